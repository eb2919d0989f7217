import pytest

from tests.common import ROOT

FAULTY = ROOT / "specs/faulty"


def test_the_layout_is_written_with_its_comments_and_then_verifies(cli, tmp_path):
    spec, output = FAULTY / "two_stations_2_2.spec", tmp_path / "out.rail"
    ran = cli("supervise", spec, "-o", output, "--json")
    assert (ran.code, ran.json["supremal_states"], ran.json["output"]) == (0, 10_266, str(output))
    assert output.read_text().startswith((ROOT / "layouts/two_stations.rail").read_text())

    again = tmp_path / "again.spec"
    again.write_text(spec.read_text().replace("../../layouts/two_stations.rail", "out.rail"))
    verified = cli("verify", again, "--json")
    assert (verified.code, verified.json["states"]) == (0, ran.json["after"]["states"])
    assert "Nothing has to be held back" in cli("supervise", again).out


def test_it_says_how_much_is_kept(cli):
    ran = cli("supervise", FAULTY / "two_stations_no_yard_rule.spec")
    assert "rule hold_y1: y1 -> s7 only if no train in s6" in ran.out
    assert ["states", "576", "572", "99.3%"] in [line.split() for line in ran.out.splitlines()]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["terminus.spec"], 1, "There is no such supervisor"),
        (["two_stations_2_2.spec", "--max-states", "100"], 3, "Undecided"),
    ],
)
def test_without_a_supervisor_the_output_is_left_alone(cli, tmp_path, arguments, code, words):
    output = tmp_path / "out.rail"
    output.write_text("mine")
    ran = cli("supervise", FAULTY / arguments[0], *arguments[1:], "-o", output)
    assert (ran.code, output.read_text()) == (code, "mine")
    assert words in ran.out


def test_a_net_or_an_output_that_is_no_layout_is_bad_input(cli, tmp_path):
    assert cli("supervise", ROOT / "nets/philosophers.net").code == 2
    assert cli("supervise", FAULTY / "terminus.spec", "-o", tmp_path / "x.spec").code == 2
