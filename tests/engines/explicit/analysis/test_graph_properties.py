import random

import networkx as nx
import numpy as np
import pytest

from cpn.engines.explicit.analysis.graphs import giant
from cpn.engines.explicit.analysis.graphs.components import components
from cpn.engines.explicit.analysis.liveness import Liveness
from cpn.engines.explicit.analysis.report import make_report
from cpn.engines.explicit.explorer import explore
from cpn.engines.explicit.space import Graph
from cpn.net.conditions import holds_in, holds_token
from cpn.support.limits import Limits
from tests.common import seeds
from tests.random_nets import random_graph_net


def as_networkx(space):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(space.states))
    for node in range(space.states):
        for name, target in space.successors(node):
            graph.add_edge(node, target, transition=name)
    return graph


@pytest.mark.parametrize("seed", seeds(60))
@pytest.mark.parametrize("sweeping", [False, True])
def test_components_agree_with_networkx(seed, routines, sweeping, monkeypatch):
    if sweeping:
        monkeypatch.setattr(giant, "SMALLEST_GRAPH", 0)
    rng = random.Random(seed)
    size, rooted = rng.randint(1, 150), seed % 2 == 0
    arcs = [(rng.randrange(node), node) for node in range(1, size if rooted else 0)]
    arcs += [(rng.randrange(size), rng.randrange(size)) for _ in range(rng.randrange(2 * size))]
    arcs.sort(key=lambda arc: arc[0])
    first = np.searchsorted([source for source, _ in arcs], range(size + 1)).astype(np.int64)
    found = components(Graph(first, np.array([t for _, t in arcs], np.int32)), rooted)
    reference = nx.MultiDiGraph(arcs)
    reference.add_nodes_from(range(size))
    groups = [frozenset(np.flatnonzero(found.of == n).tolist()) for n in range(found.count)]
    assert set(groups) == set(map(frozenset, nx.strongly_connected_components(reference)))
    terminal = {group for group, flag in zip(groups, found.terminal, strict=True) if flag}
    assert terminal == set(map(frozenset, nx.attracting_components(reference)))
    assert found.arcs == sum(found.of[source] != found.of[target] for source, target in arcs)


def fairness_by_definition(graph, name):
    enabling = {source for source, _, label in graph.edges(data="transition") if label == name}
    rest = nx.DiGraph((s, t) for s, t, label in graph.edges(data="transition") if label != name)
    cycles = [set(cycle) for cycle in nx.simple_cycles(rest)]
    if not cycles:
        return "impartial"
    if not any(cycle & enabling for cycle in cycles):
        return "fair"
    return "none" if any(cycle <= enabling for cycle in cycles) else "just"


@pytest.mark.parametrize("seed", seeds(80))
def test_the_report_agrees_with_the_definitions(seed):
    space = explore(random_graph_net(seed), engine="kernel" if seed % 2 else "interpreter")
    report, graph = make_report(space), as_networkx(space)
    ahead = {node: nx.descendants(graph, node) | {node} for node in graph}
    enabled = {node: {name for name, _ in space.successors(node)} for node in graph}
    possible = [set().union(*(enabled[later] for later in ahead[node])) for node in graph]
    assert set(report.home_markings.tolist()) == set.intersection(*ahead.values())
    assert report.dead_markings.tolist() == [node for node in graph if not enabled[node]]
    assert set(report.dead_transitions) == set("abc") - possible[0]
    assert set(report.live_transitions) == set.intersection(*possible)
    cyclic = not nx.is_directed_acyclic_graph(graph)
    assert report.fairness == {n: fairness_by_definition(graph, n) for n in "abc" if cyclic}


@pytest.mark.parametrize("seed", seeds(80))
def test_a_partial_report_claims_nothing_that_the_full_one_denies(seed):
    net = random_graph_net(seed)
    full = make_report(explore(net))
    for states in range(1, full.space.states):
        part = make_report(explore(net, Limits(states=states)))
        assert set(part.dead_markings.tolist()) <= set(full.dead_markings.tolist())
        assert part.dead_transitions in (None, full.dead_transitions)
        assert part.live_transitions in (None, full.live_transitions)
        assert part.home_markings is None or len(full.home_markings) == 0
        assert part.scc_nodes is part.fairness is None


def test_liveness_with_several_endings_agrees_with_the_definitions(monkeypatch):
    monkeypatch.setattr("cpn.engines.explicit.space.BLOCK", 3)  # an ending spans several blocks
    seen = set()
    for seed in range(60):
        rng, space = random.Random(seed), explore(random_graph_net(seed, endings=seed % 4 > 0))
        graph, liveness = as_networkx(space), Liveness(space)
        ahead = [{node, *nx.descendants(graph, node)} for node in range(space.states)]
        enabled = [{name for name, _ in space.successors(node)} for node in range(space.states)]
        live = set.intersection(*(set().union(*(enabled[n] for n in nodes)) for nodes in ahead))
        assert {space.net.transitions[n].name for n in liveness.live_transitions} == live
        for _ in range(8):
            condition = holds_token("at", *rng.sample(range(12), rng.randint(1, 5)))
            met = {n for n in graph if holds_in(space.net, space.marking(n), condition)}
            expected = all(met & nodes for nodes in ahead)
            assert liveness.always_possible(condition) == expected
            seen.add((len(live), expected))
    assert len(seen) == 8
