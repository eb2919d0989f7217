"""Approach locking: a route that is cancelled in front of a train stays locked for a time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from cpn.rail.layout.plan import TrackPlan
from cpn.rail.provisions.provision import Fault, Locks, Provision

if TYPE_CHECKING:
    from cpn.rail.layout.table import Row


def _faults(plan: TrackPlan, row: Row) -> Iterator[Fault]:
    """Approach sections run back from the signal, with no gap in which a train would be missed."""
    listed, name = set(row.approach), row.signal.name
    behind = [plan.end_of(row.signal).opposite]
    for end in behind if row.signal.section in listed else ():
        behind += (
            p.finish for p in plan.passages(end) if p.target in listed and p.finish not in behind
        )
    reached = {plan.circuit_of[end.section] for end in behind}
    for track in row.route.tracks_for("approach"):
        if plan.circuit_of.get(track, track) not in reached:
            message = f"{track} is in its approach, but does not lead up to {name}"
            if row.signal.section not in listed:
                message += f"; the section behind that is {row.signal.section}"
            yield "approach off the track", track, message


APPROACH = Provision(
    "approach",
    "approach приближения",
    has_switches=False,
    locks=lambda tracks, _: Locks(approach=tracks),
    faults=_faults,
)
