"""Detector locking: the circuits that must show clear for a route to move a switch."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from cpn.rail.controls.control import (
    Control,
    Unreadable,
    Words,
    circuit_named,
    shaped,
)
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.provisions.provision import Fault
from cpn.spec.names import require

if TYPE_CHECKING:
    from cpn.rail.layout.table import Row

_SHAPES = (("by", None), ("by", None, "timed"), ("unlocked",))


class Lock(NamedTuple):
    switch: str
    circuit: str  # empty for none at all
    timed: bool  # it does not lock once its train stands, and takes longer to cross than a throw


def _parse(plan: TrackPlan, words: Words) -> Lock:
    if not any(shaped(words, None, *rest) for rest in _SHAPES):
        raise Unreadable
    require(words[0], plan.switches, "switch")
    return Lock(words[0], circuit_named(plan, words[2]) if words[2:] else "", len(words) == 4)


def _faults(plan: TrackPlan, row: Row) -> Iterator[Fault]:
    for name in dict.fromkeys(lock.switch for lock in row.locking if not lock.timed):
        switch = plan.switches[name]
        own = Lock(name, plan.circuit_of[switch.section], False)
        if switch.inside and own not in row.locking:
            message = f"{name} lies in {own.circuit}, which is not among the circuits that lock it"
            yield "switch not locked", name, message
    for name in dict.fromkeys(lock.switch for lock in row.locking):
        if name not in dict(row.settings):
            yield "lock of no use", name, f"it has locking for {name}, which it does not set"


def _derive(plan: TrackPlan, row: Row) -> Iterator[Words]:
    for switch in (plan.switches[name] for name, _ in row.settings):
        if switch.inside:
            yield switch.name, "by", plan.circuit_of[switch.section]


LOCKING = Control(
    "locking",
    ("Detector locking", "Dead locking"),
    "P1 by T1, P1 by T0 timed",
    _parse,
    lambda plan, row, locks: replace(row, locking=locks),
    _faults,
    _derive,
    optional=True,
)
