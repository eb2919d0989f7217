"""Many plain decimal numbers at once. Python's `float` would be most of the time for a long log."""

import numpy as np
from numpy.typing import NDArray

from cpn.support.native.primitives import I8s, I64s
from cpn.support.native.routine import Routine

SEPARATOR = "\x1f"
EMPTY, OTHER = -1, -2  # in place of the digits

_END, _SPACE, _PLUS, _MINUS, _ZERO, _SMALL_E, _CAPITAL_E = map(ord, f"{SEPARATOR} +-0eE")
_MOST_DIGITS = 10**17
_MOST_POWER = 99
_POWERS = np.array([float(10**power) for power in range(2 * _MOST_POWER)])

Integers = NDArray[np.int64]


def scan(text: str, mark: str) -> tuple[Integers, Integers]:
    """For each cell between separators, its digits and the power of ten that they count.

    A number is plain if it has no sign, and no mark but this one.
    """
    data = np.frombuffer(bytearray(text + SEPARATOR, "ascii", "replace"), np.int8)
    digits, powers = np.empty((2, np.count_nonzero(data == _END)), np.int64)
    _scan.sized(len(data))(data, len(digits), ord(mark), digits, powers)
    return digits, powers


def values(digits: Integers, powers: Integers) -> NDArray[np.float64]:
    """One operation on exact operands, so that 350 thousandths is the same float as 0.35."""
    scale = _POWERS[np.abs(powers)]
    found: NDArray[np.float64] = np.where(powers < 0, digits / scale, digits * scale)
    return found


@Routine
def _scan(data: I8s, cells: int, mark: int, digits: I64s, powers: I64s) -> int:
    at = 0
    for cell in range(cells):
        while data[at] == _SPACE:
            at += 1
        start, number, power, seen, marked = at, 0, 0, 0, 0
        while 0 <= data[at] - _ZERO <= 9 or (data[at] == mark and not marked):
            if data[at] == mark:
                marked = 1
            elif number < _MOST_DIGITS:
                number, power, seen = 10 * number + data[at] - _ZERO, power - marked, 1
            else:
                power += 1 - marked
            at += 1
        if data[at] == _SMALL_E or data[at] == _CAPITAL_E:
            sign, exponent = -1 if data[at + 1] == _MINUS else 1, 0
            at += 2 if sign < 0 or data[at + 1] == _PLUS else 1
            seen = seen if 0 <= data[at] - _ZERO <= 9 else 0
            while 0 <= data[at] - _ZERO <= 9 and exponent <= _MOST_POWER:
                exponent = 10 * exponent + data[at] - _ZERO
                at += 1
            power += sign * exponent
        while data[at] == _SPACE:
            at += 1
        if data[at] != _END or not seen or abs(power) > _MOST_POWER:
            number, power = EMPTY if data[start] == _END else OTHER, 0
        while data[at] != _END:
            at += 1
        at += 1
        digits[cell], powers[cell] = number, power
    return 0
