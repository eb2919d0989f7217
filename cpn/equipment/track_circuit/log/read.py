"""Reading a log of track-circuit measurements, in batches of rows."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from cpn.equipment.track_circuit.episodes import LogRows
from cpn.equipment.track_circuit.log.block import LogBlock
from cpn.equipment.track_circuit.log.header import HINT, LogColumn, Titles
from cpn.equipment.track_circuit.log.sheet import LogSheet
from cpn.errors import InputError, Location
from cpn.support.notes import Notes
from cpn.support.sheets.read import Book, open_book


class Log:
    """What it says of its columns and cells is complete after `batches`."""

    def __init__(self, file: str, book: Book, titles: Titles, judged: Collection[str]) -> None:
        self.file, self._titles, self.notes = file, titles, Notes()
        sheets = [LogSheet(sheet, titles, judged, self.notes) for sheet in book.sheets]
        self._sheets = [sheet for sheet in sheets if sheet.blocks]
        if not self._sheets:
            raise InputError("no header of a log was found", Location(file), HINT)
        for sheet in sheets:
            if sheet.stray:
                raise sheet.stray
            if not sheet.blocks:
                self.notes.leave_out("the sheets with no log", sheet.sheet.name)
        if book.choice.text:
            self.notes.assume("that only the chosen part of the file counts", book.choice.text)

    @property
    def blocks(self) -> list[LogBlock]:
        return [block for sheet in self._sheets for block in sheet.blocks]

    @property
    def columns(self) -> list[LogColumn]:
        every = (column for block in self.blocks for column in block.header.columns)
        return list({column.title: column for column in every}.values())

    @property
    def ignored(self) -> list[tuple[str, str]]:
        """Each title, and why."""
        return list(dict(pair for b in self.blocks for pair in b.header.ignored.items()).items())

    @property
    def unreadable(self) -> int:
        """The number of cells that were no reading."""
        return sum(block.unreadable for block in self.blocks)

    @property
    def first_unreadable(self) -> str:
        return next((block.first_unreadable for block in self.blocks if block.unreadable), "")

    @property
    def decimal_commas(self) -> bool:
        return any(block.mark == "," for block in self.blocks)

    def has(self, name: str) -> bool:
        """Whether every block has this column."""
        return all(block.header.has(name) for block in self.blocks)

    def batches(self) -> Iterator[LogRows]:
        empty = True
        for sheet in self._sheets:
            for batch in sheet.batches():
                empty = False
                yield batch._replace(sheet=sheet.sheet.name if len(self._sheets) > 1 else "")
        first = self.blocks[0].header
        self._titles.refuse_unused(first.sheet, first.row)
        if empty:
            raise InputError("there are no rows below the header", Location(self.file))


@contextmanager
def open_log(
    path: Path, judged: Collection[str], columns: Mapping[str, str] = {}, choice: str = ""
) -> Iterator[Log]:
    """`judged` are the measurements of use. `columns` gives titles a meaning, or `IGNORE`."""
    titles = Titles(columns)
    with open_book(path, titles.knows, choice=choice) as book:
        yield Log(str(path), book, titles, judged)
