"""The order of strands from top to bottom: a beam search from left to right for few crossings."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

from cpn.rail.diagram.strands import Strands

Column = tuple[int, ...]  # strands, from the top

_CROSSING = 1000
_AGAINST_HINT = 400
_DOUBLING_BACK = 150  # a link that goes round the end of a track to join it from behind
_SHUT_IN = 60  # an open end with track on both sides
_LOPSIDED = 30
_INSIDE = 3  # a branch that could lie on the outside
_OUT_OF_TURN = 1  # what the layout names first goes on top
_EFFORT = 3000  # columns kept, over all nodes


class Sweep(NamedTuple):
    cost: int
    columns: list[tuple[Column, Column]]  # just before and just after each node, in their order


class _Partial(NamedTuple):
    cost: int
    columns: tuple[Column, Column]
    earlier: "_Partial | None"


def sweep(strands: Strands, ranks: Mapping[str, int], rows: Mapping[str, float]) -> Sweep:
    """`ranks` has the order in which the layout names its sections, and `rows` its hints."""
    choices = _Choices(strands, ranks, rows)
    width = max(12, _EFFORT // len(strands.order))
    beam: dict[Column, _Partial] = {(): _Partial(0, ((), ()), None)}
    for node in strands.order:
        found: dict[Column, _Partial] = {}
        for column, partial in beam.items():
            for cost, before, after in choices.at(node, column):
                cost += choices.slip(node, partial.columns[0], after)
                onward = tuple(strand for strand in after if strands.last_node[strand] != node)
                if onward not in found or partial.cost + cost < found[onward].cost:
                    found[onward] = _Partial(partial.cost + cost, (before, after), partial)
        best = sorted(found, key=lambda column: found[column].cost + choices.in_store(column))
        beam = {column: found[column] for column in best[:width]}
    partial, columns = beam[()], []
    cost = partial.cost
    while partial.earlier:
        columns.append(partial.columns)
        partial = partial.earlier
    return Sweep(cost, columns[::-1])


def hinted_rows(strands: Strands, rows: Mapping[str, float]) -> dict[int, float]:
    """The middle one of the rows that are hinted for each strand."""
    hints: dict[int, list[float]] = {}
    for number, chain in enumerate(strands.chains):
        for body in chain.bodies:
            if body.section and body.section in rows and number not in strands.links:
                hints.setdefault(strands.of_chain[number], []).append(rows[body.section])
    return {strand: sorted(given)[len(given) // 2] for strand, given in hints.items()}


class _Choices:
    def __init__(self, strands: Strands, ranks: Mapping[str, int], rows: Mapping[str, float]):
        self._strands = strands
        self._rows = hinted_rows(strands, rows)
        self._ranks: dict[int, int] = {}
        self._joins: dict[int, int] = {}  # the strand into which this one runs at its end
        self._ends = [strands.time[node] for node in strands.last_node]
        self._slips: dict[int, tuple[int, int]] = {}  # at the second switch: the two branches
        chains = strands.chains
        for number, chain in enumerate(chains):
            strand, node = strands.of_chain[number], chain.last.node
            for body in chain.bodies if number not in strands.links else ():
                rank = ranks[body.section or ""]
                self._ranks[strand] = min(rank, self._ranks.get(strand, rank))
            for other in strands.arriving[node]:
                if chain.last.diverges and other != number:
                    self._joins[strand] = strands.of_chain[other]
            joining = [c for c in strands.arriving[chain.first.node] if chains[c].last.diverges]
            forking = [c for c in strands.leaving[node] if chains[c].first.diverges]
            level = not chain.first.diverges and not chain.last.diverges
            if level and joining and forking and len(chain.bodies) == 1:
                self._slips[node] = strands.of_chain[joining[0]], strands.of_chain[forking[0]]

    def in_store(self, column: Column) -> int:
        """The cost of crossings to come that can no longer be avoided."""
        place = {strand: number for number, strand in enumerate(column)}
        crossings = 0
        for strand, number in place.items():
            if (other := place.get(self._joins.get(strand, -1))) is not None:
                between = column[min(number, other) + 1 : max(number, other)]
                crossings += sum(self._ends[s] > self._ends[strand] for s in between)
        return crossings * _CROSSING

    def at(self, node: int, column: Column) -> Iterator[tuple[int, Column, Column]]:
        """Each way to pass the node: its cost, and the columns before and after it."""
        strands = self._strands
        chains, of_chain, own = strands.chains, strands.of_chain, strands.of_node.get(node)
        joining = {c: of_chain[c] for c in strands.arriving[node] if chains[c].last.diverges}
        forking = {c: of_chain[c] for c in strands.leaving[node] if chains[c].first.diverges}
        if own is None:
            yield from self._turn(column, list(joining.values()), tuple(forking.values()))
            return
        for cost, before in self._starts(column, own, list(joining.values())):
            here = before.index(own)
            above = {chains[c].last.way: before.index(s) < here for c, s in joining.items()}
            cost += sum(abs(before.index(s) - here) - 1 for s in joining.values()) * _CROSSING
            for number in strands.links.intersection(joining):
                origin = strands.of_node[chains[number].first.node]
                if origin in before:
                    link, start = before.index(joining[number]), before.index(origin)
                    cost += _DOUBLING_BACK * (not min(start, here) < link < max(start, here))
            if strands.nodes[node].kind == "open" and 0 < here < len(before) - 1:
                cost += _SHUT_IN
            options = [tuple(strand for strand in before if strand not in joining.values())]
            for number, strand in forking.items():
                # What comes into a diamond from above goes out below.
                way = chains[number].first.way
                sides = [int(above[way])] if way in above else [1, 0]
                options = [_put(o, o.index(own) + side, strand) for o in options for side in sides]
            for after in options:
                yield cost + sum(self._misfit(after, s) for s in forking.values()), before, after

    def slip(self, node: int, earlier: Column, after: Column) -> int:
        """A double slip should look like a crossing: in from one side and out to the other."""
        if node not in self._slips:
            return 0
        own, (joining, forking) = self._strands.of_node[node], self._slips[node]
        if joining not in earlier:
            return 0
        from_above = earlier.index(joining) < earlier.index(own)
        return _LOPSIDED * (from_above == (after.index(forking) < after.index(own)))

    def _starts(self, column: Column, own: int, joining: list[int]) -> Iterator[tuple[int, Column]]:
        if own in column:
            yield 0, column
        elif joining:  # the middle of a scissors crossover
            yield 0, _put(column, min(map(column.index, joining)) + 1, own)
        else:
            for place in range(len(column) + 1):
                started = _put(column, place, own)
                yield self._misfit(started, own), started

    def _turn(
        self, column: Column, ending: list[int], starting: Column
    ) -> Iterator[tuple[int, Column, Column]]:
        for first, second in combinations(ending, 2):
            crossings = abs(column.index(first) - column.index(second)) - 1
            yield crossings * _CROSSING, column, tuple(s for s in column if s not in ending)
        for place in range(len(column) + 1) if starting else ():
            for pair in (starting, starting[::-1]):
                after = _put(column, place, *pair)
                yield sum(self._misfit(after, strand) for strand in pair), column, after

    def _misfit(self, column: Column, strand: int) -> int:
        if strand not in self._ranks:
            return 0
        here = column.index(strand)
        cost = _INSIDE if 0 < here < len(column) - 1 else 0
        for values, price in ((self._rows, _AGAINST_HINT), (self._ranks, _OUT_OF_TURN)):
            if strand in values:
                own = values[strand]
                cost += price * (
                    any(values.get(other, own) > own for other in column[:here])
                    or any(values.get(other, own) < own for other in column[here + 1 :])
                )
        return cost


def _put(column: Column, place: int, *strands: int) -> Column:
    return (*column[:place], *strands, *column[place:])
