"""The budget as the parts of the prover see it. They outlive it, and go on with the next."""

from cpn.support.budget import Budget
from cpn.support.limits import Stop, Stopped


class Effort:
    """The limit on states counts the sets of states that the searches take up."""

    def __init__(self, budget: Budget) -> None:
        self.renew(budget)

    def renew(self, budget: Budget) -> None:
        self._budget, self._most, self._states = budget, budget.limits.states, 0

    def check(self) -> None:
        self._budget.check()

    def begin(self, task: str) -> None:
        self._budget.tell(task)
        self.check()

    def count_state(self) -> None:
        self._states += 1
        if self._most is not None and self._states > self._most:
            raise Stopped(Stop.at_states(self._most, "sets of states"))
