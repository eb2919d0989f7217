import random

import pytest

from cpn.engines.explicit.explorer import explore
from cpn.engines.sat import prover
from cpn.engines.sat.certificate import CertificateChecker
from cpn.engines.sat.cubes import Total, contains
from cpn.engines.sat.prover import Prover
from cpn.engines.unfold.shared import Unfolding
from cpn.engines.unfold.unfolder import unfold
from cpn.errors import EngineError
from cpn.net.conditions import holds_token
from cpn.rail.invariants import candidates
from cpn.support.budget import Budget
from cpn.support.limits import Limits
from tests.engines.asking import proved_never
from tests.railways import model_of, passing_loops
from tests.random_nets import random_net, switches

TRAFFIC = "arrivals local at L0, L1"


@pytest.fixture(scope="module")
def proof():
    """The unfolded net of one passing loop, its invariant, and the collision that it rules out."""
    railway = model_of(passing_loops(1), TRAFFIC).railway
    collision, finder = (
        railway.state.ended_by("collision"),
        Prover(Unfolding(railway.net), candidates(railway)),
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


def test_a_prover_that_is_wrong_gives_an_error_and_no_verdict(monkeypatch):
    def credulous(system, guesses, budget):
        return [cube for cube in guesses if not contains(cube, system.initial)]

    monkeypatch.setattr(prover, "inductive_subset", credulous)
    with pytest.raises(EngineError, match="not kept by the transition t1"):
        proved_never(switches(3), [holds_token("on1")])
