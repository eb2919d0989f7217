from dataclasses import replace
from itertools import combinations

import pytest

from cpn.jobs import Workers
from cpn.model import build, load
from cpn.studies.faults import search, trials
from cpn.studies.faults.hazard_rate import hazard_rate
from cpn.studies.faults.search import analyse_faults
from cpn.support.limits import Limits
from cpn.verification.verify import verify
from tests.railways import model_of, shipped

HERE = Workers(jobs=1)
TWO_TRAINS = "train metro in T7211 heading T7209\ntrain metro in T15 heading T13\n"
LINE = "line a - b - c\nopen a, c\nsignal S: a -> b; watches b\nsignal T: b -> c; watches c"
# No route clears S, and ATP holds a train that passes it all the same.
GUARDED = "line a - b - c\nopen a, c\nsignal S: a -> b\nsignal T: b -> c"
ONE_WAY = "arrivals at a\nprotection atp\ncheck no collision\n"


def names(effects):
    return [" + ".join(map(str, effect.failures)) for effect in effects]


def analysed(layout, spec, up_to=1, **options):
    return analyse_faults(model_of(layout, spec), up_to, workers=HERE, **options)


def test_on_tehran_a_berth_that_shows_clear_is_enough_for_a_collision():
    found = analysed("tehran_line7.rail", TWO_TRAINS + "failures T15, T7209 shows clear")
    assert (names(found.dangerous), names(found.stopping)) == (
        ["T15 shows clear", "T7209 shows clear"],
        ["T15 shows occupied"],
    )
    [accident] = found.dangerous[0].accidents
    assert accident.incidents == ("Collision: T15 is already occupied (metro).",)
    assert sum("T15 fails" in step for step in accident.steps) == 1


def test_on_tehran_no_number_of_circuits_that_show_occupied_is_dangerous():
    spec = TWO_TRAINS + "failures any shows occupied\ncheck no collision\ncheck no derailment"
    assert verify(model_of("tehran_line7.rail", spec), engine="sat").verdict == "holds"


@pytest.mark.slow
def test_the_shipped_analysis_of_tehran():
    found = analyse_faults(load(shipped("tehran_faults.spec")))
    berths = ["T7211", "T17", "T15", "T7151", "T7152", "T12", "T18", "T7212"]
    assert {f"{berth} shows clear" for berth in berths} <= set(names(found.dangerous))
    assert not any("occupied" in name for name in names(found.dangerous))
    assert (len(found.dangerous), len(found.stopping), found.undecided) == (20, 25, [])


@pytest.mark.parametrize("explore", [search._EXPLORE, 1])
def test_the_sets_are_those_that_trying_every_set_finds(explore, monkeypatch):
    monkeypatch.setattr(search, "_EXPLORE", explore)
    model = model_of(GUARDED, ONE_WAY + "train in b heading c")
    found = analyse_faults(model, 3, workers=HERE)
    minimal = []
    for size in (1, 2, 3):
        for chosen in combinations(found.failures, size):
            scenario = replace(model.spec.scenario, failures=chosen)
            variant = build(model.railway.layout, replace(model.spec, scenario=scenario))
            if not any(set(known) < set(chosen) for known in minimal):
                minimal += [chosen] * (verify(variant).verdict == "fails")
    assert [effect.failures for effect in found.dangerous] == minimal
    assert found.undecided == []
    assert max(map(len, minimal)) > 1


def test_a_pair_is_listed_only_if_neither_is_enough_and_its_rate_allows_for_repairs():
    spec = (
        "train in b heading c\nfailures S, b shows clear\nrate any: 1e-6 per hour; repair 5 hours"
    )
    found = analysed(GUARDED, ONE_WAY + spec, 2)
    assert names(found.dangerous) == ["S passed at stop + b shows clear"]
    assert hazard_rate(found).per_hour == pytest.approx(1e-6 * 1e-6 * (5 + 5), rel=1e-3)


def test_a_railway_that_is_unsafe_without_failures_says_so(cli):
    ran = cli("faults", shipped("junction_no_diamond_lock.spec"))
    assert ran.code == 1
    assert "no failure at all: collision" in ran.out


def test_a_limit_leaves_sets_undecided():
    found = analysed(LINE, ONE_WAY, limits=Limits(states=2))
    assert (found.verdict, found.dangerous) == ("unknown", [])


def test_ctrl_c_keeps_what_was_found(monkeypatch):
    def verify_until_c(model, *arguments, **options):
        if any(failure.item == "c" for failure in model.spec.scenario.failures):
            raise KeyboardInterrupt
        return verify(model, *arguments, **options)

    monkeypatch.setattr(trials, "verify", verify_until_c)
    found = analysed(LINE, ONE_WAY, 2)
    assert (names(found.dangerous), found.unfinished) == (["b shows clear"], "interrupted")


def test_too_many_sets_are_not_passed_over_in_silence(monkeypatch):
    monkeypatch.setattr(search, "MAX_SETS", 1)
    found = analysed(LINE, ONE_WAY)
    assert found.verdict == "unknown"
    assert "more than 1 sets" in found.unfinished


def test_a_rate_that_is_missing_gives_no_figure():
    rate = hazard_rate(analysed(LINE, ONE_WAY + "rate b shows clear: 1e-9 per hour"))
    assert (rate.per_hour, rate.first_year) == (None, None)
    assert rate.missing == "the spec gives no rate for c shows clear"


def test_without_repairs_there_is_a_probability_and_no_rate():
    rate = hazard_rate(analysed(LINE, ONE_WAY + "rate any: 1e-9 per hour"))
    assert (rate.per_hour, rate.first_year) == (None, pytest.approx(2 * 8760e-9, rel=1e-4))


def test_the_command_gives_sets_traces_and_the_rate(cli, tmp_path):
    (tmp_path / "a.rail").write_text(LINE)
    spec = tmp_path / "a.spec"
    spec.write_text(f'use "a.rail"\n{ONE_WAY}rate any: 1e-9 per hour; repair 2 hours')
    ran = cli("faults", spec, "--jobs", 1)
    assert ran.code == 1
    for part in ("b shows clear: collision (shortest", "only stop traffic", "2.00e-09 per hour"):
        assert part in ran.out
    document = cli("faults", spec, "--json", "--jobs", 1).json
    assert [s["failures"] for s in document["dangerous"]] == [["b shows clear"], ["c shows clear"]]
    assert ["b shows occupied"] in [s["failures"] for s in document["stop_traffic"]]
    assert document["hazard_rate"]["per_hour"] == pytest.approx(2e-9)
    spec.write_text(f'use "a.rail"\n{ONE_WAY}failures any shows occupied')
    assert cli("faults", spec, "--up-to", 3).code == 0


def test_a_layout_or_a_net_is_refused(cli):
    ran = cli("faults", shipped("junction.rail"))
    assert (ran.code, "needs a spec for a railway" in ran.err) == (2, True)
