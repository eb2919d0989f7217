"""A state space: nodes numbered breadth-first from 0, the initial marking."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from cpn.net.bounds import Bounds
from cpn.net.conditions import Count
from cpn.net.model import Marking, Net
from cpn.net.trace import Trace, replay
from cpn.support.limits import Stop

Nodes = NDArray[np.int32]
Flags = NDArray[np.bool_]

# Whole-space scans go this many nodes at a time, so that their scratch arrays stay in the cache.
BLOCK = 1 << 17


def blocks(start: int, stop: int) -> Iterator[tuple[int, int]]:
    return ((first, min(stop, first + BLOCK)) for first in range(start, stop, BLOCK))


class Graph(NamedTuple):
    """Compressed rows: node n's arcs lead to `targets[first[n]:first[n + 1]]`."""

    first: NDArray[np.int64]
    targets: Nodes

    @property
    def nodes(self) -> int:
        return len(self.first) - 1

    def successors(self, node: int) -> list[int]:
        targets: list[int] = self.targets[self.first[node] : self.first[node + 1]].tolist()
        return targets


class Store(Protocol):
    """The markings that an engine found. Transitions go by their number in the net."""

    def marking(self, node: int) -> Marking: ...

    def find(self, marking: Marking) -> int | None: ...

    def count(self, count: Count, start: int, stop: int) -> NDArray[Any]:
        """The count in each of these nodes."""

    def extremes(self, count: Count) -> tuple[int, int]:
        """The lowest and the highest that the count gets."""

    def enables(self, transitions: Collection[int], start: int, stop: int) -> Flags:
        """For each of these nodes, whether one of the transitions is enabled there."""

    def enabled_in(self, nodes: Nodes) -> set[int]:
        """The transitions that are enabled in at least one of the nodes."""

    def labels(self, expanded: int, arcs: int) -> NDArray[np.int32]:
        """The transition of each arc from the first nodes."""

    def transition_between(self, source: int, target: int) -> int: ...

    def bounds(self) -> list[Bounds]: ...


@dataclass(frozen=True, eq=False)
class StateSpace:
    """The reachable markings of a net, or the first of them if `stop` says why we stopped.

    Numbering, counts and traces are the same for every engine and any number of threads.
    """

    net: Net
    states: int
    arcs: int
    expanded: int  # the nodes below this have all their arcs, and the others none yet
    engine: str
    store: Store = field(repr=False)
    parents: Nodes = field(repr=False)
    stored_graph: Graph | None = field(repr=False)
    stop: Stop | None = None
    seconds: float = 0.0
    threads: int = 1  # that it was allowed, and that its analysis is

    @property
    def full(self) -> bool:
        return self.expanded == self.states

    @property
    def graph(self) -> Graph:
        if self.stored_graph is None:
            raise ValueError("this state space was explored with arcs=False")
        return self.stored_graph

    @cached_property
    def labels(self) -> NDArray[np.int32]:
        """The number of each arc's transition, in the order of `graph.targets`."""
        return self.store.labels(self.expanded, self.arcs)

    def marking(self, node: int) -> Marking:
        return self.store.marking(self._known(node))

    def successors(self, node: int) -> list[tuple[str, int]]:
        """The transition's name and the target of each arc from the node."""
        first = self.graph.first
        labels = self.labels[first[self._known(node)] : first[node + 1]]
        names = [self.net.transitions[label].name for label in labels]
        return list(zip(names, self.graph.successors(node), strict=True))

    def path(self, node: int, longest: int | None = None) -> list[int]:
        """The nodes on a shortest way from node 0 to this one, or the last of them."""
        nodes = [self._known(node)]
        while nodes[-1] and len(nodes) != longest:
            nodes.append(int(self.parents[nodes[-1]]))
        return nodes[::-1]

    def trace(self, node: int) -> Trace:
        """A shortest run to the node."""
        return self.trace_along(self.path(node))

    def trace_along(self, nodes: Sequence[int], loop: int | None = None) -> Trace:
        """The run through these nodes, from node 0, as the firing rule replays it."""
        claimed = [
            (self.net.transitions[self.store.transition_between(*arc)], self.marking(arc[1]))
            for arc in pairwise(nodes)
        ]
        return replay(self.net, claimed, loop)

    def _known(self, node: int) -> int:
        if not 0 <= node < self.states:
            raise IndexError(f"there is no node {node}: they run from 0 to {self.states - 1}")
        return node


def padded_graph(first: NDArray[np.int64], targets: Nodes, states: int, expanded: int) -> Graph:
    """The arcs of the expanded nodes, with an empty row for each of the others."""
    rows = first[: expanded + 1]
    if states > expanded:
        rows = np.concatenate([rows, np.full(states - expanded, rows[-1])])
    return Graph(rows, targets[: rows[-1]])
