"""A route that stays set behind its train, so that its signal works as an automatic one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from cpn.rail.controls.control import (
    Control,
    Unreadable,
    Words,
    refusal,
    shaped,
)
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.provisions.provision import Fault

if TYPE_CHECKING:
    from cpn.rail.layout.table import Row


def _parse(plan: TrackPlan, words: Words) -> None:
    if not shaped(words, ("set", "yes", "x")):
        raise Unreadable


def _apply(plan: TrackPlan, row: Row, _: tuple[None, ...]) -> Row:
    if row.passes or row.release:
        why = "stays set, so it can have neither `release` nor `passes`"
        raise refusal(row, why, "Remove one of them.")
    return replace(row, stays=True)


def _faults(plan: TrackPlan, row: Row) -> Iterator[Fault]:
    if row.stays and row.at_sight:
        message = f"it stays set, but as a {row.route.kind} route it does not prove its path clear"
        yield "clears behind a train", row.signal.name, message


STAYS = Control("stays", ("Stays set", "Fleeting", "Auto working"), "set", _parse, _apply, _faults)
