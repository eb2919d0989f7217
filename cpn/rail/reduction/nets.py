"""The reduced nets. They have the railway's places, but routes and worked switches never change.

A *sure* step can be taken on the full net whichever way the switches lie. The *loose* steps include
whatever the full net can do, if each train on a route is taken to be at its end already.
`docs/reduction.md` has the argument, and `scope` its conditions.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from cpn.net.colours import Enumeration, Int
from cpn.net.conditions import (
    FALSE,
    TRUE,
    And,
    Compare,
    Formula,
    Not,
    Or,
    Tokens,
    every,
    negation,
    some,
)
from cpn.net.model import Net
from cpn.rail.actions import Action, Arrive, Leave, Move, SetRoute, Throw, TurnBack
from cpn.rail.compilation.cells import Cell, Copy, Update
from cpn.rail.compilation.inscriptions import Inscriber
from cpn.rail.compilation.traffic import Course
from cpn.rail.layout.edges import line_blocks
from cpn.rail.layout.plan import End, Passage
from cpn.rail.layout.table import Row
from cpn.rail.railway import Railway
from cpn.spec.names import Namer


@dataclass(frozen=True)
class RunRoute:
    """The route is set for a train at its signal, which runs to the end of it and stops."""

    colour: str
    route: str


class _Step(NamedTuple):
    origin: RunRoute | Action
    sure: Formula
    loose: Formula
    updates: Mapping[Cell, Update]


class Reduction:
    """With `most`, no train comes while there are so many. With `arrivals`, only those do, though
    the railway allows more. Either way its runs are some of the railway's.
    """

    def __init__(
        self, railway: Railway, most: int | None = None, arrivals: Collection[Course] | None = None
    ) -> None:
        self._railway, self._state, self._plan = railway, railway.state, railway.plan
        state, plan = self._state, self._plan
        self._arrivals = railway.traffic.arrivals if arrivals is None else arrivals
        names = [name for cell in state.cells for name in (cell.variable, *cell.values)]
        self._fresh = Namer([*map(str, names), *(place.name for place in railway.net.places)]).fresh
        self._most, self._fleet = most or 0, None if most is None else self._counter(most)
        self._routes = {c.name for r in state.routes for c in (*state.stages[r], *state.carried[r])}
        self._complete = all(row.is_complete for row in state.routes)
        worked = [cell for name, cell in state.switch.items() if not plan.switches[name].on_demand]
        self._worked = {cell.name for cell in worked}
        passed = {section for row in state.routes for section in row.sections}
        steady = [state.switch[name] for name, s in plan.switches.items() if s.on_demand]
        steady += filter(None, [state.fleet])
        for section in set(plan.sections) - passed:
            steady += state.stock.get(section, {}).values()
            steady += (
                c[section] for c in (state.occupant, state.heading, state.load) if section in c
            )
        # What may differ between a state and the same one with all its trains at their signals.
        self._unsteady = {place.name for place in railway.net.places}
        self._unsteady -= {place.name for cell in steady for place in cell.places()}

    def surely(self, condition: Formula) -> Formula:
        """It holds on the full net wherever this holds on a reduced one."""
        return _assuming(condition, self._worked, False)

    def always_holds(self, condition: Formula) -> bool:
        """Plainly, on the reduced nets."""
        return self._railway.holds(
            _assuming(condition, self._changing, False), self._railway.net.initial
        )

    @cached_property
    def _changing(self) -> set[str]:
        following = self._railway.steps.interlocking.indications.following
        cells = {c for step in self._steps for c in (*step.updates, *following(step.updates))}
        return {place.name for cell in cells for place in cell.places()}

    def _counter(self, most: int) -> Cell:
        start = sum(trains.total() for trains in self._railway.traffic.starts.values())
        counts = Int(self._fresh("Fleet"), (0, max(most, start)))
        return Cell(self._fresh("fleet"), self._fresh("v_fleet"), counts, start)

    @cached_property
    def sure_net(self) -> Net:
        return self._net([(step.origin, step.sure, step.updates) for step in self._steps], [])

    def proving_net(self) -> Net:
        """It takes loose steps for a while, and from then on only sure ones.

        So a goal is always possible here if sure steps lead to it from wherever loose ones do.
        """
        fresh = self._fresh
        loose, sure = fresh("Loose"), fresh("Sure")
        mode = Cell(
            fresh("mode"), fresh("v_mode"), Enumeration(fresh("Mode"), [loose, sure]), loose
        )
        commands: list[tuple[object, Formula, Mapping[Cell, Update]]] = [
            (None, mode.equals(loose), {mode: sure})
        ]
        for step in self._steps:
            commands.append((step.origin, every(mode.equals(loose), step.loose), step.updates))
            commands.append((step.origin, every(mode.equals(sure), step.sure), step.updates))
        return self._net(commands, [mode])

    def _net(
        self, commands: list[tuple[object, Formula, Mapping[Cell, Update]]], more: list[Cell]
    ) -> Net:
        more = [*more, *filter(None, [self._fleet])]
        full, inscriber = self._railway.net, Inscriber([*self._state.cells, *more])
        fresh = Namer(place.name for place in full.places).fresh
        following = self._railway.steps.interlocking.indications.following
        transitions = [
            inscriber.transition(
                fresh(self._name(origin)), origin, guard, {**updates, **following(updates)}
            )
            for origin, guard, updates in commands
            if guard != FALSE
        ]
        places = [*full.places, *(place for cell in more for place in cell.places())]
        return Net(full.name, places, transitions)

    def _name(self, origin: object) -> str:
        if isinstance(origin, RunRoute):
            return f"{origin.colour} runs {origin.route}"
        return self._railway.transitions[origin].name if origin else "from_now_on_sure"

    @cached_property
    def _steps(self) -> list[_Step]:
        return [*self._route_runs(), *self._free_steps()]

    def _route_runs(self) -> Iterator[_Step]:
        railway, state = self._railway, self._state
        for row in state.routes:
            first = row.path[0]
            can_set = self._when_quiet(railway.guards[SetRoute(row.name)])
            for colour in railway.traffic.colours_at(first.start):
                if not any(railway.traffic.ban(colour, section) for section in row.sections):
                    loose, updates = self._run(colour, row.path)
                    loose = every(loose, self._unopposed(row))
                    sure = every(loose, can_set, self._rules_at_signal(row, colour))
                    yield _Step(RunRoute(colour, row.name), sure, loose, updates)

    def _unopposed(self, row: Row) -> Formula:
        """A line block that lets the route be set stays so, as no train can come in meanwhile."""
        railway = self._railway
        turning = any(railway.plan.turns_at(end) for end in self._on_line_blocks)
        anywhere = any(arrivals.anywhere for arrivals in railway.scenario.arrivals)
        if turning or anywhere or not self._complete:
            return TRUE
        return every(*(c.condition for c in railway.steps.interlocking.line_block.on_route(row)))

    @cached_property
    def _on_line_blocks(self) -> list[End]:
        return [end.opposite for way in line_blocks(self._plan).values() for end in way.ends]

    def _rules_at_signal(self, row: Row, colour: str) -> Formula:
        """They are asked once the route is set, so they may go by no route and no worked switch."""
        rules = every(*(c.condition for c in self._railway.steps.rules.on(row.path[0], colour)))
        return _assuming(rules, self._routes | self._worked, False)

    def _run(self, colour: str, path: Collection[Passage]) -> tuple[Formula, dict[Cell, Update]]:
        """That the train is there and the way is clear, and what its run changes."""
        state, (first, *_), (*_, last) = self._state, path, path
        ahead = (passage.target for passage in path if passage.target != first.source)
        clear = (state.has_room(section, first.source) for section in ahead)
        arrived = state.enter(colour, self._railway.traffic.after(last))
        return (
            every(state.on_course(colour, first.start), *clear),
            state.vacate(colour, first.start) | arrived,
        )

    def _free_steps(self) -> Iterator[_Step]:
        """Those for which no route is needed."""
        state, plan, traffic = self._state, self._plan, self._railway.traffic
        for action in self._railway.steps.actions():
            updates = None
            match action:
                case Move(colour, source, target):
                    passage = plan.passage(source, target)
                    if (signal := plan.signal_at.get(passage.start)) and not signal.watches:
                        continue
                    needed, updates = self._run(colour, [passage])
                case Leave(colour, end) | TurnBack(colour, end):
                    needed = state.on_course(colour, end)
                case Arrive(colour, end) if (colour, end) in self._arrivals:
                    # Where a route holds all its tracks, none of these is about to be entered.
                    free = traffic.arrivals[colour, end] if self._complete else [end.section]
                    needed = every(*map(state.has_room, free))
                case Throw():
                    needed = TRUE
                case _:
                    continue
            guard = self._railway.guards[action]
            updates = updates or self._railway.steps.command(action).updates
            if (fleet := self._fleet) and isinstance(action, Arrive | Leave):
                change = 1 if isinstance(action, Arrive) else -1
                allowed = fleet.among(range(self._most)) if change > 0 else fleet.outside([0])
                needed, updates = every(needed, allowed), updates | {fleet: Copy(fleet, change)}
            sure = every(needed, self._when_quiet(guard))
            loose = every(needed, _assuming(guard, self._unsteady, True))
            yield _Step(action, sure, loose, updates)

    def _when_quiet(self, guard: Formula) -> Formula:
        """What is sure to be enough for it while no route is set. Most of it is about routes."""
        parts = guard.operands if isinstance(guard, And) else [guard]
        return self.surely(every(*(part for part in parts if not self._asks_for_no_route(part))))

    def _asks_for_no_route(self, condition: Formula) -> bool:
        match condition:
            case Compare((Tokens(place, colours),), ">=", (1,)) if place in self._routes:
                return self._state.no_route in (colours or ())
        return False


def _assuming(condition: Formula, unknown: set[str], best: bool) -> Formula:
    """The condition at best, or at worst, if nothing is known of some places."""
    match condition:
        case And(operands):
            return every(*(_assuming(operand, unknown, best) for operand in operands))
        case Or(operands):
            return some(*(_assuming(operand, unknown, best) for operand in operands))
        case Not(operand):
            return negation(_assuming(operand, unknown, not best))
        case Compare(left, _, right):
            if unknown.isdisjoint(term.place for term in left + right if isinstance(term, Tokens)):
                return condition
    return TRUE if best else FALSE
