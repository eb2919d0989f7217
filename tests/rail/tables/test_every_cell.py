"""Each cell of a table or a log is used, is decoration, or is named as left out."""

import re

import pytest

from tests.common import INPUTS
from tests.rail.tables.arrangements import Page, save

TABLES = INPUTS / "tables"
HEADER = "From,To,Tracks,Points\n"
SOUND = "A,D3,DJ D2 D3,JN\nA,B2,DJ UX B1 B2,JR\nC,U3,UX U2 U3,\n"


@pytest.fixture
def verify(cli, tmp_path):
    def run(table, choice=""):
        if isinstance(table, str):
            (tmp_path / "t.csv").write_text(table, "utf-8")
            table = tmp_path / "t.csv"
        return cli("verify", TABLES / "safety.spec", "--table", f"{table}{choice}")

    return run


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("plain.csv", 1, "9 steps"),
        ("two_tables.csv", 1, "9 steps"),
        ("second_sheet_dropped.xlsx", 1, "9 steps"),
        ("old_revision_wins.xlsx", 2, "not Rev A.*not Rev B"),
        ("release_group.csv", 1, "9 steps"),
        ("bracket_title.csv", 2, "only partly understood"),
        ("strike_word.xlsx", 1, "struck through"),
        ("ditto.csv", 1, "D3 is among its tracks but not on its path"),
        ("merge_across.xlsx", 0, "covered: 3 of 3 routes"),
        ("hdr3.xlsx", 0, "covered: 3 of 3 routes"),
        ("hdr2_clear_occ.xlsx", 0, "covered: 3 of 3 routes"),
        ("foot_total.xlsx", 0, "covered: 3 of 3 routes"),
        ("conditional.csv", 0, "1 warning: missing track"),
    ],
)
def test_tables_as_people_keep_them(verify, name, code, words):
    ran = verify(TABLES / name)
    assert ran.code == code and re.search(words, ran.out + ran.err)


def test_the_installed_command_reads_both_blocks(installed):
    table = TABLES / "two_tables.csv"
    assert installed("verify", TABLES / "safety.spec", "--table", table).code == 1
    assert installed("circuit", "monitor", INPUTS / "logs/two_blocks.csv").code == 1


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (f"A,B2,DJ B1 B2,JR\n\n{HEADER}{SOUND}", "row 1, column B"),
        (f"{HEADER}{SOUND}\n\nUX is not proved for A to B2", "row 7, column A"),
        (HEADER + SOUND.replace("JR", "JR,,UX"), "row 3, column F"),
        (HEADER + SOUND.replace("DJ UX", "DJ (UX)"), "row 3, column C"),
        (HEADER.replace("Tracks", "Tracks if wet") + SOUND, "row 2, column C"),
    ],
)
def test_what_might_be_part_of_the_table_is_refused_with_its_place(verify, text, place):
    ran = verify(text)
    assert ran.code == 2 and place in ran.err


def test_the_way_to_choose_that_a_refusal_gives_works(verify):
    text = f"{HEADER}{SOUND}\n\nUX is not proved for A to B2"
    [choice] = re.findall(r'(#not [^"]+)"', verify(text).err)
    ran = verify(text, choice)
    assert ran.code == 0 and "only the chosen part" in ran.err


def test_other_text_is_named_and_the_verdict_says_so(verify):
    ran = verify(f"{HEADER}{SOUND}\n\nPrinted in the drawing office")
    assert ran.code == 0 and 'A7 "Printed in the drawing office"' in " ".join(ran.err.split())
    assert "rests on what was left out" in " ".join(ran.out.split())


@pytest.mark.parametrize("suffix", [".xlsx", ".ods", ".xls"])
def test_a_hidden_row_counts_only_when_asked_for(verify, tmp_path, suffix):
    rows = [line.split(",") for line in (HEADER + SOUND).splitlines()]
    cells = {(r, c): text for r, row in enumerate(rows) for c, text in enumerate(row) if text}
    path = save(tmp_path / f"t{suffix}", [Page(cells, hidden_rows={2})])
    refused = verify(path)
    assert refused.code == 2 and "its row is hidden" in refused.err
    assert "3 of 3 routes" in verify(path, "#with hidden").out
    assert "2 of 2 routes" in verify(path, "#not 3:3").out


LOG = "time,circuit,train,relay,rail_v\n"
FREE, DANGER = "08:00:00,T1,no,up,0.39\n", "08:00:10,T1,yes,up,0.39\n"


@pytest.fixture
def monitor(cli, tmp_path):
    def run(text, *flags):
        (tmp_path / "log.csv").write_text(text, "utf-8")
        return cli("circuit", "monitor", tmp_path / "log.csv", "--json", *flags)

    return run


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (f"{LOG}{FREE}{DANGER}Total,,,,0.78\n", "Total"),
        (f"{LOG}{FREE}{DANGER},Total,,,0.78\n", "Total"),
        (f"{LOG}{FREE}{DANGER}\nChecked by,N. N.\n", "Checked by"),
        (LOG + FREE + DANGER.replace("T1", ""), "the circuit of the row above"),
        (LOG + FREE + '08:00:10,"""",yes,"""",""""\n', ""),
        (f"{LOG}{FREE}{LOG}{DANGER}", ""),
        (f"{LOG}{FREE}\ncircuit,relay,train\nT1,up,yes\n", ""),
        (f"Depot log\n\n,,,,Rail\ntime,circuit,train,relay,Voltage\n,,,,(V)\n{FREE}{DANGER}", ""),
    ],
)
def test_a_log_keeps_its_rows_and_gains_no_circuit(monitor, text, note):
    ran = monitor(text)
    assert (ran.code, ran.json["rows"], ran.json["circuits"]) == (1, 2, ["T1"])
    assert note in " ".join(ran.json["notes"])


def test_readings_above_the_header_are_refused_until_they_are_left_out(monitor):
    ran = monitor(DANGER + LOG + FREE)
    assert ran.code == 2 and '--sheet "not 1:1"' in ran.err
    assert monitor(DANGER + LOG + FREE, "--sheet", "not 1:1").code == 0


@pytest.mark.parametrize("suffix", [".xlsx", ".ods", ".xls"])
def test_a_danger_on_a_later_sheet_or_in_a_hidden_row_is_found(cli, tmp_path, suffix):
    def page(text, **marks):
        rows = enumerate(line.split(",") for line in text.splitlines())
        return Page({(r, c): cell for r, row in rows for c, cell in enumerate(row)}, **marks)

    pages = [page(LOG + FREE), page(LOG + DANGER, hidden_rows={1})]
    ran = cli("circuit", "monitor", save(tmp_path / f"log{suffix}", pages), "--json")
    assert (ran.code, ran.json["rows"]) == (1, 2)
