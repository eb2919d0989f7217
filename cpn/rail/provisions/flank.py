"""Flank protection: the switches that lead other movements away from a route."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from cpn.rail.layout.elements import Setting, other
from cpn.rail.layout.paths import Way
from cpn.rail.layout.plan import End, TrackPlan
from cpn.rail.provisions.provision import Fault, Locks, Provision

if TYPE_CHECKING:
    from cpn.rail.layout.table import Row


def flank_switches(plan: TrackPlan, path: Way) -> tuple[Setting, ...]:
    """On each track that joins or crosses the path, the nearest switch that can turn a train away.

    A signal that faces the path is protection enough. A switch that would have to lie both ways
    protects neither side, so the search goes on beyond it.
    """
    needs = plan.with_coupled(setting for passage in path for setting in passage.settings)
    unusable = {*dict(needs), *plan.frame_of}
    while True:
        found = _nearest(plan, path, unusable)
        moved = plan.with_coupled(found)
        torn = {switch for switch, position in moved if Setting(switch, other(position)) in moved}
        if not torn:
            return tuple(found)
        unusable |= torn


def _nearest(plan: TrackPlan, path: Way, unusable: set[str]) -> dict[Setting, None]:
    own = {path[0].source, *(passage.target for passage in path)}
    # Each end is one by which we walk away from the path. Straight on from it is no flank.
    ends: list[End] = [end for passage in path for end in plan.ends(passage.target)]
    ends.remove(path[-1].finish)
    seen = set(ends)
    found: dict[Setting, None] = {}
    for end in ends:
        for away in plan.passages(end):
            if away.target in own or away.finish.opposite in plan.signal_at:
                continue
            # What we trail through on the way out, a movement towards the path meets facing.
            guards = [
                Setting(switch, other(position))
                for switch, position in away.trailing
                if switch not in unusable and not plan.switches[switch].on_demand
            ]
            if guards:
                found[guards[0]] = None
            elif away.finish not in seen:
                seen.add(away.finish)
                ends.append(away.finish)
    return found


def _review(plan: TrackPlan, row: Row) -> Iterator[tuple[bool, Fault]]:
    claimed, own = dict(row.settings), dict(row.route.switches_for("flank"))
    for switch, position in flank_switches(plan, row.path):
        guard = f"{switch} {position} would protect its flank"
        if switch not in claimed:
            yield False, ("no flank protection", switch, guard)
        elif claimed[switch] != position:
            message = f"{guard}, but the table says {claimed[switch]}"
            yield switch in own, ("wrong flank", switch, message)


FLANK = Provision(
    "flank",
    "flank flanks جانبی охранные flankenschutz schutzweichen",
    has_switches=True,
    locks=lambda tracks, _: Locks(proved=tracks),
    review=_review,
    derive=flank_switches,
)
