"""What every command owes its user: inputs are kept, and output is readable or its loss is told."""

import os
import resource
import shutil

import pytest

from cpn.cli.main import cli as root
from tests.common import INPUTS, ROOT

EXAMPLES = ROOT / "examples"

# `{}` is an input that the command reads. The suffixes give no hint of that.
OVERWRITING = [
    ("verify s.spec --junit {}", "station.xml"),
    ("verify s.spec --html {}", "station.xml"),
    ("verify j.spec --table table.txt --junit {}", "table.txt"),
    ("verify j.spec s.spec --html {}", "station.xml"),
    ("report j.spec --table table.txt -o {}", "table.txt"),
    ("graph j.spec --table table.svg -o {}", "table.svg"),
    ("draw drawn.rail -o {}", "table.svg"),
    ("routes j.rail --table table.csv -o {}", "table.csv"),
    ("routes j.rail -o {}", "j.rail"),
    ("convert j.rail --table table.csv {}", "table.csv"),
    ("convert p.net {}", "p.net"),
    ("supervise j.spec -o {}", "j.rail"),
    ("simulate j.spec --table table.txt -o {}", "table.txt"),
    ("circuit monitor log.csv -o {}", "log.csv"),
]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    copies = {
        "station.xml": EXAMPLES / "stations/loop.railml",
        "j.rail": ROOT / "layouts/junction.rail",
        "p.net": ROOT / "nets/philosophers.net",
        "log.csv": EXAMPLES / "equipment/circuits.csv",
        **{f"table.{end}": EXAMPLES / "stations/junction.csv" for end in ("txt", "svg", "csv")},
    }
    for name, source in copies.items():
        shutil.copy(source, tmp_path / name)
    (tmp_path / "s.spec").write_text('use "station.xml"\ncheck no collision\n')
    (tmp_path / "j.spec").write_text('use "j.rail"\ncheck no collision\n')
    plan = (tmp_path / "j.rail").read_text().split("route ")[0]
    (tmp_path / "drawn.rail").write_text(f'{plan}table "table.svg"')
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(("command", "name"), OVERWRITING)
@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_no_output_replaces_an_input(cli, folder, command, name, link):
    before, output = (folder / name).read_bytes(), f"link_{name}" if link else name
    if link:
        link(name, output)
    ran = cli(*command.format(output).split())
    assert ran.code == 2 and "overwritten" in ran.err
    assert (folder / name).read_bytes() == before


def test_every_file_is_written_through_the_guard():
    writers = ("write_text(", "write_bytes(", '.open("w', ".save(")
    for path in (ROOT / "cpn").rglob("*.py"):
        text = path.read_text("utf-8")
        if any(f".{writer.lstrip('.')}" in text for writer in writers):
            assert "replacing(" in text or "cache_folder" in text, path


def test_redirected_output_is_utf8_whatever_the_code_page(installed, tmp_path):
    (tmp_path / "a.rail").write_text("line ایستگاه - Gävle", "utf-8")
    (tmp_path / "a.spec").write_text("use a.rail\ntrain in Gävle\ncheck never train in ایستگاه")
    ran = installed("verify", tmp_path / "a.spec", env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert ran.code == 1 and "from Gävle into ایستگاه" in ran.out


def commands(group=root, path=()):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        if hasattr(command, "list_commands"):
            yield from commands(command, (*path, name))
        else:
            yield (*path, name), command


@pytest.mark.parametrize(
    "path", [p for p, c in commands() if any("--json" in o.opts for o in c.params)], ids=" ".join
)
@pytest.mark.parametrize("rest", [["absent.spec"], ["--no-such-flag"]])
def test_bad_input_gives_one_json_object(cli, path, rest):
    ran = cli(*path, *rest, "--json")
    assert ran.code == 2 and ran.json["error"].splitlines()[0] in ran.err


def test_the_json_error_has_the_place(cli, tmp_path):
    (tmp_path / "a.rail").write_text("line a - b\nsignal S: a -> c")
    error = cli("lint", tmp_path / "a.rail", "--json").json
    assert (error["file"], error["line"]) == (str(tmp_path / "a.rail"), 2)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
@pytest.mark.parametrize("command", ["verify", "verify --json", "report"])
def test_a_full_disk_under_standard_output_is_told(installed, command):
    with open("/dev/full", "w") as full:
        ran = installed(*command.split(), ROOT / "specs/junction.spec", stdout=full)
    assert (ran.code, ran.err.count("\n")) == (2, 1) and "no space left" in ran.err


@pytest.mark.parametrize("command", ["routes j.rail -o old.xlsx", "verify j.spec --html old.html"])
def test_a_full_disk_leaves_the_old_file(installed, folder, command):
    (old := folder / command.split()[-1]).write_text("old")
    ran = installed(
        *command.split(), preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))
    )
    assert ran.code == 2 and "cannot be written" in ran.err and "Traceback" not in ran.err
    assert old.read_text() == "old" and not list(folder.glob(".*"))


def test_a_rule_that_is_always_false_is_written_and_read_back(cli, tmp_path):
    spec, output = INPUTS / "railways/siding.spec", tmp_path / "siding.rail"
    assert cli("supervise", spec, "-o", output).code == 0
    again = shutil.copy(spec, tmp_path)
    assert cli("verify", again).code == 0
