"""Conditional entries, such as `T5 clear or 102 reverse`, and the length of an overlap."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING

from cpn.rail.controls.control import (
    Control,
    Unreadable,
    Words,
    circuit_named,
    setting_named,
    shaped,
)
from cpn.rail.layout.elements import Setting, other
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.provisions.provision import Fault
from cpn.spec.measures import METRES, measured

if TYPE_CHECKING:
    from cpn.rail.layout.table import Row


Alternatives = tuple[str | Setting, ...]  # circuits that show clear, and switches detected so


def _parse(plan: TrackPlan, words: Words) -> Alternatives:
    parts = [[*part] for joins, part in groupby(words, lambda w: w.lower() == "or") if not joins]
    if len(parts) != 1 + sum(word.lower() == "or" for word in words):
        raise Unreadable
    return tuple(
        circuit_named(plan, part[0])
        if len(part) == 1 or shaped(part, None, "clear")
        else setting_named(plan, part)
        for part in parts
    )


def _needed(plan: TrackPlan, row: Row) -> Iterator[tuple[str, Setting | None]]:
    """The circuits from which a train fouls its path, each with the setting that averts it."""
    for sections, setting in plan.layout.foulings:
        away = Setting(setting.switch, other(setting.position)) if setting else None
        for own, foul in (sections, sections[::-1]):
            beside = foul not in (*row.sections, row.signal.section, *row.proved)
            if own in row.sections and beside and away not in row.settings:
                yield plan.circuit_of[foul], away


def _faults(plan: TrackPlan, row: Row) -> Iterator[Fault]:
    for circuit, away in _needed(plan, row):
        if not any({*entry} <= {circuit, away} for entry in row.proves):
            message = f"a train in {circuit} can foul its path, and it does not rule that out"
            yield "fouling not proved", circuit, message


def _derive(plan: TrackPlan, row: Row) -> Iterator[Words]:
    for circuit, away in _needed(plan, row):
        yield circuit, "clear", *(("or", *away) if away else ())


PROVES = Control(
    "proves",
    ("Proves", "Conditional entries"),
    "T5 clear or P2 reverse",
    _parse,
    lambda plan, row, entries: replace(row, proves=entries),
    _faults,
    _derive,
)


def _short(plan: TrackPlan, row: Row) -> Iterator[Fault]:
    lengths = [plan.lengths.get(c) for c in {plan.circuit_of[track] for track in row.overlap}]
    if row.reach and (known := round(sum(filter(None, lengths)), 6)) < row.reach:
        message = f"its overlap should be {row.reach:g} m, but its circuits come to {known:g} m"
        yield "short overlap", row.route.exit, message + " as far as is known" * (None in lengths)


REACH = Control(
    "reach",
    ("Overlap length", "Length of overlap"),
    "180 m",
    lambda plan, words: measured(words, METRES),
    lambda plan, row, lengths: replace(row, reach=max(lengths)),
    _short,
)
