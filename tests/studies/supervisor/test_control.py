from itertools import accumulate, pairwise
from random import Random

import numpy as np

from cpn.engines.explicit.space import Graph
from cpn.studies.supervisor.control import Objective, Supremal

NODES = 7


def random_game(random):
    rows = [random.choices(range(NODES), k=random.randrange(4)) for _ in range(NODES)]
    arcs = [(s, t, random.random() < 0.6) for s, row in enumerate(rows) for t in row]
    bad = {node for node in range(NODES) if random.random() < 0.15}
    goals = [set(random.sample(range(NODES), 3)) for _ in range(2)]
    graph = Graph(
        np.array([0, *accumulate(map(len, rows))], np.int64),
        np.array([target for _, target, _ in arcs], np.int32),
    )
    objectives = [Objective(flags(bad)), *(Objective(flags(goal), goal=True) for goal in goals)]
    return (
        Supremal(graph, np.array([held for *_, held in arcs], bool), objectives),
        arcs,
        bad,
        goals,
    )


def flags(nodes):
    return np.array([node in nodes for node in range(NODES)])


def reached(start, arcs, within):
    found = {start}
    for _ in range(NODES):
        found |= {t for s, t, _ in arcs if s in found and t in within}
    return found


def is_supervisor(kept, arcs, bad, goals):
    """The definition, word for word."""
    return (
        not kept & bad
        and all(held or target in kept for source, target, held in arcs if source in kept)
        and all(reached(node, arcs, kept) & goal for node in kept for goal in goals)
    )


def test_it_keeps_the_union_of_all_supervisors():
    subsets = [{n for n in range(NODES) if bits >> n & 1} for bits in range(2**NODES)]
    existing = 0
    for seed in range(300):
        supremal, *game = random_game(Random(seed))
        union = set().union(*(kept for kept in subsets if is_supervisor(kept, *game)))
        assert supremal.exists == (0 in union)
        if supremal.exists:
            existing += 1
            assert set(np.flatnonzero(supremal.kept)) == reached(0, game[0], union)
    assert 30 < existing < 270


def test_where_there_is_none_a_run_ends_with_an_aim_missed_for_good():
    detours = 0
    for seed in range(300):
        supremal, arcs, bad, goals = random_game(Random(seed))
        if supremal.exists:
            continue
        node, legs = 0, supremal.why_none()
        for leg in legs:
            assert leg.nodes[0] == node
            for step in pairwise(leg.nodes):
                assert (*step, False) in arcs or (not leg.forced and (*step, True) in arcs)
            node = leg.nodes[-1]
        objective = legs[-1].objective
        assert (
            node in bad
            if objective == 0
            else not reached(node, arcs, range(NODES)) & goals[objective - 1]
        )
        detours += len(legs) > 1
    assert detours > 5
