"""Supervisory control after Ramadge and Wonham (1987): the most that can safely be allowed.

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


class Objective(NamedTuple):
    """Nodes to keep out of, or, for a `goal`, to keep within reach."""

    nodes: Flags
    goal: bool = False
    unaided: bool = False  # a way to the goal counts only if no failure lies on it


class Leg(NamedTuple):
    """A part of the reason why there is no supervisor."""

    nodes: list[int]  # a path, from where the last leg ended
    objective: int
    # Forced: no arc of it can be held back, and it ends where the objective is missed or at risk.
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
        self,
        graph: Graph,
        controllable: Flags,
        objectives: Sequence[Objective],
        failures: Flags | None = None,
    ) -> None:
        self._any, self._forced = Reach(graph), Reach(only_arcs(graph, ~controllable))
        self._sound = self._any if failures is None else Reach(only_arcs(graph, ~failures))
        self._objectives = objectives
        self.safe = np.ones(graph.nodes, bool)
        # For the explanation: the turn in which each node was given up, and for what objective.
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
            objective, node = self._objectives[number], path[-1]
            if not objective.goal or not self._ways(objective).leading_to(objective.nodes)[node]:
                return legs
            path = self._ways(objective).path(node, objective.nodes)
            steps = next(n for n, passed in enumerate(path) if self._turn[passed] < turn)
            legs.append(Leg(path[: steps + 1], number, forced=False))
            node = path[steps]

    def _ways(self, objective: Objective) -> Reach:
        return self._sound if objective.unaided else self._any

    def _solve(self) -> None:
        for number, objective in enumerate(self._objectives):
            if not objective.goal:
                self._give_up(objective.nodes & self.safe, number)
        goals = [number for number, objective in enumerate(self._objectives) if objective.goal]
        turn = settled = 0
        while settled < len(goals) and self.exists:
            number = goals[turn % len(goals)]
            objective = self._objectives[number]
            hopeful = self._ways(objective).leading_to(objective.nodes & self.safe, self.safe)
            settled = 0 if self._give_up(self.safe & ~hopeful, number) else settled + 1
            turn += 1

    def _give_up(self, nodes: Flags, objective: int) -> bool:
        """Gives up these nodes and all from which they cannot be averted."""
        if not nodes.any():
            return False
        doomed = self._forced.leading_to(nodes, self.safe)
        self._turn[doomed] = len(self._causes)
        self._causes.append(objective)
        self._first_hand |= nodes
        self.safe &= ~doomed
        return True
