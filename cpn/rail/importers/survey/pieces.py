"""Cutting track into pieces at its detectors and signals."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from cpn.rail.importers.survey.model import (
    Boundary,
    Junction,
    Post,
    Survey,
    SurveyedTrack,
    Tip,
    spread,
)
from cpn.rail.layout.elements import XY

# A signal stands a little before its joint, and rarely a little past it. In metres.
JOINT_AHEAD = 50
JOINT_BEHIND = 10
_EVENNESS = 0.2  # the share of a drawn line that its pieces get in equal parts


@dataclass(eq=False)
class Piece:
    """Plain track. Its ports are 0 and 1."""

    track: SurveyedTrack  # the one that names it
    offset: float  # along that track
    length: float
    label: str = ""
    boundaries: list[Boundary] = field(default_factory=list)
    line: list[XY] = field(default_factory=list)  # as it is drawn, from port 0
    measured: bool = True


Node = Piece | Junction


class PieceEnd(NamedTuple):
    node: Node
    number: int


@dataclass(eq=False)
class Cut:
    detectors: list[str] = field(default_factory=list)
    posts: tuple[list[Post], list[Post]] = field(default_factory=lambda: ([], []))  # by side

    @property
    def is_joint(self) -> bool:
        return bool(self.detectors or any(self.posts))


class Contact(NamedTuple):
    """What a train meets as it leaves by a port."""

    beyond: PieceEnd
    cut: Cut
    posts: list[Post]  # all on one mast


class _Stretch(NamedTuple):
    """A track within a run, which is plain track from one junction or loose end to the next."""

    entry: Tip
    start: float

    def along(self, position: float) -> float:
        """A position on the track as a position on the run."""
        return self.start + (self.entry.track.length - position if self.entry.side else position)


class Pieces:
    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._ports = {t: PieceEnd(j, i) for j in survey.junctions for i, t in enumerate(j.ports)}
        self.pieces: list[Piece] = []
        self.contacts: dict[PieceEnd, Contact] = {}
        self.stops: dict[str, Piece] = {}  # signals and detectors at the very end of a track, by id
        for run in self._runs():
            self._cut_run(run)

    def _runs(self) -> Iterator[list[_Stretch]]:
        joins = self._survey.joins
        done: set[SurveyedTrack] = set()
        for track in self._survey.tracks:
            if track in done:
                continue
            first = Tip(track, 0)
            while first in joins and joins[first].track is not track:
                first = _far(joins[first])
            run, length = [], 0.0
            entry: Tip | None = first
            while entry and entry.track not in done:
                done.add(entry.track)
                run.append(_Stretch(entry, length))
                length += entry.track.length
                entry = joins.get(_far(entry))
            yield run

    def _cut_run(self, run: list[_Stretch]) -> None:
        tips = run[0].entry, _far(run[-1].entry)
        length = run[-1].start + tips[1].track.length
        ring = tips[0] in self._survey.joins
        ports = [self._ports.get(tip) for tip in tips]
        loose = [side * length for side, port in enumerate(ports) if not port and not ring]
        cuts = self._cuts(run, loose)
        seam = Cut()
        stops: list[list[Post]] = [[], []]
        last_detectors: list[list[str]] = [[], []]
        order = sorted(cuts.items())
        for side, tip in enumerate(tips):
            if (
                ports[side]
                or not order
                or abs(order[-side][0] - side * length) > self._survey.tolerance
            ):
                continue
            cut, boundary = order[-side][1], self._survey.boundaries.get(tip)
            if ring and not seam.is_joint:
                seam = order.pop(-side)[1]
            elif not ring and not (boundary and boundary.open):
                stops[side] += cut.posts[side]
                cut.posts[side].clear()
            if not ring and not any(cut.posts):
                last_detectors[side] = cut.detectors
                order.pop(-side)
        # Two sections may touch only once, so a loop needs enough of them.
        looped = ports[0] and ports[1] and ports[0].node is ports[1].node
        while len(order) < (2 if ring else 1 if looped else 0):
            order.insert(0, ((order[0][0] if order else length) / 2, Cut()))
        pieces = self._between(run, [0, *(position for position, _ in order), length])
        for (before, after), (_, cut) in zip(pairwise(pieces), order, strict=True):
            self._touch(PieceEnd(before, 1), PieceEnd(after, 0), cut)
        if ring:
            self._touch(PieceEnd(pieces[-1], 1), PieceEnd(pieces[0], 0), seam)
            return
        for side, (tip, port) in enumerate(zip(tips, ports, strict=True)):
            piece = pieces[-side]
            self.stops.update((post.id, piece) for post in stops[side])
            self.stops.update((key, piece) for key in last_detectors[side])
            if port:
                self._touch(port, PieceEnd(piece, side), Cut())
            elif tip in self._survey.boundaries:
                piece.boundaries.append(self._survey.boundaries[tip])
            else:
                self._survey.notes.assume("a buffer stop where a track just ends", tip.track.name)
        for post in (*stops[0], *stops[1]):
            remark = "signals at buffer stops (routes to them end at the last section)"
            self._survey.notes.leave_out(remark, post.name)

    def _cuts(self, run: list[_Stretch], loose: list[float]) -> dict[float, Cut]:
        cuts: dict[float, Cut] = {}
        spots: list[float] = []
        detectors = ((s.along(at), name) for s in run for at, name in s.entry.track.detectors)
        for position, name in sorted(detectors):
            if not spots or position - spots[-1] > 0.001:
                spots.append(position)
            cuts.setdefault(spots[-1], Cut()).detectors.append(name)
        posts = [
            (s.along(at), post.side ^ s.entry.side, post)
            for s in run
            for at, post in s.entry.track.posts
        ]
        inner = [
            spot for spot in spots if all(abs(spot - end) > self._survey.tolerance for end in loose)
        ]
        joints = [_joint_for(position, side, inner) for position, side, _ in posts]
        stands: dict[Post, float] = {}
        # Where two signals that face one way are near a joint, the nearer gets it.
        for joint, (position, side, post) in sorted(
            zip(joints, posts, strict=True), key=lambda pair: abs(pair[0] - pair[1][0])
        ):
            there = cuts[joint].posts[side] if joint in cuts else []
            spot = (
                position
                if there and abs(stands[there[0]] - position) > self._survey.tolerance
                else joint
            )
            if spot not in cuts:
                index = bisect_left(spots, spot - self._survey.tolerance)
                if index < len(spots) and spots[index] <= spot + self._survey.tolerance:
                    spot = spots[index]
                else:
                    spots.insert(index, spot)
            mast = cuts.setdefault(spot, Cut()).posts[side]
            mast.append(post)
            mast.sort(key=lambda post: post.kind == "shunting")
            stands[post] = position
        return cuts

    def _between(self, run: list[_Stretch], limits: list[float]) -> list[Piece]:
        starts = [stretch.start for stretch in run]
        pieces = []
        for (low, high), line in zip(pairwise(limits), _lines(run, limits), strict=True):
            near = run[max(bisect_left(starts, low) - 1, 0) : bisect_right(starts, high)]
            most = max(near, key=lambda stretch: _overlap(stretch, low, high))
            middle = (low + high) / 2 - most.start
            track = most.entry.track
            offset = track.length - middle if most.entry.side else middle
            measured = all(s.entry.track.measured or _overlap(s, low, high)[0] <= 0 for s in near)
            pieces.append(Piece(track, offset, high - low, line=line, measured=measured))
        for stretch in run:
            for position, label in stretch.entry.track.labels:
                index = bisect_left(limits, stretch.along(position)) - 1
                pieces[min(max(index, 0), len(pieces) - 1)].label = label
        self.pieces += pieces
        return pieces

    def _touch(self, before: PieceEnd, after: PieceEnd, cut: Cut) -> None:
        self.contacts[before] = Contact(after, cut, cut.posts[1])
        self.contacts[after] = Contact(before, cut, cut.posts[0])


def _joint_for(position: float, side: int, joints: list[float]) -> float:
    """The nearest joint that a signal here could belong to, or else its own position."""
    below, above = (JOINT_BEHIND, JOINT_AHEAD) if side else (JOINT_AHEAD, JOINT_BEHIND)
    near = joints[bisect_left(joints, position - below) : bisect_right(joints, position + above)]
    return min(near, key=lambda joint: abs(joint - position), default=position)


def _lines(run: list[_Stretch], limits: list[float]) -> list[list[XY]]:
    """How each piece between the limits is drawn. One of no length gets some of the line too."""
    course = [
        (stretch.along(at), point)
        for stretch in run
        for at, point in stretch.entry.track.course[:: -1 if stretch.entry.side else 1]
    ]
    if not course:
        return [[] for _ in limits[1:]]
    whole = SurveyedTrack("", course=course)
    even = SurveyedTrack("", course=spread([point for _, point in course], 1))
    shares, size = [0.0], sum(math.dist(a[1], b[1]) for a, b in pairwise(course)) or 1
    for number, limit in enumerate(limits[1:-1], 1):
        before = bisect_left(course, limit, key=lambda point: point[0]) - 1
        start, point = even.course[max(before, 0)]
        share = start + math.dist(point, whole.drawn_at(limit)) / size
        shares.append((1 - _EVENNESS) * share + _EVENNESS * number / (len(limits) - 1))
    return [[p for _, p in even.drawn_between(*span)] for span in pairwise([*shares, 1])]


def _far(tip: Tip) -> Tip:
    return Tip(tip.track, 1 - tip.side)


def _overlap(stretch: _Stretch, low: float, high: float) -> tuple[float, float]:
    length = stretch.entry.track.length
    return min(high, stretch.start + length) - max(low, stretch.start), length
