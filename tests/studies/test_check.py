"""The check of a station, against the direct simulator and on the real stations."""

import csv
from collections import Counter
from dataclasses import replace
from random import Random

import networkx
import pytest

from cpn.errors import InputError
from cpn.rail.actions import HAZARDS
from cpn.rail.layout.elements import other
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.layout.table import RouteTable
from cpn.rail.layout.write import show_layout
from cpn.rail.tables.sheets.write import route_rows
from cpn.studies.station.check import check_station, load_station
from cpn.studies.station.prepare import prepare
from cpn.studies.station.view import finding_lines
from cpn.support.limits import Limits
from tests.common import needs_data, seeds
from tests.rail.edged import random_station
from tests.rail.simulator import Simulator
from tests.stations import REAL

SLOW = pytest.mark.slow


def checked(*files):
    return check_station(*load_station(*files), Limits())


def can_deadlock(simulator):
    """In some state a section is occupied that can never be cleared."""
    graph = networkx.DiGraph()
    graph.add_nodes_from(simulator.worlds)
    graph.add_edges_from((w, after) for w in simulator.worlds for after, _ in simulator.steps(w))
    for final in networkx.attracting_components(graph):
        occupied = ({train.end.section for train in world.trains} for world in final)
        if set.intersection(*occupied) - simulator.plan.yards:
            return True
    return False


def fewest_trains(layout, scenario):
    for most in (None, *range(1, 12)):
        simulator = Simulator(layout, replace(scenario, most_trains=most))
        simulator.explore(most=10_000)
        if can_deadlock(simulator) == bool(most):
            return most
    raise AssertionError("there is a deadlock, and no number of trains has one")


@pytest.mark.parametrize("cases", [range(20), pytest.param(range(20, 400), marks=SLOW)])
def test_its_verdicts_and_its_fewest_trains_are_the_simulators(cases, tmp_path):
    tally, file = Counter(), tmp_path / "station.rail"
    for seed in cases:
        file.write_text(show_layout(random_station(Random(seed))))
        try:
            station, model = load_station(file)
        except InputError as error:
            assert "has no signals" in error.message, seed
            continue
        layout = station.reading.layout
        if not (expected := Simulator(layout, model.railway.scenario).explore(most=1000)):
            continue
        found, hazards = check_station(station, model, Limits()), expected[2]
        verdicts = [result.verdict for result in found.hazards.results]
        assert verdicts == ["fails" if h in hazards else "holds" for h in HAZARDS[:3]], seed
        if not hazards:
            fewest = fewest_trains(layout, station.deadlock_spec(None).scenario)
            verdict = "fails" if fewest else "holds"
            assert (found.advice.verdict, found.advice.fewest) == (verdict, fewest), seed
        tally["unsafe" if hazards else verdict] += 1
    assert min(tally["unsafe"], tally["holds"], tally["fails"]) >= len(cases) // 10


def stations(quick):
    return [name if name in quick else pytest.param(name, marks=SLOW) for name in REAL]


@needs_data
@pytest.mark.parametrize("name", stations({"eidsvoll", "osrd_tiny", "simple_rtc", "drain"}))
def test_every_check_of_a_real_station_is_decided(name):
    found, expected = checked(*REAL[name].files), REAL[name]
    verdicts = {r.check.claim.what: r.verdict for r in found.hazards.results}
    assert verdicts == {h: "fails" if h in expected.hazards else "holds" for h in HAZARDS[:3]}
    assert found.advice.verdict == ("fails" if expected.fewest else "holds")
    assert found.advice.fewest == expected.fewest


def spoiled(plan, random):
    """The table with one track or switch wrong. Also the route, and the name for that item."""
    route = random.choice(plan.layout.routes)
    alone = [s for s in route.switches if len(plan.coupled[s.switch]) == 1]
    if alone and random.random() < 0.5:
        setting = random.choice(alone)
        wrong = setting._replace(position=other(setting.position))
        switches = tuple(wrong if s == setting else s for s in route.switches)
        item, changed = setting.switch, replace(route, switches=switches)
    else:
        path = RouteTable(plan).named(route.name).sections
        berth = plan.detected_with([plan.signal(route.entry).section])
        gone = plan.detected_with([random.choice([s for s in path if s not in berth])])
        tracks = tuple(t for t in route.tracks if plan.detected_with([t]) != gone)
        item = plan.circuit_of[gone[0]]
        changed = replace(route, tracks=tracks or (plan.signal(route.entry).section,))
    return [changed if r is route else r for r in plan.layout.routes], route, item


@needs_data
@pytest.mark.parametrize("name", stations(set(REAL) - {"full", "standard", "liverpool"}))
@pytest.mark.parametrize("seed", seeds(6, quick=1))
def test_a_spoiled_entry_is_named_on_the_first_screen(name, seed, tmp_path):
    sound, table = prepare(*REAL[name].files), tmp_path / "table.csv"
    routes, route, item = spoiled(TrackPlan(sound.reading.layout), Random(f"{name}{seed}"))
    with table.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(route_rows(routes))

    def named(station):
        names = f"route {route.name}: ", f"route {route.entry} -> {route.exit}: "
        lines = (line for line in finding_lines(station) if any(n in line for n in names))
        return [line for line in lines if item in line]

    assert len(named(prepare(REAL[name].files[0], table))) > len(named(sound))
