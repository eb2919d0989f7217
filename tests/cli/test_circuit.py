import csv
import datetime
from xml.etree import ElementTree

import pytest

from cpn.equipment.track_circuit.log import sheet as circuit_sheet
from tests.common import ROOT

EXAMPLE = ROOT / "examples" / "equipment" / "circuits.csv"


@pytest.fixture
def watch(cli, tmp_path):
    def call(text, *arguments, encoding="utf-8"):
        (path := tmp_path / "log.csv").write_text(text, encoding)
        return cli("circuit", "monitor", path, *arguments)

    return call


def brief(ran):
    return [(e["circuit"], e["start"], e["end"], e["state"]) for e in ran.json["episodes"]]


def test_the_example_has_a_danger_that_stands_out_and_sets_the_exit_code(cli):
    ran = cli("circuit", "monitor", EXAMPLE)
    assert ran.code == 1
    assert "DANGER\n  T3 08:00:40: occupied but shown free; faults F14" in ran.out
    assert "free but shown occupied; faults F1, F5;" in ran.out
    assert "Ignored: Temperature (not understood)" in ran.out
    assert "Rail (mA) = rail_a" in ran.out


def test_episodes_do_not_depend_on_where_batches_end(cli, monkeypatch):
    whole = cli("circuit", "monitor", EXAMPLE, "--json")
    assert brief(whole)[:2] == [
        ("T1", "08:00:00", "08:00:10", "free"),
        ("T2", "08:00:00", "08:00:00", "free"),
    ]
    assert sum(episode["rows"] for episode in whole.json["episodes"]) == 18
    for size in (1, 1000):
        monkeypatch.setattr(circuit_sheet, "BATCH_SIZE", size)
        assert cli("circuit", "monitor", EXAMPLE, "--json").out == whole.out


def test_each_row_gets_its_verdict_in_a_table(cli, tmp_path):
    cli("circuit", "monitor", EXAMPLE, "-o", tmp_path / "out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) == 18
    assert [rows[10][key] for key in ("row", "circuit", "faults")] == ["12", "T2", "F1 F5"]


CLEAN = "time,circuit,train,supply_v,rail_v,rail_a,relay_a\n1,A,0,24.5,0.3,1.2,0.2\n2,A,1,21,0,2,0"


@pytest.mark.parametrize(
    "text",
    [
        "Site 7\n\nTimestamp;Track Circuit;Track free;Supply voltage [V];U_rail (mV);I rail (mA);"
        "Relay current (mA)\n1;A;yes;24,5;300;1.200;200\n;;\n2; A ;no;21,0;0;2.000,0;0",
        "t\tTC\tstate\tF1 (V)\tRailVoltage\trailCurrent_mA\tF15\n"
        "1\tA\tfree\t24.5 V\t300mV\t1,200\t2e-1\n2\tA\tOccupied\t۲۱\t-0.001\t2 A\t0",
        "time,track,occupied,supply,rail,rail,relay\n,,,V,V,mA,mA\n1,A,FALSE,24.5,.3,1200,200,\n"
        "time,track,occupied,supply,rail,rail,relay\n2,A,TRUE,21,0,2000,0",
    ],
    ids=["semicolons", "units in cells", "a row of units"],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_logs_are_read_as_people_save_them(watch, text, encoding):
    def findings(ran):
        return brief(ran), [(e["faults"], e["unknown"]) for e in ran.json["episodes"]]

    ran = watch(text, "--json", encoding=encoding)
    assert findings(ran) == findings(watch(CLEAN, "--json"))
    assert (ran.json["codes"], ran.json["unreadable_cells"]) == ({"F1": 1}, 0)


def test_a_workbook_is_read(cli, tmp_path):
    from openpyxl import Workbook

    book = Workbook()
    book.active.append(["Time", "Rail (V)", "Relay (mA)"])
    book.active.append([datetime.datetime(2024, 5, 1, 8, 30), 0.01, 350])
    book.save(tmp_path / "log.xlsx")
    ran = cli("circuit", "monitor", tmp_path / "log.xlsx", "--json")
    assert (ran.code, ran.json["episodes"][0]["start"][:10]) == (1, "2024-05-01")


@pytest.mark.parametrize("cell", ["", "n/a", "#VALUE!", "-0.35", "0.3 V", "inf", "0\x1f0"])
def test_a_cell_that_is_no_reading_leaves_the_state_undecided(watch, cell):
    ran = watch(f"train,rail_v,relay_a\n1,0.01,{cell}")
    assert ran.code == 3
    assert ("row 2, column C (relay_a)" in ran.out) == (cell not in ("", "n/a"))


def test_columns_can_be_named_on_the_command_line(watch):
    text = "Zeit,U3 (mV),Belegt,rail_v,K1\n9,20,1,5,up"
    names = ["Zeit=time", "U3 (mV)=rail_v", "belegt=train", "K1=relay", "rail_v=ignore"]
    ran = watch(text, "--json", *(f"--column={name}" for name in names))
    assert brief(ran) == [("", "9", "9", "occupied but shown free")]
    assert (ran.json["codes"], ran.json["ignored_columns"]) == ({}, ["rail_v"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2", "no header"),
        ("time,train\n1,0", "no column is a known measurement"),
        ("time,rail_v", "no rows below the header"),
        ("rail_v,Rail (mV)\n1,2", "both mean rail_v"),
        ("rail_v,relay_a\n0,3,0,3", "row 2: there are 4 cells"),
        ("rail_v,train\n1,perhaps", "'perhaps' is not a state of the train"),
        ("rail_v,track state\n1,1", "need a title that says which is which"),
        ("rail_v,relay\n1,0.35", "put its unit in the title"),
    ],
)
def test_a_bad_log_is_explained_and_nothing_is_written(watch, tmp_path, text, words):
    ran = watch(text, "-o", tmp_path / "out.csv")
    assert (ran.code, (tmp_path / "out.csv").exists()) == (2, False)
    assert words in ran.err


def test_the_verdicts_do_not_replace_the_log(watch, tmp_path):
    assert watch(CLEAN, "-o", tmp_path / "log.csv").code == 2
    assert (tmp_path / "log.csv").read_text() == CLEAN


def test_names_cannot_steer_the_terminal(watch):
    assert "\x1b" not in watch("circuit,rail_v,\x1b]0;x\n\x1b]0;y,1,1").out


def test_limits_come_from_the_profile(cli, watch, tmp_path):
    text = "tx_tu_v,rail_v,relay_a\n6,0.3,0.3"
    (edited := tmp_path / "mine.toml").write_text(
        cli("circuit", "limits", "tehran").out.replace("min = 5,", "min = 6.5,")
    )
    codes = [
        watch(text, "--json", "--profile", p).json["codes"] for p in ("ti21m", "tehran", edited)
    ]
    assert codes == [{"F6": 1}, {}, {"F6": 1}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\nsuply_v = { min = 1 }", ":2: there is no measurement suply_v\nDid you mean supply_v?"),
        ("supply_v = { min = 30 }", "min (30) is above max (26)"),
        ("supply_v = { min = nan }", "not a number"),
        ("supply_v = { near_fault_max = 30 }", "has no limit near_fault_max"),
        ("rail_v = { occupied_max = 0.5 }", "occupied_max (0.5) is above min (0.1)"),
        ("supply_v = { min = 22,5 }", ":1: this is not valid TOML"),
        ("base = 3", "the base is one of"),
        ("x = " + "[" * 5000, "not valid TOML"),
    ],
    ids=range(8),
)
def test_a_bad_profile_is_explained(watch, tmp_path, text, words):
    (path := tmp_path / "mine.toml").write_text(text)
    ran = watch(CLEAN, "--profile", path)
    assert ran.code == 2
    assert words in ran.err


def test_the_profile_along_the_rails_has_the_published_feed(cli, tmp_path):
    arguments = ["circuit", "profile", "--length", "350", "--volts", "0.234", "--amps", "0.235"]
    assert "5.70 V and 327 mA at the feed" in cli(*arguments, "-o", tmp_path / "x.svg").out
    assert len(ElementTree.parse(tmp_path / "x.svg").findall(".//{*}polyline")) == 2


def test_a_simulated_log_is_seeded_and_goes_to_the_monitor(cli, tmp_path):
    arguments = ["circuit", "simulate", "--fault", "F1,f5=0.7", "--noise", "0.02"]
    ran = cli(*arguments, "-o", tmp_path / "a.csv", "-o", tmp_path / "a.svg")
    assert "F2 (7700 Hz) is rejected" in ran.out
    cli(*arguments, "-o", tmp_path / "b.csv")
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()
    ran = cli("circuit", "monitor", tmp_path / "a.csv", "--json")
    assert (ran.code, ran.json["codes"]) == (0, {"F1": 10, "F5": 10})
    assert ran.json["states"]["free but shown occupied"] == 10


@pytest.mark.parametrize(
    "flags",
    ["--train 300", "--fault F20", "--fault F1=2", "--noise nan", "--set tx=0", "-o x.png"],
)
def test_an_impossible_simulation_is_refused(cli, flags):
    assert cli("circuit", "simulate", *flags.split()).code == 2


def test_a_log_of_only_trains_and_relays_still_shows_the_danger(watch):
    ran = watch("time,circuit,train,relay\n08:00,T1,yes,up\n")
    assert ran.code == 1
