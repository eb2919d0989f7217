"""For the certificate checker: the cubes that an event might enter.

A step can enter a cube only by bringing one of its quantities into its values, and by leaving no
register outside them. This spares the solver the steps that plainly do not.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from cpn.engines.sat.cubes import Cube, Total, members
from cpn.engines.unfold.flat import Event, FlatNet
from cpn.errors import EngineError


class _Change(NamedTuple):
    """What an event does to a register. Sets of values are bit masks."""

    before: int
    sets: int | None
    adds: int

    def after(self, before: int) -> int:
        if self.sets is not None:
            return 1 << self.sets + self.adds if before else 0
        return before << self.adds if self.adds >= 0 else before >> -self.adds


_Changes = _Change | None  # None for a counter
# A field, and an event's test of it, the value that it sets and the number that it adds.
_Use = tuple[int, Collection[int] | None, int | None, int]


class Threats:
    def __init__(self, flat: FlatNet, cubes: Sequence[Cube]) -> None:
        self._flat, self._cubes = flat, cubes
        # By field, the cubes that allow it these values, and those that have it in a total.
        self._alone: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        self._summed: dict[int, list[tuple[int, Total, int]]] = defaultdict(list)
        for number, cube in enumerate(cubes):
            for quantity, values in cube.items():
                if isinstance(quantity, int):
                    self._alone[quantity][values].append(number)
                else:
                    for field in quantity.fields:
                        self._summed[field].append((number, quantity, values))
        self._changes: Callable[..., _Changes] = cache(self._changes_by)
        self._sorted: Callable[..., tuple[list[int], ...]] = cache(self._sort)

    def of(self, event: Event) -> list[int]:
        uses = {
            field: (field, event.tests.get(field), event.sets.get(field), event.adds.get(field, 0))
            for field in {*event.tests, *event.sets, *event.adds}
        }
        entered: set[int] = set()
        counted: set[int] = set()
        missed: set[int] = set()
        for use in uses.values():
            for found, more in zip((entered, counted, missed), self._sorted(use), strict=True):
                found.update(more)
        changes = {field: self._changes(uses[field]) for field in {*event.sets, *event.adds}}
        doubtful = counted - entered - missed
        entered.update(n for n in doubtful if _gains(self._cubes[n], event, changes))
        return sorted(entered - missed)

    def _changes_by(self, use: _Use) -> _Changes:
        field, allowed, sets, adds = use
        if not self._flat.fields[field].register:
            return None
        values = range(len(self._flat.fields[field].colours))
        before = values if allowed is None else allowed
        if any(old + adds not in values for old in (before if sets is None else [sets])):
            raise EngineError("an event takes a register out of its range")
        return _Change(sum(1 << old for old in before), sets, adds)

    def _sort(self, use: _Use) -> tuple[list[int], list[int], list[int]]:
        """The cubes whose field it can enter, whose total it changes, and whose field it misses."""
        field, _, sets, adds = use
        written, change = sets is not None or adds != 0, self._changes(use)
        entered, missed = [], []
        for values, numbers in self._alone[field].items():
            if change is None:
                entered += numbers if written else []
            elif not values & change.after(change.before):
                missed += numbers
            elif values & change.after(change.before & ~values):
                entered += numbers
        counted = [
            number
            for number, total, values in self._summed[field]
            if written
            and (change is None or _may_enter(values, _rise(total.registers[field], change)))
        ]
        return entered, counted, missed


def _gains(cube: Cube, event: Event, changes: dict[int, _Changes]) -> bool:
    """Whether all the changes of one event together can bring a total into its values."""
    for total, values in cube.items():
        if isinstance(total, int):
            continue
        if not total.registers and event.sets.keys().isdisjoint(total.counters):
            if sum(total.counters.get(field, 0) * more for field, more in event.adds.items()):
                return True
        elif total.counters:
            return True
        else:
            fields = changes.keys() & total.registers.keys()
            rise = sum(_rise(total.registers[f], change) for f in fields if (change := changes[f]))
            if _may_enter(values, rise):
                return True
    return False


def _rise(weights: tuple[int, ...], change: _Change) -> int:
    """The most that this change of a register adds to a total."""
    if change.sets is not None:
        return weights[change.sets + change.adds] - _least(weights, change.before)
    before = members(change.before)
    return max((weights[old + change.adds] - weights[old] for old in before), default=0)


@lru_cache(maxsize=2**16)
def _least(weights: tuple[int, ...], values: int) -> int:
    return min((weights[value] for value in members(values)), default=0)


def _may_enter(values: int, rise: int) -> bool:
    """Only a rise leads into all the numbers from some number on."""
    return rise > 0 or values != -1 << (~values).bit_length()
