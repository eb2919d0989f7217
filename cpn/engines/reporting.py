"""A state-space report from whichever engine finishes first.

Only the explorer numbers nodes and finds components, so a space that it can list is left to it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from cpn.engines.explicit.analysis.report import make_report, summary_of
from cpn.engines.explicit.engine import MOST_KNOWN, Explorer
from cpn.engines.explicit.explorer import EXPLORING_SHARE
from cpn.engines.portfolio import Portfolio
from cpn.engines.protocol import Problem, Question
from cpn.engines.summary import Markings, Summary
from cpn.engines.symbolic.engine import Symbolic
from cpn.net.bounds import Bounds
from cpn.net.conditions import all_tokens
from cpn.net.properties import Home, Outcome
from cpn.support.budget import Budget
from cpn.support.limits import INTERRUPTED, Stopped

if TYPE_CHECKING:
    from cpn.engines.symbolic.checker import Checker

ENGINES = ("auto", *Explorer.names, *Symbolic.names)

_DONE = Outcome("holds")
_LEFT_TO_EXPLORER = 2.0  # seconds, in which it often finishes although it did not expect to


@dataclass
class Census(Problem):
    count_only: bool = False
    fairness: bool | None = None
    best: Summary | None = None

    def offer(self, summary: Summary) -> None:
        def worth(found: Summary) -> tuple[bool, ...]:
            return not found.stop, found.full, found.listed

        if self.best is None or worth(summary) >= worth(self.best):
            self.best = summary


def summarise(census: Census, budget: Budget, engine: str = "auto") -> Summary:
    portfolio = Portfolio(census, budget, engine, kinds=[_Listing, _Saturating])
    # Any claim will do that keeps the engines at work until one of them answers it.
    portfolio.decide([Home()])
    if census.best:
        return census.best
    stop = INTERRUPTED if budget.interrupted else portfolio.stop
    start = {place.name: Bounds.of([place.initial]) for place in census.net.places}
    return Summary(census.net, portfolio.engine, 1, 0, budget.seconds, False, stop, bounds=start)


class _Listing(Explorer):
    problem: Census

    def decide(self, questions: Sequence[Question], budget: Budget) -> None:
        census, [question] = self.problem, questions
        if census.count_only:
            summary = summary_of(self._explore(budget, False, None))
        else:
            space = self._explore(budget.at_most(EXPLORING_SHARE * budget.seconds_left), True, None)
            if space.stop and question.outcome:
                return
            budget.tell("analysing", space.states)
            summary = summary_of(make_report(space, census.fairness, budget.with_grace()))
        census.offer(summary)
        if not summary.stop:
            question.answer(self, _DONE)


class _Saturating(Symbolic):
    problem: Census

    def prepare(self, questions: Sequence[Question]) -> None:
        self._not_before += _LEFT_TO_EXPLORER

    def _answer(self, checker: "Checker", questions: Sequence[Question], budget: Budget) -> None:
        from cpn.engines.symbolic.layers import count

        census, space, net = self.problem, checker.space, self.problem.net
        summary = Summary(
            net, self.name, space.states, space.arcs, budget.seconds, True, listed=False
        )
        if not census.count_only:
            names = [transition.name for transition in net.transitions]
            summary = replace(
                summary,
                bounds=dict(zip((place.name for place in net.places), space.bounds(), strict=True)),
                most_tokens=space.highest(all_tokens(net)),
                dead_markings=Markings(count(space.dead_markings)),
                dead_transitions=[names[number] for number in space.dead_transitions],
            )
            try:
                summary = replace(
                    summary, home_markings=Markings(count(checker.liveness.home_markings))
                )
                live = sorted(checker.liveness.live_transitions())
                summary = replace(summary, live_transitions=[names[number] for number in live])
            except Stopped as stopped:
                census.offer(replace(summary, stop=stopped.stop))
                raise
        census.offer(summary)
        if census.count_only or space.states > MOST_KNOWN:
            questions[0].answer(self, _DONE)
