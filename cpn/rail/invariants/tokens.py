"""Where the tokens of routes are when they hold something, or have it ahead."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from cpn.net.conditions import Compare, Count, Formula, Tokens, some
from cpn.rail.compilation.cells import Cell
from cpn.rail.layout.table import Row
from cpn.rail.railway import Railway

_Item = TypeVar("_Item")
_Items = Callable[[Row, int], Iterable[_Item]]
Routes = dict[Cell, set[str]]  # by the place that their token is on


def by_stage(railway: Railway, items: _Items[_Item]) -> dict[_Item, Routes]:
    """For each item, the stages at which a route has it."""
    state = railway.state
    return _by(railway, state.stages, lambda row, number: items(row, state.stage(row, number)))


def by_moves(railway: Railway, items: _Items[_Item]) -> dict[_Item, Routes]:
    """Likewise by the moves of its train. One that stays set counts only with a train on it."""
    return _by(railway, railway.state.carried, lambda r, n: items(r, n) if n or not r.stays else ())


def _by(
    railway: Railway, cells: dict[Row, list[Cell]], items: _Items[_Item]
) -> dict[_Item, Routes]:
    found: dict[_Item, Routes] = defaultdict(lambda: defaultdict(set))
    for row, places in cells.items():
        for number, cell in enumerate(places):
            for item in items(row, number):
                found[item][cell].add(railway.state.routes[row])
    return found


def count_of(routes: Routes) -> Count:
    return tuple(Tokens(cell.name, frozenset(values)) for cell, values in routes.items())


def trains_in(railway: Railway, sections: Iterable[str]) -> Count:
    state = railway.state
    cells = (state.occupant[section] for section in sections if section in state.occupant)
    return tuple(Tokens(cell.name, cell.values - {state.empty}) for cell in cells)


def at_most_one(count: Count) -> Formula:
    return Compare(count, "<=", (1,))


def only_if(routes: Routes, condition: Formula) -> Iterator[Formula]:
    """None of the routes is there unless the condition holds."""
    return (some(cell.outside(values), condition) for cell, values in routes.items())
