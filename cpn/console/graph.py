"""A reachability graph as text or JSON. Nodes are numbered from 1, as in CPN Tools."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpn.console.panel import marked
from cpn.console.run import Simulation
from cpn.engines.explicit.space import StateSpace
from cpn.model import Model
from cpn.net.firing import FiringRule
from cpn.support.text import aligned, counted, safe


@dataclass(frozen=True)
class ShownArc:
    target: int
    transition: str
    step: str  # in words, or with its binding


class Excerpt:
    """The first nodes of a state space, and a shortest way to a chosen one."""

    def __init__(self, model: Model, space: StateSpace, most: int, chosen: int | None) -> None:
        self.model, self.space, self.chosen = model, space, chosen
        self._simulation, self._rule = Simulation(model), FiringRule(model.net)
        self.way = [] if chosen is None else space.path(chosen)
        self.nodes = sorted({*range(min(most, space.states)), *self.way})
        self._arriving = np.bincount(space.graph.targets, minlength=space.states)

    def degrees(self, node: int) -> str:
        """Arcs in and out. A node that was not expanded has unknown arcs."""
        leaving = len(self.space.graph.successors(node)) if node < self.space.expanded else "?"
        return f"{self._arriving[node]}:{leaving}"

    def is_dead(self, node: int) -> bool:
        return node < self.space.expanded and not self.space.graph.successors(node)

    def arcs(self, node: int) -> list[ShownArc]:
        marking, find = self.space.marking(node), self.space.store.find
        steps = self._rule.steps(marking) if node < self.space.expanded else ()
        return [
            ShownArc(target, step.transition.name, self._simulation.describe(step, marking))
            for step in steps
            if (target := find(step.marking)) is not None
        ]

    def marking(self, node: int) -> dict[str, str]:
        return dict(marked(self.model.net, self.space.marking(node)))

    def way_in_words(self) -> Iterator[tuple[int, str]]:
        """Each step of the way, with the node that it leads to."""
        trace = self.space.trace_along(self.way)
        for node, step, before in zip(self.way[1:], trace.steps, trace.markings, strict=False):
            yield node, self._simulation.describe(step, before)

    def node_json(self, node: int) -> dict[str, Any]:
        arcs = [
            {"to": a.target + 1, "transition": a.transition, "text": a.step}
            for a in self.arcs(node)
        ]
        return {
            "node": node + 1,
            "arcs_in": int(self._arriving[node]),
            "arcs_out": arcs if node < self.space.expanded else None,
            "marking": self.marking(node),
        }


def graph_json(excerpt: Excerpt) -> dict[str, Any]:
    space, chosen = excerpt.space, excerpt.chosen
    counts = {
        "status": "full" if space.full else "partial",
        "nodes": space.states,
        "arcs": space.arcs,
    }
    if chosen is None:
        return {**counts, "shown": [excerpt.node_json(node) for node in excerpt.nodes]}
    way = [{"to": node + 1, "text": step} for node, step in excerpt.way_in_words()]
    return {**counts, "shown": [excerpt.node_json(chosen)], "way": way}


def graph_text(excerpt: Excerpt) -> Iterator[str]:
    space = excerpt.space
    yield safe(
        f"{excerpt.model.name}: {counted(space.states, 'node')}, {counted(space.arcs, 'arc')}"
    )
    if excerpt.chosen is not None:
        yield from _node_text(excerpt, excerpt.chosen)
        return
    rows = [("node", "in:out", "to", "by")]
    for node in excerpt.nodes:
        arcs = [(str(arc.target + 1), arc.step) for arc in excerpt.arcs(node)]
        first, *rest = arcs or [("", "dead marking" if excerpt.is_dead(node) else "not explored")]
        rows += [(str(node + 1), excerpt.degrees(node), *first), *(("", "", *a) for a in rest)]
    yield from aligned(rows, ">>>")


def _node_text(excerpt: Excerpt, node: int) -> Iterator[str]:
    yield f"\nNode {node + 1} (arcs in:out {excerpt.degrees(node)})"
    if railway := excerpt.model.railway:
        from cpn.rail.explain.situation import summary

        yield from (f"  {safe(s)}" for s in summary(railway.snapshot(excerpt.space.marking(node))))
    yield "\nMarking:"
    yield from list(aligned(excerpt.marking(node).items())) or ["  Every place is empty."]
    yield (
        f"\nA shortest way from node 1 ({counted(len(excerpt.way) - 1, 'step')}):"
        if node
        else "\nIt is the initial marking."
    )
    yield from _arc_lines(excerpt.way_in_words())
    if arcs := excerpt.arcs(node):
        yield "\nArcs out:"
        yield from _arc_lines((arc.target, arc.step) for arc in arcs)
    elif excerpt.is_dead(node):
        yield "\nIt is a dead marking."


def _arc_lines(arcs: Iterable[tuple[int, str]]) -> Iterator[str]:
    return aligned((f"to {node + 1}", step) for node, step in arcs)
