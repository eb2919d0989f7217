import subprocess
import sys

import pytest

from tests.common import ROOT

RING = ROOT / "specs" / "two_stations.spec"
TEHRAN = ROOT / "specs" / "tehran_line7.spec"


def test_the_rings_report_has_the_published_figures(cli):
    report = cli("report", RING, "--json").json
    assert (report["status"], report["nodes"], report["arcs"]) == ("full", 572, 1009)
    assert (report["home_markings"], len(report["live_transitions"])) == (204, 24)
    assert (report["dead_markings"], report["dead_transitions"]) == (0, [])
    for loop in ("loop1", "loop2"):
        assert sorted(report["bounds"][loop]["upper_multiset"].split("++")) == [
            "1`Empty",
            "1`normal",
        ]


def test_the_text_has_the_layout_of_cpn_tools(cli):
    text = cli("report", ROOT / "specs" / "tehran_one_subroute.spec").out
    assert "  State Space\n     Nodes:  5\n     Arcs:   4\n     Secs:   " in text
    assert "  Home Markings\n     [5]\n" in text
    assert text.endswith("-\n     No infinite occurrence sequences.\n")


def test_a_partial_report_leaves_all_that_is_uncertain_undecided(cli):
    ran = cli("report", RING, "--json", "--max-states", "100")
    assert (ran.code, ran.json["status"], ran.json["nodes"]) == (3, "partial", 100)
    for key in ("home_markings", "dead_markings", "dead_transitions", "live_transitions"):
        assert ran.json[key] is None
    assert ran.json["bounds"]["s1"]["upper"] is None
    assert ran.json["so_far"]["bounds"]["s1"]["upper"] == 1
    text = cli("report", RING, "--max-states", "100").out
    assert "Dead Markings\n     Undecided" in text
    assert "Best" not in text


def test_a_large_layout_goes_to_the_kernel_by_itself(cli):
    counted = cli("report", TEHRAN, "--count", "--json").json
    assert (counted["engine"], counted["nodes"], counted["arcs"]) == ("kernel", 114_288, 876_200)


def test_the_ring_needs_no_numba_even_on_the_first_run(tmp_path, monkeypatch):
    monkeypatch.setenv("CPN_CACHE", str(tmp_path))
    program = (
        "import sys; from cpn.cli.main import run;"
        "codes = [run([command, sys.argv[1]]) for command in ('report', 'verify')];"
        "sys.exit(any(codes) or 'numba' in sys.modules)"
    )
    assert (
        subprocess.run([sys.executable, "-c", program, RING], capture_output=True).returncode == 0
    )


def test_the_report_can_go_to_a_file(cli, tmp_path):
    assert cli("report", RING, "-o", tmp_path / "ring.txt").out == ""
    assert "204 [" in (tmp_path / "ring.txt").read_text()


@pytest.mark.parametrize("limit", ["--max-states=0", "--max-time=soon", "--max-memory=-1G"])
def test_a_limit_that_makes_no_sense_is_bad_input(cli, limit):
    ran = cli("report", RING, limit)
    assert (ran.code, "is not like" in ran.err) == (2, True)
