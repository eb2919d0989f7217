"""Finds the reachable states by saturating in several orders, until one of them finishes.

An order that has found more states for the same work gets more of the time. The choices go by work
and not by the clock, so the same order wins each time, unless memory is short.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress

from cpn.engines.symbolic.forest import Forest, States
from cpn.engines.symbolic.relations import Relations
from cpn.engines.unfold.flat import FlatNet
from cpn.support.budget import Budget
from cpn.support.limits import Stopped
from cpn.support.native.threads import side_by_side

LAP = 200_000  # operations
_SIDE_BY_SIDE = 2
_LAPS_TO_JOIN = 3  # that the race lasts, for each runner, before another joins
_HANDICAP = 0.6  # for each order that is ahead, the work that counts extra
_MOST_BYTES = 1300 * 2**20  # of all runners but the largest, or this share of the limit
_MEMORY_SHARE = 1 / 3


class _Runner:
    def __init__(self, flat: FlatNet, order: tuple[int, ...], budget: Budget) -> None:
        relations = Relations(flat, order, budget.check)
        self.forest = Forest(relations, budget.with_pauses(None))
        self.forest.begin_descendants(self.forest.single([flat.fields[f].initial for f in order]))
        self.found: list[float] = []  # states, each time that its work has doubled
        self.out_of_memory: Stopped | None = None

    def lap(self) -> States | None:
        forest, goal = self.forest, self.forest.work + LAP
        try:
            while forest.work < goal:
                if (reached := forest.advance()) is not None:
                    return reached
        except Stopped as stopped:
            if stopped.stop.cause != "memory":
                raise
            self.out_of_memory = stopped
        if forest.work >= LAP << len(self.found) and not self.out_of_memory:
            self.found.append(max([forest.largest_set(), *self.found[-1:]]))
        return None

    def is_ahead_of(self, other: "_Runner") -> bool:
        common = min(len(self.found), len(other.found))
        return common > 0 and self.found[common - 1] > other.found[common - 1]


def reachable_states(
    flat: FlatNet,
    orders: Iterator[tuple[int, ...]],
    budget: Budget,
    threads: int,
    note: Callable[[float], None],
) -> States:
    """`note` is told how many states there are at least."""
    runners: list[_Runner] = []
    laps = joined = 0
    while True:
        if laps >= _LAPS_TO_JOIN * joined:
            joined += 1
            with suppress(StopIteration):
                runners.append(_Runner(flat, next(orders), budget))
        behind = {r: sum(other.is_ahead_of(r) for other in runners) for r in runners}
        due = sorted(runners, key=lambda r: r.forest.work * (1 + _HANDICAP * behind[r]))
        due = due[:_SIDE_BY_SIDE]
        results = side_by_side(_Runner.lap, due) if threads > 1 else map(_Runner.lap, due)
        for reached in results:
            if reached is not None:
                reached.forest.budget = budget
                return reached
        laps += len(due)
        note(max(max(runner.found, default=0) for runner in runners))
        runners = _within_memory(sorted(runners, key=behind.__getitem__), budget)
        del behind, due, results  # they hold on to those that were dropped
        budget.check()


def _within_memory(runners: list[_Runner], budget: Budget) -> list[_Runner]:
    """Drops the last of them while they take too much."""
    failed = [runner.out_of_memory for runner in runners if runner.out_of_memory]
    if failed and len(runners) == 1:
        raise failed[0]
    for runner in runners:
        runner.out_of_memory = None
    kept, most = runners[: -1 if failed else None], min(_MOST_BYTES, _MEMORY_SHARE * budget.memory)
    while sum(sorted(runner.forest.size for runner in kept)[:-1]) > most:
        kept.pop()
    return kept
