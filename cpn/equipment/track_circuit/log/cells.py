"""The cells of a track-circuit log as readings, a column at a time."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from cpn.equipment.track_circuit.log.columns import UNITS, Meaning, unit_of
from cpn.equipment.track_circuit.log.decimals import EMPTY, OTHER, SEPARATOR, scan, values
from cpn.equipment.track_circuit.measurements import BLANK, RELAY, TRAIN
from cpn.support.sheets.conventions import plain_digits

Values = NDArray[np.float64]

# A meter at rest may read a little below zero. Further below is a reversed lead or an error code.
_ZERO_ERROR = {"V": 0.02, "A": 0.02, "ohm": 0.0}

_NO_VALUE = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none", "unknown"}
_OPEN_CIRCUIT = {"ol", "o.l", "o/l", "open", "inf", "infinity", "∞"}
_YES = {"1", "true", "yes", "y", "t", "on"}
_NO = {"0", "false", "no", "n", "off"}
_OCCUPIED = {"occupied", "occ", "busy"}
_FREE = {"free", "clear", "vacant", "unoccupied", "empty"}
_STATE_WORDS = {
    TRAIN: ({*_OCCUPIED, "train", "present"}, {*_FREE, "no train", "absent"}),
    RELAY: (
        {*_FREE, "up", "picked", "picked up", "energised", "energized"},
        {*_OCCUPIED, "down", "dropped", "released", "de-energised", "de-energized"},
    ),
}
_ALL_STATES = {word for sides in _STATE_WORDS.values() for side in sides for word in side}
_FIGURES = re.compile(r"[-+−]?[.,]?\d[\d\s.,:/+tze٫-]*[a-zω]{0,4}$")
_NUMBER = re.compile(r"([-+]?[\d.,]+(?:e[-+]?\d+)?)(\D*)", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that most of these numbers use. 1,234 could be either, so it counts for little."""
    votes = {".": 0.0, ",": 0.0}
    for cell in cells:
        if marks := re.findall(r"[.,](?=\d)", cell):
            votes[marks[-1]] += 1e-6 if _GROUPED.fullmatch(cell.strip()) else 1
    return max(votes, key=votes.__getitem__)


class Numbers:
    """The cells of some rows, each of which is `width` cells joined by `SEPARATOR`."""

    def __init__(self, lines: list[str], width: int, mark: str) -> None:
        self._text, self._width, self._mark = SEPARATOR.join(lines), width, mark
        self._digits, self._powers = scan(self._text, mark)

    def cell(self, row: int, position: int) -> str:
        return self._cells[row * self._width + position]

    def column(self, position: int, unit: str) -> Values:
        """In volts, amperes or ohms. An empty cell is BLANK, and an unreadable one NaN."""
        digits, powers = (whole[position :: self._width] for whole in (self._digits, self._powers))
        found = values(digits, powers + UNITS[unit][1])
        found[digits == EMPTY] = BLANK
        if rows := np.flatnonzero(digits == OTHER).tolist():
            cells = self._cells[position :: self._width]
            found[rows] = [_reading(cells[row], unit, self._mark) for row in rows]
        return found

    @cached_property
    def _cells(self) -> list[str]:
        return self._text.split(SEPARATOR)


def states(cells: Sequence[str], meaning: Meaning) -> Values:
    """1, 0 or BLANK, and NaN for a word that is not known."""
    known = {cell: _state(cell, meaning) for cell in set(cells)}
    return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))


def is_blank(cell: str) -> bool:
    return cell.strip().lower() in _NO_VALUE


def is_state(cell: str) -> bool:
    """Whether it is a word for a train or a relay, as against a mere yes or no."""
    return cell.strip().lower() in _ALL_STATES


def is_value(cell: str) -> bool:
    """Whether it could be a reading or a time, whatever its column."""
    word = cell.strip().lower()
    return bool(_FIGURES.match(word)) or word in _ALL_STATES or word in _YES or word in _NO


@lru_cache(1 << 16)
def _reading(cell: str, unit: str, mark: str) -> float:
    text = plain_digits(unicodedata.normalize("NFKC", cell[:100]))
    text = "".join(text.replace("−", "-").replace("'", "").split())
    base = UNITS[unit][0]
    if text.lower() in _NO_VALUE:
        return BLANK
    if text.lower() in _OPEN_CIRCUIT:
        return math.inf if base == "ohm" else math.nan
    if not (match := _NUMBER.fullmatch(text)):
        return math.nan
    digits, own_unit = match[1], unit_of(match[2]) if match[2] else unit
    if own_unit is None or UNITS[own_unit][0] != base:
        return math.nan
    marks = re.findall("[.,]", digits)
    if len(set(marks)) == 2 or (marks and marks[0] != mark and _GROUPED.fullmatch(digits)):
        digits = digits.replace(marks[0], "")
    try:
        value = float(digits.replace(",", "."))
    except ValueError:
        return math.nan
    if power := UNITS[own_unit][1]:
        value = round(value * 10.0**power, 12)
    return max(0.0, value) if -_ZERO_ERROR[base] <= value < math.inf else math.nan


def _state(cell: str, meaning: Meaning) -> float:
    word = re.sub(r"^([01])[.,]0+$", r"\1", " ".join(plain_digits(cell).lower().split()))
    ones, zeros = _STATE_WORDS[meaning.name]
    if word in _NO_VALUE:
        return BLANK
    if word in ones or word in zeros:
        return float(word in ones)
    if meaning.yes is not None and (word in _YES or word in _NO):
        return meaning.yes if word in _YES else 1 - meaning.yes
    return math.nan
