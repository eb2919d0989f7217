"""What a plan leaves unsaid about its edges, put into statements and noted as assumed."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from cpn.errors import InputError
from cpn.rail.layout.edges import entries, unsignalled
from cpn.rail.layout.elements import Layout, OnlyIf, Signal
from cpn.rail.layout.plan import End, TrackPlan
from cpn.rail.tables.derivation import is_dead_end, is_siding, signal_back, ways_from
from cpn.support.notes import Notes


def with_edges(layout: Layout, notes: Notes) -> Layout:
    plan = TrackPlan(layout)
    blocks = [end.section for end in entries(plan) if end.section not in layout.line_blocks]
    sidings = [*dict.fromkeys(end.section for end in plan.all_ends() if _is_stabling(plan, end))]
    routed, turnbacks, terminals = set(_with_routes(plan)), [], []
    passed = {name for route in layout.routes for name in route.passes}
    passed -= {route.exit for route in layout.routes}
    for signal in plan.signals.values():
        end = plan.end_of(signal)
        settled = end in plan.termini or plan.turns_at(end) or end.section in plan.yards
        if signal in routed or settled or signal.name in passed:
            continue
        if signal_back(plan, end) in routed and not plan.is_buffer(end.opposite):
            turnbacks.append(signal.section)
        else:
            terminals.append(signal.name)
    for remark, names in (
        ("a line block from the open end to the first signal", blocks),
        ("that a train stays in a siding with no signal out, until it is taken away", sidings),
        ("that a train has arrived at a signal with no route onward or back", terminals),
        ("that a train turns back where its only route is back", turnbacks),
    ):
        if names:
            notes.assume(remark, *names)
    blocked = {*layout.line_blocks, *blocks}
    return replace(
        layout,
        line_blocks=tuple(section for section in layout.open if section in blocked),
        sidings=(*layout.sidings, *sidings),
        terminals=(*layout.terminals, *terminals),
        turnbacks=(*layout.turnbacks, *turnbacks),
    )


def _is_stabling(plan: TrackPlan, end: End) -> bool:
    """Where a rule guards the way out, the layout's author means trains to take it."""
    if end.section in plan.yards or end in plan.termini or not is_dead_end(plan, end):
        return False
    way_out = {passed.section for passed in unsignalled(plan, [end.opposite])}
    return not any(isinstance(r, OnlyIf) and r.source in way_out for r in plan.layout.rules)


def _with_routes(plan: TrackPlan) -> Iterator[Signal]:
    """The signals that a train can pass: by the table, or by the one that would be derived."""
    yield from (signal for signal in plan.signals.values() if signal.watches)
    for route in plan.layout.routes:
        with suppress(InputError):  # the table will say so
            yield plan.signal(route.entry)
    for signal in () if plan.layout.routes else plan.signals.values():
        with suppress(InputError):  # too many ways
            if all(is_siding(plan, way[-1].finish) for way in ways_from(plan, signal)):
                continue
        yield signal
