"""The routes of railML 3, with their overlaps, flank protection and conflicts."""

import re
from collections import defaultdict
from collections.abc import Iterator

from cpn.rail.importers.railml.devices3 import Devices3
from cpn.rail.importers.railml.hands import Hands
from cpn.rail.importers.railml.listed import RELEASE, ListedLockReader, ListedLocks, ListedRoute
from cpn.rail.importers.railml.names import any_name
from cpn.rail.importers.railml.source import RailmlSource
from cpn.rail.importers.railml.states import States
from cpn.rail.importers.railml.topology import Topology
from cpn.rail.layout.elements import Phrase, RouteKind
from cpn.support.xml import Element

_PLACES = ("signalIS", "bufferStop", "border")
_ENDS = (*_PLACES, "signalIL", "endOfTrack", "destinationPoint")
_KINDS: dict[str, RouteKind] = {
    "normal": "main",
    "callOn": "calling on",
    "occupied": "calling on",
    "shunting": "shunting",
}
_DURATION = re.compile(r"PT(?:(\d{1,4})M)?(?:(\d{1,5}(?:\.\d)?)S)?")
_USAGES = ("inFlankProtection", "inHeadProtection", "inOverlapProtection", "inRunningPath")


class Routes3:
    def __init__(self, source: RailmlSource, states: States, topology: Topology) -> None:
        self._source, self._states = source, states
        self._hands = Hands(source, topology)
        self._locks = ListedLockReader(source, states)
        self.listed = []
        self._devices: Devices3 | None = None
        for route in (r for group in source.root.walk("routes") for r in group.find_all("route")):
            if states.closes(route, "routes"):
                source.dismiss(route)
                continue
            entry, exit_ = (self._end(route.child(tag)) for tag in ("routeEntry", "routeExit"))
            self.listed.append(
                ListedRoute(route, any_name(route).removeprefix("Route "), entry, exit_)
            )

    def read_locks(self, devices: Devices3) -> None:
        overlaps, self._devices = self._overlaps(), devices
        for route in self.listed:
            self._path(route)
            self._kind(route)
            self._timer(route)
            self._relations(route, route.element)
            # Of alternative overlaps the interlocking picks one as it sets the route.
            for overlap in overlaps[route][:1]:
                self._overlap(route, overlap)
            for overlap in overlaps[route][1:]:
                name = f"{self._source.name(overlap)} of {route.name}"
                self._source.notes.leave_out("all overlaps but the first", name)
        spare = {o for found in overlaps.values() for o in found[1:]}
        self._source.dismiss(*spare - {o for found in overlaps.values() for o in found[:1]})
        self._conflicts()
        self._sequences()
        self._locks.finish()

    def _end(self, end: Element) -> str:
        """The key of the thing on the track, which an interlocking's element may stand for."""
        target = self._source.follow(end, "refersTo", *_ENDS)
        if target and target.find("refersTo"):
            target = self._source.follow(target, "refersTo", *_PLACES)
        return self._source.key(target)

    def _path(self, route: ListedRoute) -> None:
        source, element = self._source, route.element
        trailing = element.find_all("trailingSwitchInPosition")
        route.facing_only = not trailing
        for item in (*element.find_all("facingSwitchInPosition"), *trailing):
            self._switch(route, route.path, item, item)
        sections = element.find_all("hasTvdSection")
        for reference in element.find_all("hasReleaseGroup"):
            if group := source.target(reference, "ref"):
                source.notes.leave_out(RELEASE, route.name)
                if element.find("hasTvdSection"):
                    source.dismiss(group)
                else:
                    sections += group.find_all("hasTvdSection")
            elif not element.find("hasTvdSection"):
                route.path.has_unread_section = True
        for item in sections:
            self._locks.section(route, route.path, item, source.target(item, "ref", "tvdSection"))

    def _kind(self, route: ListedRoute) -> None:
        source, kinds = self._source, {}
        for reference in route.element.find_all("handlesRouteType"):
            types = source.by_id.get(reference.get("ref"), ())
            if kind := next((_KINDS.get(e.get("genericRouteType")) for e in types), None):
                kinds[kind] = reference
        # A route of several types is read as the one on which trains run fastest.
        if kind := next((kind for kind in _KINDS.values() if kind in kinds), None):
            route.kind = kind
            source.use(kinds[kind], "ref")

    def _timer(self, route: ListedRoute) -> None:
        if found := _DURATION.fullmatch(route.element.get("approachReleaseDelay")):
            self._source.use(route.element, "approachReleaseDelay")
            if seconds := 60 * float(found[1] or 0) + float(found[2] or 0):
                route.controls.append(Phrase("timer", (f"{seconds:g}", "s")))

    def _sequences(self) -> None:
        """Of an aspect relation it keeps only that a route goes by its exit signal."""
        source, routes = self._source, {route.element.get("id"): route for route in self.listed}
        for relation in source.root.walk("aspectRelation"):
            masters = relation.find_all("masterAspect", "refersToSignal")
            signals = (s for master in masters for s in source.by_id.get(master.get("ref"), ()))
            keys = {
                source.key(s) for signal in signals for s in (signal, *source.stands_for(signal))
            }
            for reference in relation.find_all("appliesToRoute"):
                if (route := routes.get(reference.get("ref"))) and route.exit in keys:
                    route.repeats = True

    def _relations(self, route: ListedRoute, holder: Element) -> None:
        source = self._source
        for reference in holder.find_all("additionalRelation"):
            source.choice(reference, "usage", _USAGES)
            if not (relation := self._counted(route, reference, "routeRelation", "conditions")):
                continue
            source.use(relation)
            if not self._locks.is_plain(route, relation, relation):
                continue
            self._required_switches(route, route.flank, relation.find_all("requiredSwitchPosition"))
            for item, phrase in self._devices.conditions(relation) if self._devices else ():
                if self._locks.is_plain(route, item, item.children[0]):
                    route.controls.append(phrase)
            for item in relation.find_all("requiredSectionState"):
                if state := item.find("relatedSectionAndVacancy"):
                    source.choice(state, "inState", ["vacant"])
                    section = source.follow(state, "refersToSection", "tvdSection")
                    if state.get("inState") and state.find("refersToSection"):
                        self._locks.section(route, route.flank, item, section)
                        continue
                source.notes.leave_out("conditions that name no state of a section", route.name)

    def _counted(
        self, route: ListedRoute, reference: Element, tag: str, kind: str
    ) -> Element | None:
        """What is referred to, unless it cannot be counted on."""
        target = self._source.target(reference, "ref", tag)
        if target and self._states.disables(target, kind):
            self._source.dismiss(target)
            return None
        return target if target and self._locks.is_plain(route, reference, target) else None

    def _overlaps(self) -> dict[ListedRoute, list[Element]]:
        """A route's exit names its overlaps, or an overlap names its routes or else its signal."""
        source = self._source
        found: dict[ListedRoute, list[Element]] = defaultdict(list)
        named = {r.get("ref") for r in source.root.walk("hasOverlap")}
        for route in self.listed:
            for reference in route.element.find_all("routeExit", "hasOverlap"):
                overlap = self._counted(route, reference, "overlap", "overlaps")
                approaches = overlap.find_all("activeForApproachRoute") if overlap else []
                if approaches and route.element.get("id") not in (a.get("ref") for a in approaches):
                    remark = "overlaps that are active only for other routes than"
                    source.notes.leave_out(remark, route.name)
                elif overlap:
                    found[route].append(overlap)
        for overlap in source.root.walk("overlap"):
            if self._states.disables(overlap, "overlaps"):
                source.dismiss(overlap)
                continue
            for route in self._served_by(overlap, overlap.get("id") in named):
                if overlap not in found[route]:
                    found[route].append(overlap)
        attached = {overlap for overlaps in found.values() for overlap in overlaps}
        for overlap in source.root.walk("overlap"):
            if overlap not in attached and source.is_used(overlap):
                source.leave_out("overlaps of no route", overlap)
        return found

    def _served_by(self, overlap: Element, is_named: bool) -> Iterator[ListedRoute]:
        source, approaches = self._source, overlap.find_all("activeForApproachRoute")
        asset = source.follow(overlap, "relatedToTrackAsset")
        for reference in approaches:
            element = source.target(reference, "ref", "route")
            for route in self.listed:
                if route.element is element and self._locks.is_plain(route, reference, overlap):
                    yield route
        if asset and not approaches and not is_named:
            signal = source.key(source.follow(asset, "refersTo", *_PLACES) or asset)
            for route in self.listed:
                if route.exit == signal:
                    remark = "that the overlap of a signal serves each route to it"
                    source.notes.assume(remark, route.name)
                    yield route

    def _overlap(self, route: ListedRoute, overlap: Element) -> None:
        source, sections = self._source, overlap.find_all("hasTvdSection")
        source.use(overlap)
        for item in sections:
            section = source.target(item, "ref", "tvdSection")
            self._locks.section(route, route.overlap, item, section)
        limits = [source.target(item, "ref") for item in overlap.find_all("isLimitedBy")]
        if not sections:
            route.overlap_limits = [source.key(limit) for limit in limits if limit]
        if not sections and not limits:
            source.notes.leave_out("the track of overlaps with no sections or limits", route.name)
        self._required_switches(route, route.overlap, overlap.find_all("requiresSwitchInPosition"))
        self._relations(route, overlap)

    def _conflicts(self) -> None:
        source, routes = self._source, {route.element: route for route in self.listed}
        for conflict in source.root.walk("conflictingRoute"):
            element = source.follow(conflict, "refersToRoute", "route")
            if element not in routes:
                source.leave_out("conflicts of no route in use", conflict)
                continue
            if not self._locks.is_plain(routes[element], conflict, conflict):
                continue
            for reference in conflict.find_all("conflictsWithRoute"):
                rival = source.target(reference, "ref", "route")
                if rival and self._locks.is_plain(routes[element], reference, rival):
                    routes[element].conflicts.append(rival)

    def _required_switches(
        self, route: ListedRoute, locks: ListedLocks, items: list[Element]
    ) -> None:
        for item in items:
            if state := item.find("relatedSwitchAndPosition"):
                self._switch(route, locks, item, state)

    def _switch(
        self, route: ListedRoute, locks: ListedLocks, item: Element, state: Element
    ) -> None:
        source = self._source
        position = source.text(state, "inPosition")
        named = source.follow(state, "refersToSwitch", "switchIL", "switchIS")
        if not state.find("refersToSwitch"):
            source.notes.leave_out("switch positions that name no switch", route.name)
        switch, meeting, demand = self._hands.meaning(named, position)
        self._locks.switch(route, locks, item, switch, meeting, position, demand)
