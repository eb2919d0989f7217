"""The symbols of equipment, put on a diagram whose tracks are drawn."""

import math
from collections.abc import Iterator

from cpn.rail.diagram.labels import Wish
from cpn.rail.diagram.measures import LANE, TRAIN
from cpn.rail.diagram.shapes import Berth, Blades, Drawing, Mast, Point, Sign
from cpn.rail.layout.plan import End, TrackPlan

_BESIDE_TRAIN = TRAIN[0] / 2 + 2


def add_signs(plan: TrackPlan, drawing: Drawing) -> list[Wish]:
    """Gives the wishes for their names."""
    wishes = []
    for sign in list(_signs(plan, drawing)):
        drawing.shapes.append(sign)
        spots = (sign.at.plus(dx, dy) for dy in (24, -24) for dx in (0, -16, 16))
        wishes += [Wish(sign.name, "device", sign.at, tuple(spots))] * bool(sign.name)
    return wishes


def _signs(plan: TrackPlan, drawing: Drawing) -> Iterator[Sign]:
    layout, shapes = plan.layout, drawing.shapes
    berths = {shape.heading: shape for shape in shapes if isinstance(shape, Berth)}
    blades = {shape.name: shape.at for shape in shapes if isinstance(shape, Blades)}
    masts = {shape.name: shape for shape in shapes if isinstance(shape, Mast)}

    def at(end: End, kind: str, name: str, along: float, aside: float = 0) -> Iterator[Sign]:
        if berth := berths.get(end):
            cos, sin = (f(math.radians(berth.angle)) for f in (math.cos, math.sin))
            spot: Point = berth.at.plus(along * cos - aside * sin, along * sin + aside * cos)
            yield Sign(spot, kind, name, berth.angle)

    for kind, name, parts in layout.devices:
        if kind == "level crossing":
            yield from at(End(parts[0], 0), kind, name, 0)
        elif kind == "derailer":
            yield from at(plan.end_towards(*parts), kind, name, _BESIDE_TRAIN - 4)
        elif kind == "single line":
            for first, second in (parts[:2], parts[:-3:-1]):
                yield from at(plan.end_towards(first, second), kind, name, 0, LANE)
        else:
            yield from (Sign(blades[s].plus(0, -LANE), kind, name, 0) for s in parts if s in blades)
    for signal in layout.distants:
        yield from at(plan.end_of(signal), "distant", signal.name, -12, LANE)
    for section in dict.fromkeys(s for fouling in layout.foulings for s in fouling.sections):
        yield from at(End(section, 0), "fouling", "", 14, 11)
    for entry in dict.fromkeys(route.entry for route in layout.routes if route.phrases("stays")):
        if (signal_ := plan.signal_names.get(entry)) and (mast := masts.get(signal_.name)):
            yield Sign(mast.at.plus(-28 * mast.facing, 0), "stays set", "", 0)
