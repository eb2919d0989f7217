"""The whole control table. `test_compiler` holds its rules against the direct simulator."""

import random
from dataclasses import replace

import pytest

from cpn.engines.explicit.analysis.selection import meeting
from cpn.engines.explicit.explorer import explore
from cpn.errors import InputError
from cpn.model import build, load
from cpn.net.conditions import some
from cpn.rail.actions import HAZARDS
from cpn.rail.aspects import misleading
from cpn.rail.layout.read import parse_layout, read_layout
from cpn.rail.layout.write import show_layout
from cpn.rail.stations.read import read_station
from cpn.rail.tables.lint import lint
from cpn.spec.claims import No, Requirement, Spec
from cpn.verification.verify import verify
from tests.common import INPUTS, ROOT
from tests.rail.as_built import built_railway
from tests.rail.simulated import simulated
from tests.rail.simulator import Simulator
from tests.railways import faults, model_of, shipped

CATALOGUE = ROOT / "examples/accidents"
PATTERNS = sorted(path.stem for path in CATALOGUE.glob("*.spec") if "mended" not in path.stem)
WHOLE = shipped("whole_table.rail")
# Those that the plan alone gives away.
LINTED = {
    "clears_again": "missing track",
    "early_release": "early release",
    "fouling": "fouling not proved",
    "free_key": "missing ground frame",
    "open_crossing": "missing level crossing",
    "opposing_routes": "missing conflict",
    "short_overlap": "short overlap",
    "single_line": "missing single line",
    "wrong_circuit": "switch not locked",
    "wrong_distant": "wrong sequence",
}


@pytest.mark.parametrize("name", PATTERNS)
def test_each_accident_happens_is_mended_and_has_its_picture(name, cli):
    wrong, right = (CATALOGUE / f"{name}{suffix}.spec" for suffix in ("", "_mended"))
    assert (verify(wrong).verdict, verify(right).verdict) == ("fails", "holds")
    found = [{f.kind for f in lint(load(s).railway.layout).findings} for s in (wrong, right)]
    assert name not in LINTED or (LINTED[name] in found[0] and not found[1])
    picture = (ROOT / f"docs/accidents/{name}.svg").read_text("utf-8")
    assert cli("draw", wrong, "--failure").out == picture


def test_the_station_with_every_column_is_proved_for_any_number_of_trains():
    results = verify(shipped("whole_table.spec"), engine="sat", survey="none").results
    assert [result.verdict for result in results[:5]] == ["holds"] * 5
    assert not any(result.check.vacuous for result in results)
    assert not lint(read_layout(WHOLE)).findings


@pytest.mark.parametrize("first", [0, pytest.param(1000, marks=pytest.mark.slow)])
def test_proofs_and_aspects_are_the_simulators(first):
    misled = 0
    for seed, layout, scenario, (_, _, hazards, _) in simulated(built_railway, first)[::2]:
        model = build(layout, Spec("", scenario, tuple(Requirement(No(h)) for h in HAZARDS)))
        results = verify(model, engine="sat", survey="none").results
        assert {r.check.claim.what for r in results if r.verdict != "holds"} == {*hazards}, seed
        railway, simulator = model.railway, Simulator(layout, scenario)
        simulator.explore(most=1200)
        misleads = some(*(condition for *_, condition in misleading(railway)))
        space = explore(model.net, arcs=False)
        safe = ~meeting(space, railway.state.ended_by(*HAZARDS))
        expected = sum(map(simulator.misleads, simulator.worlds))
        assert meeting(space, misleads)[safe].sum() == expected, seed
        misled += bool(expected)
    assert misled


LINE = "line A - T1 - B\nopen A, B\nsignal S: A -> T1\nroute S -> B: tracks T1, B"


def test_a_circuit_that_shows_clear_leaves_its_signal_at_proceed():
    assert "collision" in faults(LINE, "arrivals at A\nfailures T1 shows clear")
    assert "collision" not in faults(LINE, "arrivals at A\nfailures T1 loses shunt")


@pytest.mark.parametrize(
    ("layout", "spec", "more", "hazard"),
    [
        ("face", "arrivals at A", "failures T shows clear", "derailment"),
        (
            "face",
            "arrivals at A\ndrivers brake late\nlong trains",
            "switches take time",
            "derailment",
        ),
        (
            "home",
            "arrivals at A, B\ndrivers overrun 5",
            "drivers overrun every signal",
            "collision",
        ),
    ],
)
def test_well_known_accidents_are_found(layout, spec, more, hazard):
    text = (INPUTS / f"railways/{layout}.rail").read_text()
    assert hazard not in faults(text, spec)
    assert hazard in faults(text, f"{spec}\n{more}")


def test_what_is_not_used_costs_no_states():
    text = f"{LINE}; release T1 occupied, B occupied, T1 clear; repeats S; reach 9 m"
    assert verify(model_of(text, "arrivals at A\ncheck no collision")).states == (
        verify(model_of(LINE, "arrivals at A\ncheck no collision")).states
    )


def test_what_the_table_leaves_out_is_said_to_be_taken_on_trust(cli):
    def trusted(spec):
        lines = cli("verify", spec, "--json").json["assumptions"]
        return " ".join(line for line in lines if line.startswith("Taken on trust"))

    assert "no `release`" in trusted(CATALOGUE / "moving_switch_mended.spec")
    assert "no time" not in trusted(CATALOGUE / "moving_switch_mended.spec")
    assert "no `release`" not in trusted(CATALOGUE / "early_release_mended.spec")
    assert "no time" in trusted(CATALOGUE / "early_release_mended.spec")


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".rail"])
def test_every_column_reads_back(cli, tmp_path, suffix):
    out = tmp_path / f"table{suffix}"
    assert cli("convert", WHOLE, out).code == 0
    again = read_station(out) if suffix == ".rail" else read_station(WHOLE, out)
    assert again.layout == read_layout(WHOLE) and not again.notes.left_out


def test_random_layouts_read_back():
    for seed in range(30):
        layout, _ = built_railway(random.Random(seed))
        assert parse_layout(show_layout(layout)) == layout


def test_the_derived_table_has_what_the_plan_can_tell_and_is_safe(cli, tmp_path):
    (bare := tmp_path / "a.rail").write_text(show_layout(replace(read_layout(WHOLE), routes=())))
    assert cli("routes", bare, "--whole", "-o", bare).code == 0
    columns = {phrase.control for route in read_layout(bare).routes for phrase in route.controls}
    assert columns == {"release", "repeats", "closes", "locking", "keys", "direction", "derailers"}
    found = cli("check", bare, "--json").json
    assert (found["verdict"], found["findings"], len(found["checks"])) == ("holds", [], 5)


def test_prose_under_a_title_that_people_use_is_left_out_and_a_wrong_name_is_refused(tmp_path):
    def read(title, cell):
        (table := tmp_path / "t.csv").write_text(f"From,To,Tracks,{title}\nS,B,T1 B,{cell}\n")
        return read_station(CATALOGUE / "open_crossing.rail", table)

    assert read("Level crossing", "LC").layout.routes[0].phrases("closes")
    assert "after 2 min" in "".join(read("Release", "after 2 min").notes.reservations())
    with pytest.raises(InputError, match=r"row 2, column D.*no derailer named D9"):
        read("Derailers", "D9 on")


@pytest.mark.parametrize(
    ("more", "spec", "message"),
    [
        ("", "length 600 m\narrivals at A", "can enter A, T1, B, with no length"),
        ("", "length train long", "should be a number above zero"),
        ("; release T1", "", "cannot stand under `release`"),
        ("; closes X", "", "no level crossing named X"),
        ("; stays set; release T1 occupied", "", "neither `release` nor"),
        ("\nsingle line L: A, B", "", "A and B do not touch"),
        ("\nlocking by luck", "", "a kind of locking"),
    ],
)
def test_bad_statements_are_refused_with_their_place(more, spec, message):
    with pytest.raises(InputError, match=message) as raised:
        model_of(LINE + more, spec)
    assert raised.value.where.line


@pytest.mark.parametrize("word", ["all", "level", "single", "release", "length", "by", "every"])
def test_a_new_keyword_is_still_a_name(word):
    layout = LINE.replace("T1", word) + f"; release {word} occupied, B occupied, {word} clear"
    spec = f"train in A\ncheck {word}: possible train in {word}\ncheck all trains can leave"
    assert verify(model_of(layout, spec)).verdict == "holds"


def measured(text, **metres):
    return text + "".join(f"\ncircuit {name}: length {size} m" for name, size in metres.items())


@pytest.mark.parametrize("trains", [1, 2])
def test_a_train_keeps_its_tail_in_the_yard_that_it_leaves(trains):
    layout = """line Y - a - b\nblock c\nyard Y\nopen b, c\nsignal S: a -> b
switch P at Y: normal a, reverse c\nsignal U: c -> Y\nsignal X: Y -> a
route X -> S: tracks a; switches P normal\nroute S -> b: tracks b; flank P reverse"""
    layout = measured(layout, a=100, b=900, c=900)
    spec = f"length 600 m\ntrain {trains} train in Y\ncheck possible train in a and P is normal"
    assert verify(model_of(layout, spec)).verdict == "holds"
    assert verify(model_of(layout, f"{spec} and no train in Y")).verdict == "fails"


def test_a_train_fits_exactly_and_does_not_foul_itself():
    layout = measured("line a - b - c - d\nfouling a, d", a=200.2, b=100.1, c=300.4, d=50)
    assert "collision" not in faults(layout, "length 600.7 m\ntrain in c heading d")
