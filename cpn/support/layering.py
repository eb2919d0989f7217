"""Places the items of a graph that is cut into columns, with edges only between neighbours.

It is the last two steps of the layered drawing of Sugiyama, Tagawa and Toda (1981).
"""

from collections.abc import Hashable, Mapping, Sequence
from statistics import fmean

_PASSES = 12


def stack(
    columns: Sequence[Sequence[Hashable]],
    edges: Sequence[tuple[Hashable, Hashable]],
    heights: Mapping[Hashable, float],
) -> dict[Hashable, float]:
    """The y of each item's middle. No two overlap, and each is near those that it is joined to."""
    neighbours: dict[Hashable, list[Hashable]] = {item: [] for c in columns for item in c}
    for first, second in edges:
        neighbours[first].append(second)
        neighbours[second].append(first)
    y: dict[Hashable, float] = {}
    for turn in range(_PASSES):
        for column in columns[:: -1 if turn % 2 else 1]:
            wishes = {
                item: fmean([y[other] for other in neighbours[item] if other in y] or [0])
                for item in column
            }
            y |= _spread(sorted(column, key=wishes.__getitem__), wishes, heights)
    top = min(y[item] - heights[item] / 2 for item in y)
    return {item: middle - top for item, middle in y.items()}


def _spread(
    items: list[Hashable], wishes: Mapping[Hashable, float], heights: Mapping[Hashable, float]
) -> dict[Hashable, float]:
    """As near their wishes as they can be in this order, by pooling those that collide."""
    offsets, reach = [], 0.0
    pools: list[list[float]] = []
    for item in items:
        offsets.append(reach + heights[item] / 2)
        reach += heights[item]
        pools.append([wishes[item] - offsets[-1]])
        while len(pools) > 1 and fmean(pools[-2]) > fmean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    bases = [base for pool in pools for base in [fmean(pool)] * len(pool)]
    return {item: base + offset for item, base, offset in zip(items, bases, offsets, strict=True)}
