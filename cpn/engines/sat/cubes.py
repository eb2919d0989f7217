"""Sets of states, each given by the values that it allows to some fields and sums of fields."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

# A set of values has bit n set if n is in it. Python's negative integers have ones without end,
# so `-1 << n` is "n or more", and a counter needs no bound.
Values = int


@dataclass(frozen=True, eq=False)
class Total:
    """A sum over fields. No weight is below zero."""

    registers: dict[int, tuple[int, ...]]  # what each of its values adds
    counters: dict[int, int]  # what each of its tokens adds

    @property
    def fields(self) -> list[int]:
        return [*self.registers, *self.counters]

    def share(self, field: int, value: int) -> int:
        if field in self.registers:
            return self.registers[field][value]
        return self.counters.get(field, 0) * value

    def value(self, state: Sequence[int]) -> int:
        return sum(self.share(field, state[field]) for field in self.fields)


Quantity = int | Total  # a field's number, or a sum
# The states in which each quantity has one of its values. A lemma says that none is reached.
Cube = dict[Quantity, Values]


def values_of(members: Iterable[int]) -> Values:
    return sum(1 << member for member in set(members))


def members(values: Values) -> Iterator[int]:
    """Those of a finite set, in order."""
    while values:
        lowest = values & -values
        yield lowest.bit_length() - 1
        values ^= lowest


def has(values: Values, value: int) -> bool:
    return bool(values >> value & 1)


def lowered(values: Values, by: int) -> Values:
    """The numbers that are in the set once `by` has been added to them."""
    return values >> by if by >= 0 else values << -by


def is_open_above(values: Values) -> bool:
    """Whether it is all the numbers from some one on."""
    return values < 0 and values == -(values & -values)


def contains(cube: Cube, state: Sequence[int]) -> bool:
    return all(
        has(values, state[quantity] if isinstance(quantity, int) else quantity.value(state))
        for quantity, values in cube.items()
    )


def within(inner: Cube, outer: Cube) -> bool:
    """Whether the one lies in the other, as far as single quantities show."""
    return all(q in inner and not inner[q] & ~values for q, values in outer.items())


def meet(first: Cube, second: Cube) -> Cube | None:
    """Their intersection, or None if it is plainly empty."""
    both = dict(first)
    for quantity, values in second.items():
        both[quantity] = both.get(quantity, -1) & values
        if not both[quantity]:
            return None
    return both
