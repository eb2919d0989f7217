from tests.common import ROOT

RING = ROOT / "specs/two_stations_2_1.spec"


def test_two_ranges_make_a_grid(cli):
    ran = cli("sweep", RING, "--trains", "1..2")
    rows = [line.split() for line in ran.out.splitlines()]
    assert ["1", "ok", "ok"] in rows and ["2", "ok", "deadlock"] in rows
    assert "free of deadlock: 3 trains (2 normal in y1, 1 express in y2)" in ran.out
    assert ran.code == 1 and "\x1b" not in ran.out


def test_json_has_every_run_and_the_largest_traffic(cli):
    document = cli("sweep", ROOT / "specs/terminus_one_train.spec", "--json").json
    assert [run["carried"] for run in document["runs"]] == ["holds", "holds", "fails"]
    assert document["largest"] == [{"trains": 2, "counts": {"berths": 2}, "limit": True}]


def test_dropping_says_what_protects_nothing(cli):
    ran = cli("sweep", ROOT / "specs/terminus_one_train.spec", "--drop", "table")
    assert ran.code == 0
    assert any("track Throat" in line and "nothing" in line for line in ran.out.splitlines())
    assert cli("sweep", ROOT / "specs/terminus_one_train.spec", "--drop", "rules").code == 2


def test_other_processes_print_the_same(cli):
    arguments = ["sweep", RING, "--trains", "0..1", "--json", "--jobs"]
    assert cli(*arguments, 1) == cli(*arguments, 2)
