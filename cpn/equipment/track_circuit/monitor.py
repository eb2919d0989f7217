"""Runs the monitor's net on many rows of readings at once.

Nothing is judged here. For each stage and marking that comes up, the net's firing rule is asked
once what each band of readings does; the answers make a table, through which numpy sends the rows.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from cpn.equipment.track_circuit.measurements import BLANK, NOT_LOGGED, PARTS, READINGS, Profile
from cpn.equipment.track_circuit.monitor_net import (
    AT,
    METER,
    NetStage,
    Origin,
    monitor_net,
    place_of,
    samples,
)
from cpn.equipment.track_circuit.monitor_rules import MEMORY, Kind, X
from cpn.errors import EngineError
from cpn.net.evaluate import Tally
from cpn.net.firing import Firing, apply_change
from cpn.net.model import Net
from cpn.net.multiset import Multiset

FREE, OCCUPIED, UNKNOWN = "free", "occupied", "unknown"
SHOWN_OCCUPIED, SHOWN_FREE = "free but shown occupied", "occupied but shown free"
STATES = {
    "Free": FREE,
    "Occupied": OCCUPIED,
    "ShownOccupied": SHOWN_OCCUPIED,
    "ShownFree": SHOWN_FREE,
    "Unknown": UNKNOWN,
}

Readings = NDArray[np.float64]  # a row for each of READINGS, and a column for each row of the log
# For each row of the log: the state and its basis, then a set of parts for each kind of finding.
Packed = NDArray[np.uint32]

_KINDS = get_args(Kind)
_BITS = {code: 1 << number for number, code in enumerate(PARTS)}
_KEPT = (METER, *map(place_of, MEMORY))
_Memory = tuple[Multiset, ...]  # the tokens on those places


class _Move(NamedTuple):
    reading: float | None
    finds: Kind | None
    effect: dict[str, Tally]


class Verdict(NamedTuple):
    """A part is in at most one of the lists, and is healthy only if it is in none."""

    state: str
    presumed: bool  # the readings allow another state
    faults: tuple[str, ...]
    near_faults: tuple[str, ...]
    consequences: tuple[str, ...]
    unknown: tuple[str, ...]  # for a blank reading, or for not knowing if there is a train
    not_logged: tuple[str, ...]

    @property
    def notable(self) -> bool:
        found = self.faults or self.near_faults or self.consequences or self.unknown
        return bool(found) or self.state not in (FREE, OCCUPIED)


@lru_cache(4096)
def unpack(packed: bytes) -> Verdict:
    """The verdict in one row of `Monitor.judge`."""
    ending, *sets = memoryview(packed).cast("I")
    faults, near, *others = map(_codes, sets)
    near = tuple(f"N{code}" for code in near)
    return Verdict(list(STATES.values())[ending // 2], ending % 2 == 1, faults, near, *others)


@lru_cache(4096)
def _codes(parts: int) -> tuple[str, ...]:
    return tuple(code for code, bit in _BITS.items() if parts & bit)


def rows_by_code(verdicts: Packed) -> dict[str, int]:
    """In how many of the rows each fault and near fault is found."""
    return {
        prefix + code: int(np.count_nonzero(parts & _BITS[code]))
        for prefix, parts in (("", verdicts[:, 1]), ("N", verdicts[:, 2]))
        for code in _codes(int(np.bitwise_or.reduce(parts)))
    }


class Monitor:
    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.net, stations = monitor_net(profile)
        self._tables = []
        memories = [tuple(self.net.place(name).initial for name in _KEPT)]
        for station in stations:
            self._tables.append(_Table(self.net, station, memories))
            memories = self._tables[-1].after
        self._endings = memories

    def judge(self, readings: Readings) -> Packed:
        rows = readings.shape[1]
        readings = np.where((readings >= 0) | (readings == NOT_LOGGED), readings, BLANK)
        memory = np.zeros(rows, np.intp)
        found = np.zeros((1 + len(_KINDS), rows), np.uint32)
        for table in self._tables:
            memory = table.step(memory, readings, found)
        found[0] = np.array(list(map(_ending, self._endings)), np.uint32)[memory]
        graver = found[1].copy()
        for parts in found[2:]:
            parts &= ~graver
            graver |= parts
        return np.ascontiguousarray(found.T)

    def verdicts(self, rows: Sequence[dict[str, float]]) -> list[Verdict]:
        """Of rows that give readings by name, in volts, amperes and ohms."""
        readings = [[row.get(name, NOT_LOGGED) for row in rows] for name in READINGS]
        return [unpack(row.tobytes()) for row in self.judge(np.array(readings, np.float64))]


def _ending(memory: _Memory) -> int:
    ((state, _),), ((basis, _),) = (memory[_KEPT.index(place_of(m))] for m in ("state", "basis"))
    return 2 * list(STATES).index(state) + int(basis == "Presumed")


class _Table:
    """For each memory before a stage and each band: the memory after it, and what is found."""

    def __init__(self, net: Net, station: NetStage, before: list[_Memory]) -> None:
        self._station, self._before = station, before
        self._firings = [Firing(net, transition) for transition in station.transitions]
        self._edges = np.array(station.edges)
        self._samples = samples(station.edges) if station.reading else [0.0]
        used = {place for transition in station.transitions for place in transition.places}
        self._used = [number for number, name in enumerate(_KEPT) if name in used]
        self._moves: dict[_Memory, list[_Move]] = {}
        self.after: list[_Memory] = []
        self._numbers: dict[_Memory, int] = {}
        self._next = np.empty((0, len(self._samples)), np.intp)
        self._kinds = self._next.copy()
        self._bit = np.uint32(_BITS[station.code] if station.code else 0)

    def step(self, memory: NDArray[np.intp], readings: Readings, found: Packed) -> NDArray[np.intp]:
        cells = memory * len(self._samples)
        if self._station.reading:
            values = readings[READINGS.index(self._station.reading)]
            for edge in self._edges[1:]:
                cells += values >= edge
            for edge in self._edges:
                cells += values > edge
        if (new := len(self._before) - len(self._next)) > 0:
            self._next = np.pad(self._next, ((0, new), (0, 0)), constant_values=-1)
            self._kinds = np.pad(self._kinds, ((0, new), (0, 0)))
        after = self._next.take(cells)
        if (unasked := after < 0).any():
            for cell in np.unique(cells[unasked]).tolist():
                self._fill(*divmod(cell, len(self._samples)))
            after = self._next.take(cells)
        if self._kinds.any():
            kinds = self._kinds.take(cells)
            for kind in set(self._kinds.flat) - {0}:
                found[kind] |= (kinds == kind) * self._bit
        return after

    def _fill(self, number: int, band: int) -> None:
        memory = self._before[number]
        _, finds, effect = self._move(memory, band)
        pairs = zip(_KEPT, memory, strict=True)
        after = tuple(apply_change(held, effect[p]) if p in effect else held for p, held in pairs)
        if self._numbers.setdefault(after, len(self.after)) == len(self.after):
            self.after.append(after)
        self._next[number, band] = self._numbers[after]
        self._kinds[number, band] = 1 + _KINDS.index(finds) if finds else 0

    def _move(self, memory: _Memory, band: int) -> _Move:
        seen = tuple(memory[number] for number in self._used)
        if seen not in self._moves:
            held = {name: dict(tokens) for name, tokens in zip(_KEPT, memory, strict=True)}
            held[AT] = {self._station.position: 1}
            self._moves[seen] = [
                _Move(binding.get(X.name), origin.finds, effect)
                for firing in self._firings
                if isinstance(origin := firing.transition.origin, Origin)
                for binding, effect in firing.effects(held)
            ]
        sample = self._samples[band]
        reads = self._station.reading is not None
        enabled = [
            move for move in self._moves[seen] if not reads or move.reading in (None, sample)
        ]
        if len(enabled) != 1:
            raise EngineError(f"the monitor has {len(enabled)} ways on at {self._station.position}")
        return enabled[0]
