import json
import pickle

import pytest

from cpn.model import load
from cpn.support.limits import Limits
from cpn.verification.verify import verify
from tests.common import ROOT
from tests.railways import model_of, passing_loops, shipped

EXPECTED = json.loads((ROOT / "tests" / "rail" / "expected.json").read_text())
RING = "protection atp\ntrain normal in y1\ntrain express in y2\n"


def results(layout, spec):
    return verify(model_of(layout, spec)).results


@pytest.mark.parametrize("name", EXPECTED)
def test_shipped_specs_give_the_expected_verdicts_lengths_and_counts(name):
    expected, path = EXPECTED[name], shipped(name)
    found = verify(path)
    for wanted, result in zip(expected["verdicts"], found.results, strict=True):
        assert result.verdict == wanted or (wanted == "any" and "cut short" in result.notes[-1])
    by_name = {result.name: result for result in found.results}
    for hazard, length in expected.get("shortest", {}).items():
        assert len(by_name[f"no {hazard}"].steps) == length
    if "states" in expected:
        assert (found.states, found.arcs) == (expected["states"], expected["arcs"])
    assert (path.parent.name == "faulty") == (found.verdict == "fails")


def test_a_line_of_two_passing_loops_is_safe_but_can_deadlock():
    spec = "arrivals local at L0, L2\ncheck no collision\ncheck no derailment\ncheck no deadlock"
    found = verify(model_of(passing_loops(2), spec))
    assert found.states == 489_912
    assert [result.verdict for result in found.results] == ["holds", "holds", "fails"]


def test_a_derailment_is_told_in_railway_words_with_the_row_at_fault():
    result = verify(shipped("tehran_printed.spec")).results[1]
    assert result.steps[2] == "operator sets S3 -> F5"
    assert result.steps[3].startswith("metro runs from T15 into T13 through P2, which lies reverse")
    assert result.incidents == ("Derailment: P2 lies reverse, against a train from T15.",)
    assert [(f.route, f.item) for f in result.findings] == [("S3 -> F5", "P2")]


def test_a_deadlock_names_each_stuck_train_and_what_it_waits_for():
    deadlock = verify(shipped("tehran_both_rescues.spec")).results[1].deadlock
    assert {s.train.section: s.waits for s in deadlock.stuck} == {
        "T11": ("cannot enter T13: S4 at stop", "S4 -> F9 cannot be set: T16 occupied"),
        "T16": ("cannot enter T14: S8 at stop", "S8 -> F5 cannot be set: T11 occupied"),
    }
    assert deadlock.gridlock is None


def test_a_deadlock_is_followed_from_the_point_of_no_return_until_all_are_stuck():
    deadlock = verify(shipped("two_stations_2_2.spec")).results[0].deadlock
    assert (len(deadlock.stuck), len(deadlock.gridlock.stuck)) == (1, 4)


TWO_LINES = "line a - b - c\nline x - y - z\nsignal S: a -> b\nopen z\n"


def test_a_train_that_still_runs_does_not_hide_a_stuck_one():
    [result] = results(TWO_LINES, "train in a\narrivals at z\nprotection atp\ncheck no deadlock")
    assert result.deadlock.stuck[0].waits == ("cannot enter b: S at stop", "no route starts at S")


def test_a_hazard_elsewhere_does_not_hide_a_deadlock():
    [result] = results(TWO_LINES, "train in a\narrivals at z\ncheck no deadlock")
    assert (result.verdict, result.deadlock.stuck[0].train.section) == ("fails", "a")
    assert "runs were cut short by collision" in result.notes


def test_a_hazard_is_not_called_a_deadlock_but_is_noted():
    [result] = verify(model_of("line a - b", "train in a\ntrain in b\ncheck no deadlock")).results
    assert (result.verdict, result.notes) == ("holds", ("runs were cut short by collision",))


def test_one_step_can_fail_two_checks():
    layout = "line a - b - c\nblock d\nswitch P in b: normal a, reverse d"
    spec = "train in d\ntrain in b heading c\ncheck no collision\ncheck no derailment"
    assert [len(result.steps) for result in results(layout, spec)] == [1, 1]


def test_a_careless_operator_moves_a_switch_under_a_train():
    spec = (
        "operator careless\nprotection atp\ntrain in Throat heading Approach\ncheck no derailment"
    )
    [result] = results("terminus.rail", spec)
    assert result.incidents == ("Derailment: W moves under the local in Throat.",)


@pytest.mark.parametrize(
    ("layout", "spec", "why"),
    [
        ("two_stations.rail", RING + "check no collision", "protection atp"),
        ("two_stations.rail", RING + "check never express in loops", "rule express_side"),
        (
            "two_stations.rail",
            RING + "check always count(train in s1) <= 1",
            "check `no collision`",
        ),
        ("terminus.rail", "check no derailment", "no trains"),
        ("terminus.rail", "check no deadlock", "no train"),
        ("terminus.rail", "train in Approach\ncheck no collision", "only one train"),
        (
            "terminus.rail",
            "train in Approach\ncheck never Out1 shows white",
            "the layout",
        ),
    ],
)
def test_a_check_that_could_not_have_failed_says_so(layout, spec, why):
    [result] = results(layout, spec)
    assert result.verdict == "holds"
    assert result.notes[0].startswith("could not have failed")
    assert why in result.notes[0]


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("ctl AG (express in s3 -> EF no train in s3)", "holds"),
        ("ctl AG (express in s3 -> AX express in s3)", "fails"),
        ("ctl E[no train in s6 U express in s1]", "holds"),
        ("ctl A[no train in s6 U express in s1]", "fails"),
        ("ctl EX W5 is reverse", "holds"),
        ("ctl AF train in s3, s7", "holds"),
        ("ctl EG express in yards", "holds"),
        ("ctl EG count(train in yards) = 2", "fails"),
        ("ctl enabled(throw_W5_reverse) and not enabled(normal_y1_s7)", "holds"),
        ("always tokens(W1_normal, W1_reverse) = 1", "holds"),
        ("always X1 shows green -> tokens(sign in X1_green) + tokens(off in X1_red) = 2", "holds"),
        ("always X1 shows red -> tokens(off in X1_green) + tokens(sign in X1_red) = 2", "holds"),
        ("never tokens(express in loop1) > 0", "holds"),
        ("always count(express in A, B) >= count(normal in loops)", "fails"),
        ("possible count(train in A) = 2", "holds"),
        ("possible normal in s2 and express in s4", "fails"),
        ("always possible train in yards", "fails"),
        ("no dead marking", "holds"),
        ("no dead transition", "holds"),
        ("live express_s1_s6", "holds"),
        ("live express_y2_s3", "fails"),
        ("bound W1_normal <= 1", "holds"),
        ("bound Empty in s1, s2 <= 1", "fails"),
    ],
)
def test_claims_about_the_ring(claim, verdict):
    [result] = results("two_stations.rail", f"{RING}check {claim}")
    assert (result.name, result.verdict) == (claim, verdict)


def test_a_bound_without_a_limit_is_answered():
    assert results("two_stations.rail", RING + "check bound Empty in s1, s2")[0].outcome.value == 2


def test_a_limit_leaves_checks_unknown():
    found = verify(shipped("tehran_line7.spec"), Limits(states=100))
    assert found.stop.cause == "states"
    assert {result.verdict for result in found.results} == {"unknown"}


def test_a_model_can_be_sent_to_another_process():
    model = pickle.loads(pickle.dumps(load(shipped("terminus.spec"))))
    assert [result.verdict for result in verify(model).results] == ["holds"] * 3 + ["fails"]


def test_a_witness_that_ends_in_a_hazard_says_so():
    spec = "train in T15 heading T13\ncheck possible train in T13 and P2 is reverse"
    [result] = results("faulty/tehran_line7_printed.rail", spec)
    assert result.verdict == "holds"
    assert "the run that shows it ends in a hazard" in result.notes


def test_a_table_with_no_tracks_is_remarked_on_beside_the_verdict(cli, tmp_path):
    cli("init", tmp_path)
    (tmp_path / "t.csv").write_text("Entry,Exit,Switches\nA,B,P1 normal\n")
    ran = cli("verify", tmp_path / "station.spec", "--table", tmp_path / "t.csv", "--json")
    assert "rests on what was assumed" in ran.json["checks"][0]["notes"][-1]
