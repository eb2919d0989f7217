import subprocess
import sys

import pytest

import cpn
from cpn.formats import registry
from cpn.formats.registry import Format
from cpn.rail.layout.read import parse_layout
from tests.common import ROOT

NET = ROOT / "nets" / "philosophers.net"


@pytest.mark.parametrize("name", ["model.xml", "model.XML", "model.txt", "model"])
@pytest.mark.parametrize("suffix", [".pnml", ".cpn"])
def test_a_net_in_xml_is_known_by_its_content(tmp_path, suffix, name):
    cpn.save(NET, saved := tmp_path / f"saved{suffix}")
    head, _, rest = saved.read_bytes().partition(b"?>")
    (tmp_path / name).write_bytes(head + b"?><!-- not <railml> -->" + rest)
    assert cpn.explore(tmp_path / name).states == cpn.explore(NET).states


def test_railml_is_still_read_from_xml(tmp_path):
    source = ROOT / "examples" / "stations" / "loop.railml"
    (tmp_path / "loop.xml").write_bytes(source.read_bytes())
    assert (
        cpn.load(tmp_path / "loop.xml").railway.plan.sections
        == cpn.load(source).railway.plan.sections
    )


def read_chain(path, notes, with_routes):
    return parse_layout("line " + " - ".join(path.read_text().split('"')[3::2]))


def test_a_new_importer_needs_only_to_be_registered(tmp_path, monkeypatch, cli):
    chain = Format("plan", ".json", f"{__name__}:read_chain", mark='"chain":')
    monkeypatch.setattr(registry, "FORMATS", [*registry.FORMATS, chain])
    (plan := tmp_path / "plan.json").write_text('{"chain": ["a", "b", "c"]}')
    assert list(cpn.load(plan).railway.plan.sections) == ["a", "b", "c"]
    assert cli("report", NET, "-o", plan).code == 2  # and no report is written over it


def test_an_empty_place_bound_is_zero(tmp_path, cli):
    formula = "<property><id>none</id><formula><place-bound/></formula></property>"
    (path := tmp_path / "bounds.xml").write_text(f"<property-set>{formula}</property-set>")
    for engine in ("auto", "sat"):
        [check] = cli("verify", NET, "--formulas", path, "--engine", engine, "--json").json[
            "checks"
        ]
        assert (check["verdict"], check["value"]) == ("holds", 0)


@pytest.mark.parametrize("command", ["verify SPEC", "verify SPEC --engine sat", "report SPEC"])
def test_a_plain_net_imports_nothing_of_railways(tmp_path, command):
    (spec := tmp_path / "net.spec").write_text(f'use "{NET}"\ncheck no dead marking')
    program = "import sys; from cpn.cli.main import run; run(sys.argv[1:]);"
    program += "print([name for name in sys.modules if name.startswith('cpn.rail')])"
    arguments = [str(spec) if word == "SPEC" else word for word in command.split()]
    ran = subprocess.run(
        [sys.executable, "-c", program, *arguments], capture_output=True, text=True
    )
    assert "error" not in ran.stderr and ran.stdout.splitlines()[-1] == "[]"
