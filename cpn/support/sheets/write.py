"""Writing CSV files and workbooks in which text stays text."""

import csv
import re
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import IO

from cpn.errors import InputError
from cpn.support.files import replacing

MAX_TEXT = 32_767  # characters in a cell; openpyxl would drop the rest in silence

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
# Spreadsheets would turn these into other numbers or into dates.
_MISREAD = re.compile(r"'*(0\d+|\d+[eE]\d+|\d{16,}|\d+[-/]\d+([-/]\d+)?)")


def unguarded(cell: str) -> str:
    """A cell without the apostrophe that `write_sheet` puts before it to keep it text."""
    return cell[1:] if cell.startswith("'") and _needs_guard(cell) else cell


def write_sheet(path: Path, rows: Iterable[Sequence[object]], title: str = "Sheet1") -> None:
    """Writes a workbook or CSV, by the suffix. The first row is the header. Text stays text."""
    with replacing(path) as scratch:
        if path.suffix.lower() == ".xlsx":
            _write_workbook(scratch, rows, title)
            return
        # Without the mark, Excel takes UTF-8 for the local code page.
        with scratch.open("w", encoding="utf-8-sig", newline="") as file:
            write_csv(file, rows, "\t" if path.suffix.lower() == ".tsv" else ",")


def write_csv(file: IO[str], rows: Iterable[Sequence[object]], separator: str = ",") -> None:
    csv.writer(file, delimiter=separator, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and _needs_guard(cell) else cell for cell in row]
        for row in rows
    )


def _needs_guard(cell: str) -> bool:
    return bool(_FORMULA.match(cell) or _MISREAD.fullmatch(cell))


def _write_workbook(path: Path, rows: Iterable[Sequence[object]], title: str) -> None:
    from openpyxl import Workbook as Book
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell, WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    with path.open("wb") as file:
        book = Book(write_only=True)
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", title)[:31])
        sheet.freeze_panes = "A2"
        rows = iter(rows)
        top = list(islice(rows, 200))
        for index, column in enumerate(zip(*top, strict=False), 1):
            width = max(len(str(value)) for value in column)
            sheet.column_dimensions[get_column_letter(index)].width = min(width, 60) + 2

        def text_cell(text: str, bold: bool) -> Cell:
            if len(text) > MAX_TEXT:
                sheet.close()
                message = f"a cell of a workbook cannot hold more than {MAX_TEXT:,} characters"
                raise InputError(message, hint="Write CSV instead.")
            cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", text))
            # The format keeps it text also when somebody edits it.
            cell.data_type, cell.number_format = "s", "@"
            if bold:
                cell.font = Font(bold=True)
            return cell

        for index, row in enumerate(chain(top, rows)):
            sheet.append([text_cell(v, index == 0) if isinstance(v, str) else v for v in row])
        book.save(file)
