"""ts2 and RailJSON. The real files are walked here by themselves, as a second opinion."""

import json
import zipfile
from contextlib import suppress
from itertools import combinations
from random import Random

import pytest

from cpn.errors import InputError
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.layout.read import parse_layout
from cpn.rail.layout.table import RouteTable
from cpn.rail.layout.write import show_layout
from cpn.rail.stations.read import read_station
from cpn.rail.tables.lint import lint
from cpn.studies.station.check import load_station
from tests.common import DATA, needs_data, seeds
from tests.rail.importers.json_stations import railjson, ts2


@pytest.fixture
def saved(tmp_path):
    def save(document):
        (tmp_path / "a.json").write_text(json.dumps(document, indent=1))
        return tmp_path / "a.json"

    return save


@pytest.mark.parametrize(("make", "platform"), [(ts2, 300), (railjson, 450)])
def test_a_small_station_has_its_routes_and_lengths(saved, make, platform):
    layout = read_station(saved(make())).layout
    rows = {row.name: row for row in RouteTable(TrackPlan(layout))}
    assert [(rows[n].signal.name, *rows[n].needs[0]) for n in ("in1", "in2", "out1", "out2")] == [
        ("Home", "P", "normal"),
        ("Home", "P", "reverse"),
        ("Out1", "P", "normal"),
        ("Out2", "P", "reverse"),
    ]
    lengths = {circuit.name: circuit.length for circuit in layout.circuits}
    assert lengths[rows["in1"].sections[-1]] == platform
    assert not lint(layout).findings
    assert parse_layout(show_layout(layout)) == layout


def test_a_route_may_start_at_a_buffer_stop(saved):
    reading = read_station(saved(railjson()))
    assert RouteTable(TrackPlan(reading.layout)).named("start").signal.name == "from_west"
    assert any("from_west" in line for line in reading.notes.reservations())


def test_a_wrong_switch_in_the_file_is_a_finding_and_a_hazard(saved, cli):
    first, second = ts2(), railjson()
    first["routes"]["out2"]["directions"]["4"] = 0
    second["routes"][4]["switches_directions"]["P"] = "A_B1"
    for document in (first, second):
        found = cli("check", saved(document), "--json").json
        assert [(f["route"], f["item"]) for f in found["findings"]] == [("out2", "P")]
        assert found["checks"][1]["verdict"] == "fails"


def test_a_zipped_simulation_is_the_same(saved, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.ts2", "w") as archive:
        archive.write(plain := saved(ts2()), "simulation.json")
    assert read_station(tmp_path / "a.ts2").layout == read_station(plain).layout


def test_errors_name_the_line_and_what_is_unread_is_named(saved):
    document = railjson()
    document["signals"][0]["derailer"] = True
    assert 'left out "derailer" in signals: Home' in read_station(saved(document)).notes.lines()
    document["detectors"][1]["track"] = "onee"
    with pytest.raises(InputError, match="no track section onee") as raised:
        read_station(file := saved(document))
    lines = file.read_text().splitlines()
    assert "onee" in "".join(lines[raised.value.where.line - 1 :][:3])


@pytest.mark.parametrize("make", [ts2, railjson])
@pytest.mark.parametrize("seed", seeds(20, quick=1))
def test_a_damaged_file_is_read_or_refused_and_never_crashes(saved, make, seed):
    def slots(value):
        keys = value if isinstance(value, dict) else range(len(value))
        for key in keys:
            yield value, key
            yield from slots(value[key]) if isinstance(value[key], dict | list) else ()

    random, read = Random(seed), 0
    for _ in range(60):
        places = list(slots(document := make()))
        values = [None, -1, 1e300, "", "x", [], {}, [1], True, *(v[k] for v, k in places[2::7])]
        for holder, key in random.sample(places, random.randint(1, 2)):
            holder[key] = json.loads(json.dumps(random.choice(values)))
        with suppress(InputError):
            read += bool(load_station(saved(document)))
    assert 0 < read < 60


def assert_same_routes(file, walked):
    """`walked` has for each route its switches as they lie, and all that it runs over."""
    plan = TrackPlan(read_station(file).layout)
    rows = {row.name: row for row in RouteTable(plan)}
    assert rows.keys() == walked.keys()
    for name, (settings, _) in walked.items():
        assert set(rows[name].needs) == settings, name
    for a, b in combinations(rows, 2):
        shared = not set(rows[a].sections).isdisjoint(rows[b].sections)
        assert shared == (not walked[a][1].isdisjoint(walked[b][1])), (a, b)


@needs_data
@pytest.mark.parametrize("name", ["drain", "liverpool-st"])
def test_real_simulations_have_the_routes_of_the_game(name):
    document, walked = json.loads((file := DATA / f"ts2/{name}.json").read_text("utf-8")), {}
    items = document["trackItems"]
    for key, route in document["routes"].items():
        before, settings, used = route["beginSignal"], set(), set()
        here = items[before]["nextTiId"]
        while here != route["endSignal"]:
            item = items[here]
            ahead = item["nextTiId" if before == item["previousTiId"] else "previousTiId"]
            if item["__type__"] == "PointsItem":
                if before == item["previousTiId"] and route["directions"].get(here):
                    ahead = item["reverseTiId"]
                branch = item["reverseTiId"] in (before, ahead)
                settings.add((item["name"] or here, "reverse" if branch else "normal"))
            used |= {here, frozenset([here, item.get("conflictTiId") or here])}
            before, here = here, ahead
        walked[key] = settings, used
    assert_same_routes(file, walked)


@needs_data
@pytest.mark.parametrize("name", ["tiny_infra", "small_infra"])
def test_real_infrastructures_have_the_routes_of_osrd(name):
    document, walked = json.loads((file := DATA / f"osrd/{name}.json").read_text("utf-8")), {}
    points = {p["id"]: p for p in document["detectors"] + document["buffer_stops"]}
    lengths = {track["id"]: track["length"] for track in document["track_sections"]}
    ports = {
        (end["track"], end["endpoint"] == "END"): (switch, port)
        for switch in document["switches"]
        for port, end in switch["ports"].items()
    }
    for route in document["routes"]:
        entry, last = points[route["entry_point"]["id"]], points[route["exit_point"]["id"]]
        track, at, settings, used = entry["track"], entry["position"], set(), set()
        up = route["entry_point_direction"] == "START_TO_STOP"
        while True:
            to = last["position"] if track == last["track"] else up * lengths[track]
            used |= {(track, metre) for metre in range(int(min(at, to)), int(max(at, to)))}
            if track == last["track"]:
                break
            switch, port = ports[track, up]
            group = route["switches_directions"].get(node := switch["id"], "STATIC")
            joined = group.split("_") if group != "STATIC" else [side + port[1:] for side in "AB"]
            if switch["switch_type"] == "point_switch":
                settings.add((node, "normal" if group == "A_B1" else "reverse"))
            elif switch["switch_type"] == "double_slip_switch":
                settings |= {
                    (node + p[0].lower(), ("normal", "reverse")[p[1] == "2"]) for p in joined
                }
            end = switch["ports"][joined[joined[0] == port]]
            track, up = end["track"], end["endpoint"] == "BEGIN"
            at = (not up) * lengths[track]
            used.add(node)
        walked[route["id"]] = settings, used
    assert_same_routes(file, walked)


def test_what_the_file_gets_wrong_and_the_model_leaves_out_is_a_finding(saved, cli):
    first, second = ts2(), railjson()
    first["routes"]["in2"]["endSignal"] = "99"
    del second["signals"][1]
    for document, item in ((first, "in2"), (second, "d1")):
        for command in ("lint", "check"):
            ran = cli(command, saved(document), "--json")
            named = [f["item"] for f in ran.json["findings"] if f["kind"] == "not modelled"]
            assert (ran.code, named) == (1, [item])
