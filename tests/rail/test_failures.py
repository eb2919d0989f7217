import pytest

from cpn.rail.actions import Fail, SetRoute
from cpn.rail.layout.failures import possible_failures, rate_of
from cpn.spec.words import Failure
from cpn.verification.verify import verify
from tests.railways import after, faults, model_of

TEHRAN = "tehran_line7.rail"
TRAINS = "train in T17 heading T15\ntrain in T15 heading T13\noperator ahead of trains\n"


def test_a_berth_that_shows_clear_is_enough_for_a_collision():
    model = model_of(TEHRAN, TRAINS + "failure T15 shows clear\ncheck no collision")
    assert verify(model).results[0].steps == (
        "the track circuit T15 fails, and shows clear from now on",
        "operator sets S2 -> F3",
        "metro runs from T17 into T15, passing S2 at white",
    )


@pytest.mark.parametrize("kind", ["any shows occupied\nfailures at most 1", "any sticks"])
def test_a_right_side_failure_only_stops_traffic(kind):
    trains = TRAINS + "train in T16 heading T14\n" * (kind == "any sticks")
    assert "deadlock" in (found := faults(TEHRAN, f"{trains}failures {kind}"))
    assert len(found) == 1


def test_a_signal_stays_at_stop_while_its_switch_is_not_detected():
    railway = model_of(TEHRAN, "train in T11 heading T13\nfailure P1 sticks").railway
    scene = railway.snapshot(after(railway, Fail(Failure("sticks", "P1")), SetRoute("S4 -> F9")))
    assert (scene.switches, scene.aspects["S4"]) == ({"P1": "normal", "P2": "reverse"}, "stop")
    assert list(map(str, scene.failures)) == ["P1 sticks"]
    found = faults(TEHRAN, "train in T11 heading T13\nfailure P1 sticks")
    assert "S4 -> F9 can be set, but P1 detected normal" in found["deadlock"]


def test_a_switch_that_is_detected_wrong_derails_a_train():
    found = faults("terminus.rail", "train in Platform2\nfailure W detected wrong")
    assert found["derailment"] == "Derailment: W lies normal, against a train from Platform2."


def test_a_signal_is_passed_at_stop_by_one_train_only():
    spec = """train 2 train in y\nfailure S passed at stop\nprotection atp
check possible train in a\ncheck always train in y\ncheck always train in a -> failed(S)"""
    layout = "line y - a\nyard y\nopen a\nsignal S: y -> a"
    assert verify(model_of(layout, spec)).verdict == "holds"


def test_the_cap_limits_the_failures_of_one_run():
    spec = "failures any sticks\ncheck possible failed(P1 sticks) and failed(P2 sticks)\n"
    spec += "operator ahead of trains\nfailures at most "
    assert [verify(model_of(TEHRAN, spec + n)).verdict for n in "12"] == ["fails", "holds"]


def test_rules_and_automatic_signals_go_by_what_is_detected():
    line = "line a - b - c\n"
    trains = "train in a\ntrain in b heading c\noperator careless\n"
    for guard in (
        "signal X: a -> b; watches b, c",
        "rule r: a -> b only if count(train in b, c) + 1 < 2",
    ):
        layout = line + guard + "\nsignal C: b -> c" + "\nopen a"
        assert "collision" not in faults(layout, trains + "failure b shows occupied")
        assert "collision" in faults(layout, trains + "failure b shows clear")


def test_every_failure_of_a_layout_is_listed_once():
    failures = possible_failures(model_of("depot.rail").railway.plan)
    assert len(set(failures)) == len(failures) == 3 * 3 + 2 + 3  # the yard has none


def test_the_most_specific_rate_applies():
    model = model_of(
        TEHRAN,
        """rate F3 passed at stop: 876 per year; repair 30 minutes
rate any passed at stop: 1e-5 per hour\nrate any: 2 per day""",
    )

    def rate(*failure):
        found = rate_of(model.railway.plan, model.spec.rates, Failure(*failure))
        return found.per_hour, found.repair_hours

    assert rate("passed at stop", "S3") == (0.1, 0.5)
    assert rate("passed at stop", "S4") == (1e-5, None)
    assert rate("sticks", "P1") == (2 / 24, None)
