"""railML 3: what stands along the net elements."""

from collections import Counter, defaultdict

from cpn.rail.importers.railml.devices3 import Devices3
from cpn.rail.importers.railml.names import distinct_names, own_name
from cpn.rail.importers.railml.routes3 import Routes3
from cpn.rail.importers.railml.signals import BOARDS, WARNINGS, note_doubts, posts
from cpn.rail.importers.railml.source import RailmlSource
from cpn.rail.importers.railml.states import States
from cpn.rail.importers.railml.topology import Topology
from cpn.rail.importers.survey.model import Boundary, Detected, Survey, SurveyedTrack, Tip
from cpn.support.xml import Element

_SIDES = {"reverse": (0,), "normal": (1,), "both": (0, 1)}
_KINDS = {"entry": "home", "exit": "exit", "shunting": "shunting"}
_STOP_FUNCTIONS = {*_KINDS, "main", "block", "junction", "intermediate", "intermediateStop"}
_WARNING_FUNCTIONS = {"distant", "repeater"}


class Version3:
    def __init__(
        self, source: RailmlSource, infrastructure: Element, survey: Survey, with_routes: bool
    ) -> None:
        self._source, self._survey, self._notes = source, survey, survey.notes
        self.states = States(source, list(infrastructure.walk("netElement")))
        self._topology = topology = Topology(source, self.states, infrastructure, survey)
        self._counts: Counter[str] = Counter()
        routes = Routes3(source, self.states, topology)
        self.routes = routes.listed
        for element in infrastructure.walk("trainDetectionElement"):
            self._detector(element)
        for element in (*infrastructure.walk("bufferStop"), *infrastructure.walk("border")):
            self._boundary(element)
        self._signals(list(infrastructure.walk("signalIS")))
        self.devices = Devices3(source, topology) if with_routes else None
        topology.connect()
        built = topology.meeting_of.keys() | topology.midway.keys()
        for element in (*topology.switches, *topology.crossings):
            if element not in built:
                remark = "SWITCHES AND CROSSINGS THAT THE TOPOLOGY DOES NOT BEAR OUT"
                source.leave_out(remark, element)
        for element, name in distinct_names(source.root.walk("tvdSection"), self._notes).items():
            self._detection_section(element, name)
        if self.devices:
            routes.read_locks(self.devices)
        self.counts = {
            "net element": len(topology.tracks),
            "switch": len({topology.meeting_of[s] for s in topology.switches if s in built}),
            "crossing": sum(crossing in built for crossing in topology.crossings),
            **self._counts,
        }

    def _detector(self, element: Element) -> None:
        if self.states.disables(element, "detectors"):
            self._source.dismiss(element)
        elif spot := self._topology.spot(element):
            spot[0].detectors.append((spot[1], self._source.key(element)))
            self._counts["detector"] += 1
        else:
            self._source.leave_out("detectors with no place on the track", element)

    def _detection_section(self, element: Element, name: str) -> None:
        source = self._source
        source.use(element)
        references = (c for c in element.children if c.tag.startswith("hasDemarcating"))
        limits = frozenset(source.key(source.target(item, "ref")) for item in references)
        # Without its place, so that a finding on a route that lists it points to the route.
        self._survey.detected.append(Detected(source.key(element), str(name), limits))

    def _boundary(self, element: Element) -> None:
        source, boundaries = self._source, self._survey.boundaries
        is_open = element.tag == "border"
        is_end = not is_open or source.flag(element, "isOpenEnd")
        tips = []
        if spot := self._topology.spot(element):
            track, position, _ = spot
            sides = sorted((0, 1), key=lambda side: abs(side * track.length - position))
            tips = [Tip(track, side) for side in sides if is_end or side * track.length == position]
        if tip := next(
            (t for t in tips if self._topology.is_loose(t) and t not in boundaries), None
        ):
            boundaries[tip] = Boundary(source.key(element), is_open, own_name(element) * is_open)
            self._counts["open end" if is_open else "buffer stop"] += 1
            if not is_end:
                remark = "an open end where the track stops at a border"
                self._notes.assume(remark, source.name(element))
        elif is_end:
            source.leave_out("buffer stops and open ends that are at no end of a track", element)

    def _signals(self, elements: list[Element]) -> None:
        source = self._source
        logical: dict[Element, list[Element]] = defaultdict(list)
        for item in source.root.walk("signalIL"):
            if signal := source.follow(item, "refersTo", "signalIS"):
                logical[signal].append(item)
            else:
                source.leave_out("signals of the interlocking that are not on the track", item)
        used = {end for route in self.routes for end in (route.entry, route.exit)}
        warnings = {
            reference.get("ref")
            for aspect in source.root.walk("distantAspect")
            for reference in aspect.find_all("refersToSignal")
        }
        placed: dict[Element, tuple[SurveyedTrack, float, Element]] = {}
        for element in elements:
            twins = logical[element]
            warns = any(item.get("id") in warnings for item in (element, *twins))
            remark = self._why_no_stop(element, twins, warns)
            spot = self._topology.spot(element)
            if remark and source.key(element) not in used:
                source.leave_out(remark, element)
            elif self.states.disables(element, "signals"):
                source.dismiss(element)
            elif not spot or spot[2].get("applicationDirection") not in _SIDES:
                source.leave_out("SIGNALS WITH NO PLACE OR DIRECTION", element)
            else:
                placed[element] = spot
                if remark:
                    remark = "that distant signals and boards stop trains where a route ends"
                    self._notes.assume(remark, source.name(element))
                continue
            source.dismiss(*twins)
        for element, name in distinct_names(placed, self._notes).items():
            self._place(element, logical[element], name, *placed[element])

    def _why_no_stop(self, signal: Element, logical: list[Element], warns: bool) -> str:
        roles = {c.tag: c.get("type") for c in signal.children if c.tag.startswith("is")}
        roles.pop("isValid", None)
        functions = {roles.get("isTrainMovementSignal"), *(e.get("function") for e in logical)}
        if warns or functions & _WARNING_FUNCTIONS:
            return WARNINGS
        if logical or "isTrainMovementSignal" in roles:
            return ""
        return BOARDS if roles or self._source.flag(signal, "isSwitchable") is False else ""

    def _place(
        self,
        signal: Element,
        logical: list[Element],
        name: str,
        track: SurveyedTrack,
        position: float,
        location: Element,
    ) -> None:
        source, roles = self._source, signal.find_all("isTrainMovementSignal")
        for role in roles:
            source.choice(role, "type", ("main", "shunting"))
        functions = [source.choice(item, "function", _STOP_FUNCTIONS) for item in logical]
        virtual = [source.flag(item, "isVirtual") for item in logical]
        switchable = source.flag(signal, "isSwitchable")
        typed = bool(roles or logical)
        note_doubts(source, name, typed=typed, switchable=switchable, virtual=any(virtual))
        sides = _SIDES[location.get("applicationDirection")]
        kind = _KINDS.get(functions[-1]) if functions else None
        track.posts += [(position, post) for post in posts(source, signal, name, sides, kind)]
        self._counts["signal"] += 1
