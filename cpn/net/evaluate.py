"""Expressions and patterns as Python closures. No text of a model is ever run as Python.

A model's recursion passes only through plain Python calls here, which take no C stack.
"""

from collections.abc import Callable
from operator import itemgetter

from cpn.net import expr as ex
from cpn.net.expr import Expr, Value
from cpn.net.long_list import LongList, tail
from cpn.net.operators import OPERATORS, EvaluationError
from cpn.net.recursion import deeply

Env = dict[str, Value]
Code = Callable[[Env], Value]
Matcher = Callable[[Value, Env], bool]
Tally = dict[Value, int]

# What running a well-typed expression can raise.
FAILURES = (EvaluationError, ArithmeticError, RecursionError)


def evaluate(expr: Expr, env: Env | None = None) -> Value:
    return compile_expr(expr)(env or {})


def compile_expr(expr: Expr) -> Code:
    code = _compile(expr)
    return (lambda env: deeply(code, env)) if _may_recurse(expr) else code


def _may_recurse(expr: Expr) -> bool:
    waiting = [expr]
    while waiting:
        if type(node := waiting.pop()) is ex.Apply:
            return True
        waiting += () if type(node) is ex.Among else ex.children(node)
    return False


def _compile(expr: Expr) -> Code:
    match expr:
        case ex.Var(name):
            return itemgetter(name)
        case ex.Const(value) | ex.Global(_, value):
            return lambda env: value
        case ex.Op("#", (ex.Const(int(position)), whole)):
            fields_of = _compile(whole)
            return lambda env: fields_of(env)[position - 1]
        case ex.Op(name, (left, ex.Const(value) | ex.Global(_, value))):
            operate, first = OPERATORS[name], _compile(left)
            return lambda env: operate(first(env), value)
        case ex.Op(name, arguments):
            return _call(OPERATORS[name], [_compile(argument) for argument in arguments])
        case ex.Construct(tag, argument):
            if argument is None:
                return lambda env: tag
            inner = _compile(argument)
            return lambda env: (tag, inner(env))
        case ex.Tuple(items) | ex.List(items):
            return _sequence([_compile(item) for item in items])
        case ex.Record(fields):
            coded = [(label, _compile(dict(fields)[label])) for label in sorted(dict(fields))]
            return lambda env: tuple([(label, part(env)) for label, part in coded])
        case ex.Among(_, name, values):
            return lambda env: env[name] in values
        case ex.AndAlso(items):
            return _short_circuit(items, False)
        case ex.OrElse(items):
            return _short_circuit(items, True)
        case ex.If():
            condition, then, otherwise = map(_compile, ex.children(expr))
            return lambda env: then(env) if condition(env) else otherwise(env)
        case ex.Apply(ex.Global(_, declared), argument):
            operand = _compile(argument)
            return lambda env: declared(operand(env))
        case ex.Apply():
            function, operand = map(_compile, ex.children(expr))
            return lambda env: function(env)(operand(env))
        case ex.Fn([(ex.Var(name), body)]):
            result = _compile(body)
            return lambda env: lambda value: result({**env, name: value})
        case ex.Fn(rules):
            choose = _rules(rules)
            return lambda env: lambda value: choose(value, env)
        case ex.Case(subject, rules):
            choose, examined = _rules(rules), _compile(subject)
            return lambda env: choose(examined(env), env)
        case ex.Let():
            return _let(expr)
    raise EvaluationError("a pattern stands where a value is needed")


def _call(function: Callable[..., Value], arguments: list[Code]) -> Code:
    if len(arguments) == 1:
        (only,) = arguments
        return lambda env: function(only(env))
    if len(arguments) == 2:
        left, right = arguments
        return lambda env: function(left(env), right(env))
    return lambda env: function(*[argument(env) for argument in arguments])


def _sequence(parts: list[Code]) -> Code:
    if len(parts) == 2:
        first, second = parts
        return lambda env: (first(env), second(env))
    if len(parts) == 3:
        first, second, third = parts
        return lambda env: (first(env), second(env), third(env))
    return lambda env: tuple([part(env) for part in parts])


def _short_circuit(items: tuple[Expr, ...], decisive: bool) -> Code:
    parts = [_compile(item) for item in items]

    def run(env: Env) -> bool:
        # A loop, since any() would put a C frame under a model's deep recursion.
        for part in parts:
            if part(env) == decisive:
                return decisive
        return not decisive

    return run


def _rules(rules: tuple[tuple[Expr, Expr], ...]) -> Callable[[Value, Env], Value]:
    coded = [(compile_pattern(pattern), _compile(body)) for pattern, body in rules]

    def choose(value: Value, env: Env) -> Value:
        for fits, body in coded:
            local = env.copy()
            if fits(value, local):
                return body(local)
        raise EvaluationError("no pattern fits the value", "Match")

    return choose


def _let(let: ex.Let) -> Code:
    coded = [(compile_pattern(pattern), _compile(value)) for pattern, value in let.bindings]
    body = _compile(let.body)

    def run(env: Env) -> Value:
        local = env.copy()
        for fits, value in coded:
            if not fits(value(local if let.recursive else env), local):
                raise EvaluationError("the pattern of a val does not fit its value", "Bind")
        return body(local)

    return run


def compile_pattern(pattern: Expr, leaf: Callable[[Expr], Matcher] | None = None) -> Matcher:
    """A test of a value against the pattern, which binds the pattern's names as it goes.

    `leaf`, if given, takes over for variables and for whatever is not a constructor.
    """
    match pattern:
        case ex.Wildcard():
            return lambda value, env: True
        case ex.Const(constant) | ex.Global(_, constant) | ex.Construct(constant, None):
            return lambda value, env: bool(value == constant)
        case ex.Construct(tag, Expr() as argument):
            inner = compile_pattern(argument, leaf)
            return lambda v, env: type(v) is tuple and v[0] == tag and inner(v[1], env)
        case ex.Tuple(items) if not leaf and all(type(item) is ex.Var for item in items):
            names = [item.name for item in items if isinstance(item, ex.Var)]

            def bind_all(values: Value, env: Env) -> bool:
                env.update(zip(names, values, strict=True))
                return True

            return bind_all
        case ex.Tuple(items) | ex.List(items):
            return _each([compile_pattern(item, leaf) for item in items])
        case ex.Record(fields):
            each = _each([compile_pattern(value, leaf) for _, value in fields])
            return lambda value, env: each([dict(value)[label] for label, _ in fields], env)
        case ex.Op("::", (first, rest)):
            head, others = compile_pattern(first, leaf), compile_pattern(rest, leaf)
            return lambda v, env: bool(v) and head(v[0], env) and others(tail(v), env)
        case ex.Alternatives(items):
            choices = [compile_pattern(item, leaf) for item in items]
            return lambda value, env: any(fits(value, env) for fits in choices)
        case ex.As(name, rest):
            whole, parts = compile_pattern(ex.Var(name), leaf), compile_pattern(rest, leaf)
            return lambda value, env: whole(value, env) and parts(value, env)
        case _ if leaf:
            return leaf(pattern)
        case ex.Var(name):

            def bind(value: Value, env: Env) -> bool:
                env[name] = value
                return True

            return bind
    raise EvaluationError("an expression stands where a pattern is needed")


def _each(matchers: list[Matcher]) -> Matcher:
    def fits(values: Value, env: Env) -> bool:
        # A place of a net from SNAKES may hold tokens of any shape side by side.
        if type(values) not in (tuple, list, LongList) or len(values) != len(matchers):
            return False
        for matcher, value in zip(matchers, values, strict=True):  # noqa: SIM110 (hot loop)
            if not matcher(value, env):
                return False
        return True

    return fits


def compile_multiset(expr: Expr) -> Callable[[Env, Tally], None]:
    """Code that adds a multi-set to a tally. Counts stay numbers, so 1000000`x costs nothing."""
    match expr:
        case ex.Op("`", arguments):
            count, token = map(compile_expr, arguments)

            def add_term(env: Env, tally: Tally) -> None:
                if (number := count(env)) > 0:
                    colour = token(env)
                    tally[colour] = tally.get(colour, 0) + number

            return add_term
        case ex.Op("++", arguments):
            terms = [compile_multiset(argument) for argument in arguments]

            def add_terms(env: Env, tally: Tally) -> None:
                for term in terms:
                    term(env, tally)

            return add_terms
        case ex.If():
            condition = compile_expr(expr.condition)
            then, otherwise = compile_multiset(expr.then), compile_multiset(expr.otherwise)
            return lambda env, tally: (then if condition(env) else otherwise)(env, tally)
    tokens = compile_expr(expr)

    def add_list(env: Env, tally: Tally) -> None:
        for colour in tokens(env):
            tally[colour] = tally.get(colour, 0) + 1

    return add_list


def evaluate_multiset(expr: Expr, env: Env | None = None) -> Tally:
    tally: Tally = {}
    compile_multiset(expr)(env or {}, tally)
    return tally
