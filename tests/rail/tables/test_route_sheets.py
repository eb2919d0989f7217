import random
from dataclasses import replace

import openpyxl
import pytest

from cpn.errors import InputError
from cpn.rail.layout.write import show_layout
from cpn.rail.stations.derived import with_derived_table
from cpn.rail.stations.read import read_station
from cpn.rail.stations.write import write_routes
from cpn.rail.tables.lint import lint
from tests.common import needs_data
from tests.stations import real

PLAN = """line T1 - T2 - T3 - T4 - T5
block T6
open T1, T5
switch P1 in T2: normal T3, reverse T6
switch P2 in T4: normal T3, reverse T6
signal S1: T1 -> T2
signal S3: T3 -> T4
signal S6: T6 -> T4
"""
ROUTES = """route S1 -> S3: tracks T2, T3; switches P1 normal; conflicts S1 -> S6
route S1 -> S6: tracks T2, T6; switches P1 reverse, P2 normal; conflicts S1 -> S3
route S6 -> T5: tracks T4, T5; switches P2 reverse
"""
CLEAN = """Entry,Exit,Tracks,Switches,Conflicts
S1,S3,"T2, T3",P1 normal,S1 -> S6
S1,S6,"T2, T6","P1 reverse, P2 normal",S1 -> S3
S6,T5,"T4, T5",P2 reverse,
"""
AS_PEOPLE_WRITE = {
    "clean": CLEAN,
    "terse": "FROM;TO;TRACK CIRCUITS;POINTS;OPPOSING ROUTES\ns1;s3;t2 t3;p1n;s1-s6\n"
    "s1;s6;t2-t6;P1R-P2N;S1→S3\ns6;t5;t4/t5;P2=R;-",
    "titled": "Station X,,\nRev 3\n\nNo.,Route,Sections clear,Points normal,Points reverse,"
    "Conflicts\nUp direction\n1,S1-S3,T2;T3,P1,,2\n\n2,S1 to S6,T2;T6,,P1,1\n,,,P2\n"
    "3,S6 – T5,T4;T5,none,P2\nChecked by the signal engineer",
    "by switch": "Start signal\tEnd signal\tTracks\tP1\tPoints P2\tConflicts\tRemarks\n"
    "S1\tS3\tT2 T3\tN\t-\tS1>S6\tmain\n\tS6\tT2 T6\tR\tnormal\tS1>S3\nS6\tT5\tT4 T5\t-\tr",
    "signs": "From,To,Tracks,P1,P2,Conflicts\nS1,S3,T2 T3,+,,S1/S6\nS1,S6,T2 T6,-,+,S1/S3\n"
    "S6,T5,T4 T5,,−,",
    "signs in lists": "From;To;Tracks;Switches;Conflicts\nS1;S3;T2 T3;P1+;S1 S6\n"
    "S1;S6;T2 T6;-P1, +P2;S1 S3\nS6;T5;T4 T5;P2-;",
    "two rows": "Signal,,Tracks,Points,,Conflicts\nFrom,To,,Normal,Reverse,\n"
    "S1,S3,T2 T3,P1,,S1-S6\nS1,S6,T2 T6,,P1,S1-S3\n"
    ",,,P2,,\nSignal,,Tracks,Points,,Conflicts\nS6,T5,T4 T5,,P2,",
    "matrix": "From,To,Tracks,,,,,Points,,Conflicts\n,,T2,T3,T4,T5,T6,P1,P2,\n"
    "S1,S3,x,X,,,,N,,S1-S6\nS1,S6,x,,,,x,R,N,S1-S3\nS6,T5,,,x,x,,,R,",
    "persian": "جدول مسیرها\nردیف,سیگنال مبدأ,سیگنال مقصد,مدار خط,سوزن‌ها,مسیرهای متضاد\n"
    "۱,S۱,S۳,T۲، T۳,P۱ نرمال,۲\n۲,S۱,S۶,T۲، T۶,P۱ معکوس، P۲ نرمال,۱\n"
    "۳,S۶,T۵,T۴ و T۵,P۲ معکوس,ندارد",
    "russian": "№ п/п;Начало;Конец;Секции;Стрелки;Враждебные маршруты\n1;S1;S3;T2,T3;+P1;2\n"
    "2;S1;S6;T2,T6;-P1,+P2;1\n3;S6;T5;T4,T5;P2 минус;нет",
}


@pytest.fixture
def read(tmp_path):
    def routes(table, plan=PLAN, encoding="utf-8"):
        (tmp_path / "a.rail").write_text(plan, "utf-8")
        if isinstance(table, str):
            (tmp_path / "t.csv").write_bytes(table.encode(encoding))
            table = tmp_path / "t.csv"
        return read_station(tmp_path / "a.rail", table).layout.routes

    return routes


@pytest.mark.parametrize("style", AS_PEOPLE_WRITE)
def test_every_style_gives_the_same_routes(read, style):
    assert read(AS_PEOPLE_WRITE[style]) == read(None, PLAN + ROUTES)


def test_code_pages_give_the_same_routes(read):
    wanted = read(None, PLAN + ROUTES)
    assert read(AS_PEOPLE_WRITE["russian"], encoding="cp1251") == wanted
    arabic = AS_PEOPLE_WRITE["persian"].translate(str.maketrans("ی۱۲۳۴۵۶", "ي123456"))
    assert read(arabic, encoding="cp1256") == wanted
    for name, encoding in (("Ч", "cp1251"), ("سیگ", "cp1256")):
        table = CLEAN.replace("S6", name.replace("ی", "ي"))
        assert read(table, PLAN.replace("S6", name), encoding)[2].entry == name


def test_a_workbook_with_merged_cells_and_numbers_is_read(read, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Route table"], ["From", "To", "Tracks", "Points"], [1, 3, "T2\nT3", "07 N"]):
        book.active.append(row)
    book.active.append([None, 6.0, "T2, T6", "7R"])
    book.active.merge_cells("A3:A4")
    book.save(tmp_path / "t.xlsx")
    plan = PLAN.replace("P1", "007").replace("S", "")
    assert [(r.name, r.tracks, r.switches) for r in read(tmp_path / "t.xlsx", plan)] == [
        ("1 -> 3", ("T2", "T3"), (("007", "normal"),)),
        ("1 -> 6", ("T2", "T6"), (("007", "reverse"),)),
    ]
    book.copy_worksheet(book.active).title = "Old"
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match=r"t\.xlsx#not Old"):
        read(tmp_path / "t.xlsx", plan)
    assert len(read(tmp_path / "t.xlsx#Old", plan)) == 2


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "P2 reverse",
            "P2",
            "t.csv:4:4: row 4, column D (Switches): the position of P2 is not clear",
        ),
        ("P2 reverse", "P2 left", "the position of P2 is not clear"),
        ("P2 reverse", "P22 reverse", "no switch named P22\nDid you mean P2?"),
        ("T4, T5", "T4, T55", "row 4, column C (Tracks): there is no section named T55"),
        ("T4, T5", "T2-T5", "could mean a range"),
        ("S6,T5", "S6,", "row 4, column B (Exit): the route has no exit"),
        ("S6,T5", "S6 S3,T5", "one signal is needed"),
        ("S1 -> S3\n", "R9\n", "row 3, column E (Conflicts): there is no route named R9"),
        ("Tracks", "Stuff", "row 2, column C (Stuff): this looks like tracks"),
        ("Conflicts", "To", "row 1, column E (To): column B (Exit) says the same"),
        ("Exit", "Other", "no columns say where routes start and end"),
        ('"T4, T5"', "T4, T5", "row 4, column D (Switches): there is no switch named T5"),
        (CLEAN, "From,To,Tracks,P1\nS1,S6,T2 T6,-", "row 2, column D (P1): a dash could mean"),
        (CLEAN, "From,To,Tracks,P1,P9\nS1,S6,T2 T6,R,N", "there is no switch named P9"),
        (CLEAN, "From,To,Tracks", "no route stands below"),
    ],
)
def test_what_is_unclear_is_refused_with_its_row_and_column(read, old, new, words):
    with pytest.raises(InputError) as raised:
        read(CLEAN.replace(old, new))
    assert words in str(raised.value)


def test_a_layout_names_its_table_and_findings_point_into_it(cli, tmp_path):
    (tmp_path / "a.rail").write_text(f'{PLAN}table "t.csv"\nroute S3 -> T5: tracks T4, T5')
    assert "a.rail:9:7" in cli("lint", tmp_path / "a.rail").err
    (tmp_path / "t.csv").write_text(CLEAN.replace("P2 reverse", "P2 normal"))
    ran = cli("lint", tmp_path / "a.rail")
    assert "t.csv:4:4: route S6 -> T5: its path needs P2 reverse" in ran.out
    assert "in 4 routes" in ran.out
    assert "in 3 routes" in cli("lint", tmp_path / "a.rail", "--table", tmp_path / "t.csv").out


def test_tracks_are_only_assumed_aloud(cli, tmp_path):
    (tmp_path / "a.rail").write_text(PLAN)
    (tmp_path / "t.csv").write_text("From,To,Points,Speed\nS1,S6,P1R,40")
    ran = cli("lint", tmp_path / "a.rail", "--table", tmp_path / "t.csv")
    assert "THE TABLE LISTS NONE" in ran.err and "columns: Speed" in ran.err


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_every_part_of_a_route_and_any_name_reads_back(read, tmp_path, suffix):
    routes = """route "=R,1": S1 -> T5; tracks T2, T3, T4, T5; switches P1 normal, P2 normal;
      passes S3; flank T6; approach T1; conflicts S1 -> S6; shows yellow
    route S1 -> S6: tracks T2, T6; overlap T4, P2 reverse; conflicts "=R,1"; shunting
    """.replace("\n    route", "\nroute")
    text = PLAN + routes
    for old, new in {"T2": '"-2"', "T3": '"a, b"', "P1": '"+P 1"', "S6": '"S-6(x)"'}.items():
        text = text.replace(old, new)
    wanted = read(None, text)
    write_routes(wanted, tmp_path / f"t{suffix}")
    assert read(tmp_path / f"t{suffix}", text) == wanted


@needs_data
@pytest.mark.parametrize("name", ["arna.railml", "osrd_tiny.xml", "lite"])
def test_the_tables_of_real_stations_read_back(read, tmp_path, name):
    reading = real(name)
    layout = reading.layout if reading.layout.routes else with_derived_table(reading)
    write_routes(layout.routes, tmp_path / "t.xlsx")
    assert read(tmp_path / "t.xlsx", show_layout(replace(layout, routes=()))) == layout.routes


def test_damaged_tables_give_routes_or_a_message(read, tmp_path):
    seeded = random.Random(4)
    for _ in range(250):
        text = seeded.choice(list(AS_PEOPLE_WRITE.values()))
        for _ in range(seeded.randint(1, 3)):
            at, source = seeded.randrange(len(text)), seeded.randrange(len(text))
            piece = seeded.choice(["", '"', "\n", "(", "\0", text[source : source + 4]])
            text = text[:at] + piece + text[at + seeded.randrange(4) :]
        try:
            read(text)
            lint(read_station(tmp_path / "a.rail", tmp_path / "t.csv").layout)
        except InputError as error:
            assert error.where, text


def test_two_columns_of_tracks_are_refused_and_not_merged(read):
    with pytest.raises(InputError, match=r"(?i)tracks"):
        read('Entry,Exit,Path,Tracks,Switches\nS1,S3,"T2, T3",T2,P1 normal\n')


def test_an_annotated_cell_does_not_hide_a_column_of_tracks(read):
    table = CLEAN.replace("Tracks", "Proved free").replace('"T4, T5"', "T4 T5 (see note 1)")
    with pytest.raises(InputError, match="this looks like tracks"):
        read(table)
