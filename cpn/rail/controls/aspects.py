"""Aspect sequences: a route shows yellow while the signal that it repeats is at stop."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from cpn.rail.controls.control import (
    Control,
    Words,
    only_name,
)
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.provisions.provision import Fault

if TYPE_CHECKING:
    from cpn.rail.layout.table import Row


def _faults(plan: TrackPlan, row: Row) -> Iterator[Fault]:
    for signal in row.repeats if row.exit_signal not in row.repeats else ():
        message = f"it repeats {signal.name}, but it ends at {row.route.exit}"
        yield "wrong sequence", signal.name, message


def _derive(plan: TrackPlan, row: Row) -> list[Words]:
    return [[row.exit_signal.name]] if row.exit_signal and row.route.aspect == "green" else []


REPEATS = Control(
    "repeats",
    ("Repeats", "Aspect sequence", "Signal ahead"),
    "S5",
    lambda plan, words: plan.signal(only_name(words)),
    lambda plan, row, signals: replace(row, repeats=signals),
    _faults,
    _derive,
    optional=True,
)
