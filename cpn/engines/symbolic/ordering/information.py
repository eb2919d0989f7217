"""Improves an order so that little has to be remembered from one level to the next.

A diagram is wide where many place invariants cross a level (Amparore and others 2019). We take the
reachable states for a Gaussian that is narrow across the invariants, and in which the fields of an
event go together. The width at a cut is then estimated by the mutual information of its two sides,
which the Cholesky factors of the covariance and of its inverse give for all cuts at once. Rudell's
sifting (1993) lowers the sum; a swap of neighbours is one Givens rotation of each factor.
"""

from collections.abc import Callable
from math import sqrt

import numpy as np

from cpn.engines.unfold.flat import FlatNet
from cpn.support.native.primitives import F64s, I64s
from cpn.support.native.routine import Routine

_ALONG, _ACROSS = 0.25, 0.02  # variances, of a field with two values and of an invariant
_REACH = 60  # levels that a field may move at once
_MOST_PASSES = 6
_WORTH_A_PASS = 1e-3  # the share that the last one gained


def precision(flat: FlatNet) -> np.ndarray:
    """The inverse of the covariance, as far as the invariants go."""
    size = len(flat.fields)
    assigned = {field for event in flat.events for field in event.sets}
    free = [n for n, field in enumerate(flat.fields) if field.register or n in assigned]
    moves = np.zeros((size, size))
    moves[free, free] = 1
    for event in flat.events:
        fields, change = list(event.adds), np.array(list(event.adds.values()), float)
        if fields:
            moves[np.ix_(fields, fields)] += np.outer(change, change) / (change @ change)
    values, vectors = np.linalg.eigh(moves)
    return np.asarray(vectors / (_ACROSS + _ALONG * (values > 1e-9)) @ vectors.T)


def sifted(
    precise: np.ndarray, ranks: np.ndarray, check: Callable[[], None]
) -> tuple[float, np.ndarray]:
    """The better order, after its cost."""
    order, size = np.argsort(ranks), len(ranks)
    ordered = precise[np.ix_(order, order)]
    factors = [np.linalg.cholesky(matrix) for matrix in (ordered, np.linalg.inv(ordered))]
    # The square roots of the widths, so that the widest cut is not all that counts.
    logarithms = np.cumsum(np.log(factors[0].diagonal() * factors[1].diagonal())) / 2
    costs = np.exp(np.minimum(logarithms, 200))
    first, second = (np.ascontiguousarray(factor[ranks].T) for factor in factors)
    chance = np.random.default_rng(0)
    for _ in range(_MOST_PASSES):
        before = costs.sum()
        for field in chance.permutation(size).tolist():
            check()
            _sift.sized(8 * size * min(size, _REACH))(first, second, order, costs, size, field)
        if costs.sum() > (1 - _WORTH_A_PASS) * before:
            break
    return float(costs.sum()), np.argsort(order)


@Routine
def _sift(first: F64s, second: F64s, order: I64s, costs: F64s, size: int, field: int) -> int:
    """Moves the field to the best place within reach. A factor has a row for each position."""
    at = 0
    while order[at] != field:
        at += 1
    best, least, change = at, 0.0, 0.0
    lowest, highest = max(0, at - _REACH), min(size - 1, at + _REACH)
    for upward in range(2):
        goal = highest if upward else lowest
        while at != goal:
            cut = at - 1 if goal < at else at
            change -= costs[cut]
            _swap(first, second, order, costs, size, cut)
            change += costs[cut]
            at += -1 if goal < at else 1
            if change < least - 1e-6:
                best, least = at, change
    for cut in range(at - 1, best - 1, -1):
        _swap(first, second, order, costs, size, cut)
    return 0


def _swap(first: F64s, second: F64s, order: I64s, costs: F64s, size: int, cut: int) -> None:
    costs[cut] *= sqrt(_rotate(first, order, size, cut) * _rotate(second, order, size, cut))
    order[cut], order[cut + 1] = order[cut + 1], order[cut]


def _rotate(factor: F64s, order: I64s, size: int, cut: int) -> float:
    """Keeps the factor triangular through a swap, and returns how its diagonal at the cut grows."""
    row, following = cut * size, (cut + 1) * size
    cosine, sine = factor[row + order[cut + 1]], factor[following + order[cut + 1]]
    length = sqrt(cosine * cosine + sine * sine)
    growth: float = length / abs(factor[row + order[cut]])
    cosine, sine = cosine / length, sine / length
    for position in range(cut, size):
        field = order[position]
        upper, lower = factor[row + field], factor[following + field]
        factor[row + field] = cosine * upper + sine * lower
        factor[following + field] = cosine * lower - sine * upper
    return growth
