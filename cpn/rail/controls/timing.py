"""The timer for which a cancelled route stays locked."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from cpn.rail.controls.control import (
    Control,
    refusal,
)
from cpn.rail.layout.plan import TrackPlan
from cpn.spec.measures import SECONDS, measured

if TYPE_CHECKING:
    from cpn.rail.layout.table import Row


def _apply(plan: TrackPlan, row: Row, times: tuple[float, ...]) -> Row:
    if len(times) > 1:
        raise refusal(row, "has several timers", "Keep one.")
    return replace(row, timer=times[0])


TIMER = Control(
    "timer",
    ("Timer", "Time release", "Timed release"),
    "120 s",
    lambda plan, words: measured(words, SECONDS),
    _apply,
)
