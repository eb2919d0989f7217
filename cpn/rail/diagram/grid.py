"""A row for each strand and a position for each node, so that tracks meet only where they must."""

from collections.abc import Hashable, Iterator
from itertools import pairwise
from random import Random
from typing import NamedTuple

from cpn.rail.diagram.bearings import Bearings
from cpn.rail.diagram.hints import Hints
from cpn.rail.diagram.measures import CLEARANCE, LEG, RADIUS, RUN
from cpn.rail.diagram.network import Chain, Network, Socket, Stretch
from cpn.rail.diagram.spacing import Spacing
from cpn.rail.diagram.strands import Strands
from cpn.rail.diagram.sweep import hinted_rows, sweep

_EFFORT = 900  # nodes, over all attempts
_MOST_ATTEMPTS = 24
_OVERHANG = {"turn": RADIUS, "open": 24, "buffer": 8}  # past the node itself
_TIDY = 150  # an end this near the edge of the diagram is drawn out to it


class _Mark(NamedTuple):
    """Something in a row, so far to the right of a node."""

    time: int
    offset: int
    node: int
    starts: int | None = None  # the chain that runs on from here
    passing: bool = False  # a diagonal or a turn goes through the row


def arrange(network: Network, hints: Hints) -> "TrackGrid":
    """The best of several attempts. The first makes no random choice, and the rest are seeded."""
    size = len(network.nodes) + sum(len(chain.stretches) for chain in network.chains) // 20
    attempts = min(_MOST_ATTEMPTS, max(1, _EFFORT // size))
    randoms = [Random(seed) if seed else None for seed in range(attempts)]
    return min(
        (TrackGrid(network, hints, random) for random in randoms), key=lambda grid: grid.cost
    )


def leads(chain: Chain, strands: Strands) -> tuple[Stretch | None, Stretch | None]:
    """The stretches at each end that belong to a switch or diamond there."""

    def lead(port: Socket, stretch: Stretch) -> Stretch | None:
        junction = strands.nodes[port.node].kind in ("switch", "diamond")
        return stretch if junction and not stretch.ends else None

    return lead(chain.first, chain.stretches[0]), lead(chain.last, chain.stretches[-1])


def margin(port: Socket, lead: Stretch | None) -> int:
    """The level track that is kept free at this end of a chain."""
    return lead.width if lead and not port.diverges else 4 if port.diverges else 0


class TrackGrid:
    def __init__(self, network: Network, hints: Hints, random: Random | None) -> None:
        self._hints = hints
        bearings = Bearings(network, hints.rows, random)
        level = hints.right_way_round(bearings.level)
        strands = self.strands = Strands(level, random)
        cost, self._columns = sweep(strands, hints.ranks, hints.rows)
        self.diagonals = {number for number in strands.links if self._is_straight(number)}
        self.rows = self._rows()
        while blocked := self._blocked():
            self.diagonals -= blocked
            self.rows = self._rows()
        climbs = sum(high - low for low, high in map(self.rows_at, strands.order))
        bent = len(strands.links - self.diagonals)
        self.cost = bearings.cost + cost + 40 * max(self.rows.values()) + 10 * climbs + 50 * bent
        self.cost += hints.backwards(level) / 10

    def row_of_node(self, node: int) -> int:
        return self.rows[self.strands.of_node[node]]

    def row_of_chain(self, number: int) -> int:
        return self.rows[self.strands.of_chain[number]]

    def rows_at(self, node: int) -> tuple[int, int]:
        """The highest and the lowest row that the node's own diagonals or its turn reach."""
        strands = self.strands
        chains = strands.arriving[node] + strands.leaving[node]
        rows = [self.row_of_chain(number) for number in chains if number not in self.diagonals]
        rows += [] if strands.turns(node) else [self.row_of_node(node)]
        return min(rows), max(rows)

    def slant(self, number: int, port: Socket) -> int:
        """How far sideways the chain goes before it is in its row."""
        if self.strands.turns(port.node):
            return 0
        return RUN * abs(self.row_of_chain(number) - self.row_of_node(port.node))

    def positions(self) -> tuple[dict[Hashable, int], dict[int, list[int]]]:
        """The x of each node and of each hinted section's start, and where chains are crossed."""
        strands = self.strands
        pins = self._pins()
        spacing = Spacing([*strands.order, *(pin for along in pins.values() for _, pin in along)])
        crossed: dict[int, list[_Mark]] = {}
        marks = self._marks()
        for row in marks.values():
            running = None
            for left, right in pairwise(row):
                running = left.starts if not left.passing else running
                gap = CLEARANCE + sum(
                    _OVERHANG.get(strands.nodes[m.node].kind, 0)
                    for m in (left, right)
                    if not m.passing
                )
                if left.starts is not None:
                    gap = self._length(left.starts) + (CLEARANCE if right.passing else 0)
                    self._pin(spacing, left, right, pins.get(left.starts, []), gap)
                elif right.passing and left.passing and left.time == right.time:
                    gap = 0
                if running is not None and right.passing:
                    crossed.setdefault(running, []).append(right)
                spacing.keep(left.node, right.node, left.offset + gap - right.offset)
        for number, chain in enumerate(strands.chains):
            first, last = chain.first.node, chain.last.node
            if number in self.diagonals:
                climb = abs(self.row_of_node(first) - self.row_of_node(last))
                spacing.keep(first, last, RUN * climb)
            spacing.draw_in(first, last, 20 if number in self.diagonals else 1)
        self._line_up(spacing, [pin for along in pins.values() for _, pin in along])
        x = spacing.solve(centred=True)
        self._tidy_ends(x, marks)
        return x, {n: [x[m.node] + m.offset for m in over] for n, over in crossed.items()}

    def _is_straight(self, number: int) -> bool:
        """The link leaves one row on the side on which the other lies, and crosses nothing."""
        strands = self.strands
        link, (first, last, _) = strands.of_chain[number], strands.chains[number]
        after = self._columns[strands.time[first.node]][1]
        before = self._columns[strands.time[last.node]][0]
        leaves = after.index(link) - after.index(strands.of_node[first.node])
        return before.index(strands.of_node[last.node]) - before.index(link) == leaves

    def _rows(self) -> dict[Hashable, int]:
        strands = self.strands
        rowless = {strands.of_chain[number] for number in self.diagonals}
        spacing = Spacing(s for s in range(len(strands.last_node)) if s not in rowless)
        for node, (before, after) in zip(strands.order, self._columns, strict=True):
            for column, numbers in ((before, strands.arriving), (after, strands.leaving)):
                for upper, lower in pairwise(s for s in column if s not in rowless):
                    spacing.keep(upper, lower, 1)
                for number in numbers[node]:
                    strand = strands.of_chain[number]
                    own = strands.of_node.get(node, strands.of_chain[numbers[node][0]])
                    upper, lower = sorted((own, strand), key=column.index)
                    if number in self.diagonals:
                        first, last, _ = strands.chains[number]
                        far = strands.of_node[first.node + last.node - node]
                        upper, lower = (own, far) if upper == own else (far, own)
                    # A turn, or a diagonal with room for a train, is two rows high.
                    roomy = number in self.diagonals and strands.chains[number].bodies
                    spacing.keep(upper, lower, 2 if roomy or strands.turns(node) else 1)
                    spacing.draw_in(upper, lower, 2 if number in self.diagonals else 1)
        hinted = sorted((row, s) for s, row in hinted_rows(strands, self._hints.rows).items())
        for (row, upper), (next_row, lower) in pairwise(hinted):
            spacing.wish(upper, lower, int(row < next_row))
            if row == next_row:
                spacing.wish(lower, upper, 0)
        return spacing.solve(centred=False)

    def _blocked(self) -> set[int]:
        """The links that have something else between their ends, and so need a row after all."""
        strands, blocked = self.strands, set()
        boxes = {}
        for number in self.diagonals:
            ends = [port.node for port in strands.chains[number][:2]]
            boxes[number] = (
                *map(strands.time.__getitem__, ends),
                *sorted(map(self.row_of_node, ends)),
            )
        for number, (start, stop, top, bottom) in sorted(boxes.items()):
            reaches = [self.rows_at(node) for node in strands.order[start + 1 : stop]]
            reaches += [
                (high, low)
                for other, (begins, ends_at, high, low) in boxes.items()
                if other != number and other not in blocked and begins < stop and ends_at > start
            ]
            if any(high < bottom and low > top for high, low in reaches):
                blocked.add(number)
        return blocked

    def _marks(self) -> dict[int, list[_Mark]]:
        rows: dict[int, list[_Mark]] = {}
        for row, mark in self._each_mark():
            rows.setdefault(row, []).append(mark)
        for marks in rows.values():
            marks.sort(key=lambda mark: (mark.time, mark.offset, mark.starts is not None))
        return rows

    def _each_mark(self) -> Iterator[tuple[int, _Mark]]:
        strands = self.strands
        for node, time in strands.time.items():
            if strands.turns(node):
                top, bottom = self.rows_at(node)
                bulge = RADIUS if strands.arriving[node] else -RADIUS
                for row in range(top + 1, bottom):
                    yield row, _Mark(time, bulge, node, passing=True)
            else:
                yield self.row_of_node(node), _Mark(time, 0, node)
        for number, (first, last, _) in enumerate(strands.chains):
            for port, far, sign in ((first, last, 1), (last, first, -1)):
                node, time = port.node, strands.time[port.node]
                if number in self.diagonals:
                    row, step = self.row_of_node(far.node), 0
                else:
                    row, step = self.row_of_chain(number), sign * RUN
                    starts = number if sign > 0 else None
                    yield row, _Mark(time, sign * self.slant(number, port), node, starts)
                own = row if strands.turns(node) else self.row_of_node(node)
                for between in range(min(own, row) + 1, max(own, row)):
                    yield between, _Mark(time, step * abs(between - own), node, passing=True)

    def _length(self, number: int) -> int:
        """Of the level part of a chain."""
        chain = self.strands.chains[number]
        head, tail = leads(chain, self.strands)
        inner = chain.stretches[bool(head) : len(chain.stretches) - bool(tail)]
        width = sum(stretch.width for stretch in inner)
        return max(LEG, margin(chain.first, head) + width + margin(chain.last, tail))

    def _pins(self) -> dict[int, list[tuple[int, str]]]:
        """By chain: each section with a hinted column, and the least distance to its left end."""
        pins: dict[int, list[tuple[int, str]]] = {}
        for number, chain in enumerate(self.strands.chains):
            head, _ = leads(chain, self.strands)
            distance = margin(chain.first, head)
            for stretch in chain.stretches[bool(head) :] if number not in self.diagonals else ():
                if stretch.named and stretch.section in self._hints.columns:
                    pins.setdefault(number, []).append((distance, stretch.section))
                distance += stretch.width
        return pins

    @staticmethod
    def _pin(
        spacing: Spacing, left: _Mark, right: _Mark, pins: list[tuple[int, str]], length: int
    ) -> None:
        along = [(-left.offset, left.node), *pins, (length - right.offset, right.node)]
        for (start, low), (stop, high) in pairwise(along):
            spacing.keep(low, high, stop - start)

    def _line_up(self, spacing: Spacing, pinned: list[str]) -> None:
        columns = self._hints.columns
        for left, right in pairwise(sorted(pinned, key=columns.__getitem__)):
            spacing.wish(left, right, int(columns[left] < columns[right]))
            if columns[left] == columns[right]:
                spacing.wish(right, left, 0)

    def _tidy_ends(self, x: dict[Hashable, int], marks: dict[int, list[_Mark]]) -> None:
        for side, edge in ((0, min(x.values())), (-1, max(x.values()))):
            for node in (row[side].node for row in marks.values()):
                kind = self.strands.nodes[node].kind
                if kind in ("open", "buffer") and abs(x[node] - edge) <= _TIDY * (
                    1 + (kind == "open")
                ):
                    x[node] = edge
