"""Cuts a long diagram into strips, one below the other, with letters where each goes on."""

import math
from dataclasses import replace
from itertools import pairwise

from cpn.rail.diagram.measures import FONT, SIGNAL, name_width
from cpn.rail.diagram.shapes import Box, Drawing, Joint, Label, Mast, Point, within

_LOOK_BACK = 400  # places at which a strip may start
GAP = 56  # between strips, and between the separate parts of a layout


def strips(drawing: Drawing, width: float) -> list[Drawing]:
    """Strips of about this width. One is left wider sooner than be cut through many tracks."""
    cuts = _cuts(drawing, width)
    parts = [_between(drawing, *edges) for edges in pairwise([-math.inf, *cuts, math.inf])]
    marks = 0
    for cut, (before, after) in zip(cuts, pairwise(parts), strict=True):
        for y in sorted({n[0].y for track in after.tracks for n in track.lines if n[0].x == cut}):
            name = _letters(marks := marks + 1)
            size = name_width(name, "sheet"), FONT["sheet"] + 3
            before.shapes.append(Label(Point(cut + size[0] / 2 + 10, y), name, "sheet", *size))
            after.shapes.append(Label(Point(cut - size[0] / 2 - 10, y), name, "sheet", *size))
    return parts


def _cuts(drawing: Drawing, width: float) -> list[float]:
    box = drawing.box
    if box.right - box.left <= width:
        return []
    best: dict[float, tuple[float, list[float]]] = {
        box.left: (0, [])
    }  # for all that is to the left

    def cost(start: float, stop: float) -> float:
        size = stop - start
        return best[start][0] + max(0, size - width) + min(size, width) ** 2 / width / 4

    for x, penalty in [*_clear_places(drawing), (box.right, 0)]:
        start = min(list(best)[-_LOOK_BACK:], key=lambda start: cost(start, x))
        best[x] = cost(start, x) + penalty + width / 4, [*best[start][1], x]
    return best[box.right][1][:-1]


def _clear_places(drawing: Drawing) -> list[tuple[float, float]]:
    """Where only level track would be cut, each with a penalty for how much of it there is."""
    lines = [line for track in drawing.tracks for line in track.lines]
    steps = [step for line in lines for step in pairwise(line)]
    boxes = [shape.box.grown(-1, 0) for shape in drawing.shapes if not isinstance(shape, Joint)]
    masts = (shape for shape in drawing.shapes if isinstance(shape, Mast))
    # A signal stays with its name, which is behind its foot.
    boxes += [Box.of([m.at, m.at.plus(-2 * SIGNAL * m.facing, 0)]) for m in masts]
    boxes += [Box.of(step).grown(8, 0) for step in steps if step[0].y != step[1].y]
    joints = sorted({round(shape.at.x) for shape in drawing.shapes if isinstance(shape, Joint)})
    places, reached = [], math.inf
    for box in sorted(boxes):
        if box.left > reached:
            x = next((x for x in joints if reached <= x <= box.left), (reached + box.left) // 2)
            tracks = len({a.y for a, b in steps if a.x <= x <= b.x})
            in_station = any(station.left < x < station.right for station in drawing.stations)
            places.append((float(x), 20.0 * tracks + 350 * max(0, tracks - 2) + 300 * in_station))
        reached = box.right if reached == math.inf else max(reached, box.right)
    return places


def _between(drawing: Drawing, left: float, right: float) -> Drawing:
    tracks = [
        replace(track, lines=lines)
        for track in drawing.tracks
        if (lines := tuple(part for line in track.lines for part in within(line, left, right)))
    ]
    stations = [
        box._replace(left=max(box.left, left), right=min(box.right, right))
        for box in drawing.stations
        if box.left < right and box.right > left
    ]
    return Drawing(tracks, [s for s in drawing.shapes if left <= s.at.x < right], stations)


def _letters(number: int) -> str:
    rest, last = divmod(number - 1, 26)
    return (_letters(rest) if rest else "") + chr(ord("A") + last)
