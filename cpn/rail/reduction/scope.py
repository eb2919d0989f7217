"""Whether a proof on the reduced net carries over to the railway.

It does if a train that has passed a signal is sure to reach the end of its route, and any other
route can be cancelled. A statement must be listed here as harmless before it is let through.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from cpn.net.conditions import FALSE, Formula, every, negation, some
from cpn.net.properties import possible
from cpn.rail.actions import HAZARDS
from cpn.rail.compilation.cells import Cell
from cpn.rail.layout.elements import Signal
from cpn.rail.layout.table import Row
from cpn.rail.railway import Railway
from cpn.spec.scenario import Scenario

_HARMLESS_STATEMENTS = ("trains", "arrivals", "careless", "ahead", "overrun", "most_trains")
_HARMLESS_PROVISIONS = ("overlap", "flank", "approach")
_HARMLESS_CONTROLS = ("repeats", "timer", "reach", "locking", "release")


def obstacles(railway: Railway) -> Iterator[str]:
    plain = Scenario()
    rest = replace(railway.scenario, **{n: getattr(plain, n) for n in _HARMLESS_STATEMENTS})
    if rest != plain:
        yield "the spec has protection, failures, lengths, times, late braking or a fixed operator"
    if railway.layout.devices or railway.layout.foulings:
        yield "the layout has devices or fouling"
    if not railway.state.routes:
        yield "there are no routes"
    for row in railway.state.routes:
        yield from (f"{row.name} {why}" for why in _of_route(railway, row))


def premises(railway: Railway) -> list[Formula]:
    """The claims that must fail on the full net: that there is a hazard, or a hold-up."""
    held_up = some(*_hold_ups(railway))
    hold_ups = [every(negation(railway.state.ended_by(*HAZARDS)), held_up)] * (held_up != FALSE)
    return [*railway.hazard_searches().values(), *map(possible, hold_ups)]


def _hold_ups(railway: Railway) -> Iterator[Formula]:
    """A train on its route is at a signal that would stop it, or give it another route."""
    state, interlocking = railway.state, railway.steps.interlocking
    waiting: dict[tuple[Cell, Formula], list[str]] = defaultdict(list)
    for row, stages in state.stages.items():
        for moves, signal in _further_signals(railway, row):
            if signal.watches:
                edge = interlocking.line_block.on_move(row.path[moves])
                needs = [interlocking.shows(signal, "proceed"), *(c.condition for c in edge)]
            else:
                needs = [clause.condition for clause in interlocking.clears(row, moves)]
            if other := state.cleared_for.get(signal.name):
                needs.append(other.equals(state.no_route))
            if moves < len(stages):
                waiting[stages[moves], every(*needs)].append(state.routes[row])
    for (cell, passes), routes in waiting.items():
        yield every(cell.among(routes), negation(passes))


def _further_signals(railway: Railway, row: Row) -> Iterator[tuple[int, Signal]]:
    for moves, passage in enumerate(row.path):
        if moves and (signal := railway.plan.signal_at.get(passage.start)):
            yield moves, signal


def _of_route(railway: Railway, row: Row) -> Iterator[str]:
    plan, traffic = railway.plan, railway.traffic
    if row in railway.state.observed:
        yield "goes by what its circuits show"
    if row.at_sight:
        yield f"is for {row.route.kind}"
    for entry in row.route.provided:
        if entry.provision not in _HARMLESS_PROVISIONS:
            yield f"has {entry.provision}"
    for phrase in row.route.controls:
        if phrase.control not in _HARMLESS_CONTROLS:
            yield f"has {phrase.control}"
    if any(not s.watches and s not in row.passes for _, s in _further_signals(railway, row)):
        yield "passes a further signal that it does not clear"
    returns = row.signal.section in row.sections
    if any(map(traffic.holds_several, row.sections if returns else row.sections[:-1])):
        yield "runs through a yard"
    if any(plan.switches[name].on_demand for name, _ in (*row.needs, *row.settings)):
        yield "has a switch that moves on demand"
    for moves, passage in enumerate(row.path):
        if not set(passage.facing) <= set(row.held_switches(row.stage_after(moves, plan))):
            yield "does not lock a facing switch"
    for colour in traffic.colours_at(row.path[0].start):
        if not traffic.ban(colour, row.sections[0]):
            for passage in row.path[1:]:
                if traffic.ban(colour, passage.target) or railway.steps.rules.on(passage, colour):
                    yield f"has a rule that may stop a train before {passage.target}"
