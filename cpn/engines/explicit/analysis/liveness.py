"""Home markings, dead markings, and dead and live transitions.

As in Jensen and Kristensen, Coloured Petri Nets (2009), chapter 7.
"""

from functools import cached_property

import numpy as np

from cpn.engines.explicit.analysis.graphs.components import Components, components
from cpn.engines.explicit.analysis.selection import meeting_among
from cpn.engines.explicit.space import Flags, Nodes, StateSpace, blocks
from cpn.net.conditions import Formula


class Liveness:
    """What follows from the terminal components. Of a partial space, only what is certain."""

    def __init__(self, space: StateSpace) -> None:
        self.space = space

    @cached_property
    def components(self) -> Components:
        return components(self.space.graph, rooted=True, threads=self.space.threads)

    @cached_property
    def terminal(self) -> Flags:
        """For each component, whether it is terminal. An unexpanded node only looks so."""
        terminal = self.components.terminal.copy()
        terminal[self.components.of[self.space.expanded :]] = False
        return terminal

    @cached_property
    def terminal_nodes(self) -> Nodes:
        if self.components.count == 1 and self.space.full:
            return np.arange(self.space.states, dtype=np.int32)
        return np.flatnonzero(self.terminal[self.components.of]).astype(np.int32)

    @cached_property
    def dead_markings(self) -> Nodes:
        first = self.space.graph.first[: self.space.expanded + 1]
        return np.flatnonzero(first[1:] == first[:-1]).astype(np.int32)

    @cached_property
    def home_markings(self) -> Nodes | None:
        """None if that is undecided."""
        if np.count_nonzero(self.terminal) > 1:
            return np.empty(0, np.int32)
        return self.terminal_nodes if self.space.full else None

    @cached_property
    def live_transitions(self) -> set[int] | None:
        """None if that is undecided."""
        if len(self.dead_markings):
            return set()
        nodes = self.terminal_nodes
        groups = [nodes] if len(nodes) else []
        if np.count_nonzero(self.terminal) > 1:
            nodes = nodes[np.argsort(self.components.of[nodes], kind="stable")]
            groups = np.split(nodes, np.flatnonzero(np.diff(self.components.of[nodes])) + 1)
        live = set(range(len(self.space.net.transitions)))
        for group in groups:
            live &= self.space.store.enabled_in(group)
            if not live:
                break
        return live if self.space.full or not live else None

    def always_possible(self, condition: Formula) -> bool:
        """Whether each terminal component of a full space has a node that meets the condition."""
        lacking = self.terminal.copy()
        left = np.count_nonzero(lacking)
        for start, stop in blocks(0, self.space.states):
            component = self.components.of[start:stop]
            if (wanted := lacking[component]).any():
                met = component[wanted & meeting_among(self.space, condition, start, stop)]
                if len(met):
                    left -= 1 if left == 1 else len(np.unique(met))
                    lacking[met] = False
                    if not left:
                        return True
        return False


def never_enabled(space: StateSpace) -> list[int]:
    """The transitions that no known node enables: the dead ones, if the space is full."""
    enabled = space.store.enabled_in(np.arange(space.states, dtype=np.int32))
    return [number for number in range(len(space.net.transitions)) if number not in enabled]
