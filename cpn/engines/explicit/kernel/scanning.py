"""Routines: passes over the fields of many packed states."""

from cpn.support.native.primitives import I8s, I64s, shift_right
from cpn.support.native.routine import Routine

_RUN = 512  # states that stay in the first-level cache while each term visits them


@Routine
def add_up(
    states: I64s, words: int, count: int, terms: I64s, size: int, addends: I64s, sums: I64s
) -> int:
    """Adds terms to each state's sum.

    A term is word, shift, mask, weight and row. With weight 0, the bits index a row of addends.
    """
    for start in range(0, count, _RUN):
        stop = min(count, start + _RUN)
        for term in range(0, 5 * size, 5):
            word, shift, mask = terms[term], terms[term + 1], terms[term + 2]
            weight, row = terms[term + 3], terms[term + 4]
            for node in range(start, stop):
                value = shift_right(states[node * words + word], shift) & mask
                sums[node] += weight * value if weight else addends[row + value]
    return 0


@Routine
def note_contents(states: I64s, words: int, count: int, windows: I64s, size: int, seen: I8s) -> int:
    """Marks the contents that each window (word and shift) takes."""
    for start in range(0, count, _RUN):
        stop = min(count, start + _RUN)
        for window in range(size):
            word, shift = windows[2 * window], windows[2 * window + 1]
            for node in range(start, stop):
                seen[256 * window + (shift_right(states[node * words + word], shift) & 255)] = 1
    return 0


@Routine
def repack(
    old: I64s, old_words: int, count: int, moves: I64s, size: int, new: I64s, words: int
) -> int:
    """Copies runs of bits (word, shift, mask, new word, new shift) into zeroed states."""
    for start in range(0, count, _RUN):
        stop = min(count, start + _RUN)
        for move in range(0, 5 * size, 5):
            word, shift, mask = moves[move], moves[move + 1], moves[move + 2]
            new_word, new_shift = moves[move + 3], moves[move + 4]
            for node in range(start, stop):
                bits = shift_right(old[node * old_words + word], shift) & mask
                new[node * words + new_word] |= bits << new_shift
    return 0
