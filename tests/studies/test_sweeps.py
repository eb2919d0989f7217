import pytest

from cpn.errors import InputError
from cpn.jobs import Lost
from cpn.model import load
from cpn.studies.sweep.axes import make_grid
from cpn.studies.sweep.omissions import sweep_omissions
from cpn.studies.sweep.traffic import sweep_traffic
from cpn.support.limits import Limits
from tests.common import ROOT
from tests.railways import model_of

SPECS = ROOT / "specs"


def counts(spec, *ranges):
    return {a.name: a.counts for a in make_grid(load(SPECS / spec).railway, ranges).axes}


def protected(sweep):
    return {
        str(omission.part): [effect.answer.requirement.name for effect in omission.protects]
        for omission in sweep.omissions
    }


@pytest.mark.parametrize(("spec", "berths"), [("tehran_7_trains", 8), ("tehran_merged", 7)])
def test_tehran_carries_seven_trains_and_six_with_two_subroutes_merged(spec, berths):
    sweep = sweep_traffic(SPECS / f"{spec}.spec")
    assert [trial.carried for trial in sweep.trials.values()] == ["holds"] * (berths - 1) + [
        "fails"
    ]
    assert sweep.largest == [(berths - 1,)] and sweep.is_limit((berths - 1,))


def test_berths_are_found_from_any_one_train():
    assert counts("tehran_one_subroute.spec") == {"berths": tuple(range(1, 9))}


def test_the_ring_deadlocks_with_two_trains_each_way():
    sweep = sweep_traffic(SPECS / "two_stations_2_1.spec", ["1..2"])
    assert {at for at, trial in sweep.trials.items() if trial.verdict == "fails"} == {(2, 2)}
    assert sweep.largest == [(2, 1), (1, 2)]
    assert not sweep.is_limit((2, 1))  # three normal trains were not tried


def test_ranges_name_a_yard_a_colour_or_both():
    spec, usual = "two_stations_2_1.spec", (0, 1, 2, 3, 4)
    assert counts(spec) == {"normal in y1": usual, "express in y2": usual}
    assert counts(spec, "y2=1,3-4") == {"normal in y1": (2,), "express in y2": (1, 3, 4)}
    assert counts(spec, "normal=0..1")["normal in y1"] == (0, 1)
    assert counts(spec, "express in y1=1")["express in y1"] == (1,)


@pytest.mark.parametrize(
    "text", ["", "3..1", "-1", "many", "y9=1", "0", "y1=5000", "0..999", "berths=9", "1..2..3"]
)
def test_a_bad_range_is_refused(text):
    with pytest.raises(InputError):
        counts("two_stations_2_1.spec", text)


def test_deadlock_counts_even_if_the_spec_does_not_check_it():
    terminus = (ROOT / "layouts/terminus.rail").read_text()
    sweep = sweep_traffic(model_of(terminus, "arrivals local at Approach\ncheck no collision"))
    assert (sweep.largest, sweep.verdict) == ([(2,)], "fails")


def test_undecided_traffic_is_not_carried():
    sweep = sweep_traffic(SPECS / "two_stations_2_1.spec", ["y1=1..2"], Limits(states=1000))
    assert (sweep.largest, sweep.verdict) == ([(1, 1)], "unknown")
    assert not sweep.is_limit((1, 1))


def test_a_lost_job_is_unknown(monkeypatch):
    monkeypatch.setattr(
        "cpn.studies.sweep.trials.run_jobs", lambda _, jobs, *__: [Lost("died")] * len(jobs)
    )
    traffic = sweep_traffic(SPECS / "terminus_one_train.spec")
    assert (traffic.verdict, traffic.largest) == ("unknown", [])
    omissions = sweep_omissions(SPECS / "terminus_one_train.spec").omissions
    assert all(omission.undecided and not omission.same_counts for omission in omissions)


def test_each_dropped_entry_shows_what_it_protects():
    found = protected(sweep_omissions(SPECS / "junction.spec", "table"))
    assert found["route C -> U3: track UX"] == ["no collision"]
    assert found["route C -> U3: track U2"] == []
    assert "no misrouting" in found["route A -> D3: switch J normal"]
    assert found["route A -> B2"] == ["possible train in B2"]


def test_a_rule_that_is_idle_with_one_traffic_may_be_needed_with_another():
    spec = SPECS / "two_stations_2_1.spec"
    alone = protected(sweep_omissions(spec, "rules", ["y1=0", "y2=1"]))
    assert [part for part, checks in alone.items() if checks] == ["rule express_side"]
    assert protected(sweep_omissions(spec, "rules", ["y1=0..1"]))["rule in1"] == ["no deadlock"]
