"""The reduction against the full net's states, one by one."""

import random
from collections import Counter
from itertools import count

import pytest

from cpn.engines.explicit.analysis.checker import Checker
from cpn.engines.explicit.explorer import explore
from cpn.engines.portfolio import Portfolio
from cpn.engines.protocol import Problem
from cpn.engines.sat.engine import Sat
from cpn.engines.unfold.outlook import Outlook
from cpn.engines.unfold.unfolder import unfold
from cpn.net.conditions import Not
from cpn.net.firing import FiringRule
from cpn.net.properties import Home, always, possible
from cpn.rail import deadlock
from cpn.rail.compilation.compiler import compile_railway
from cpn.rail.layout.elements import Setting
from cpn.rail.reduction.engine import SignalToSignal
from cpn.rail.reduction.nets import Reduction
from cpn.rail.reduction.runs import actions_of
from cpn.rail.reduction.scope import obstacles, premises
from cpn.support.budget import Budget
from cpn.support.limits import Limits
from tests.common import seeds
from tests.rail.edged import edged_railway
from tests.rail.elaborate import elaborate_railway
from tests.rail.signalled import signalled_railway
from tests.rail.simulator import Simulator
from tests.railways import model_of, passing_loops
from tests.random_nets import random_condition, random_net


def listed(make, seed, safe):
    """The first railway from this seed on that has a fair number of states, with those."""
    for attempt in count(1000 * seed):
        layout, scenario = make(random.Random(attempt))
        found = Simulator(layout, scenario).explore(most=700)
        if found and found[0] >= 40 and not (safe and found[2]):
            railway = compile_railway(layout, scenario)
            return railway, explore(railway.net)


def in_scope(make, seed):
    for attempt in count(20 * seed):
        railway, space = listed(make, attempt, safe=True)
        verdicts = (Checker(space).outcome(claim).verdict for claim in premises(railway))
        if not any(obstacles(railway)) and "holds" not in verdicts:
            return railway, space


def positions(railway, marking):
    """Of the switches that move on demand, and of the trains once they have run their routes."""
    scene = railway.snapshot(marking)
    trains = Counter(
        (t.colour, railway.traffic.after(railway.table.named(t.route).path[-1]))
        if t.route
        else (t.colour, t.heading)
        for t in scene.trains
    )
    switches = {s: p for s, p in scene.switches.items() if railway.plan.switches[s].on_demand}
    return frozenset(trains.items()), frozenset(switches.items())


@pytest.mark.parametrize("make", [signalled_railway, edged_railway])
@pytest.mark.parametrize("seed", seeds(45, quick=5))
def test_loose_steps_reach_every_state_and_sure_ones_can_always_be_taken(make, seed):
    assert_faithful(*in_scope(make, seed))


def test_a_route_may_be_taken_when_it_could_no_longer_be_set():
    layout = """line a - b - c\nline x - y\nopen c, y\nsignal S: b -> c\nroute S -> c: tracks c
rule early: route S -> c only if train in x\nrule late: a -> b only if no train in x"""
    railway = model_of(layout, "train in a\ntrain in x").railway
    assert_faithful(railway, explore(railway.net))


def assert_faithful(railway, space):
    reduction, places = Reduction(railway), len(railway.net.places)
    loose = explore(reduction.proving_net())
    reduced = {
        positions(railway, marking[:places]): marking[:places]
        for marking in map(loose.marking, range(loose.states))
    }
    full, sure = FiringRule(railway.net), FiringRule(reduction.sure_net)
    for start in map(space.marking, range(space.states)):
        assert positions(railway, start) in reduced
        if railway.snapshot(start).routes:
            continue
        for step in sure.steps(reduced[positions(railway, start)]):
            marking = start
            for action in actions_of(railway, step.transition.origin):
                if transition := railway.transitions.get(action):
                    marking = next((s.marking for s in full.steps(marking, transition)), marking)
            assert not railway.snapshot(marking).routes
            assert positions(railway, marking) == positions(railway, step.marking)


def by_reduction(railway, claims):
    """With only SAT beside it, which takes none of these claims."""
    problem, settled = Problem(railway.net), []
    engine = SignalToSignal(problem, railway, lambda *found: settled.append(found))
    portfolio = Portfolio(problem, Budget(), kinds=[Sat], specialists=[engine])
    return portfolio.decide(claims, engine.premises), settled


@pytest.mark.parametrize("cases", [range(10), pytest.param(range(10, 300), marks=pytest.mark.slow)])
def test_its_verdicts_are_the_explorers(cases):
    tally = Counter()
    for seed in cases:
        make = elaborate_railway if seed % 3 == 0 else signalled_railway
        railway, space = listed(make, seed, safe=seed % 4 > 0)
        checker, chance = Checker(space), random.Random(seed)
        goals = [
            Not(railway.state.clear(chance.choice(railway.plan.sections))),
            railway.state.lies(Setting(chance.choice(list(railway.plan.switches)), "reverse")),
        ]
        claims = [deadlock.no_deadlock(railway), Home(), *(always(possible(g)) for g in goals)]
        searches = railway.hazard_searches().values()
        hazardous = any(checker.outcome(claim).verdict == "holds" for claim in searches)
        expected = [deadlock.decide(railway, checker, hazardous)[0]]
        expected += map(checker.outcome, claims[1:])
        outcomes, settled = by_reduction(railway, claims)
        for number, (ours, theirs) in enumerate(zip(outcomes, expected, strict=True)):
            assert ours.verdict in ("unknown", theirs.verdict), (seed, number)
            tally[number, ours.verdict] += 1
        if outcomes[0].verdict == "fails":
            [(outcome, found)] = settled
            ways_out = deadlock.ways_out(railway)
            assert found.stuck
            for stuck in found.stuck:
                way_out = possible(ways_out[stuck.train.section])
                assert checker.holds_at(way_out, outcome.trace.final) is False
    assert min(tally[0, "holds"], tally[0, "fails"], tally[2, "fails"]) >= len(cases) // 10


@pytest.mark.parametrize("seed", seeds(60))
def test_what_an_outlook_rules_out_never_happens(seed):
    net, chance = random_net(seed), random.Random(seed)
    space, flat = explore(net, Limits(states=300), engine="interpreter"), unfold(net)
    checker = Checker(space)
    for marking in map(space.marking, range(0, space.states, 1 + space.states // 8)):
        outlook = Outlook(flat, marking)
        for condition in (random_condition(chance, net) for _ in range(8)):
            assert outlook.may_hold(condition) or not checker.holds_at(possible(condition), marking)


@pytest.mark.parametrize(
    "statement",
    ["protection atp", "long trains local", "drivers brake late", "failures Wp0 sticks"],
)
def test_nothing_is_proved_under_a_statement_that_may_stop_a_train_on_its_route(statement):
    def outcome(spec):
        railway = model_of(passing_loops(1), f"arrivals local at L0\n{spec}").railway
        return by_reduction(railway, [deadlock.no_deadlock(railway)])[0][0]

    assert outcome("").verdict == "holds"
    assert "it proves nothing where the spec has" in outcome(statement).reason


def test_nothing_is_proved_where_there_is_a_hazard():
    layout = passing_loops(1).replace("tracks W0, M0;", "tracks W0;")
    railway = model_of(layout, "arrivals local at L0").railway
    [outcome], _ = by_reduction(railway, [deadlock.no_deadlock(railway)])
    assert "unless the hazards are ruled out" in outcome.reason
