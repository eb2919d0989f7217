"""Whether a proof on the reduced net carries over to the railway.

It does if a train that has passed a signal is sure to reach the end of its route, and any other
route can be cancelled. A statement must be listed here as harmless before it is let through.
"""

from collections.abc import Iterator
from dataclasses import replace

from cpn.rail.layout.table import Row
from cpn.rail.railway import Railway
from cpn.spec.scenario import Scenario

_HARMLESS_STATEMENTS = ("trains", "arrivals", "careless", "ahead", "overrun")
_HARMLESS_PROVISIONS = ("overlap", "flank", "approach")


def obstacles(railway: Railway) -> Iterator[str]:
    plain = Scenario()
    rest = replace(railway.scenario, **{n: getattr(plain, n) for n in _HARMLESS_STATEMENTS})
    if rest != plain:
        yield "the spec has protection, failures, long trains, late braking or a fixed operator"
    if not railway.state.routes:
        yield "there are no routes"
    for row in railway.state.routes:
        yield from (f"{row.name} {why}" for why in _of_route(railway, row))


def _of_route(railway: Railway, row: Row) -> Iterator[str]:
    plan, traffic = railway.plan, railway.traffic
    if row.at_sight:
        yield f"is for {row.route.kind}"
    for entry in row.route.provided:
        if entry.provision not in _HARMLESS_PROVISIONS:
            yield f"has {entry.provision}"
    if row.signal.watches or any(passage.start in plan.signal_at for passage in row.path[1:]):
        yield "passes a further signal"
    if row.signal.section in row.sections or any(map(traffic.holds_several, row.sections[:-1])):
        yield "runs through a yard, or back to its start"
    if any(plan.switches[name].on_demand for name, _ in (*row.needs, *row.settings)):
        yield "has a switch that moves on demand"
    for moves, passage in enumerate(row.path):
        if not set(passage.facing) <= set(row.held_switches(moves)):
            yield "does not lock a facing switch"
    for colour in traffic.colours_at(row.path[0].start):
        if not traffic.ban(colour, row.sections[0]):
            for passage in row.path[1:]:
                if traffic.ban(colour, passage.target) or railway.steps.rules.on(passage, colour):
                    yield f"has a rule that may stop a train before {passage.target}"
