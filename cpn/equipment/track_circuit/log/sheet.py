"""One sheet of a track-circuit log: each row is a header, readings, or named as left out."""

import re
from collections import deque
from collections.abc import Collection, Generator, Iterator
from itertools import islice, takewhile

from cpn.equipment.track_circuit.episodes import MAX_CIRCUITS, LogRows
from cpn.equipment.track_circuit.log.block import LogBlock
from cpn.equipment.track_circuit.log.cells import is_blank, is_state, is_value
from cpn.equipment.track_circuit.log.columns import CIRCUIT, TIME
from cpn.equipment.track_circuit.log.header import LogHeader, Titles, is_caption
from cpn.equipment.track_circuit.measurements import READINGS
from cpn.errors import InputError
from cpn.support.notes import Notes
from cpn.support.sheets.conventions import (
    begins_sign_off,
    begins_total,
    is_ditto,
    is_ornament,
    quoted,
)
from cpn.support.sheets.delimited import SEPARATORS, UNCLOSED
from cpn.support.sheets.sheet import NumberedRow, Sheet

BATCH_SIZE = 2**20  # characters

_SAMPLE = 300  # rows that tell the decimal mark, and what a vague title means
_DEEPEST = 20  # rows of a header


class LogSheet:
    """Reads up to the first header at once. `blocks` is empty if there is none."""

    def __init__(self, sheet: Sheet, titles: Titles, judged: Collection[str], notes: Notes) -> None:
        self.sheet, self._titles, self._judged, self._notes = sheet, titles, judged, notes
        self.blocks: list[LogBlock] = []
        self.stray: InputError | None = None  # the first readings that stand under no header
        self._source = _filled(sheet)
        self._ahead: deque[NumberedRow] = deque()
        self._text: list[NumberedRow] = []  # since the last readings; a header may claim some
        self._above: list[str] | None = None  # the readings that the next row may refer to
        self._circuits: set[str] = set()
        self._usual: set[str] = set()  # cells that were seen in rows of readings
        for count, row in enumerate(self._rows()):
            if header := self._header(row):
                self._begin(header)
                return
            self._keep_text(row)
            if self.stray and count > _SAMPLE:
                return

    def batches(self) -> Iterator[LogRows]:
        while True:
            block = self.blocks[-1]
            header = yield from self._read(block)
            if block.size:
                yield self._batch(block)
            if header is None:
                break
            self._begin(header)
        self._leave_text()
        self._note_marks()
        for text in filter(str.strip, self.sheet.text_boxes):
            self._notes.leave_out("text boxes", quoted(text))

    def _rows(self) -> Iterator[NumberedRow]:
        ahead = self._ahead
        while ahead:
            yield ahead.popleft()
        for row in self._source:
            yield row
            while ahead:
                yield ahead.popleft()

    def _peek(self, count: int) -> list[NumberedRow]:
        self._ahead.extend(islice(self._source, max(0, count - len(self._ahead))))
        return list(islice(self._ahead, count))

    def _read(self, block: LogBlock) -> Generator[LogRows, None, LogHeader | None]:
        """Up to the next header that differs, which it returns."""
        width, circuits, usual = block.header.width, self._circuits, self._usual
        lead, probe = [*block.positions(TIME), 0][-2:][0], block.positions(*READINGS)[0]
        name = [*block.positions(CIRCUIT), None][-2:][0]
        for row in self._rows():
            number, cells = row
            if len(cells) < width:
                cells += [""] * (width - len(cells))
            # Nearly every row is like the one before, and three cells show that.
            plain = (
                (cells[lead][:1].isdigit() or cells[lead] in usual)
                and (cells[probe][:1].isdigit() or cells[probe] in usual)
                and (name is None or cells[name] in circuits)
            )
            if not plain:
                if header := self._header(row):
                    if not header.repeats(block.header):
                        return header
                    continue
                if not self._has_readings(block, row):
                    self._keep_text(row)
                    continue
                self._fill_labels(block, row)
                if len(usual) + len(circuits) < 2 * MAX_CIRCUITS:
                    usual.update(c for c in (cells[lead], cells[probe]) if not c[:1].isdigit())
                    circuits.update([] if name is None else [cells[name]])
            if self._text:
                self._leave_text()
            self._above = cells
            block.add(number, cells)
            if block.size > BATCH_SIZE:
                yield self._batch(block)
        return None

    def _batch(self, block: LogBlock) -> LogRows:
        self._note_marks()
        return block.batch()

    def _header(self, row: NumberedRow) -> LogHeader | None:
        """The header of which this is the first row with titles. Takes its other rows."""
        if not self._titles.are_in(row[1]) or self._is_of_known_circuit(row[1]):
            return None
        below = list(takewhile(lambda r: self._goes_on(r[1]), self._peek(_DEEPEST)))
        if is_caption(row[1]) and below and below[0][1][0].strip():
            return None
        above: list[NumberedRow] = []
        for number, cells in reversed(self._text[-_DEEPEST:]):
            apart = number < (above or [row])[0][0] - 1
            if apart or is_caption(cells) or any(map(is_value, cells)) or cells[0].strip():
                break
            above.insert(0, (number, cells))
        header = LogHeader(self.sheet, [*above, row, *below], self._titles)
        if not header.has_readings:
            return None
        del self._text[len(self._text) - len(above) :]
        for _ in below:
            self._ahead.popleft()
        return header

    def _goes_on(self, cells: list[str]) -> bool:
        filled = [cell for cell in cells if cell.strip()]
        return self._titles.are_in(cells) and not any(map(is_state, filled))

    def _is_of_known_circuit(self, cells: list[str]) -> bool:
        """A circuit may be called F3, or Track."""
        if not self.blocks or sum(self._titles.knows(c) and not is_state(c) for c in cells) > 1:
            return False
        return all(is_value(cells[n]) for n in self.blocks[-1].positions(*READINGS))

    def _begin(self, header: LogHeader) -> None:
        self._leave_text()
        sample = [
            (number, cells + [""] * (header.width - len(cells)))
            for number, cells in takewhile(lambda r: not self._goes_on(r[1]), self._peek(_SAMPLE))
        ]
        header.understand(sample, self._judged)
        header.require_readings()
        self.blocks.append(LogBlock(header, sample))
        self._above = None
        self._circuits.clear()
        self._usual.clear()

    def _has_readings(self, block: LogBlock, row: NumberedRow) -> bool:
        number, cells = row
        filled = [cell.strip() for cell in cells if not is_blank(cell)]
        if not filled or all(map(is_ornament, filled)):
            return not filled and not all(map(is_ornament, filter(str.strip, cells)))
        times, names = ([cells[n] for n in block.positions(kind)] for kind in (TIME, CIRCUIT))
        read = [cells[n] for n in block.positions(*READINGS) if not is_blank(cells[n])]
        timed = any(re.search(r"\d", text) and not begins_total(text.strip()) for text in times)
        if _is_total(filled[0], cells, block) and not timed:
            return False
        if any(is_value(text) or is_ditto(text) for text in read):
            return timed or not begins_sign_off(filled[0]) or _looks_like_readings(cells)
        if not self._circuits.isdisjoint(names) or any(map(is_value, times)):
            return True
        if len(read) > 1 and not begins_sign_off(filled[0]):
            message = "this row is neither readings nor a header that is understood"
            raise self.sheet.error(message, number, 0, self._how_to_omit(number))
        return len(filled) > 1 and not begins_sign_off(filled[0]) and not times

    def _fill_labels(self, block: LogBlock, row: NumberedRow) -> None:
        """A circuit's name is often written only where it changes."""
        (number, cells), above = row, self._above
        for position in block.positions(TIME, CIRCUIT):
            text, named = cells[position].strip(), position in block.positions(CIRCUIT)
            if not is_ditto(text) and (text or not named):
                continue
            if above is None or (self._text and named):
                hint = "Write it in every row."
                message = f"there is no {'circuit' if named else 'time'} here, or just above"
                raise block.header.error(message, number, position, hint)
            cells[position] = above[position]
            if not text:
                remark = "the circuit of the row above, in the rows"
                self._notes.assume(remark, self.sheet.range_name(str(number)))

    def _keep_text(self, row: NumberedRow) -> None:
        number, cells = row
        if _looks_like_readings(cells) and not any(begins_total(c.strip()) for c in cells[:3]):
            column = next(n for n, cell in enumerate(cells) if cell.strip())
            message = "these look like readings, but stand under no header that fits them"
            self.stray = self.stray or self.sheet.error(
                message, number, column, self._how_to_omit(number)
            )
            if self.blocks:
                raise self.stray
        self._text.append(row)
        if len(self._text) > _SAMPLE:
            self._leave_text()

    def _leave_text(self) -> None:
        for number, cells in self._text:
            if text := " ".join(c for c in map(str.strip, cells) if c and not is_ornament(c)):
                row = self.sheet.range_name(str(number))
                self._notes.leave_out("rows that hold no readings", f"{row} {quoted(text)}")
        self._text.clear()

    def _how_to_omit(self, number: int) -> str:
        rows = self.sheet.range_name(f"{number}:{number}")
        whole = f', or "not {self.sheet.name}"' if self.sheet.name and not self.blocks else ""
        return f'If it is no part of the log, leave it out with --sheet "not {rows}"{whole}.'

    def _note_marks(self) -> None:
        """What is hidden is read all the same: a filter must not hide a danger."""
        sheet, notes = self.sheet, self._notes
        for place in sorted(sheet.runs_on):
            raise sheet.error("a quoted cell seems to swallow other rows", *place, UNCLOSED)
        if sheet.hidden or sheet.hidden_rows or sheet.hidden_columns or sheet.unseen:
            notes.assume("that hidden cells count, on the sheets", sheet.name)
        for remark, texts in (("struck text", sheet.struck), ("comments", sheet.comments)):
            for place, text in texts.items():
                notes.leave_out(remark, f"{sheet.cell_name(place)} {quoted(text)}")
        for marks in (sheet.hidden_rows, sheet.unseen, sheet.struck, sheet.comments):
            marks.clear()


def _is_total(first: str, cells: list[str], block: LogBlock) -> bool:
    """A circuit may be called MAX, but then it has states, which cannot be added up."""
    words = [cells[n] for n in block.positions(*READINGS) if cells[n].strip().isalpha()]
    return begins_total(first) and not any(map(is_value, words))


def _looks_like_readings(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    if len(filled) == 1:  # perhaps a row with another separator
        filled = re.split(f"[{SEPARATORS}]", filled[0])
    values = sum(map(is_value, filled))
    return values > 1 and (2 * values > len(filled) or any(map(is_state, filled)))


def _filled(sheet: Sheet) -> Iterator[NumberedRow]:
    """The rows that hold anything. A cell that is merged downwards is in each of its rows."""
    waiting = None
    merged: dict[int, tuple[int, str]] = {}  # by column, its last row and its text
    for row in sheet.rows:
        number, cells = row
        if waiting is None:  # known only once the sheet is open
            waiting = sorted((a for a in sheet.merged if a.bottom > a.top), reverse=True)
        if not (cells and cells[0].strip()) and not "".join(cells).strip():
            continue
        if merged:
            merged = {column: rest for column, rest in merged.items() if rest[0] >= number}
            for column, (_, text) in merged.items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
        while waiting and waiting[-1].top <= number:
            area = waiting.pop()
            if area.top == number and area.left < len(cells):
                merged[area.left] = area.bottom, cells[area.left]
        yield row
