"""CSV files, whatever their separator and encoding."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import IO

from cpn.errors import InputError, Location
from cpn.support.files import guess_encoding
from cpn.support.sheets.sheet import NumberedRow, Sheet

MAX_LINE = 2**20  # characters
SEPARATORS = ",;\t|،؛"
UNCLOSED = 'Close the quotation mark that opens the cell. A ditto mark is written """" in CSV.'

Recogniser = Callable[[str], object]

_CODE_PAGES = (
    "cp1256",
    "cp1251",
    "cp1252",
    "cp1250",
    "cp1254",
    "koi8-r",
    "cp866",
    "gbk",
    "cp932",
    "cp949",
)
_CHUNK = 2**18
_SAMPLE = 200  # lines that tell the separator


def csv_sheet(file: IO[bytes], path: str, is_title: Recogniser, words: Collection[str]) -> Sheet:
    encoding = _encoding(file, is_title, words)
    if encoding is None:
        hint = "Save it as CSV or .xlsx."
        raise InputError("this is neither text nor a workbook", Location(path), hint)
    file.seek(0)
    lines = _lines(io.TextIOWrapper(file, encoding), path)
    top = list(islice(lines, _SAMPLE))

    def titles(separator: str) -> int:
        """The most that any row has."""
        most = 0
        with suppress(csv.Error):
            for cells in csv.reader(top, delimiter=separator):
                most = max(most, sum(bool(c and is_title(c)) for c in set(map(str.strip, cells))))
        return most

    sheet = Sheet(path)
    sheet.rows = _rows(chain(top, lines), max(SEPARATORS, key=titles), sheet)
    return sheet


def _encoding(file: IO[bytes], is_title: Recogniser, words: Collection[str]) -> str | None:
    """Judged from the first stretch of the file that is not plain ASCII."""
    sample = file.read(_CHUNK)
    while sample.isascii() and b"\0" not in sample and (more := file.read(_CHUNK)):
        sample = more
    guess = guess_encoding(sample if len(sample) < _CHUNK else sample + file.read(_CHUNK))
    if b"\0" in sample or (guess or "").startswith("utf"):
        return guess
    known = {word.casefold().replace("ی", "ي") for word in words}  # as Windows-1256 has it

    def familiar(encoding: str) -> int:
        text = sample[: 2**15].decode(encoding, "replace")
        cells = {cell.strip() for cell in re.split(f'[{SEPARATORS}"\r\n]', text)}
        titles = sum(bool(is_title(cell)) for cell in cells if not cell.isascii())
        pieces = {piece.casefold() for cell in cells for piece in (cell, *cell.split())}
        return titles + len(pieces & known)

    return max([codecs.lookup(guess).name, *_CODE_PAGES], key=familiar) if guess else None


def _lines(file: IO[str], path: str) -> Iterator[str]:
    rest = ""
    try:
        while chunk := file.read(_CHUNK):
            whole, end, rest = (rest + chunk).rpartition("\n")
            yield from io.StringIO(whole + end)
            if len(rest) > MAX_LINE:
                message = f"a line is longer than the limit of {MAX_LINE:,} characters"
                raise InputError(message, Location(path))
    except UnicodeError:
        hint = "Save it as CSV in UTF-8."
        raise InputError("the text is not in one encoding", Location(path), hint) from None
    if rest.strip("\x1a"):  # DOS ends a file with this
        yield rest


def _rows(lines: Iterator[str], separator: str, sheet: Sheet) -> Iterator[NumberedRow]:
    ended = False

    def watched() -> Iterator[str]:
        nonlocal ended
        yield from lines
        ended = True

    number = further_lines = 0
    try:
        reader = csv.reader(watched(), delimiter=separator, skipinitialspace=True)
        for number, cells in enumerate(reader, 1):
            if ended:
                message = "a quoted cell runs on to the end of the file"
                raise sheet.error(message, number, len(cells) - 1, UNCLOSED)
            if reader.line_num != number + further_lines:
                further_lines = reader.line_num - number
                sheet.runs_on.update(
                    (number, column)
                    for column, cell in enumerate(cells)
                    if "\n" in cell and cell.count(separator) >= max(1, len(cells) - 1)
                )
            yield number, cells
    except csv.Error as error:
        raise sheet.error(str(error), number + 1, hint=UNCLOSED) from None
