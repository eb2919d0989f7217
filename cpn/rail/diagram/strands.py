"""Strands, which are the level lines of a diagram, and an order of nodes from left to right."""

from random import Random

from cpn.rail.diagram.network import Network, depths


class Strands:
    """A strand is all the chains and nodes that follow on from each other in one row."""

    def __init__(self, level: Network, random: Random | None) -> None:
        self.nodes, self.chains = level
        self.arriving: list[list[int]] = [[] for _ in self.nodes]
        self.leaving: list[list[int]] = [[] for _ in self.nodes]
        for number, chain in enumerate(self.chains):
            self.leaving[chain.first.node].append(number)
            self.arriving[chain.last.node].append(number)
        self.links = {
            number
            for number, chain in enumerate(self.chains)
            if chain.is_link
            and not self.turns(chain.first.node)
            and not self.turns(chain.last.node)
        }
        self.order = self._order(random)
        self.time = {node: time for time, node in enumerate(self.order)}
        self.of_node: dict[int, int] = {}  # a turn lies in no row, and has none
        self.of_chain: dict[int, int] = {}
        self.last_node: list[int] = []  # of each strand
        for node in self.order:
            level_in = [c for c in self.arriving[node] if not self.chains[c].last.diverges]
            if not self.turns(node):
                self.of_node[node] = self.of_chain[level_in[0]] if level_in else self._new(node)
            for number in self.leaving[node]:
                first, last, _ = self.chains[number]
                strand = self._new(node) if first.diverges else self.of_node[node]
                self.of_chain[number], self.last_node[strand] = strand, last.node

    def turns(self, node: int) -> bool:
        return self.nodes[node].kind == "turn"

    def _new(self, node: int) -> int:
        self.last_node.append(node)
        return len(self.last_node) - 1

    def _order(self, random: Random | None) -> list[int]:
        """Tracks start as late and end as early as they can, so that they are in no other's way."""
        count = len(self.nodes)
        depth = depths(count, self.chains)
        height = depths(count, [chain.reversed() for chain in self.chains])
        before = [[self.chains[c].first.node for c in chains] for chains in self.arriving]
        after = [[self.chains[c].last.node for c in chains] for chains in self.leaving]
        ancestors = [0] * count  # as sets of bits
        for node in sorted(range(count), key=depth.__getitem__):
            for earlier in before[node]:
                ancestors[node] |= ancestors[earlier] | 1 << earlier
        blur = [random.uniform(0.3, 3) if random else 1 for _ in range(count)]
        # A link is one diagonal only if nothing comes between its ends, so it is not begun early.
        awaits = list(ancestors)
        linked: list[list[int]] = [[] for _ in range(count)]
        partners: list[list[int]] = [[] for _ in range(count)]  # what else its links' ends await
        for first, last, _ in (self.chains[number] for number in sorted(self.links)):
            awaits[first.node] |= ancestors[last.node] & ~(1 << first.node)
            linked[last.node].append(first.node)
            partners[first.node] += before[last.node]
        order: dict[int, None] = {}
        front: set[int] = set()

        def urgency(node: int) -> tuple[bool, bool, bool, float, int]:
            begun = any(first in order for first in linked[node])
            closes = len(before[node]) > len(after[node]) > 0 or self.turns(node)
            return bool(awaits[node] & ahead), not begun, closes, height[node] * blur[node], node

        while len(order) < count:
            ahead = sum(1 << node for node in front)
            ready = [node for node in front if not ancestors[node] & ahead]
            waiting = [min(ready, key=urgency) if ready else height.index(max(height))]
            while waiting:
                node = waiting[-1]
                missing = [earlier for earlier in before[node] if earlier not in order]
                missing = missing or [
                    other
                    for other in partners[node]
                    if other not in order
                    and not any((ancestors[other] | 1 << other) >> n & 1 for n in waiting)
                ]
                if missing:
                    waiting.append(max(missing, key=lambda n: (n not in linked[node], depth[n])))
                else:
                    order[waiting.pop()] = None
                    front = (front - {node}) | set(after[node])
        return list(order)
