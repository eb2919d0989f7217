"""The reduction as an engine, for deadlock and other questions of what stays possible.

It finds a failure on the sure net, replays it on the full one, and confirms there that it is for
good; that needs no conditions. A proof needs those of `scope`, and that there is no hazard.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from random import Random

from cpn.engines.explicit.engine import Explorer
from cpn.engines.portfolio import Portfolio
from cpn.engines.protocol import Engine, Problem, Question
from cpn.engines.unfold.flat import NotUnfoldable
from cpn.engines.unfold.outlook import Outlook
from cpn.net.conditions import And, Enabled, Formula, Not, every, some
from cpn.net.firing import Step
from cpn.net.model import Marking, Net
from cpn.net.normal_form import goals_of
from cpn.net.properties import Home, Outcome, Property, always, possible
from cpn.net.trace import Trace
from cpn.rail import deadlock
from cpn.rail.actions import Arrive
from cpn.rail.railway import Railway
from cpn.rail.reduction.nets import Reduction
from cpn.rail.reduction.runs import expanded, random_run
from cpn.rail.reduction.scope import obstacles
from cpn.support.budget import Budget
from cpn.support.limits import Stop, Stopped

_NEARBY = 200_000  # reduced states in which a standstill is sought before anything else
_RANDOM_RUNS = 6
_STEPS_FOR_EACH_SECTION = 10


class SignalToSignal(Engine):
    """`settle` is told the outcome of `no deadlock`, which says more than its formula does."""

    names = ("reduction",)
    title = method = "reduction to signals"
    patience = 120.0

    def __init__(
        self,
        problem: Problem,
        railway: Railway,
        settle: Callable[[Outcome, deadlock.Deadlock | None], None] | None,
    ) -> None:
        super().__init__(problem, self.names[0], alone=False)
        self._railway, self._settle = railway, settle
        self._hazards: list[Question] = []
        self._proved: list[Question] = []  # if there is no hazard

    def accepts(self, claim: Property) -> bool:
        return claim in (Home(), self._no_deadlock) or bool(goals_of(claim))

    def prepare(self, questions: Sequence[Question]) -> None:
        asked = {question.claim: question for question in questions}
        self._hazards = [asked[claim] for claim in self._railway.hazard_searches().values()]

    @property
    def waiting(self) -> bool:
        verdicts = {q.outcome.verdict if q.outcome else None for q in self._hazards}
        return bool(self._proved) and None in verdicts and "holds" not in verdicts

    def decide(self, questions: Sequence[Question], budget: Budget) -> None:
        proved = []
        try:
            for question in sorted(questions, key=lambda q: q.claim != self._no_deadlock):
                if question.claim == Home():
                    self._refute_home(question, budget)
                elif self._holds_if_safe(question, budget):
                    proved.append(question)
        except (NotUnfoldable, RecursionError):
            raise Stopped(Stop("size", "the railway's guards are too large")) from None
        self._proved = proved
        budget.check()
        safe = all(q.outcome and q.outcome.verdict == "fails" for q in self._hazards)
        for question in proved:
            if safe:
                self._answer(question, Outcome("holds", method=self.method))
            else:
                question.doubts[self] = "it proves nothing unless the hazards are ruled out"

    @cached_property
    def _no_deadlock(self) -> Formula:
        return deadlock.no_deadlock(self._railway)

    @cached_property
    def _reduction(self) -> Reduction:
        return Reduction(self._railway)

    def _holds_if_safe(self, question: Question, budget: Budget) -> bool:
        """Answers the question if it finds that it fails."""
        if question.outcome or self._refute(question, self._standstill(budget), budget):
            return False
        goals = map(self._reduction.surely, goals_of(question.claim))
        claim = And(tuple(always(possible(goal)) for goal in goals))
        if obstacle := next(obstacles(self._railway), ""):
            question.doubts[self] = f"no failure was found, and it proves nothing where {obstacle}"
        elif self._ask(self._reduction.proving_net(), claim, budget).verdict == "holds":
            return True
        else:
            question.doubts[self] = "it found neither a proof nor a failure"
        if not self._refute(question, self._random_runs((), budget), budget):
            doomed = self._ask(self._reduction.sure_net, claim, budget).trace
            if doomed is not None:
                self._refute(question, self._random_runs(doomed.steps, budget), budget)
        return False

    def _ask(self, net: Net, claim: Property, budget: Budget) -> Outcome:
        problem = Problem(net, self.problem.threads, order=self.problem.order)
        return Portfolio(problem, budget).decide([claim])[0]

    def _standstill(self, budget: Budget) -> Iterator[Sequence[Step]]:
        """The shortest run after which there are trains, and none can do anything."""
        net, state = self._reduction.sure_net, self._railway.state
        steps = tuple(t.name for t in net.transitions if not isinstance(t.origin, Arrive))
        trains = some(*(Not(state.clear(s)) for s in deadlock.ways_out(self._railway)))
        problem = Problem(net, self.problem.threads, worth_listing=_NEARBY)
        claim = possible(every(trains, Not(Enabled(steps))))
        trace = Portfolio(problem, budget, kinds=[Explorer]).decide([claim])[0].trace
        if trace is not None:
            yield trace.steps

    def _random_runs(self, start: Sequence[Step], budget: Budget) -> Iterator[Sequence[Step]]:
        net, chance = self._reduction.sure_net, Random(0)
        marking = start[-1].marking if start else net.initial
        most = _STEPS_FOR_EACH_SECTION * len(self._railway.plan.sections)
        for _ in range(_RANDOM_RUNS):
            yield [*start, *random_run(net, marking, most, chance, budget.check)]

    def _outlook(self, marking: Marking, budget: Budget) -> Outlook:
        budget.check()
        return Outlook(self.problem.unfolding.at_length(budget.check), marking)

    def _refute(self, question: Question, runs: Iterator[Sequence[Step]], budget: Budget) -> bool:
        railway = self._railway
        exits = deadlock.ways_out(railway) if self._is_deadlock(question) else {}
        goals = list(exits.values()) or goals_of(question.claim)

        def lost(marking: Marking) -> list[Formula]:
            outlook = self._outlook(marking, budget)
            return [goal for goal in goals if not outlook.may_hold(goal)]

        for run in runs:
            trace = expanded(railway, run, budget.check)
            if not lost(trace.final):
                continue
            # An outlook only narrows along a run.
            steps = bisect_left(trace.markings, True, key=lambda marking: bool(lost(marking)))
            trace = Trace(railway.net, trace.steps[:steps])
            gone = lost(trace.final)
            stuck = [section for section, goal in exits.items() if goal in gone]
            outcome = Outcome("fails", trace, method=self.method, shortest=not steps)
            self._answer(question, outcome, deadlock.explained(railway, trace.final, stuck))
            return True
        return False

    def _refute_home(self, question: Question, budget: Budget) -> None:
        ends: list[tuple[Trace, Outlook]] = []
        for run in self._random_runs((), budget) if not question.outcome else ():
            trace = expanded(self._railway, run, budget.check)
            outlook = self._outlook(trace.final, budget)
            for other in (earlier for earlier, seen in ends if outlook.never_meets(seen)):
                reason = "two runs lead to states that have no future in common; the trace is one"
                shorter = min(trace, other, key=len)
                question.answer(self, Outcome("fails", shorter, reason, None, self.method, False))
                return
            ends.append((trace, outlook))

    def _is_deadlock(self, question: Question) -> bool:
        return self._settle is not None and question.claim == self._no_deadlock

    def _answer(
        self, question: Question, outcome: Outcome, stuck: deadlock.Deadlock | None = None
    ) -> None:
        if self._settle and self._is_deadlock(question):
            self._settle(outcome, stuck)
            if outcome.verdict == "fails":
                # The formula lets a hazard that lies ahead pass for a way out.
                question.outcome, question.answered_by, question.closed = outcome, self, True
        question.answer(self, outcome)
