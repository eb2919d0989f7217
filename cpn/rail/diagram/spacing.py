"""Positions along one axis that keep their least distances and are otherwise as close as can be."""

from collections import Counter, deque
from collections.abc import Hashable, Iterable, Mapping

Gaps = dict[tuple[Hashable, Hashable], int]


class Spacing:
    def __init__(self, items: Iterable[Hashable]) -> None:
        self._items = list(items)
        self._gaps: Gaps = {}
        self._pull: Counter[Hashable] = Counter()

    def keep(self, low: Hashable, high: Hashable, gap: int) -> None:
        """`high` is at least so far past `low`."""
        if low != high:
            self._gaps[low, high] = max(gap, self._gaps.get((low, high), gap))

    def wish(self, low: Hashable, high: Hashable, gap: int) -> None:
        """Likewise, unless that goes against what is kept already."""
        onward = _longest({high: 0}, self._gaps)
        if low not in onward or onward[low] + gap <= 0:
            self.keep(low, high, gap)

    def draw_in(self, low: Hashable, high: Hashable, weight: int) -> None:
        """The distance between two items, which are kept in this order, should be short."""
        self._pull[high] += weight
        self._pull[low] -= weight

    def solve(self, centred: bool) -> dict[Hashable, int]:
        """The lowest of the best solutions, or the one midway between that and the highest."""
        import networkx

        # The problem is the dual of a cheapest flow. Gaps that carry flow have no slack.
        graph = networkx.DiGraph()
        graph.add_nodes_from((item, {"demand": self._pull[item]}) for item in self._items)
        graph.add_weighted_edges_from((*pair, -gap) for pair, gap in self._gaps.items())
        flow = networkx.network_simplex(graph)[1]
        gaps = self._gaps | {(b, a): -gap for (a, b), gap in self._gaps.items() if flow[a][b]}
        lowest = _longest(dict.fromkeys(self._items, 0), gaps)
        if not centred:
            return lowest
        room = _longest(dict.fromkeys(self._items, 0), {(b, a): g for (a, b), g in gaps.items()})
        extent = max(lowest.values())
        return {item: (lowest[item] + extent - room[item]) // 2 for item in self._items}


def _longest(start: Mapping[Hashable, int], gaps: Gaps) -> dict[Hashable, int]:
    onward: dict[Hashable, list[tuple[Hashable, int]]] = {}
    for (low, high), gap in gaps.items():
        onward.setdefault(low, []).append((high, gap))
    position, queue, queued = dict(start), deque(start), set(start)
    while queue:
        low = queue.popleft()
        queued.remove(low)
        for high, gap in onward.get(low, ()):
            if high not in position or position[high] < position[low] + gap:
                position[high] = position[low] + gap
                if high not in queued:
                    queued.add(high)
                    queue.append(high)
    return position
