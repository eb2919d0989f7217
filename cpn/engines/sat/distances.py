"""A guess at how far a set of states is from the initial state.

It is the additive heuristic of Bonet and Geffner (2001).
"""

from heapq import heappop, heappush

from cpn.engines.sat.cubes import Cube, Quantity, Values, has
from cpn.engines.sat.system import Move, System

_UNREACHED = 1 << 4096
_TOKENS = 4  # a counter is followed up to so many more than it starts with or is tested for


class Distances:
    """The additive heuristic of planning: each value costs one step more than all that it needs.

    Needs are counted as often as they arise, so that two tokens are twice as far as one.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        self._costs: list[dict[int, int]] = [{} for _ in system.initial]
        self._known: dict[tuple[Quantity, Values], int] = {}
        self._spread()

    def of(self, cube: Cube) -> int:
        return sum(self.to(field, values) for field, values in cube.items())

    def to(self, field: Quantity, values: Values) -> int:
        if (field, values) not in self._known:
            assert isinstance(field, int)
            costs = self._costs[field]
            cost = min((c for value, c in costs.items() if has(values, value)), default=_UNREACHED)
            if cost == _UNREACHED and self._system.terms.domains[field] < 0:
                # More tokens than were followed: each costs as much as the dearest.
                lowest = (values & -values).bit_length()
                cost = (1 + max(costs.values())) * (1 + abs(lowest - self._system.initial[field]))
            self._known[field, values] = cost
        return self._known[field, values]

    def _spread(self) -> None:
        """Dijkstra's algorithm, in which a move waits for all of its tests."""
        system = self._system
        waiting: list[dict[Values, list[Move]]] = [{} for _ in system.initial]
        highest = [value + _TOKENS for value in system.initial]
        for move in system.moves:
            for field, values in move.tests.items():
                assert isinstance(field, int)
                waiting[field].setdefault(values, []).append(move)
                highest[field] = max(highest[field], values.bit_length() + _TOKENS)
        unmet = {move: len(move.tests) for move in system.moves}
        price = dict.fromkeys(system.moves, 1)
        shifts: list[dict[tuple[int, Values], int]] = [{} for _ in system.initial]
        queue = [(0, field, value) for field, value in enumerate(system.initial)]

        def shift(field: int, value: int, by: int, allowed: Values, cost: int) -> None:
            register = system.terms.domains[field] > 0
            if has(allowed, value) and (register or value + by <= highest[field]):
                heappush(queue, (cost + self._costs[field][value], field, value + by))

        def occur(move: Move) -> None:
            for field, value in move.sets.items():
                heappush(queue, (price[move], field, value))
            for field, by in move.adds.items():
                allowed = move.tests.get(field, -1)
                if (by, allowed) not in shifts[field]:
                    shifts[field][by, allowed] = price[move]
                    for value in self._costs[field]:
                        shift(field, value, by, allowed, price[move])

        for move in system.moves:
            if not move.tests:
                occur(move)
        while queue:
            cost, field, value = heappop(queue)
            if value in self._costs[field]:
                continue
            self._costs[field][value] = cost
            for (by, allowed), more in shifts[field].items():
                shift(field, value, by, allowed, more)
            for values in [values for values in waiting[field] if has(values, value)]:
                for move in waiting[field].pop(values):
                    unmet[move] -= 1
                    price[move] += cost
                    if not unmet[move]:
                        occur(move)
