"""One record for each route of a block, with merged cells and ditto marks filled in."""

from dataclasses import dataclass, field, replace

from cpn.errors import InputError, Location
from cpn.rail.tables.sheets.blocks import Block, BodyRow
from cpn.rail.tables.sheets.cells import Vocabulary, is_empty
from cpn.rail.tables.sheets.columns import IDENTIFYING, UNUSED, Column
from cpn.rail.tables.sheets.header import SINGLE
from cpn.support.notes import Notes
from cpn.support.sheets.choice import WITH_HIDDEN
from cpn.support.sheets.conventions import is_ditto, quoted
from cpn.support.sheets.sheet import address


@dataclass(frozen=True)
class RecordCell:
    text: str
    row: int
    index: int
    column: Column


@dataclass
class RouteRecord:
    block: Block
    row: int
    cells: list[RecordCell] = field(default_factory=list)

    def first(self, name: str) -> RecordCell | None:
        return next(
            (c for c in self.cells if c.column.field == name and not is_empty(c.text)), None
        )

    def where(self, cell: RecordCell) -> Location:
        return self.block.grid.where(cell.row, cell.index)

    def error(self, message: str, cell: RecordCell, hint: str = "") -> InputError:
        return self.block.grid.error(message, cell.row, cell.index, hint)


def records_of(
    block: Block, names: Vocabulary, notes: Notes, with_hidden: bool
) -> list[RouteRecord]:
    """Claims the cells that the records hold."""
    return _Reader(block, names, notes, with_hidden).records()


class _Reader:
    def __init__(self, block: Block, names: Vocabulary, notes: Notes, with_hidden: bool) -> None:
        self._block, self._grid, self._sheet = block, block.grid, block.grid.sheet
        self._names, self._notes, self._with_hidden = names, notes, with_hidden
        self._columns = {n: c for n, c in block.header.columns.items() if c.field not in UNUSED}
        self._keys = [n for n, column in self._columns.items() if column.field in IDENTIFYING]

    def records(self) -> list[RouteRecord]:
        records: list[RouteRecord] = []
        above: RouteRecord | None = None  # the route that the next row may refer to
        for body in self._block.rows:
            self._grid.claim(body.number, self._columns)
            keyed = any(not is_empty(body.cells.get(index, "")) for index in self._keys)
            if self._is_withdrawn(body):
                above = None
            elif keyed:
                above = self._record(body, above)
                records.append(above)
            elif own := [cell for cell in self._cells(body) if not is_empty(cell.text)]:
                self._extend(above if body.follows else None, own)
        return records

    def _is_withdrawn(self, body: BodyRow) -> bool:
        """Whether the route is struck through. Half of one would pass for more of the one above."""
        row, struck = body.number, self._sheet.struck
        gone = [n for n in self._keys if (row, n) in struck and n not in body.cells]
        left = [n for n, text in body.cells.items() if n in self._columns and not is_empty(text)]
        if gone and left:
            message = f"{quoted(struck[row, gone[0]])} is struck through, but not all of its row"
            hint = f"Strike through the rest. {self._block.how_to_omit_row(row)}"
            raise self._grid.error(message, row, gone[0], hint)
        return bool(gone)

    def _record(self, body: BodyRow, above: RouteRecord | None) -> RouteRecord:
        record = RouteRecord(self._block, body.number)
        # Empty rows do not part a ditto mark from the cell above, but text does.
        if above and not body.follows and self._text_between(above, body.number):
            above = None
        for cell in self._cells(body):
            record.cells.append(self._repeated(cell, above) if self._is_ditto(cell) else cell)
        entry = above.first("entry") if above else None
        named = any(
            c and self._names.ends_at(c.text, 0) for c in map(record.first, IDENTIFYING[:2])
        )
        if entry and record.first("exit") and not record.first("entry") and not named:
            remark = "the entry signal of the row above, in the table's rows"
            self._notes.assume(remark, self._sheet.range_name(str(body.number)))
            record.cells.append(replace(entry, row=body.number))
        return record

    def _text_between(self, above: RouteRecord, row: int) -> bool:
        last = max(cell.row for cell in above.cells)
        header = [cells for _, cells in self._block.header.lines]
        rows = (self._grid.rows.get(number, {}) for number in range(last + 1, row))
        within = ({n: t for n, t in cells.items() if n in self._block.columns} for cells in rows)
        return any(cells and cells not in header for cells in within)

    def _extend(self, record: RouteRecord | None, cells: list[RecordCell]) -> None:
        for cell in cells:
            if record and cell in record.cells:
                continue  # merged with the row above
            if record is None or cell.column.field in SINGLE:
                hint = f"Give it its ends. {self._block.how_to_omit_row(cell.row)}"
                raise self._grid.error("this row names no route", cell.row, cell.index, hint)
            if not self._is_ditto(cell):
                record.cells.append(cell)

    def _cells(self, body: BodyRow) -> list[RecordCell]:
        cells = []
        for index, column in self._columns.items():
            row, text = body.number, body.cells.get(index, "")
            source = index
            if not text and (area := self._grid.merge_at(row, index)):
                row, source, text = area.top, area.left, self._grid.text(area.top, area.left)
                if row <= self._block.header.row:
                    continue
                self._check_merge(text, row, source, column)
            if text:
                self._check_seen(text, row, source, index)
                cells.append(RecordCell(text, row, index, column))
        return cells

    def _check_merge(self, text: str, row: int, source: int, column: Column) -> None:
        """A tick counts for every track that it is merged across. A list could be either's."""
        first = self._columns.get(source)
        alike = first and (first == column or (first.item and column.item))
        if not alike and not is_empty(text):
            message = f"{quoted(text)} is merged across columns that mean different things"
            raise self._grid.error(message, row, source, "Give each column its own cell.")

    def _check_seen(self, text: str, row: int, source: int, index: int) -> None:
        why = self._sheet.why_unseen(row, source) or self._sheet.why_unseen(row, index)
        if not why or (is_empty(text) and not self._columns[index].item):
            return
        if self._with_hidden:
            cell = self._sheet.cell_name((row, index))
            self._notes.assume("that hidden text counts, as asked", cell)
            return
        omit = self._grid.how_to_omit(address((row, source)))
        if row in self._sheet.hidden_rows:
            omit = self._block.how_to_omit_row(row)
        elif index in self._sheet.hidden_columns:
            omit = self._block.how_to_omit_column(index)
        hint = f"If hidden text counts, say so: {self._grid.choosing(WITH_HIDDEN)}"
        message = f"{quoted(text)} cannot be seen, since {why}"
        raise self._grid.error(message, row, index, f"{hint}\n{omit}")

    def _is_ditto(self, cell: RecordCell) -> bool:
        names, text = self._names, cell.text
        return is_ditto(text) and not (names.exits.get(text) or names.switches.get(text))

    def _repeated(self, mark: RecordCell, above: RouteRecord | None) -> RecordCell:
        found = [cell for cell in above.cells if cell.index == mark.index] if above else []
        if len(found) != 1:
            message = "it is not clear what this ditto mark repeats"
            raise self._grid.error(message, mark.row, mark.index, "Write the entry in full.")
        return replace(mark, text=found[0].text)
