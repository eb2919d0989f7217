"""The symbolic engine against the explorer, which lists each state."""

import random
from contextlib import suppress

import pytest

from cpn.engines.explicit.analysis.checker import Checker as Listed
from cpn.engines.explicit.analysis.liveness import never_enabled
from cpn.engines.explicit.explorer import explore
from cpn.engines.symbolic import forest, paths
from cpn.engines.symbolic.checker import Checker
from cpn.engines.symbolic.layers import count
from cpn.engines.symbolic.race import reachable_states
from cpn.engines.symbolic.space import SymbolicSpace
from cpn.engines.unfold import cases
from cpn.engines.unfold.unfolder import unfold
from cpn.model import build
from cpn.net import properties as p
from cpn.net.conditions import And, Enabled, Not, Or, Temporal, all_tokens, holds_token
from cpn.rail.actions import HAZARDS
from cpn.rail.deadlock import no_deadlock
from cpn.spec.claims import Spec
from cpn.support.budget import Budget
from cpn.support.limits import Limits, Stop, Stopped
from tests.common import seeds
from tests.rail.elaborate import elaborate_railway
from tests.railways import random_railway
from tests.random_nets import random_condition, random_graph_net, random_net


@pytest.fixture
def chance(request, monkeypatch):
    """By the seed, garbage is collected all the time, and runs are not sought breadth-first."""
    seed = request.getfixturevalue("seed")
    if seed % 2:
        monkeypatch.setattr(forest, "FIRST_COLLECTION", 50)
        monkeypatch.setattr(forest, "_FUEL", 37)
    if seed % 3 == 0:
        monkeypatch.setattr(paths, "SHORTEST_WORK", 0)
    if seed % 5 < 2:
        monkeypatch.setattr(cases, "MOST_CASES", 0)
    return random.Random(seed)


def saturated(net, chance, shuffled=True):
    flat = unfold(net)
    order = list(range(len(flat.fields)))
    for _ in range(len(order) if shuffled else 3):
        order.insert(chance.randrange(len(order) + 1), order.pop()) if order else None
    return Checker(SymbolicSpace(reachable_states(flat, iter([order]), Budget(), 1, bool)))


def small(make, seed, least=2):
    """The first model from this seed on whose states can be listed quickly."""
    while True:
        model = make(seed)
        space = explore(getattr(model, "net", model), Limits(states=1500), engine="interpreter")
        if space.full and space.states >= least:
            return model, Listed(space)
        seed += 100_003


def condition(chance, net):
    if net.name != "graph":
        return random_condition(chance, net, 1)
    if chance.random() < 0.3:
        return Enabled((chance.choice("abc"),))
    return holds_token("at", *chance.sample(range(12), chance.randint(1, 9)))


def random_formula(chance, net, depth):
    if depth == 0:
        return condition(chance, net)
    first, second = (random_formula(chance, net, chance.randrange(depth)) for _ in range(2))
    if chance.random() < 0.25:
        return chance.choice([Not(first), And((first, second)), Or((first, second))])
    operator = chance.choice(["EX", "AX", "EF", "AF", "EG", "AG", "EU", "AU"])
    return Temporal(operator, first, second if operator[1] == "U" else None)


def assert_same_report(ours, theirs):
    space, listed = ours.space, theirs.space
    assert (space.states, space.arcs) == (listed.states, listed.arcs)
    assert space.bounds() == listed.store.bounds()
    assert count(space.dead_markings) == len(theirs.liveness.dead_markings)
    assert space.dead_transitions == never_enabled(listed)
    assert count(ours.liveness.home_markings) == len(theirs.liveness.home_markings)
    assert ours.liveness.live_transitions() == theirs.liveness.live_transitions


def assert_same_outcomes(ours, theirs, claims):
    for claim in claims:
        found, expected = ours.outcome(claim), theirs.outcome(claim)
        assert (found.verdict, found.value) == (expected.verdict, expected.value), claim
        assert (found.trace is None) == (expected.trace is None), claim
        if found.trace is not None:
            if found.shortest and expected.shortest:
                assert len(found.trace) == len(expected.trace), claim
            assert_shows(theirs, claim, found)


def assert_shows(listed, claim, outcome):
    trace, holds = outcome.trace, outcome.verdict == "holds"
    markings = trace.markings
    if trace.loop is not None:
        assert trace.loop < len(trace) and markings[trace.loop] == trace.final
    match claim:
        case Temporal("EU", goal, before) if holds:
            first = [listed.holds_at(goal, marking) for marking in markings].index(True)
            assert all(listed.holds_at(before, marking) for marking in markings[:first])
        case Temporal("EG" | "AF", operand) if holds == (claim.operator == "EG"):
            assert all(listed.holds_at(operand, marking) == holds for marking in markings)
            ended = listed.space.store.find(trace.final) in listed.liveness.dead_markings
            assert ended or trace.loop is not None
        case Temporal("AG", operand):
            assert not all(listed.holds_at(operand, marking) for marking in markings)
        case p.Home():
            assert listed.space.store.find(trace.final) in listed.liveness.terminal_nodes


def graph_net(seed):
    return random_graph_net(seed, endings=seed % 2)


@pytest.mark.parametrize("make", [random_net, graph_net])
@pytest.mark.parametrize("seed", seeds(45, quick=10))
def test_they_agree_on_random_nets(make, seed, chance):
    net, theirs = small(make, seed, least=1 if seed % 10 == 0 else 8)
    ours = saturated(net, chance)
    formulas = [random_formula(chance, net, depth) for depth in (0, 1, 1, 1, 2, 2, 3, 3)]
    claims = [p.Home(), p.NoDeadMarking(), p.NoDeadTransition(), p.UpperBound(all_tokens(net))]
    claims += [p.Live(transition.name) for transition in net.transitions[:2]]
    assert_same_outcomes(ours, theirs, formulas + claims)
    assert_same_report(ours, theirs)
    for node in range(0, theirs.space.states, 1 + theirs.space.states // 5):
        marking = theirs.space.marking(node)
        for formula in formulas:
            assert ours.holds_at(formula, marking) == theirs.holds_at(formula, marking), formula
    conditions = [condition(chance, net) for _ in range(5)]
    assert ours.reaches(conditions, 1e9) == theirs.reaches(conditions, 1e9)


@pytest.mark.parametrize("railway", [random_railway, elaborate_railway])
@pytest.mark.parametrize("seed", seeds(15, quick=4))
def test_they_agree_on_random_railways(railway, seed, chance):
    def make(seed):
        layout, scenario = railway(random.Random(seed))
        return build(layout, Spec("", scenario, ())).railway

    model, theirs = small(make, seed, least=30)
    ours = saturated(model.net, chance, shuffled=False)
    hazards = [p.never(model.state.ended_by(hazard)) for hazard in HAZARDS]
    assert_same_outcomes(ours, theirs, [no_deadlock(model), p.Home(), *hazards])
    assert_same_report(ours, theirs)


@pytest.mark.parametrize("seed", seeds(30, quick=6))
def test_work_that_a_limit_cut_off_does_no_harm(seed, chance, monkeypatch):
    net, theirs = small(random_net, seed, least=100)
    ours, left = saturated(net, chance), [0]

    def check(self, ahead=0):
        left[0] -= 1
        if left[0] == 0:
            raise Stopped(Stop.at_time(1))

    monkeypatch.setattr(Budget, "check", check)
    monkeypatch.setattr(Budget, "check_limits", check)
    claims = [p.Home(), *(random_formula(chance, net, 2) for _ in range(4))]
    for claim in claims * 5:
        left[0] = chance.randint(1, 12)
        with suppress(Stopped):
            ours.outcome(claim)
    left[0] = 0
    assert_same_outcomes(ours, theirs, claims)
