"""Sets of nodes by where their paths lead, and the paths themselves."""

from functools import cached_property

import numpy as np

from cpn.engines.explicit.space import Flags, Graph
from cpn.support.native.primitives import I8s, I32s, I64s
from cpn.support.native.routine import Routine


class Reach:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._size = graph.nodes + len(graph.targets)

    @cached_property
    def reverse(self) -> Graph:
        """The graph with every arc turned round."""
        first, targets = self.graph
        rows, sources = np.zeros(len(first) + 1, np.int64), np.empty(len(targets), np.int32)
        _reverse.sized(self._size)(first, targets, self.graph.nodes, rows, sources)
        return Graph(rows[:-1], sources)

    def before(self, goal: Flags) -> Flags:
        """The nodes with an arc into `goal`."""
        found = np.zeros(len(goal), bool)
        _before.sized(self._size)(*self.graph, len(goal), _bytes(goal), _bytes(found))
        return found

    def leading_to(self, goal: Flags, through: Flags | None = None) -> Flags:
        """`goal`, and the nodes with a path to it whose other nodes are all in `through`."""
        open_ = ~goal if through is None else through & ~goal
        if not open_.any() or not goal.any():
            return goal
        found, queue = goal.copy(), np.empty(len(goal), np.int32)
        _spread.sized(self._size)(*self.reverse, len(goal), _bytes(found), _bytes(open_), queue)
        return found

    def staying_in(self, region: Flags, ends: Flags) -> Flags:
        """The nodes with a path inside `region` that goes on for ever, or up to one of `ends`."""
        if not region.any():
            return region
        kept = region.copy()
        ways, queue = np.empty(len(kept), np.int32), np.empty(len(kept), np.int32)
        erode = _erode.sized(self._size)
        erode(*self.graph, *self.reverse, len(kept), _bytes(ends), _bytes(kept), ways, queue)
        return kept

    def path(self, start: int, goal: Flags, through: Flags | None = None) -> list[int]:
        """A shortest path from `start`, which `leading_to(goal, through)` must hold."""
        through = np.ones(len(goal), bool) if through is None else through
        parents, queue = np.full(len(goal), -1, np.int32), np.empty(len(goal), np.int32)
        search = _search.sized(self._size)
        nodes = [search(*self.graph, start, _bytes(goal), _bytes(through), parents, queue)]
        if nodes[0] < 0:
            raise ValueError("there is no such path")
        while nodes[-1] != start:
            nodes.append(int(parents[nodes[-1]]))
        return nodes[::-1]


def _bytes(flags: Flags) -> I8s:
    return flags.view(np.int8)


@Routine
def _reverse(first: I64s, targets: I32s, nodes: int, rows: I64s, sources: I32s) -> int:
    """Counts two places ahead, so that filling the rows leaves their starts in place."""
    for arc in range(first[nodes]):
        rows[targets[arc] + 2] += 1
    for node in range(nodes):
        rows[node + 2] += rows[node + 1]
    for node in range(nodes):
        for arc in range(first[node], first[node + 1]):
            sources[rows[targets[arc] + 1]] = node
            rows[targets[arc] + 1] += 1
    return 0


@Routine
def _before(first: I64s, targets: I32s, nodes: int, goal: I8s, found: I8s) -> int:
    for node in range(nodes):
        for arc in range(first[node], first[node + 1]):
            if goal[targets[arc]]:
                found[node] = 1
                break
    return 0


@Routine
def _spread(first: I64s, targets: I32s, nodes: int, found: I8s, open_: I8s, queue: I32s) -> int:
    """Adds to `found` all that it reaches through open nodes."""
    head, tail = 0, 0
    for node in range(nodes):
        if found[node]:
            queue[tail] = node
            tail += 1
    while head < tail:
        for arc in range(first[queue[head]], first[queue[head] + 1]):
            target = targets[arc]
            if open_[target]:
                open_[target], found[target], queue[tail] = 0, 1, target
                tail += 1
        head += 1
    return tail


@Routine
def _erode(
    first: I64s,
    targets: I32s,
    back: I64s,
    sources: I32s,
    nodes: int,
    ends: I8s,
    kept: I8s,
    ways: I32s,
    queue: I32s,
) -> int:
    """Drops nodes from `kept` until each that is left is an end or has an arc to another."""
    head, tail = 0, 0
    for node in range(nodes):
        if kept[node]:
            count = ends[node] + 0
            for arc in range(first[node], first[node + 1]):
                count += kept[targets[arc]]
            ways[node] = count
            if count == 0:
                queue[tail] = node
                tail += 1
    while head < tail:
        node = queue[head]
        kept[node] = 0
        for arc in range(back[node], back[node + 1]):
            source = sources[arc]
            if kept[source]:
                ways[source] -= 1
                if ways[source] == 0:
                    queue[tail] = source
                    tail += 1
        head += 1
    return tail


@Routine
def _search(
    first: I64s, targets: I32s, start: int, goal: I8s, through: I8s, parents: I32s, queue: I32s
) -> int:
    """The nearest node of `goal`, or -1."""
    head, tail = 0, 1
    queue[0], parents[start] = start, start
    while head < tail:
        node: int = queue[head]
        if goal[node]:
            return node
        if through[node]:
            for arc in range(first[node], first[node + 1]):
                if parents[targets[arc]] < 0:
                    parents[targets[arc]], queue[tail] = node, targets[arc]
                    tail += 1
        head += 1
    return -1
