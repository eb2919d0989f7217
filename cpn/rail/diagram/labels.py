"""Gives each name the best spot at which it touches no track, symbol, train or other name."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from cpn.rail.diagram.measures import FONT, TRAIN, name_width
from cpn.rail.diagram.shapes import Berth, Box, Drawing, Label, Point, along, length

_CELL = 48
_STEP = 4  # between the boxes that stand for a slanting line
_RINGS_IN_BOUNDS = 60
_NEAR = 16  # a name that had to move further than this gets a leader


class Wish(NamedTuple):
    name: str
    kind: str
    anchor: Point  # what it names
    spots: tuple[Point, ...]  # for its middle, the best first


def add_labels(drawing: Drawing, wishes: list[Wish]) -> None:
    ground = Ground(drawing)
    # Every name that can have its own spot gets it, before any other goes looking for one.
    labels = [ground.place(wish) for wish in wishes]
    drawing.shapes += [
        label or ground.place_near(wish) for wish, label in zip(wishes, labels, strict=True)
    ]


class Ground:
    """What is taken up in a drawing."""

    def __init__(self, drawing: Drawing) -> None:
        self._cells: dict[tuple[int, int], list[Box]] = {}
        for box in _obstacles(drawing):
            self.take(box)

    def take(self, box: Box) -> None:
        for cell in _cells(box):
            self._cells.setdefault(cell, []).append(box)

    def place(self, wish: Wish, bounds: Box | None = None) -> Label | None:
        """At the first of its spots that is free, and within the bounds."""
        size = name_width(wish.name, wish.kind), FONT[wish.kind] + 3
        for spot in wish.spots:
            box = Box.around(spot, *size)
            inside = not bounds or Box.of(box.corners + bounds.corners) == bounds
            near = (taken for cell in _cells(box) for taken in self._cells.get(cell, ()))
            if inside and not any(map(box.meets, near)):
                self.take(box.grown(2, 0))
                return Label(spot, wish.name, wish.kind, *size)
        return None

    def place_near(self, wish: Wish, bounds: Box | None = None) -> Label:
        """At the nearest free spot. The bounds give way if they hold none nearby."""
        for ring in count(1):
            around = wish._replace(spots=_ring(wish.spots[0], ring))
            if label := self.place(around, bounds if ring < _RINGS_IN_BOUNDS else None):
                break
        assert label
        far = math.dist(label.at, wish.spots[0]) > _NEAR
        return replace(label, leader=wish.anchor.plus(-label.at.x, -label.at.y)) if far else label


def _ring(centre: Point, ring: int) -> tuple[Point, ...]:
    angles = (2 * math.pi * step / (8 + 2 * ring) for step in range(8 + 2 * ring))
    return tuple(
        centre.plus(round(5 * ring * math.sin(a)), round(-3 * ring * math.cos(a))) for a in angles
    )


def _cells(box: Box) -> Iterator[tuple[int, int]]:
    left, top, right, bottom = (int(edge // _CELL) for edge in box)
    return ((x, y) for x in range(left, right + 1) for y in range(top, bottom + 1))


def _obstacles(drawing: Drawing) -> Iterator[Box]:
    for shape in drawing.shapes:
        if isinstance(shape, Berth) and shape.angle % 180:
            dx, dy = math.cos(math.radians(shape.angle)), math.sin(math.radians(shape.angle))
            for distance in range(0, TRAIN[0] // 2 - _STEP, _STEP):
                yield Box.around(shape.at.plus(dx * distance, dy * distance), 14, 14)
        else:
            yield shape.box
    for line in (line for track in drawing.tracks for line in track.lines):
        if len({point.y for point in line}) == 1:
            yield Box.of(line).grown(0, 4)
        else:
            for distance in range(0, int(length(line)) + 1, _STEP):
                yield Box.around(along(line, distance)[0], 8, 8)
