"""Invariants of the optional parts of an interlocking. A part that is not used has none."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations

from cpn.net.conditions import Formula, every, negation, some
from cpn.rail.controls.devices import Demand
from cpn.rail.invariants.tokens import (
    Routes,
    at_most_one,
    by_moves,
    by_stage,
    count_of,
    only_if,
    trains_in,
)
from cpn.rail.layout.elements import Device, Setting
from cpn.rail.layout.equipment import meets, runs_backwards
from cpn.rail.layout.plan import End
from cpn.rail.layout.table import Row
from cpn.rail.railway import Railway


def _observed(railway: Railway) -> Iterator[Formula]:
    """The interlocking is not ahead of the train, nor, as a rule, behind it."""
    state = railway.state
    for row in state.observed:
        at = [cell.equals(state.routes[row]) for cell in state.stages[row]]
        made = [cell.equals(state.routes[row]) for cell in state.carried[row]]
        yield at_most_one(count_of({cell: {state.routes[row]} for cell in state.stages[row]}))
        for moves, there in list(enumerate(made))[1:]:
            stage = row.stage_after(moves, railway.plan)
            yield some(negation(there), *at[not row.stays : stage + 1])
            yield some(negation(there), *at[stage : stage + 1])
            yield some(there, *map(negation, at[stage : stage + 1]))


def _authority(railway: Railway) -> Iterator[Formula]:
    """What let a train pass its signal stays so until the train has got there."""
    state, lineside = railway.state, railway.steps.driving.lineside
    if not (state.moving or state.worked or railway.layout.foulings):
        return

    def relied_on(row: Row, moves: int) -> Iterator[Formula]:
        for passage in row.path[moves:]:
            yield from map(state.lies, passage.settings)
            yield negation(lineside.moving_at(passage))
            yield from map(negation, state.fouls(passage.target, passage.source).values())
        yield from map(state.lies, row.overlap_settings)
        for demand in row.demands:
            met = [meets(demand.device, passage) for passage in row.path]
            yield from [state.meets(demand)] if any(met[moves:]) or not any(met) else ()

    for condition, routes in by_moves(railway, lambda r, n: relied_on(r, n) if n else ()).items():
        yield from only_if(routes, condition)
    for row, (signal, *_) in state.carried.items():
        if late := state.too_close.get(row.signal.name):
            unused = some(signal.outside([state.routes[row]]), late.equals(state.no))
            yield from (some(unused, condition) for condition in dict.fromkeys(relied_on(row, 0)))
    for section in railway.plan.sections:
        yield some(state.clear(section), negation(lineside.moving_in(section)))
        yield some(state.clear(section), negation(lineside.open_in(section)))
    for (switch, _), flag in state.settling.items():
        yield some(flag.equals(state.no), state.raised(state.moving[switch]))


def _devices(railway: Railway) -> Iterator[Formula]:
    state = railway.state
    holders = by_stage(railway, Row.held_demands) if state.worked else {}
    for device in state.worked:
        opposed = count_of(holders[Demand(device, True)]), count_of(holders[Demand(device, False)])
        yield from (at_most_one((first, second)) for first in opposed[0] for second in opposed[1])
        if device.kind == "ground frame":
            for name in device.parts:
                home = state.lies(Setting(name, railway.plan.switches[name].starts))
                yield some(state.meets(Demand(device, True)), home)
        elif device.kind == "single line":
            yield from _with_the_line(railway, device)


def _with_the_line(railway: Railway, line: Device) -> Iterator[Formula]:
    plan, state = railway.plan, railway.state
    for passage in (p for end in plan.all_ends() for p in plan.passages(end) if meets(line, p)):
        direction = state.meets(Demand(line, runs_backwards(line, passage)))
        yield some(negation(state.heads_for(passage.finish)), direction)


def _braking(railway: Railway) -> Iterator[Formula]:
    """A train that cannot stop is at its signal, and has a route or its overlap."""
    plan, state = railway.plan, railway.state
    for name, late in state.too_close.items():
        signal, calm = plan.signals[name], late.equals(state.no)
        yield some(calm, state.heads_for(plan.end_of(signal)))
        yield some(calm, state.raised(state.timing.get(name)))
        yield some(calm, state.cleared_for[name].outside([state.no_route]))
        for row in (row for row in railway.table.starting_at(signal) if row.stays):
            other = state.cleared_for[name].outside([state.routes.get(row, state.no_route)])
            yield from (some(calm, other, state.clear(track)) for track in row.proved)
    for name, flag in state.timing.items():
        yield some(flag.equals(state.no), state.cleared_for[name].outside([state.no_route]))
    for name, flag in state.approached.items():
        signal = plan.signals[name]
        yield some(flag.equals(state.no), state.heads_for(plan.end_of(signal)))
        routed = (c.outside([state.no_route]) for c in state.running_on.get(signal.section, ()))
        yield some(flag.equals(state.no), *routed)
        beyond = (passage.target for passage in plan.passages(plan.end_of(signal)))
        yield some(flag.equals(state.no), every(*map(state.clear, beyond)))


def _overlaps(railway: Railway) -> Iterator[Formula]:
    """An overlap is clear, and only the route that follows on has it too."""
    if not railway.scenario.overrun:
        return
    running = by_moves(railway, lambda row, moves: row.sections[moves:] if moves else ())
    for track, routes in by_moves(railway, lambda row, _: row.overlap).items():
        yield at_most_one(count_of(routes) + count_of(running[track]) + trains_in(railway, [track]))
    overlaps = by_stage(railway, lambda row, _: ((t, row.path[-1].finish) for t in row.overlap))

    @cache
    def rivals(end: End) -> dict[str, Routes]:
        return by_stage(railway, lambda r, n: r.held_tracks(n) if r.path[0].start != end else [])

    for (track, end), routes in overlaps.items():
        yield at_most_one(count_of(routes) + count_of(rivals(end)[track]))


def _bodies(railway: Railway) -> Iterator[Formula]:
    """A tail lies behind each joint that a train is across, and behind no other."""
    state, joints = railway.state, dict.fromkeys(joint for _, joint in railway.traffic.crossings)
    for section in dict.fromkeys(joint.source for joint in joints):
        onward = [joint for joint in joints if joint.source == section]
        tail = state.occupant[section].among(state.tails.values())
        yield some(negation(tail), *map(state.crossing, onward))
        yield from (negation(every(*map(state.crossing, pair))) for pair in combinations(onward, 2))
        for joint in onward:
            ahead = some(*map(state.crossing, railway.plan.passages(joint.finish)))
            yield some(negation(state.crossing(joint)), tail)
            yield some(negation(state.crossing(joint)), state.heads_for(joint.finish), ahead)


KINDS = _bodies, _observed, _authority, _devices, _braking, _overlaps
