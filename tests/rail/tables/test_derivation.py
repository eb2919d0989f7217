import random
from dataclasses import replace

import pytest

from cpn.errors import InputError
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.layout.read import parse_layout, read_layout
from cpn.rail.layout.table import RouteTable
from cpn.rail.stations.read import read_station
from cpn.rail.tables.derivation import derive
from cpn.rail.tables.findings import disagreements
from tests.railways import passing_loops, shipped
from tests.stations import random_railml2

CROSSOVER = """line a - b - c - d
line e - f - g - h
open a, d, e, h
switch P in b: normal c, reverse g
switch Q in g: normal f, reverse b
signal A: a -> b
"""


def derived(text, **options):
    return {route.name: route for route in derive(TrackPlan(parse_layout(text)), **options).routes}


def test_the_derived_table_has_the_paths_and_positions_of_the_corrected_one():
    right = RouteTable(TrackPlan(read_layout(shipped("tehran_line7.rail"))))
    routes = derived(shipped("tehran_line7_printed.rail").read_text())
    for row in right:
        route = routes.pop(row.name)
        assert (route.tracks, set(route.switches)) == (row.tracks, set(row.route.switches))
    assert set(routes) == {"S4 -> F8", "S8 -> F4"}  # the wrong way round the ring


def test_the_other_end_of_a_crossover_protects_the_flank():
    routes = derived(CROSSOVER)
    assert routes["A -> d"].switches_for("flank") == (("Q", "normal"),)
    assert routes["A -> h"].switches_for("flank") == ()


def test_a_signal_is_flank_protection_enough():
    assert not any(route.switches_for("flank") for route in derived(passing_loops(1)).values())


def test_routes_conflict_over_a_track_or_a_switch_and_not_otherwise():
    routes = derived(CROSSOVER + "signal E: f -> g")
    assert [*map(str, routes["A -> d"].conflicts)] == ["A -> h"]
    assert [*map(str, routes["E -> h"].conflicts)] == ["A -> h"]
    assert len(routes["A -> h"].conflicts) == 2


def test_several_ways_between_two_signals_get_names():
    text = """line a - b - c - d - e\nblock f\nopen a, e\nsignal S: a -> b
switch P in b: normal c, reverse f\nswitch Q in d: normal c, reverse f"""
    assert {name: route.tracks[1] for name, route in derived(text).items()} == {
        "S_e_1": "c",
        "S_e_2": "f",
    }


def test_a_siding_with_no_signal_out_gets_a_route_only_on_request():
    text = CROSSOVER.replace("open a, d,", "open a,")
    assert set(derived(text)) == {"A -> h"}
    assert set(derived(text, sidings=True)) == {"A -> d", "A -> h"}
    assert "A -> d" in derived(text + "signal D: d -> c")


def test_a_maze_without_signals_is_refused():
    lines = ["signal S: a0 -> w0", "open a0, a20"]
    for n in range(20):
        lines += [f"line a{n} - w{n} - m{n} - e{n} - a{n + 1}", f"block p{n}"]
        lines += [f"switch {end}{n} in {end}{n}: normal m{n}, reverse p{n}" for end in "we"]
    with pytest.raises(InputError, match="too many ways from S"):
        derived("\n".join(lines))


def test_derived_rows_mean_the_paths_that_they_were_made_from(tmp_path):
    for seed in range(200):
        (tmp_path / "s.railml").write_text(random_railml2(random.Random(seed))[0])
        layout = read_station(tmp_path / "s.railml").layout
        result = derive(TrackPlan(layout), sidings=True)
        table = RouteTable(TrackPlan(replace(layout, routes=result.routes)))
        assert tuple(row.path for row in table) == result.paths, seed
        assert disagreements(table) == [], seed
