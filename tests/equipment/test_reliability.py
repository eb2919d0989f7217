import math
import random
from itertools import combinations, islice

import pytest

from cpn.equipment.fault_tree import bdd as diagram
from cpn.equipment.fault_tree.reliability import Reliability
from cpn.equipment.fault_tree.tree import BasicEvent, FaultTree, Gate
from cpn.errors import InputError


def random_tree(seed):
    rng = random.Random(seed)
    nodes = [BasicEvent(f"e{n}", rng.uniform(0.1, 2), rng.uniform(0.1, 1)) for n in range(7)]
    for number in range(6):
        inputs = tuple(node.name for node in rng.sample(nodes, rng.randint(2, 4)))
        nodes.append(Gate(f"g{number}", rng.randint(1, len(inputs)), inputs))
    return FaultTree("g5", nodes)


def fails(tree, failed):
    failed = set(failed)
    for gate in tree.gates.values():
        if sum(name in failed for name in gate.inputs) >= gate.needed:
            failed.add(gate.name)
    return tree.top in failed


@pytest.mark.parametrize("seed", range(60))
def test_every_figure_agrees_with_listing_all_combinations(seed):
    tree = random_tree(seed)
    solved, events = Reliability(tree), tree.events
    subsets = [frozenset(s) for n in range(len(events) + 1) for s in combinations(events, n)]
    failing = {subset for subset in subsets if fails(tree, subset)}

    def chance(subset, of):
        return math.prod(of(e) if name in subset else 1 - of(e) for name, e in events.items())

    def top(of):
        return sum(chance(subset, of) for subset in failing)

    at_one = top(lambda e: e.failed_by(1))
    assert solved.failure_probability(1) == pytest.approx(at_one)
    assert solved.failure_probability(solved.median_life) == pytest.approx(0.5)
    assert solved.unavailability == pytest.approx(top(lambda e: e.unavailability))
    # The flow of the Markov chain from sound states into failed ones.
    flow = sum(
        chance(subset, lambda e: e.unavailability) * event.rate
        for subset in set(subsets) - failing
        for event in events.values()
        if subset | {event.name} in failing
    )
    assert solved.failure_frequency == pytest.approx(flow)

    cuts = list(solved.cut_sets(1))
    minimal = {s for s in failing if not any(s - {name} in failing for name in s)}
    assert {frozenset(cut.events) for cut in cuts} == minimal
    assert len(cuts) == solved.cut_set_count == len(minimal)
    chances = [cut.probability for cut in cuts]
    assert chances == pytest.approx(sorted(chances, reverse=True))
    for part in solved.importance(1):
        without = top(lambda e, name=part.event: 0 if e.name == name else e.failed_by(1))
        assert part.criticality == pytest.approx(1 - without / at_one, abs=1e-9)


def test_two_repaired_parts_in_parallel_fail_at_the_textbook_rate():
    events = [BasicEvent("a", 1e-6, 10), BasicEvent("b", 2e-6, 5), BasicEvent("unused", 1)]
    solved = Reliability(FaultTree.of_cut_sets([["a", "b"]], events))
    assert solved.repairable
    assert solved.failure_frequency == pytest.approx(1e-6 * 2e-6 * (10 + 5), rel=1e-4)


def test_a_system_that_seldom_fails_has_no_median_life():
    events = [BasicEvent("a", 1e-3), BasicEvent("demand", probability=0.1)]
    assert Reliability(FaultTree.of_cut_sets([["a", "demand"]], events)).median_life is None
    assert Reliability(FaultTree.of_cut_sets([], [])).failure_probability(1e9) == 0


def test_astronomically_many_cut_sets_are_counted_and_not_listed():
    events = [BasicEvent(f"{side}{n}", 1e-3) for n in range(1500) for side in "ab"]
    gates = [Gate(f"g{n}", 1, (f"a{n}", f"b{n}")) for n in range(1500)]
    top = Gate("top", 1500, tuple(gate.name for gate in gates))
    solved = Reliability(FaultTree("top", [top, *gates, *events]))
    assert solved.cut_set_count == 2**1500
    assert [len(cut.events) for cut in islice(solved.cut_sets(1000), 3)] == [1500] * 3


def test_a_tree_that_is_too_entangled_is_refused(monkeypatch):
    monkeypatch.setattr(diagram, "MAX_STEPS", 3)
    events = [BasicEvent(name, 1) for name in "abcdef"]
    with pytest.raises(InputError, match="too entangled"):
        Reliability(FaultTree.of_cut_sets(combinations("abcdef", 3), events))
