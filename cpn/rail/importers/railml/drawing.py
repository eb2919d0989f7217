"""Where a file's first visualization draws the track. A flaw in it only loses the drawing."""

import math

from cpn.rail.layout.elements import XY
from cpn.support.xml import Element

_FARTHEST = 1e9


def projected_lines(root: Element) -> dict[str, list[XY]]:
    """In railML 3: the line of each net element."""
    return {
        line.get("refersToElement"): list(filter(None, map(_point, line.find_all("coordinate"))))
        for line in _first(root).walk("linearElementProjection")
    }


def drawn_spots(root: Element) -> dict[tuple[str, str], XY]:
    """In railML 2: by the ids of a track and of a thing on it."""
    spots = {
        (track.get("ref"), item.get("ref")): point
        for track in _first(root).walk("trackVis")
        for item in track.find_all("trackElementVis")
        if (position := item.find("position")) and (point := _point(position))
    }
    # Some editors give where a signal's symbol stands, which is beside its track.
    signals = {signal.get("id") for signal in root.walk("signal")}
    rows = {y for (_, key), (_, y) in spots.items() if key not in signals}
    return {keys: point for keys, point in spots.items() if point[1] in rows}


def with_bends(course: list[tuple[float, XY]]) -> list[tuple[float, XY]]:
    """railML 2 gives no corners. A track changes row steeply, and as near to its end as it can."""
    bent = course[:1]
    for number, (position, (x, y)) in enumerate(course[1:], 1):
        before, (x0, y0) = bent[-1]
        if y != y0 and abs(x - x0) > abs(y - y0):
            share, early = abs((y - y0) / (x - x0)), 2 * number <= len(course)
            share = share if early else 1 - share
            corner = x0 + share * (x - x0), y if early else y0
            bent.append((before + share * (position - before), corner))
        bent.append((position, (x, y)))
    return bent


def _first(root: Element) -> Element:
    return next(root.walk("visualization"), root)


def _point(element: Element) -> XY | None:
    try:
        x, y = float(element.get("x")), float(element.get("y"))
    except ValueError:
        return None
    return (x, y) if math.hypot(x, y) < _FARTHEST else None
