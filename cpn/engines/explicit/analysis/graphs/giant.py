"""The one component that holds most of a typical state space, found by sweeps.

A depth-first search misses the cache at every node. Sweeping the arcs in order a few times is
several times as fast, because breadth-first numbering puts neighbours near each other.

It is the forward-backward step of Fleischer, Hendrickson and Pınar (2000).
"""

import numpy as np

from cpn.engines.explicit.space import Flags, Graph
from cpn.support.native.primitives import I8s, I32s, I64s
from cpn.support.native.routine import Routine

SMALLEST_GRAPH = 100_000  # arcs
_MOST_BACKWARD_SWEEPS = 16
_MOST_FORWARD_SWEEPS = 100  # these look at each arc once in all

_REACHES_PIVOT, _REACHED, _DONE = 1, 2, 3


def giant_component(graph: Graph, rooted: bool) -> Flags | None:
    """The last node's component, or None if sweeps are not the way to find it."""
    first, targets = graph
    nodes, pivot = graph.nodes, graph.nodes - 1
    if len(targets) < SMALLEST_GRAPH or not graph.successors(pivot):
        return None
    marks = np.zeros(nodes, np.int8)
    marks[pivot] = _REACHES_PIVOT
    pull, push = _pull.sized(len(targets)), _push.sized(len(targets))
    sweeps = range(_MOST_BACKWARD_SWEEPS)
    if all(pull(first, targets, nodes, sweep % 2, marks) for sweep in sweeps):
        return None
    marks[pivot] = _REACHED
    for sweep in range(_MOST_FORWARD_SWEEPS):
        if not push(first, targets, nodes, sweep % 2, marks):
            return np.equal(marks, _DONE)
        if rooted and marks[0] >= _REACHED:
            return marks.astype(bool)  # by way of the root, the pivot reaches every node
    return None


@Routine
def _pull(first: I64s, targets: I32s, nodes: int, upwards: int, marks: I8s) -> int:
    """Marks the nodes with a marked successor, and counts them."""
    marked = 0
    for turn in range(nodes):
        node = turn if upwards else nodes - 1 - turn
        if marks[node] == 0:
            mark = 0
            for arc in range(first[node], first[node + 1]):
                mark |= marks[targets[arc]]
            marks[node] = mark
            marked += mark
    return marked


@Routine
def _push(first: I64s, targets: I32s, nodes: int, upwards: int, marks: I8s) -> int:
    """Goes on from the nodes reached, to those that reach the pivot, and counts the former."""
    done = 0
    for turn in range(nodes):
        node = turn if upwards else nodes - 1 - turn
        if marks[node] == _REACHED:
            marks[node] = _DONE
            done += 1
            for arc in range(first[node], first[node + 1]):
                marks[targets[arc]] += marks[targets[arc]] == _REACHES_PIVOT
    return done
