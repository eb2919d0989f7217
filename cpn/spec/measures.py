"""Lengths and times, as words."""

import math
import re
from collections.abc import Mapping, Sequence

from cpn.errors import InputError
from cpn.spec.names import where_is

METRES = {"m": 1.0, "km": 1000.0, "cm": 0.01}
SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "min": 60.0, "minutes": 60.0}


def measured(words: Sequence[str], units: Mapping[str, float]) -> float:
    """Such as `0.6 km` or `600m`. A bare number is in the first of the units."""
    text, usual = " ".join(words), next(iter(units))
    found = re.fullmatch(r"(\d+(?:\.\d+)?) ?(\w*)", text.lower())
    value = float(found[1]) * units.get(found[2] or usual, 0) if found else 0
    if not 0 < value < math.inf:
        message = f"`{text}` should be a number above zero, in {' or '.join(units)}"
        raise InputError(message, where_is(words[0]), f"Write it like this: 90 {usual}")
    return value
