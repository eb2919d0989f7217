"""Episodes: the stretches of a log in which a circuit's verdict stays the same.

Those that have ended go to a scratch database, so memory does not grow with the log.
"""

import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpn.equipment.track_circuit.measurements import READINGS
from cpn.equipment.track_circuit.monitor import (
    STATES,
    Monitor,
    Packed,
    Readings,
    Verdict,
    rows_by_code,
    unpack,
)
from cpn.errors import InputError

MAX_CIRCUITS = 100_000

_ROWS_IN_A_SHEET = 2**40  # more than any has


class LogRows(NamedTuple):
    """Some rows of a log."""

    numbers: Sequence[int]
    times: Sequence[str]
    circuits: Sequence[str]
    readings: Readings
    sheet: str = ""  # if the log has several


class Episode(NamedTuple):
    circuit: str
    start: str
    end: str
    first_row: int
    last_row: int
    rows: int
    verdict: Verdict
    readings: dict[str, float]  # in its first row
    sheet: str


@dataclass(slots=True)
class _Open:
    first_row: int
    start: str
    verdict: bytes
    readings: bytes
    last_row: int = 0
    end: str = ""
    rows: int = 0


class Episodes:
    def __init__(self) -> None:
        self.circuits: dict[str, int] = {}
        self.rows: Counter[str] = Counter()  # by state
        self.counts: Counter[str] = Counter()  # of episodes, by state
        self.rows_by_code: Counter[str] = Counter()  # of faults and near faults
        self._sheets: list[str] = []
        self._open: dict[int, _Open] = {}
        self._ended: list[tuple[object, ...]] = []
        self._store = sqlite3.connect("")
        self._store.execute("pragma journal_mode = off")
        self._store.execute(
            "create table episodes (circuit, start, finish, first_row, last_row, size, verdict,"
            " readings, state, notable, position integer primary key)"
        )

    def follow(
        self, monitor: Monitor, batches: Iterable[LogRows]
    ) -> Iterator[tuple[LogRows, Packed]]:
        """Each batch with its verdicts. The episodes are complete once the last has been taken."""
        for batch in batches:
            if batch.sheet not in self._sheets[-1:]:
                self._end_all()
                self._sheets.append(batch.sheet)
            verdicts = monitor.judge(batch.readings)
            self._add(batch, verdicts)
            yield batch, verdicts
        self._end_all()

    def _end_all(self) -> None:
        while self._open:
            self._end(*self._open.popitem())
        self._save()

    def _add(self, batch: LogRows, verdicts: Packed) -> None:
        self.rows_by_code.update(rows_by_code(verdicts))
        circuits = self._numbered(batch.circuits)
        order = np.argsort(circuits, kind="stable")
        circuits, verdicts = circuits[order], verdicts[order]
        changes = (circuits[1:] != circuits[:-1]) | (verdicts[1:] != verdicts[:-1]).any(axis=1)
        starts = np.flatnonzero(np.concatenate([[True], changes]))
        sizes = np.diff(starts, append=len(order))
        columns = (starts, circuits[starts], order[starts], order[starts + sizes - 1], sizes)
        for start, circuit, first, last, size in zip(*(c.tolist() for c in columns), strict=True):
            verdict, episode = verdicts[start].tobytes(), self._open.get(circuit)
            if episode is None or episode.verdict != verdict:
                if episode:
                    self._end(circuit, episode)
                readings = batch.readings[:, first].tobytes()
                episode = _Open(batch.numbers[first], batch.times[first], verdict, readings)
                self._open[circuit] = episode
            episode.last_row, episode.end = batch.numbers[last], batch.times[last]
            episode.rows += size
        self._save()

    def close(self) -> None:
        self._store.close()

    def select(
        self, states: Sequence[str] = tuple(STATES.values()), notable: bool = False
    ) -> Iterator[Episode]:
        """In the order in which they begin. `notable` leaves out those with nothing to report."""
        names, marks = list(self.circuits), ", ".join("?" * len(states))
        query = f"select * from episodes where notable >= ? and state in ({marks}) order by 11"
        for row in self._store.execute(query, [notable, *states]):
            circuit, start, end, first_row, last_row, size, verdict, values = row[:8]
            readings = dict(zip(READINGS, memoryview(values).cast("d"), strict=True))
            span = start.strip(), end.strip(), first_row, last_row, size
            sheet = self._sheets[row[-1] // _ROWS_IN_A_SHEET]
            yield Episode(names[circuit], *span, unpack(verdict), readings, sheet)

    def _numbered(self, names: Sequence[str]) -> NDArray[np.intp]:
        known = self.circuits
        spelled = {
            name: known.setdefault(name.strip(), len(known)) for name in dict.fromkeys(names)
        }
        if len(known) > MAX_CIRCUITS:
            hint = "Is the right column taken for the circuit's name?"
            raise InputError(f"the log names more than {MAX_CIRCUITS:,} circuits", hint=hint)
        return np.fromiter(map(spelled.__getitem__, names), np.intp, len(names))

    def _end(self, circuit: int, episode: _Open) -> None:
        verdict = unpack(episode.verdict)
        self.rows[verdict.state] += episode.rows
        self.counts[verdict.state] += 1
        span = episode.start, episode.end, episode.first_row, episode.last_row, episode.rows
        found = episode.verdict, episode.readings, verdict.state, verdict.notable
        position = (len(self._sheets) - 1) * _ROWS_IN_A_SHEET + episode.first_row
        self._ended.append((circuit, *span, *found, position))

    def _save(self) -> None:
        try:
            self._store.executemany(
                f"insert into episodes values ({', '.join('?' * 11)})", self._ended
            )
        except sqlite3.OperationalError as error:
            hint = "Set TMPDIR to a folder with room."
            raise InputError(f"the episodes cannot be kept on disk: {error}", hint=hint) from None
        self._ended.clear()
