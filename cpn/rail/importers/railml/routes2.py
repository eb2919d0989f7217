"""The routes of railML 2.5, and of the extensions to 2.4 that it took them from."""

from cpn.rail.importers.railml.forks import Courses
from cpn.rail.importers.railml.listed import RELEASE, ListedLockReader, ListedLocks, ListedRoute
from cpn.rail.importers.railml.names import any_name
from cpn.rail.importers.railml.source import RailmlSource
from cpn.rail.importers.railml.states import States
from cpn.support.xml import Element

ENDS = ("signal", "bufferStop", "openEnd", "macroscopicNode")


class Routes2:
    def __init__(self, source: RailmlSource, states: States, infrastructure: Element) -> None:
        self._source, self._locks = source, ListedLockReader(source, states)
        self.listed = []
        for route in infrastructure.find_all("routes", "route"):
            if states.closes(route, "routes"):
                source.dismiss(route)
                continue
            ends = (source.target(route, end, *ENDS) for end in ("entryRef", "exitRef"))
            entry, exit_ = map(source.key, ends)
            self.listed.append(ListedRoute(route, any_name(route), entry, exit_, facing_only=True))

    def read_locks(self, courses: dict[Element, Courses]) -> None:
        source = self._source
        for route in self.listed:
            for item in route.element.find_all("switchAndPosition"):
                locks = route.flank if source.flag(item, "flankProtection") else route.path
                self._switch(route, locks, item, courses)
            for item in route.element.find_all("overlapSwitchAndPosition"):
                locks = route.flank if source.flag(item, "flankProtection") else route.overlap
                self._switch(route, locks, item, courses)
            for item in route.element.find_all("releaseGroup", "trackSectionRef"):
                locks = route.flank if source.flag(item, "flankProtection") else route.path
                self._locks.section(route, locks, item, source.target(item, "ref", "area"))
                source.notes.leave_out(RELEASE, route.name)
            if route.element.get("overlapEndRef"):
                limit = source.target(route.element, "overlapEndRef")
                route.overlap_limits += [source.key(limit)] if limit else []
        self._locks.finish()

    def _switch(
        self, route: ListedRoute, locks: ListedLocks, item: Element, courses: dict[Element, Courses]
    ) -> None:
        switch = self._source.target(item, "switchRef", "switch", "crossing")
        position = self._source.text(item, "switchPosition")
        known = courses.get(switch) if switch else None
        meeting, demand = (known.meeting, known.demand(position)) if known else (None, None)
        self._locks.switch(route, locks, item, switch, meeting, position, demand)
