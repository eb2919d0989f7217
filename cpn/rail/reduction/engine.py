"""The reduction as an engine, for deadlock and other questions of what stays possible."""

from collections.abc import Callable, Sequence
from functools import cached_property

from cpn.engines.protocol import Engine, Problem, Question
from cpn.engines.unfold.flat import NotUnfoldable
from cpn.net.conditions import Formula
from cpn.net.normal_form import goals_of
from cpn.net.properties import Home, Outcome, Property
from cpn.rail import deadlock
from cpn.rail.railway import Railway
from cpn.rail.reduction.inquiry import METHOD, Inquiry
from cpn.rail.reduction.nets import Reduction
from cpn.rail.reduction.scope import premises
from cpn.support.budget import Budget
from cpn.support.limits import Stop, Stopped

_UNSAFE = "it proves nothing unless the hazards are ruled out, and any stop on a route"


class SignalToSignal(Engine):
    """`settle` is told the outcome of `no deadlock`, which says more than its formula does."""

    names = ("reduction",)
    title = method = METHOD
    patience = 120.0

    def __init__(
        self,
        problem: Problem,
        railway: Railway,
        settle: Callable[[Outcome, deadlock.Deadlock | None], None] | None,
    ) -> None:
        super().__init__(problem, self.names[0], alone=False)
        self._railway, self._settle = railway, settle
        self.premises = premises(railway)  # to be asked of the other engines
        self._premises: list[Question] = []
        self._proved: list[Question] = []  # if the premises fail

    def accepts(self, claim: Property) -> bool:
        return claim in (Home(), self._no_deadlock) or bool(goals_of(claim))

    def prepare(self, questions: Sequence[Question]) -> None:
        asked = {question.claim: question for question in questions}
        self._premises = [asked[claim] for claim in self.premises]

    @property
    def waiting(self) -> bool:
        verdicts = {q.outcome.verdict if q.outcome else None for q in self._premises}
        return bool(self._proved) and None in verdicts and "holds" not in verdicts

    def decide(self, questions: Sequence[Question], budget: Budget) -> None:
        proved, inquiry = [], Inquiry(self.problem, self._railway, self._reduction, budget)
        try:
            for question in sorted(questions, key=lambda q: q.claim != self._no_deadlock):
                if question.outcome:
                    continue
                if question.claim == Home():
                    if refuted := inquiry.refute_home():
                        question.answer(self, refuted)
                    continue
                answer = inquiry.always_possible(question.claim, self._is_deadlock(question))
                if answer.outcome.verdict == "holds":
                    proved.append(question)
                else:
                    self._answer(question, *answer)
        except (NotUnfoldable, RecursionError):
            raise Stopped(Stop("size", "the railway's guards are too large")) from None
        self._proved = proved
        budget.check()
        safe = all(q.outcome and q.outcome.verdict == "fails" for q in self._premises)
        for question in proved:
            if safe:
                self._answer(question, Outcome("holds", method=self.method))
            else:
                question.doubts[self] = _UNSAFE

    @cached_property
    def _no_deadlock(self) -> Formula:
        return deadlock.no_deadlock(self._railway)

    @cached_property
    def _reduction(self) -> Reduction:
        return Reduction(self._railway)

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
