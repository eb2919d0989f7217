"""railML 2: tracks that run through their switches, joined by pairs of connections."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

from cpn.errors import InputError, did_you_mean
from cpn.rail.importers.railml.drawing import drawn_spots, with_bends
from cpn.rail.importers.railml.forks import Branch, Courses, Forks
from cpn.rail.importers.railml.names import any_name, distinct_names, own_name
from cpn.rail.importers.railml.routes2 import Routes2
from cpn.rail.importers.railml.signals import BOARDS, WARNINGS, note_doubts, posts
from cpn.rail.importers.railml.source import RailmlSource, number
from cpn.rail.importers.railml.states import States
from cpn.rail.importers.survey.meetings import connect
from cpn.rail.importers.survey.model import Boundary, Detected, Post, Survey, SurveyedTrack, Tip
from cpn.rail.layout.elements import XY
from cpn.support.xml import Element

_SIDES = {"down": (0,), "up": (1,), "both": (0, 1)}
_STOP_TYPES = ("main", "combined", "shunting")
_SIGNS = {"speed", "etcs", "levelCrossing", "milepost", "catenary", "trainRadio", "braking", "line"}


@dataclass
class _Fork:
    """A switch or crossing on its track."""

    element: Element
    position: float
    branches: list[tuple[Element, bool]]  # each connection, and whether it leaves uphill in pos
    before: Tip = field(init=False)
    after: Tip = field(init=False)
    onward: Element | None = None  # the connection that is the way straight on, if one is

    @property
    def outgoing(self) -> bool:
        return bool(self.branches) and self.branches[0][1]


class Version2:
    def __init__(
        self, source: RailmlSource, infrastructure: Element, survey: Survey, with_routes: bool
    ) -> None:
        self._source, self._survey, self._notes = source, survey, survey.notes
        tracks = infrastructure.find_all("tracks", "track")
        self.states = States(source, tracks)
        routes = Routes2(source, self.states, infrastructure)
        self.routes = routes.listed
        self._route_ends = {end for route in self.routes for end in (route.entry, route.exit)}
        self._owner = {
            connection.get("id"): owner
            for track in tracks
            for owner in track.walk()
            for connection in owner.find_all("connection")
        }
        groups = [group for t in tracks for group in t.find_all("trackTopology", "connections")]
        forks = [e for group in groups for e in group.children if e.tag in ("switch", "crossing")]
        signals = [s for t in tracks for s in t.walk("signal") if self._stops_trains(s)]
        self._names = distinct_names(forks, self._notes) | distinct_names(signals, self._notes)
        self._tips: dict[str, tuple[Element, Tip]] = {}  # by the ids of connections
        self._forks: dict[Element, _Fork] = {}
        self._ways = Forks(source, self.states)
        self._courses: dict[Element, Courses] = {}
        self._closed: set[SurveyedTrack] = set()
        self._counts: Counter[str] = Counter()
        self._spots = drawn_spots(source.root)
        for track in tracks:
            self._track(track)
        while self._forks:
            fork = self._forks.pop(next(iter(self._forks)))
            (self._switch if fork.element.tag == "switch" else self._crossing)(fork)
        self._connect()
        meetings = dict.fromkeys(known.meeting for known in self._courses.values())
        connect(survey, list(meetings), self._closed)
        for area in infrastructure.find_all("areas", "area"):
            self._detection_section(area)
        if with_routes:
            routes.read_locks(self._courses)
        self.counts = {
            "track": len(tracks),
            **{tag: sum(fork.tag == tag for fork in forks) for tag in ("switch", "crossing")},
            "signal": len(signals),
            **self._counts,
        }

    def _stops_trains(self, signal: Element) -> bool:
        source, kind = self._source, signal.get("type")
        is_fixed = source.flag(signal, "switchable") is False
        if kind in ("distant", "repeater"):
            remark = WARNINGS
        elif kind not in _STOP_TYPES and (
            kind
            or any(child.tag in _SIGNS for child in signal.children)
            or (is_fixed and source.key(signal) not in self._route_ends)
        ):
            remark = BOARDS
        elif self.states.disables(signal, "signals"):
            source.dismiss(signal)
            return False
        elif signal.get("dir") not in _SIDES:
            remark = "SIGNALS WITH NO DIRECTION"
        else:
            return True
        source.leave_out(remark, signal)
        return False

    def _track(self, element: Element) -> None:
        source, topology = self._source, element.child("trackTopology")
        begin, end = topology.child("trackBegin"), topology.child("trackEnd")
        name, origin = any_name(element), source.number(begin, "pos") or 0

        def position(item: Element) -> float:
            if (given := source.number(item, "pos")) is not None:
                return given - origin
            here, start = source.number(item, "absPos"), source.number(begin, "absPos")
            if here is None or start is None:
                raise item.error(f"<{item.tag}> has no pos attribute", "Give it, in metres.")
            return abs(here - start)

        length = position(end)
        if length < 0:
            raise end.error(f"the track {name} ends before it begins")

        def placed(item: Element) -> float:
            if not -1 <= (spot := position(item)) <= length + 1:
                self._notes.assume("the track's end for what lies beyond it", any_name(item))
            return min(max(spot, 0), length)

        forks = [
            _Fork(
                item,
                placed(item),
                [(c, self._leaves(item, c)) for c in item.find_all("connection")],
            )
            for group in topology.find_all("connections")
            for item in group.children
            if item in self._names and item.tag != "signal"
        ]
        forks.sort(key=lambda fork: (fork.position, fork.outgoing))  # on one spot, toe to toe
        spots = [fork.position for fork in forks]
        parts = [self._survey.track(name, b - a) for a, b in pairwise([0, *spots, length])]
        whole = SurveyedTrack(name, length, course=self._course(element, origin))
        for track, span in zip(parts, pairwise([0, *spots, length]), strict=True):
            track.course = whole.drawn_between(*span)
        for fork, (before, after) in zip(forks, pairwise(parts), strict=True):
            fork.before, fork.after = Tip(before, 1), Tip(after, 0)
            self._forks[fork.element] = fork
        self._end(begin, Tip(parts[0], 0))
        self._end(end, Tip(parts[-1], 1))
        if self.states.closes(element, "tracks"):
            # A switch at its very end may still join two other tracks.
            self._closed.update(part for part in parts if part.length or not forks)

        def part(spot: float, before: bool) -> tuple[SurveyedTrack, float]:
            index = (bisect_left if before else bisect_right)(spots, spot)
            return parts[index], spot - (spots[index - 1] if index else 0)

        at_toe = {fork.position: fork.outgoing for fork in forks}
        for item in element.walk():
            if item.tag in ("trainDetector", "trackCircuitBorder"):
                if self.states.disables(item, "detectors"):
                    source.dismiss(item)
                    continue
                track, spot = part(placed(item), at_toe.get(placed(item), True))
                track.detectors.append((spot, source.key(item)))
                self._counts["detector"] += 1
            elif item.tag == "signal" and item in self._names:
                for post in self._posts(item):
                    track, spot = part(placed(item), before=bool(post.side))
                    track.posts.append((spot, post))

    def _course(self, track: Element, origin: float) -> list[tuple[float, XY]]:
        course: dict[float, XY] = {}
        for item in track.walk():
            point = self._spots.get((track.get("id"), item.get("id")))
            with suppress(InputError):  # on a thing that is not read
                if point and (position := number(item, "pos")) is not None:
                    course.setdefault(position - origin, point)
        return with_bends(sorted(course.items())) if len(course) > 1 else []

    def _posts(self, signal: Element) -> Iterator[Post]:
        source, name = self._source, self._names[signal]
        kind = source.text(signal, "type")
        function = source.choice(signal, "function", ("home", "exit", "blocking", "intermediate"))
        switchable, virtual = (source.flag(signal, flag) for flag in ("switchable", "virtual"))
        note_doubts(source, name, typed=bool(kind), switchable=switchable, virtual=virtual)
        role = kind if kind == "shunting" else function if function in ("home", "exit") else None
        return posts(source, signal, name, _SIDES[source.text(signal, "dir")], role)

    def _detection_section(self, area: Element) -> None:
        source = self._source
        if area.get("type") == "trackSection":
            source.use(area, "type")
            limits = (source.target(limit, "ref") for limit in area.find_all("isLimitedBy"))
            keys = frozenset(map(source.key, limits))
            self._survey.detected.append(
                Detected(source.key(area), source.name(area), keys, names_section=False)
            )

    def _leaves(self, fork: Element, connection: Element) -> bool:
        known = ("outgoing", "incoming", "rightAngled", "unknown")
        if (orientation := self._source.choice(connection, "orientation", known)) in known[:2]:
            return orientation == "outgoing"
        if fork.tag == "switch":
            remark = "that a switch with no orientation faces the way that its branch runs"
            self._notes.assume(remark, self._names[fork])
        other = self._owner.get(connection.get("ref"))
        return not other or other.tag != "trackEnd"

    def _end(self, node: Element, tip: Tip) -> None:
        source = self._source
        if connection := node.find("connection"):
            self._offer(connection, tip)
        elif stop := node.find("bufferStop"):
            source.use(stop)
            self._survey.boundaries[tip] = Boundary(source.key(stop), open=False)
            self._counts["buffer stop"] += 1
        elif beyond := node.find("openEnd") or node.find("macroscopicNode"):
            source.use(beyond)
            word = beyond.get("id") if beyond.get("id").rstrip("0123456789").isalpha() else ""
            name = own_name(beyond) or (word if len(word) > 3 else "")
            self._survey.boundaries[tip] = Boundary(source.key(beyond), True, name)
            self._counts["open end"] += 1

    def _offer(self, connection: Element, tip: Tip) -> None:
        key = connection.attribute("id")
        self._source.use(connection, "ref")
        if key in self._tips:
            also = f"also on line {self._tips[key][0].line}"
            raise connection.error(f"two connections have the id {key} ({also})")
        self._tips[key] = connection, tip

    def _branches(self, fork: _Fork) -> list[Branch]:
        """Incoming ones first."""
        branches = []
        for connection, _ in sorted(fork.branches, key=lambda branch: branch[1]):
            near, far = self._survey.link(fork.before.track.name)
            self._offer(connection, far)
            branches.append(Branch(connection, near))
        return branches

    def _continue(self, fork: _Fork) -> None:
        """At the very end of a track, one of the connections may be the way straight on."""
        for tip, leaves in ((fork.after, True), (fork.before, False)):
            end = Tip(tip.track, 1 - tip.side)
            that_way = [branch for branch in fork.branches if branch[1] == leaves]
            if len(that_way) < 2 or tip.track.length or end in self._survey.boundaries:
                continue
            used = [tip for _, tip in self._tips.values()]
            used += [
                tip for known in self._courses.values() for way in known.courses for tip in way
            ]
            used += [port for other in self._forks.values() for port in (other.before, other.after)]
            if end not in used:
                straight = max(that_way, key=lambda branch: branch[0].get("course") == "straight")
                fork.branches.remove(straight)
                self._offer(straight[0], end)
                fork.onward = straight[0]

    def _switch(self, fork: _Fork) -> None:
        element, name = fork.element, self._names[fork.element]
        self._continue(fork)
        ways, ends = {leaves for _, leaves in fork.branches}, (fork.before, fork.after)
        if len(ways) == 2 and len(fork.branches) == 2:
            known = self._ways.crossing(element, name, *ends, *self._branches(fork))
        elif len(ways) == 1 and len(fork.branches) <= 2:
            toe, through = ends if fork.outgoing else ends[::-1]
            onward = Branch(fork.onward or element, through)
            known = self._ways.switch(element, name, toe, onward, self._branches(fork))
        else:
            message = f"the switch {name} has {len(fork.branches)} connections"
            raise element.error(message, "It needs one for its branch, or two if it is three-way.")
        self._courses[element] = known

    def _crossing(self, fork: _Fork) -> None:
        element, name = fork.element, self._names[fork.element]
        self._continue(fork)
        owners = (self._owner.get(connection.get("ref")) for connection, _ in fork.branches)
        twin = next((owner for owner in owners if owner and owner.tag == "crossing"), None)
        halves = [element]
        if twin in self._forks and len(fork.branches) == 1:  # each track has its half
            other, own = self._forks.pop(twin), fork.branches[0][0]
            halves.append(twin)
            self._source.choice(twin, "type", [element.get("type")])
            for connection, _ in (*fork.branches, *other.branches):
                self._source.use(connection, "ref", "course")
            branches = [Branch(own, other.before), Branch(own, other.after)]
        elif len(fork.branches) == 2:
            branches = self._branches(fork)
        else:
            message = f"the crossing {name} has {len(fork.branches)} connections"
            raise element.error(message, "It needs an incoming and an outgoing one.")
        known = self._ways.crossing(element, name, fork.before, fork.after, *branches)
        self._courses |= dict.fromkeys(halves, known)

    def _connect(self) -> None:
        joins = self._survey.joins
        for key, (connection, tip) in self._tips.items():
            wanted = connection.attribute("ref")
            if wanted not in self._tips or wanted == key:
                hint = did_you_mean(wanted, set(self._tips) - {key})
                hint += " Where the railway goes on beyond the file, use <openEnd>."
                message = f"the connection {key} leads to {wanted}, which is no other connection"
                raise connection.error(message, hint.strip())
            other = self._tips[wanted][1]
            if joins.get(tip, other) != other or joins.get(other, tip) != tip:
                back = self._tips[wanted][0].get("ref")
                message = f"the connection {key} leads to {wanted}, but that leads to {back}"
                raise connection.error(message, "Two connections must name each other.")
            self._survey.join(tip, other)
