import os
import subprocess
import sys

import pytest

from cpn.cli import main
from cpn.errors import EngineError
from tests.common import ROOT


def test_a_closed_pipe_is_not_a_failed_check():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "cpn", "report", ROOT / "specs" / "two_stations.spec"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_fault_of_ours_is_neither_a_pass_nor_a_failed_check(monkeypatch, capsys):
    def disagree(*arguments, **options):
        raise EngineError("the engines disagree")

    monkeypatch.delenv("CPN_DEBUG", raising=False)
    monkeypatch.setattr("cpn.cli.commands.report.summarise", disagree)
    assert main.run(["report", str(ROOT / "specs" / "two_stations.spec")]) == 4
    assert "internal error: the engines disagree" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["verify --html", "verify --junit", "report -o", "draw -o"])
def test_no_report_is_written_over_a_model(cli, tmp_path, command):
    cli("init", tmp_path)
    layout = tmp_path / "station.rail"
    before = layout.read_text()
    assert cli(*command.split(), layout, tmp_path / "station.spec").code == 2
    assert layout.read_text() == before
