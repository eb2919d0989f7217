"""Whether goals stay possible, asked of the reduced nets.

A failure is found on the sure net, replayed on the full one, and confirmed there to be for good;
that needs no conditions. A proof needs those of `scope`.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

from cpn.engines.explicit.engine import Explorer
from cpn.engines.portfolio import Portfolio
from cpn.engines.protocol import Problem
from cpn.engines.unfold.outlook import Outlook
from cpn.net.conditions import And, Enabled, Formula, Not, every, some
from cpn.net.firing import Step
from cpn.net.model import Marking, Net
from cpn.net.normal_form import goals_of
from cpn.net.properties import Outcome, Property, always, possible
from cpn.net.trace import Trace
from cpn.rail import deadlock
from cpn.rail.actions import Arrive
from cpn.rail.railway import Railway
from cpn.rail.reduction.nets import Reduction
from cpn.rail.reduction.runs import expanded, random_run
from cpn.rail.reduction.scope import obstacles
from cpn.support.budget import Budget

METHOD = "reduction to signals"

_NEARBY = 200_000  # reduced states in which a standstill is sought before anything else
_RANDOM_RUNS = 6
_STEPS_FOR_EACH_SECTION = 10


class Answer(NamedTuple):
    """If it holds, that is provided that each of the `premises` of `scope` fails."""

    outcome: Outcome
    stuck: deadlock.Deadlock | None = None


class Inquiry:
    """`problem` is that of the full net."""

    def __init__(
        self, problem: Problem, railway: Railway, reduction: Reduction, budget: Budget
    ) -> None:
        self._problem, self._railway = problem, railway
        self._reduction, self._budget = reduction, budget

    def always_possible(self, claim: Property, as_deadlock: bool, prove: bool = True) -> Answer:
        exits = deadlock.ways_out(self._railway) if as_deadlock else {}
        if found := self._refute(claim, exits, self._standstill()):
            return found
        reduction = self._reduction
        goals = (reduction.surely(g) for g in goals_of(claim) if not reduction.always_holds(g))
        reduced = And(tuple(always(possible(goal)) for goal in goals))
        doubt = "it found neither a proof nor a failure"
        if obstacle := next(obstacles(self._railway), ""):
            doubt = f"no failure was found, and it proves nothing where {obstacle}"
        elif prove and self._ask(reduction.proving_net(), reduced).verdict == "holds":
            return Answer(Outcome("holds", method=METHOD))
        found = self._refute(claim, exits, self._random_runs(()))
        if not found and (doomed := self._ask(reduction.sure_net, reduced).trace) is not None:
            found = self._refute(claim, exits, self._random_runs(doomed.steps))
        return found or Answer(Outcome("unknown", reason=doubt, method=METHOD))

    def refute_home(self) -> Outcome | None:
        ends: list[tuple[Trace, Outlook]] = []
        for run in self._random_runs(()):
            trace = expanded(self._railway, run, self._budget.check)
            outlook = self._outlook(trace.final)
            for other in (earlier for earlier, seen in ends if outlook.never_meets(seen)):
                reason = "two runs lead to states that have no future in common; the trace is one"
                return Outcome("fails", min(trace, other, key=len), reason, None, METHOD, False)
            ends.append((trace, outlook))
        return None

    def _ask(self, net: Net, claim: Property) -> Outcome:
        problem = Problem(net, self._problem.threads, order=self._problem.order)
        return Portfolio(problem, self._budget).decide([claim])[0]

    def _standstill(self) -> Iterator[Sequence[Step]]:
        """The shortest run after which there are trains, and none can do anything."""
        net, state = self._reduction.sure_net, self._railway.state
        steps = tuple(t.name for t in net.transitions if not isinstance(t.origin, Arrive))
        clear = map(state.clear, deadlock.ways_out(self._railway))
        trains = some(*(Not(c) for c in clear if not self._reduction.always_holds(c)))
        problem = Problem(net, self._problem.threads, worth_listing=_NEARBY)
        claim = possible(every(trains, Not(Enabled(steps))))
        trace = Portfolio(problem, self._budget, kinds=[Explorer]).decide([claim])[0].trace
        if trace is not None:
            yield trace.steps

    def _random_runs(self, start: Sequence[Step]) -> Iterator[Sequence[Step]]:
        net, chance = self._reduction.sure_net, Random(0)
        marking = start[-1].marking if start else net.initial
        most = _STEPS_FOR_EACH_SECTION * len(self._railway.plan.sections)
        for _ in range(_RANDOM_RUNS):
            yield [*start, *random_run(net, marking, most, chance, self._budget.check)]

    def _outlook(self, marking: Marking) -> Outlook:
        self._budget.check()
        return Outlook(self._problem.unfolding.at_length(self._budget.check), marking)

    def _refute(
        self, claim: Property, exits: dict[str, Formula], runs: Iterator[Sequence[Step]]
    ) -> Answer | None:
        railway, goals = self._railway, list(exits.values()) or goals_of(claim)

        def lost(marking: Marking) -> list[Formula]:
            outlook = self._outlook(marking)
            return [goal for goal in goals if not outlook.may_hold(goal)]

        for run in runs:
            trace = expanded(railway, run, self._budget.check)
            if not lost(trace.final):
                continue
            # An outlook only narrows along a run.
            steps = bisect_left(trace.markings, True, key=lambda marking: bool(lost(marking)))
            trace = Trace(railway.net, trace.steps[:steps])
            gone = lost(trace.final)
            stuck = [section for section, goal in exits.items() if goal in gone]
            outcome = Outcome("fails", trace, method=METHOD, shortest=not steps)
            return Answer(outcome, deadlock.explained(railway, trace.final, stuck))
        return None
