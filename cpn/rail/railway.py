"""A compiled railway: its net, and the meaning of the net's markings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

from cpn.net.conditions import FALSE, Formula, holds_in
from cpn.net.model import Marking, Net, Transition
from cpn.net.properties import possible
from cpn.rail.actions import HAZARDS, Action, Hazard
from cpn.rail.compilation.semantics import Semantics
from cpn.rail.compilation.steps import Steps
from cpn.rail.layout.elements import Setting
from cpn.rail.layout.plan import End
from cpn.rail.layout.table import RouteTable, Row
from cpn.spec.scenario import Scenario
from cpn.spec.words import POSITIONS, Failure, Position


@dataclass(frozen=True)
class Train:
    colour: str
    heading: End
    route: str | None = None  # the route that it has entered and not yet finished
    tail: str | None = None  # the section behind, while a long train crosses the joint

    @property
    def section(self) -> str:
        return self.heading.section


@dataclass(frozen=True)
class Snapshot:
    """A marking in the railway's terms. Routes are named as `Row.name`."""

    trains: tuple[Train, ...]
    routes: Mapping[str, int]  # each set route, and the moves that its train has made on it
    held_tracks: Mapping[str, str]  # by which route
    held_switches: Mapping[str, tuple[str, ...]]
    switches: Mapping[str, Position]
    aspects: Mapping[str, str]  # `stop`, or the aspect on which a train may proceed
    hazards: tuple[Hazard, ...]  # what ended the run, if anything did
    overlaps: Mapping[str, str] = field(default_factory=dict)  # tracks held as overlap, by which
    approach_locked: tuple[str, ...] = ()  # routes that are cancelled and not yet released
    failures: tuple[Failure, ...] = ()  # those that have occurred


class Railway:
    def __init__(
        self,
        net: Net,
        table: RouteTable,
        scenario: Scenario,
        steps: Steps,
        guards: Mapping[Action, Formula],
    ) -> None:
        self.guards = guards  # of each action in the net, while no hazard has ended the run
        self.net, self.table, self.scenario, self.steps = net, table, scenario, steps
        self.plan, self.layout = table.plan, table.plan.layout
        self.state, self.traffic = steps.state, steps.traffic
        self.semantics = Semantics(table, self.state, steps.interlocking, self.state)
        self._rows = {value: row for row, value in self.state.routes.items()}

    @cached_property
    def transitions(self) -> dict[object, Transition]:
        """By their actions."""
        return {transition.origin: transition for transition in self.net.transitions}

    def snapshot(self, marking: Marking) -> Snapshot:
        state, routes = self.state, self._set_routes(marking)
        held_switches: dict[str, tuple[str, ...]] = {}
        for row, moves in routes.items():
            for switch, _ in row.held_switches(moves):
                held_switches[switch] = (*held_switches.get(switch, ()), row.name)
        return Snapshot(
            self._trains(marking, routes),
            {row.name: moves for row, moves in routes.items()},
            {track: row.name for row, moves in routes.items() for track in row.held_tracks(moves)},
            held_switches,
            {switch: self.position(switch, marking) for switch in self.plan.switches},
            {signal: self.aspect(signal, marking) for signal in self.plan.signals},
            self.hazards(marking),
            {track: row.name for row in routes for track in row.overlap},
            tuple(
                row.name
                for row, moves in routes.items()
                if not moves
                and self.holds(state.raised(state.timing.get(row.signal.name)), marking)
            ),
            tuple(f for f in state.faults if self.holds(state.has_failed(f), marking)),
        )

    def position(self, switch: str, marking: Marking) -> Position:
        lies = self.state.lies
        return next(p for p in POSITIONS if self.holds(lies(Setting(switch, p)), marking))

    def aspect(self, name: str, marking: Marking) -> str:
        signal, interlocking = self.plan.signal(name), self.steps.interlocking
        rows, shows = interlocking.clearing(signal), interlocking.shows
        aspects = dict.fromkeys(["green", *(row.route.aspect for row, _ in rows)])
        return next((a for a in aspects if self.holds(shows(signal, a), marking)), "stop")

    def hazards(self, marking: Marking) -> tuple[Hazard, ...]:
        return tuple(kind for kind in HAZARDS if self.holds(self.state.ended_by(kind), marking))

    def hazard_searches(self) -> dict[Hazard, Formula]:
        """For each hazard that the net can express, the claim that it can happen."""
        ended = {hazard: self.state.ended_by(hazard) for hazard in HAZARDS}
        return {hazard: possible(meets) for hazard, meets in ended.items() if meets != FALSE}

    def why_not(self, action: Action, marking: Marking) -> list[str]:
        """What stands in the way of an action, from its guard. Nothing, if it is possible."""
        if ended := self.hazards(marking):
            return [f"the run has ended in a {ended[0]}"]
        unmet = [
            c for c in self.steps.command(action).clauses if not self.holds(c.condition, marking)
        ]
        reasons = []
        # An on-demand switch is thrown once nothing else is in the way, so it is not the cause.
        for _, refusal, culprit, _ in [c for c in unmet if not c.awaits_throw] or unmet:
            route = f" {self._rows[culprit.read(self.net, marking)].name}" if culprit else ""
            reasons.append(refusal + route)
        return list(dict.fromkeys(reasons))

    def holds(self, condition: Formula, marking: Marking) -> bool:
        return holds_in(self.net, marking, condition)

    def _set_routes(self, marking: Marking) -> dict[Row, int]:
        state = self.state
        routes = {}
        for cell in chain(state.cleared_for.values(), *state.running_on.values()):
            if row := self._rows.get(cell.read(self.net, marking)):
                routes[row] = state.stages[row].index(cell)
        return routes

    def _trains(self, marking: Marking, routes: Mapping[Row, int]) -> tuple[Train, ...]:
        state = self.state
        running = {row.sections[moves - 1]: row.name for row, moves in routes.items() if moves}
        crossing = (p for _, p in self.traffic.crossings if self.holds(state.crossing(p), marking))
        tails = {passage.target: passage.source for passage in crossing}
        trains = []
        for section, courses in self.traffic.courses.items():
            for course in courses:
                if self.holds(state.on_course(*course), marking):
                    stock = state.stock.get(section)
                    count = stock[course].read(self.net, marking) if stock else 1
                    trains += [Train(*course, running.get(section), tails.get(section))] * count
        return tuple(trains)
