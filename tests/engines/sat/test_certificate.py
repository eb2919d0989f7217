import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import product
from math import prod

import pytest

from cpn.engines.explicit.explorer import explore
from cpn.engines.sat import prover
from cpn.engines.sat.certificate import CertificateChecker
from cpn.engines.sat.cubes import Total, contains
from cpn.engines.sat.prover import Prover
from cpn.engines.sat.searches import InductiveInvariant
from cpn.engines.sat.system import System
from cpn.engines.sat.terms import Unprovable
from cpn.engines.unfold import cases
from cpn.engines.unfold.shared import Unfolding
from cpn.engines.unfold.unfolder import unfold
from cpn.errors import EngineError
from cpn.net import expr as ex
from cpn.net.conditions import holds_in, holds_token
from cpn.net.model import Net, Place, Transition
from cpn.net.multiset import multiset
from cpn.rail.invariants import candidates
from cpn.support.budget import Budget
from cpn.support.limits import Limits
from tests.engines.asking import proved_never
from tests.railways import model_of, passing_loops
from tests.random_nets import DIGIT, plain_net, random_condition, random_net, switches

TRAFFIC = "arrivals local at L0, L1"


@pytest.fixture(scope="module")
def proof():
    """The unfolded net of one passing loop, its invariant, and the collision that it rules out."""
    railway = model_of(passing_loops(1), TRAFFIC).railway
    collision, finder = (
        railway.state.ended_by("collision"),
        Prover(Unfolding(railway.net), lambda: candidates(railway)),
    )
    assert dict(finder.never([collision], Budget()))[collision].verdict == "holds"
    return unfold(railway.net), finder.invariant, collision


def passes(flat, invariant):
    try:
        CertificateChecker(flat).admit(invariant)
    except EngineError:
        return False
    return True


def test_a_true_invariant_passes_and_holds_in_every_state_that_the_interpreter_finds(proof):
    flat, invariant, collision = proof
    checker = CertificateChecker(flat)
    checker.admit(invariant)
    checker.confirm(collision)
    space = explore(flat.net, engine="interpreter")
    states = [flat.state(space.marking(node)) for node in range(space.states)]
    assert not any(contains(cube, state) for cube in invariant for state in states)


def test_an_invariant_that_lacks_its_sums_is_rejected(proof):
    flat, invariant, _ = proof
    with pytest.raises(EngineError, match="not kept by the transition"):
        CertificateChecker(flat).admit(
            [c for c in invariant if not any(isinstance(q, Total) for q in c)]
        )


def test_an_invariant_with_any_lemma_made_too_strong_is_rejected(proof):
    flat, invariant, _ = proof
    space = explore(flat.net)
    states = [flat.state(space.marking(node)) for node in range(space.states)]
    wider = ({q: v for q, v in cube.items() if q != lost} for cube in invariant for lost in cube)
    false = [cube for cube in wider if any(contains(cube, state) for state in states)]
    assert len(false) > 50
    assert not any(passes(flat, [*invariant, cube]) for cube in false)


def test_an_invariant_that_is_false_at_the_start_is_rejected(proof):
    flat = proof[0]
    with pytest.raises(EngineError, match="initial marking"):
        CertificateChecker(flat).admit([{0: 1 << flat.fields[0].initial}])


def test_an_invariant_that_says_too_little_is_rejected(proof):
    flat, _, collision = proof
    with pytest.raises(EngineError, match="does not imply"):
        CertificateChecker(flat).confirm(collision)


def test_no_cube_that_a_random_net_can_reach_passes():
    tried = 0
    for seed in range(60):
        net, rng = random_net(seed), random.Random(seed)
        flat, space = unfold(net), explore(net, Limits(states=50), engine="interpreter")
        for node in range(1, min(space.states, 12)):
            state = flat.state(space.marking(node))
            chosen = rng.sample(range(len(state)), min(3, len(state)))
            registers = {
                f: tuple(rng.randrange(3) for _ in flat.fields[f].colours)
                for f in chosen
                if flat.fields[f].register
            }
            total = Total(registers, {f: rng.randint(1, 2) for f in chosen if f not in registers})
            cubes = [{f: 1 << state[f] for f in chosen}]
            if (value := total.value(state)) < 20:
                cubes += [{total: 1 << value}, {total: -1 << value}, {total: (2 << value) - 1}]
            assert not any(passes(flat, [cube]) for cube in cubes), seed
            tried += len(cubes)
    assert tried > 500


def test_a_weighted_sum_is_not_taken_for_an_invariant_with_its_weights_upside_down():
    flat = unfold(plain_net({"a": 0, "b": 1}, t=({"b": 1}, {"a": 2})))
    # At most 1 at first, and then 4.
    assert not passes(flat, [{Total({}, {0: 2, 1: 1}): -1 << 2}])
    assert passes(flat, [{Total({}, {0: 1, 1: 2}): -1 << 3}])


def test_a_prover_that_is_wrong_gives_an_error_and_no_verdict(monkeypatch):
    def credulous(system, guesses, budget):
        return [cube for cube in guesses if not contains(cube, system.initial)]

    monkeypatch.setattr(prover, "inductive_subset", credulous)
    with pytest.raises(EngineError, match="not kept by the transition t1"):
        proved_never(switches(3), [holds_token("on1")])


def test_a_search_that_claims_too_much_gives_an_error_and_no_verdict(monkeypatch):
    def boastful(self, goal):
        yield
        return InductiveInvariant([])

    monkeypatch.setattr(prover.Backward, "search", boastful)
    monkeypatch.setattr(prover.IC3, "search", boastful)
    with pytest.raises(EngineError, match="does not imply"):
        proved_never(switches(3), [holds_token("on1")])


def test_a_proof_must_also_rule_out_errors_of_the_firing_rule():
    n = ex.Var("n")
    count = Transition("count", {"c": ex.one(n)}, {"c": ex.one(ex.Op("+", (n, ex.Const(1))))})
    places = [Place("c", DIGIT, multiset({0: 1})), Place("idle")]
    flat = unfold(Net("net", places, [replace(count, variables={"n": DIGIT})]))
    with pytest.raises(EngineError, match="does not imply"):
        CertificateChecker(flat).confirm(holds_token("idle"))


def successors(flat, state):
    """By the events' own fields, for any state and not only the reachable ones."""

    def decided(node):
        return node if isinstance(node, bool) else decided(node.branches[state[node.field]])

    def priority(event):
        return flat.net.transitions[event.transition].priority

    ready = [
        event
        for event in flat.events
        if all(state[field] in allowed for field, allowed in event.tests.items())
        and all(map(decided, event.decisions))
    ]
    for event in ready:
        if priority(event) == min(map(priority, ready)):
            yield [event.sets.get(f, n) + event.adds.get(f, 0) for f, n in enumerate(state)]


def random_cube(rng, flat):
    def values(most, unbounded):
        return rng.randrange(1, 2 << most) - (2 << most if unbounded and rng.random() < 0.6 else 0)

    fields = rng.sample(range(len(flat.fields)), min(len(flat.fields), rng.randint(1, 3)))
    size = {f: len(flat.fields[f].colours) for f in fields if flat.fields[f].register}
    alone = fields[: rng.randint(0, len(fields))]
    cube = {f: values(size.get(f, 3) - 1, f not in size) for f in alone}
    if len(alone) < len(fields):
        weights = {f: tuple(rng.randrange(3) for _ in range(n)) for f, n in size.items()}
        total = Total(weights, {f: rng.randint(1, 2) for f in fields if f not in size})
        cube[total] = rng.choice([values(3, True), -1 << rng.randint(1, 3)])
    return cube


@pytest.mark.parametrize("first", [0, 150])
def test_it_admits_exactly_the_invariants_that_are_inductive_state_by_state(first, monkeypatch):
    """No cube or arc tells 6 tokens from more, so counters are listed only that far."""
    verdicts = Counter()
    if first:
        monkeypatch.setattr(cases, "MOST_VARIABLES", 0)  # so that guards become decision diagrams
    for seed in range(first, first + 150):
        rng, flat = random.Random(seed), unfold(random_net(seed))
        ranges = [range(len(f.colours) if f.register else 7) for f in flat.fields]
        if not ranges or prod(map(len, ranges)) > 2500:
            continue
        steps = [(state, list(successors(flat, state))) for state in product(*ranges)]
        for _ in range(30):
            cubes = [random_cube(rng, flat) for _ in range(rng.randint(1, 2))]

            def bad(state, cubes=cubes):
                return any(contains(cube, state) for cube in cubes)

            if not bad([field.initial for field in flat.fields]):
                kept = not any(not bad(s) and any(map(bad, after)) for s, after in steps)
                assert passes(flat, cubes) == kept, (seed, cubes)
                verdicts[kept] += 1
    assert min(verdicts[True], verdicts[False]) > 50


@pytest.mark.parametrize("most_variables", [cases.MOST_VARIABLES, 0])
def test_it_confirms_exactly_the_conditions_that_a_state_does_not_meet(most_variables, monkeypatch):
    """With an invariant of one marking, the condition is asked of that marking alone."""
    monkeypatch.setattr(cases, "MOST_VARIABLES", most_variables)
    verdicts = Counter()
    for seed in range(80):
        net, rng = random_net(seed), random.Random(seed)
        flat, space = unfold(net), explore(net, Limits(states=8), engine="interpreter")
        marking = space.marking(rng.randrange(space.states))
        checker = CertificateChecker(flat)
        for field, value in enumerate(flat.state(marking)):
            checker._sat.add_clause([checker._inside({field: 1 << value}, None)])
        for _ in range(15):
            condition = random_condition(rng, net)
            with suppress(Unprovable):
                System(flat).terms.of(condition)
                try:
                    checker.confirm(condition)
                    ruled_out = True
                except EngineError:
                    ruled_out = False
                assert ruled_out != holds_in(net, marking, condition), (seed, condition)
                verdicts[ruled_out] += 1
    assert min(verdicts[True], verdicts[False]) > 200
