"""A station with the route table that its plan calls for, and its text."""

from dataclasses import replace

from cpn.errors import InputError
from cpn.rail.layout.elements import Layout
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.layout.table import RouteTable
from cpn.rail.layout.write import show_layout, show_route
from cpn.rail.stations.read import Reading
from cpn.rail.tables.comparison import keeping_choices
from cpn.rail.tables.derivation import Derived, derive, with_controls
from cpn.rail.tables.lint import followable
from cpn.support.files import read_text

_HEADING = "The routes are derived from the track plan by `cpn routes`."


def derive_noting(reading: Reading, sidings: bool = False) -> Derived:
    """Adds what it leaves out to the reading's notes."""
    derived = derive(TrackPlan(reading.layout), sidings)
    if derived.sidings:
        remark = "routes into sidings with no signal out (--sidings adds them)"
        reading.notes.leave_out(remark, *derived.sidings)
    return derived


def with_derived_table(reading: Reading, sidings: bool = False, whole: bool = False) -> Layout:
    layout, derived = reading.layout, derive_noting(reading, sidings)
    if not derived.routes:
        hint = "A route starts at a signal that is not automatic: signal S1: a -> b"
        if derived.sidings:
            hint = "Every way leads into a siding with no signal out. --sidings gives those routes."
        raise InputError("no route can be derived from this plan", layout.where, hint)
    try:
        table = followable(layout)[0]
        routes = keeping_choices(derived, table)
        kept = {route.name for route in routes}
        paths = set(derived.paths)
        for row in table:
            if row.path not in paths or (row.route.label and row.name not in kept):
                reading.notes.leave_out("the old table's further routes", row.name)
    except InputError as error:
        reading.notes.leave_out(f"the old table's names and aspects, since {error.message}")
        routes = derived.routes
    layout = replace(layout, routes=tuple(with_controls(TrackPlan(layout), routes, whole)))
    RouteTable(TrackPlan(layout))  # rules may name routes that are gone
    return layout


def is_bare_plan(reading: Reading) -> bool:
    """Whether it is one `.rail` file without routes, to which they can just be added."""
    return not reading.imported and not reading.files[1:] and not reading.layout.routes


def show_derived(reading: Reading, layout: Layout) -> str:
    """A plan without routes keeps its own text, comments and all."""
    comments = [_HEADING, *reading.notes.comments()]
    if not is_bare_plan(reading):
        return show_layout(layout, comments)
    lines = [*(f"# {comment}" for comment in comments), *map(show_route, layout.routes)]
    return "\n".join([read_text(reading.files[0]).rstrip(), "", *lines, ""])
