"""The provisions that a route table may have."""

from cpn.rail.layout.elements import Entry, Route, entries
from cpn.rail.layout.paths import Way
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.provisions import approach, flank, overlap
from cpn.rail.provisions.provision import Locks

# In the order of their columns.
PROVISIONS = [flank.FLANK, overlap.OVERLAP, approach.APPROACH]


def locks_of(route: Route) -> Locks:
    """Of all its provisions together."""
    each = [p.locks(route.tracks_for(p.keyword), route.switches_for(p.keyword)) for p in PROVISIONS]
    return Locks(*(sum(kind, ()) for kind in zip(*each, strict=True)))


def derived_entries(plan: TrackPlan, path: Way) -> tuple[Entry, ...]:
    return tuple(
        e for p in PROVISIONS if p.derive for e in entries(p.keyword, p.derive(plan, path))
    )
