"""The dead markings that miss a goal, and the transitions at which runs to them go wrong.

Every run to the goal is nominal. So a run leaves the nominal ones at the arc after which the goal
is out of reach, and the causes of a symptom are the transitions of all such arcs that lead to it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpn.engines.explicit.analysis.graphs.reach import Reach
from cpn.engines.explicit.analysis.liveness import Liveness
from cpn.engines.explicit.analysis.selection import meeting
from cpn.engines.explicit.space import Flags, Nodes, StateSpace
from cpn.net.conditions import Compare, Tokens, all_tokens, holds_token
from cpn.support.native.primitives import I8s, I32s, I64s
from cpn.support.native.routine import Routine

# `reordered`: the runs to the goal have the same steps, and differ only in their order.
Nominal = Literal["unique", "reordered", "several", "none", "unknown"]

_BITS = 63


class Symptom(NamedTuple):
    node: int
    causes: tuple[str, ...]  # none unless there is a nominal run to leave


@dataclass(frozen=True, eq=False)
class Diagnosis:
    space: StateSpace
    goal: str
    nominal: Nominal
    goal_node: int | None  # the nearest
    symptoms: list[Symptom]  # in the order of their earliest causes
    endless: tuple[str, ...] = ()  # the causes of runs that can neither succeed nor stop


def diagnose(space: StateSpace, goal: str) -> Diagnosis:
    """Of a partial space it gives only the symptoms that are certain, without causes."""
    dead = np.zeros(space.states, bool)
    dead[Liveness(space).dead_markings] = True
    marked = meeting(space, holds_token(goal))
    if not space.full or not marked.any():
        found = [Symptom(node, ()) for node in np.flatnonzero(dead & ~marked).tolist()]
        return Diagnosis(space, goal, "none" if space.full else "unknown", None, found)
    alone = meeting(space, Compare((Tokens(goal),), "=", all_tokens(space.net)))
    goals = next(nodes for nodes in (marked & dead & alone, marked & dead, marked) if nodes.any())

    reach = Reach(space.graph)
    hopeful = reach.leading_to(goals)
    sources = np.repeat(np.arange(space.states, dtype=np.int32), np.diff(space.graph.first))
    leaving = np.flatnonzero(hopeful[sources] & ~hopeful[space.graph.targets])
    trapped = ~hopeful & ~reach.leading_to(dead)
    ends = np.flatnonzero(dead & ~goals)
    causes: dict[int, list[str]] = {}  # filled in the order in which the causes can first occur
    endless = []
    for names, masks in _descendants(space, leaving):
        at_ends, in_traps = masks[ends], int(np.bitwise_or.reduce(masks[trapped]))
        for bit, name in enumerate(names):
            for node in ends[at_ends >> bit & 1 == 1].tolist():
                causes.setdefault(node, []).append(name)
            if in_traps >> bit & 1:
                endless.append(name)
    symptoms = [Symptom(node, tuple(names)) for node, names in causes.items()]
    nominal = _how_many_runs(space, reach, sources, hopeful, goals)
    return Diagnosis(space, goal, nominal, int(goals.argmax()), symptoms, tuple(endless))


def _descendants(
    space: StateSpace, arcs: NDArray[np.intp]
) -> Iterator[tuple[list[str], NDArray[np.int64]]]:
    """The arcs' transitions, a word at a time, and for each node which of them lead to it."""
    first, targets = space.graph
    numbers, earliest, ranks = np.unique(space.labels[arcs], return_index=True, return_inverse=True)
    order = np.argsort(earliest)
    numbers, ranks = numbers[order], np.argsort(order)[ranks]
    for start in range(0, len(numbers), _BITS):
        masks = np.zeros(space.states, np.int64)
        chosen = (ranks >= start) & (ranks < start + _BITS)
        np.bitwise_or.at(masks, targets[arcs[chosen]], 1 << (ranks[chosen] - start))
        queued, queue = np.zeros(space.states, np.int8), np.empty(space.states, np.int32)
        _pass_on.sized(space.states + len(targets))(
            first, targets, space.states, masks, queued, queue
        )
        yield [space.net.transitions[n].name for n in numbers[start : start + _BITS]], masks


@Routine
def _pass_on(first: I64s, targets: I32s, nodes: int, masks: I64s, queued: I8s, queue: I32s) -> int:
    """Adds each node's bits to those of all that it reaches. The queue is a ring."""
    head, tail = 0, 0
    for node in range(nodes):
        if masks[node]:
            queued[node], queue[tail] = 1, node
            tail += 1
    while head < tail:
        source = queue[head % nodes]
        queued[source] = 0
        head += 1
        for arc in range(first[source], first[source + 1]):
            target = targets[arc]
            if masks[source] & ~masks[target]:
                masks[target] |= masks[source]
                if not queued[target]:
                    queued[target], queue[tail % nodes] = 1, target
                    tail += 1
    return 0


def _how_many_runs(
    space: StateSpace, reach: Reach, sources: Nodes, hopeful: Flags, goals: Flags
) -> Nominal:
    if np.count_nonzero(goals) > 1:
        return "several"
    # What a cyclic net does after its goal is no part of a run to it.
    start = np.arange(space.states) == 0
    on_the_way = Reach(reach.reverse).leading_to(start, hopeful & ~goals) & ~goals
    arcs = on_the_way[sources] & hopeful[space.graph.targets]
    tails, heads, labels = sources[arcs], space.graph.targets[arcs], space.labels[arcs]
    if len(tails) == np.count_nonzero(on_the_way):
        return "unique"
    # Give each transition a random weight. If all ways to a node weigh the same, they have the
    # same steps.
    weights = np.random.default_rng(0).integers(2**64, size=labels.max() + 1, dtype=np.uint64)
    total = np.zeros(space.states, np.uint64)
    above = np.zeros(space.states, np.int32)
    from_parent = space.parents[heads] == tails
    total[heads[from_parent]] = weights[labels[from_parent]]
    above[heads[from_parent]] = tails[from_parent]
    total[0] = above[0] = 0
    while above.any():
        total, above = total + total[above], above[above]
    return "reordered" if (total[tails] + weights[labels] == total[heads]).all() else "several"
