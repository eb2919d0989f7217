"""The overlap: track beyond the exit signal, kept for a train that fails to stop there."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from cpn.rail.layout.plan import TrackPlan
from cpn.rail.provisions.provision import Fault, Locks, Provision, unmet

if TYPE_CHECKING:
    from cpn.rail.layout.table import Row


def _faults(plan: TrackPlan, row: Row) -> Iterator[Fault]:
    """An overlap runs straight on from the exit, with its switches set for that."""
    left, end, claimed = set(row.overlap), row.path[-1].finish, set(row.settings)
    reached = {plan.circuit_of[end.section]}
    while ways := [passage for passage in plan.passages(end) if passage.target in left]:
        passage = max(ways, key=lambda way: claimed.issuperset(way.settings))
        # A train that overruns may stop short of a trailing switch, so few tables set those.
        yield from unmet(plan, row, passage.facing, "overlap")
        left.remove(passage.target)
        reached.add(plan.circuit_of[passage.target])
        end = passage.finish
    for track in row.route.tracks_for("overlap"):
        if plan.circuit_of.get(track, track) not in reached:
            message = f"{track} is in its overlap, but does not follow on from its end"
            yield "overlap off the track", track, message


OVERLAP = Provision(
    "overlap",
    "overlap overlaps همپوشانی durchrutschweg",
    has_switches=True,
    locks=lambda tracks, settings: Locks(overlap=tracks, overlap_settings=settings),
    faults=_faults,
)
