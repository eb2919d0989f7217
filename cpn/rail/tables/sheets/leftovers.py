"""The cells that no route took: each is named in the notes, or refused if it might be a lock."""

import re
from collections.abc import Sequence

from cpn.rail.tables.sheets.blocks import Block
from cpn.rail.tables.sheets.cells import TICKS, Unclear, Vocabulary, folded, is_empty
from cpn.rail.tables.sheets.columns import IDENTIFYING, REMARKS, UNUSED, has_title_words
from cpn.rail.tables.sheets.grid import Grid
from cpn.rail.tables.sheets.mentions import Mentions
from cpn.support.notes import Notes
from cpn.support.sheets.conventions import is_ornament, quoted
from cpn.support.sheets.delimited import UNCLOSED
from cpn.support.sheets.sheet import Place, address, column_letters

_AT_SIGHT = re.compile(r"shunt(ing)?|call(ing)?[- ]?on", re.IGNORECASE)

_Filled = list[tuple[int, str]]  # the cells of a column, by their rows


def account_for(
    grid: Grid, blocks: Sequence[Block], names: Vocabulary, mentions: Mentions, notes: Notes
) -> None:
    _Leftovers(grid, names, mentions, notes).settle(blocks)


class _Leftovers:
    def __init__(self, grid: Grid, names: Vocabulary, mentions: Mentions, notes: Notes) -> None:
        self._grid, self._sheet = grid, grid.sheet
        self._names, self._mentions, self._notes = names, mentions, notes

    def settle(self, blocks: Sequence[Block]) -> None:
        grid, sheet = self._grid, self._sheet
        for row, cells in grid.unclaimed():
            for index in filter(lambda index: (row, index) in sheet.runs_on, cells):
                raise grid.error("a quoted cell seems to swallow other rows", row, index, UNCLOSED)
        for block in blocks:
            for index in block.columns:
                self._column(block, index)
        for row, cells in grid.unclaimed():
            self._text(row, cells, blocks)
        if not blocks:
            if grid.rows or sheet.text_boxes:
                self._notes.leave_out("the sheets with no route table", sheet.name)
            return
        for place, text in sheet.struck.items():
            self._name("text that is struck through", place, text)
        for place, text in sheet.comments.items():
            self._name("the comments on cells", place, text)
        for text in filter(str.strip, sheet.text_boxes):
            self._notes.leave_out("text boxes", quoted(text))

    def _name(self, remark: str, place: Place, text: str) -> None:
        self._notes.leave_out(remark, f"{self._sheet.cell_name(place)} {quoted(text)}")

    def _text(self, row: int, cells: dict[int, str], blocks: Sequence[Block]) -> None:
        cells = {
            n: text for n, text in cells.items() if not is_ornament(text) and not is_empty(text)
        }
        if named := self._mentions.telling(cells.values()):
            index = next(
                (n for n, text in cells.items() if self._mentions.names_in(text)), min(cells)
            )
            message = (
                f"{quoted(cells[index])} is part of no route, but its row names {_some(named)}"
            )
            span = ":".join(address((row, n)) for n in sorted({min(cells), max(cells)}))
            omit = self._grid.how_to_omit(span if blocks else "")
            raise self._grid.error(message, row, index, f"Put it under a header. {omit}")
        if not blocks:
            return
        header = blocks[0].header
        alone = row < header.row and len(cells) == 1 and min(cells) <= min(header.columns)
        if alone and header.columns[min(header.columns)].field in IDENTIFYING:
            return  # the sheet's title
        for index, text in cells.items():
            self._name("text outside the table", (row, index), text)

    def _column(self, block: Block, index: int) -> None:
        column, title = block.header.columns.get(index), block.header.title(index)
        if column and column.field not in UNUSED:
            return
        rows = [(body.number, body.cells[index]) for body in block.rows if index in body.cells]
        for row, _ in rows:
            self._grid.claim(row, [index])
        if not (filled := [(row, text) for row, text in rows if not is_empty(text)]):
            return
        if column is None:
            self._refuse_unknown(block, index, filled)
        elif has_title_words(title):
            self._refuse_in_place_of_tracks(block, index, filled)
        self._notes.leave_out("the table's columns", title or column_letters(index))
        if column and column.field == REMARKS:
            for row, text in filled:
                if self._mentions.names_in(text):
                    self._name("remarks that name things in the plan", (row, index), text)

    def _refuse_in_place_of_tracks(self, block: Block, index: int, filled: _Filled) -> None:
        """With no column for them, routes get the tracks of their paths, whatever this one says."""
        if "tracks" not in block.header.fields and self._lists("tracks", filled):
            self._refuse(block, index, filled[0][0], "these are the table's only tracks", "Tracks")

    def _refuse_unknown(self, block: Block, index: int, filled: _Filled) -> None:
        title, texts = block.header.title(index), [text for _, text in filled]
        why = "is only partly understood" if has_title_words(title) else "does not say so"
        why = f"the column's title {why}" if title else "the column has no title"
        for kind in ("tracks", "switches"):
            if self._lists(kind, filled):
                message = f"this looks like {kind}, but {why}"
                self._refuse(block, index, filled[0][0], message, kind.title())
        why = why.replace("does not say so", "is not understood")
        for row, text in filled:
            if named := self._mentions.telling([text]):
                self._refuse(block, index, row, f"this names {_some(named)}, but {why}")
            if _AT_SIGHT.fullmatch(text):
                self._refuse(block, index, row, f"this is a kind of route, but {why}", "Kind")
        # Marks could be those of a switch or a track whose name is misspelled.
        by_item = any(column.item for column in block.header.columns.values())
        if all(self._names.position("", text.strip("()[]")) for text in texts):
            kind_of_name = self._names.switches
        elif by_item and all(folded(text) in TICKS for text in texts):
            kind_of_name = self._names.tracks
        else:
            return
        if len(title.split()) != 1:
            self._refuse(block, index, filled[0][0], f"these look like locks, but {why}")
        message, hint = kind_of_name.unknown(title).args
        hint = f"{hint} {block.how_to_omit_column(index)}".strip()
        raise self._grid.error(message, block.header.row, index, hint)

    def _lists(self, kind: str, filled: _Filled) -> bool:
        """Whether most cells are lists of tracks, or of switches. One may carry a remark."""

        def reads(text: str) -> bool:
            try:
                found = (
                    self._names.tracks.all(text) if kind == "tracks" else self._names.items(text)
                )
                return bool(list(found))
            except Unclear:
                return False

        return 2 * sum(reads(text) for _, text in filled) > len(filled)

    def _refuse(self, block: Block, index: int, row: int, message: str, title: str = "") -> None:
        advice = f"If it holds the route's {title.lower()}, call it {title}. " if title else ""
        if not block.header.title(index):
            advice = "Give it a title, or put a list that has commas in quotes. "
        raise self._grid.error(message, row, index, advice + block.how_to_omit_column(index))


def _some(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names[:4]) + (" and more" if len(names) > 4 else "")
