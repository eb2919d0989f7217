"""A net's events as the tables that drive the routines."""

from collections.abc import Collection, Iterable
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpn.engines.explicit.kernel.packing import WINDOW, Packing
from cpn.engines.unfold.flat import Decision, Event, FlatNet, decision_nodes
from cpn.support.native.primitives import I64s, signed

# A set of events is a row of bits, worked on in blocks of four words.
BLOCK_WORDS = 4
_BLOCK = 64 * BLOCK_WORDS
_ALL = (1 << _BLOCK) - 1

NO, YES = -2, -1


class Tables(NamedTuple):
    words: int  # in a state
    set_words: int  # in a set of events
    blocks: int
    block_first: I64s  # each block's first window
    present: I64s  # the set of all events
    windows: I64s  # word and shift of each window that some event of the block tests
    rows: I64s  # for each window and each of its contents: the events that this allows
    effects: I64s  # for each event and word: bits to keep, amount to add, top bits of what rises
    special: int  # whether some event has more to pass than the rows
    tested: I64s  # the set of those events
    wide_first: I64s  # each event's first test of a wide field
    wide_tests: I64s  # word, shift, mask, lowest and highest value
    root_first: I64s  # each event's first root
    roots: I64s  # of decisions
    decisions: I64s  # a node is word, shift, mask, and for each value the next node, NO or YES
    ranked: int  # whether priorities differ
    priority: I64s


def build_tables(flat: FlatNet, packing: Packing) -> Tables:
    events = flat.events
    block_first, windows = [0], []
    rows: list[NDArray[np.int64]] = [np.zeros((0, BLOCK_WORDS), np.int64)]
    for start in range(0, len(events), _BLOCK):
        allowed = _allowed_events(events[start : start + _BLOCK], packing)
        for window in packing.windows(allowed):
            row = np.full((1 << WINDOW, BLOCK_WORDS), -1, np.int64)
            for field in window.fields:
                row &= allowed[field][packing.values_in(window, field)]
            windows += [window.word, window.shift]
            rows.append(row)
        block_first.append(len(windows) // 2)
    wide_first, wide_tests = [0], []
    for event in events:
        for field, values in event.tests.items():
            if packing.is_wide(field):
                slot = packing.slots[field]
                wide_tests += [slot.word, slot.shift, slot.mask, *_interval(values)]
        wide_first.append(len(wide_tests) // 5)
    position: dict[Decision | bool, int] = {False: NO, True: YES}
    decisions: list[int] = []
    for node in decision_nodes(root for event in events for root in event.decisions):
        slot, position[node] = packing.slots[node.field], len(decisions)
        decisions += [slot.word, slot.shift, slot.mask, *(position[b] for b in node.branches)]
    tested = [n for n, e in enumerate(events) if e.decisions or wide_first[n] < wide_first[n + 1]]
    priorities = [flat.net.transitions[event.transition].priority for event in events]
    rank = {priority: rank for rank, priority in enumerate(sorted(set(priorities)))}
    return Tables(
        words=packing.words,
        set_words=-(-len(events) // 64),
        blocks=len(block_first) - 1,
        block_first=_array(block_first),
        present=event_set(len(events), range(len(events))),
        windows=_array(windows),
        rows=np.concatenate(rows),
        effects=_effects(flat, packing),
        special=int(bool(tested)),
        tested=event_set(len(events), tested),
        wide_first=_array(wide_first),
        wide_tests=_array(wide_tests),
        root_first=_array([0, *accumulate(len(event.decisions) for event in events)]),
        roots=_array([position[root] for event in events for root in event.decisions]),
        decisions=_array(decisions),
        ranked=int(len(rank) > 1),
        priority=_array([rank[priority] for priority in priorities]),
    )


def event_set(events: int, members: Iterable[int] = ()) -> NDArray[np.int64]:
    bits = np.zeros((events // _BLOCK + 1) * _BLOCK, bool)
    bits[list(members)] = True
    return np.packbits(bits, bitorder="little").view("<i8").astype(np.int64)


def members(events: NDArray[np.int64]) -> list[int]:
    bits = np.unpackbits(events.astype("<i8").view(np.uint8), bitorder="little")
    numbers: list[int] = np.flatnonzero(bits).tolist()
    return numbers


def _array(items: object) -> NDArray[np.int64]:
    return np.array(items, np.int64)


def _allowed_events(block: tuple[Event, ...], packing: Packing) -> dict[int, NDArray[np.int64]]:
    """For each narrow field that the block tests, and each of its values: the events allowed."""
    testers: dict[int, dict[Collection[int], int]] = {}
    for bit, event in enumerate(block):
        for field, values in event.tests.items():
            by_values = testers.setdefault(field, {})
            by_values[values] = by_values.get(values, 0) | 1 << bit
    allowed = {}
    for field, by_values in testers.items():
        if not packing.is_wide(field):
            sets = (
                _ALL - sum(bits for values, bits in by_values.items() if value not in values)
                for value in range(1 << packing.slots[field].width)
            )
            data = b"".join(bits.to_bytes(_BLOCK // 8, "little") for bits in sets)
            allowed[field] = np.frombuffer(data, "<i8").reshape(-1, BLOCK_WORDS)
    return allowed


def _interval(values: Collection[int]) -> tuple[int, int]:
    if isinstance(values, range):
        return min(values.start, values.stop), values.stop - 1
    (value,) = values  # a large register is only ever tested for one colour
    return value, value


def _effects(flat: FlatNet, packing: Packing) -> NDArray[np.int64]:
    effects = np.zeros((len(flat.events), packing.words, 3), np.int64)
    effects[:, :, 0] = -1
    for number, event in enumerate(flat.events):
        words: dict[int, list[int]] = {}
        for field in {*event.sets, *event.adds}:
            slot, change = packing.slots[field], event.adds.get(field, 0)
            effect = words.setdefault(slot.word, [-1, 0, 0])
            effect[1] += event.sets.get(field, 0) + change << slot.shift
            if field in event.sets:
                effect[0] &= ~(slot.mask << slot.shift)
            elif change > 0 and not flat.fields[field].register:
                effect[2] |= 1 << slot.shift + slot.width - 1
        for word, effect in words.items():
            effects[number, word] = [signed(bits) for bits in effect]
    return effects
