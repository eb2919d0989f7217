"""Cells that only repeat a condition on others, as a signal's lamps do."""

from collections.abc import Mapping

from cpn.net.conditions import (
    And,
    Compare,
    Formula,
    Not,
    Or,
    Tokens,
    every,
    negation,
    some,
    subformulas,
)
from cpn.net.expr import Value
from cpn.rail.compilation.cells import Cell, Copy, Update, When


class Indications:
    def __init__(self) -> None:
        self._following: dict[str, list[tuple[Cell, When]]] = {}  # by each place that they read

    def add(self, cell: Cell, condition: Formula, on: str, off: str) -> None:
        for place in places_in(condition):
            self._following.setdefault(place, []).append((cell, When(condition, on, off)))

    def following(self, updates: Mapping[Cell, Update]) -> dict[Cell, Update]:
        """How they change in a step that makes these updates."""
        changes = {cell.name: update for cell, update in updates.items()}
        return {
            cell: shown._replace(condition=afterwards(shown.condition, changes))
            for place in changes
            for cell, shown in self._following.get(place, ())
        }


def places_in(condition: Formula) -> list[str]:
    tests = filter(None, map(_tested, subformulas(condition)))
    return list(dict.fromkeys(tokens.place for tokens in tests))


def _tested(formula: Formula) -> Tokens | None:
    match formula:
        case Compare((Tokens() as tokens,), ">=", (1,)):
            return tokens
    return None


def afterwards(formula: Formula, changes: Mapping[str, Update]) -> Formula:
    """What must hold before a step for the formula to hold after it."""
    match formula:
        case And(operands):
            return every(*(afterwards(operand, changes) for operand in operands))
        case Or(operands):
            return some(*(afterwards(operand, changes) for operand in operands))
        case Not(operand):
            return negation(afterwards(operand, changes))
    tokens = _tested(formula)
    if tokens and tokens.colours and tokens.place in changes:
        return _yields(changes[tokens.place], tokens.colours)
    return formula


def _yields(update: Update, values: frozenset[Value]) -> Formula:
    match update:
        case When(condition, then, otherwise):
            first, second = _yields(then, values), _yields(otherwise, values)
            if first == second:
                return first
            return some(every(condition, first), every(negation(condition), second))
        case Copy(cell, plus):
            return cell.among([value - plus for value in values] if plus else values)
    return every() if update in values else some()
