"""Expressions as CPN ML text."""

import math
from collections.abc import Iterable, Mapping

from cpn.ml.library.basis import PRECEDENCE
from cpn.ml.naming import Naming, Unwritable
from cpn.net import colours as cs
from cpn.net import expr as ex
from cpn.net.colour_functions import ColourFunction
from cpn.net.colours import ColourSet
from cpn.net.expr import Expr, Value

# How tightly each form binds. Those of the infix operators lie between.
_OPEN, _ORELSE, _ANDALSO, _APPLICATION, _ATOM = -3, -2, -1, 10, 11


class Printer:
    def __init__(self, naming: Naming, variables: Mapping[str, ColourSet]) -> None:
        self._naming, self._variables = naming, variables

    def tokens(self, expr: Expr, colours: ColourSet) -> str:
        """A multi-set. One token is written bare, unless it is a list and so could be misread."""
        base = colours
        while isinstance(base, cs.Subset):
            base = base.base
        if isinstance(base, cs.List):
            return f"({self._tokens(expr)}) : {self._naming.colour_set(colours)} ms"
        match expr:
            case ex.Op("`", (ex.Const(1), token)):
                return self.show(token)
        return self._tokens(expr)

    def _tokens(self, expr: Expr) -> str:
        if isinstance(expr, ex.If):
            then, otherwise = self._tokens(expr.then), self._tokens(expr.otherwise)
            return f"if {self.show(expr.condition)} then {then} else {otherwise}"
        if isinstance(expr, ex.List):
            return self.show(ex.multiset_sum(*map(ex.one, expr.items))) if expr.items else "empty"
        return self.show(expr)

    def guard(self, guard: Expr, confined: Iterable[str]) -> str:
        """It also keeps the `confined` variables within their colour sets."""
        tests = list(map(self.show, ex.conjuncts(guard)))
        for name in confined:
            colours = self._naming.colour_set(self._variables[name])
            tests.append(f"{colours}.legal {self.show(ex.Var(name))}")
        return f"[{', '.join(tests)}]"

    def show(self, expr: Expr, needed: float = _OPEN) -> str:
        text, tightness = self._form(expr)
        return text if tightness >= needed else f"({text})"

    def _form(self, expr: Expr) -> tuple[str, float]:
        show, naming = self.show, self._naming
        match expr:
            case ex.Const(value) | ex.Global(_, value):
                return _literal(value), _ATOM
            case ex.Var(name):
                return naming.variable(name, self._variables.get(name)), _ATOM
            case ex.Wildcard():
                return "_", _ATOM
            case ex.Construct(tag, None):
                return naming.constant(tag), _ATOM
            case ex.Construct(tag, Expr() as argument):
                return f"{naming.constant(tag)} {show(argument, _ATOM)}", _APPLICATION
            case ex.Tuple(items):
                return f"({', '.join(map(show, items))})", _ATOM
            case ex.List(items):
                return f"[{', '.join(map(show, items))}]", _ATOM
            case ex.Record(fields, False):
                return (
                    f"{{{', '.join(f'{naming.label(k)} = {show(v)}' for k, v in fields)}}}",
                    _ATOM,
                )
            case ex.AndAlso(items):
                return " andalso ".join(show(item, _ANDALSO) for item in items) or "true", _ANDALSO
            case ex.OrElse(items):
                return " orelse ".join(show(item, _ORELSE) for item in items) or "false", _ORELSE
            case ex.If(condition, then, otherwise):
                return f"if {show(condition)} then {show(then)} else {show(otherwise)}", _OPEN
            case ex.Case(subject, rules):
                shown = " | ".join(
                    f"{show(fit)} => {show(result, _ORELSE)}" for fit, result in rules
                )
                return f"case {show(subject)} of {shown}", _OPEN
            case ex.Apply(ex.Global(_, ColourFunction() as function), argument):
                return f"{self._colour_function(function)} {show(argument, _ATOM)}", _APPLICATION
            case ex.Op(name, arguments):
                return self._operation(name, arguments)
        raise Unwritable(f"{type(expr).__name__} nodes made in Python have no form in CPN ML")

    def _operation(self, name: str, arguments: tuple[Expr, ...]) -> tuple[str, float]:
        if name in PRECEDENCE:
            precedence, right = PRECEDENCE[name]
            # CPN Tools may rank the multi-set operators otherwise, so they get brackets to spare.
            needed = {"`": _APPLICATION, "**": _APPLICATION, "++": 5.6}.get(name, 0)
            tight = max(needed, precedence + 0.01, 6 if precedence in (4, 5) else 0)
            first = self.show(
                arguments[0], tight if needed or right or precedence < 6 else precedence
            )
            shown = [first, *(self.show(argument, tight) for argument in arguments[1:])]
            return ("`" if name == "`" else f" {name} ").join(shown), precedence
        match name, arguments:
            case "#", (ex.Const(label), whole):
                field = label if isinstance(label, int) else self._naming.label(label)
                return f"#{field} {self.show(whole, _ATOM)}", _APPLICATION
            case "monus", _:
                held, taken = (self._naming.variable(word, None) for word in ("held", "taken"))
                clause = f"({held}, {taken}) = {held} -- intersect {held} {taken}"
                name = self._naming.function("monus", "minus", clause)
            case "raise" | "handle", _:
                raise Unwritable("exceptions made in Python have no form in CPN ML")
        operand = ex.Tuple(arguments) if len(arguments) > 1 else arguments[0]
        return f"{name} {self.show(operand, _ATOM)}", _APPLICATION

    def _colour_function(self, function: ColourFunction) -> str:
        colours, name = function.colours, function.name
        declared = self._naming.colour_set(colours)
        if name not in ("succ", "pred"):
            return f"{declared}.{name}"
        x = self._naming.variable("colour", None)
        moved = f"{declared}.ord {x} {'+' if name == 'succ' else '-'} 1"
        clause = f"{x} = {declared}.col (({moved}) mod {colours.size})"
        return self._naming.function(function, f"{name}_{declared}", clause)


def _literal(value: Value) -> str:
    if isinstance(value, bool):
        return cs.BOOL.show(value)
    if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return repr(value).replace("-", "~").replace("+", "")
    if isinstance(value, str):
        return cs.STRING.show(value)
    if value == ():
        return "()"
    raise Unwritable(f"the value {value!r} has no form in CPN ML")
