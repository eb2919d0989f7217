"""The operators that an `Op` node can name, spelled as in CPN ML."""

import math
import operator
from collections import Counter
from collections.abc import Callable
from itertools import chain

from cpn.net.expr import Value
from cpn.net.long_list import cons

MAX_LIST = 10_000_000
MAX_BITS = 10_000


class EvaluationError(Exception):
    """An expression has no value: a division by zero, the head of an empty list, and so on.

    `exception` is what a model's `handle` sees. Without one, the failure cannot be handled.
    """

    def __init__(self, message: str, exception: Value = None) -> None:
        super().__init__(message)
        self.exception = exception


def cause(error: Exception) -> str:
    """A failure of evaluation, in words for the user."""
    if isinstance(error, RecursionError):
        return "a function recurses too deeply"
    return "division by zero" if isinstance(error, ZeroDivisionError) else str(error)


def _raise(exception: Value) -> Value:
    name, carried = exception if type(exception) is tuple else (exception, None)
    detail = f": {carried}" if isinstance(carried, str) else ""
    raise EvaluationError(f"the exception {name} is raised{detail}", exception)


def _handle(attempt: Value, handler: Value) -> Value:
    try:
        return attempt(())
    except EvaluationError as error:
        if (exception := error.exception) is None:
            raise
    except ZeroDivisionError:
        exception = "Div"
    except OverflowError:
        exception = "Overflow"
    return handler(exception)


def _divide(left: float, right: float) -> float:
    """Reals follow IEEE 754, as in Standard ML."""
    if right:
        return left / right
    return left * math.copysign(math.inf, right)


def _limited(operate: Callable[[Value, Value], Value]) -> Callable[[Value, Value], Value]:
    """Python refuses to print an integer that is much larger."""

    def result(left: Value, right: Value) -> Value:
        number = operate(left, right)
        if type(number) is int and number.bit_length() > MAX_BITS:
            raise EvaluationError(f"an integer outgrows the limit of {MAX_BITS:,} bits")
        return number

    return result


def _append(left: Value, right: Value) -> Value:
    _check_length(len(left) + len(right))
    return left + right if type(left) is str else (*left, *right)


def _union(*terms: Value) -> Value:
    _check_length(sum(map(len, terms)))
    return tuple(chain(*terms))


def _check_length(length: int) -> None:
    if length > MAX_LIST:
        raise EvaluationError(f"a list or string outgrows the limit of {MAX_LIST:,} items")


def _repeat(count: int, tokens: Value) -> Value:
    """As in CPN Tools, a token's copies stand together, and a count below zero gives none."""
    _check_length(count * len(tokens))
    if len(tokens) == 1:
        return (tokens[0],) * count
    return tuple([token for token in tokens for _ in range(count)])


def partition(items: Value, others: Value) -> tuple[Value, Value]:
    """The earliest items that `others` has too, as often as it has them, and the rest in order."""
    left: Counter[Value] = Counter(others)
    shared: list[Value] = []
    rest: list[Value] = []
    for item in items:
        (shared if left[item] > 0 else rest).append(item)
        left[item] -= 1
    return tuple(shared), tuple(rest)


def _subtract(left: Value, right: Value) -> Value:
    shared, rest = partition(left, right)
    if len(shared) < len(right):
        raise EvaluationError("a subtraction takes away items that are not there", "Subtract")
    return rest


def _within(left: Value, right: Value) -> bool:
    return Counter(left) <= Counter(right)


def _select(label: int | str, value: Value) -> Value:
    return value[label - 1] if isinstance(label, int) else dict(value)[label]


OPERATORS: dict[str, Callable[..., Value]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "not": operator.not_,
    "~": operator.neg,
    "+": _limited(operator.add),
    "-": _limited(operator.sub),
    "*": _limited(operator.mul),
    "/": _divide,
    "div": operator.floordiv,
    "mod": operator.mod,
    "^": _append,
    "@": _append,
    "^^": _append,
    "::": cons,
    "#": _select,  # Op("#", (Const(label or position from 1), record or tuple))
    "`": lambda count, token: _repeat(count, (token,)),
    "**": _repeat,
    "++": _union,
    "--": _subtract,
    "monus": lambda left, right: partition(left, right)[1],  # stops at zero, as symmetric nets do
    "size": len,
    "cf": lambda colour, tokens: operator.countOf(tokens, colour),
    "raise": _raise,
    "handle": _handle,  # Op("handle", (fn () => attempt, fn exception => result))
    "==": lambda left, right: Counter(left) == Counter(right),
    "<><>": lambda left, right: Counter(left) != Counter(right),
    "<<=": _within,
    "<<": lambda left, right: Counter(left) < Counter(right),
    ">>=": lambda left, right: _within(right, left),
    ">>": lambda left, right: Counter(left) > Counter(right),
}
