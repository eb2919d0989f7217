"""How often each transition occurs in the infinite runs of a full state space.

Impartial, fair and just are as in Jensen and Kristensen, Coloured Petri Nets (2009), chapter 7.
"""

from typing import Literal

import numpy as np

from cpn.engines.explicit.analysis.graphs.components import Components, components
from cpn.engines.explicit.space import Flags, Graph, Nodes, StateSpace

Fairness = Literal["impartial", "fair", "just", "none"]


def fairness(space: StateSpace, whole: Components) -> list[Fairness] | None:
    """The strongest class of each transition, or None if there is no infinite run.

    Without t's arcs, t is impartial if no cycle is left, fair if no cycle passes a node that
    enables t, and just if no cycle enables t at all its nodes.
    """
    first, targets = space.graph
    all_sources = np.repeat(np.arange(space.states, dtype=np.int32), np.diff(first))
    on_cycle = whole.of[all_sources] == whole.of[targets]
    if not on_cycle.any():
        return None
    sources, targets, labels = all_sources[on_cycle], targets[on_cycle], space.labels[on_cycle]

    def cyclic(arcs: Flags) -> Nodes:
        """The nodes on a cycle of these arcs."""
        tails, heads = sources[arcs], targets[arcs]
        rows = np.zeros(space.states + 1, np.int64)
        np.cumsum(np.bincount(tails, minlength=space.states), out=rows[1:])
        component = components(Graph(rows, heads)).of
        found: Nodes = tails[component[tails] == component[heads]]
        return found

    def classify(transition: int) -> Fairness:
        others = labels != transition
        left = sources if others.all() else cyclic(others)
        if not len(left):
            return "impartial"
        enables = np.zeros(space.states, bool)
        enables[all_sources[space.labels == transition]] = True
        if not enables[left].any():
            return "fair"
        return "none" if len(cyclic(others & enables[sources] & enables[targets])) else "just"

    return [classify(transition) for transition in range(len(space.net.transitions))]
