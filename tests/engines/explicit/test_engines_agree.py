from functools import reduce

import numpy as np
import pytest

from cpn.engines.explicit.explorer import explore
from cpn.engines.explicit.kernel import schedule, search
from cpn.engines.unfold import cases
from cpn.engines.unfold.unfolder import unfold
from cpn.errors import InputError
from cpn.net import colours
from cpn.net import expr as ex
from cpn.net.conditions import Tokens, all_tokens
from cpn.net.model import Net, Place, Transition
from cpn.net.multiset import multiset
from cpn.support.limits import Limits
from tests.common import seeds
from tests.random_nets import DIGIT, brute_force_steps, plain_net, random_net


def assert_same(left, right):
    assert (left.states, left.arcs, left.expanded) == (right.states, right.arcs, right.expanded)
    for name in ("first", "targets"):
        assert np.array_equal(getattr(left.graph, name), getattr(right.graph, name))
    assert np.array_equal(left.labels, right.labels)
    assert np.array_equal(left.parents[: left.states], right.parents[: right.states])
    for node in range(0, left.states, 1 + left.states // 40):
        assert left.marking(node) == right.marking(node)
        assert right.store.find(left.marking(node)) == node
    assert left.store.bounds() == right.store.bounds()
    everything = all_tokens(left.net)
    assert left.store.extremes(everything) == right.store.extremes(everything)


@pytest.mark.parametrize("seed", seeds(60))
def test_the_interpreter_takes_the_steps_that_brute_force_finds(seed):
    net = random_net(seed)
    space = explore(net, Limits(states=60), engine="interpreter")
    for node in range(0, space.expanded, 3):
        found = [(name, space.marking(target)) for name, target in space.successors(node)]
        assert found == brute_force_steps(net, space.marking(node))


@pytest.mark.parametrize("seed", seeds(150))
def test_kernel_and_interpreter_build_the_same_graph(seed):
    net, limits = random_net(seed), Limits(states=400)
    plain, compiled = (explore(net, limits, engine=e) for e in ("interpreter", "kernel"))
    assert (plain.engine, compiled.engine) == ("interpreter", "kernel")
    assert_same(plain, compiled)
    count = (Tokens("d", frozenset([1, 2])), Tokens("r0", frozenset([0, 3])), Tokens("u0"), 2)
    stores, span = (plain.store, compiled.store), (0, plain.states)
    assert np.array_equal(*(store.count(count, *span) for store in stores))
    assert np.array_equal(*(store.enables([0, 2], *span) for store in stores))


@pytest.mark.parametrize("seed", seeds(30))
def test_any_number_of_threads_gives_the_same_numbering(seed, monkeypatch):
    # Tiny shares and zones, so that threads collide, run out of room and overflow all the time.
    monkeypatch.setattr(schedule, "SHORTEST_SHARE", 8)
    monkeypatch.setattr(schedule, "ZONE", 700)
    net, limits = random_net(seed), Limits(states=20_000)
    alone = explore(net, limits, engine="kernel", threads=1)
    assert_same(alone, explore(net, limits, engine="kernel", threads=2 + seed % 4))


@pytest.mark.parametrize("seed", seeds(200))
def test_skipping_known_targets_changes_no_state_and_no_number(seed, monkeypatch):
    monkeypatch.setattr(search, "_SKIPPING_FROM", seed % 2 * 20)  # from the start, or midway
    monkeypatch.setattr(schedule, "SHORTEST_SHARE", 8)
    net, limits = random_net(seed), Limits(states=3000)
    looked_up = explore(net, limits, engine="kernel", threads=1)
    skipped = explore(net, limits, engine="kernel", arcs=False, threads=1 + seed % 3)
    assert (skipped.states, skipped.arcs) == (looked_up.states, looked_up.arcs)
    assert np.array_equal(skipped.parents, looked_up.parents)
    assert np.array_equal(skipped.labels, looked_up.labels)


@pytest.mark.parametrize("seed", seeds(100))
def test_guards_decided_while_exploring_give_the_same_graph(seed, monkeypatch):
    monkeypatch.setattr(cases, "MOST_CASES" if seed % 2 else "MOST_VARIABLES", 0)
    net, limits = random_net(seed), Limits(states=400)
    plain = explore(net, limits, engine="interpreter")
    assert_same(plain, explore(net, limits, engine="kernel"))
    counted = explore(net, limits, engine="kernel", arcs=False)
    assert np.array_equal(counted.parents, plain.parents[: plain.states])


def test_a_count_over_many_places_is_one_event():
    size, on = 20, ex.Const(1)
    names = [f"r{n}" for n in range(size)]
    reads = {name: ex.one(ex.Var(name)) for name in names}
    lit = [ex.If(ex.Op("=", (ex.Var(name), on)), on, ex.Const(0)) for name in names]
    few = ex.Op("<", (reduce(lambda a, b: ex.Op("+", (a, b)), lit), ex.Const(3)))
    variables = dict.fromkeys(names, DIGIT)
    transitions = [
        Transition(n, reads, {**reads, n: ex.one(on)}, few, variables) for n in names[:9]
    ]
    transitions += [
        Transition(n, {n: reads[n]}, {n: ex.one(on)}, ex.TRUE, variables) for n in names[-2:]
    ]
    net = Net("few", [Place(name, DIGIT, multiset({0: 1})) for name in names], transitions)
    assert len(unfold(net).events) == len(transitions)
    assert_same(explore(net, engine="interpreter"), explore(net, engine="kernel"))


def test_counters_widen_instead_of_wrapping():
    net = plain_net({"a": 1, "b": 0, "c": 0}, t=({"a": 1}, {"b": 700}), u=({"b": 1}, {"c": 9}))
    space = explore(net, engine="kernel")
    assert (space.states, space.store.bounds()[2].upper) == (702, 6300)


def test_a_net_of_many_words_and_blocks_agrees():
    size = 700
    ring = {f"t{n}": ({f"p{n}": 1}, {f"p{(n + 1) % size}": 1}) for n in range(size)}
    net = plain_net({f"p{n}": int(n in (0, 5)) for n in range(size)}, **ring)
    limits = Limits(states=300)
    assert_same(explore(net, limits, engine="interpreter"), explore(net, limits, engine="kernel"))
    assert explore(net, arcs=False).states == size * (size + 1) // 2


def counter(colour_set, guard):
    n = ex.Var("n")
    step = {"n": ex.one(ex.Op("+", (n, ex.Const(1))))}
    count_up = Transition("up", {"n": ex.one(n)}, step, guard, {"n": colour_set})
    return Net("counter", [Place("n", colour_set, multiset({0: 1}))], [count_up])


def test_a_register_of_an_infinite_colour_set_unfolds_if_its_values_are_few():
    net = counter(colours.Int(), ex.Op("<", (ex.Var("n"), ex.Const(600))))
    assert_same(explore(net, engine="interpreter"), explore(net, engine="kernel"))


@pytest.mark.parametrize("engine", ["interpreter", "kernel"])
def test_a_colour_outside_its_set_is_an_error_on_both_engines(engine):
    with pytest.raises(InputError, match="up with n = 3: it puts 4 on n, outside the colour set"):
        explore(counter(DIGIT, ex.TRUE), engine=engine)


def test_a_failure_that_is_never_reached_is_no_error():
    net = counter(DIGIT, ex.Op("<>", (ex.Var("n"), ex.Const(2))))
    assert explore(net, engine="kernel").states == 3


@pytest.mark.parametrize("engine", ["interpreter", "kernel"])
def test_a_net_with_nothing_in_it_has_one_state(engine):
    space = explore(Net("nothing", [], []), engine=engine)
    assert (space.states, space.arcs, space.full, space.store.bounds()) == (1, 0, True, [])
