import re

import pytest

from cpn.rail.stations.read import read_station
from tests.railways import shipped

PRINTED, RIGHT = shipped("tehran_line7_printed.rail"), shipped("tehran_line7.rail")


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_the_table_is_the_same_in_every_format(cli, tmp_path, name):
    assert cli("routes", PRINTED, "-o", tmp_path / name).code == 0
    (tmp_path / "a.rail").write_text(cli("routes", PRINTED).out)
    routes = read_station(tmp_path / "a.rail").layout.routes
    assert read_station(PRINTED, tmp_path / name).layout.routes == routes
    assert [row["name"] for row in cli("routes", PRINTED, "--json").json["routes"]] == [
        r.name for r in routes
    ]
    assert cli("lint", tmp_path / "a.rail", "--json").json["advice"] == []
    assert cli("lint", PRINTED, "--table", tmp_path / name).code == 0


def test_aspects_are_kept_from_the_old_table(cli):
    assert (
        'S1 -> F2,S1,F2,"T7209, T7207, T17",,,S4 -> F8,white' in cli("routes", RIGHT, "--csv").out
    )


def test_the_differences_are_the_changes_that_put_a_table_right(cli):
    ran = cli("routes", PRINTED, "--diff", "--json")
    needed = [d for d in ran.json["differences"] if not d["optional"]]
    assert ran.code == 1
    assert [(d["route"], d["change"], d["item"]) for d in needed] == [
        ("S3 -> F5", "add", "P2 normal"),
        ("S4 -> F9", "remove", "P2 normal"),
        ("S4 -> F9", "add", "P2 reverse"),
        ("S8 -> F5", "remove", "T7149"),
        ("S8 -> F5", "add", "T13"),
        ("S8 -> F5", "remove", "P1 normal"),
        ("S8 -> F5", "add", "P1 reverse"),
    ]
    ran = cli("routes", RIGHT, "--diff")
    assert ran.code == 0 and "needs no change" in ran.out


def test_routes_are_added_to_a_bare_plan_but_never_written_over_a_table(cli, tmp_path):
    path, plan = tmp_path / "a.rail", "line a - b  # keep me\nopen a, b\nsignal S: a -> b\n"
    path.write_text(plan)
    assert cli("routes", path, "-o", path).code == 0
    written = path.read_text()
    assert written.startswith(plan) and "route S -> b: tracks b" in written
    ran = cli("routes", path, "-o", path)
    assert (ran.code, path.read_text()) == (2, written) and "overwritten" in ran.err


def test_a_plan_without_signals_has_no_routes_to_write(cli, tmp_path):
    (tmp_path / "a.rail").write_text("line a - b")
    assert cli("routes", tmp_path / "a.rail", "-o", tmp_path / "t.csv").code == 2
    assert not (tmp_path / "t.csv").exists()


def test_convert_moves_a_table_out_of_a_layout_and_back(cli, tmp_path):
    assert cli("convert", PRINTED, tmp_path / "t.xlsx").code == 0
    assert cli("convert", RIGHT, tmp_path / "a.rail", "--table", tmp_path / "t.xlsx").code == 0
    assert read_station(tmp_path / "a.rail").layout.routes == read_station(PRINTED).layout.routes


@pytest.mark.parametrize(
    ("name", "dropped"), [("depot.rail", "Join"), ("crossing_station.rail", "")]
)
def test_a_table_derived_over_an_elaborate_one_is_clean_and_says_what_it_drops(
    cli, tmp_path, name, dropped
):
    ran = cli("routes", shipped(name), "-o", tmp_path / "a.rail")
    assert ("further routes: Join" in ran.err) == bool(dropped)
    assert cli("lint", tmp_path / "a.rail").code == 0
    own, derived = (
        read_station(path).layout.routes[0] for path in (shipped(name), tmp_path / "a.rail")
    )
    assert (derived.label, derived.tracks_for("overlap")) == (own.label, own.tracks_for("overlap"))


def test_files_as_people_save_them_verify_like_clean_ones(cli, tmp_path):
    def save(name, text):
        text = text.replace("->", "→").replace(": ", ":\t").replace("\n", "\r\n")
        (tmp_path / name).write_bytes(text.encode("utf-16"))

    clean = shipped("tehran_printed.spec")
    cli("convert", PRINTED, tmp_path / "t.tsv")
    save("t.tsv", (tmp_path / "t.tsv").read_text("utf-8-sig").upper())
    plan = PRINTED.read_text().partition("\nroute ")[0].replace("\nsignal", "\nSIGNAL")
    save("a.rail", f"{plan}\nTable “t.tsv”\n")
    save("a.spec", re.sub(r"use .*", "USE “a.rail”", clean.read_text()))
    ours, theirs = (cli("verify", spec, "--json").json for spec in (tmp_path / "a.spec", clean))
    assert len(ours["warnings"]) == 5
    for key in ("states", "arcs", "warnings"):
        assert ours[key] == theirs[key]
