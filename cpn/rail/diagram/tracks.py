"""From rows and positions to lines and symbols, and to where each name would best stand."""

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

from cpn.rail.diagram.grid import TrackGrid, leads, margin
from cpn.rail.diagram.labels import Wish
from cpn.rail.diagram.measures import (
    BLADE,
    CLEARANCE,
    HEAD,
    LANE,
    LEG,
    PITCH,
    RADIUS,
    SIGNAL,
    TOE,
    name_width,
)
from cpn.rail.diagram.network import Socket, Stretch
from cpn.rail.diagram.shapes import (
    Berth,
    Blades,
    Drawing,
    Joint,
    Line,
    Mast,
    Point,
    Terminal,
    Track,
    along,
    between,
    length,
    within,
)
from cpn.rail.layout.elements import Setting
from cpn.rail.layout.plan import End, TrackPlan

_UNDERPASS = 11  # half the gap in a track where another passes over it
_ARC = [math.radians(degrees) for degrees in range(0, 91, 10)]


class _Tip(NamedTuple):
    """How a chain leaves a node."""

    port: Socket
    stretch: Stretch
    line: Line  # from the node


class Tracks:
    def __init__(self, plan: TrackPlan, grid: TrackGrid) -> None:
        self._plan, self._grid, self._strands = plan, grid, grid.strands
        self._x, self._crossed = grid.positions()
        self.drawing = Drawing()
        self.wishes: list[Wish] = []
        self._tips: dict[int, list[_Tip]] = {node: [] for node in self._strands.order}
        for number in range(len(self._strands.chains)):
            self._chain(number)
        for node, tips in self._tips.items():
            self._node(node, tips)

    def _chain(self, number: int) -> None:
        first, last, stretches = self._strands.chains[number]
        if number in self._grid.diagonals:
            line: Line = self._point(first.node), self._point(last.node)
            spans = self._spans_on_diagonal(stretches, length(line))
        else:
            start, stop = self._into_row(number, first, 1), self._into_row(number, last, -1)
            line = tuple(dict.fromkeys([*start, *stop[::-1]]))
            spans = self._spans_in_row(number, start, stop)
        self._tips[first.node].append(_Tip(first, stretches[0], line))
        self._tips[last.node].append(_Tip(last, stretches[-1], line[::-1]))
        # What lies between two spans goes to the one that is not a lead.
        cuts = [0, *(high for _, high in spans[:-1]), length(line)]
        if len(spans) > 1 and leads(self._strands.chains[number], self._strands)[1]:
            cuts[-2] = spans[-1][0]
        for index, (stretch, span) in enumerate(zip(stretches, spans, strict=True)):
            piece = between(line, cuts[index], cuts[index + 1])
            self._track(number, stretch, piece)
            if stretch.ends:
                self._body(stretch, stretch.ends, between(line, *span))
            if index and self._insulated(stretch, stretches[index - 1]):
                self.drawing.shapes.append(Joint(*along(line, cuts[index])))

    def _insulated(self, first: Stretch, second: Stretch) -> bool:
        circuit_of = self._plan.circuit_of
        return circuit_of.get(first.section or "") != circuit_of.get(second.section or "")

    def _point(self, node: int) -> Point:
        return Point(self._x[node], self._grid.row_of_node(node) * PITCH)

    def _into_row(self, number: int, port: Socket, sign: int) -> Line:
        """From the node to where the chain is level."""
        x, y = self._x[port.node], self._grid.row_of_chain(number) * PITCH
        if not self._strands.turns(port.node):
            return self._point(port.node), Point(x + sign * self._grid.slant(number, port), y)
        middle = sum(self._grid.rows_at(port.node)) * PITCH / 2
        down = math.copysign(RADIUS, y - middle)
        arc = [(x - sign * RADIUS * math.cos(a), y - down * (1 - math.sin(a))) for a in _ARC]
        return Point(x - sign * RADIUS, middle), *(Point(round(x, 2), round(y, 2)) for x, y in arc)

    @staticmethod
    def _spans_on_diagonal(
        stretches: tuple[Stretch, ...], size: float
    ) -> list[tuple[float, float]]:
        if len(stretches) < 3:
            return list(pairwise(size * n / len(stretches) for n in range(len(stretches) + 1)))
        inner, lead = len(stretches) - 2, LEG + 4
        cuts = [lead + (size - 2 * lead) * n / inner for n in range(inner + 1)]
        return list(pairwise([0, *cuts, size]))

    def _spans_in_row(self, number: int, start: Line, stop: Line) -> list[tuple[float, float]]:
        """For each stretch, how far along the chain its own part begins and ends."""
        chain = self._strands.chains[number]
        head, tail = leads(chain, self._strands)
        shift = length(start) - start[-1].x  # from x to a distance along the chain
        size = stop[-1].x + shift + length(stop)
        inner = chain.stretches[bool(head) : len(chain.stretches) - bool(tail)]
        if not inner:
            return [(0, size)] if len(chain.stretches) == 1 else [(0, size / 2), (size / 2, size)]
        left, right = start[-1].x + margin(chain.first, head), stop[-1].x - margin(chain.last, tail)
        right = min([right, *(x - CLEARANCE for x in self._crossed.get(number, ()))])
        reach = [0, *accumulate(stretch.width for stretch in inner)]
        pinned = {0: left, len(inner): right}
        for index, stretch in enumerate(inner):
            if stretch.named and stretch.section in self._x:
                pinned[index] = self._x[stretch.section]
        cuts = [
            pinned[a] + (pinned[b] - pinned[a]) * (reach[n] - reach[a]) / (reach[b] - reach[a])
            for a, b in pairwise(sorted(pinned))
            for n in range(a, b)
        ]
        spans = list(pairwise(round(x) + shift for x in [*cuts, right]))
        # A leg ends on its diagonal, unless it has to reach the joint at which a signal stands.
        if head:
            early = chain.first.diverges and not inner[0].has_signal(0)
            spans.insert(0, (0, LEG + 4 if early else spans[0][0]))
        if tail:
            early = chain.last.diverges and not inner[-1].has_signal(1)
            spans.append((size - LEG - 4 if early else spans[-1][1], size))
        return spans

    def _track(self, number: int, stretch: Stretch, line: Line) -> None:
        pieces: list[tuple[Line, Setting | None]] = [(line, None)]
        if stretch.leg:
            first, size = self._strands.chains[number].first, length(line)
            at_start = (
                first.side == 1 and self._strands.nodes[first.node].name == stretch.leg.switch
            )
            cut = BLADE if at_start else size - BLADE
            near, far = (between(line, 0, cut), between(line, cut, size))[:: 1 if at_start else -1]
            pieces = [(near, stretch.leg), (far, None)]
        edges = [x + side * _UNDERPASS for x in self._crossed.get(number, ()) for side in (-1, 1)]
        bounds = [-math.inf, *edges, math.inf]
        for piece, blade in pieces:
            visible = zip(bounds[::2], bounds[1::2], strict=True)
            lines = tuple(part for limits in visible for part in within(piece, *limits))
            self.drawing.tracks.append(Track(stretch.key, stretch.section, lines, blade))

    def _body(self, stretch: Stretch, ends: tuple[End, End], line: Line) -> None:
        middle, angle = along(line, length(line) / 2)
        free = line[0].x  # from here on, nothing stands above the track
        for end, tip, facing in ((ends[0], line[0], -1), (ends[1], line[-1], 1)):
            if stretch.named:
                self.drawing.shapes.append(Berth(middle, end, angle + 90 - 90 * facing))
            if end in stretch.signalled:
                signal = self._plan.signal_at[end]
                head = tip.plus(-facing * (HEAD + 2), facing * LANE)
                mast = Mast(head, signal.name, facing, signal.kind, bool(signal.watches))
                self.drawing.shapes.append(mast)
                width = name_width(signal.name, "signal")
                spot = Point(tip.x - facing * (SIGNAL + 5 + width / 2), head.y)
                self.wishes.append(Wish(signal.name, "signal", head, (spot,)))
                free += SIGNAL + 6 + width if facing < 0 else 0
        if stretch.named and stretch.section:
            width = name_width(stretch.section, "section")
            if line[0].y == line[-1].y:
                above = Point(max(middle.x, free + width / 2 + 6), middle.y - LANE)
                spots = above, middle.plus(0, LANE)
            else:
                spots = middle.plus(width / 2 + 24, 0), middle.plus(-width / 2 - 24, 0)
            self.wishes.append(Wish(stretch.section, "section", middle, spots))

    def _node(self, node: int, tips: list[_Tip]) -> None:
        (kind, name), shapes = self._strands.nodes[node], self.drawing.shapes
        at = tips[0].line[0]
        if kind in ("open", "buffer"):
            shapes.append(Terminal(at, 1 if self._strands.arriving[node] else -1, kind == "open"))
        elif kind == "switch":
            legs = {t.port.diverges: along(t.line, BLADE)[0] for t in tips if t.port.side}
            level, slanted = (legs[diverges].plus(-at.x, -at.y) for diverges in (False, True))
            shapes.append(Blades(at, name, (level, slanted)))
            shift = math.copysign(max(0, name_width(name, "switch") / 2 - TOE + 2), level.x)
            spot = at.plus(shift, -math.copysign(LANE, slanted.y))
            self.wishes.append(Wish(name, "switch", at, (spot,)))
        elif kind == "diamond":
            for tip in tips:
                heading = End(name, 2 * tip.port.way + tip.port.side)
                shapes.append(Berth(at, heading, along(tip.line, 0)[1]))
            half = name_width(name, "section") / 2
            beside = [at.plus(side * (half + 6), up * LANE) for up in (-1, 1) for side in (1, -1)]
            beside += [at.plus(side * (half + 26), 0) for side in (1, -1)]
            self.wishes.append(Wish(name, "section", at, tuple(beside)))
        elif self._insulated(tips[0].stretch, tips[1].stretch):
            shapes.append(Joint(at, 90 if kind == "turn" else 0))
