"""Excel's older .xls workbooks, through xlrd."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from cpn.support.sheets.sheet import WHITE, Area, Look, NumberedRow, Sheet, damaged
from cpn.support.sheets.xlsx_styles import shows_nothing

_SUPERSCRIPT = 1


def xls_sheets(data: bytes, path: str) -> list[Sheet]:
    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        return [_sheet(page, path) for page in book.sheets()]
    except Exception:  # xlrd lets through whatever a damaged file makes it raise
        raise damaged(path, ".xls") from None


def _sheet(page: Any, path: str) -> Sheet:
    sheet = Sheet(path, page.name, hidden=bool(page.visibility))
    sheet.merged = [
        Area(top + 1, left, end, stop - 1) for top, end, left, stop in page.merged_cells
    ]
    sheet.hidden_rows = {n + 1 for n, r in page.rowinfo_map.items() if r.hidden or not r.height}
    sheet.hidden_columns = {n for n, c in page.colinfo_map.items() if c.hidden or not c.width}
    sheet.comments = {(row + 1, n): note.text for (row, n), note in page.cell_note_map.items()}
    sheet.rows = iter(list(_rows(page, sheet)))
    return sheet


def _rows(page: Any, sheet: Sheet) -> Iterator[NumberedRow]:
    book = page.book
    for row in range(page.nrows):
        cells = []
        for column, cell in enumerate(page.row(row)):
            text, style = _text(cell, book.datemode), book.xf_list[cell.xf_index]
            changes = [(0, style.font_index), *page.rich_text_runlist_map.get((row, column), ())]
            ends = [*(start for start, _ in changes[1:]), len(text)]
            runs = [
                (text[start:end], _look(book, style, book.font_list[font]))
                for (start, font), end in zip(changes, ends, strict=True)
            ]
            cells.append(sheet.enter((row + 1, column), runs))
        yield row + 1, cells


def _text(cell: Any, date_mode: Any) -> str:
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:
        moment = xlrd.xldate_as_datetime(cell.value, date_mode)
        return str(moment.time() if cell.value < 1 else moment)
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "TRUE" if cell.value else "FALSE"
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
    return str(cell.value).removesuffix(".0") if isinstance(cell.value, float) else cell.value


def _look(book: Any, style: Any, font: Any) -> Look:
    def colour(index: int) -> str:
        return bytes(book.colour_map.get(index) or ()).hex()

    fill, number_format = style.background, book.format_map.get(style.format_key)
    return Look(
        struck=bool(font.struck_out),
        raised=font.escapement == _SUPERSCRIPT,
        ink=colour(font.colour_index),
        paper=(colour(fill.pattern_colour_index) if fill.fill_pattern else "") or WHITE,
        blanked=bool(number_format) and shows_nothing(number_format.format_str or ""),
    )
