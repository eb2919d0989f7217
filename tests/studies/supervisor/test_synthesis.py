import random
from dataclasses import replace
from random import Random

import pytest

from cpn.errors import InputError
from cpn.model import build, load
from cpn.rail.layout.write import show_rule
from cpn.rail.reduction.scope import obstacles
from cpn.spec.claims import Control, No, Requirement, Spec
from cpn.studies.supervisor import synthesis
from cpn.studies.supervisor.controls import KINDS, show_control
from cpn.studies.supervisor.synthesis import supervise
from cpn.support.limits import Limits
from cpn.verification.verify import verify
from tests.common import ROOT
from tests.rail.signalled import signalled_railway
from tests.rail.simulator import Simulator
from tests.railways import model_of, passing_loops, random_railway

FAULTY = ROOT / "specs/faulty"


def layout(name):
    return (ROOT / f"layouts/{name}.rail").read_text()


def test_the_ring_with_two_trains_each_way_keeps_10266_of_11494_states():
    synthesis = supervise(FAULTY / "two_stations_2_2.spec")
    supervisor = synthesis.supervisor
    assert (synthesis.verdict, synthesis.unsupervised.states) == ("holds", 11_494)
    assert supervisor.supremal == 10_266
    assert 10_200 < supervisor.behaviour.states <= 10_266
    assert supervisor.behaviour.most_out == 4
    assert supervisor.behaviour.transitions == synthesis.unsupervised.transitions
    assert len(supervisor.rules) <= 6
    assert all(len(show_rule(rule)) < 140 for rule in supervisor.rules)


def test_the_ring_with_three_and_two_trains_never_has_more_than_four_out():
    synthesis = supervise(FAULTY / "two_stations_3_2.spec")
    assert synthesis.verdict == "holds"
    assert (synthesis.unsupervised.most_out, synthesis.supervisor.behaviour.most_out) == (5, 4)
    assert len(synthesis.supervisor.rules) <= 10


@pytest.mark.parametrize(("name", "rules"), [("no_yard_rule", 2), ("no_departure_rule", 4)])
def test_the_published_rules_are_found_again_when_they_are_left_out(name, rules):
    supervisor = supervise(FAULTY / f"two_stations_{name}.spec").supervisor
    assert (len(supervisor.rules), supervisor.behaviour[:2]) == (rules, (572, 1009))


def test_a_sound_railway_needs_no_rule():
    synthesis = supervise(ROOT / "specs/two_stations.spec")
    assert synthesis.supervisor.rules == ()
    assert synthesis.supervisor.behaviour == synthesis.unsupervised


def test_a_missing_lock_is_made_up_for_by_rules_on_routes():
    synthesis = supervise(FAULTY / "junction_no_diamond_lock.spec")
    assert synthesis.verdict == "holds"
    assert {str(rule.route) for rule in synthesis.supervisor.rules} == {"A -> B2", "C -> U3"}
    assert synthesis.supervisor.behaviour.states == synthesis.supervisor.supremal


def test_switches_are_held_where_a_check_needs_that():
    synthesis = supervise(FAULTY / "two_stations_any_side.spec")
    assert synthesis.verdict == "holds"
    assert any("switch W" in show_rule(rule) for rule in synthesis.supervisor.rules)


def test_where_there_is_no_supervisor_it_says_why_and_what_would_help():
    model = load(FAULTY / "terminus.spec")
    synthesis = supervise(model)
    assert (synthesis.verdict, synthesis.impasse.check) == ("fails", "no deadlock")
    assert len(model.railway.snapshot(synthesis.impasse.trace.final).trains) == 3
    assert synthesis.remedies == (Control("arrivals"),)
    helped = supervise(
        build(model.railway.layout, replace(model.spec, controls=synthesis.remedies))
    )
    assert (helped.verdict, helped.supervisor.behaviour.most_out) == ("holds", 2)


def test_trains_that_may_be_anywhere_cannot_be_held_back():
    spec = "trains anywhere in Approach, Platform1\nsupervisor holds arrivals, routes"
    assert supervise(model_of(layout("terminus"), spec)).impasse


RING = "protection atp\ntrain 2 normal in y1\ntrain 2 express in y2\n"


def test_a_spec_can_narrow_what_is_held_back():
    synthesis = supervise(model_of(layout("two_stations"), RING + "supervisor holds yard exits"))
    assert {rule.source for rule in synthesis.supervisor.rules} <= {"y1", "y2"}
    assert synthesis.supervisor.behaviour.most_out == 3


def test_single_items_are_shown_as_the_spec_states_them():
    items = ["route Home -> Platform1", "signal Home", "arrivals at Approach", "Throat -> Approach"]
    spec = f"arrivals local at Approach\nsupervisor holds {', '.join(items)}"
    synthesis = supervise(model_of(layout("terminus"), spec))
    assert [show_control(control) for control in synthesis.controls] == items
    assert synthesis.verdict == "holds"


@pytest.mark.parametrize(
    "item", ["switch W9", "signal X9", "s1 -> s5", "arrivals at s1", "route R"]
)
def test_an_unknown_item_is_refused(item):
    with pytest.raises(InputError):
        supervise(model_of(layout("two_stations"), f"{RING}supervisor holds {item}"))


def test_a_check_that_the_rules_break_is_not_passed():
    spec = "protection atp\ntrain normal in y1\ncheck never train in s3\ncheck possible train in s7"
    synthesis = supervise(model_of(layout("two_stations"), spec))
    assert synthesis.supervisor.behaviour.most_out == 0
    assert synthesis.verdict == "fails"


def test_a_partial_state_space_gives_no_supervisor():
    synthesis = supervise(FAULTY / "two_stations_2_2.spec", Limits(states=500))
    assert (synthesis.verdict, synthesis.supervisor) == ("unknown", None)


def test_it_is_undecided_if_the_supervisor_would_have_to_see_a_failure():
    track = "line a - b - c - d; open d; station A: a"
    spec = "train in a\ntrain in c heading d\nfailure c shows clear"
    synthesis = supervise(model_of(track.replace("; ", "\n"), spec))
    assert (synthesis.verdict, synthesis.supervisor) == ("unknown", None)
    assert "look the same" in synthesis.undecided


@pytest.mark.parametrize("seeds", [range(25), pytest.param(range(25, 250), marks=pytest.mark.slow)])
def test_on_random_railways_the_rules_keep_what_the_fixpoint_does(seeds):
    ruled = 0
    for seed in seeds:
        random = Random(seed)
        plan, scenario = random_railway(random)
        controls = tuple(random.sample(KINDS, 4))
        model = build(plan, Spec("", scenario, (), controls=controls))
        synthesis = supervise(model, Limits(states=5000))
        if supervisor := synthesis.supervisor:
            assert synthesis.verdict == "holds"
            ruled += bool(supervisor.rules)
            assert supervisor.behaviour.states <= supervisor.supremal
            if supervisor.sees_all and not any(switch.on_demand for switch in plan.switches):
                assert supervisor.behaviour.states == supervisor.supremal
    assert ruled


def test_a_railway_that_is_too_large_to_list_gets_rules_from_signal_to_signal(monkeypatch):
    monkeypatch.setattr(synthesis, "MOST_LISTED", 0)
    traffic = "arrivals local at L0, L2\n"
    found = supervise(model_of(passing_loops(2), traffic))
    assert found.undecided.endswith("there is one if it may also hold `arrivals`")

    found = supervise(model_of(passing_loops(2), f"{traffic}supervisor holds routes, arrivals"))
    assert (found.verdict, found.reduced) == ("holds", True)
    assert found.supervisor.behaviour.most_out > 2
    assert found.supervisor.behaviour.transitions == found.unsupervised.transitions


@pytest.mark.parametrize("count", [2, pytest.param(60, marks=pytest.mark.slow)])
def test_rules_from_signal_to_signal_free_random_railways_of_deadlock(count):
    supervised = 0
    for seed in range(100_000):
        layout, scenario = signalled_railway(random.Random(seed))
        model = build(
            layout, Spec("", scenario, (), controls=(Control("routes"), Control("arrivals")))
        )
        if any(obstacles(model.railway)) or not Simulator(layout, scenario).explore(most=200):
            continue
        try:
            rules = (
                synthesis._Synthesiser(model, Limits(), 1, None)
                ._from_signal_to_signal()
                .supervisor.rules
            )
        except synthesis._Undecided:
            continue
        again = build(
            replace(layout, rules=layout.rules + rules),
            Spec("", scenario, (Requirement(No("deadlock")),)),
        )
        assert verify(again, engine="explorer", survey="none").verdict == "holds", seed
        assert supervise(model).supervisor, seed
        if (supervised := supervised + bool(rules)) == count:
            break
