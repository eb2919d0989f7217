"""What a diagram is made of, and the plane geometry that goes with it. y grows downwards."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple, Self

from cpn.rail.diagram.network import Key
from cpn.rail.layout.elements import Setting
from cpn.rail.layout.plan import End


class Point(NamedTuple):
    x: float
    y: float

    def plus(self, dx: float, dy: float) -> "Point":
        return Point(self.x + dx, self.y + dy)


Line = tuple[Point, ...]


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @staticmethod
    def around(centre: Point, width: float, height: float) -> "Box":
        return Box(*centre.plus(-width / 2, -height / 2), *centre.plus(width / 2, height / 2))

    @staticmethod
    def of(points: Iterable[Point]) -> "Box":
        xs, ys = zip(*points, strict=True)
        return Box(min(xs), min(ys), max(xs), max(ys))

    @property
    def corners(self) -> Line:
        return Point(self.left, self.top), Point(self.right, self.bottom)

    @property
    def centre(self) -> Point:
        return Point((self.left + self.right) / 2, (self.top + self.bottom) / 2)

    def grown(self, x: float, y: float) -> "Box":
        return Box(self.left - x, self.top - y, self.right + x, self.bottom + y)

    def meets(self, other: "Box") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


@dataclass(frozen=True)
class Shape:
    at: Point

    @property
    def box(self) -> Box:
        return Box.around(self.at, 14, 14)

    def moved(self, dx: float, dy: float) -> Self:
        return replace(self, at=self.at.plus(dx, dy))


@dataclass(frozen=True)
class Joint(Shape):
    angle: float  # of the track, in degrees


@dataclass(frozen=True)
class Terminal(Shape):
    """A buffer stop or an open end."""

    facing: int  # 1 at a right end, -1 at a left one
    open: bool

    @property
    def box(self) -> Box:
        return Box.of([self.at.plus(-3 * self.facing, -9), self.at.plus(24 * self.facing, 9)])


@dataclass(frozen=True)
class Mast(Shape):
    """A signal, `at` the middle of its head. It stands to the right of its trains."""

    name: str
    facing: int  # 1 for trains that run to the right
    kind: str | None
    automatic: bool

    @property
    def box(self) -> Box:
        return Box.of([self.at.plus(-21 * self.facing, -8), self.at.plus(8 * self.facing, 8)])


@dataclass(frozen=True)
class Berth(Shape):
    """Where a train is shown that heads for this end."""

    heading: End
    angle: float

    @property
    def box(self) -> Box:
        return Box.around(self.at, 54, 16)


@dataclass(frozen=True)
class Blades(Shape):
    """The point of a switch."""

    name: str
    towards: tuple[Point, Point]  # a little way along each leg, from `at`


@dataclass(frozen=True)
class Sign(Shape):
    """Equipment on the track, or a distant signal beside it."""

    kind: str
    name: str
    angle: float  # of the way that it faces

    @property
    def box(self) -> Box:
        return Box.around(self.at, 16, 20)


@dataclass(frozen=True)
class Label(Shape):
    name: str
    kind: str
    width: float
    height: float
    leader: Point | None = None  # from `at` to what it names, if that is some way off

    @property
    def box(self) -> Box:
        return Box.around(self.at, self.width, self.height)


@dataclass(frozen=True)
class Track:
    key: Key
    section: str | None
    lines: tuple[Line, ...]  # several, where it passes under another or goes on in the next strip
    blade: Setting | None = None  # it is in line only while the switch lies so


@dataclass
class Drawing:
    tracks: list[Track] = field(default_factory=list)
    shapes: list[Shape] = field(default_factory=list)
    stations: list[Box] = field(default_factory=list)
    rules: list[float] = field(default_factory=list)  # the y of each line between two strips

    @property
    def box(self) -> Box:
        boxes = [*self.stations, *(shape.box for shape in self.shapes)]
        lines = [*(box.corners for box in boxes), *(n for t in self.tracks for n in t.lines)]
        return Box.of(point for line in lines for point in line)

    def add(self, other: "Drawing", dx: float, dy: float) -> None:
        def moved(line: Line) -> Line:
            return tuple(point.plus(dx, dy) for point in line)

        self.tracks += [replace(t, lines=tuple(map(moved, t.lines))) for t in other.tracks]
        self.shapes += [shape.moved(dx, dy) for shape in other.shapes]
        self.stations += [Box.of(moved(box.corners)) for box in other.stations]


def length(line: Sequence[Point]) -> float:
    return sum(math.dist(*step) for step in pairwise(line))


def along(line: Line, distance: float) -> tuple[Point, float]:
    """The point so far along the line, and the line's angle there."""
    steps = [step for step in pairwise(line) if step[0] != step[1]]
    for start, stop in steps:
        if distance <= (size := math.dist(start, stop)) or stop is steps[-1][1]:
            break
        distance -= size
    dx, dy = stop.x - start.x, stop.y - start.y
    return start.plus(dx * distance / size, dy * distance / size), math.degrees(math.atan2(dy, dx))


def between(line: Line, start: float, stop: float) -> Line:
    """The part of the line between two distances along it."""
    inner = (point for n, point in enumerate(line) if start < length(line[: n + 1]) < stop)
    return along(line, start)[0], *inner, along(line, stop)[0]


def within(line: Line, left: float, right: float) -> list[Line]:
    """What lies between two verticals, of a line that never runs to the left."""
    points: list[Point] = []
    for start, stop in pairwise(line):
        if stop.x > left and start.x < right:
            slope = (stop.y - start.y) / (stop.x - start.x or 1)
            points.append(
                Point(left, start.y + slope * (left - start.x)) if start.x < left else start
            )
            points.append(
                Point(right, stop.y - slope * (stop.x - right)) if stop.x > right else stop
            )
    return [tuple(dict.fromkeys(points))] if points else []
