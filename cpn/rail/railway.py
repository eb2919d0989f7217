"""A compiled railway: its net, and the meaning of the net's markings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

from cpn.net.conditions import FALSE, TRUE, Formula, holds_in
from cpn.net.firing import FiringRule, Step
from cpn.net.model import Marking, Net, Transition
from cpn.net.properties import possible
from cpn.rail.actions import HAZARDS, Action, Hazard, Operate, Settle
from cpn.rail.compilation.semantics import Semantics
from cpn.rail.compilation.steps import Steps
from cpn.rail.controls.devices import Demand
from cpn.rail.layout.elements import Setting
from cpn.rail.layout.equipment import state_word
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
    further: tuple[str, ...] = ()  # those behind that, if it has a length

    @property
    def covers(self) -> tuple[str, ...]:
        return self.section, *filter(None, [self.tail]), *self.further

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
    moving: tuple[str, ...] = ()  # switches that are on their way to the position given
    devices: Mapping[str, str] = field(default_factory=dict)  # the state of each, in a word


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
        state, routes = self.state, self.set_routes(marking)
        held_switches: dict[str, tuple[str, ...]] = {}
        for row, moves in routes.items():
            for switch, _ in row.held_switches(moves):
                held_switches[switch] = (*held_switches.get(switch, ()), row.name)
        return Snapshot(
            self._trains(marking),
            {row.name: row.progress(stage) for row, stage in routes.items()},
            {track: row.name for row, moves in routes.items() for track in row.held_tracks(moves)},
            held_switches,
            {switch: self.position(switch, marking) for switch in self.plan.switches},
            {
                signal: self.aspect(signal, marking)
                for signal in (*self.plan.signals, *self.plan.distants)
            },
            self.hazards(marking),
            {track: row.name for row in routes for track in row.overlap},
            tuple(
                row.name
                for row, moves in routes.items()
                if not moves
                and self.holds(state.raised(state.timing.get(row.signal.name)), marking)
            ),
            tuple(f for f in state.faults if self.holds(state.has_failed(f), marking)),
            tuple(
                name
                for name, flag in state.moving.items()
                if self.holds(state.raised(flag), marking)
            ),
            self.device_states(marking),
        )

    def device_states(self, marking: Marking) -> dict[str, str]:
        return {
            device.name: state_word(device, self.holds(self.state.raised(flag), marking))
            for device, flag in self.state.worked.items()
        }

    def position(self, switch: str, marking: Marking) -> Position:
        lies = self.state.called
        return next(p for p in POSITIONS if self.holds(lies(Setting(switch, p)), marking))

    def aspect(self, name: str, marking: Marking) -> str:
        signal, interlocking = self.plan.any_signal(name), self.steps.interlocking
        rows, shows = interlocking.clearing(signal), interlocking.shows
        aspects = dict.fromkeys(["green", *(row.route.aspect for row, _ in rows), "yellow"])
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

    def equipment_step(self, marking: Marking) -> Step | None:
        """One by which a switch or device does as a route has called for."""
        for action, called_for in self._calls:
            if self.holds(called_for, marking):
                for step in self._rule.steps(marking, self.transitions[action]):
                    return step
        return None

    @cached_property
    def _calls(self) -> list[tuple[Action, Formula]]:
        called_for = self.steps.equipment.called_for
        demands = (
            Demand(device, worked) for device in self.state.worked for worked in (True, False)
        )
        calls: list[tuple[Action, Formula]] = [(Settle(name), TRUE) for name in self.state.moving]
        return calls + [(Operate(d.device.name, d.worked), called_for(d)) for d in demands]

    @cached_property
    def _rule(self) -> FiringRule:
        return FiringRule(self.net)

    def carried_routes(self, marking: Marking) -> list[tuple[Row, int]]:
        """The routes that wait at signals or that trains run on, each with the moves made on it."""
        state = self.state
        cells = chain(state.cleared_for.values(), *state.running_on.values())
        found = ((self._rows.get(cell.read(self.net, marking)), cell) for cell in cells)
        return [(row, state.carried[row].index(cell)) for row, cell in found if row]

    def set_routes(self, marking: Marking) -> dict[Row, int]:
        """As the interlocking has them, each with its stage."""
        state = self.state
        carried = self.carried_routes(marking)
        routes = {r: state.stage(r, n) for r, n in carried if not n or r not in state.observed}
        for row in state.observed:
            for stage, cell in enumerate(state.stages[row]):
                if cell.read(self.net, marking) == state.routes[row]:
                    routes[row] = stage
        return routes

    def _trains(self, marking: Marking) -> tuple[Train, ...]:
        state = self.state
        running = {r.sections[n - 1]: r.name for r, n in self.carried_routes(marking) if n}
        crossing = (p for _, p in self.traffic.crossings if self.holds(state.crossing(p), marking))
        tails = {passage.target: passage.source for passage in crossing}
        trains = []
        for section, courses in self.traffic.courses.items():
            for course in courses:
                if self.holds(state.on_course(*course), marking):
                    stock = state.stock.get(section)
                    count = stock[course].read(self.net, marking) if stock else 1
                    body = [section]
                    while body[-1] in tails:
                        body.append(tails[body[-1]])
                    train = Train(*course, running.get(section), tails.get(section), (*body[2:],))
                    trains += [train] * count
        return tuple(trains)
