"""Random railways that use the optional parts of an interlocking, rightly or not."""

from dataclasses import replace

from cpn.errors import InputError
from cpn.rail.compilation.compiler import compile_railway
from cpn.rail.layout.elements import (
    ArrivalOnlyIf,
    Capacity,
    Circuit,
    RouteOnlyIf,
    Setting,
    ThrowOnlyIf,
    entries,
)
from cpn.rail.layout.failures import possible_failures
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.layout.table import RouteTable
from cpn.spec.conditions import Comparison, Counted, Present, RouteIs
from cpn.spec.scenario import Arrivals
from cpn.spec.words import POSITIONS
from tests.railways import random_railway


def elaborate_railway(random):
    while True:
        layout, scenario = random_railway(random)
        try:
            layout = random_track(random, layout)
            layout = replace(
                layout, routes=random_provisions(random, RouteTable(TrackPlan(layout)))
            )
            plan = TrackPlan(layout)
            layout = replace(layout, rules=layout.rules + random_guards(random, plan))
            scenario = _scenario(random, plan, scenario)
            compile_railway(layout, scenario)
        except InputError:
            continue  # such as two trains in one circuit
        return layout, scenario


def _some(random, chance, items, most=1):
    items = list(items)
    count = min(len(items), random.randint(1, most)) if random.random() < chance else 0
    return tuple(random.sample(items, count))


def random_track(random, layout):
    line = layout.lines[0]
    first = random.randrange(len(line) - 1)
    switches = list(layout.switches)
    if len(switches) > 1 and random.random() < 0.2:
        switches[1] = replace(switches[1], works_with="P")
    return replace(
        layout,
        switches=tuple(switches),
        circuits=_some(random, 0.25, [Circuit("T", line[first : first + 2])]),
        capacities=tuple(
            Capacity(y, random.randint(1, 3)) for y in _some(random, 0.7, layout.yards)
        ),
        turnbacks=_some(random, 0.2, line),
    )


def random_provisions(random, table):
    plan, routes = table.plan, []
    worked = [name for name, switch in plan.switches.items() if not switch.on_demand]
    for row in table:
        route, onward = row.route, [other for other in table if row.leads_to(other)]
        free = [name for name in worked if name not in dict(row.settings)]
        overlap, flank = [], []
        for passage in _some(random, 0.3, plan.passages(row.path[-1].finish)):
            overlap = [passage.target, *(s for s in passage.settings if s.switch in free)]
        for name in _some(random, 0.15, free):
            flank = [Setting(name, random.choice(POSITIONS))]
        flank += _some(random, 0.1, plan.sections)
        approach = _some(random, 0.25, [row.signal.section] * 3 + [plan.sections[0]])
        route = replace(
            route,
            provided=entries("overlap", overlap)
            + entries("flank", flank)
            + entries("approach", approach),
            kind=random.choice(["main"] * 5 + ["calling on", "shunting"]),
        )
        routes.append(route)
        for other in _some(random, 0.3, onward):
            through = replace(
                row.route,
                label=f"R{len(routes)}",
                exit=other.route.exit,
                tracks=route.tracks + other.route.tracks,
                switches=tuple(dict.fromkeys(route.switches + other.route.switches)),
                passes=_some(random, 0.8, [other.signal.name]),
                kind=route.kind,
            )
            routes.append(through)
    return tuple(routes)


def random_guards(random, plan):
    layout, rules = plan.layout, []

    def condition():
        section, beyond = random.sample(layout.lines[0][:2], 2)
        heading = Counted(random.choice(["train", "red"]), (section,), heading=beyond)
        choices = [Present(heading, wanted=False), Comparison((heading,), "<=", (0,))]
        counted = Counted(random.choice(["train", "red", "blue"]), layout.lines[0][:3])
        choices += [Comparison((counted,), "<=", (random.randrange(2),)), Present(counted)]
        for route in _some(random, 1, layout.routes):
            choices += [RouteIs(route.ref, state) for state in ("free", "set", "in use")]
        return random.choice(choices)

    for route in _some(random, 0.3, layout.routes):
        rules.append(RouteOnlyIf("set", route.ref, condition()))
    for switch in _some(random, 0.3, (s for s in layout.switches if s.on_demand)):
        rules.append(ThrowOnlyIf("throw", switch.name, random.choice(POSITIONS), condition()))
    for section in _some(random, 0.5, layout.open[:1]):
        colour = random.choice(["train", *layout.colours])
        rules.append(ArrivalOnlyIf("arrive", section, condition(), colour=colour))
    return tuple(rules)


def _scenario(random, plan, scenario):
    colour, failures = random.choice(["train", "blue"]), possible_failures(plan)
    arrivals = [Arrivals(colour, _some(random, 0.15, plan.layout.open, 2))]
    if not scenario.arrivals + arrivals[0].sections:
        arrivals.append(Arrivals(colour, _some(random, 0.1, plan.sections, 2), anywhere=True))
    if random.random() < 0.3:  # where the rules look
        failures = [failure for failure in failures if failure.item in plan.layout.lines[0][:3]]
    return replace(
        scenario,
        arrivals=scenario.arrivals + tuple(a for a in arrivals if a.sections),
        ahead=random.random() < 0.3,
        overrun=random.choice([0, 0, 0, 1, 2, 3]),
        late_braking=random.random() < 0.3,
        long_trains=_some(random, 0.3, plan.layout.colours, 2),
        failures=_some(random, 0.4, failures, 3),
        most_failures=random.choice([None, 1, 2]),
    )
