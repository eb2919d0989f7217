"""Random railways with signals nearly everywhere, which are often safe."""

from dataclasses import replace

from cpn.errors import InputError
from cpn.rail.compilation.compiler import compile_railway
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.layout.read import parse_layout
from cpn.rail.layout.table import RouteTable
from cpn.spec.scenario import Arrivals, Placement, Scenario
from tests.rail import elaborate
from tests.railways import random_routes, random_rules

_PLANS = [
    "line a - b - c - d - e; loop x; switch P in b: normal c, reverse x; "
    "switch Q in d: normal c, reverse x",
    "line a - b - c - d; line x - y; switch P in b: normal c, reverse x",
    "line a - b - c - d - e; block x; switch P in c: normal d, reverse x",
    "line a - b - c - d - e - a; loop x; switch P in b: normal c, reverse x; "
    "switch Q in d: normal c, reverse x",
    "line a - b - c - d; yard y; switch P in c: normal d, reverse y",
    "line a - b - c - d - e; block x; switch P at b: normal c, reverse x, on demand",
]


def signalled_railway(random):
    while True:
        try:
            layout, scenario = _attempt(random)
            compile_railway(layout, scenario)
        except InputError:
            continue
        return layout, scenario


def _attempt(random):
    lines = ["colours red, blue", *random.choice(_PLANS).split("; ")]
    plan = TrackPlan(parse_layout("\n".join(lines)))
    junctions = {switch.section for switch in plan.switches.values() if switch.inside}
    for number, end in enumerate(plan.all_ends()):
        beyond = plan.neighbours(end)
        if not beyond and end.section not in plan.yards and random.random() < 0.7:
            lines.append(f"open {end.section}")
        elif beyond and end.section not in junctions and random.random() < 0.85:
            watches = f"; watches {', '.join(beyond)}" * (random.random() < 0.15)
            lines.append(f"signal S{number}: {end.section} -> {beyond[0]}{watches}")
    layout = elaborate.random_track(random, parse_layout("\n".join(lines)))
    layout = replace(layout, routes=random_routes(random, TrackPlan(layout)))
    if random.random() < 0.6:
        routes = elaborate.random_provisions(random, RouteTable(TrackPlan(layout)))
        if random.random() < 0.8:
            routes = tuple(replace(route, kind="main") for route in routes if not route.label)
        layout = replace(layout, routes=routes)
    plan = TrackPlan(layout)
    if random.random() < 0.5:
        layout = replace(
            layout, rules=random_rules(random, plan) + elaborate.random_guards(random, plan)
        )
    trains = []
    for section in random.sample(sorted({*plan.sections} - junctions), random.choice([1, 2, 2])):
        heading = random.choice([n for end in plan.ends(section) for n in plan.neighbours(end)])
        trains.append(Placement(random.choice(layout.colours), section, heading))
    return layout, Scenario(
        tuple(trains),
        tuple(Arrivals("red", (section,)) for section in layout.open if random.random() < 0.3),
        careless=random.random() < 0.05,
        ahead=random.random() < 0.5,
        overrun=random.choice([0, 0, 0, 1]),
    )
