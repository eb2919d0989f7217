"""Which way each node faces, and where the track has to turn round so that all else runs level.

A balloon loop needs one turn and a ring two. They are put in long plain track, and a ring is
folded so that its two sides are about as long.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate, pairwise
from random import Random

from cpn.rail.diagram.measures import LEG, SECTION
from cpn.rail.diagram.network import Chain, Network, Node, Socket, Stretch, depths

Way = tuple[int, int]  # a node, and a way through it
Facing = dict[Way, int]  # the side that is on the left
_MOST_FOLDS = 24  # places at which folding a ring is tried


class Bearings:
    """`level` is the network with every chain running from left to right, and no cycle."""

    def __init__(self, network: Network, rows: Mapping[str, float], random: Random | None) -> None:
        self._network, self._rows = network, rows
        chains = network.chains
        self._costs = [self._turn_cost(chain) for chain in chains]
        blur = [random.uniform(0.6, 1.6) if random else 1 for _ in chains]
        self._order = sorted(range(len(chains)), key=lambda n: -self._costs[n] * blur[n])
        facing = self._agree(random)
        self.cost, self.level = self._turned(facing)
        while folds := [(*self._turned(folded), folded) for folded in self._folds(facing)]:
            cost, level, facing = min(folds, key=lambda fold: fold[0])
            if cost >= self.cost:
                break
            self.cost, self.level = cost, level

    def _turn_cost(self, chain: Chain) -> float:
        if self._row_changes(chain.stretches):
            return 0
        return 150 + 500 / (0.5 + len(chain.bodies)) + 300 * chain.is_link

    def _row_changes(self, stretches: Iterable[Stretch]) -> list[int]:
        """The stretches that are hinted to lie in another row than the one before."""
        rows = self._rows
        hinted = [(n, rows[s.section or ""]) for n, s in enumerate(stretches) if s.section in rows]
        return [(a + b + 1) // 2 for (a, row), (b, other) in pairwise(hinted) if row != other]

    def _agree(self, random: Random | None) -> Facing:
        """Faces nodes so that the chains which are worst to turn in need no turn."""
        chains = self._network.chains
        ways = dict.fromkeys(_way(port) for chain in chains for port in chain[:2])
        facing = {way: random.randrange(2) if random else 0 for way in ways}
        groups = {way: [way] for way in ways}
        for first, last, _ in (chains[number] for number in self._order):
            small, large = sorted((groups[_way(first)], groups[_way(last)]), key=len)
            if small is not large:
                flip = _on_right(facing, first) == _on_right(facing, last)
                for way in small:
                    facing[way] ^= flip
                    groups[way] = large
                large += small
        return facing

    def _sort(self, facing: Facing) -> tuple[list[Chain], list[int], list[int]]:
        """The chains that run level, and the numbers of those that turn once and twice."""
        level, once, twice = [], [], []
        onward: dict[int, list[int]] = {node: [] for node in range(len(self._network.nodes))}
        for number in self._order:
            chain = self._rightwards(facing, number)
            if _on_right(facing, chain.first) == _on_right(facing, chain.last):
                once.append(number)
            elif chain.first.node in _reach(onward, chain.last.node):
                twice.append(number)
            else:
                level.append(chain)
                onward[chain.first.node].append(chain.last.node)
        return level, once, twice

    def _rightwards(self, facing: Facing, number: int) -> Chain:
        chain = self._network.chains[number]
        return chain if _on_right(facing, chain.first) else chain.reversed()

    def _turned(self, facing: Facing) -> tuple[float, Network]:
        nodes = list(self._network.nodes)
        chains, once, twice = self._sort(facing)
        depth = depths(len(nodes), chains)
        for number in once + twice:
            chain = self._rightwards(facing, number)
            if number in once:
                shares = [0.5]
            else:
                bypassed = depth[chain.first.node] - depth[chain.last.node]
                side = max(0, 1 - bypassed / chain.width) / 4
                shares = [side, 1 - side]
            start, rightwards = chain.first, _on_right(facing, chain.first)
            for part, stretches in enumerate(self._split(chain, shares)):
                stop = chain.last
                if part < len(shares):
                    stop = Socket(len(nodes), 0, diverges=True)
                    nodes.append(Node("turn"))
                piece = Chain(start, stop, stretches)
                chains.append(piece if rightwards else piece.reversed())
                start, rightwards = stop, not rightwards
        turns = sum(self._costs[number] for number in once + twice * 2)
        return turns + max(depths(len(nodes), chains)), Network(nodes, chains)

    def _split(self, chain: Chain, shares: list[float]) -> list[tuple[Stretch, ...]]:
        stretches = list(chain.stretches)
        while len(stretches) <= len(shares):
            spare = Stretch(stretches[0].key, stretches[0].section, LEG)
            stretches.insert(1, spare)
        if len(stretches) > len(chain.stretches) == 1 and stretches[0].leg:
            # A leg has to stay next to its switch, whichever end that is.
            at_start = self._network.nodes[chain.first.node].name == stretches[0].leg.switch
            stretches = stretches if at_start and chain.first.side else stretches[::-1]
        cuts = self._row_changes(stretches)
        if len(cuts) != len(shares):
            reach, cuts = [0, *accumulate(max(s.width, SECTION) for s in stretches)], []
            for done, share in enumerate(shares):
                places = range(cuts[-1] + 1 if cuts else 1, len(stretches) - len(shares) + done + 1)
                cuts.append(min(places, key=lambda n: abs(reach[n] - share * reach[-1])))
        return [tuple(stretches[a:b]) for a, b in pairwise([0, *cuts, len(stretches)])]

    def _folds(self, facing: Facing) -> Iterator[Facing]:
        """For each ring, the facings with the far part of it turned over."""
        level, _, twice = self._sort(facing)
        nodes = range(len(self._network.nodes))
        onward: dict[int, list[int]] = {node: [] for node in nodes}
        back: dict[int, list[int]] = {node: [] for node in nodes}
        for first, last, _ in level:
            onward[first.node].append(last.node)
            back[last.node].append(first.node)
        depth = depths(len(nodes), level)
        rings = [self._rightwards(facing, number) for number in twice[:4]]
        for ring in rings:
            members = _reach(onward, ring.last.node) & _reach(back, ring.first.node)
            # What hangs off the ring goes with the nearest node on it.
            anchor = {node: node for node in sorted(members)}
            queue = list(anchor)
            for node in queue:
                for other in onward[node] + back[node]:
                    if other not in anchor:
                        anchor[other] = anchor[node]
                        queue.append(other)
            for node in sorted(members):
                if (node, 1) in facing:  # a diamond, as in a figure of eight
                    yield facing | {(node, 1): 1 - facing[node, 1]}
            places = sorted({depth[node] for node in members})[1:]
            for place in places[:: 1 + len(places) // _MOST_FOLDS]:
                far = {node for node, held in anchor.items() if depth[held] >= place}
                yield {way: side ^ (way[0] in far) for way, side in facing.items()}


def _way(port: Socket) -> Way:
    return port.node, port.way


def _on_right(facing: Facing, port: Socket) -> bool:
    return port.side != facing[_way(port)]


def _reach(onward: Mapping[int, list[int]], start: int) -> set[int]:
    seen, waiting = {start}, [start]
    while waiting:
        fresh = set(onward[waiting.pop()]) - seen
        seen |= fresh
        waiting += fresh
    return seen
