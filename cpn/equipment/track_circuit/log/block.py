"""The rows under one header of a track-circuit log, turned into batches of readings."""

from collections.abc import Sequence
from operator import itemgetter

import numpy as np

from cpn.equipment.track_circuit.episodes import LogRows
from cpn.equipment.track_circuit.log.cells import Numbers, Values, decimal_mark, states
from cpn.equipment.track_circuit.log.columns import CIRCUIT, TIME
from cpn.equipment.track_circuit.log.decimals import SEPARATOR
from cpn.equipment.track_circuit.log.header import LogColumn, LogHeader
from cpn.equipment.track_circuit.measurements import (
    BLANK,
    MEASUREMENTS,
    NOT_LOGGED,
    READINGS,
    RELAY,
    TRAIN,
)
from cpn.support.sheets.conventions import is_ditto
from cpn.support.sheets.sheet import NumberedRow

_ROW_SIZE = 200  # what a row costs beside its own characters
_STATE_HINTS = {
    TRAIN: "Write occupied or free; 1 and 0 need a title that says which is which, like occupied.",
    RELAY: "Write up or down. If this is the relay's current, put its unit in the title.",
}


class LogBlock:
    def __init__(self, header: LogHeader, sample: Sequence[NumberedRow]) -> None:
        self.header = header
        self._measured = [c for c in header.columns if c.meaning.name in MEASUREMENTS]
        self._worded = [c for c in header.columns if c.meaning.name not in MEASUREMENTS]
        self.mark = decimal_mark(cells[c.position] for _, cells in sample for c in self._measured)
        self.unreadable = 0  # cells that were no reading
        self.first_unreadable = ""
        self.size = 0  # of the rows that wait for `batch`, in characters
        picked = [*(column.position for column in self._worded), *header.unknown]
        self._pick = itemgetter(*picked, 0, 0)  # padded, to give a tuple
        self._numbers: list[int] = []
        self._lines: list[str] = []
        self._words: list[tuple[str, ...]] = []
        self._last: dict[LogColumn, float] = {}  # of the batch before, for a ditto mark

    def positions(self, *names: str) -> list[int]:
        return [c.position for c in self.header.columns if c.meaning.name in names]

    def add(self, number: int, cells: list[str]) -> None:
        """The row is boiled down at once: a batch of lists would keep the collector busy."""
        width = self.header.width
        if len(cells) > width:
            self._trim(number, cells)
        line = SEPARATOR.join(cells)
        if line.count(SEPARATOR) >= width:
            line = SEPARATOR.join(cell.replace(SEPARATOR, "?") for cell in cells)
        self._numbers.append(number)
        self._lines.append(line)
        self._words.append(self._pick(cells))
        self.size += len(line) + _ROW_SIZE

    def batch(self) -> LogRows:
        """Of the rows added since the last."""
        rows, numbers = self._numbers, Numbers(self._lines, self.header.width, self.mark)
        words = list(zip(*self._words, strict=True))
        self._numbers, self._lines, self._words, self.size = [], [], [], 0
        for position, cells in zip(self.header.unknown, words[len(self._worded) :], strict=False):
            self.header.refuse_readings(position, rows, cells)
        readings = np.full((len(READINGS), len(rows)), NOT_LOGGED)
        for column in self._measured:
            readings[READINGS.index(column.meaning.name)] = self._measures(column, numbers, rows)
        labels: dict[str, list[Sequence[str]]] = {TIME: [], CIRCUIT: []}
        for column, cells in zip(self._worded, words, strict=False):
            if column.meaning.name in labels:
                labels[column.meaning.name].append(cells)
            else:
                readings[READINGS.index(column.meaning.name)] = self._states(column, cells, rows)
        times, circuits = (_joined(parts, len(rows)) for parts in labels.values())
        return LogRows(rows, times, circuits, readings)

    def _measures(self, column: LogColumn, numbers: Numbers, rows: list[int]) -> Values:
        values = numbers.column(column.position, column.unit)
        texts = {n: numbers.cell(n, column.position) for n in _unread(values)}
        if bad := self._without_dittos(column, values, texts):
            if not self.unreadable:
                message = f"{texts[bad[0]].strip()[:40]!r} is not a reading"
                error = self.header.error(message, rows[bad[0]], column.position)
                self.first_unreadable = error.message
            self.unreadable += len(bad)
        return values

    def _states(self, column: LogColumn, cells: Sequence[str], rows: list[int]) -> Values:
        values, name = states(cells, column.meaning), column.meaning.name
        texts = {n: cells[n] for n in _unread(values)}
        if bad := self._without_dittos(column, values, texts):
            message = f"{texts[bad[0]].strip()[:40]!r} is not a state of the {name}"
            raise self.header.error(message, rows[bad[0]], column.position, _STATE_HINTS[name])
        return values

    def _without_dittos(
        self, column: LogColumn, values: Values, texts: dict[int, str]
    ) -> list[int]:
        """Fills in the values that could not be read, and gives those that are no ditto marks."""
        bad = []
        for index, text in texts.items():
            if is_ditto(text):
                values[index] = values[index - 1] if index else self._last.get(column, BLANK)
            else:
                values[index] = BLANK
                bad.append(index)
        self._last[column] = values[-1]
        return bad

    def _trim(self, number: int, cells: list[str]) -> None:
        width = self.header.width
        if "".join(cells[width:]).strip():
            message = f"there are {len(cells)} cells, but only {width} titles"
            hint = "If the numbers have decimal commas, separate the cells with semicolons."
            raise self.header.sheet.error(message, number, hint=hint)
        del cells[width:]


def _joined(parts: list[Sequence[str]], rows: int) -> Sequence[str]:
    """Several columns, such as a date and a time, make one label."""
    if len(parts) > 1:
        return list(map(" ".join, zip(*parts, strict=True)))
    return parts[0] if parts else [""] * rows


def _unread(values: Values) -> list[int]:
    indices: list[int] = np.flatnonzero(np.isnan(values)).tolist()
    return indices
