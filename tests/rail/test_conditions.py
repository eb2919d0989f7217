"""What a check's words mean in the net, against their value in the direct simulator's states."""

import operator
import random

import pytest

from cpn.engines.explicit.analysis.selection import meeting
from cpn.engines.explicit.explorer import explore
from cpn.model import build
from cpn.rail.actions import HAZARDS
from cpn.spec.claims import Spec
from cpn.spec.conditions import Comparison, Counted, Failed, Lies, Present, RouteIs, Shows
from cpn.spec.words import POSITIONS, RouteName
from tests.rail.elaborate import elaborate_railway
from tests.rail.simulated import simulated
from tests.rail.simulator import Simulator, lies
from tests.railways import model_of

RELATIONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, "<>": operator.ne}
RELATIONS |= {">": operator.gt, ">=": operator.ge}


def random_atoms(chance, plan, scenario):
    def counted():
        colour = chance.choice(["train", *plan.layout.colours])
        within = chance.sample(plan.sections, chance.randint(1, 3))
        if chance.random() < 0.5:
            return Counted(colour, tuple(within))
        middle = within[0]
        around = [section for end in plan.ends(middle) for section in plan.neighbours(end)]
        return Counted(colour, tuple(dict.fromkeys(around)), heading=middle)

    def side():
        terms = [counted() for _ in range(chance.randrange(3))]
        return (*terms, *chance.choices(range(3), k=chance.randrange(not terms, 2)))

    for _ in range(12):
        yield Present(counted(), wanted=chance.random() < 0.5)
        left, right = side(), side()
        counts = [term for term in left + right if isinstance(term, Counted)]
        if sum(len(term.within) for term in counts if term.heading) <= 4:
            yield Comparison(left, chance.choice(list(RELATIONS)), right)
    yield from (Lies(switch, chance.choice(POSITIONS)) for switch in plan.switches)
    yield from (Shows(signal, chance.choice(["stop", "proceed"])) for signal in plan.signals)
    yield from map(Failed, scenario.failures)
    for route in plan.layout.routes:
        yield RouteIs(RouteName(route.entry, route.exit), "set")
        yield RouteIs(route.ref, chance.choice(["free", "set", "in use"]))
        yield RouteIs(route.ref, "in use", at=chance.choice(route.tracks or plan.sections))


def is_true(simulator, world, atom):
    plan = simulator.plan

    def trains(counted, tails=False):
        coloured = [train for train in world.trains if counted.colour in ("train", train.colour)]
        if counted.heading:
            ends = [plan.end_towards(section, counted.heading) for section in counted.within]
            return sum(train.end in ends for train in coloured)
        within = counted.within
        return sum(not {*t.covers[: None if tails else 1]}.isdisjoint(within) for t in coloured)

    def total(terms):
        return sum(term if isinstance(term, int) else trains(term) for term in terms)

    match atom:
        case Present(counted, wanted):
            return (trains(counted, tails=True) > 0) == wanted
        case Comparison(left, relation, right):
            return RELATIONS[relation](total(left), total(right))
        case Lies(switch, position):
            return lies(world, switch, position)
        case Shows(signal, aspect):
            return simulator.proceeds(world, plan.signal(signal)) == (aspect == "proceed")
        case Failed(failure):
            return (failure.kind, failure.item) in world.failed
        case RouteIs(route, state, at):
            names = {row.name for row in simulator.table.matching(route)}
            there = any(t.route in names and at == t.end.section for t in world.trains)
            used = there if at else not names.isdisjoint(simulator.in_use(world))
            is_set = used or not names.isdisjoint(world.cleared)
            return {"in use": used, "set": is_set, "free": not is_set}[state]


def telling_conditions(layout, scenario, seed):
    """How many random conditions tell states apart. Each must do so as the simulator does."""
    railway, telling = build(layout, Spec("", scenario, ())).railway, 0
    simulator, space = Simulator(layout, scenario), explore(railway.net, arcs=False)
    states, *_ = simulator.explore(most=5000)
    safe = ~meeting(space, railway.state.ended_by(*HAZARDS))
    for atom in random_atoms(random.Random(seed), railway.plan, scenario):
        expected = sum(is_true(simulator, world, atom) for world in simulator.worlds)
        assert meeting(space, railway.semantics.of(atom))[safe].sum() == expected, (seed, atom)
        telling += 0 < expected < states
    return telling


@pytest.mark.parametrize(
    "first", [0, *(pytest.param(n * 1000, marks=pytest.mark.slow) for n in range(1, 10))]
)
def test_a_condition_holds_in_as_many_states_of_the_net_as_of_the_simulator(first):
    cases = [case for case in simulated(elaborate_railway, first) if case[-1][0] < 300]
    assert sum(telling_conditions(*case, seed) for seed, *case, _ in cases) > 200


@pytest.mark.parametrize("seed", range(8))
def test_so_it_does_in_a_through_yard_and_with_two_routes_between_the_same_ends(seed):
    layout = """colours red, blue
line a - y - b - c - d - e
loop x
yard y: capacity 3
switch P in b: normal c, reverse x
switch Q in d: normal c, reverse x
signal S: y -> b
route main: S -> e: tracks b, c, d, e; switches P normal, Q normal
route relief: S -> e: tracks b, x, d, e; switches P reverse, Q reverse"""
    traffic = "train red in y heading a\ntrain blue in y heading b\ntrain blue in a\nprotection atp"
    railway = model_of(layout, traffic).railway
    assert telling_conditions(railway.layout, railway.scenario, seed) > 5
