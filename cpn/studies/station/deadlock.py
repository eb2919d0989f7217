"""The fewest trains that can deadlock a station."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count

from cpn.engines.protocol import Problem
from cpn.engines.unfold.flat import NotUnfoldable
from cpn.model import build
from cpn.net.properties import Outcome, Verdict
from cpn.net.trace import Trace
from cpn.rail import deadlock
from cpn.rail.compilation.traffic import Traffic
from cpn.rail.railway import Railway
from cpn.rail.reduction.inquiry import Answer, Inquiry
from cpn.rail.reduction.nets import Reduction
from cpn.rail.reduction.runs import expanded
from cpn.studies.station.prepare import Prepared
from cpn.support.budget import Budget
from cpn.support.limits import Stopped
from cpn.verification.verify import Verifier

_FEW = 2  # trains; most deadlocks need no more, and after that any number is tried
# Seconds, unless the user has set a limit.
_PATIENCE, _PATIENCE_IF_UNSAFE = 90.0, 8.0


@dataclass(frozen=True)
class Advice:
    answer: Answer
    free_with: int = 0  # so many trains, or fewer, have been proved free of deadlock
    trains: int | None = None  # in the trace

    @property
    def verdict(self) -> Verdict:
        return self.answer.outcome.verdict

    @property
    def fewest(self) -> int | None:
        return self.trains if self.trains == self.free_with + 1 else None


class DeadlockSearch:
    """`problem` is the railway's. `reducible` says that the premises of the reduction fail."""

    def __init__(
        self, station: Prepared, railway: Railway, problem: Problem, safe: bool, reducible: bool
    ) -> None:
        self._station, self._railway, self._problem = station, railway, problem
        self._safe, self._reducible = safe, reducible
        self._claim = deadlock.no_deadlock(railway)
        self._arrivals = Traffic(railway.plan, station.deadlock_spec(None).scenario).arrivals

    def advice(self, budget: Budget) -> Advice:
        if budget.limits.seconds is None:
            budget = budget.at_most(_PATIENCE if self._safe else _PATIENCE_IF_UNSAFE)
        free_with, found = 0, None
        for most in count(1):
            if most == _FEW + 1:
                answer = self._attempt(None, budget)
                if answer.outcome.verdict == "holds":
                    return Advice(answer)
                found = answer if answer.outcome.verdict == "fails" else None
            if found and self._trains(found) <= most:
                break
            answer = self._attempt(most, budget)
            if answer.outcome.verdict == "holds" and free_with == most - 1:
                free_with = most
            elif answer.outcome.verdict == "fails" or most > _FEW or budget.exceeded():
                found = answer if answer.outcome.verdict == "fails" else found
                break
        if found:
            return Advice(found, free_with, self._trains(found))
        why = answer.outcome.reason if self._safe else "the hazards have to be ruled out first"
        return Advice(Answer(Outcome("unknown", reason=why)), free_with)

    def _attempt(self, most: int | None, budget: Budget) -> Answer:
        """It leaves some time for further attempts."""
        with suppress(Stopped, NotUnfoldable, RecursionError):
            reduction = Reduction(self._railway, most, self._arrivals)
            inquiry = Inquiry(self._problem, self._railway, reduction, _share(budget, 0.6))
            answer = inquiry.always_possible(self._claim, as_deadlock=True, prove=self._reducible)
            if answer.outcome.verdict != "unknown":
                return answer
        try:
            return self._on_the_full_net(most, _share(budget, 0.3))
        except Stopped as stopped:
            return Answer(Outcome("unknown", reason=stopped.stop.message))

    def _on_the_full_net(self, most: int | None, budget: Budget) -> Answer:
        budget.check()
        spec = self._station.deadlock_spec(most)
        model = budget.run(lambda: build(self._railway.layout, spec))
        verifier = Verifier(model, budget, "auto", self._problem.threads, "none")
        [result] = verifier.verification().results
        if result.outcome.trace is None or result.deadlock is None:
            return Answer(replace(result.outcome, trace=None, reason="; ".join(result.notes)))
        gridlock = result.deadlock.gridlock
        run: Trace = gridlock.trace if gridlock else result.outcome.trace
        trace = expanded(self._railway, run.steps, lambda: None)
        sections = [stuck.train.section for stuck in (gridlock or result.deadlock).stuck]
        outcome = replace(
            result.outcome, trace=trace, shortest=result.outcome.shortest and not gridlock
        )
        return Answer(outcome, deadlock.explained(self._railway, trace.final, sections))

    def _trains(self, answer: Answer) -> int:
        markings = answer.outcome.trace.markings if answer.outcome.trace else ()
        return max((len(self._railway.snapshot(marking).trains) for marking in markings), default=0)


def _share(budget: Budget, part: float) -> Budget:
    return budget.at_most(part * budget.seconds_left)
