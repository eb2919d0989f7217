"""Strongly connected components.

By the depth-first search of Tarjan (1972).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpn.engines.explicit.analysis.graphs.giant import giant_component
from cpn.engines.explicit.space import BLOCK, Flags, Graph, Nodes
from cpn.support.native.memory import Region
from cpn.support.native.primitives import I8s, I32s, I64s, prefetch
from cpn.support.native.routine import Routine
from cpn.support.native.threads import shares, side_by_side


@dataclass(frozen=True, eq=False)
class Components:
    graph: Graph
    count: int
    of: Nodes  # each node's component
    threads: int = 1

    @cached_property
    def _crossings(self) -> tuple[int, Flags]:
        exits = np.zeros(self.count, np.int8)
        if self.count == 1:
            return 0, exits == 0
        first, targets = self.graph
        count = _count_crossings.sized(len(targets))
        spans = shares(0, self.graph.nodes, self.threads if len(targets) > BLOCK else 1)
        arcs = side_by_side(lambda span: count(first, targets, self.of, *span, exits), spans)
        return sum(arcs), exits == 0

    @property
    def arcs(self) -> int:
        """The arcs between two components, unmerged."""
        return self._crossings[0]

    @property
    def terminal(self) -> Flags:
        """For each component, whether no arc leaves it."""
        return self._crossings[1]


class _Stacks(NamedTuple):
    waiting: I32s  # nodes whose component is still open
    path: I32s  # the depth-first search's own stack
    next_arc: I64s  # beside `path`
    lowest: I32s  # beside `path`: the lowest position in `waiting` that the node can reach


def components(graph: Graph, rooted: bool = False, threads: int = 1) -> Components:
    """`rooted` promises that node 0 reaches every node."""
    first, targets = graph
    nodes = graph.nodes
    marks: NDArray[np.int32] = Region(nodes, np.int32).items
    count = 0
    giant = giant_component(graph, rooted)
    if giant is not None:
        if giant.all():
            return Components(graph, 1, marks, threads)
        np.negative(giant.view(np.int8), out=marks)
        count = 1
    stacks = _Stacks(*(Region(nodes + 1, kind).items for kind in ("i4", "i4", "i8", "i4")))
    count = _tarjan.sized(nodes + len(targets))(first, targets, nodes, count, marks, stacks)
    return Components(graph, count, np.invert(marks, out=marks), threads)


@Routine
def _tarjan(
    first: I64s, targets: I32s, nodes: int, count: int, marks: I32s, stacks: _Stacks
) -> int:
    """A node's mark is 0 until it is seen, then its position in `waiting`, then ~component.

    We start from the back, where the sinks are, so that most searches end at once.
    """
    for node in range(nodes - 1, -1, -1):
        if marks[node] == 0:
            count = _search(first, targets, node, count, marks, stacks)
    return count


def _search(first: I64s, targets: I32s, node: int, count: int, marks: I32s, stacks: _Stacks) -> int:
    top, depth = 0, 0
    while True:
        top += 1
        stacks.waiting[top], marks[node] = node, top
        # One look at all successors lets their marks load side by side.
        arc, end, lowest = first[node + 1], first[node + 1], top
        for ahead in range(end - 1, first[node] - 1, -1):
            mark = marks[targets[ahead]]
            if mark == 0:
                arc = ahead
                prefetch(first, targets[ahead])
            elif 0 < mark < lowest:
                lowest = mark
        while True:
            while arc < end and marks[targets[arc]] != 0:
                arc += 1  # seen since, from this very node, so it lowers nothing
            if arc < end:
                break
            if lowest == marks[node]:
                for position in range(lowest, top + 1):
                    marks[stacks.waiting[position]] = ~count
                top, count = lowest - 1, count + 1
            if depth == 0:
                return count
            depth -= 1
            node, arc = stacks.path[depth], stacks.next_arc[depth]
            end, lowest = first[node + 1], min(lowest, stacks.lowest[depth])
        stacks.path[depth], stacks.next_arc[depth], stacks.lowest[depth] = node, arc + 1, lowest
        depth += 1
        node = targets[arc]


@Routine
def _count_crossings(
    first: I64s, targets: I32s, component: I32s, start: int, stop: int, exits: I8s
) -> int:
    total = 0
    for node in range(start, stop):
        own, leaving = component[node], 0
        for arc in range(first[node], first[node + 1]):
            leaving += component[targets[arc]] != own
        if leaving:
            exits[own] = 1
            total += leaving
    return total
