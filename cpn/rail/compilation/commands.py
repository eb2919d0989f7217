"""Guarded commands (Dijkstra 1975): the conditions of an action, its updates and its risks."""

from dataclasses import dataclass, field
from typing import NamedTuple

from cpn.net.conditions import FALSE, Formula
from cpn.rail.actions import Hazard
from cpn.rail.compilation.cells import Cell, Update


class Clause(NamedTuple):
    """One condition of an action, and what to say when it is not met."""

    condition: Formula
    refusal: str
    culprit: Cell | None = None  # holds the route whose name ends the refusal
    awaits_throw: bool = False  # it is met by throwing an on-demand switch


@dataclass(frozen=True)
class GuardedCommand:
    """Its conditions all speak of the marking before the step."""

    clauses: list[Clause]
    updates: dict[Cell, Update] = field(default_factory=dict)
    hazards: dict[Hazard, Formula] = field(default_factory=dict)


def refused(reason: str) -> GuardedCommand:
    return GuardedCommand([Clause(FALSE, reason)])
