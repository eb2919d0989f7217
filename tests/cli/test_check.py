import hashlib
from importlib.metadata import version

import pytest

from tests.common import INPUTS, ROOT
from tests.railways import passing_loops, shipped

LOOP = ROOT / "examples/stations/loop.railml"


def test_the_json_has_the_keys_of_the_contract(cli):
    ran = cli("check", LOOP, "--json")
    found = ran.json
    assert (ran.code, found["verdict"], found["findings"]) == (0, "holds", [])
    assert [c["name"] for c in found["checks"]] == [
        "no collision",
        "no derailment",
        "no misrouting",
    ]
    assert (found["switches"], found["routes"]) == (2, 8)
    assert any("line block" in line for line in found["assumptions"])
    deadlock = found["deadlock"]
    assert (deadlock["verdict"], deadlock["fewest_trains"]) == ("fails", 3)
    assert sum("arrives" in step for step in deadlock["trace"]) == 3


def test_a_wrong_table_fails_on_one_screen_and_the_trace_says_what_it_rests_on(cli):
    ran = cli("check", shipped("tehran_line7_printed.rail"))
    assert ran.code == 1 and len(ran.out.splitlines()) <= 40
    assert "the route table: 5 findings" in ran.out
    assert ran.out.index("It assumes that trains can be standing") < ran.out.index("  1. ")
    assert "and 1 more" in ran.out
    assert "and 1 more" not in cli("check", shipped("tehran_line7_printed.rail"), "--all").out


def test_a_finding_alone_gives_1(cli, tmp_path):
    (tmp_path / "a.rail").write_text(
        passing_loops(1).replace("tracks W0, M0;", "tracks W0, M0, P0;")
    )
    ran = cli("check", tmp_path / "a.rail", "--json")
    assert (ran.code, ran.json["verdict"], len(ran.json["findings"])) == (1, "holds", 1)


def test_the_written_files_give_the_same_verdicts_and_are_never_replaced(cli, tmp_path):
    name = tmp_path / 'my "loop"'
    assert cli("check", LOOP, "-o", name).code == 0
    spec = tmp_path / f"{name.name}.spec"
    assert cli("verify", spec).code == 0
    spec.write_text(
        text := spec.read_text().replace("# at most", "at most").replace("# check", "check")
    )
    assert cli("verify", spec).code == 1
    spec.write_text(text.replace("at most 3", "at most 2"))
    assert cli("verify", spec).code == 0
    again = cli("check", LOOP, "-o", name)
    assert again.code == 2 and "there already" in again.err and "at most 2" in spec.read_text()


def test_the_page_names_the_version_and_the_checksum_of_each_input(cli, tmp_path):
    files, page = (
        [shipped("junction.rail"), ROOT / "examples/stations/junction.csv"],
        tmp_path / "p",
    )
    cli("check", files[0], "--table", files[1], "--html", page)
    text = page.read_text("utf-8")
    assert f"cpn {version('cpn')}" in text
    assert all(hashlib.sha256(file.read_bytes()).hexdigest() in text for file in files)


def test_a_limit_leaves_it_undecided(cli, tmp_path):
    (tmp_path / "a.rail").write_text(passing_loops(12))
    ran = cli("check", tmp_path / "a.rail", "--max-time", "0.001s")
    assert ran.code == 3 and "for any number of trains" not in ran.out


def test_trains_come_out_of_yards(cli):
    found = cli("check", shipped("two_stations_no_departure_rule.rail"), "--json").json
    assert found["verdict"] == found["deadlock"]["verdict"] == "fails"


def test_a_plan_without_signals_is_refused(cli, tmp_path):
    (tmp_path / "a.rail").write_text("line a - b")
    ran = cli("check", tmp_path / "a.rail")
    assert ran.code == 2 and "has no signals" in ran.err


@pytest.mark.parametrize(
    ("name", "fewest"),
    [
        ("railml/block_rule.railml", 2),
        ("railml/open_end.railml", None),
        ("railways/end_signal.rail", 2),
        ("railways/twice.rail", None),
    ],
)
def test_the_edges_of_a_plan_raise_no_alarm(cli, name, fewest):
    ran = cli("check", INPUTS / name, "--json")
    assert (ran.code, ran.json["deadlock"]["fewest_trains"]) == (0, fewest)


def test_arrivals_without_an_entry_signal_are_blamed_on_that(cli, tmp_path):
    spec = tmp_path / "a.spec"
    spec.write_text(f'use "{INPUTS}/railml/open_end.railml"\narrivals at East\ncheck no collision')
    ran = cli("verify", spec)
    assert ran.code == 1
    assert ran.out.index("at East meet no entry signal before the switch") < ran.out.index("  1. ")


def test_trains_are_put_behind_automatic_signals_too(cli, tmp_path):
    (tmp_path / "a.rail").write_text("""line a - b - c - d - e
signal A: a -> b; watches b
signal S: d -> e
route S -> e: tracks e""")
    assert cli("check", tmp_path / "a.rail", "--json").json["checks"][0]["verdict"] == "fails"


def test_no_train_comes_in_against_one_that_an_automatic_signal_has_sent_out(cli, tmp_path):
    (tmp_path / "a.rail").write_text("""line a - b - c - d
open a, d
signal E: a -> b; watches b, c, d
signal W: d -> c
route W -> a: tracks c, b, a""")
    assert cli("check", tmp_path / "a.rail").code == 0
