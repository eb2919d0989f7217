"""What the runs of a railway covered, and which hazards they can end in."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from cpn.engines.protocol import Reachable
from cpn.net.conditions import FALSE, Formula
from cpn.net.properties import Outcome, possible
from cpn.rail.coverage.drive import drive
from cpn.rail.coverage.goals import Goal, Kind, coverage_goals, formula_of
from cpn.rail.railway import Railway
from cpn.support.budget import Budget

_FRUITLESS = 25  # steps of a test drive that meet no goal, for each section, before it gives up


@dataclass(frozen=True)
class Coverage:
    met: dict[Goal, bool | None]  # None where the engines could not tell

    def of(self, *kinds: Kind) -> list[Goal]:
        return [goal for goal in self.met if goal.kind in kinds]

    def missed(self, *kinds: Kind) -> list[Goal]:
        return [goal for goal in self.of(*kinds) if self.met[goal] is False]

    def undecided(self, *kinds: Kind) -> list[Goal]:
        return [goal for goal in self.of(*kinds) if self.met[goal] is None]


class CoverageSurvey:
    """Collects what each engine can tell of the goals."""

    def __init__(self, railway: Railway) -> None:
        self._railway = railway
        self._formulas = {goal: formula_of(railway, goal) for goal in coverage_goals(railway)}
        self._met: dict[Goal, bool | None] = {
            goal: False if formula == FALSE else None for goal, formula in self._formulas.items()
        }

    @property
    def coverage(self) -> Coverage:
        return Coverage(dict(self._met))

    @property
    def open(self) -> list[Goal]:
        return [goal for goal, met in self._met.items() if met is None]

    def scan(self, reachable: Reachable, seconds: float) -> None:
        goals = self.open
        met = reachable.reaches([self._formulas[goal] for goal in goals], seconds)
        self._met.update({g: met[self._formulas[g]] for g in goals if self._formulas[g] in met})

    def drive(self, budget: Budget, seconds: float) -> None:
        fruitless, deadline = 0, time.monotonic() + seconds
        for met in drive(self._railway, self.open):
            self._settle(met, True)
            fruitless = 0 if met else fruitless + 1
            too_long = fruitless > _FRUITLESS * len(self._railway.plan.sections)
            if too_long or time.monotonic() > deadline:
                return
            budget.check()

    def prove(self, decide: Callable[[list[Formula]], list[Outcome]]) -> None:
        goals = self.open
        outcomes = decide([possible(self._formulas[goal]) for goal in goals])
        for goal, outcome in zip(goals, outcomes, strict=True):
            if outcome.verdict != "unknown":
                self._met[goal] = outcome.verdict == "holds"

    def _settle(self, goals: Iterable[Goal], met: bool) -> None:
        self._met.update(dict.fromkeys(goals, met))
