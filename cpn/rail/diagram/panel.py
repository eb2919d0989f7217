"""The diagram of a plan that says how it is drawn, as those of other tools do."""

import math
from collections.abc import Iterator
from itertools import pairwise

from cpn.rail.diagram.labels import Wish
from cpn.rail.diagram.measures import BLADE, HEAD, LANE, SIGNAL, name_width
from cpn.rail.diagram.network import Key, way_key
from cpn.rail.diagram.shapes import (
    Berth,
    Blades,
    Box,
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
)
from cpn.rail.diagram.stretching import Room, Span, stretched
from cpn.rail.layout.elements import Setting
from cpn.rail.layout.plan import End, TrackPlan
from cpn.spec.words import POSITIONS

_Arm = tuple[str, str | int]  # a section, and its neighbour or the side of its loose end

_ROW = 54  # pixels between parallel tracks
_HALF = {"plain": 30, "junction": 13}  # from the centre of a section to its joints, at least
_LEVEL_SHARE = 0.5  # with less level track than this it is a map, and no schematic
_OVERLAID_SHARE = 0.02  # of the level track; more of it drawn over other track would mislead
_ROOMY_SHARE = 0.85  # of the gaps between tracks get a full row; the rest are as in slips
_LARGEST = 200  # pixels for each section, across or down


def sketched_arms(plan: TrackPlan) -> dict[_Arm, Line] | None:
    """Each from the centre of its section, in pixels. None unless they make a fair schematic."""
    arms: dict[_Arm, Line] = {}
    for section, centre, sketched in plan.layout.sketches:
        loose = [end.side for end in plan.ends(section) if not plan.neighbours(end)]
        for towards, points in sketched:
            key = section, towards or (loose.pop(0) if loose else -1)
            arms[key] = tuple(Point(*point) for point in (centre, *points))
    if plan.layout.hints or arms.keys() != {a for e in plan.all_ends() for a in _arms_at(plan, e)}:
        return None
    steps = [step for line in arms.values() for step in pairwise(line)]
    rows = _rows(steps)
    level = sum(high - low for spans in rows.values() for low, high in spans)
    if level <= _LEVEL_SHARE * sum(math.dist(*step) for step in steps):
        return None
    if sum(map(_overlaid, rows.values())) > _OVERLAID_SHARE * level:
        return None
    rooms = list(_rooms_across(plan, arms))
    scales = [_ROW / gap for gap in _gaps(rows)] or [room / abs(a - b) for a, b, room in rooms]
    scale = sorted(scales or [1])[int(_ROOMY_SHARE * len(scales))]
    rigid = [(a.x, b.x) for a, b in steps if a.y != b.y]
    x = stretched((point.x for step in steps for point in step), scale, rigid, rooms)
    arms = {arm: tuple(Point(x[p.x], scale * p.y) for p in line) for arm, line in arms.items()}
    box = Box.of(point for line in arms.values() for point in line)
    size = max(box.right - box.left, box.bottom - box.top)
    return arms if size <= _LARGEST * len(plan.sections) else None


def _rows(steps: list[tuple[Point, Point]]) -> dict[float, list[Span]]:
    """The level track at each height."""
    rows: dict[float, list[Span]] = {}
    for a, b in steps:
        if a.y == b.y and a.x != b.x:
            rows.setdefault(a.y, []).append((min(a.x, b.x), max(a.x, b.x)))
    return rows


def _overlaid(spans: list[Span]) -> float:
    twice, reached = 0.0, -math.inf
    for low, high in sorted(spans):
        twice, reached = twice + max(0, min(high, reached) - low), max(high, reached)
    return twice


def _gaps(rows: dict[float, list[Span]]) -> Iterator[float]:
    """From each stretch of level track to the next one below it."""
    for upper, spans in rows.items():
        for a, b in spans:
            below = (y for y in rows if y > upper and any(a < d and c < b for c, d in rows[y]))
            yield from (y - upper for y in sorted(below)[:1])


def _rooms_across(plan: TrackPlan, arms: dict[_Arm, Line]) -> Iterator[Room]:
    for (section, beyond), line in arms.items():
        start, stop, room = line[0], line[-1], _half(plan, section)
        if isinstance(beyond, str):
            stop, room = arms[beyond, section][0], room + _half(plan, beyond)
        if start.x != stop.x:
            yield start.x, stop.x, room


def _half(plan: TrackPlan, section: str) -> int:
    arms = sum(len(_arms_at(plan, end)) for end in plan.ends(section))
    return _HALF["plain" if arms < 3 else "junction"]


def _arms_at(plan: TrackPlan, end: End) -> list[_Arm]:
    return [(end.section, n) for n in plan.neighbours(end)] or [(end.section, end.side)]


class Panel:
    def __init__(self, plan: TrackPlan, arms: dict[_Arm, Line]) -> None:
        self._plan, self.drawing, self.wishes = plan, Drawing(), list[Wish]()
        self._half = {section: _half(plan, section) for section in plan.sections}
        self._arms = arms
        for section, beyond in list(self._arms):
            if isinstance(beyond, str) and section < beyond:
                self._place_joint(section, beyond)
        for end in plan.all_ends():
            self._end(end)
        for section in plan.sections:
            self._name(section)

    def _place_joint(self, first: str, second: str) -> None:
        """Where it is drawn, unless that leaves one of the sections too short."""
        near, far = self._arms[first, second], self._arms[second, first]
        line = _drawable(near + far[::-1])
        size, halves = length(line), (self._half[first], self._half[second])
        least, most = (min(1, size / sum(halves)) * half for half in halves)
        cut = min(max(length(near), least), size - most)
        self._arms[first, second] = between(line, 0, cut)
        self._arms[second, first] = between(line, cut, size)[::-1]
        if self._plan.circuit_of[first] != self._plan.circuit_of[second]:
            self.drawing.shapes.append(Joint(*along(line, cut)))

    def _end(self, end: End) -> None:
        plan, shapes = self._plan, self.drawing.shapes
        lines = [_drawable(self._arms[arm]) for arm in _arms_at(plan, end)]
        centre, tip = lines[0][0], lines[0][-1]
        shapes.append(Berth(centre, end, round(along(lines[0], 0)[1])))
        facing = 1 if along(lines[0], length(lines[0]))[0].x >= centre.x else -1
        if switch := plan.switch_at.get(end):
            self._switch(end, switch.name, lines)
            tip = centre
        else:
            self._track(way_key(end), end, lines[0])
        if not plan.neighbours(end):
            shapes.append(Terminal(tip, facing, end in plan.open))
        if signal := plan.signal_at.get(end):
            head = tip.plus(-facing * (HEAD + 2), facing * LANE)
            shapes.append(Mast(head, signal.name, facing, signal.kind, bool(signal.watches)))
            reach = SIGNAL + 5 + name_width(signal.name, "signal") / 2
            spots = (
                Point(tip.x - facing * reach, head.y),
                Point(tip.x + facing * (reach - SIGNAL), head.y),
            )
            self.wishes.insert(0, Wish(signal.name, "signal", head, spots))

    def _switch(self, end: End, name: str, legs: list[Line]) -> None:
        centre = legs[0][0]
        for key in (way_key(end), (end, ())):
            self._track(key, end, (centre, centre))
        tips = []
        for position, leg in zip(POSITIONS, legs, strict=True):
            setting, cut = Setting(name, position), min(BLADE, 0.9 * length(leg))
            self._track((end, (setting,)), end, between(leg, 0, cut), setting)
            self._track((end, (setting,)), end, between(leg, cut, length(leg)))
            tips.append(along(leg, cut)[0].plus(-centre.x, -centre.y))
        level, slanted = sorted(tips, key=lambda tip: abs(tip.y))
        self.drawing.shapes.append(Blades(centre, name, (level, slanted)))
        away = -math.copysign(LANE - 3, slanted.y)
        spots = [centre.plus(dx, dy) for dy in (away, -away) for dx in (0, -12, 12, -24, 24)]
        self.wishes.append(Wish(name, "switch", centre, tuple(spots)))

    def _track(self, key: Key, end: End, line: Line, blade: Setting | None = None) -> None:
        self.drawing.tracks.append(Track(key, end.section, (line,), blade))

    def _name(self, section: str) -> None:
        """A junction goes by its switches, as its throat has no room for more names."""
        if self._half[section] == _HALF["plain"]:
            centre = self._arms[_arms_at(self._plan, End(section, 0))[0]][0]
            spots = [centre.plus(dx, dy) for dx in (0, -16, 16) for dy in (-LANE, LANE)]
            self.wishes.append(Wish(section, "section", centre, tuple(spots)))


def _drawable(line: Line) -> Line:
    """One of no length has no direction."""
    points = (line[0], *(b for a, b in pairwise(line) if math.dist(a, b) > 1e-6))
    return points if points[1:] else (line[0], line[0].plus(1, 0))
