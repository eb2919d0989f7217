"""The railway's words that specs and layouts share."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

Position = Literal["normal", "reverse"]


POSITIONS: tuple[Position, Position] = ("normal", "reverse")


ANY_TRAIN = "train"  # stands for every colour


class RouteName(NamedTuple):
    """A route by its entry signal, and the signal or section at which it ends."""

    entry: str
    exit: str

    def __str__(self) -> str:
        return f"{self.entry} -> {self.exit}"


RouteRef = RouteName | str  # a route by its ends, or by its own name


FailureKind = Literal[
    "shows clear", "shows occupied", "loses shunt", "sticks", "detected wrong", "passed at stop"
]


FAILURE_KINDS: tuple[FailureKind, ...] = get_args(FailureKind)
CIRCUIT_FAILURES = FAILURE_KINDS[:3]


@dataclass(frozen=True)
class Failure:
    """Of a track circuit, a switch or a signal. None stands for any kind, or any item."""

    kind: FailureKind | None = None
    item: str | None = None

    def __str__(self) -> str:
        return f"{self.item or 'any'} {self.kind or ''}".rstrip()


@dataclass(frozen=True)
class Rate:
    failure: Failure
    per_hour: float
    repair_hours: float | None = None
