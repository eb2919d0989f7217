"""The diagram of a track plan."""

from cpn.rail.diagram.grid import arrange
from cpn.rail.diagram.hints import Hints
from cpn.rail.diagram.labels import Wish, add_labels
from cpn.rail.diagram.network import networks
from cpn.rail.diagram.panel import Panel, sketched_arms
from cpn.rail.diagram.shapes import Drawing
from cpn.rail.diagram.signs import add_signs
from cpn.rail.diagram.stations import shade_stations
from cpn.rail.diagram.strips import GAP, strips
from cpn.rail.diagram.tracks import Tracks
from cpn.rail.layout.plan import TrackPlan

WIDTH = 2000


def draw(plan: TrackPlan, width: float = WIDTH) -> Drawing:
    """Its top left corner is at the origin. Our own schematic is cut into strips of `width`."""
    hints, whole, top = Hints(plan), Drawing(), 0.0
    if arms := sketched_arms(plan):
        panel = Panel(plan, arms)
        part = panel.drawing
        _annotate(plan, part, panel.wishes)
        whole.add(part, -round(part.box.left), -round(part.box.top))
        return whole
    for network in networks(plan):
        tracks = Tracks(plan, arrange(network, hints))
        part = tracks.drawing
        _annotate(plan, part, tracks.wishes)
        for strip in strips(part, width):
            box = strip.box
            whole.rules += [top - GAP / 2] if top else []
            whole.add(strip, -round(box.left), round(top - box.top))
            top += box.bottom - box.top + GAP
    return whole


def _annotate(plan: TrackPlan, part: Drawing, wishes: list[Wish]) -> None:
    add_labels(part, [*add_signs(plan, part), *wishes, *shade_stations(part, plan.layout.stations)])
