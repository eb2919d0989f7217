"""The check of a station, against the direct simulator and on the real stations."""

from collections import Counter
from dataclasses import replace
from random import Random

import networkx
import pytest

from cpn.errors import InputError
from cpn.rail.actions import HAZARDS
from cpn.rail.layout.elements import other
from cpn.rail.layout.write import show_layout
from cpn.studies.station.check import check_station, load_station
from cpn.support.limits import Limits
from tests.common import needs_data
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


@pytest.mark.parametrize("cases", [range(40), pytest.param(range(40, 1500), marks=SLOW)])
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
        assert verdicts == ["fails" if h in hazards else "holds" for h in HAZARDS], seed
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
    assert verdicts == {h: "fails" if h in expected.hazards else "holds" for h in HAZARDS}
    assert found.advice.verdict == ("fails" if expected.fewest else "holds")
    assert found.advice.fewest == expected.fewest


def spoiled(layout, random):
    """With one track or switch wrong in the table. Also the route, and the names for that item."""
    plan_of, route = {c.name: c.sections for c in layout.circuits}, random.choice(layout.routes)
    if route.switches and random.random() < 0.5:
        setting = random.choice(route.switches)
        wrong = setting._replace(position=other(setting.position))
        switches = tuple(wrong if s == setting else s for s in route.switches)
        item, changed = setting.switch, replace(route, switches=switches)
    else:
        item = random.choice(route.tracks)
        changed = replace(route, tracks=tuple(t for t in route.tracks if t != item))
    routes = tuple(changed if r is route else r for r in layout.routes)
    return replace(layout, routes=routes), route.name, {item, *plan_of.get(item, ())}
