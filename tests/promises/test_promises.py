"""What worked with a release still works, and what it stored still opens whole.

`version_1` has a file of each format as release d94731a wrote or shipped it. Never edit those.
"""

import json
from pathlib import Path

import pytest

import cpn
from cpn.rail.layout.write import show_layout
from cpn.rail.stations.read import read_station
from tests.promises import interface
from tests.promises.interface import STORED

RELEASES = [json.loads(path.read_text("utf-8")) for path in Path(__file__).parent.glob("*.json")]
EACH = pytest.mark.parametrize("release", RELEASES)


@EACH
def test_every_flag_is_still_there(release):
    assert not set(release["flags"]) - set(interface.flags())


@EACH
def test_every_call_still_fits(release):
    now = interface.signatures()
    for name, old in release["signatures"].items():
        by_position = [parameter for parameter in old if "POSITIONAL" in parameter]
        assert now[name][: len(by_position)] == by_position, name
        assert set(old) <= set(now[name]), name
        assert all(added.endswith("optional") for added in set(now[name]) - set(old)), name


def test_results_have_their_attributes():
    model = cpn.load(STORED / "station.spec")
    verification, report = cpn.verify(model), cpn.report(model)
    for made in (model, verification, report, report.space):
        names = interface.ATTRIBUTES[type(made).__name__].split()
        assert isinstance(made, getattr(cpn, type(made).__name__))
        assert all(hasattr(made, name) for name in names)
    assert all(hasattr(verification.results[0], n) for n in ("name", "verdict", "steps", "notes"))
    assert all(hasattr(report.bounds[model.net.places[0].name], n) for n in ("upper", "lower"))


@pytest.mark.parametrize(
    ("command", "then"),
    [pytest.param(*item, id=item[0]) for r in RELEASES for item in r["commands"].items()],
)
def test_a_command_on_stored_files_gives_its_code_keys_and_figures(command, then):
    code, document = interface.answer(command)
    assert (code, interface.figures(document)) == (then["code"], then["figures"])
    assert not set(then["keys"]) - set(interface.keys(document))


def test_a_stored_layout_and_its_sheets_lose_nothing():
    layout = read_station(STORED / "station.rail").layout
    statements = (STORED / "station.rail").read_text("utf-8").partition("\n")[2]
    assert show_layout(layout, []) == statements
    assert {entry.provision for route in layout.routes for entry in route.provided} == {
        "flank",
        "overlap",
        "approach",
    }
    for sheet in ("routes.csv", "routes.xlsx"):
        assert read_station(STORED / "station.rail", STORED / sheet).layout.routes == layout.routes
