"""A diagram level by level, in arrays: for counting and for bounds."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpn.engines.symbolic.forest import States
from cpn.engines.symbolic.guards import Guard
from cpn.engines.symbolic.routines import tables as t


class Layer(NamedTuple):
    """Node n has the edges from `first[n]` to `first[n + 1]`. Children are of the layer below."""

    level: int
    first: np.ndarray
    values: np.ndarray
    children: np.ndarray


class Layers:
    """Of a set that is not empty, from the top down."""

    def __init__(self, states: States) -> None:
        self._forest = forest = states.forest
        self.layers: list[Layer] = []
        nodes = np.array([states.node], np.int64)
        for level in range(states.level, 0, -1):
            forest.budget.check()
            sizes = forest.nodes[nodes + t.SIZE]
            edges = np.repeat(nodes + t.EDGES, sizes) + 2 * _positions(sizes)
            nodes, children = np.unique(forest.nodes[edges + 1], return_inverse=True)
            first = np.concatenate([[0], np.cumsum(sizes)])
            self.layers.append(Layer(level, first, forest.nodes[edges], children))

    @cached_property
    def _members(self) -> list[np.ndarray]:
        """How many each node has, by level."""
        counts = [np.ones(1, object)]
        for layer in reversed(self.layers):
            self._forest.budget.check()
            counts.append(np.add.reduceat(counts[-1][layer.children], layer.first[:-1]))
        return counts

    @property
    def count(self) -> int:
        return int(self._members[-1][0])

    @cached_property
    def values(self) -> dict[int, list[int]]:
        """Those that each level has, in order."""
        return {layer.level: np.unique(layer.values).tolist() for layer in self.layers}

    def highest(self, addends: Mapping[int, Sequence[int]]) -> int:
        """The most of a sum, given what each value adds at some levels."""
        best: np.ndarray | None = None
        for layer in reversed(self.layers):
            if best is None and layer.level not in addends:
                continue
            if layer.level > max(addends):
                break
            sums = np.zeros(len(layer.values), np.int64) if best is None else best[layer.children]
            if layer.level in addends:
                sums += np.array(addends[layer.level], np.int64)[layer.values]
            best = np.maximum.reduceat(sums, layer.first[:-1])
        return 0 if best is None else int(best.max())

    def meetings(self, guards: Sequence[Guard]) -> int:
        """The number of pairs of a member and a guard that it meets.

        It goes down with every pair of a node and what is left of a guard, weighted by the ways to
        get there. A guard joins at its top level.
        """
        relations = self._forest.relations
        kind = np.int64 if self.count * (len(guards) + 1) < 2**63 else object
        joining: dict[int, Counter[int]] = {}
        for relation in map(relations.of, guards):
            joining.setdefault(relations.top(relation), Counter())[relation] += 1
        total = joining.get(0, Counter())[t.IDENTITY] * self.count
        paths = np.ones(1, kind)  # to each node
        nodes, rests, weights = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, kind)
        for layer in self.layers:
            self._forest.budget.check()
            new = joining.get(layer.level, Counter())
            nodes = np.concatenate([nodes, *[np.arange(len(paths))] * len(new)])
            rests = np.concatenate([rests, np.repeat(np.array(list(new), np.int64), len(paths))])
            weights = np.concatenate([weights, *(paths * times for times in new.values())])
            sizes = np.diff(layer.first)
            pair = np.repeat(np.arange(len(nodes)), sizes[nodes])
            self._forest.budget.check_limits(ahead=80 * len(pair))
            edges = layer.first[nodes][pair] + _positions(sizes[nodes])
            after = self._rests(layer.level, rests, pair, layer.values[edges])
            met, going = after == t.IDENTITY, after > t.IDENTITY
            members = self._members[layer.level - 1].astype(kind)
            total += int((weights[pair[met]] * members[layer.children[edges[met]]]).sum())
            keys = after[going] << 32 | layer.children[edges[going]]
            keys, weights = _sums_by(keys, weights[pair[going]])
            nodes, rests = keys & 0xFFFFFFFF, keys >> 32
            paths = _sums_by(layer.children, np.repeat(paths, sizes))[1]
        return total

    def _rests(
        self, level: int, rests: np.ndarray, pair: np.ndarray, values: np.ndarray
    ) -> np.ndarray:
        """What is left of each pair's guard along each of its edges."""
        relations = self._forest.relations
        here = relations.rows[rests * t.ROW + t.TOP] == level
        for relation in np.unique(rests[here]).tolist():
            relations.expand(relation)
        after, here = rests[pair], here[pair]
        rows = after[here] * t.ROW
        entries = np.minimum(values[here], relations.rows[rows + t.LAST])
        after[here] = relations.branches[relations.rows[rows + t.TABLE] + entries]
        return np.asarray(after)


def _positions(sizes: np.ndarray) -> np.ndarray:
    """0, 1, 2 and so on up to each size in turn."""
    return np.asarray(np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes))


def _sums_by(keys: np.ndarray, amounts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    distinct, group = np.unique(keys, return_inverse=True)
    sums = np.zeros(len(distinct), amounts.dtype)
    np.add.at(sums, group, amounts)
    return distinct, sums


def count(states: States) -> int:
    return Layers(states).count if states else 0
