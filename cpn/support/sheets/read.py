"""The sheets of a file, whichever kind it is."""

import io
import shutil
import tempfile
import zipfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from cpn.errors import InputError, Location
from cpn.support.files import open_bytes
from cpn.support.sheets.choice import Choice
from cpn.support.sheets.delimited import Recogniser, csv_sheet
from cpn.support.sheets.sheet import Sheet, damaged


class Book(NamedTuple):
    sheets: list[Sheet]  # those that are chosen, hidden ones too
    choice: Choice


@contextmanager
def open_book(
    path: Path, is_title: Recogniser, words: Collection[str] = (), choice: str = ""
) -> Iterator[Book]:
    """A CSV file or a workbook, told apart by content. CSV and .xlsx are streamed.

    The cells that `is_title` accepts tell the separator of a CSV file. With `words` that it is
    likely to hold, they also tell its code page.
    """
    with ExitStack() as stack:
        file: IO[bytes] = stack.enter_context(open_bytes(path))
        if not file.seekable():
            copy = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(file, copy)
            file = copy
        sheets = _sheets(file, str(path), is_title, words)
        chosen = Choice(choice, [sheet.name for sheet in sheets], str(path))
        sheets = list(filter(chosen.takes, sheets))
        for sheet in sheets:
            chosen.narrow(sheet)
        yield Book(sheets, chosen)


def _sheets(
    file: IO[bytes], path: str, is_title: Recogniser, words: Collection[str]
) -> list[Sheet]:
    file.seek(0)
    start = file.read(8)
    file.seek(0)
    if not start:
        raise InputError("the file is empty", Location(path))
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        from cpn.support.sheets.xls import xls_sheets

        return xls_sheets(file.read(), path)
    if not start.startswith(b"PK\x03\x04"):
        return [csv_sheet(file, path, is_title, words)]
    try:
        archive = zipfile.ZipFile(file)
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        raise damaged(path, ".ods" if path.lower().endswith(".ods") else ".xlsx") from None
    if "content.xml" in archive.namelist():
        from cpn.support.sheets.ods import ods_sheets

        file.seek(0)
        return ods_sheets(io.BytesIO(file.read()), path)
    from cpn.support.sheets.xlsx import xlsx_sheets

    return xlsx_sheets(archive, path)
