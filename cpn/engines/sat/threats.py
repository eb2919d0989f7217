"""For the certificate checker: the cubes that an event might enter.

A step can enter a cube only by bringing one of its quantities into its values, and by leaving no
register outside them. This spares the solver the steps that plainly do not.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import cache, lru_cache

from cpn.engines.sat.cubes import Cube, Total
from cpn.engines.unfold.flat import Event, FlatNet
from cpn.errors import EngineError

# A register's possible values before and after an event. None for a counter.
_Changes = tuple[tuple[int, int], ...] | None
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
        pairs = tuple((old, (old if sets is None else sets) + adds) for old in before)
        if any(new not in values for _, new in pairs):
            raise EngineError("an event takes a register out of its range")
        return pairs

    def _sort(self, use: _Use) -> tuple[list[int], list[int], list[int]]:
        """The cubes whose field it can enter, whose total it changes, and whose field it misses."""
        field, _, sets, adds = use
        written, pairs = sets is not None or adds != 0, self._changes(use)
        entered, missed = [], []
        for values, numbers in self._alone[field].items():
            if pairs is None:
                entered += numbers if written else []
            elif not any(values >> new & 1 for _, new in pairs):
                missed += numbers
            elif any(values >> new & ~values >> old & 1 for old, new in pairs):
                entered += numbers
        counted = [
            number
            for number, total, values in self._summed[field]
            if written
            and (pairs is None or _may_enter(values, _rise(total.registers[field], pairs)))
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
            rise = sum(_rise(total.registers[field], changes[field] or ()) for field in fields)
            if _may_enter(values, rise):
                return True
    return False


@lru_cache(maxsize=4096)
def _rise(weights: tuple[int, ...], pairs: tuple[tuple[int, int], ...]) -> int:
    """The most that these changes of a register add to a total."""
    return max((weights[new] - weights[old] for old, new in pairs), default=0)


def _may_enter(values: int, rise: int) -> bool:
    """Only a rise leads into all the numbers from some number on."""
    return rise > 0 or values != -1 << (~values).bit_length()
