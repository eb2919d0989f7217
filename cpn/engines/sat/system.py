"""An unfolded net, read backwards: which events lead into a cube, and from where."""

from dataclasses import dataclass
from functools import lru_cache

from cpn.engines.sat.cubes import (
    Cube,
    Quantity,
    Total,
    Values,
    has,
    is_open_above,
    lowered,
    members,
    values_of,
)
from cpn.engines.sat.terms import Term, Terms, Unprovable, any_of, small
from cpn.engines.unfold.flat import Event, FlatNet


@dataclass(frozen=True, eq=False)
class Move:
    """An event that changes something. It can occur where its tests and its proviso hold."""

    event: Event
    tests: Cube
    proviso: Term
    sets: dict[int, int]
    adds: dict[int, int]  # only to fields that it does not set


class System:
    def __init__(self, flat: FlatNet) -> None:
        self.flat = flat
        self.terms = Terms(flat)
        self.initial = [f.initial if f.register else small(f.initial) for f in flat.fields]
        self.moves = [self._move(event) for event in flat.events if event.sets or event.adds]
        # Where the firing rule would raise an error. No proof may pass over such a state.
        self.error = any_of([self.terms.enabled(event) for event in flat.events if event.faulty])
        self._writers: list[list[Move]] = [[] for _ in flat.fields]
        for move in self.moves:
            for field in (*move.sets, *move.adds):
                self._writers[field].append(move)
        self._entering: dict[tuple[Quantity, Values], list[Move]] = {}

    def entering(self, quantity: Quantity, values: Values) -> list[Move]:
        """All moves that can take the quantity from outside these values into them."""
        if (quantity, values) not in self._entering:
            if isinstance(quantity, int):
                moves = [m for m in self._writers[quantity] if self._enters(m, quantity, values)]
            else:
                moves = list(dict.fromkeys(self._changing(quantity, is_open_above(values))))
            self._entering[quantity, values] = moves
        return self._entering[quantity, values]

    def earlier(self, move: Move, field: int, values: Values) -> Values:
        """The values of a field that the move turns into one of these, its tests aside."""
        if field in move.sets:
            return self.terms.domains[field] if has(values, move.sets[field]) else 0
        if field in move.adds:
            return lowered(values, move.adds[field]) & self.terms.domains[field]
        return values

    def sources(self, move: Move, cube: Cube) -> list[Cube]:
        """Where the move, if it can occur, leads into the cube. Only a total gives several."""
        source: Cube = {}
        totals = []
        for quantity, values in cube.items():
            if isinstance(quantity, Total):
                totals.append(quantity)
            elif quantity in move.sets:
                if not has(values, move.sets[quantity]):
                    return []
            else:
                source[quantity] = self.earlier(move, quantity, values)
                if not source[quantity] & move.tests.get(quantity, -1):
                    return []
        sources = [source]
        for total in totals:
            sources = [
                {**narrowed, total: values}
                for source in sources
                for narrowed, change in self._changes(move, total, source)
                if (values := lowered(cube[total], change))
            ]
        return sources

    def _move(self, event: Event) -> Move:
        sets = {field: value + event.adds.get(field, 0) for field, value in event.sets.items()}
        adds = {field: small(change) for field, change in event.adds.items() if field not in sets}
        return Move(event, self.terms.tests(event), self.terms.proviso(event), sets, adds)

    def _enters(self, move: Move, field: int, values: Values) -> bool:
        return bool(self.earlier(move, field, values) & ~values & move.tests.get(field, -1))

    def _changing(self, total: Total, only_upwards: bool) -> list[Move]:
        moves = []
        for field in total.fields:
            if only_upwards and (weights := total.registers.get(field)):
                for level in sorted(set(weights)):
                    heavy = values_of(n for n, weight in enumerate(weights) if weight >= level)
                    moves += self.entering(field, heavy)
            else:
                moves += self._writers[field]
        return moves

    def _changes(self, move: Move, total: Total, source: Cube) -> list[tuple[Cube, int]]:
        """The cube split into parts, in each of which the move adds the same to the total."""
        parts = [(source, 0)]
        for field in (*move.sets, *move.adds):
            if field in total.counters:
                if field in move.sets:
                    raise Unprovable("a reset arc takes any number of tokens from a total")
                parts = [(c, n + total.share(field, move.adds[field])) for c, n in parts]
            elif weights := total.registers.get(field):
                allowed = self.terms.domains[field] & move.tests.get(field, -1)
                by_change = _by_change(
                    weights, allowed, move.sets.get(field), move.adds.get(field, 0)
                )
                parts = [
                    (cube if old == allowed else {**cube, field: old}, n + change)
                    for cube, n in parts
                    for change, values in by_change.items()
                    if (old := values & cube.get(field, -1))
                ]
        return parts


@lru_cache(maxsize=2**14)
def _by_change(
    weights: tuple[int, ...], allowed: Values, sets: int | None, adds: int
) -> dict[int, Values]:
    """A register's values, by how much a total changes when the register is set or added to."""
    found: dict[int, Values] = {}
    if sets is not None:
        by_weight = _by_weight(weights).items()
        return {weights[sets] - weight: v & allowed for weight, v in by_weight if v & allowed}
    for value in members(allowed):
        change = weights[value + adds] - weights[value]
        found[change] = found.get(change, 0) | 1 << value
    return found


@lru_cache(maxsize=2**14)
def _by_weight(weights: tuple[int, ...]) -> dict[int, Values]:
    return {w: values_of(n for n, own in enumerate(weights) if own == w) for w in set(weights)}
