"""Which fields each event touches, and orders that keep those close together.

Here an order is given as each field's rank. The spectral order is that of Barnard, Pothen and Simon
(1993), and FORCE that of Aloul, Markov and Sakallah (2003).
"""

from collections import Counter
from collections.abc import Callable

import numpy as np

from cpn.engines.unfold.flat import FlatNet, decision_nodes

_FORCE_ROUNDS = 200
# A field that nearly every event touches, in a net with some events, says nothing of closeness.
_NEARLY_ALL, _SOME_EVENTS = 0.9, 20


def ranks_of(positions: np.ndarray) -> np.ndarray:
    return np.argsort(np.argsort(positions, kind="stable"))


class Hypergraph:
    def __init__(self, flat: FlatNet, check: Callable[[], None]) -> None:
        self.size, self._check = len(flat.fields), check
        roots = {decision for event in flat.events for decision in event.decisions}
        reads = {root: {node.field for node in decision_nodes([root])} for root in roots}
        supports = [
            {*e.tests, *e.sets, *e.adds}.union(*(reads[d] for d in e.decisions))
            for e in flat.events
        ]
        uses = Counter(field for support in supports for field in support)
        most = max(_SOME_EVENTS, _NEARLY_ALL * len(supports))
        self._everywhere = {field for field, events in uses.items() if events > most}
        distinct = dict.fromkeys(frozenset(support - self._everywhere) for support in supports)
        self._edges = [sorted(edge) for edge in distinct if len(edge) > 1] or [[0]]
        self._sizes = np.array([len(edge) for edge in self._edges])
        self._pins = np.concatenate(self._edges)
        self._first = np.cumsum(self._sizes) - self._sizes

    def span(self, ranks: np.ndarray) -> int:
        return self.tops(ranks) + self.tops(-ranks)

    def tops(self, ranks: np.ndarray) -> int:
        """Saturation tends to be the faster, the lower the events start."""
        return int(np.maximum.reduceat(ranks[self._pins], self._first).sum())

    def order(self, ranks: np.ndarray) -> tuple[int, ...]:
        """From the bottom up. What every event tests goes lowest, where they share the work."""
        return tuple(sorted(np.argsort(ranks).tolist(), key=lambda f: f not in self._everywhere))

    def force(self, ranks: np.ndarray, power: int = 0) -> np.ndarray:
        """Each edge pulls its fields to its centre, the weaker for its size to this power."""
        weights = np.repeat(1.0 / self._sizes**power, self._sizes)
        degrees = np.bincount(self._pins, weights, self.size)
        best, least = ranks, self.span(ranks)
        for _ in range(_FORCE_ROUNDS):
            self._check()
            centres = np.add.reduceat(ranks[self._pins], self._first) / self._sizes
            pull = np.bincount(self._pins, np.repeat(centres, self._sizes) * weights, self.size)
            ranks = ranks_of(np.divide(pull, degrees, out=ranks.astype(float), where=degrees > 0))
            if (span := self.span(ranks)) < least:
                best, least = ranks, span
        return best

    def laplacian(self, power: int) -> np.ndarray:
        """Of the graph with a clique for each edge, the lighter for its size to this power."""
        matrix = np.zeros((self.size, self.size))
        for edge in self._edges:
            self._check()
            matrix[np.ix_(edge, edge)] -= 1 / len(edge) ** power
        matrix[np.diag_indices(self.size)] -= matrix.sum(1)
        return matrix

    def spectral(self, power: int = 0) -> np.ndarray:
        """By the Fiedler vector. Faint links between all fields join a net that is in pieces."""
        matrix = self.laplacian(power + 1) + 1e-6 * (np.eye(self.size) - 1 / self.size)
        scale = np.sqrt(matrix.diagonal() + 1e-3)
        vectors = np.linalg.eigh(matrix / scale / scale[:, None])[1]
        return ranks_of(vectors[:, min(1, self.size - 1)] / scale)
