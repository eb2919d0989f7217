"""A sheet as rows of text, with what its formatting says about them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from cpn.errors import InputError, Location

MAX_COLUMNS = 16_384
WHITE = "ffffff"

Place = tuple[int, int]  # a row's number, from 1, and a column's index, from 0
NumberedRow = tuple[int, list[str]]


def column_letters(column: int) -> str:
    """A for column 0, as spreadsheets label them."""
    more, last = divmod(column, 26)
    return (column_letters(more - 1) if more else "") + chr(ord("A") + last)


@cache
def column_index(letters: str) -> int:
    before = column_index(letters[:-1]) + 1 if letters[:-1] else 0
    return before * 26 + ord(letters[-1]) - ord("A")


def address(place: Place) -> str:
    return f"{column_letters(place[1])}{place[0]}"


class Area(NamedTuple):
    """A range of cells, with its last row and column."""

    top: int
    left: int
    bottom: int
    right: int

    def covers(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right


class Look(NamedTuple):
    """What matters of a font and a fill. Colours are hex digits, or any other key."""

    struck: bool = False
    raised: bool = False
    ink: str = ""
    paper: str = WHITE
    blanked: bool = False  # its number format shows nothing

    @property
    def unseen(self) -> str:
        if self.blanked:
            return "its format shows nothing"
        return "its text has the colour of its background" if self.ink == self.paper else ""

    @property
    def plain(self) -> bool:
        return not (self.struck or self.unseen)


@dataclass
class Sheet:
    """`rows` gives each row once. What is known of single cells is filled in as it does."""

    file: str
    name: str = ""  # in a workbook
    hidden: bool = False
    rows: Iterator[NumberedRow] = field(default_factory=lambda: iter(()))
    merged: list[Area] = field(default_factory=list)
    may_be_struck: list[Area] = field(default_factory=list)  # by a conditional format
    hidden_columns: set[int] = field(default_factory=set)
    hidden_rows: set[int] = field(default_factory=set)
    struck: dict[Place, str] = field(default_factory=dict)  # the text that `rows` leaves out
    unseen: dict[Place, str] = field(default_factory=dict)  # why a reader would not see it
    # Quoted cells of a CSV file that seem to have swallowed whole rows.
    runs_on: set[Place] = field(default_factory=set)
    comments: dict[Place, str] = field(default_factory=dict)
    text_boxes: list[str] = field(default_factory=list)

    def enter(self, place: Place, runs: Iterable[tuple[str, Look]]) -> str:
        """The text that stands in a cell, given as runs of one look each."""
        standing, struck = "", ""
        for text, look in runs:
            if look.struck:
                struck += text
                continue
            # T1 with a footnote mark must not become T12.
            standing += f"^{text}" if look.raised and standing.strip() and text.strip() else text
            if look.unseen and text.strip():
                self.unseen[place] = look.unseen
        if struck.strip():
            self.struck[place] = struck.strip()
        return standing

    def why_unseen(self, row: int, column: int) -> str:
        if row in self.hidden_rows:
            return "its row is hidden"
        if column in self.hidden_columns:
            return "its column is hidden"
        if any(area.covers(row, column) for area in self.may_be_struck):
            return "a conditional format may strike it through"
        return self.unseen.get((row, column), "")

    def cell_name(self, place: Place) -> str:
        return self.range_name(address(place))

    def range_name(self, cells: str) -> str:
        return f"{self.name}!{cells}" if self.name else cells

    def error(
        self, message: str, row: int, column: int | None = None, hint: str = "", title: str = ""
    ) -> InputError:
        place = f"sheet {self.name}, row {row}" if self.name else f"row {row}"
        if column is not None:
            place += f", column {column_letters(column)}" + (f" ({title})" if title else "")
        where = Location(self.file, row, 0 if column is None else column + 1)
        return InputError(f"{place}: {message}", where, hint)


def damaged(file: str, kind: str) -> InputError:
    message = f"this is not an {kind} workbook, or it is damaged, locked or far too large"
    return InputError(message, Location(file), f"Save it again as {kind}, or as CSV.")
