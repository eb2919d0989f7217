"""Shades the sections of each station, and finds places for its name."""

from collections.abc import Iterable, Iterator

from cpn.rail.diagram.labels import Wish
from cpn.rail.diagram.measures import LANE, PITCH, RUN, name_width
from cpn.rail.diagram.shapes import Berth, Box, Drawing, Point
from cpn.rail.layout.elements import Station


def shade_stations(drawing: Drawing, stations: Iterable[Station]) -> Iterator[Wish]:
    areas = _areas(drawing)
    shaded = [(station.name, box) for station in stations for box in _boxes(station, areas)]
    middle = drawing.box.centre.y + LANE
    drawing.stations += [box for _, box in shaded]
    for name, box in shaded:
        x, width = box.centre.x, name_width(name, "station")
        outside = [Point(x, box.top - 11), Point(x, box.bottom + 11)]
        outside = outside if box.centre.y <= middle else outside[::-1]
        # Beside another track it could be taken for that one's name, so it goes inside instead.
        clear = [p for p in outside if not any(map(Box.around(p, width, 14).meets, areas.values()))]
        reach = int(max(0, box.right - box.left - width) // 2)
        inside = [
            Point(x + shift, y)
            for y in (box.bottom - 12, box.top + 12)
            for shift in sorted(range(-reach, reach + 1, 8), key=abs)
        ]
        yield Wish(name, "station", box.centre, (*clear, *inside, *outside))


def _areas(drawing: Drawing) -> dict[str, Box]:
    """Round the level part of each section."""
    points = {s.heading.section: [s.at] for s in drawing.shapes if isinstance(s, Berth)}
    for track in drawing.tracks:
        if track.section:
            own = points[track.section]
            own += [
                point for line in track.lines for point in line if abs(point.y - own[0].y) < 0.1
            ]
    return {section: Box.of(own).grown(0, PITCH / 2 - 2) for section, own in points.items()}


def _boxes(station: Station, areas: dict[str, Box]) -> list[Box]:
    """As few as take in no other section: first along each row, and then across rows."""
    others = [
        Box.around(a.centre, RUN, LANE) for s, a in areas.items() if s not in station.sections
    ]
    boxes = sorted(areas[section] for section in set(station.sections) if section in areas)
    for reach in (0, 2 * PITCH):
        waiting, boxes = boxes, []
        for box in waiting:
            for earlier in boxes[::-1]:
                both = Box.of(box.corners + earlier.corners)
                if earlier.grown(2 * RUN, reach).meets(box) and not any(map(both.meets, others)):
                    boxes.remove(earlier)
                    box = both
            boxes.append(box)
    return boxes
