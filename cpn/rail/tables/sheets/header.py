"""Finding the header of a block of routes, which may have any number of rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cpn.rail.tables.sheets.cells import Vocabulary, folded, is_empty
from cpn.rail.tables.sheets.columns import (
    IDENTIFYING,
    UNMODELLED,
    UNUSED,
    Column,
    column_of,
    has_title_words,
    is_plain_title,
    is_qualified,
    is_title_wording,
)
from cpn.rail.tables.sheets.grid import Grid
from cpn.rail.tables.sheets.mentions import Mentions
from cpn.support.sheets.conventions import begins_sign_off, begins_total, is_ornament, quoted
from cpn.support.sheets.headers import Title, stacked_titles
from cpn.support.sheets.sheet import column_letters

SINGLE = (*IDENTIFYING, "aspect", "kind")

_STRUCK = "(struck through)"
_CAPTION = re.compile(r"\b(table|chart|station|junction|tabelle|таблица|جدول)\b", re.IGNORECASE)
_PART_OF_A_LIST = re.compile(r"\b(facing|trailing)\b|\s+")

Line = tuple[int, dict[int, str]]  # a row's number, and its cells that are not empty


@dataclass
class Header:
    lines: list[Line]
    titles: list[Title]
    columns: dict[int, Column]  # those that are understood

    @property
    def row(self) -> int:
        return self.lines[-1][0]

    @property
    def fields(self) -> set[str]:
        return {column.field for column in self.columns.values()}

    @property
    def has_ends(self) -> bool:
        return {"entry", "exit"} <= self.fields

    @property
    def is_complete(self) -> bool:
        """Whether routes could stand under it."""
        named = self.fields & {"route", "number"}
        return self.has_ends or bool(named and self.fields - {*IDENTIFYING, *UNUSED})

    def title(self, column: int) -> str:
        return str(self.titles[column]) if column < len(self.titles) else ""

    def repeats(self, other: "Header") -> bool:
        return all(cells in [cells for _, cells in other.lines] for _, cells in self.lines)


class HeaderFinder:
    def __init__(self, grid: Grid, names: Vocabulary, mentions: Mentions) -> None:
        self._grid, self._names, self._mentions = grid, names, mentions
        self._known: dict[tuple[str, ...], Column | None] = {}

    def around(
        self, lines: Sequence[Line], at: int, first: int, last: Header | None
    ) -> Header | None:
        """The header whose row `at` says what routes are called, or where they start and end.

        It reaches back no further than `first`. `last` is the one before it.
        """
        keys = self._key_columns(lines[at][1])
        if not keys:
            return None
        start, stop = at, at + 1
        while start > first and self._is_above(lines, start - 1, keys, last):
            start -= 1
        while stop < len(lines) and self._is_below(lines[stop][1], keys):
            # A route may go on after a page break, with cells that could be titles.
            again = last and [c for _, c in lines[start:stop]] == [c for _, c in last.lines]
            if again and any(map(self._mentions.only_names, lines[stop][1].values())):
                break
            stop += 1
        return self._header(list(lines[start:stop]))

    def claim(self, header: Header) -> None:
        """A cell that lists things of the plan is no title, whichever row it stands in."""
        for row, cells in header.lines:
            listing = (n for n, t in cells.items() if self._mentions.telling([t]))
            strays = {index for index in listing if not self._is_title(cells[index])}
            self._grid.claim(row, cells.keys() - strays)

    def settle(self, header: Header, how_to_omit: Callable[[int], str]) -> None:
        """Refuses columns that say the same, or whose titles could belong to a neighbour."""
        columns, seen = header.columns, dict[Column, int]()
        for index, column in list(columns.items()):
            first = seen.setdefault(column, index)
            if column.field in UNUSED or first == index or self._is_one_list(header, first, index):
                continue
            apart = header.title(first) != header.title(index)
            if apart and column.field == "number" and Column("route") not in columns.values():
                columns[index] = Column("route")
            elif apart and column.field == "route" and Column("number") not in columns.values():
                columns[first] = Column("number")
            else:
                message = f"column {column_letters(first)} ({header.title(first)}) says the same"
                raise self._grid.error(
                    message, header.row, index, f"Rename one. {how_to_omit(index)}"
                )
        for index, title in enumerate(header.titles):
            own = self._column(title.own) if title.presumed else None
            changed = own and own != columns.get(index) and own.field in ("tracks", "switches")
            if own and changed and own.field not in header.fields:
                message = f"it is not clear whether {quoted(title.presumed[-1])} stands over this"
                raise self._grid.error(message, header.row, index, "Give it its whole title.")

    def _is_one_list(self, header: Header, first: int, last: int) -> bool:
        """Columns side by side may share a list, but `Path` would hide what `Tracks` lacks."""
        column = header.columns[first]
        if column.item or column.field in SINGLE:
            return False
        if column.field not in ("tracks", "switches"):
            return True
        titles = [folded(header.title(index)) for index in (first, last)]
        if len({_PART_OF_A_LIST.sub("", title) for title in titles}) > 1:
            return False
        together = all(header.columns.get(index) == column for index in range(first, last))
        return together or titles[0] != titles[1]

    def _column(self, parts: tuple[str, ...]) -> Column | None:
        if parts not in self._known:
            self._known[parts] = column_of(parts, self._names)
        return self._known[parts]

    def _field(self, text: str) -> str:
        column = self._column((text,))
        return column.field if column else ""

    def _is_title(self, text: str) -> bool:
        return bool(self._field(text)) or is_title_wording(text)

    def _key_columns(self, cells: dict[int, str]) -> set[int]:
        """The columns that identify routes, if the row is one of titles."""
        names = self._names
        keys = {index for index, text in cells.items() if self._field(text) in IDENTIFYING}
        if not keys or any(names.signals.get(t) and not self._field(t) for t in cells.values()):
            return set()
        # Signals may be called Start and End, and `no` may be an answer.
        words = [t for t in cells.values() if is_plain_title(t) and not names.exits.get(t)]
        titled = all(self._field(t) != "number" and self._is_title(t) for t in cells.values())
        sure = min(cells) in keys or len(words) > 1 or titled
        return keys if words and (sure or len(keys) > 1) else set()

    def _is_below(self, cells: dict[int, str], keys: set[int]) -> bool:
        under_keys = [text for index, text in cells.items() if index in keys]
        if any(self._names.exits.get(text) or not is_title_wording(text) for text in under_keys):
            return False
        if any(self._names.signals.get(t) and not self._field(t) for t in cells.values()):
            return False
        # A subheading such as `Routes` stands alone under the first title.
        return not all(map(is_empty, cells.values())) and set(cells) != {min(keys)}

    def _is_above(
        self, lines: Sequence[Line], at: int, keys: set[int], last: Header | None
    ) -> bool:
        """Whether the row has titles of groups of columns, and is no caption, footer or route."""
        row, cells = lines[at]
        named = list(filter(self._mentions.only_names, cells.values()))
        goes_on = last and lines[at - 1][0] == row - 1
        if not cells or (named and (goes_on or not all(map(self._field, named)))):
            return False
        left = min(min(below, default=min(keys)) for _, below in lines[at + 1 : at + 3])
        over = [
            text
            for index, text in cells.items()
            if keys.isdisjoint(self._reach(row, index)) and not _CAPTION.search(text)
        ]
        first = cells[min(cells)]
        if len(cells) == 1 and min(cells) <= left:
            return bool(over) and (is_title_wording(first) or is_qualified(first))
        if any(map(has_title_words, over)):
            return True
        # Words that we do not know could deny what the title below them says.
        captioned = min(cells) <= left and not is_title_wording(first)
        footer = begins_sign_off(first) or begins_total(first) or is_ornament(first)
        return bool(over) and lines[at + 1][0] == row + 1 and not captioned and not footer

    def _reach(self, row: int, column: int) -> range:
        area = self._grid.merge_at(row, column)
        return range(column, (area.right if area else column) + 1)

    def _joins(self, above: tuple[str, ...], below: tuple[str, ...]) -> bool:
        """Whether a title to the left could also be that of this column."""
        if not below:
            return False
        own, whole = self._column(below), self._column(above + below)
        if own and own.field not in ("tracks", "switches", UNMODELLED):
            return False
        # One that is not understood could deny what the lower title says.
        return bool(whole) or not self._column(above)

    def _header(self, lines: list[Line]) -> Header:
        sheet, rows = self._grid.sheet, []
        left = min(min(cells, default=0) for _, cells in lines)
        right = max(max(self._reach(row, max(cells, default=0))) for row, cells in lines)
        for row, cells in lines:
            struck = {n: _STRUCK for n in range(left, right + 1) if (row, n) in sheet.struck}
            rows.append((row, [cells.get(n) or struck.get(n, "") for n in range(right + 1)]))
        titles = stacked_titles(rows, sheet.merged, self._joins)
        columns = {}
        for index, title in enumerate(titles):
            column = self._column(title.parts) if title.parts else None
            # Nothing above them can turn From and To into locks.
            lowest = self._column(title.parts[-1:]) if title.parts else None
            if lowest and lowest.field in IDENTIFYING and not column:
                column = lowest
            if column:
                columns[index] = column
        return Header(lines, titles, columns)
