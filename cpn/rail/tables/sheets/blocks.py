"""The blocks of routes on a sheet, one below another or side by side, and their rows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from cpn.rail.tables.sheets.cells import Vocabulary, is_empty
from cpn.rail.tables.sheets.columns import IDENTIFYING, UNUSED
from cpn.rail.tables.sheets.grid import Grid
from cpn.rail.tables.sheets.header import Header, HeaderFinder, Line
from cpn.rail.tables.sheets.mentions import Mentions
from cpn.support.sheets.conventions import (
    begins_sign_off,
    begins_total,
    is_ditto,
    is_ornament,
    plain_digits,
    quoted,
)
from cpn.support.sheets.sheet import address, column_letters

_FIGURE = re.compile(r"[\d.,]+(?: \w+)?|#FORMULA!")


class BodyRow(NamedTuple):
    number: int
    cells: dict[int, str]
    follows: bool  # nothing but a repeated header lies between it and the last such row


@dataclass
class Block:
    grid: Grid
    header: Header
    columns: range
    rows: list[BodyRow] = field(default_factory=list)  # those that belong to routes
    alone: bool = True  # on its sheet

    @property
    def cells(self) -> str:
        return self._range(self.columns[0], self.columns[-1])

    def how_to_omit_row(self, row: int) -> str:
        ends = [row, row] if self.alone else [address((row, self.columns[n])) for n in (0, -1)]
        return self.grid.how_to_omit(f"{ends[0]}:{ends[1]}")

    def how_to_omit_column(self, index: int) -> str:
        whole = f"{column_letters(index)}:{column_letters(index)}"
        return self.grid.how_to_omit(whole if self.alone else self._range(index, index))

    def _range(self, left: int, right: int) -> str:
        top, bottom = self.header.lines[0][0], self.rows[-1].number
        return f"{address((top, left))}:{address((bottom, right))}"


class BlockFinder:
    def __init__(self, grid: Grid, names: Vocabulary, mentions: Mentions) -> None:
        self._grid, self._names, self._mentions = grid, names, mentions
        self._headers = HeaderFinder(grid, names, mentions)
        self.incomplete: Header | None = None  # the first under which no routes could stand

    def blocks(self) -> list[Block]:
        blocks = [block for columns in self._bands() for block in self._stacked(columns)]
        for block in blocks:
            block.alone = len(blocks) == 1
            if block.rows:
                self._headers.claim(block.header)
                self._headers.settle(block.header, block.how_to_omit_column)
        return blocks

    def _bands(self) -> list[range]:
        """Empty columns part two blocks if each side has a header of its own."""
        used = {column for cells in self._grid.rows.values() for column in cells}
        used |= {column for _, column in self._grid.sheet.struck}
        edges = [*sorted(n for n in used if n - 1 not in used), max(used, default=0) + 1]
        runs = [range(*pair) for pair in pairwise(edges)]
        starts = [run.start for run in runs if len(runs) > 1 and any(self._find(self._lines(run)))]
        return [range(*pair) for pair in pairwise([0, *starts[1:], edges[-1]])]

    def _lines(self, columns: range) -> list[Line]:
        struck = {row for row, column in self._grid.sheet.struck if column in columns}
        lines = (
            (row, {index: text for index, text in cells.items() if index in columns})
            for row, cells in self._grid.rows.items()
        )
        return [(row, cells) for row, cells in lines if cells or row in struck]

    def _find(self, lines: list[Line]) -> Iterator[Header]:
        last, first, at = None, 0, 0
        while at < len(lines):
            header = self._headers.around(lines, at, first, last)
            again = header and last and header.repeats(last)
            if header and (again or header.is_complete):
                yield header
                last = last if again else header
                first = at = lines.index(header.lines[-1], at) + 1
                continue
            if header and len(header.columns) > 1:
                self.incomplete = self.incomplete or header
            at += 1

    def _stacked(self, columns: range) -> list[Block]:
        lines = self._lines(columns)
        headers = {row: header for header in self._find(lines) for row, _ in header.lines}
        # Some programs put an empty line after every line.
        pitch = min((below[0] - above[0] for above, below in pairwise(lines)), default=1)
        blocks: list[Block] = []
        reached = 0  # the last row from which a route could go on
        between: list[Line] = []  # the text since then
        for row, cells in lines:
            follows = row <= reached + pitch
            if header := headers.get(row):
                if row == header.lines[0][0]:
                    self._begin(blocks, header, columns)
                    reached, between = header.row, []
            elif all(is_ornament(text) or is_empty(text) for text in cells.values()) and cells:
                self._grid.claim(row, cells)
                reached = row if follows else reached
            elif blocks and self._is_total(blocks[-1].header, cells):
                self._grid.claim(row, cells)
            elif blocks and self._is_body(blocks[-1].header, cells, follows):
                self._refuse_titles(blocks[-1], between)
                blocks[-1].rows.append(BodyRow(row, cells, follows))
                reached, between = row, []
            else:
                between.append((row, cells))
        return blocks

    def _begin(self, blocks: list[Block], header: Header, columns: range) -> None:
        """Starts a block, unless the header only repeats the last."""
        if not (blocks and header.repeats(blocks[-1].header)):
            blocks.append(Block(self._grid, header, columns))
            self._grid.titles |= {(header.row, n): header.title(n) for n in columns}
            return
        self._headers.claim(header)

    def _is_total(self, header: Header, cells: dict[int, str]) -> bool:
        words = [text for text in cells.values() if not _FIGURE.fullmatch(plain_digits(text))]
        words = [text for text in words if not is_empty(text)]
        if len(words) != 1 or not begins_total(words[0]) or self._mentions.telling(words):
            return False
        ends = self._under(header, cells, "entry", "exit")
        return len(ends) < 2 or not all(map(self._names.exits.get, ends))

    def _is_body(self, header: Header, cells: dict[int, str], follows: bool) -> bool:
        """Whether the row is a route or goes on with one, as against a subheading or a footer."""
        keys = self._under(header, cells, *IDENTIFYING)
        if not keys:
            return follows or not cells
        filled = [text for text in cells.values() if not is_empty(text)]
        if len(filled) == 1:
            ends = self._names.ends_at(keys[0], 0)
            return bool(self._names.signals.get(keys[0]) or (ends and ends[1] == len(keys[0])))
        if any(is_ditto(text) for text in keys):
            return True
        ends_named = [
            t for t in self._under(header, cells, "entry", "exit") if self._names.exits.get(t)
        ]
        if begins_sign_off(filled[0]) and len(ends_named) < 2:
            return False
        return follows or any(map(self._mentions.only_names, filled)) or _all_codes(keys)

    def _refuse_titles(self, block: Block, between: list[Line]) -> None:
        """Text over a column of locks may be a title that we do not know, for the rows below."""
        for row, cells in between:
            for index, text in cells.items():
                column = block.header.columns.get(index)
                if column and column.field not in (*IDENTIFYING, *UNUSED) and not is_empty(text):
                    message = f"{quoted(text)} stands between routes, and belongs to none"
                    raise self._grid.error(
                        message, row, index, self._grid.how_to_omit(address((row, index)))
                    )

    @staticmethod
    def _under(header: Header, cells: dict[int, str], *fields: str) -> list[str]:
        return [
            text
            for index, text in cells.items()
            if index in header.columns and header.columns[index].field in fields
            if not is_empty(text)
        ]


def _all_codes(texts: list[str]) -> bool:
    return all(re.fullmatch(r"\S*\d\S*", text) for text in texts)
