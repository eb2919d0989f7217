"""Random stations with line blocks, sidings and terminals, and trains that come and go."""

from dataclasses import replace

from cpn.errors import InputError
from cpn.rail.compilation.compiler import compile_railway
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.layout.read import parse_layout
from cpn.rail.layout.table import RouteTable
from cpn.spec.scenario import Arrivals, Placement, Scenario
from tests.rail import elaborate
from tests.railways import random_routes

_PLANS = [
    "line a - b - c - d - e",
    "line a - b - c - d - e; block x; switch P in c: normal d, reverse x",
    "line a - b - c - d - e - f; loop x; switch P in c: normal d, reverse x; "
    "switch Q in e: normal d, reverse x",
    "line a - b - c - d; yard y; switch P in c: normal d, reverse y",
    # Routes can cross their own path.
    "line a - b; line c - d; block e; crossing X: b - c, d - e",
    "line a - b; line c - d; block e, x; crossing X: b - c, d - e; "
    "switch P in c: normal d, reverse x",
]


def random_station(random):
    """A layout as an engineer might give it, with nothing said about its edges."""
    while True:
        try:
            return _station(random)
        except InputError:
            continue


def _station(random):
    lines = random.choice(_PLANS).split("; ")
    plan = TrackPlan(parse_layout("\n".join(lines)))
    junctions, density = {"X", *(s.section for s in plan.switches.values())}, random.random()
    for number, end in enumerate(plan.all_ends()):
        beyond = plan.neighbours(end)
        if not beyond and end.section not in plan.yards and random.random() < 0.7:
            lines.append(f"open {end.section}")
        elif beyond and end.section not in junctions and random.random() < 0.35 + density / 2:
            watches = f"; watches {', '.join(beyond)}" * (random.random() < 0.12)
            lines.append(f"signal S{number}: {end.section} -> {beyond[0]}{watches}")
    layout = parse_layout("\n".join(lines))
    if random.random() < 0.3:
        layout = elaborate.random_track(random, layout)
    routes = random_routes(random, TrackPlan(layout), twice=True)
    layout = replace(layout, routes=tuple(r for r in routes if random.random() < 0.9))
    table = RouteTable(TrackPlan(layout))
    if random.random() < 0.3:
        layout = replace(layout, routes=elaborate.random_provisions(random, table))
    RouteTable(TrackPlan(layout))
    return layout


def edged_railway(random):
    while True:
        try:
            layout, scenario = _with_edges(random, random_station(random))
            compile_railway(layout, scenario)
        except InputError:
            continue
        return layout, scenario


def _with_edges(random, layout):
    def some(chance, items):
        return tuple(item for item in items if random.random() < chance)

    plan = TrackPlan(layout)
    buffers = [e.section for e in plan.all_ends() if plan.is_buffer(e) and e.section != "y"]
    layout = replace(
        layout,
        line_blocks=some(0.8, layout.open),
        sidings=some(0.5, buffers),
        terminals=some(0.12, plan.signals),
    )
    arrivals = [Arrivals("train", random.choice([(), (), some(0.7, layout.open)]))]
    arrivals = [*some(0.8, arrivals), *some(0.4, [Arrivals("train", layout.yards, anywhere=True)])]
    arrivals += some(0.3, [Arrivals("train", some(0.3, plan.signals), behind=True)])
    trains = some(0.2, [Placement("train", "b", "a")]) + some(0.2, [Placement("train", "a", "b")])
    return layout, Scenario(
        trains,
        tuple(a for a in arrivals if a.sections or not a.anywhere),
        atp=random.random() < 0.1,
        ahead=random.random() < 0.5,
        overrun=random.choice([0] * 7 + [1]),
        late_braking=random.random() < 0.1,
        long_trains=some(0.1, ["train"]),
        most_trains=random.choice([None, 1, 2, 2, 3]),
    )
