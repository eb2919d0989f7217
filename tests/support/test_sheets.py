import datetime
import random
import tracemalloc
import zipfile

import openpyxl
import pytest

from cpn.errors import InputError
from cpn.support.sheets.conventions import plain_digits
from cpn.support.sheets.read import open_book
from cpn.support.sheets.sheet import column_letters
from cpn.support.sheets.write import unguarded, write_sheet
from tests.common import INPUTS

TITLES = {"name", "value", "نام", "имя"}.__contains__
RISKY = ["=1+1", "+cmd", "-2", "@SUM(A1)", "'=x", "007", "1E5", "1-2", "a,b", 'say "x"', "<&>"]


def read(path, **options):
    """The rows of the first sheet that hold anything."""
    with open_book(path, TITLES, **options) as book:
        return [row for row in book.sheets[0].rows if any(row[1])]


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1256"])
def test_separator_and_encoding_do_not_matter(tmp_path, separator, encoding):
    text = "Log, first; part\r\n\r\nنام#value\r\n#\r\nسوزن#1\r\nshort\r\n".replace("#", separator)
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    wanted = [(3, ["نام", "value"]), (5, ["سوزن", "1"]), (6, ["short"])]
    assert read(tmp_path / "a.csv")[1:] == wanted


@pytest.mark.parametrize(
    ("word", "encoding"), [("Ч1", "cp1251"), ("س1", "cp1256"), ("Ø1", "cp1252")]
)
def test_known_words_tell_the_code_page_however_late_they_come(tmp_path, word, encoding):
    (tmp_path / "a.csv").write_bytes(
        ("name,value\n" + "a,1\n" * 70_000 + f"{word},2").encode(encoding)
    )
    assert read(tmp_path / "a.csv", words=[word])[-1] == (70_002, [word, "2"])


@pytest.mark.parametrize("name", ["a.csv", "a.tsv", "a.xlsx"])
def test_text_stays_text(tmp_path, name):
    write_sheet(tmp_path / name, [["name", "value"], *([text, -1.5] for text in RISKY)])
    cells = [cells for _, cells in read(tmp_path / name)[1:]]
    assert {value for _, value in cells} == {"-1.5"}
    if name == "a.xlsx":
        column = openpyxl.load_workbook(tmp_path / name).active["A"][1:]
        assert [(cell.value, cell.data_type) for cell in column] == [(text, "s") for text in RISKY]
        assert [text for text, _ in cells] == RISKY
    else:
        assert all(text.startswith("'") for text, _ in cells[:8])
        assert [unguarded(text) for text, _ in cells] == RISKY


def test_a_workbook_gives_its_cells_as_text(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["A cover page"])
    sheet = book.create_sheet("Data")
    sheet["B2"], sheet["D2"] = "name", "value"
    sheet.append([None, datetime.datetime(2024, 3, 1, 12, 30), True, "=A1"])
    sheet.append([None, "a\nb & c", None, 7])
    sheet.merge_cells("B4:B5")
    book.save(tmp_path / "a.xlsx")
    with open_book(tmp_path / "a.xlsx", TITLES) as opened:
        found = opened.sheets[1]
        assert list(found.rows)[1:3] == [
            (3, ["", "2024-03-01 12:30:00", "TRUE", "#FORMULA!"]),
            (4, ["", "a\nb & c", "", "7"]),
        ]
        assert found.merged == [(4, 1, 5, 1)]
        assert found.error("bad", 4, 3).message == "sheet Data, row 4, column D: bad"


def test_shared_strings_prefixes_and_cells_without_addresses_are_read(tmp_path):
    def links(*targets):
        items = (f'<Relationship Id="{k}" Type="x/{k}" Target="{t}"/>' for k, t in targets)
        return f"<Relationships>{''.join(items)}</Relationships>"

    parts = {
        "_rels/.rels": links(("officeDocument", "/xl/b.xml")),
        "xl/b.xml": '<workbook><sheets><sheet name="S" r:id="worksheet"/></sheets></workbook>',
        "xl/_rels/b.xml.rels": links(("worksheet", "s.xml"), ("sharedStrings", "t.xml")),
        "xl/t.xml": "<sst><si><r><t>na</t></r><r><t xml:space='default'>me</t></r></si><si/></sst>",
        "xl/s.xml": """<x:worksheet><x:sheetData><x:row><x:c t="s"><x:v>0</x:v></x:c></x:row>
            <x:row><x:c t='str'><x:f>A1</x:f><x:v>a&amp;b</x:v></x:c><x:c/><x:c><x:v>2</x:v></x:c>
            </x:row></x:sheetData></x:worksheet>""",
    }
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    assert read(tmp_path / "a.xlsx") == [(1, ["name"]), (2, ["a&b", "", "2"])]


def test_memory_does_not_grow_with_the_file(tmp_path):
    (tmp_path / "a.csv").write_text("name,value\n" + f"{'x' * 200},1\n" * 60_000)
    tracemalloc.start()
    with open_book(tmp_path / "a.csv", TITLES) as book:
        assert sum(1 for _ in book.sheets[0].rows) == 60_001
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "is empty"),
        (b'name,value\n"a,1\nb,2\n', "row 2, column A: a quoted cell runs on"),
        (b"\xd0\xcf\x11\xe0 old", "not an .xls workbook"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"name,value\n" + b"x" * 2**21, "longer than the limit"),
    ],
    ids=range(5),
)
def test_what_cannot_be_read_is_refused(tmp_path, data, words):
    (tmp_path / "a.csv").write_bytes(data)
    with pytest.raises(InputError, match=words):
        read(tmp_path / "a.csv")


def test_damaged_workbooks_give_rows_or_a_message(tmp_path):
    path, seeded = tmp_path / "a.xlsx", random.Random(3)
    write_sheet(path, [["name", "value"], ["a", 1], ["b", datetime.date(2020, 1, 1)]])
    whole = path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist() if "theme" not in name}

    def damaged(data):
        at = seeded.randrange(len(data))
        return data[:at] + seeded.choice([b"", b"9", b"<", b"\xff", b"Z"]) + data[at + 1 :]

    for _ in range(400):
        chosen = seeded.choice([*parts, "xl/worksheets/sheet1.xml", None])
        with zipfile.ZipFile(path, "w") as archive:
            for name, data in parts.items():
                archive.writestr(name, damaged(data) if name == chosen else data)
        if not chosen:
            path.write_bytes(damaged(whole))
        try:
            read(path)
        except InputError as error:
            assert error.where


def test_digits_and_column_letters():
    assert plain_digits("۱۲٫۵ T٣") == "12.5 T3"
    assert [column_letters(index) for index in (0, 25, 26, 702)] == ["A", "Z", "AA", "AAA"]


def test_text_too_long_for_a_workbook_is_refused_not_cut(tmp_path):
    with pytest.raises(InputError, match="32,767"):
        write_sheet(tmp_path / "a.xlsx", [["name"], ["x" * 40_000]])
    assert list(tmp_path.iterdir()) == []


def test_text_in_cdata_is_read():
    assert read(INPUTS / "tables/cdata.xlsx") == [(1, ["T1, T2", "b"])]


@pytest.mark.parametrize("suffix", [".xlsx", ".ods", ".xls"])
def test_what_libreoffice_saves_keeps_its_formatting(suffix):
    with open_book(INPUTS / f"tables/formatted{suffix}", TITLES) as book:
        sheet, hidden = book.sheets
        rows = {number: cells for number, cells in sheet.rows if any(cells)}
    assert (sheet.hidden, hidden.hidden) == (False, True)
    assert [cells[0] for cells in rows.values()] == [
        *("T1, T3", "T1^2", "white", "blanked", "in a hidden row", "merged", "white on black"),
        *("2024-03-01 12:30:00", "0.125", "conditional"),
    ]
    assert sheet.struck == {(1, 0): "T2,", (2, 0): "all struck"}
    unseen = [number for number in rows if sheet.why_unseen(number, 0)]
    assert unseen == [4, 5, 6] + [12] * (suffix != ".xls")
    assert sheet.why_unseen(1, 2) == "its column is hidden"
    assert (sheet.merged, sheet.comments) == ([(7, 0, 8, 1)], {(1, 0): "a comment"})


@pytest.mark.parametrize(
    ("choice", "wanted"),
    [
        ("", "abcd efgh"),
        ("Up, old", "abcd"),
        ("not Up, old", "efgh"),
        ("Down!A1:B1,Up, old!B:B", "bd ef"),
        ("not 2:2, not Down!a1", "ab f"),
    ],
)
def test_sheets_and_ranges_can_be_chosen(tmp_path, choice, wanted):
    book = openpyxl.Workbook()
    book.active.title = "Up, old"
    for sheet, text in ((book.active, "abcd"), (book.create_sheet("Down"), "efgh")):
        sheet.append(list(text[:2]))
        sheet.append(list(text[2:]))
    book.save(tmp_path / "a.xlsx")
    with open_book(tmp_path / "a.xlsx", TITLES, choice=choice) as opened:
        texts = ["".join("".join(cells) for _, cells in sheet.rows) for sheet in opened.sheets]
    assert " ".join(texts) == wanted
    with pytest.raises(InputError, match="no sheet named Dwn\nDid you mean Down"):
        read(tmp_path / "a.xlsx", choice="Dwn")
