"""Other people's coordinates scaled, and stretched where that makes room for our symbols.

Only stretches in which all track is level give way, so straight lines stay straight.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

Span = tuple[float, float]
Room = tuple[float, float, float]  # two values, and the pixels that should lie between them

_WIDEST = 110  # pixels of a gap with nothing in it


def stretched(
    values: Iterable[float], scale: float, rigid: Iterable[Span], rooms: Iterable[Room]
) -> dict[float, float]:
    """The pixel for each value. The ends of the spans and rooms are among the values."""
    order = sorted(set(values))
    fixed = {  # gaps, by the value that ends them
        value
        for low, high in map(sorted, rigid)
        for value in order[bisect_left(order, low) + 1 : bisect_left(order, high) + 1]
    }
    elastic = [value for value in order[1:] if value not in fixed]
    needs = defaultdict(list)
    for *ends, room in rooms:
        low, high = sorted(ends)
        if last := [value for value in elastic if low < value <= high][-1:]:
            needs[last[0]].append((low, room - scale * (high - last[0])))
    pixel = {order[0]: 0.0}
    for before, value in pairwise(order):
        gap = scale * (value - before)
        natural = pixel[before] + (gap if value in fixed else min(gap / 2, _WIDEST))
        pixel[value] = max([natural, *(pixel[low] + room for low, room in needs[value])])
    return pixel
