"""Answers questions about packed states without unpacking them."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpn.engines.explicit.kernel.enabling import list_events, survey
from cpn.engines.explicit.kernel.packing import Packing
from cpn.engines.explicit.kernel.scanning import add_up, note_contents
from cpn.engines.explicit.kernel.tables import Tables, event_set, members
from cpn.engines.explicit.space import BLOCK, Flags, Nodes, blocks
from cpn.engines.unfold.flat import FlatNet
from cpn.net.bounds import Bounds
from cpn.net.conditions import Count
from cpn.net.model import Marking
from cpn.support.native.threads import shares, side_by_side

_Terms = tuple[int, NDArray[np.int64], NDArray[np.int64]]  # constant, and what `add_up` takes


class PackedStore:
    def __init__(
        self, flat: FlatNet, packing: Packing, tables: Tables, rows: NDArray[np.int64], threads: int
    ) -> None:
        self._flat, self._packing, self._tables, self._rows = flat, packing, tables, rows
        self._threads = threads
        self._transition = np.array([event.transition for event in flat.events], np.int32)
        self._terms: dict[Count, _Terms] = {}

    @property
    def state_bytes(self) -> int:
        return 8 * self._packing.words

    def _state(self, node: int) -> list[int]:
        return self._packing.unpack(self._rows[node].tolist())

    def _spans(self, count: int) -> list[tuple[int, int]]:
        return shares(0, count, self._threads if count > BLOCK else 1)

    def marking(self, node: int) -> Marking:
        return self._flat.marking(self._state(node))

    def find(self, marking: Marking) -> int | None:
        state = self._flat.state(marking)
        if state is None:
            return None
        words = self._packing.pack(enumerate(state))
        if self._packing.unpack(words) != state:
            return None
        for start, stop in blocks(0, len(self._rows)):
            for node in np.flatnonzero(self._rows[start:stop, 0] == words[0]).tolist():
                if self._rows[start + node].tolist() == words:
                    return int(start + node)
        return None

    def count(self, count: Count, start: int, stop: int) -> NDArray[Any]:
        if count not in self._terms:
            self._terms[count] = self._compile(count)
        constant, terms, addends = self._terms[count]
        sums = np.full(stop - start, constant if abs(constant) < 2**61 else 0, np.int64)
        if len(terms):
            words = self._packing.words
            add_up(self._rows[start:], words, stop - start, terms, len(terms), addends, sums)
        return sums if abs(constant) < 2**61 else sums.astype(object) + constant

    def _compile(self, count: Count) -> _Terms:
        constant, counters, registers = self._flat.sum(count)
        packing = self._packing
        terms: list[list[int]] = []
        addends: list[int] = []
        for window in packing.windows([*counters, *registers]):
            row = np.zeros(256, np.int64)
            for field in window.fields:
                values = packing.values_in(window, field)
                if field in counters:
                    row += counters[field] * values
                else:
                    row += np.take(registers[field], values, mode="clip")
            terms.append([window.word, window.shift, 255, 0, len(addends)])
            addends += row.tolist()
        for field in filter(packing.is_wide, [*counters, *registers]):
            slot = packing.slots[field]
            terms.append([slot.word, slot.shift, slot.mask, counters.get(field, 0), len(addends)])
            addends += registers.get(field, [])
        return constant, np.array(terms, np.int64), np.array(addends, np.int64)

    def _survey(self, nodes: Nodes, wanted: Collection[int]) -> tuple[Flags, list[int]]:
        events = len(self._flat.events)
        hits, mask = np.empty(len(nodes), np.int8), event_set(events, wanted)

        def look(span: tuple[int, int]) -> NDArray[np.int64]:
            start, stop = span
            union, scratch = event_set(events + 1024), event_set(events + 1024)
            part, count = nodes[start:], stop - start
            survey(self._tables, self._rows, part, count, mask, hits[start:], union, scratch)
            return union

        union = np.bitwise_or.reduce(side_by_side(look, self._spans(len(nodes))))
        return hits.view(bool), members(union)

    def enables_events(self, events: Collection[int], start: int, stop: int) -> Flags:
        return self._survey(np.arange(start, stop, dtype=np.int32), events)[0]

    def enables(self, transitions: Collection[int], start: int, stop: int) -> Flags:
        events = np.flatnonzero(np.isin(self._transition, list(transitions)))
        return self.enables_events(events.tolist(), start, stop)

    def enabled_in(self, nodes: Nodes) -> set[int]:
        possible = len(set(self._transition.tolist()))
        enabled: set[int] = set()
        start = 0
        while start < len(nodes) and len(enabled) < possible:
            stop = 2 * start + 4096
            enabled.update(self._transition[self._survey(nodes[start:stop], ())[1]].tolist())
            start = stop
        return enabled

    def _events(self, start: int, stop: int, most: int) -> NDArray[np.int32]:
        events, scratch = np.empty(most, np.int32), event_set(len(self._flat.events))
        return events[
            : list_events(self._tables, self._rows[start:], stop - start, events, scratch)
        ]

    def arcs_from(self, start: int, stop: int, most: int) -> int:
        """How many arcs leave these nodes, given that there are no more than `most`."""
        return len(self._events(start, stop, min(most, (stop - start) * len(self._flat.events))))

    def labels(self, expanded: int, arcs: int) -> NDArray[np.int32]:
        labels = self._events(0, expanded, arcs)
        for start, stop in blocks(0, arcs):
            labels[start:stop] = self._transition[labels[start:stop]]
        return labels

    def transition_between(self, source: int, target: int) -> int:
        before, after = self._state(source), self._state(target)
        events = (self._flat.events[n] for n in self._survey(np.array([source], np.int32), ())[1])
        return next(event.transition for event in events if event.fire(before) == after)

    def bounds(self) -> list[Bounds]:
        return self._flat.bounds(self._values_held(), self.extremes)

    def extremes(self, count: Count) -> tuple[int, int]:
        def scan(span: tuple[int, int]) -> list[int]:
            parts = (self.count(count, *block) for block in blocks(*span))
            return [int(value) for part in parts for value in (part.min(), part.max())]

        found = [
            value for part in side_by_side(scan, self._spans(len(self._rows))) for value in part
        ]
        return min(found), max(found)

    def _values_held(self) -> dict[int, list[int]]:
        """The values that each field takes, in order."""
        packing, fields = self._packing, range(len(self._flat.fields))
        windows = list(packing.windows(fields))
        spots = np.array([window[:2] for window in windows], np.int64)

        def scan(span: tuple[int, int]) -> NDArray[np.int8]:
            start, stop = span
            seen = np.zeros((len(windows), 256), np.int8)
            note_contents(self._rows[start:], packing.words, stop - start, spots, len(spots), seen)
            return seen

        seen = np.any(side_by_side(scan, self._spans(len(self._rows))), axis=0)
        held = {
            field: sorted(set(packing.values_in(window, field)[contents].tolist()))
            for window, contents in zip(windows, seen, strict=True)
            for field in window.fields
        }
        for field in filter(packing.is_wide, fields):
            slot = packing.slots[field]
            values: set[int] = set()
            for start, stop in blocks(0, len(self._rows)):
                column = self._rows[start:stop, slot.word] >> slot.shift & slot.mask
                values.update(np.unique(column).tolist())
            held[field] = sorted(values)
        return held
