"""Cells, the state variables from which a railway's net is built, and changes to them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from cpn.net.colours import UNIT, ColourSet, Enumeration, Int, Subset
from cpn.net.conditions import FALSE, TRUE, Count, Formula, Tokens, holds_token
from cpn.net.expr import Value
from cpn.net.model import Marking, Net, Place
from cpn.net.multiset import multiset
from cpn.spec.names import Namer


@dataclass(frozen=True, eq=False)
class Cell:
    """A place that always holds one token, whose colour is the value.

    With `split`, it is instead one place for each of two values, and the marked one is the value.
    """

    name: str
    variable: str
    colours: ColourSet
    initial: Value
    split: Mapping[Value, str] = field(default_factory=dict)

    @cached_property
    def values(self) -> frozenset[Value]:
        return frozenset(self.colours)

    def places(self) -> list[Place]:
        if not self.split:
            return [Place(self.name, self.colours, multiset({self.initial: 1}))]
        marked = {place: int(value == self.initial) for value, place in self.split.items()}
        return [Place(place, UNIT, multiset({(): count})) for place, count in marked.items()]

    def among(self, values: Collection[Value]) -> Formula:
        """The condition that the value is one of these."""
        chosen = self.values.intersection(values)
        if not chosen or chosen == self.values:
            return TRUE if chosen else FALSE
        if self.split:
            return holds_token(self.split[next(iter(chosen))])
        return holds_token(self.name, *chosen)

    def equals(self, value: Value) -> Formula:
        return self.among([value])

    def outside(self, values: Collection[Value]) -> Formula:
        return self.among(self.values.difference(values))

    def units(self) -> Count:
        """A counter's value, as a sum of terms that are each 0 or 1."""
        size = len(self.values)
        return tuple(Tokens(self.name, frozenset(range(least, size))) for least in range(1, size))

    def read(self, net: Net, marking: Marking) -> Value:
        if self.split:
            return next(v for v, place in self.split.items() if marking[net.place_index(place)])
        [(value, _)] = marking[net.place_index(self.name)]
        return value


class Copy(NamedTuple):
    """The value that a cell had before the step, with `plus` added if it is a number."""

    cell: Cell
    plus: int = 0


class When(NamedTuple):
    condition: Formula
    then: "Update"
    otherwise: "Update"


Update = str | Copy | When  # a cell's value after a step


def by_cases(cases: Sequence[tuple[Formula, Mapping[Cell, Update]]]) -> dict[Cell, Update]:
    """The updates of whichever case holds. No two do."""
    if len(cases) == 1 and cases[0][0] == TRUE:
        return dict(cases[0][1])
    updates: dict[Cell, Update] = {}
    for condition, changes in cases:
        for cell, update in changes.items():
            updates[cell] = When(condition, update, updates.get(cell, Copy(cell)))
    return updates


class Cells:
    """The cells of one net, and the means to add more."""

    def __init__(self, namer: Namer) -> None:
        self.namer = namer
        self.cells: list[Cell] = []
        self._subsets: dict[tuple[ColourSet, frozenset[Value]], ColourSet] = {}

    def _add(
        self,
        name: str,
        colours: ColourSet,
        initial: Value,
        split: Mapping[Value, str] | None = None,
    ) -> Cell:
        self.cells.append(Cell(name, self.namer.fresh("v", name), colours, initial, split or {}))
        return self.cells[-1]

    def _counter(self, name: str, most: int, initial: int) -> Cell:
        return self._add(name, Int(self.namer.fresh("Count", name), (0, most)), initial)

    def _enumeration(self, name: str, values: Iterable[str]) -> Enumeration:
        return Enumeration(self.namer.fresh(name), list(values))

    def _subset(self, base: Enumeration, values: list[str]) -> ColourSet:
        """Places get only the colours that they can hold, which keeps packed states narrow."""
        chosen = frozenset(map(str, values))
        if len(chosen) == base.size:
            return base
        if (base, chosen) not in self._subsets:
            name = self.namer.fresh(base.name)
            self._subsets[base, chosen] = Subset(name, base, chosen.__contains__)
        return self._subsets[base, chosen]
