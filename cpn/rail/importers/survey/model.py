"""Stretches of track with things along them, and the junctions at which they meet."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Literal, NamedTuple

from cpn.errors import Location
from cpn.rail.layout.elements import XY, Setting
from cpn.rail.layout.plan import starting_signal
from cpn.spec.names import located, where_is
from cpn.spec.words import POSITIONS, Position
from cpn.support.notes import Notes

JunctionKind = Literal["switch", "crossing", "double slip"]
TOE = 0


@dataclass(frozen=True, eq=False)
class Post:
    """A signal, for trains that head for the end `side` of its track."""

    id: str
    name: str
    side: int
    kind: str | None = None


@dataclass(eq=False)
class SurveyedTrack:
    """Positions are in metres from its end 0. Its `name` is the stem of its sections' names."""

    name: str
    length: float = 0
    detectors: list[tuple[float, str]] = field(default_factory=list)  # with their ids
    posts: list[tuple[float, Post]] = field(default_factory=list)
    labels: list[tuple[float, str]] = field(default_factory=list)  # the section there is so named
    course: list[tuple[float, XY]] = field(default_factory=list)  # where it is drawn, in order
    measured: bool = True  # its length is the real one

    def drawn_at(self, position: float) -> XY:
        after = bisect_left(self.course, position, key=lambda point: point[0])
        if after in (0, len(self.course)):
            return self.course[-bool(after)][1]
        (low, (x0, y0)), (high, (x1, y1)) = self.course[after - 1 : after + 1]
        share = (position - low) / (high - low)
        return x0 + share * (x1 - x0), y0 + share * (y1 - y0)

    def drawn_between(self, low: float, high: float) -> list[tuple[float, XY]]:
        """That part of its course, with positions from the start of the part."""
        if not self.course:
            return []
        inner = [(at - low, point) for at, point in self.course if low <= at <= high]
        last = inner[-1][1] if inner and inner[-1][0] == high - low else self.drawn_at(high)
        return [(0, self.drawn_at(low)), *inner, (high - low, last)]


def spread(points: list[XY], length: float) -> list[tuple[float, XY]]:
    """Each point with how far along the line it is, if that has this length."""
    reach = [0, *accumulate(map(math.dist, points, points[1:]))]
    return [(length * (at / (reach[-1] or 1)), p) for at, p in zip(reach, points, strict=False)]


class Tip(NamedTuple):
    track: SurveyedTrack
    side: int


@dataclass(eq=False)
class Junction:
    """A switch's ports are toe, normal and reverse. The others' are a, b, c, d: the straight ways
    are a - b and c - d, and a lies beside c.
    """

    kind: JunctionKind
    name: str
    ports: tuple[Tip, ...]
    section: str = ""  # its name, if the source gives one
    starts: Position = "normal"
    works_with: str | None = None

    def setting(self, port: int) -> Setting:
        """What leads a train to this leg. A double slip has the switches NAMEa and NAMEb."""
        if self.kind == "switch":
            return Setting(self.name, POSITIONS[port - 1])
        return Setting(half(self.name, "ab"[port % 2]), POSITIONS[port // 2])

    def straight_on(self, port: int) -> int | None:
        return None if self.kind == "switch" and port == 2 else port ^ 1


def half(name: str, letter: str) -> str:
    """The name of one of the two switches that stand for a slip or a three-way switch."""
    return located(name + letter, where_is(name))


class Boundary(NamedTuple):
    """What stands at a loose end."""

    id: str
    open: bool
    name: str = ""  # for the section there


class Detected(NamedTuple):
    """A named detection section, by the ids of the detectors and loose ends around it."""

    id: str
    name: str
    limits: frozenset[str]
    names_section: bool = True


@dataclass
class Survey:
    name: str
    where: Location
    notes: Notes
    tracks: list[SurveyedTrack] = field(default_factory=list)
    junctions: list[Junction] = field(default_factory=list)
    joins: dict[Tip, Tip] = field(default_factory=dict)  # both ways
    boundaries: dict[Tip, Boundary] = field(default_factory=dict)
    detected: list[Detected] = field(default_factory=list)
    start_signals: set[str] = field(default_factory=set)  # assumed, at loose ends
    tolerance: float = 2  # metres, within which things stand on one spot

    def track(self, name: str, length: float = 0) -> SurveyedTrack:
        self.tracks.append(SurveyedTrack(name, length))
        return self.tracks[-1]

    def link(self, name: str) -> tuple[Tip, Tip]:
        """The ends of a new track of no length."""
        track = self.track(name)
        return Tip(track, 0), Tip(track, 1)

    def join(self, first: Tip, second: Tip) -> None:
        self.joins[first], self.joins[second] = second, first

    def junction(self, kind: JunctionKind, name: str, *ports: Tip) -> Junction:
        self.junctions.append(Junction(kind, name, ports))
        return self.junctions[-1]

    def split(self, track: SurveyedTrack, position: float) -> tuple[Tip, Tip]:
        """The two ends at a new break. The track keeps what lies before it."""
        far = self.track(track.name, track.length - position)
        far.detectors = [(at - position, name) for at, name in track.detectors if at > position]
        far.posts = [(at - position, post) for at, post in track.posts if at > position]
        track.detectors = [item for item in track.detectors if item[0] <= position]
        track.posts = [item for item in track.posts if item[0] <= position]
        far.course, far.measured = track.drawn_between(position, track.length), track.measured
        track.course, track.length = track.drawn_between(0, position), position
        old, new = Tip(track, 1), Tip(far, 1)
        if old in self.joins:
            self.join(new, self.joins.pop(old))
        if old in self.boundaries:
            self.boundaries[new] = self.boundaries.pop(old)
        for junction in self.junctions:
            if old in junction.ports:
                junction.ports = tuple(new if port == old else port for port in junction.ports)
        return old, Tip(far, 0)

    def start_signal(self, tip: Tip, key: str, place: str) -> None:
        """For routes that start at this loose end. In a layout every route starts at a signal."""
        (track, side), name = tip, starting_signal(place)
        self.boundaries[tip] = self.boundaries[tip]._replace(name=str(place))
        track.posts.append((side * track.length, Post(key, name, 1 - side)))
        self.start_signals.add(name)
        self.notes.assume("a signal where a route starts at the end of a track", name)

    def double_slip(self, name: str, *ports: Tip) -> Junction:
        self.notes.assume("that a double slip is two switches, NAMEa and NAMEb", name)
        return self.junction("double slip", name, *ports)
