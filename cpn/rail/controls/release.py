"""Release conditions: what the circuits must show, in turn, for a route to give up its locks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, NamedTuple

from cpn.rail.controls.control import (
    Control,
    Unreadable,
    Words,
    circuit_named,
    refusal,
    shaped,
)
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.provisions.provision import Fault

if TYPE_CHECKING:
    from cpn.rail.layout.table import Row


class Awaited(NamedTuple):
    circuit: str
    occupied: bool
    frees: tuple[str, ...] = ()  # circuits, each with the switches in it


def _parse(plan: TrackPlan, words: Words) -> Awaited:
    if not shaped(words[:2], None, ("occupied", "clear")):
        raise Unreadable
    if words[2:] and not shaped(words[2:4], "frees", None):
        raise Unreadable
    frees = tuple(circuit_named(plan, name) for name in words[3:])
    return Awaited(circuit_named(plan, words[0]), words[1].lower() == "occupied", frees)


def _apply(plan: TrackPlan, row: Row, awaited: tuple[Awaited, ...]) -> Row:
    if row.passes:
        raise refusal(row, "has both `release` and `passes`", "Give each signal its own route.")
    return replace(row, release=awaited)


def follows_its_train(plan: TrackPlan, row: Row) -> bool:
    """Whether a short train's moves tell the stage, so that the route needs no token of its own.

    That is so if it waits only for circuits of the path that it still holds, and ends as the train
    arrives.
    """
    stages = range(1, row.last_stage)
    path = set(plan.detected_with(row.sections))
    held = all(
        row.awaits(stage, plan) in path.intersection(row.held_tracks(stage)) for stage in stages
    )
    before, after = (row.stage_after(len(row.path) - n, plan) for n in (1, 0))
    plain = not row.at_sight and plan.yards.isdisjoint(row.sections)
    return held and plain and before < after == row.last_stage


def _circuits(plan: TrackPlan, row: Row) -> list[str]:
    return [circuit for circuit, _ in groupby(plan.circuit_of[s] for s in row.sections)]


def _faults(plan: TrackPlan, row: Row) -> Iterator[Fault]:
    """Nothing may be freed on the word of one circuit, which might only have lost the train."""
    path, reached = _circuits(plan, row), 0
    for number, (circuit, occupied, frees) in enumerate(row.release, 1):
        if circuit not in (*path, plan.circuit_of[row.signal.section]):
            message = f"its release waits for {circuit}, which is not on its path"
            yield "release off the path", circuit, message
        elif occupied and circuit in path[reached:]:
            reached = path.index(circuit, reached)
        ahead = path[reached + 1 :]
        for early in [c for c in ahead if c in frees or number == len(row.release)][:1]:
            yield "early release", early, f"it frees {early} before its train is seen there"


def _derive(plan: TrackPlan, row: Row) -> Iterator[Words]:
    path = _circuits(plan, row)
    if row.passes or row.at_sight or row.stays or row.sections[-1] in plan.yards:
        return
    yield path[0], "occupied"
    for number, (behind, ahead) in enumerate(pairwise(path), 1):
        yield ahead, "occupied"
        if path[number + 1 :]:
            yield behind, "clear", *(() if behind in path[number:] else ("frees", behind))
        else:
            yield behind, "clear"


RELEASE = Control(
    "release",
    ("Release", "Route release", "Release conditions"),
    "T1 occupied, T2 occupied, T1 clear frees T1",
    _parse,
    _apply,
    _faults,
    _derive,
    optional=True,
)
