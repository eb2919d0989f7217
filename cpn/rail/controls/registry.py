"""The controls that a route table may have."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpn.rail.controls import aspects, conditional, devices, fleeting, locking, release, timing
from cpn.rail.layout.elements import Phrase
from cpn.rail.layout.plan import TrackPlan

if TYPE_CHECKING:
    from cpn.rail.layout.table import Row

# In the order of their columns.
CONTROLS = [
    release.RELEASE,
    aspects.REPEATS,
    timing.TIMER,
    devices.CLOSES,
    locking.LOCKING,
    devices.KEYS,
    devices.DIRECTION,
    devices.DERAILERS,
    conditional.PROVES,
    conditional.REACH,
    fleeting.STAYS,
]


def controlled(plan: TrackPlan, row: Row) -> Row:
    """The row with what its phrases mean."""
    for control in CONTROLS if row.route.controls else ():
        if phrases := row.route.phrases(control.keyword):
            row = control.apply(plan, row, tuple(control.read(plan, p.words) for p in phrases))
    return row


def derived_phrases(plan: TrackPlan, row: Row, whole: bool) -> tuple[Phrase, ...]:
    """For the columns that the row leaves empty."""
    return tuple(
        Phrase(control.keyword, tuple(words))
        for control in CONTROLS
        if (whole or not control.optional) and not row.route.phrases(control.keyword)
        for words in control.derive(plan, row)
    )
