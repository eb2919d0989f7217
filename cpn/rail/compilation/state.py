"""The places of a railway's net, and what their tokens mean.

A route is a token that waits at its entry signal and then travels with its train. What it holds
follows from where that token is, so locks need no places of their own. That is exact while the
circuits tell the truth. Otherwise the route is *observed*: the interlocking has a token of its own,
which moves as the circuits show, and the train's only says where its driver expects to go.
"""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from itertools import combinations, count, takewhile

from cpn.net.colours import Enumeration
from cpn.net.conditions import FALSE, Formula, every, negation, some
from cpn.rail.actions import HAZARDS, Hazard
from cpn.rail.compilation.cells import Cell, Update
from cpn.rail.compilation.occupancy import Occupancy
from cpn.rail.compilation.traffic import Traffic
from cpn.rail.compilation.waiting import waiting_together
from cpn.rail.controls.devices import Demand, lines_beyond
from cpn.rail.controls.release import follows_its_train
from cpn.rail.layout.elements import Device, Fouling, Setting
from cpn.rail.layout.equipment import worked_word
from cpn.rail.layout.failures import matching
from cpn.rail.layout.plan import End
from cpn.rail.layout.table import RouteTable, Row
from cpn.spec.names import Namer
from cpn.spec.scenario import Scenario
from cpn.spec.words import CIRCUIT_FAILURES, POSITIONS, Failure


class State(Occupancy):
    def __init__(
        self, table: RouteTable, traffic: Traffic, scenario: Scenario, script: list[Row] | None
    ) -> None:
        plan, self._table, self._scenario = table.plan, table, scenario
        namer = Namer([*plan.sections, *plan.layout.colours])
        fresh = namer.fresh
        # The user's own names first, so that they stay as written wherever that is possible.
        named = {name: fresh(name) for name in plan.switches}
        signal_places = {name: fresh(name) for name in plan.signals}
        super().__init__(plan, traffic, namer)

        self.positions = {position: fresh(position.title()) for position in POSITIONS}
        self.switch: dict[str, Cell] = {}
        self._add_switches(named)

        self.no_route = fresh("No_route")
        self.routes = {
            row: fresh(row.name)
            for row in table
            if script is None or row in script
            if not scenario.ahead or traffic.colours_at(row.path[0].start)
        }
        self.cleared_for: dict[str, Cell] = {}  # by signal
        # By section: the route of the train in it. A second cell is for its second time there.
        self.running_on: dict[str, list[Cell]] = {}
        # Where a route's token can be: by the moves that its train has made, and by its stage.
        self.carried: dict[Row, list[Cell]] = {}
        self.stages: dict[Row, list[Cell]] = {}
        self.observed = dict.fromkeys(self._observed())
        self._add_routes(signal_places)

        self.lit, self.dark = fresh("sign"), fresh("off")
        self.lamps: dict[str, tuple[Cell, Cell]] = {}  # of an automatic signal: green, red
        self._add_lamps()

        self.yes, self.no = fresh("Yes"), fresh("No")
        self.timing: dict[str, Cell] = {}  # by signal: its route is cancelled but approach locked
        self.too_close: dict[str, Cell] = {}  # by signal: put back too late for a train to stop
        if script is None:
            self._add_cancellations()
        # By switch outside any section: a route still locks it for the long train that is on it.
        self.locked_under = {
            name: self.flag(name, "locked")
            for name in traffic.crossed_over
            if not plan.switches[name].inside and not plan.switches[name].on_demand
        }

        # By switch: it is between its positions. And by circuit: no train can have crossed that.
        self.moving: dict[str, Cell] = {}
        self.settling: dict[tuple[str, str], Cell] = {}
        if scenario.slow_switches:
            self._add_throws()
        self.worked = {
            device: self.flag(name, worked_word(device), raised=self._starts_worked(device))
            for name, device in plan.devices.items()
        }
        # By signal: a train has come up to it, and has not yet stopped.
        self.approached = {
            name: self.flag(name, "approached")
            for name, signal in plan.signals.items()
            if scenario.every_signal and signal.section not in plan.yards
            if traffic.colours_at(plan.end_of(signal))
        }

        self.working, self.broken, self.spent = fresh("Working"), fresh("Failed"), fresh("Passed")
        self.faults: dict[Failure, Cell] = {}
        self.failure_count: Cell | None = None
        self._add_failures()

        self.routes_set = self._counter(fresh("operator"), len(script), 0) if script else None
        self.fleet = self._add_fleet()  # the number of trains, where it is limited
        self.hazard: Cell | None = None
        self.outcomes: dict[frozenset[Hazard], str] = {}

    def stage(self, row: Row, number: int) -> int:
        """Of a route whose token is in this one of its `stages`."""
        return number if row in self.observed else row.stage_after(number, self._plan)

    def called(self, setting: Setting) -> Formula:
        """The switch lies so, or is on its way there."""
        return self.switch[setting.switch].equals(self.positions[setting.position])

    def lies(self, setting: Setting) -> Formula:
        if flag := self.moving.get(setting.switch):
            return every(self.called(setting), flag.equals(self.no))
        return self.called(setting)

    def meets(self, demand: Demand) -> Formula:
        return self.worked[demand.device].equals(self.yes if demand.worked else self.no)

    def has_room(self, section: str, coming_from: str | None = None) -> Formula:
        room, fouls = super().has_room(section, coming_from), self.fouls(section, coming_from)
        return every(room, *map(negation, fouls.values())) if fouls else room

    def fouls(self, section: str, coming_from: str | None) -> dict[Fouling, Formula]:
        """When a train in another section is in the way of one that enters this."""
        return {
            fouling: every(
                negation(
                    some(self.clear(foul), self.trails(coming_from, foul) if coming_from else FALSE)
                ),
                *map(self.called, filter(None, fouling[1:])),
            )
            for fouling in self._plan.layout.foulings
            if section in fouling.sections
            for foul in set(fouling.sections) - {section, coming_from}
        }

    def under_way(self, section: str) -> Formula:
        """A train in the section has not yet come to a stand."""
        signals = filter(None, map(self._plan.signal_at.get, self._plan.ends(section)))
        flags = (by.get(s.name) for s in signals for by in (self.too_close, self.approached))
        routes = (cell.outside([self.no_route]) for cell in self.running_on.get(section, ()))
        return some(*routes, *map(self.raised, flags))

    def in_use(self, row: Row) -> Formula:
        """A train runs on the route, whatever the interlocking believes."""
        return some(*(cell.equals(self.routes[row]) for cell in self.carried[row][1:]))

    def lasts(self, failure: Failure) -> Formula:
        """The failure has occurred, and is not over."""
        return self.faults[failure].equals(self.broken) if failure in self.faults else FALSE

    def raised(self, flag: Cell | None) -> Formula:
        return flag.equals(self.yes) if flag else FALSE

    def failed(self, pattern: Failure) -> Formula:
        """Such a failure has occurred."""
        return some(*map(self.has_failed, matching(self._plan, [pattern])))

    def has_failed(self, failure: Failure) -> Formula:
        """Likewise for one failure, named as `possible_failures` does."""
        return self.faults[failure].outside([self.working]) if failure in self.faults else FALSE

    def ended_by(self, *hazards: Hazard) -> Formula:
        """The run has ended in one of these hazards."""
        values = [value for kinds, value in self.outcomes.items() if not kinds.isdisjoint(hazards)]
        return self.hazard.among(values) if self.hazard else FALSE

    def vacate(self, colour: str, end: End) -> dict[Cell, Update]:
        updates = super().vacate(colour, end)
        return updates | dict.fromkeys(self.running_on.get(end.section, ()), self.no_route)

    def flag(self, *words: str, raised: bool = False) -> Cell:
        """Adds a place that says yes or no."""
        return self._add(self.namer.fresh(*words), self._flags, self.yes if raised else self.no)

    def record(self, hazards: Collection[Hazard]) -> None:
        """Adds the place that says which of these hazards, if any, the last step brought about."""
        kinds = [kind for kind in HAZARDS if kind in hazards]
        if kinds:
            for size in range(len(kinds) + 1):
                for together in combinations(kinds, size):
                    self.outcomes[frozenset(together)] = self.namer.fresh(*together or ["safe"])
            colours = self._enumeration("Hazard", self.outcomes.values())
            self.hazard = self._add(self.namer.fresh("hazard"), colours, self.outcomes[frozenset()])

    @cached_property
    def _flags(self) -> Enumeration:
        return self._enumeration("Flag", [self.no, self.yes])

    def _add_switches(self, places: Mapping[str, str]) -> None:
        colours = self._enumeration("Position", self.positions.values())
        for name, switch in self._plan.switches.items():
            # Trains wait for an on-demand switch, so plain arcs from two places can say it all.
            sides = self.positions.items() if switch.on_demand else ()
            split = {value: self.namer.fresh(name, position) for position, value in sides}
            self.switch[name] = self._add(
                places[name], colours, self.positions[switch.starts], split
            )

    def _add_routes(self, signal_places: Mapping[str, str]) -> None:
        routes = self._enumeration("Route", [self.no_route, *self.routes.values()])
        at_signal: dict[str, list[str]] = {}
        in_section: dict[tuple[str, int], list[str]] = {}
        travelled = {row: self._travelled(row) for row in self.routes}
        for row, value in self.routes.items():
            at_signal.setdefault(row.signal.name, [self.no_route]).append(value)
            for visit in travelled[row]:
                in_section.setdefault(visit, [self.no_route]).append(value)
        for signal, values in at_signal.items():
            colours = self._subset(routes, values)
            self.cleared_for[signal] = self._add(signal_places[signal], colours, self.no_route)
        for (section, _), values in in_section.items():
            place, colours = self.namer.fresh(section, "route"), self._subset(routes, values)
            self.running_on.setdefault(section, []).append(self._add(place, colours, self.no_route))
        for row, visits in travelled.items():
            cells = (self.running_on[section][before] for section, before in visits)
            self.stages[row] = self.carried[row] = [self.cleared_for[row.signal.name], *cells]
        groups = waiting_together(self._table, self.observed, self._lingers)
        shared: dict[tuple[Row, int], Cell] = {}
        for words, members in groups:
            colours = self._subset(routes, [self.no_route, *(self.routes[r] for r, _ in members)])
            shared |= dict.fromkeys(
                members, self._add(self.namer.fresh(*words), colours, self.no_route)
            )
        for row in self.observed:
            later = takewhile(bool, (shared.get((row, stage)) for stage in count(1)))
            self.stages[row] = [self.cleared_for[row.signal.name], *filter(None, later)]

    def _observed(self) -> Iterator[Row]:
        plan, scenario = self._plan, self._scenario
        failures = matching(plan, scenario.failures) if scenario.most_failures != 0 else ()
        untrue = {failure.item for failure in failures if failure.kind in CIRCUIT_FAILURES}
        # No train moves during a loss of shunt, so only a release condition can take it for one.
        lasting = {
            f.item for f in failures if f.kind in CIRCUIT_FAILURES and f.kind != "loses shunt"
        }
        for row in self.routes:
            irregular = row.release and (self._traffic.long or not follows_its_train(plan, row))
            misled = (untrue if row.release else lasting) & {
                plan.circuit_of[s] for s in row.sections
            }
            if irregular or row.stays or misled:
                yield row

    def _add_throws(self) -> None:
        switches = self._plan.switches
        worked = {name for row in self.routes for name, _ in row.settings} | {*self._plan.frame_of}
        for name in (name for name in switches if name in worked or switches[name].on_demand):
            self.moving[name] = self.flag(name, "moving")
        timed = (lock[:2] for row in self.routes for lock in row.locking if lock.timed)
        for switch, circuit in dict.fromkeys(timed):
            if switch in self.moving:
                self.settling[switch, circuit] = self.flag(switch, "before", circuit)

    def _starts_worked(self, device: Device) -> bool:
        """A crossing is closed for a train that stands on it, and a line is set for its train."""
        plan, parts, starts = self._plan, device.parts, self._traffic.starts
        if device.kind == "level crossing":
            return not self._traffic.starts_with_room(parts[0])
        if device.kind != "single line":
            return False
        for number, section in enumerate(parts):
            for _, end in starts.get(section, ()):
                towards = plan.neighbours(end)
                return parts[number - 1] in towards if number else parts[1] not in towards
        return False

    def _travelled(self, row: Row) -> list[tuple[str, int]]:
        """The sections in which some train can be while the route is still set for it.

        Each comes with the number of times that the train has been there before.
        """
        traffic = self._traffic
        colours = traffic.colours_at(row.path[0].start)
        visits: list[tuple[str, int]] = []
        for section in row.sections if self._lingers(row) else row.sections[:-1]:
            if not (colours := [colour for colour in colours if not traffic.ban(colour, section)]):
                break
            visits.append((section, sum(section == earlier for earlier, _ in visits)))
        return visits

    def _lingers(self, row: Row) -> bool:
        """Whether the route stays set in its last section, until the train has come to a stand."""
        end = row.path[-1].finish
        if not self._plan.neighbours(end) or end.section in self._plan.yards:
            return False
        overruns = self._scenario.overrun and end in self._plan.signal_at and not row.at_sight
        return bool(row.overlap or row.overlap_settings or overruns)

    def _add_lamps(self) -> None:
        colours = self._enumeration("Lamp", [self.lit, self.dark])
        for name, signal in self._plan.signals.items():
            if signal.watches:
                clear = all(map(self._traffic.starts_with_room, signal.watches))
                lines = lines_beyond(self._plan, signal)
                clear &= all(self._starts_worked(line) == worked for line, worked in lines)
                green, red = (self.lit, self.dark) if clear else (self.dark, self.lit)
                self.lamps[name] = (
                    self._add(self.namer.fresh(name, "green"), colours, green),
                    self._add(self.namer.fresh(name, "red"), colours, red),
                )

    def _add_cancellations(self) -> None:
        for row in self.routes:
            name, start = row.signal.name, row.path[0].start
            if (row.approach or row.timer) and name not in self.timing:
                self.timing[name] = self.flag(name, "timing")
            approached = self._traffic.colours_at(start) and start.section not in self._plan.yards
            if self._scenario.late_braking and approached and name not in self.too_close:
                self.too_close[name] = self.flag(name, "too_close")

    def _add_failures(self) -> None:
        most = self._scenario.most_failures
        failures = matching(self._plan, self._scenario.failures)
        if not failures or most == 0:
            return
        colours = self._enumeration("Health", [self.working, self.broken, self.spent])
        lasting = self._subset(colours, [self.working, self.broken])
        for failure in failures:
            values = colours if failure.kind in ("passed at stop", "loses shunt") else lasting
            self.faults[failure] = self._add(self.namer.fresh(str(failure)), values, self.working)
        if most is not None and most < len(failures):
            self.failure_count = self._counter(self.namer.fresh("failures"), most, 0)

    def _add_fleet(self) -> Cell | None:
        plan, traffic, most = self._plan, self._traffic, self._scenario.most_trains
        start = sum(trains.total() for trains in traffic.starts.values())
        room = sum(plan.capacities.get(section, 1) for section in plan.sections) + start
        if most is None or most >= room or not traffic.arrivals:
            return None
        return self._counter(self.namer.fresh("trains"), max(most, start), start)
