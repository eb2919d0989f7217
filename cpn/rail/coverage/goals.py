"""What should happen in some run, if a pass is to say something of each part of a railway."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from cpn.errors import Location
from cpn.net.conditions import FALSE, TRUE, Enabled, Formula, every, negation, some
from cpn.rail.actions import (
    HAZARDS,
    Action,
    Arrive,
    ClearJoint,
    Couple,
    Move,
    Overrun,
    SetRoute,
    Settle,
)
from cpn.rail.layout.elements import Setting
from cpn.rail.layout.failures import matching
from cpn.rail.railway import Railway
from cpn.spec.names import where_is
from cpn.spec.scenario import Scenario
from cpn.spec.words import ANY_TRAIN, Failure

# A `restraint` is a statement that only forbids, so a pass is no weaker if it is idle.
Kind = Literal["movement", "route", "section", "statement", "restraint"]


@dataclass(frozen=True, eq=False)
class Goal:
    """A state meets it if the condition holds there, and one of its actions, if any, can occur."""

    kind: Kind
    name: str
    condition: Formula
    actions: tuple[Action, ...] = ()
    why: str = ""  # what it means for a statement if the goal is never met
    where: Location | None = None


def coverage_goals(railway: Railway) -> list[Goal]:
    return list(_Goals(railway).all())


def formula_of(railway: Railway, goal: Goal) -> Formula:
    names = tuple(railway.transitions[action].name for action in goal.actions)
    return every(goal.condition, Enabled(names) if names else TRUE)


class _Goals:
    def __init__(self, railway: Railway) -> None:
        self._railway, self._plan, self._state = railway, railway.plan, railway.state
        self._scenario = railway.scenario
        self._actions: list[Action] = list(railway.steps.actions())
        self._running = negation(self._state.ended_by(*HAZARDS))

    def all(self) -> Iterator[Goal]:
        moves = [action for action in self._actions if isinstance(action, Move | Couple)]
        yield self._step("movement", "", TRUE, moves)
        over: dict[tuple[str, str], list[Action]] = defaultdict(list)
        into: dict[str, list[Action]] = defaultdict(list)
        for action in self._actions:
            if isinstance(action, Move | Couple):
                over[action.source, action.target].append(action)
            if isinstance(action, Move | Arrive):
                into[action.target if isinstance(action, Move) else action.end.section].append(
                    action
                )
        for row in self._railway.table:
            stages, first = self._state.stages.get(row), row.path[0]
            is_set = stages[0].equals(self._state.routes[row]) if stages else FALSE
            yield self._step("route", row.name, is_set, over[first.source, first.target])
        for section in self._plan.sections:
            if section in self._railway.traffic.starts:
                yield Goal("section", section, TRUE)
            else:
                yield self._step("section", section, TRUE, into[section])
        yield from self._traffic()
        yield from self._operator()
        yield from self._drivers()
        yield from self._failures()

    def _step(self, kind: Kind, name: str, condition: Formula, actions: Iterable[Action]) -> Goal:
        chosen = tuple(actions)
        return Goal(kind, name, condition if chosen else FALSE, chosen)

    def _statement(self, text: str, why: str, actions: Iterable[Action], name: str = "") -> Goal:
        goal = self._step("statement", text, TRUE, actions)
        return replace(goal, why=why, where=where_is(name))

    def _traffic(self) -> Iterator[Goal]:
        plan = self._plan
        for arrivals in self._scenario.arrivals:
            colours = plan.colours(arrivals.colour)
            colour = "" if arrivals.colour == ANY_TRAIN else f" {arrivals.colour}"
            coming = [a for a in self._actions if isinstance(a, Arrive) and a.colour in colours]
            words = f"trains{colour} anywhere in" if arrivals.anywhere else f"arrivals{colour} at"
            words = f"trains{colour} behind" if arrivals.behind else words
            for place in arrivals.sections:
                sections = [plan.signal(place).section] if arrivals.behind else plan.expand([place])
                actions = (a for a in coming if a.end.section in sections)
                yield self._statement(f"{words} {place}", "no train can come in", actions, place)
            if not arrivals.sections:
                text = (
                    f"{words} every signal" if arrivals.behind else f"arrivals{colour} everywhere"
                )
                placed = self._railway.traffic.placed
                actions = (a for a in coming if ((a.colour, a.end) in placed) == arrivals.behind)
                yield self._statement(text, "no train can come in", actions)
        lengths = {name: f"length {name} {metres:g} m" for name, metres in self._scenario.lengths}
        for name in (*self._scenario.long_trains, *lengths):
            colours = plan.colours(name)
            steps = (a for a in self._actions if isinstance(a, ClearJoint | Move))
            kind = ClearJoint | Move if name in lengths else ClearJoint
            tails = (a for a in steps if isinstance(a, kind) and a.colour in colours)
            text = "long trains" if name == ANY_TRAIN else f"long trains {name}"
            yield self._statement(
                lengths.get(name, text), "no such train crosses a joint", tails, name
            )

    def _operator(self) -> Iterator[Goal]:
        scenario, count = self._scenario, self._state.routes_set
        if scenario.script and count:
            for turn, name in enumerate(scenario.script):
                action = SetRoute(self._railway.table.find(name).name)
                actions = [action] if action in self._railway.transitions else []
                goal = self._step("statement", f"operator sets {name}", count.equals(turn), actions)
                where = where_is(name if isinstance(name, str) else name.entry)
                yield replace(goal, why=f"it is never set as number {turn + 1}", where=where)
        if scenario.careless:
            careful = replace(scenario, careless=False)
            more = self._more(scenario, careful, SetRoute, Move, Couple)
            why = "a careful operator could do just the same"
            yield Goal("statement", "operator careless", more, why=why)
        if scenario.ahead:
            # A route for which no train ever comes is not in the net at all.
            unbuilt = TRUE if len(self._state.routes) < len(self._railway.table) else FALSE
            more = some(unbuilt, self._more(replace(scenario, ahead=False), scenario, SetRoute))
            yield Goal("restraint", "operator ahead of trains", more, why="it holds no route back")

    def _drivers(self) -> Iterator[Goal]:
        scenario = self._scenario
        if scenario.atp:
            more = self._more(replace(scenario, atp=False), scenario, Move, Couple)
            yield Goal("restraint", "protection atp", more, why="it never has to stop a train")
        if scenario.overrun:
            why = "no train on a route comes to a signal at stop, and only such a train overruns"
            why = "no train comes to a signal at stop" if scenario.every_signal else why
            slides = (action for action in self._actions if isinstance(action, Overrun))
            yield self._statement("drivers overrun", why, slides)
        if scenario.slow_switches:
            throws = (action for action in self._actions if isinstance(action, Settle))
            yield self._statement("switches take time", "no switch ever moves", throws)
        if scenario.stopping_time:
            timed = scenario.late_braking and any(row.timer for row in self._railway.table)
            why = "it counts only with `drivers brake late` and a route with a `timer`"
            yield Goal("statement", "drivers stop within", TRUE if timed else FALSE, why=why)
        if scenario.late_braking:
            why = "no route is cancelled just in front of a train"
            if scenario.script is not None:
                why = "with `operator sets` no route is cancelled"
            late = some(*map(self._state.raised, self._state.too_close.values()))
            yield Goal("statement", "drivers brake late", late, why=why)

    def _failures(self) -> Iterator[Goal]:
        scenario, most = self._scenario, self._scenario.most_failures
        for pattern in scenario.failures:
            felt = some(*map(self._felt, matching(self._plan, [pattern])))
            why = "no train or route ever meets it" if most != 0 else "no failure is allowed"
            where = where_is(pattern.item or "")
            yield Goal("statement", f"failures {pattern}", felt, why=why, where=where)
        if most is None:
            return
        text = f"failures at most {most}"
        if not scenario.failures and most:
            why = "it allows none by itself; add a line such as `failures any`"
            yield Goal("statement", text, FALSE, why=why)
        elif most and not self._state.failure_count:
            yield Goal("restraint", text, FALSE, why="no more than that are listed")

    def _felt(self, failure: Failure) -> Formula:
        """The failure has occurred, and something is otherwise for it."""
        state, item = self._state, failure.item or ""
        if failure not in state.faults:
            return FALSE
        if failure.kind == "passed at stop":
            return state.faults[failure].equals(state.spent)
        if failure.kind in ("shows clear", "shows occupied"):
            clear = state.circuit_clear(self._plan.circuits[item][0])
            untrue = negation(clear) if failure.kind == "shows clear" else clear
            return every(state.has_failed(failure), untrue)
        if failure.kind in ("detected wrong", "loses shunt"):
            return state.has_failed(failure)
        # Whatever moves a switch could as well find it stuck.
        return negation(state.lies(Setting(item, self._plan.switches[item].starts)))

    def _more(self, lax: Scenario, strict: Scenario, *kinds: type) -> Formula:
        """Such a step is possible under the first scenario that is not under the second."""
        steps = self._railway.steps
        first, second = steps.under(lax), steps.under(strict)
        cases = []
        for action in self._actions:
            if isinstance(action, kinds):
                allowed = [clause.condition for clause in first.command(action).clauses]
                more = (c.condition for c in second.command(action).clauses)
                cases.append(
                    every(*allowed, negation(every(*(c for c in more if c not in allowed))))
                )
        return every(self._running, some(*cases))
