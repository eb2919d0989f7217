"""Rewrites a transition in the terms of a symmetric net, which has no functions and no `if`.

A computed token becomes a new variable that the guard defines, a computed test becomes a table
of its cases, and a computed multi-set splits the transition.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from math import prod

from cpn.engines.unfold.residual import residual
from cpn.formats.pnml.finite import Sorts, listable
from cpn.net import colours as cs
from cpn.net import expr as ex
from cpn.net.colour_functions import ColourFunction
from cpn.net.colours import ColourSet
from cpn.net.evaluate import FAILURES, Env, compile_expr, evaluate, evaluate_multiset
from cpn.net.expr import Expr, Value
from cpn.net.model import Net, Transition

MAX_ROWS = 20_000  # of a table
MAX_COPIES = 1000  # of a transition, and of the values of a new variable

_ORDERS = ("<", "<=", ">", ">=")


class TooManyTerms(Exception):
    pass


class _Split(Exception):
    """The transition is to be written once for each of these cases."""

    def __init__(self, cases: list[Transition]) -> None:
        self.cases = cases


def rewrite(transition: Transition, net: Net, sorts: Sorts) -> list[Transition]:
    done: list[Transition] = []
    waiting = [transition]
    while waiting:
        if len(done) + len(waiting) > MAX_COPIES:
            raise TooManyTerms
        try:
            case = _Rewriting(waiting.pop(), net, sorts).transition()
        except _Split as split:
            waiting += reversed(split.cases)
        else:
            done += [case] if case.guard != ex.FALSE else []
    return done


class _Rewriting:
    """One transition. A binding under which an inscription has no value is left disabled."""

    def __init__(self, transition: Transition, net: Net, sorts: Sorts) -> None:
        self._old, self._net, self._sorts = transition, net, sorts
        self._variables = dict(transition.variables)
        self._definitions: list[Expr] = []
        self._named: dict[tuple[Expr, ColourSet], Expr] = {}

    def transition(self) -> Transition:
        takes, puts = self._arcs(self._old.takes), self._arcs(self._old.puts)
        guard = ex.all_of(self._condition(self._old.guard), *self._definitions)
        used = set().union(*map(ex.free_variables, [guard, *takes.values(), *puts.values()]))
        # Each value of a variable is an arc of the state space, even if nothing depends on it.
        kept = [_equal(ex.Var(name), ex.Var(name)) for name in self._variables if name not in used]
        variables = {name: self._sorts.of(colours) for name, colours in self._variables.items()}
        guard = ex.all_of(guard, *kept)
        return replace(self._old, takes=takes, puts=puts, guard=guard, variables=variables)

    def _arcs(self, arcs: Mapping[str, Expr]) -> dict[str, Expr]:
        rewritten = {p: self._tokens(arc, self._net.place(p).colours) for p, arc in arcs.items()}
        return {place: arc for place, arc in rewritten.items() if arc != ex.EMPTY}

    def _tokens(self, expr: Expr, colours: ColourSet) -> Expr:
        if not (names := ex.free_variables(expr)):
            try:
                counts = evaluate_multiset(expr)
            except FAILURES:
                return self._never()
            if not all(colour in colours for colour in counts):
                return self._never()
            constants = {self._sorts.constant(colours, colour): n for colour, n in counts.items()}
            return ex.multiset_sum(*(ex.times(n, constant) for constant, n in constants.items()))
        match expr:
            case ex.Op("`", (ex.Const(count) | ex.Global(_, count), token)) if count > 0:
                return ex.times(count, self._token(token, colours))
            case ex.Op("++" | "monus" as operator, parts):
                return ex.Op(operator, tuple(self._tokens(part, colours) for part in parts))
            case ex.List(items):
                return ex.multiset_sum(*(ex.one(self._token(item, colours)) for item in items))
            case ex.If(condition):
                raise _Split([_assuming(self._old, condition, truth) for truth in (True, False)])
        name = min(sorted(names), key=lambda name: self._variables[name].size or 0)
        raise _Split([_fixing(self._old, name, row[name]) for row in self._rows({name})])

    def _never(self) -> Expr:
        self._definitions.append(ex.FALSE)
        return ex.EMPTY

    def _token(self, expr: Expr, colours: ColourSet) -> Expr:
        if direct := self._direct(expr, colours):
            return direct
        if isinstance(expr, ex.Tuple) and isinstance(colours, cs.Product):
            return ex.Tuple(tuple(map(self._token, expr.items, colours.parts)))
        if (colours.size or 0) > MAX_COPIES:
            raise TooManyTerms
        if (expr, colours) not in self._named:
            name = f"{colours.name.lower()}_{len(self._named) + 1}"
            while name in self._variables:
                name += "_"
            self._variables[name] = colours
            self._named[expr, colours] = ex.Var(name)
            self._definitions.append(self._has_value(ex.Var(name), expr, colours))
        return self._named[expr, colours]

    def _direct(self, expr: Expr, colours: ColourSet) -> Expr | None:
        """The token as a term of the sort, if it is one as it stands."""
        match expr:
            case ex.Var(name):
                same = self._sorts.of(self._variables[name]) is self._sorts.of(colours)
                return expr if same else None
            case ex.Tuple(items) if isinstance(colours, cs.Product) and listable(colours):
                parts = list(map(self._direct, items, colours.parts))
                return ex.Tuple(tuple(filter(None, parts))) if all(parts) else None
            case ex.Apply(ex.Global(_, ColourFunction(owner, "succ" | "pred")) as step, argument):
                cyclic = owner is colours and isinstance(colours, cs.Enumeration)
                inner = self._direct(argument, colours) if cyclic else None
                return inner and ex.Apply(step, inner)
        if ex.free_variables(expr):
            return None
        try:
            value = evaluate(expr)
        except FAILURES:
            return None
        return self._sorts.constant(colours, value) if value in colours else None

    def _has_value(self, variable: Expr, expr: Expr, colours: ColourSet) -> Expr:
        if direct := self._direct(expr, colours):
            return _equal(variable, direct)
        if isinstance(expr, ex.If):
            test = self._condition(expr.condition)
            return ex.any_of(
                ex.all_of(test, self._has_value(variable, expr.then, colours)),
                ex.all_of(_negation(test), self._has_value(variable, expr.otherwise, colours)),
            )
        return ex.any_of(
            *(
                ex.all_of(self._is(row), _equal(variable, self._sorts.constant(colours, value)))
                for row, value in self._table(expr)
                if value in colours
            )
        )

    def _condition(self, expr: Expr) -> Expr:
        match expr:
            case ex.AndAlso(items):
                return ex.all_of(*map(self._condition, items))
            case ex.OrElse(items):
                return ex.any_of(*map(self._condition, items))
            case ex.Op("not", (inner,)):
                return _negation(self._condition(inner))
            case ex.Op(relation, sides) if relation in ("=", "<>", *_ORDERS):
                if comparison := self._compare(relation, sides):
                    return comparison
        table = list(self._table(expr))
        true = [self._is(row) for row, holds in table if holds]
        false = [self._is(row) for row, holds in table if not holds]
        if len(true) <= len(false) or len(true) + len(false) < self._row_count(expr):
            return ex.any_of(*true)
        return _negation(ex.any_of(*false))

    def _compare(self, relation: str, sides: tuple[Expr, ...]) -> Expr | None:
        """With the variable first, so that its sort tells that of the other side."""
        if not isinstance(sides[0], ex.Var):
            if relation in _ORDERS or not isinstance(sides[1], ex.Var):
                return None
            sides = sides[::-1]
        assert isinstance(sides[0], ex.Var)
        colours = self._variables[sides[0].name]
        if relation in _ORDERS and not isinstance(colours, cs.Int):
            return None
        other = self._direct(sides[1], colours)
        return other and ex.Op(relation, (sides[0], other))

    def _row_count(self, expr: Expr) -> int:
        return prod(self._variables[name].size or 0 for name in ex.free_variables(expr))

    def _rows(self, names: set[str]) -> list[Env]:
        sets = {name: self._variables[name] for name in sorted(names)}
        if prod(colours.size or 0 for colours in sets.values()) > MAX_ROWS:
            raise TooManyTerms
        return [dict(zip(sets, row, strict=True)) for row in product(*sets.values())]

    def _table(self, expr: Expr) -> Iterator[tuple[Env, Value]]:
        code = compile_expr(expr)
        for row in self._rows(ex.free_variables(expr)):
            try:
                yield row, code(row)
            except FAILURES:
                continue

    def _is(self, row: Env) -> Expr:
        constants = {n: self._sorts.constant(self._variables[n], v) for n, v in row.items()}
        return ex.all_of(*(_equal(ex.Var(name), constant) for name, constant in constants.items()))


def _equal(left: Expr, right: Expr) -> Expr:
    return ex.Op("=", (left, right))


def _negation(test: Expr) -> Expr:
    return ex.Const(not test.value) if isinstance(test, ex.Const) else ex.Op("not", (test,))


def _case(transition: Transition, test: Expr, simplified: Callable[[Expr], Expr]) -> Transition:
    """The transition where the test holds. It keeps all its variables."""
    takes = {place: simplified(arc) for place, arc in transition.takes.items()}
    puts = {place: simplified(arc) for place, arc in transition.puts.items()}
    guard = ex.all_of(test, simplified(transition.guard))
    return replace(transition, takes=takes, puts=puts, guard=guard)


def _fixing(transition: Transition, name: str, value: Value) -> Transition:
    def fixed(expr: Expr) -> Expr:
        if isinstance(expr, ex.Op) and expr.name in ("`", "++"):  # folding would list the tokens
            return ex.Op(expr.name, tuple(map(fixed, expr.arguments)))
        return residual(expr, {name: value})

    return _case(transition, _equal(ex.Var(name), ex.Const(value)), fixed)


def _assuming(transition: Transition, condition: Expr, truth: bool) -> Transition:
    def chosen(arc: Expr) -> Expr:
        if isinstance(arc, ex.If) and arc.condition == condition:
            return chosen(arc.then if truth else arc.otherwise)
        if isinstance(arc, ex.Op) and arc.name in ("++", "monus"):
            return ex.Op(arc.name, tuple(map(chosen, arc.arguments)))
        return arc

    return _case(transition, condition if truth else _negation(condition), chosen)
