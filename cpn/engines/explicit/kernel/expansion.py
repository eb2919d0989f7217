"""Routines: breadth-first search over packed states.

The array of states is the queue. The hash table is open-addressed, and a slot holds the top half
of a state's hash and its number plus one. The hash's top bits are also the slot's position, so
the table doubles in one pass from front to back, without a look at any state.

Threads expand consecutive shares of the queue, and each numbers what it finds in a zone of its
own, further along the array for a later share. When two find the same state the lower number
takes the slot. Closing the gaps afterwards gives just the numbering that one thread would.
The first share's zone is 0, where its states stay. The other shares' zones lie beyond anywhere
that a state can end up, so they can all be closed at once.
"""

from typing import NamedTuple

from cpn.engines.explicit.kernel.enabling import find_enabled, without_lowest
from cpn.engines.explicit.kernel.tables import Tables
from cpn.support.native.primitives import (
    I32s,
    I64s,
    count_bits,
    exchange,
    folded_product,
    load_shared,
    lowest_bit,
    prefetch,
    shift_right,
    wrapping_add,
)
from cpn.support.native.routine import Routine

# Successors are made this many at a time, so that their slots arrive from memory side by side.
BATCH = 256

DONE, NO_ROOM, OVERFLOW = range(3)
NODE, FOUND, ARCS = range(3)  # the items of `Share.result`

_NUMBER = 0xFFFFFFFF
_MIXER = -0x61C8864680B583EB  # 2**64 over the golden ratio
_SEED = 0x2545F4914F6CDD1D


class Seen(NamedTuple):
    """What all threads share."""

    states: I64s
    parents: I32s
    found_by: I32s  # the event of the arc from the parent, plus one
    skipping: int  # whether to use `known`
    known: I64s  # see `diamonds`
    table: I64s
    table_bits: int
    base: int  # the states numbered for good; zone z starts at base + z * zone_size
    zone_size: int
    slots: I64s  # where in the table each state of the zones went


class Share(NamedTuple):
    """One thread's work."""

    start: int
    stop: int
    zone: int
    keep_arcs: int
    ends: I64s  # for each node from `start`: `first_arc` plus the arcs up to its last
    targets: I32s
    first_arc: int
    arc_room: int
    result: I64s  # the next node to expand, and how many states and arcs were found
    taken: I64s  # for each zone: how many of its states turned out to be ours
    overflowed: I64s  # for each word: the top bits of the counters that are too narrow


class Batch(NamedTuple):
    enabled: I64s
    events: I32s
    sources: I32s
    hashes: I64s
    states: I64s


@Routine
def expand(net: Tables, seen: Seen, share: Share, batch: Batch) -> int:
    """Expands the share's nodes, or as many as are known and fit. Returns why it stopped."""
    # A constant number of words lets the compiler unroll the inner loops.
    if net.words == 1:
        return _expand(1, net, seen, share, batch)
    if net.words == 2:
        return _expand(2, net, seen, share, batch)
    if net.words == 3:
        return _expand(3, net, seen, share, batch)
    if net.words == 4:
        return _expand(4, net, seen, share, batch)
    return _expand(net.words, net, seen, share, batch)


def _expand(words: int, net: Tables, seen: Seen, share: Share, batch: Batch) -> int:
    node, arcs, status = share.start, 0, DONE
    first = seen.base + share.zone * seen.zone_size
    fresh = first  # the number for the next new state
    while node < share.stop and node < fresh:
        size, skipped, after = 0, 0, node
        while size < BATCH and after < share.stop and after < fresh:
            find_enabled(net, seen.states, after * words, batch.enabled)
            if seen.skipping:
                skipped += _skip_known(net, seen, batch, after)
            size = _list_arcs(net, batch, after, size)
            if share.keep_arcs:
                share.ends[after - share.start] = share.first_arc + arcs + size
            after += 1
        if fresh - first + size > seen.zone_size or (
            share.keep_arcs and arcs + size > share.arc_room
        ):
            status = NO_ROOM
            break
        if _fire(words, net, seen, batch, size):
            _note_overflow(net, seen, share, batch, size)
            status = OVERFLOW
            break
        _prefetch_matches(words, seen, batch, size)
        for index in range(size):
            target = _insert(words, seen, share, batch, index, fresh)
            if target == fresh:
                fresh += 1
            if share.keep_arcs:
                share.targets[arcs + index] = target
        node = after
        arcs += size + skipped
    share.result[NODE], share.result[FOUND], share.result[ARCS] = node, fresh - first, arcs
    return status


def _skip_known(net: Tables, seen: Seen, batch: Batch, node: int) -> int:
    skipped, row = 0, seen.found_by[node] * net.set_words
    for word in range(net.set_words):
        known = batch.enabled[word] & seen.known[row + word]
        batch.enabled[word] ^= known
        skipped += count_bits(known)
    return skipped


def _list_arcs(net: Tables, batch: Batch, node: int, size: int) -> int:
    for word in range(net.set_words):
        bits = batch.enabled[word]
        while bits:
            batch.events[size] = word * 64 + lowest_bit(bits)
            batch.sources[size] = node
            size += 1
            bits = without_lowest(bits)
    return size


def _fire(words: int, net: Tables, seen: Seen, batch: Batch, size: int) -> int:
    """Makes and hashes the batch's successors. Not zero if a counter overflowed."""
    overflow = 0
    for index in range(size):
        source, effect = batch.sources[index] * words, batch.events[index] * words * 3
        code = _SEED
        for word in range(words):
            old = seen.states[source + word]
            new = wrapping_add(old & net.effects[effect], net.effects[effect + 1])
            overflow |= old & ~new & net.effects[effect + 2]
            batch.states[index * words + word] = new
            code = folded_product(code ^ new, _MIXER)
            effect += 3
        code = folded_product(code, _SEED)
        batch.hashes[index] = code
        prefetch(seen.table, shift_right(code, 64 - seen.table_bits))
    return overflow


def _prefetch_matches(words: int, seen: Seen, batch: Batch, size: int) -> None:
    """Starts to load the states that the batch will be compared with, without a branch."""
    last = (1 << seen.table_bits) - 1
    for index in range(size):
        code = batch.hashes[index]
        slot = shift_right(code, 64 - seen.table_bits)
        home, beside = seen.table[slot], seen.table[(slot + 1) & last]
        likely = (home & -((home ^ code) >> 32 == 0)) | (beside & -((beside ^ code) >> 32 == 0))
        prefetch(seen.states, ((likely & _NUMBER) - 1) * words)


def _note_overflow(net: Tables, seen: Seen, share: Share, batch: Batch, size: int) -> None:
    for index in range(size):
        for word in range(net.words):
            old = seen.states[batch.sources[index] * net.words + word]
            rising = net.effects[(batch.events[index] * net.words + word) * 3 + 2]
            share.overflowed[word] |= old & ~batch.states[index * net.words + word] & rising


def _insert(words: int, seen: Seen, share: Share, batch: Batch, index: int, fresh: int) -> int:
    """The number of the batch's state, which is `fresh` if no lower one stands for it yet."""
    code = batch.hashes[index]
    tag = code & ~_NUMBER
    slot = shift_right(code, 64 - seen.table_bits)
    while True:
        entry = load_shared(seen.table, slot)
        number = (entry & _NUMBER) - 1
        if entry:
            different = (entry ^ tag) & ~_NUMBER
            if not different:
                for word in range(words):
                    different |= (
                        seen.states[number * words + word] ^ batch.states[index * words + word]
                    )
            if different:
                slot = (slot + 1) & ((1 << seen.table_bits) - 1)
                continue
            if number < fresh:
                return number
        for word in range(words):
            seen.states[fresh * words + word] = batch.states[index * words + word]
        if exchange(seen.table, slot, entry, tag | (fresh + 1)):
            seen.parents[fresh] = batch.sources[index]
            seen.found_by[fresh] = batch.events[index] + 1
            seen.slots[fresh - seen.base] = slot
            if entry:
                share.taken[(number - seen.base) // seen.zone_size] += 1
            return fresh


@Routine
def close_zone(seen: Seen, words: int, zone: int, found: int, number: int) -> int:
    """Moves a zone's states to `number` and on, but for those that an earlier zone took."""
    first = seen.base + zone * seen.zone_size
    for old in range(first, first + found):
        if old + 16 < first + found:
            prefetch(seen.table, seen.slots[old + 16 - seen.base])
        slot = seen.slots[old - seen.base]
        entry = load_shared(seen.table, slot)
        if entry & _NUMBER == old + 1:
            seen.table[slot] = entry & ~_NUMBER | (number + 1)
            for word in range(words):
                seen.states[number * words + word] = seen.states[old * words + word]
            seen.parents[number], seen.found_by[number] = seen.parents[old], seen.found_by[old]
            number += 1
    return number


@Routine
def settle_arcs(seen: Seen, found: I32s, count: int, targets: I32s) -> int:
    """Copies a share's arcs, with the final numbers of the states from later zones."""
    for arc in range(count):
        target = found[arc] + 0
        if target >= seen.base + seen.zone_size:
            target = (seen.table[seen.slots[target - seen.base]] & _NUMBER) - 1
        targets[arc] = target
    return 0


def _place(table: I64s, table_bits: int, entry: int) -> None:
    slot = shift_right(entry, 64 - table_bits)
    while load_shared(table, slot) or not exchange(table, slot, 0, entry):
        slot = (slot + 1) & ((1 << table_bits) - 1)


@Routine
def move_entries(old: I64s, start: int, stop: int, table: I64s, table_bits: int) -> int:
    """Moves part of a table into a larger one, and spoils that part."""
    # Gathering first, with no branch, saves a wrong guess at every other slot.
    end = start
    for slot in range(start, stop):
        entry = old[slot]
        old[end] = entry
        end += entry != 0
    for slot in range(start, end):
        _place(table, table_bits, old[slot])
    return 0


@Routine
def enter_states(seen: Seen, words: int, start: int, stop: int, entries: I64s) -> int:
    """Enters states that are known to be distinct. `entries` has room for a batch."""
    for first in range(start, stop, BATCH):
        size = min(BATCH, stop - first)
        for index in range(size):
            code = _SEED
            for word in range(words):
                code = folded_product(code ^ seen.states[(first + index) * words + word], _MIXER)
            code = folded_product(code, _SEED)
            entries[index] = code & ~_NUMBER | (first + index + 1)
            prefetch(seen.table, shift_right(code, 64 - seen.table_bits))
        for index in range(size):
            _place(seen.table, seen.table_bits, entries[index])
    return 0
