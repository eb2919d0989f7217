"""Conditions on the levels of a diagram, taken apart from the top only as far as is asked.

As one decision diagram a wide guard can be enormous. Kept as a conjunction it costs only the
combinations of values that reachable states have.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from itertools import accumulate


class Guard:
    """`top` is the highest level that it reads."""

    parts: "frozenset[Guard]" = frozenset()  # of a conjunction
    opposite: "Guard | None" = None

    def __init__(self, top: int, split: "Callable[[], Iterable[Guard]]") -> None:
        self.top, self._split = top, split

    @cached_property
    def branches(self) -> "tuple[Guard, ...]":
        """What is left of it for each value at its top. The last stands for all higher values."""
        return _trimmed(self._split())

    def given(self, level: int, value: int) -> "Guard":
        """`level` is not below its top."""
        return self.branches[min(value, len(self.branches) - 1)] if level == self.top else self


TRUE, FALSE = Guard(0, tuple), Guard(0, tuple)
TRUE.opposite, FALSE.opposite = FALSE, TRUE


def _trimmed(branches: Iterable[Guard]) -> tuple[Guard, ...]:
    kept = list(branches)
    while len(kept) > 1 and kept[-1] is kept[-2]:
        kept.pop()
    return tuple(kept)


def _values(level: int, guards: Iterable[Guard], at_least: int = 1) -> range:
    """Those that the guards tell apart."""
    return range(max([at_least, *(len(guard.branches) for guard in guards if guard.top == level)]))


def negation(guard: Guard) -> Guard:
    if guard.opposite is None:
        guard.opposite = Guard(guard.top, lambda: map(negation, guard.branches))
        guard.opposite.opposite = guard
    return guard.opposite


class Guards:
    """Makes each guard once, so that equal remainders share their results."""

    def __init__(self) -> None:
        self._made: dict[Hashable, Guard] = {}

    def case(self, level: int, branches: Iterable[Guard]) -> Guard:
        """A guard for each value at the level. They may read any level."""
        ways = _trimmed(branches)
        if len(ways) == 1:
            return ways[0]
        if (level, ways) not in self._made:
            top = max(level, *(way.top for way in ways))

            def split() -> Iterable[Guard]:
                if top == level:
                    values = _values(top, ways, len(ways))
                    return (ways[min(v, len(ways) - 1)].given(top, v) for v in values)
                values = _values(top, ways)
                return (self.case(level, [way.given(top, v) for way in ways]) for v in values)

            self._made[level, ways] = Guard(top, split)
        return self._made[level, ways]

    def every(self, guards: Iterable[Guard]) -> Guard:
        parts = frozenset(p for g in guards if g is not TRUE for p in g.parts or (g,))
        if FALSE in parts:
            return FALSE
        if len(parts) <= 1:
            return next(iter(parts), TRUE)
        if parts not in self._made:
            top = max(part.top for part in parts)

            def split() -> Iterable[Guard]:
                here = [part for part in parts if part.top == top]
                lower = [part for part in parts if part.top < top]
                ways = [tuple(part.given(top, v) for part in here) for v in _values(top, here)]
                left = {w: FALSE if FALSE in w else self.every([*w, *lower]) for w in set(ways)}
                return map(left.__getitem__, ways)

            self._made[parts] = Guard(top, split)
            self._made[parts].parts = parts
        return self._made[parts]

    def none(self, guards: Iterable[Guard]) -> Guard:
        return self.every(map(negation, guards))


def at_most(addends: dict[int, Sequence[int]], bound: int) -> Guard:
    """That a sum is within the bound. It has what each value adds at some levels."""
    levels = sorted(addends)
    least = [0, *accumulate(min(addends[level]) for level in levels)]
    most = [0, *accumulate(max(addends[level]) for level in levels)]
    made: dict[tuple[int, int], Guard] = {}

    def lowest(terms: int, bound: int) -> Guard:
        if not least[terms] <= bound < most[terms]:
            return FALSE if bound < least[terms] else TRUE
        if (terms, bound) not in made:
            level = levels[terms - 1]
            made[terms, bound] = Guard(
                level, lambda: (lowest(terms - 1, bound - n) for n in addends[level])
            )
        return made[terms, bound]

    return lowest(len(levels), bound)
