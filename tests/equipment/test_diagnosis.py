import random

import pytest

from cpn.engines.explicit.explorer import explore
from cpn.equipment.diagnosis.symptoms import diagnose
from cpn.net.expr import Const, one
from cpn.net.firing import FiringRule
from cpn.net.model import Net, Place, Transition
from cpn.net.multiset import multiset
from cpn.support.limits import Limits


def net_of(marked, **transitions):
    """Each transition is like `a b > c`."""
    sides = {name: [side.split() for side in text.split(">")] for name, text in transitions.items()}
    names = {"goal", *marked.split(), *(p for pair in sides.values() for s in pair for p in s)}
    places = [Place(n, initial=multiset({(): marked.split().count(n)})) for n in sorted(names)]
    token = one(Const(()))
    arcs = {name: [dict.fromkeys(side, token) for side in pair] for name, pair in sides.items()}
    return Net("net", places, [Transition(name, *pair) for name, pair in arcs.items()])


def diagnosed(marked, **transitions):
    diagnosis = diagnose(explore(net_of(marked, **transitions)), "goal")
    return diagnosis, [set(symptom.causes) for symptom in diagnosis.symptoms]


def runs(rule, marking, so_far=()):
    steps = list(rule.steps(marking))
    if not steps:
        yield so_far, marking
    for step in steps:
        yield from runs(rule, step.marking, (*so_far, step.transition.name))


@pytest.mark.parametrize("seed", range(80))
def test_causes_are_those_found_by_listing_every_sequence(seed):
    rng = random.Random(seed)
    names = [*(f"p{n}" for n in range(7)), "goal"]
    arrows = {}
    for number in range(11):
        source = rng.randrange(7)
        arrows[f"t{number}"] = f"{names[source]} > {rng.choice(names[source + 1 :])}"
    net = net_of(rng.choice(["p0", "p0 p3"]), **arrows)
    diagnosis = diagnose(explore(net), "goal")
    every, goal = list(runs(FiringRule(net), net.initial)), net.place_index("goal")
    good = [(run, end) for run, end in every if end[goal]]
    nominal = [run for run, end in good if sum(map(bool, end)) == 1] or [run for run, _ in good]
    prefixes = {run[:n] for run in nominal for n in range(len(run) + 1)}
    expected = {}
    for run, end in every:
        if run not in nominal:
            off = [step for n, step in enumerate(run) if run[: n + 1] not in prefixes]
            expected.setdefault(end, set()).update(off[:1] if nominal else ())
    assert {diagnosis.space.marking(n): set(c) for n, c in diagnosis.symptoms} == expected
    kinds = {0: "none", 1: "reordered"}.get(len({tuple(sorted(r)) for r in nominal}), "several")
    assert diagnosis.nominal == ("unique" if len(nominal) == 1 else kinds)


def test_a_retry_is_nominal_and_giving_up_is_the_cause():
    found, causes = diagnosed("a", ok="a > goal", miss="a > b", retry="b > a", quit="b > out")
    assert (found.nominal, causes) == ("several", [{"quit"}])


def test_concurrency_blames_only_the_steps_that_fail():
    steps = {f"ok{n}": f"a{n} > b{n}" for n in range(12)}
    join = f"{' '.join(f'b{n}' for n in range(12))} > goal"
    found, causes = diagnosed(" ".join(f"a{n}" for n in range(12)), **steps, join=join, f="a3 > x")
    assert (found.nominal, causes) == ("reordered", [{"f"}])


def test_causes_pass_through_cycles_and_outnumber_a_machine_word():
    steps = {f"t{n}": f"p{n} > p{n + 1}" for n in range(150)}
    steps |= {f"f{n}": f"p{n} > x{n % 2}" for n in range(150)}
    found, causes = diagnosed(
        "p0", **steps, end="p150 > goal", a="x0 > x1", b="x1 > x0", c="x0 > y"
    )
    assert (found.nominal, causes) == ("unique", [{f"f{n}" for n in range(150)}])


def test_runs_that_never_stop_are_reported():
    found, causes = diagnosed("a", ok="a > goal", slip="a > b", spin="b > b")
    assert (causes, found.endless) == ([], ("slip",))


def test_a_cyclic_net_has_its_goal_wherever_the_place_is_marked():
    found, causes = diagnosed("a", ok="a > goal", again="goal > a", slip="a > b")
    assert (found.nominal, causes) == ("unique", [{"slip"}])


def test_a_partial_space_gives_no_causes():
    net = net_of("a", slip="a > x", grow="a > a b", ok="a b > goal")
    found = diagnose(explore(net, Limits(states=20)), "goal")
    assert found.nominal == "unknown"
    assert found.symptoms and not any(symptom.causes for symptom in found.symptoms)
