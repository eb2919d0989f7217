"""A run from one state into a set, which saturation does not give by itself."""

from typing import NamedTuple

from cpn.engines.symbolic.forest import Forest, States
from cpn.engines.symbolic.space import Values
from cpn.errors import EngineError

# Operations that the search for a shortest run may take. Its sets can be far larger than all the
# reachable states are.
SHORTEST_WORK = 10_000_000


class Path(NamedTuple):
    states: list[Values]
    shortest: bool = True
    loop: int | None = None  # the last state is also at this position


def path_into(forest: Forest, start: Values, goal: States, within: States | None = None) -> Path:
    """There must be one. It keeps within a set, if one is given, which has the goal too."""
    origin = forest.single(start)
    if shortest := _breadth_first(origin, goal, within):
        return Path(shortest)
    states = _through_saturation(origin, (origin.descendants(within) & goal).pick(), within)
    first = next(n for n, state in enumerate(states) if goal.has(state))
    return Path(states[: first + 1], shortest=False)


def _breadth_first(origin: States, goal: States, within: States | None) -> list[Values] | None:
    forest = origin.forest
    rings, seen, most = [origin], origin, forest.work + SHORTEST_WORK
    while not (met := rings[-1] & goal):
        if forest.work >= most:
            return None
        rings.append(rings[-1].successors(within) - seen)
        if not rings[-1]:
            raise EngineError("saturation found a state that no run leads to")
        seen |= rings[-1]
    states = [met.pick()]
    for ring in reversed(rings[:-1]):
        states.append(forest.single(states[-1]).predecessors(ring).pick())
    return states[::-1]


class _Ring(NamedTuple):
    entered: States  # by so many events of the level
    closed: States  # and by any number of lower events after them


def _through_saturation(origin: States, end: Values, within: States | None) -> list[Values]:
    """Walks back from the end, level by level as saturation went forward.

    At each level it uses as few events of that level as it can, and leaves the stretches between
    them to the level below.
    """
    forest, states = origin.forest, [end]
    levels = [(_rings(origin, end, within), within)]
    while levels:
        rings, allowed = levels[-1]
        level, state = rings[0].entered.level, states[-1]
        if not rings[-1].entered.has(state[:level]):
            entered = rings[-1].entered.children()[state[level - 1]]
            below = allowed.children()[state[level - 1]] if allowed else None
            levels.append((_rings(entered, state[: level - 1], below), below))
        elif len(rings) == 1:
            levels.pop()
        else:
            rings.pop()
            if not rings[-1].closed.has(state[:level]):
                before = forest.single(state[:level]).predecessors(rings[-1].closed)
                states.append(before.pick() + state[level:])
    return states[::-1]


def _rings(entered: States, end: Values, within: States | None) -> list[_Ring]:
    """Up to the first that has the end."""
    rings, allowed = [], within.children() if within else {}
    while True:
        below = {v: child.descendants(allowed.get(v)) for v, child in entered.children().items()}
        closed = entered.forest.joined(entered.level, below)
        rings.append(_Ring(entered, closed))
        if closed.has(end):
            return rings
        entered = closed | closed.successors(within)
        if entered.same_as(closed):
            raise EngineError("saturation found a state that no run leads to")
