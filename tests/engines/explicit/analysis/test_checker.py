import random
from math import inf

import pytest

from cpn.engines.explicit.analysis.checker import Checker
from cpn.engines.explicit.explorer import explore
from cpn.engines.portfolio import Portfolio
from cpn.engines.protocol import Problem
from cpn.net import properties as p
from cpn.net.conditions import (
    TRUE,
    And,
    Compare,
    Enabled,
    Not,
    Or,
    Temporal,
    Tokens,
    holds_in,
    holds_token,
)
from cpn.support.budget import Budget
from cpn.support.limits import Limits
from tests.common import seeds
from tests.engines.asking import explored
from tests.random_nets import plain_net, random_graph_net, switches


def random_formula(rng, depth):
    roll = rng.random()
    if depth == 0:
        if roll < 0.3:
            return Enabled((rng.choice("abc"),))
        return holds_token("at", *rng.sample(range(12), rng.randint(1, 9)))
    first, second = (random_formula(rng, rng.randrange(depth)) for _ in range(2))
    if roll < 0.3:
        return rng.choice([Not(first), And((first, second)), Or((first, second))])
    operator = rng.choice(["EX", "AX", "EF", "AF", "EG", "AG", "EU", "AU"])
    return Temporal(operator, first, second if operator[1] == "U" else None)


def by_fixpoints(space, formula):
    """The textbook meaning, over maximal paths."""
    nodes = set(range(space.states))
    if isinstance(formula, Not):
        return nodes - by_fixpoints(space, formula.operand)
    if isinstance(formula, And | Or):
        parts = (by_fixpoints(space, part) for part in formula.operands)
        return set.intersection(*parts) if isinstance(formula, And) else set.union(*parts)
    if not isinstance(formula, Temporal):
        return {n for n in nodes if holds_in(space.net, space.marking(n), formula)}
    quantifier, kind = formula.operator
    goal = by_fixpoints(space, formula.operand)
    before = by_fixpoints(space, formula.before) if formula.before else nodes
    dead = {node for node in nodes if not space.graph.successors(node)}

    def step(into):
        test = any if quantifier == "E" else all
        return {n for n in nodes if test(t in into for t in space.graph.successors(n))}

    if kind == "X":
        return step(goal)
    found = goal
    for _ in nodes:
        found = goal & (step(found) | dead) if kind == "G" else goal | before & step(found) - dead
    return found


@pytest.mark.parametrize("seed", seeds(60))
def test_ctl_agrees_with_the_fixpoints_and_never_guesses_on_a_partial_space(seed, routines):
    rng, net = random.Random(seed), random_graph_net(seed)
    full = Checker(explore(net, engine="kernel" if seed % 2 else "interpreter"))
    part = Checker(explore(net, Limits(states=rng.randint(1, full.space.states))))
    for _ in range(12):
        formula = random_formula(rng, 3)
        expected = by_fixpoints(full.space, formula)
        verdict = "holds" if 0 in expected else "fails"
        assert full.outcome(formula).verdict == verdict
        assert part.outcome(formula).verdict in (verdict, "unknown")
        last = full.space.states - 1
        assert full.holds_at(formula, full.space.marking(last)) == (last in expected)


WHEEL = plain_net(
    {"a": 1, "b": 0, "c": 0, "end": 0},
    ab=({"a": 1}, {"b": 1}),
    bc=({"b": 1}, {"c": 1}),
    cb=({"c": 1}, {"b": 1}),
    quit=({"c": 1}, {"end": 1}),
    never=({"a": 2}, {}),
)


def run(outcome):
    return [step.transition.name for step in outcome.trace.steps]


def outcome(claim, net=WHEEL, **options):
    return explored(net, [claim], **options)[0]


def test_a_failed_eventuality_shows_a_loop():
    found = outcome(Temporal("AF", holds_token("end")))
    assert (found.verdict, run(found), found.trace.loop) == ("fails", ["ab", "bc", "cb"], 1)


def test_always_possible_fails_with_the_way_to_the_point_of_no_return():
    found = outcome(And(tuple(p.always(p.possible(holds_token(place))) for place in "ba")))
    assert (found.verdict, run(found), found.shortest) == ("fails", ["ab"], True)


def test_the_nets_own_properties():
    assert run(outcome(p.NoDeadMarking())) == ["ab", "bc", "quit"]
    assert outcome(p.NoDeadTransition()).reason == "never enabled: never"
    assert outcome(p.Home()).verdict == "holds"
    assert outcome(p.Live("bc")).verdict == "fails"
    assert outcome(p.UpperBound((Tokens("b"), Tokens("c"), 4))).value == 5


def test_two_ends_leave_no_home():
    net = plain_net({"a": 1, "b": 0}, left=({"a": 1}, {}), right=({"a": 1}, {"b": 1}))
    assert outcome(p.Home(), net).verdict == "fails"


@pytest.mark.parametrize(
    "claim",
    [
        p.Home(),
        p.NoDeadMarking(),
        p.Live("bc"),
        p.NoDeadTransition(),
        p.UpperBound((Tokens("end"),)),
        p.never(holds_token("end")),
        p.possible(holds_token("end")),
    ],
)
def test_a_limit_leaves_a_property_unknown(claim):
    found = outcome(claim, limits=Limits(states=2))
    assert (found.verdict, found.value) == ("unknown", None)
    assert "limit of 2 states" in found.reason


def test_safety_checks_keep_no_arcs_and_stop_at_the_same_place_on_every_engine():
    claim = p.never(And((holds_token("on3"), holds_token("on11"), holds_token("on12"))))
    ways = [("interpreter", 1), ("kernel", 1), ("kernel", 3), ("auto", 2)]
    spaces, runs = [], []
    for engine, threads in ways:
        problem = Problem(switches(22), threads, inspect=lambda found: spaces.append(found.space))
        runs += map(run, Portfolio(problem, Budget(), engine).decide([claim]))
    assert {(space.stored_graph, space.stop.cause) for space in spaces} == {(None, "decided")}
    assert len({(space.states, space.arcs) for space in spaces}) == 1
    assert runs == [["t3", "t11", "t12"]] * 4


def test_one_ending_that_meets_a_condition_twice_does_not_stand_for_another():
    net = plain_net(
        {"start": 1, "ok": 0, "a": 0, "b": 0, "lost": 0},
        good=({"start": 1}, {"ok": 1, "a": 1}),
        there=({"a": 1}, {"b": 1}),
        back=({"b": 1}, {"a": 1}),
        bad=({"start": 1}, {"lost": 1}),
    )
    [found] = explored(net, [p.always(p.possible(holds_token("ok")))])
    assert (found.verdict, run(found)) == ("fails", ["bad"])


def test_a_partial_space_guesses_at_no_node_under_any_pair_of_operators():
    decided = 0
    for seed in range(24):
        rng, net = random.Random(seed), random_graph_net(seed)
        full = explore(net)
        part = Checker(explore(net, Limits(states=rng.randint(1, full.states))))
        for operator in ("EX", "EG", "EU", "AX", "AG", "AU") * 3:
            inner = random_formula(rng, 1), random_formula(rng, 1)
            formula = Temporal(operator, inner[0], inner[1] if operator[1] == "U" else None)
            expected = by_fixpoints(full, formula)
            for node in range(part.space.states):
                value = part.holds_at(formula, full.marking(node))
                assert value in (node in expected, None), (seed, formula)
                decided += value is not None
    assert decided > 500


def test_what_must_hold_on_the_way_is_not_assumed_of_the_unexplored():
    """From the start, `a` seems able to reach `d` for as long as `b` is unexplored."""
    net = plain_net(
        {"a": 1, "b": 0, "c": 0, "d": 0, "e": 0},
        ab=({"a": 1}, {"b": 1}),
        bb=({"a": 1}, {"a": 1}),
        bc=({"b": 1}, {"c": 1}),
        ce=({"c": 1}, {"e": 1}),
    )
    part, doubtful = Checker(explore(net, Limits(states=2))), p.possible(holds_token("d"))
    for formula in (Temporal("EG", doubtful), Temporal("EU", holds_token("b"), doubtful)):
        assert part.outcome(formula).verdict == "unknown"


def test_a_witness_follows_each_operator_in_turn():
    stays = Temporal("EG", Not(holds_token("end")))
    [found] = explored(
        WHEEL, [Temporal("EX", Temporal("EU", And((holds_token("c"), stays)), TRUE))]
    )
    assert (run(found)[:2], found.shortest) == (["ab", "bc"], False)
    assert found.trace.markings[found.trace.loop] == found.trace.final


def test_a_look_for_which_there_is_no_time_keeps_to_the_nearest_states():
    checker = Checker(explore(plain_net({"a": 5000, "b": 0}, ab=({"a": 1}, {"b": 1}))))
    near, far, beyond = (Compare((Tokens("b"),), "=", (n,)) for n in (5, 5000, 5001))
    assert checker.reaches([near, far, beyond], 0) == {near: True}
    assert checker.reaches([near, far, beyond], inf) == {near: True, far: True, beyond: False}
