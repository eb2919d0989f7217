"""The edges of a plan: where trains come in, and the track on which no route guards them."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from cpn.errors import InputError
from cpn.rail.layout.elements import Layout, Signal
from cpn.rail.layout.plan import End, TrackPlan, starting_signal
from cpn.spec.names import where_is


class Stretch(NamedTuple):
    """Plain track, up to the first signal that faces a train on it or to whatever comes first."""

    ends: tuple[End, ...]  # for which the train heads, in order
    signal: Signal | None

    @property
    def sections(self) -> tuple[str, ...]:
        return tuple(end.section for end in self.ends)


def stretch_from(plan: TrackPlan, start: End) -> Stretch:
    ends = [start]
    while ends[-1] not in plan.signal_at and len(ways := plan.passages(ends[-1])) == 1:
        if ways[0].settings or len(plan.ends(ways[0].target)) > 2 or ways[0].finish == start:
            break
        ends.append(ways[0].finish)
    return Stretch(tuple(ends), plan.signal_at.get(ends[-1]))


def approaches(plan: TrackPlan) -> dict[End, Stretch]:
    """For each open end, the track that a train comes in on."""
    return {end: stretch_from(plan, end.opposite) for end in plan.all_ends() if end in plan.open}


def entries(plan: TrackPlan) -> list[End]:
    """The open ends from which a train meets a signal before any switch or crossing."""
    return [end for end, approach in approaches(plan).items() if approach.signal]


def line_blocks(plan: TrackPlan) -> dict[End, Stretch]:
    return {e: way for e, way in approaches(plan).items() if e.section in plan.layout.line_blocks}


def first_obstacle(plan: TrackPlan, stretch: Stretch) -> str:
    """What ends a stretch that has no signal, in words."""
    for passage in plan.passages(stretch.ends[-1]):
        switches = [f"the switch {switch}" for switch, _ in passage.settings]
        return (switches or [f"the crossing {passage.target}"])[0]
    return "the end of the line"


def unsignalled(plan: TrackPlan, ends: Iterable[End]) -> list[End]:
    """These ends, and all that trains can head for from there without passing a signal."""
    reached = list(ends)
    seen = set(reached)
    for end in reached:
        for passage in () if end in plan.signal_at else plan.passages(end):
            if passage.finish not in seen:
                seen.add(passage.finish)
                reached.append(passage.finish)
    return reached


def in_rear(plan: TrackPlan, signal: Signal) -> tuple[str, ...]:
    """The sections from which a train can run up to the signal without passing another."""
    reached = [plan.end_of(signal)]
    for end in reached:
        behind = (passage.finish.opposite for passage in plan.passages(end.opposite))
        reached += [e for e in behind if e not in plan.signal_at and e not in reached]
    sections = dict.fromkeys(end.section for end in reached)
    return tuple(s for s in sections if s == signal.section or s not in plan.yards)


def departure_signals(plan: TrackPlan) -> list[Signal]:
    """The automatic ones and those at which routes start; on a plan without routes, all."""
    starting = {plan.signal(route.entry) for route in plan.layout.routes}
    return [
        signal
        for signal in plan.signals.values()
        if signal in starting or signal.watches or not starting
    ]


def with_starting_signals(layout: Layout) -> Layout:
    """A route may start in the last section of a track. Its train needs a signal there."""
    known = {name for signal in layout.signals for name in (signal.name, signal.alias)}
    sections = {*chain(*layout.lines), *layout.blocks, *layout.loops, *layout.yards}
    starts = dict.fromkeys(
        route.entry
        for route in layout.routes
        if route.entry in sections and known.isdisjoint([route.entry, starting_signal(route.entry)])
    )
    if not starts:
        return layout
    plan, signals = TrackPlan(layout), []
    for section in starts:
        joined = [end for end in plan.ends(section) if plan.neighbours(end)]
        if len(joined) != 1:
            continue  # the table says that there is no such signal
        if standing := plan.signal_at.get(joined[0]):
            message = f"a route from {section} would pass {standing.name} as it starts"
            raise InputError(message, where_is(section), f"Start it at {standing.name}.")
        signals.append(Signal(starting_signal(section), section, plan.neighbours(joined[0])[0]))
    return replace(layout, signals=(*layout.signals, *signals))
