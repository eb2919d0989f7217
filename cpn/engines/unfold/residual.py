"""Partial evaluation: what is left of an expression once some of its variables are known."""

from collections.abc import Callable
from itertools import product

from cpn.net import expr as ex
from cpn.net.evaluate import FAILURES, Env, evaluate
from cpn.net.expr import Const, Expr, Value
from cpn.net.operators import OPERATORS

_ORDERS = {"<", "<=", ">", ">="}
_TOTAL = {*_ORDERS, "=", "<>", "not", "+", "-"}


def residual(expr: Expr, known: Env) -> Expr:
    """A `Const` if the value is settled. A part that fails is left in, to fail if it is reached."""
    match expr:
        case ex.Var(name):
            return Const(known[name]) if name in known else expr
        case Const():
            return expr
        case ex.Op(name, arguments):
            return _operation(ex.Op(name, tuple([residual(part, known) for part in arguments])))
        case ex.Construct(tag, None):
            return Const(tag)
        case ex.Construct(tag, Expr() as argument):
            return _folded(ex.Construct(tag, residual(argument, known)))
        case ex.Tuple(items):
            return _folded(ex.Tuple(tuple([residual(item, known) for item in items])))
        case ex.Among(_, name, values):
            return Const(known[name] in values) if name in known else expr
        case ex.AndAlso() | ex.OrElse():
            return _connective(expr, known)
        case ex.If():
            condition = residual(expr.condition, known)
            if isinstance(condition, Const):
                return residual(expr.then if condition.value else expr.otherwise, known)
            then, otherwise = residual(expr.then, known), residual(expr.otherwise, known)
            if then == otherwise and is_total(condition):
                return then
            return ex.If(condition, then, otherwise)
    names = ex.free_variables(expr)
    bindings = tuple((ex.Var(name), Const(known[name])) for name in sorted(names & known.keys()))
    closed = ex.Let(bindings, expr) if bindings else expr
    return _value(closed) if names <= known.keys() else closed


def remembered(expr: Expr) -> Callable[[Env], Expr]:
    """`residual` of one expression, worked out once for each value of the variables in it."""
    names = sorted(ex.free_variables(expr))
    found: dict[tuple[Value, ...], Expr] = {}

    def look_up(known: Env) -> Expr:
        key = tuple([known.get(name) for name in names])
        if key not in found:
            found[key] = residual(expr, known)
        return found[key]

    return look_up


def _operation(expr: ex.Op) -> Expr:
    """Sums keep their known part in front, so that equal counts so far leave equal residuals."""
    values = [part.value for part in expr.arguments if type(part) is Const]
    if len(values) == len(expr.arguments):
        if expr.name not in _TOTAL:
            return _value(expr)
        try:
            return Const(OPERATORS[expr.name](*values))
        except FAILURES:  # a sum past the limit on integers
            return expr
    if expr.name == "+":
        parts = [_known_and_rest(part) for part in expr.arguments]
        if any(known is not None for known, _ in parts):
            rest = [part for _, part in parts if part]
            left = ex.Op("+", tuple(rest)) if rest[1:] else rest[0]
            return ex.Op("+", (Const(sum(known or 0 for known, _ in parts)), left))
    elif expr.name in _ORDERS and all(spans := [_span(part) for part in expr.arguments]):
        answers = {OPERATORS[expr.name](*ends) for ends in product(*filter(None, spans))}
        if len(answers) == 1:
            return Const(*answers)
    return expr


def _known_and_rest(term: Expr) -> tuple[int | None, Expr | None]:
    match term:
        case Const(int(known)):
            return known, None
        case ex.Op("+", (Const(int(known)), rest)) if type(rest) is not Const:
            return known, rest
    return None, term


def _span(expr: Expr) -> tuple[int, int] | None:
    """The lowest and highest value of a sum of choices between integers, such as a count."""
    match expr:
        case Const(int(value)):
            return value, value
        case ex.If(condition, Const(int(first)), Const(int(second))) if is_total(condition):
            return min(first, second), max(first, second)
        case ex.Op("+", (left, right)) if (a := _span(left)) and (b := _span(right)):
            return a[0] + b[0], a[1] + b[1]
    return None


def _folded(expr: Expr) -> Expr:
    return _value(expr) if all(type(part) is Const for part in ex.children(expr)) else expr


def _value(expr: Expr) -> Expr:
    try:
        return Const(evaluate(expr))
    except FAILURES:
        return expr


def _connective(expr: ex.AndAlso | ex.OrElse, known: Env) -> Expr:
    decisive = isinstance(expr, ex.OrElse)
    left: list[Expr] = []
    for item in expr.items:
        part = residual(item, known)
        if not isinstance(part, Const):
            left.append(part)
        elif part.value == decisive:
            if all(map(is_total, left)):
                return part
            left.append(part)
            break
    return type(expr)(tuple(left)) if len(left) > 1 else left[0] if left else Const(not decisive)


def is_total(expr: Expr) -> bool:
    """Whether it is sure to have a value."""
    if isinstance(expr, ex.Among):
        return True
    if isinstance(expr, ex.Op):
        return expr.name in _TOTAL and all(map(is_total, expr.arguments))
    plain = (ex.Var, Const, ex.AndAlso, ex.OrElse, ex.If, ex.Tuple)
    return isinstance(expr, plain) and all(map(is_total, ex.children(expr)))
