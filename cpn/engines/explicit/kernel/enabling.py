"""Routines: which events a packed state enables."""

from cpn.engines.explicit.kernel.tables import BLOCK_WORDS, NO, Tables
from cpn.support.native.primitives import I8s, I32s, I64s, lowest_bit, shift_right, wrapping_add
from cpn.support.native.routine import Routine


def find_enabled(net: Tables, states: I64s, at: int, enabled: I64s) -> None:
    """Fills `enabled` with the set of events of the state whose first word is `states[at]`."""
    for block in range(net.blocks):
        base = block * BLOCK_WORDS
        a, b = net.present[base], net.present[base + 1]
        c, d = net.present[base + 2], net.present[base + 3]
        for window in range(net.block_first[block], net.block_first[block + 1]):
            word = states[at + net.windows[2 * window]]
            content = shift_right(word, net.windows[2 * window + 1]) & 255
            row = (window * 256 + content) * BLOCK_WORDS
            a &= net.rows[row]
            b &= net.rows[row + 1]
            c &= net.rows[row + 2]
            d &= net.rows[row + 3]
        enabled[base], enabled[base + 1], enabled[base + 2], enabled[base + 3] = a, b, c, d
    if net.special:
        for word in range(net.set_words):
            bits = enabled[word] & net.tested[word]
            while bits:
                if not _passes(net, states, at, word * 64 + lowest_bit(bits)):
                    enabled[word] ^= bits ^ without_lowest(bits)
                bits = without_lowest(bits)
    if net.ranked:
        _keep_urgent(net, enabled)


def without_lowest(bits: int) -> int:
    return bits & wrapping_add(bits, -1)


def _field(states: I64s, at: int, table: I64s, row: int) -> int:
    """The value at the word, shift and mask that stand in a table."""
    value: int = shift_right(states[at + table[row]], table[row + 1]) & table[row + 2]
    return value


def _passes(net: Tables, states: I64s, at: int, event: int) -> bool:
    for test in range(5 * net.wide_first[event], 5 * net.wide_first[event + 1], 5):
        value = _field(states, at, net.wide_tests, test)
        if value < net.wide_tests[test + 3] or value > net.wide_tests[test + 4]:
            return False
    for root in range(net.root_first[event], net.root_first[event + 1]):
        node = net.roots[root]
        while node >= 0:
            node = net.decisions[node + 3 + _field(states, at, net.decisions, node)]
        if node == NO:
            return False
    return True


def _keep_urgent(net: Tables, enabled: I64s) -> None:
    urgent = 1 << 62
    for word in range(net.set_words):
        bits = enabled[word]
        while bits:
            urgent = min(urgent, net.priority[word * 64 + lowest_bit(bits)])
            bits = without_lowest(bits)
    for word in range(net.set_words):
        bits = enabled[word]
        while bits:
            if net.priority[word * 64 + lowest_bit(bits)] != urgent:
                enabled[word] ^= bits ^ without_lowest(bits)
            bits = without_lowest(bits)


@Routine
def survey(
    net: Tables,
    states: I64s,
    nodes: I32s,
    count: int,
    wanted: I64s,
    hits: I8s,
    union: I64s,
    enabled: I64s,
) -> int:
    """Marks the nodes that enable a wanted event, and adds all that they enable to `union`."""
    for index in range(count):
        find_enabled(net, states, nodes[index] * net.words, enabled)
        common = 0
        for word in range(net.set_words):
            union[word] |= enabled[word]
            common |= enabled[word] & wanted[word]
        hits[index] = common != 0
    return 0


@Routine
def list_events(net: Tables, states: I64s, nodes: int, events: I32s, enabled: I64s) -> int:
    """Writes the event of each arc from the first nodes."""
    arcs = 0
    for node in range(nodes):
        find_enabled(net, states, node * net.words, enabled)
        for word in range(net.set_words):
            bits = enabled[word]
            while bits:
                events[arcs] = word * 64 + lowest_bit(bits)
                arcs += 1
                bits = without_lowest(bits)
    return arcs
