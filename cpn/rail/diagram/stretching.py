"""Other people's coordinates stretched, each axis by itself, until there is room for our symbols.

What is level stays level, and nothing changes places.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

Room = tuple[float, float, float]  # two values, and the pixels that must lie between them


def stretched(
    values: Iterable[float], scale: float, widest: float, rooms: Iterable[Room]
) -> dict[float, float]:
    """The pixel for each value. An empty gap is scaled, but gets no wider than `widest`."""
    order, needs = sorted(set(values)), defaultdict(list)
    for first, second, room in rooms:
        if first != second:
            needs[max(first, second)].append((min(first, second), room))
    pixel = {order[0]: 0.0}
    for before, value in pairwise(order):
        natural = pixel[before] + min(scale * (value - before), widest)
        pixel[value] = max([natural, *(pixel[low] + room for low, room in needs[value])])
    return pixel
