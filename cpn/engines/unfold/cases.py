"""Splits a transition on the colours in its registers, only as far as they make a difference.

A guard that reads ten sections gives one case with ten tests, not a case for each combination.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from cpn.engines.unfold.residual import is_total, residual
from cpn.net import expr as ex
from cpn.net.evaluate import FAILURES, compile_expr
from cpn.net.expr import Const, Expr, Value

MOST_CASES = 12  # that a guard alone may split into; past it, the guard is deferred
MOST_VARIABLES = 24  # likewise, that its alternatives may ask about
Allowed = dict[str, tuple[Value, ...]]


class Shift(NamedTuple):
    """A register moves this many places along its colour set, whatever it held."""

    by: int


class Case(NamedTuple):
    """While the variables have allowed values, the guard and the outputs come to this.

    In a finished case, an expression that is left and is no `Const` is one that fails.
    """

    allowed: Allowed
    guard: tuple[Expr, ...]
    outputs: dict[str, Expr | Shift]
    deferred: tuple[Expr, ...] = ()  # parts of the guard to be decided while exploring


# For a place: the variable that reads it, and the position of each of its colours.
Registers = dict[str, tuple[str, dict[Value, int]]]


def split(
    case: Case, registers: Registers, spend: Callable[[int], None], deferring: bool = True
) -> Iterator[Case]:
    """Finished cases that do not overlap and together cover all where the guard is not false."""
    waiting = [case]
    while waiting:
        spend(1)
        narrowed = _narrow(waiting.pop())
        if narrowed is None:
            continue
        if len(_uses(narrowed.guard)) > MOST_VARIABLES and all(map(is_total, narrowed.guard)):
            # To work so large a guard out again in every case would cost more than it saves.
            narrowed = narrowed._replace(guard=(), deferred=narrowed.deferred + narrowed.guard)
        narrowed = narrowed._replace(outputs=_without_copies(narrowed.outputs, registers))
        outputs = [output for output in narrowed.outputs.values() if isinstance(output, Expr)]
        needed = _uses(outputs)
        if deferring and narrowed.guard and not needed and all(map(is_total, narrowed.guard)):
            few = list(islice(split(narrowed, registers, spend, False), MOST_CASES + 1))
            deferred = narrowed._replace(guard=(), deferred=narrowed.deferred + narrowed.guard)
            yield from few if len(few) <= MOST_CASES else [deferred]
            continue
        uses = _uses(narrowed.guard) + needed
        if not uses:
            yield narrowed
            continue
        # A question with few answers first: it may spare one with many.
        asked = dict.fromkeys(name for output in outputs for name in _asked_first(output))
        name = max(asked or uses, key=lambda name: uses[name] / len(narrowed.allowed[name]))
        spend(len(narrowed.allowed[name]))
        branches = _branch(narrowed, name)
        if uses[name] == 1:
            branches = min(branches, _as_shifts(branches, name, registers) or branches, key=len)
        waiting.extend(reversed(branches))


def _without_copies(
    outputs: dict[str, Expr | Shift], registers: Registers
) -> dict[str, Expr | Shift]:
    """A register that gets its own colour back stays as it is, whichever that may be."""
    return {
        place: Shift(0) if place in registers and output == ex.Var(registers[place][0]) else output
        for place, output in outputs.items()
    }


def _asked_first(expr: Expr) -> list[str]:
    """The variables of its first test. What comes after may then make no difference."""
    match expr:
        case (
            ex.If(first) | ex.AndAlso((first, *_)) | ex.OrElse((first, *_)) | ex.Op("not", (first,))
        ):
            if names := _asked_first(first):
                return names
    return sorted(ex.free_variables(expr))


def _uses(parts: Iterable[Expr]) -> Counter[str]:
    return Counter(name for part in parts for name in sorted(ex.free_variables(part)))


def _narrow(case: Case) -> Case | None:
    """Turns each part of the guard that has one variable into a limit on that variable."""
    allowed, left = dict(case.allowed), []
    for test in (part for item in case.guard for part in ex.conjuncts(item)):
        if test == ex.FALSE:
            return None
        names = ex.free_variables(test)
        if len(names) == 1:
            (name,) = names
            holds = compile_expr(test)
            try:
                allowed[name] = tuple([value for value in allowed[name] if holds({name: value})])
            except FAILURES:
                pass
            else:
                if not allowed[name]:
                    return None
                continue
        left.append(test)
    return case._replace(allowed=allowed, guard=tuple(left))


def _branch(case: Case, name: str) -> list[Case]:
    """One case for each group of the variable's values that leave the same to be worked out."""
    groups: dict[tuple[tuple[Expr, ...], tuple[Expr | Shift, ...]], list[Value]] = {}
    for value in case.allowed[name]:
        known = {name: value}
        guard = tuple([residual(test, known) for test in case.guard])
        if ex.FALSE not in guard:
            outputs = [
                residual(output, known) if isinstance(output, Expr) else output
                for output in case.outputs.values()
            ]
            groups.setdefault((guard, tuple(outputs)), []).append(value)
    return [
        Case(
            {**case.allowed, name: tuple(values)},
            left,
            dict(zip(case.outputs, puts, strict=True)),
            case.deferred,
        )
        for (left, puts), values in groups.items()
    ]


def _as_shifts(branches: list[Case], name: str, registers: Registers) -> list[Case] | None:
    """The same cases grouped by how far the variable's own register moves, as `n+1` asks for."""
    place = next((place for place, (reader, _) in registers.items() if reader == name), "")
    if not branches or place not in branches[0].outputs:
        return None
    position, first = registers[place][1], branches[0]
    groups: dict[Expr | Shift, list[Value]] = {}
    for branch in branches:
        output = branch.outputs[place]
        if (branch.guard, {**branch.outputs, place: None}) != (
            first.guard,
            {**first.outputs, place: None},
        ):
            return None
        for value in branch.allowed[name]:
            if isinstance(output, Const) and output.value in position:
                groups.setdefault(Shift(position[output.value] - position[value]), []).append(value)
            else:
                groups.setdefault(output, []).append(value)
    return [
        first._replace(
            allowed={**first.allowed, name: tuple(values)}, outputs={**first.outputs, place: output}
        )
        for output, values in groups.items()
    ]
