"""Decides properties on the diagram of the reachable states."""

import time
from collections.abc import Sequence
from itertools import pairwise, starmap

from cpn.engines.symbolic.ctl import Labelling
from cpn.engines.symbolic.liveness import Liveness
from cpn.engines.symbolic.paths import Path, path_into
from cpn.engines.symbolic.space import SymbolicSpace
from cpn.engines.unfold.traces import shortened, trace_to
from cpn.net.conditions import TRUE, Formula, Not, Temporal, subformulas
from cpn.net.model import Marking
from cpn.net.normal_form import Target, as_formula, existential, target_of
from cpn.net.properties import Home, NoDeadTransition, Outcome, Property, UpperBound, Verdict
from cpn.net.trace import Trace, replay
from cpn.support.text import first_few

METHOD = "saturation"

_WORTH_A_BASIN = 4  # searches back from different goals, in one formula
_WORTH_SHORTENING = 400  # steps; it takes the square of that


class Checker:
    analysable = True

    def __init__(self, space: SymbolicSpace) -> None:
        self.space, self.liveness = space, Liveness(space)
        self._labelling = Labelling(space, self.liveness)

    def outcome(self, claim: Property) -> Outcome:
        net = self.space.net
        if target := target_of(net, claim):
            return self._search(target)
        if formula := as_formula(net, claim):
            return self._ctl(existential(formula))
        match claim:
            case Home():
                return self._home()
            case NoDeadTransition():
                dead = [net.transitions[n].name for n in self.space.dead_transitions]
                reason = f"never enabled: {first_few(dead)}" if dead else ""
                return Outcome(_verdict(not dead), reason=reason, method=METHOD)
            case UpperBound(count):
                return Outcome("holds", value=self.space.highest(count), method=METHOD)
        raise TypeError(f"not a property: {claim!r}")

    def holds_at(self, formula: Formula, marking: Marking) -> bool | None:
        state = self.space.find(marking)
        return None if state is None else self._labelling.value(existential(formula), state)

    def reaches(self, conditions: Sequence[Formula], seconds: float) -> dict[Formula, bool]:
        deadline, met = time.monotonic() + seconds, {}
        for condition in conditions:
            if time.monotonic() < deadline:
                met[condition] = self.space.some_meet(condition)
        return met

    def _search(self, target: Target) -> Outcome:
        space = self.space
        goal = self._labelling.states(target.condition)
        if not goal:
            return Outcome(_verdict(not target.wanted), method=METHOD)
        path = path_into(space.forest, space.initial, goal)
        events = list(starmap(space.event_between, pairwise(path.states)))
        if not path.shortest and len(events) <= _WORTH_SHORTENING:
            events = shortened(space.flat, events, target.condition, space.forest.budget.check)
        trace = trace_to(space.flat, events, target.condition)
        return Outcome(_verdict(target.wanted), trace, method=METHOD, shortest=path.shortest)

    def _ctl(self, formula: Formula) -> Outcome:
        searches = {f for f in subformulas(formula) if isinstance(f, Temporal) and f.before == TRUE}
        if len(searches) > 2 * _WORTH_A_BASIN:
            _ = self.liveness.terminal
        start = self.space.initial
        value = self._labelling.value(formula, start)
        path = self._labelling.evidence(formula if value else existential(Not(formula)), start)
        if path is None:
            return Outcome(_verdict(value), method=METHOD)
        return Outcome(_verdict(value), self._trace(path), method=METHOD, shortest=path.shortest)

    def _home(self) -> Outcome:
        space = self.space
        if self.liveness.home_markings:
            return Outcome("holds", method=METHOD)
        ends = space.dead_markings or self.liveness.terminal.targets
        trace = self._trace(path_into(space.forest, space.initial, ends))
        reason = (
            "runs end up in at least 2 separate sets of states that they cannot leave; "
            "the trace leads into one"
        )
        return Outcome("fails", trace, reason, method=METHOD, shortest=not trace.steps)

    def _trace(self, path: Path) -> Trace:
        space = self.space
        claimed = [
            (space.net.transitions[space.event_between(*arc).transition], space.marking(arc[1]))
            for arc in pairwise(path.states)
        ]
        return replay(space.net, claimed, path.loop)


def _verdict(holds: bool) -> Verdict:
    return "holds" if holds else "fails"
