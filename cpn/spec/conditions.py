"""Conditions as rules and checks state them, joined by the net's Not, And, Or and Temporal."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from cpn.net.conditions import And, Formula, Not, Or, Relation, Temporal, every, negation, some
from cpn.spec.words import Failure, Position, RouteRef


@dataclass(frozen=True)
class Counted:
    """The number of trains of a colour in some sections, or of tokens on some places."""

    colour: str | None
    within: tuple[str, ...]
    tokens: bool = False  # `within` names places of the net even where there is a railway
    heading: str | None = None  # only trains that head for the end where this neighbour is


@dataclass(frozen=True)
class Present(Formula):
    """`express in a, b`, or, if not `wanted`, `no express in a, b`."""

    counted: Counted
    wanted: bool = True


@dataclass(frozen=True)
class Comparison(Formula):
    left: tuple[Counted | int, ...]  # a sum
    relation: Relation
    right: tuple[Counted | int, ...]


@dataclass(frozen=True)
class Lies(Formula):
    switch: str
    position: Position


@dataclass(frozen=True)
class Shows(Formula):
    signal: str
    aspect: str  # or `proceed`, or `stop`


@dataclass(frozen=True)
class RouteIs(Formula):
    """A route stays `set` while it is `in use`, which is once a train has entered it."""

    route: RouteRef
    state: Literal["free", "set", "in use"]
    at: str | None = None  # in use by the train in this section


@dataclass(frozen=True)
class Failed(Formula):
    """The failure has occurred."""

    failure: Failure


@dataclass(frozen=True)
class Implies(Formula):
    premise: Formula
    conclusion: Formula


def atoms(formula: Formula) -> Iterator[Formula]:
    match formula:
        case And(operands) | Or(operands):
            for operand in operands:
                yield from atoms(operand)
        case Implies(first, second) | Temporal(_, second, Formula() as first):
            yield from atoms(first)
            yield from atoms(second)
        case Not(operand) | Temporal(_, operand):
            yield from atoms(operand)
        case _:
            yield formula


def counts(atom: Formula) -> list[Counted]:
    match atom:
        case Present(counted):
            return [counted]
        case Comparison(left, _, right):
            return [term for term in left + right if isinstance(term, Counted)]
    return []


def translate(formula: Formula, meaning: Callable[[Formula], Formula]) -> Formula:
    """The formula with each atom replaced by its meaning, and what is constant worked out."""
    match formula:
        case And(operands):
            return every(*(translate(operand, meaning) for operand in operands))
        case Or(operands):
            return some(*(translate(operand, meaning) for operand in operands))
        case Not(operand):
            return negation(translate(operand, meaning))
        case Implies(premise, conclusion):
            return translate(Or((Not(premise), conclusion)), meaning)
        case Temporal(operator, operand, before):
            left = None if before is None else translate(before, meaning)
            return Temporal(operator, translate(operand, meaning), left)
    return meaning(formula)
