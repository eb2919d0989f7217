"""Supervisory control after Ramadge and Wonham: the most that can safely be allowed.

The nodes that a supervisor keeps are the largest set that has no forbidden node, that no
uncontrollable arc leaves, and inside which every goal can be reached from every node.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpn.engines.explicit.analysis.graphs.reach import Reach
from cpn.engines.explicit.space import Flags, Graph

_KEPT = np.iinfo(np.int32).max


class Aim(NamedTuple):
    """Nodes to keep out of, or, for a `goal`, to keep within reach."""

    nodes: Flags
    goal: bool = False
    unaided: bool = False  # a way to the goal counts only if no failure lies on it


class Leg(NamedTuple):
    """A part of the reason why there is no supervisor."""

    nodes: list[int]  # a path, from where the last leg ended
    aim: int
    # Forced: no arc of it can be held back, and it ends where the aim is missed or at risk.
    # Otherwise it is a way towards the goal, up to the first node that must be avoided.
    forced: bool


def only_arcs(graph: Graph, chosen: Flags) -> Graph:
    before = np.zeros(len(chosen) + 1, np.int32 if len(chosen) < _KEPT else np.int64)
    np.cumsum(chosen, out=before[1:])
    return Graph(before[graph.first].astype(np.int64), graph.targets[chosen])


def reachable(graph: Graph, through: Flags) -> Flags:
    """The nodes at the end of a path from node 0 that lies in `through`."""
    start = np.zeros(graph.nodes, bool)
    start[0] = through[0]
    backwards = Reach(Reach(graph).reverse)
    return backwards.leading_to(start, through)


class Supremal:
    """The most permissive supervisor of a graph. It holds back the arcs that leave `safe`."""

    def __init__(
        self, graph: Graph, controllable: Flags, aims: Sequence[Aim], failures: Flags | None = None
    ) -> None:
        self._any, self._forced = Reach(graph), Reach(only_arcs(graph, ~controllable))
        self._sound = self._any if failures is None else Reach(only_arcs(graph, ~failures))
        self._aims = aims
        self.safe = np.ones(graph.nodes, bool)
        # For the explanation: the turn in which each node was given up, and the aim of each turn.
        self._turn = np.full(graph.nodes, _KEPT, np.int32)
        self._first_hand = np.zeros(graph.nodes, bool)
        self._causes: list[int] = []
        self._solve()

    @property
    def exists(self) -> bool:
        return bool(self.safe[0])

    @cached_property
    def kept(self) -> Flags:
        """The nodes that can be reached under the supervisor."""
        return reachable(self._any.graph, self.safe)

    def why_none(self) -> list[Leg]:
        """A run from node 0 to where an aim is missed for good. Each leg leads to earlier turns."""
        legs, node = [], 0
        while True:
            turn = self._turn[node]
            region, number = self._turn == turn, self._causes[turn]
            path = self._forced.path(node, region & self._first_hand, region)
            legs.append(Leg(path, number, forced=True))
            aim, node = self._aims[number], path[-1]
            if not aim.goal or not self._ways(aim).leading_to(aim.nodes)[node]:
                return legs
            path = self._ways(aim).path(node, aim.nodes)
            steps = next(n for n, passed in enumerate(path) if self._turn[passed] < turn)
            legs.append(Leg(path[: steps + 1], number, forced=False))
            node = path[steps]

    def _ways(self, aim: Aim) -> Reach:
        return self._sound if aim.unaided else self._any

    def _solve(self) -> None:
        for number, aim in enumerate(self._aims):
            if not aim.goal:
                self._give_up(aim.nodes & self.safe, number)
        goals = [number for number, aim in enumerate(self._aims) if aim.goal]
        turn = settled = 0
        while settled < len(goals) and self.exists:
            number = goals[turn % len(goals)]
            aim = self._aims[number]
            hopeful = self._ways(aim).leading_to(aim.nodes & self.safe, self.safe)
            settled = 0 if self._give_up(self.safe & ~hopeful, number) else settled + 1
            turn += 1

    def _give_up(self, nodes: Flags, aim: int) -> bool:
        """Gives up these nodes and all from which they cannot be averted."""
        if not nodes.any():
            return False
        doomed = self._forced.leading_to(nodes, self.safe)
        self._turn[doomed] = len(self._causes)
        self._causes.append(aim)
        self._first_hand |= nodes
        self.safe &= ~doomed
        return True
