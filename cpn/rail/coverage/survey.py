"""What the runs of a railway covered, and which hazards they can end in."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cpn.engines.explicit.analysis.selection import meeting_among
from cpn.engines.explicit.space import StateSpace, blocks
from cpn.net.conditions import NEVER
from cpn.rail.coverage.drive import drive
from cpn.rail.coverage.goals import Goal, Kind, coverage_goals, formula_of
from cpn.rail.railway import Railway

if TYPE_CHECKING:
    from cpn.engines.sat.prover import Prover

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


class Survey:
    """Collects what each engine can tell of the goals. Each method stops at its deadline."""

    def __init__(self, railway: Railway) -> None:
        self._railway = railway
        self._formulas = {goal: formula_of(railway, goal) for goal in coverage_goals(railway)}
        self._met: dict[Goal, bool | None] = {
            goal: False if formula == NEVER else None for goal, formula in self._formulas.items()
        }

    @property
    def coverage(self) -> Coverage:
        return Coverage(dict(self._met))

    @property
    def open(self) -> list[Goal]:
        return [goal for goal, met in self._met.items() if met is None]

    def scan(self, space: StateSpace, deadline: float) -> None:
        for start, stop in blocks(0, space.states):
            for goal in self.open:
                if start and time.monotonic() > deadline:
                    return
                if meeting_among(space, self._formulas[goal], start, stop).any():
                    self._met[goal] = True
        if space.full:
            self._settle(self.open, False)

    def drive(self, deadline: float) -> None:
        fruitless = 0
        for met in drive(self._railway, self.open):
            self._settle(met, True)
            fruitless = 0 if met else fruitless + 1
            too_long = fruitless > _FRUITLESS * len(self._railway.plan.sections)
            if too_long or time.monotonic() > deadline:
                return

    def prove(self, prover: "Prover") -> None:
        goals = self.open
        outcomes = prover.never([self._formulas[goal] for goal in goals])
        for goal, outcome in zip(goals, outcomes, strict=True):
            if outcome.verdict != "unknown":
                self._met[goal] = outcome.verdict == "fails"

    def _settle(self, goals: Iterable[Goal], met: bool) -> None:
        self._met.update(dict.fromkeys(goals, met))
