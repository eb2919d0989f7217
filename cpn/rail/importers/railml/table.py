"""The routes that a railML file lists, as rows for the layout that was drawn from it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, product

from cpn.rail.importers.railml.listed import Demand, ListedLocks, ListedRoute
from cpn.rail.importers.survey.layout import Drawn
from cpn.rail.importers.survey.meetings import Settings
from cpn.rail.layout.elements import Phrase, Route, Setting, entries, other
from cpn.rail.layout.paths import Way
from cpn.rail.layout.plan import End, TrackPlan
from cpn.rail.tables.completion import likely_path
from cpn.rail.tables.derivation import circuits_along
from cpn.spec.names import located
from cpn.support.notes import Notes

_MOST_READINGS = 64  # of one route's positions of slips


class Table:
    def __init__(self, drawn: Drawn, notes: Notes) -> None:
        self._drawn, self._notes = drawn, notes
        self._plan = TrackPlan(drawn.layout)
        self._placed = {section for region in drawn.detected.values() for section in region}

    def routes(self, listed: list[ListedRoute]) -> tuple[Route, ...]:
        made = {item: self._route(item, *found) for item in listed if (found := self._course(item))}
        uses = Counter(item.name for item in made)
        names, taken = {}, set(uses)
        for number, item in enumerate(made, 1):
            name = item.name
            while uses[item.name] > 1 and name in taken:
                name = f"{name}_{number}"
            taken.add(name)
            names[item.element] = located(name, item.element.where)
        return tuple(
            replace(
                route,
                label=names[item.element],
                conflicts=tuple(names[rival] for rival in item.conflicts if rival in names),
            )
            for item, route in made.items()
        )

    def _course(self, item: ListedRoute) -> tuple[Route, Way] | None:
        drawn = self._drawn
        entries = drawn.signals.get(item.entry, [])
        exits = [drawn.ends[item.exit]] if item.exit in drawn.ends else drawn.signals.get(item.exit)
        if not entries or not exits:
            remark = "ROUTES THAT START OR END AT NO SIGNAL OR END OF TRACK"
            self._notes.blame(remark, item.name)
            return None
        found = []
        readings = islice(product(*item.path.switches), 0 if item.is_barred else _MOST_READINGS)
        for entry, end, reading in product(entries, exits, readings):
            switches = tuple(setting for settings in reading for setting in settings)
            route = Route(located(entry, item.element.where), end, (), switches, kind=item.kind)
            if path := likely_path(self._plan, route, self._sections(item.path.detected)):
                found.append((route, path))
        if not found:
            self._notes.blame("ROUTES THAT NO TRAIN COULD FOLLOW", item.name)

        def fit(course: tuple[Route, Way]) -> tuple[bool, int]:
            route, path = course
            unmet = set(route.switches) - set(_needs(path))
            return path[-1].finish in self._plan.signal_at, -len(unmet)

        return max(found, key=fit, default=None)

    def _route(self, item: ListedRoute, route: Route, path: Way) -> Route:
        notes, needs = self._notes, _needs(path)
        flank = self._settings(item, item.flank.switches, [path])
        # What a relation demands on the path is no flank protection.
        given = [*route.switches, *(s for s in flank if s.switch in dict(needs))]
        said = {*dict(given), *item.unread_switches}
        trailing = [s for passage in path for s in passage.trailing if s.switch not in said]
        if trailing and item.facing_only:
            notes.assume("that routes also hold their trailing switches, which go unlisted")
            given += trailing
        order = {switch: index for index, (switch, _) in enumerate(needs)}
        given.sort(key=lambda setting: order.get(setting.switch, len(order)))
        passed = (self._plan.signal_at.get(passage.start) for passage in path[1:])
        passes = tuple(signal.name for signal in passed if signal)
        if passes:
            notes.assume("that routes clear the further signals that they pass", item.name)
        onward: list[Way] = []
        if item.overlap.switches or item.overlap_limits:
            onward += self._ways_on(path[-1].finish, item.overlap.switches)
        tracks, beside = self._tracks(item, path), self._proved(item, item.flank)
        beyond = self._proved(item, item.overlap) or self._up_to_limit(item, path, onward)
        set_beyond = self._settings(item, item.overlap.switches, onward)
        return replace(
            route,
            tracks=tracks,
            switches=tuple(dict.fromkeys(given)),
            provided=(
                *entries("flank", [*beside, *(s for s in flank if s not in given)]),
                *entries("overlap", [*beyond, *set_beyond]),
            ),
            passes=passes,
            controls=tuple(self._controls(item, route)),
        )

    def _controls(self, item: ListedRoute, route: Route) -> Iterator[Phrase]:
        for phrase in dict.fromkeys(item.controls):
            if phrase.control == "timer" or phrase.words[0] in self._plan.devices:
                yield phrase
        if item.repeats and route.exit in self._plan.signal_names:
            yield Phrase("repeats", (route.exit,))

    def _settings(self, item: ListedRoute, demands: list[Demand], paths: list[Way]) -> Settings:
        """Where a position has two readings, the first of these paths to get there decides."""
        settings: list[Setting] = []
        for demand in demands:
            met = (way for path in paths for way in demand if set(way) & set(_needs(path)))
            if len(set(demand)) == 1:
                settings += demand[0]
            elif way := next(met, None):
                settings += way
            else:
                remark = "positions of slips off the path, which could mean either of two ways"
                self._notes.leave_out(remark, item.name)
        return tuple(dict.fromkeys(settings))

    def _ways_on(self, end: End, demands: list[Demand]) -> Iterator[Way]:
        """The shortest way to each place beyond this end, on the legs that are asked for."""
        waiting: list[Way] = [(passage,) for passage in self._plan.passages(end)]
        seen = {end}
        for way in waiting:
            if way[-1].finish not in seen and not _contradicts(way, demands):
                seen.add(way[-1].finish)
                yield way
                waiting += [(*way, passage) for passage in self._plan.passages(way[-1].finish)]

    def _up_to_limit(self, item: ListedRoute, path: Way, onward: list[Way]) -> tuple[str, ...]:
        """The tracks of an overlap that is given by where it ends."""
        drawn, reaching = self._drawn, []
        for limit in item.overlap_limits:
            for way in ((), *onward):
                end = (way or path)[-1].finish
                beyond = [(end.section, section) for section in self._plan.neighbours(end)]
                at_joint = any(joint in drawn.joints.get(limit, ()) for joint in beyond)
                if at_joint or (not beyond and drawn.ends.get(limit) == end.section):
                    reaching.append(way)
                    break
        if item.overlap_limits and not reaching:
            self._notes.leave_out("OVERLAPS WHOSE END IS NOT AHEAD OF THE ROUTE", item.name)
        return circuits_along(self._plan, max(reaching, key=len, default=()))

    def _proved(self, item: ListedRoute, locks: ListedLocks) -> tuple[str, ...]:
        if not self._drawn.detected.keys() >= set(locks.detected):
            remark = "flank and overlap sections that could not be placed, in the routes"
            self._notes.leave_out(remark, item.name)
        return self._sections(locks.detected)

    def _sections(self, keys: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(s for key in keys for s in self._drawn.detected.get(key, ())))

    def _tracks(self, item: ListedRoute, path: Way) -> tuple[str, ...]:
        """What the file claims, wherever its detection sections could be placed."""
        detected = item.path.detected
        claimed, sections = self._sections(detected), [passage.target for passage in path]
        untold = [section for section in sections if self._is_untold(item.path, section)]
        if untold:
            remark = "the tracks of the path, where no detection section is known for them"
            self._notes.assume(remark, item.name)
        touched = {path[0].source, *sections}
        astray = [key for key in detected if touched.isdisjoint(self._sections([key]))]
        held = (*(s for s in sections if s in claimed or s in untold), *self._sections(astray))
        return tuple(dict.fromkeys(self._plan.circuit_of[section] for section in held))

    def _is_untold(self, locks: ListedLocks, section: str) -> bool:
        """Whether nothing in the file speaks against the route's holding this section."""
        if not locks.detected and not locks.has_unread_section:
            return True
        if section in self._placed:
            return False
        if possible := {key for key, near in self._drawn.unplaced.items() if section in near}:
            return not possible.isdisjoint(locks.detected)
        return not locks.has_unread_section


def _needs(path: Way) -> list[Setting]:
    return [setting for passage in path for setting in passage.settings]


def _contradicts(way: Way, demands: list[Demand]) -> bool:
    """Whether a facing switch leads elsewhere. A train runs on through a trailing one."""
    needs = set(_needs(way))
    against = {Setting(switch, other(position)) for switch, position in way[-1].facing}
    for demand in demands:
        meant = [settings for settings in demand if needs.intersection(settings)] or demand
        if all(against.intersection(settings) for settings in meant):
            return True
    return False
