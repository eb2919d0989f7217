"""A fault tree as a binary decision diagram, which is exact however often an event appears.

After Bryant (1986), and Rauzy (1993) for fault trees.
"""

import heapq
from collections.abc import Iterator, Sequence
from functools import cached_property

from cpn.equipment.fault_tree.tree import FaultTree, Gate
from cpn.errors import InputError
from cpn.net.recursion import deeply

MAX_STEPS = 2_000_000
_SOUND, _FAILED = 0, 1  # in a family of sets: no set at all, and the empty set


class _Nodes:
    """Shared nodes (event, without it, with it). A node's number is above its children's."""

    def __init__(self, events: int) -> None:
        self.rows = [(events, _SOUND, _SOUND), (events, _FAILED, _FAILED)]
        self._numbers: dict[tuple[int, int, int], int] = {}

    def node(self, event: int, low: int, high: int) -> int:
        number = self._numbers.setdefault((event, low, high), len(self.rows))
        if number == len(self.rows):
            self.rows.append((event, low, high))
        return number

    def below(self, root: int) -> list[tuple[int, int, int, int]]:
        """The number and the row of each inner node under the root, children first."""
        used = {root}
        for number in range(root, _FAILED, -1):
            if number in used:
                used.update(self.rows[number][1:])
        return [(number, *self.rows[number]) for number in sorted(used) if number > _FAILED]


class Diagram:
    """Events go by their position in `tree.events`."""

    def __init__(self, tree: FaultTree) -> None:
        self._events = len(tree.events)
        self._where = tree.gates[tree.top].where if tree.gates else None
        self._nodes = _Nodes(self._events)
        self._joined: dict[tuple[int, int, int], int] = {}
        built = {name: self._nodes.node(n, _SOUND, _FAILED) for n, name in enumerate(tree.events)}
        for gate in tree.gates.values():
            built[gate.name] = deeply(lambda gate: self._gate(gate, built), gate)
        self._joined.clear()
        self._root = built[tree.top]
        self._inner = self._nodes.below(self._root)

    def probability(self, failed: Sequence[float]) -> float:
        """That of the top event, given that of each basic event."""
        return self._probabilities(failed)[self._root]

    def sensitivities(self, failed: Sequence[float]) -> list[float]:
        """For each event, the probability that the top event hangs on it (Birnbaum's measure)."""
        below = self._probabilities(failed)
        reached = dict.fromkeys(below, 0.0) | {self._root: 1.0}
        found = [0.0] * self._events
        for number, event, low, high in reversed(self._inner):
            found[event] += reached[number] * max(0.0, below[high] - below[low])
            reached[high] += reached[number] * failed[event]
            reached[low] += reached[number] * (1 - failed[event])
        return found

    @property
    def cut_set_count(self) -> int:
        family, root = self._cut_sets
        counts = {_SOUND: 0, _FAILED: 1}
        for number, _, low, high in family.below(root):
            counts[number] = counts[low] + counts[high]
        return counts[root]

    def cut_sets(self, failed: Sequence[float]) -> Iterator[tuple[int, ...]]:
        """The minimal cut sets, the likeliest first."""
        family, root = self._cut_sets
        best = {_SOUND: 0.0, _FAILED: 1.0}
        for number, event, low, high in family.below(root):
            best[number] = max(best[low], failed[event] * best[high])
        waiting: list[tuple[float, tuple[int, ...], int, float]] = [(-best[root], (), root, 1.0)]
        while waiting and root != _SOUND:
            _, chosen, number, so_far = heapq.heappop(waiting)
            # Going straight down the best branch keeps ties from being searched side by side.
            while number != _FAILED:
                event, low, high = family.rows[number]
                ways = [((*chosen, event), high, so_far * failed[event]), (chosen, low, so_far)]
                if best[low] > failed[event] * best[high]:
                    ways.reverse()
                (chosen, number, so_far), other = ways
                if other[1] != _SOUND:
                    heapq.heappush(waiting, (-other[2] * best[other[1]], *other))
            yield chosen

    def _probabilities(self, failed: Sequence[float]) -> dict[int, float]:
        found = {_SOUND: 0.0, _FAILED: 1.0}
        for number, event, low, high in self._inner:
            found[number] = failed[event] * found[high] + (1 - failed[event]) * found[low]
        return found

    def _gate(self, gate: Gate, built: dict[str, int]) -> int:
        inputs = sorted((built[name] for name in gate.inputs), key=self._nodes.rows.__getitem__)
        at_least = [_FAILED] + [_SOUND] * gate.needed  # among the inputs taken so far
        for taken, node in enumerate(reversed(inputs), 1):
            fewest = max(1, gate.needed - (len(inputs) - taken))
            for count in range(min(taken, gate.needed), fewest - 1, -1):
                with_it = self._join(_SOUND, node, at_least[count - 1])
                at_least[count] = self._join(_FAILED, at_least[count], with_it)
        return at_least[gate.needed]

    def _join(self, decisive: int, left: int, right: int) -> int:
        """OR if one failed side decides, AND if one sound side does."""
        if left > right:
            left, right = right, left
        if left <= _FAILED or left == right:
            return decisive if left == decisive else right
        if (known := self._joined.get((decisive, left, right))) is None:
            self._check_size(len(self._joined))
            ours, theirs = self._nodes.rows[left], self._nodes.rows[right]
            event = min(ours[0], theirs[0])
            _, our_low, our_high = ours if ours[0] == event else (event, left, left)
            _, their_low, their_high = theirs if theirs[0] == event else (event, right, right)
            low = self._join(decisive, our_low, their_low)
            high = self._join(decisive, our_high, their_high)
            known = low if low == high else self._nodes.node(event, low, high)
            self._joined[decisive, left, right] = known
        return known

    @cached_property
    def _cut_sets(self) -> tuple[_Nodes, int]:
        """Those that lack an event, and with it those that are not cut sets already without it."""
        family = _Nodes(self._events)
        known: dict[tuple[int, int], int] = {}

        def node(event: int, low: int, high: int) -> int:
            return low if high == _SOUND else family.node(event, low, high)

        def minus(sets: int, others: int) -> int:
            while family.rows[others][0] < family.rows[sets][0] and sets != _SOUND:
                others = family.rows[others][1]
            if _SOUND in (sets, others) or sets == others:
                return _SOUND if sets == others else sets
            if (sets, others) not in known:
                self._check_size(len(known))
                (event, low, high), theirs = family.rows[sets], family.rows[others]
                if theirs[0] == event:
                    known[sets, others] = node(event, minus(low, theirs[1]), minus(high, theirs[2]))
                else:
                    known[sets, others] = node(event, minus(low, others), high)
            return known[sets, others]

        minimal = {_SOUND: _SOUND, _FAILED: _FAILED}
        for number, event, low, high in self._inner:
            new = deeply(lambda pair: minus(*pair), (minimal[high], minimal[low]))
            minimal[number] = node(event, minimal[low], new)
        return family, minimal[self._root]

    def _check_size(self, steps: int) -> None:
        if steps > MAX_STEPS:
            raise InputError(
                f"the tree is too entangled to solve exactly in {MAX_STEPS:,} steps",
                self._where,
                "Solve independent branches on their own.",
            )
