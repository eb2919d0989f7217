import random
from dataclasses import replace

import pytest

from cpn.errors import InputError
from cpn.rail.layout.elements import Setting, entries, other
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.layout.read import parse_layout, read_layout
from cpn.rail.tables.derivation import derive
from cpn.rail.tables.lint import lint
from tests.common import needs_data
from tests.railways import passing_loops, shipped
from tests.stations import real

TERMINUS = shipped("terminus.rail").read_text()


def found(text):
    return {(f.kind, f.route, f.item) for f in lint(parse_layout(text)).findings}


def test_the_five_errors_of_the_printed_table_are_named(cli):
    ran = cli("lint", shipped("tehran_line7_printed.rail"), "--json")
    assert ran.code == 1
    assert [(f["kind"], f["route"], f["item"]) for f in ran.json["findings"]] == [
        ("missing switch", "S3 -> F5", "P2"),
        ("wrong position", "S4 -> F9", "P2"),
        ("missing track", "S8 -> F5", "T13"),
        ("track off the path", "S8 -> F5", "T7149"),
        ("wrong position", "S8 -> F5", "P1"),
    ]


def test_missing_flank_protection_is_only_advice(cli):
    ran = cli("lint", shipped("tehran_line7.rail"), "--json")
    assert (ran.code, ran.json["findings"]) == (0, [])
    assert [(f["route"], f["item"]) for f in ran.json["advice"]] == [
        ("S3 -> F5", "P1"),
        ("S7 -> F9", "P2"),
    ]


@pytest.mark.parametrize("name", ["terminus.rail", "junction.rail", "two_stations.rail"])
def test_sound_layouts_are_clean(cli, name):
    assert cli("lint", shipped(name)).code == 0


@pytest.mark.parametrize(
    ("old", "new", "wanted"),
    [
        ("Home -> Platform1", "Home -> Out1", ("exit faces away", "Home -> Out1", "Out1")),
        (
            "Out1 -> Approach: tracks Throat, Approach",
            "Out1 -> Throat: tracks Throat",
            ("no exit signal", "Out1 -> Throat", "Throat"),
        ),
        ("Out1 -> Approach", "Out1 -> Platform2", ("no path", "Out1 -> Platform2", "Platform2")),
        ("route Out2", "# route Out2", ("no route", None, "Out2")),
        ("route Home -> Platform2", "# ", ("unreachable", None, "Platform2")),
        ("block Platform2", "block Platform2, Island", ("unreachable", None, "Island")),
        (
            "shows yellow",
            "overlap Approach",
            ("overlap off the track", "Home -> Platform2", "Approach"),
        ),
    ],
)
def test_each_slip_gives_its_one_finding(old, new, wanted):
    assert old in TERMINUS
    assert found(TERMINUS.replace(old, new)) == {wanted}


def test_conflicts_are_checked_only_where_a_table_lists_some():
    assert found(TERMINUS) == set()
    findings = found(TERMINUS.replace("shows yellow", "conflicts Out1 -> Approach"))
    assert ("one-sided conflict", "Out1 -> Approach", "Home -> Platform2") in findings
    assert sum(kind == "missing conflict" for kind, _, _ in findings) == 5


def test_a_route_may_pass_only_the_signals_that_it_clears():
    text = (
        "line a - b - c\nopen a, c\nsignal S: a -> b\nsignal T: b -> c\nroute S -> c: tracks b, c"
    )
    assert ("passes a signal", "S -> c", "T") in found(text)
    assert found(text + "; passes T") == set()


def test_a_track_in_the_circuit_of_the_berth_is_not_proved_clear():
    text = "line a - b - c\nopen a, c\nsignal S: a -> b\nroute S -> c: tracks b, c"
    assert found(text + "\ncircuit X: sections a, b") == {("track in the berth", "S -> c", "b")}


def test_lengths_and_carriers_of_track_circuits_are_checked():
    text = """line a - b - c - d - e
circuit a: length 50 m; carrier F1
circuit b: length 350 m; carrier 6150
circuit c: length 351 m; carrier f2
circuit d: length 49 m; carrier F1
circuit e: carrier F9"""
    assert found(text) == {
        ("same carrier", None, "b"),
        ("length", None, "c"),
        ("length", None, "d"),
        ("unknown carrier", None, "e"),
    }


def test_an_unknown_name_is_bad_input(cli, tmp_path):
    (tmp_path / "a.rail").write_text(TERMINUS.replace("W reverse", "V reverse"))
    ran = cli("lint", tmp_path / "a.rail")
    assert ran.code == 2 and "no switch named V" in ran.err


def spoiled(layout, seeded):
    """The layout with one entry of one row changed, that row, and whether that is an error."""
    plan, routes = TrackPlan(layout), list(layout.routes)
    index = seeded.randrange(len(routes))
    route = routes[index]
    column = seeded.choice(["tracks", "switches", "flank_switches", "conflicts", "exit"])
    change = seeded.choice(["drop", "add", "swap"])
    berth = plan.circuit_of[plan.signal(route.entry).section]
    spare = {
        "tracks": [name for name in plan.circuits if name not in (*route.tracks, berth)],
        "conflicts": [r.ref for r in routes if r.ref not in (*route.conflicts, route.ref)],
        "exit": [
            name for name in plan.signals if plan.signal_names.get(route.exit) != plan.signal(name)
        ],
    }.get(column, [Setting(s, "normal") for s in plan.switches if s not in dict(route.settings)])
    special = {"exit": [route.exit], "flank_switches": route.switches_for("flank")}
    items = list(special[column] if column in special else getattr(route, column))
    if not spare or (not items and change != "add"):
        return spoiled(layout, seeded)
    if column == "exit":
        routes[index] = replace(route, exit=seeded.choice(spare))
        return replace(layout, routes=tuple(routes)), True
    at = seeded.randrange(len(items) or 1)
    if change == "swap" and "switches" in column:
        items[at] = Setting(items[at].switch, other(items[at].position))
    else:
        items[at : at + (change != "add")] = [seeded.choice(spare)] * (change != "drop")
    changed = {"provided": entries("flank", items)} if column in special else {column: tuple(items)}
    routes[index] = replace(route, **changed)
    harmless = (change == "add" and "switches" in column) or (column, change) == (
        "flank_switches",
        "drop",
    )
    return replace(layout, routes=tuple(routes)), not harmless


@pytest.mark.parametrize(
    "plan",
    [
        pytest.param(lambda: read_layout(shipped("tehran_line7.rail")), id="tehran"),
        pytest.param(lambda: read_layout(shipped("junction.rail")), id="junction"),
        pytest.param(lambda: parse_layout(passing_loops(2)), id="loops"),
        pytest.param(lambda: real("eidsvoll.railml").layout, id="eidsvoll", marks=needs_data),
        pytest.param(
            lambda: real("arna.railml").layout, id="arna", marks=[needs_data, pytest.mark.slow]
        ),
    ],
)
def test_lint_catches_every_spoiled_entry_of_a_derived_table(plan):
    layout, seeded = plan(), random.Random(5)
    layout = replace(layout, routes=derive(TrackPlan(layout)).routes)
    sound = lint(layout)
    assert sound.findings == ()
    for _ in range(250):
        changed, is_error = spoiled(layout, seeded)
        try:
            result = lint(changed)
        except InputError as error:  # a changed exit is another route, which others' conflicts miss
            assert "not in the table" in error.message or "twice" in error.message
            continue
        difference = [route for route in changed.routes if route not in layout.routes]
        assert result.findings or (not is_error and set(result.advice) - set(sound.advice)), (
            difference
        )


def test_a_row_with_no_path_hides_no_bad_rule():
    text = TERMINUS.replace("Out1 -> Approach", "Out1 -> Platform2")
    with pytest.raises(InputError, match="Nowhere"):
        found(text + "rule r: local never enters Nowhere")
