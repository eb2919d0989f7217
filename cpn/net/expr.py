"""The one expression tree, for inscriptions, guards and functions from any source.

Values are plain and hashable; a colour set knows how to order and print them:

    unit                 ()
    bool int real string bool, int, float, str
    enumeration          the constant's name, as str
    index, union         (tag, argument), or just the tag where there is no argument
    product, list        tuple (a long list may be a `LongList`, which equals that tuple)
    record               tuple of (label, value), sorted by label
    multi-set            a list of its tokens, as in CPN Tools
    function             a callable of one argument

Patterns are written with the same nodes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

Value = Any


class Expr:
    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Const(Expr):
    """A literal number, string, bool or unit."""

    value: Value


@dataclass(frozen=True, slots=True)
class Var(Expr):
    """A transition's variable, or a name bound by `Fn`, `Case` or `Let`."""

    name: str


@dataclass(frozen=True, slots=True)
class Global(Expr):
    """A declared or library name with its value, so that a tree needs no environment."""

    name: str
    value: Value


@dataclass(frozen=True, slots=True)
class Construct(Expr):
    """An enumeration constant, or an index or union value."""

    tag: str
    argument: Expr | None = None


@dataclass(frozen=True, slots=True)
class Tuple(Expr):
    items: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class List(Expr):
    items: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Record(Expr):
    """`partial` is the `...` of a pattern that names only some fields."""

    fields: tuple[tuple[str, Expr], ...]
    partial: bool = False


@dataclass(frozen=True, slots=True)
class Op(Expr):
    """An operator from `operators.OPERATORS`, with all its arguments."""

    name: str
    arguments: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class AndAlso(Expr):
    items: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class OrElse(Expr):
    items: tuple[Expr, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Among(OrElse):
    """`x = a orelse x = b ...`, with what it comes to, so that a long one need not be read."""

    name: str
    values: frozenset[Value]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Among) and (self.name, self.values) == (other.name, other.values)

    def __hash__(self) -> int:
        return hash((self.name, self.values))


@dataclass(frozen=True, slots=True)
class If(Expr):
    condition: Expr
    then: Expr
    otherwise: Expr


@dataclass(frozen=True, slots=True)
class Fn(Expr):
    """A function: the first rule whose pattern fits the argument gives the result."""

    rules: tuple[tuple[Expr, Expr], ...]


@dataclass(frozen=True, slots=True)
class Apply(Expr):
    function: Expr
    argument: Expr


@dataclass(frozen=True, slots=True)
class Case(Expr):
    subject: Expr
    rules: tuple[tuple[Expr, Expr], ...]


@dataclass(frozen=True, slots=True)
class Let(Expr):
    """Patterns bound side by side. If `recursive`, they are functions that see each other."""

    bindings: tuple[tuple[Expr, Expr], ...]
    body: Expr
    recursive: bool = False


@dataclass(frozen=True, slots=True)
class Wildcard(Expr):
    """The pattern `_`."""


@dataclass(frozen=True, slots=True)
class As(Expr):
    """The pattern `name as pattern`."""

    name: str
    pattern: Expr


@dataclass(frozen=True, slots=True)
class Alternatives(Expr):
    """The pattern `(a | b)`. Each alternative binds the same names."""

    items: tuple[Expr, ...]


TRUE = Const(True)
FALSE = Const(False)
EMPTY = List(())


def times(count: int, token: Expr) -> Expr:
    """The multi-set count`token."""
    return Op("`", (Const(count), token))


def one(token: Expr) -> Expr:
    return times(1, token)


def multiset_sum(*terms: Expr) -> Expr:
    if len(terms) < 2:
        return terms[0] if terms else EMPTY
    return Op("++", terms)


def all_of(*conditions: Expr) -> Expr:
    items = [item for condition in conditions for item in conjuncts(condition)]
    if FALSE in items:
        return FALSE
    return AndAlso(tuple(items)) if len(items) > 1 else items[0] if items else TRUE


def any_of(*conditions: Expr) -> Expr:
    items = [condition for condition in conditions if condition != FALSE]
    if TRUE in items:
        return TRUE
    return OrElse(tuple(items)) if len(items) > 1 else items[0] if items else FALSE


def conjuncts(condition: Expr) -> list[Expr]:
    if isinstance(condition, AndAlso):
        return [part for item in condition.items for part in conjuncts(item)]
    return [] if condition == TRUE else [condition]


def children(expr: Expr) -> tuple[Expr, ...]:
    """The direct sub-expressions, patterns included."""
    # These are most of any expression, and `match` is slow to get past the others.
    if type(expr) is Var or type(expr) is Const:
        return ()
    if type(expr) is Op:
        return expr.arguments
    match expr:
        case AndAlso(items) | OrElse(items) | Tuple(items) | List(items) | Alternatives(items):
            return items
        case Construct(_, Expr() as inner) | As(_, inner):
            return (inner,)
        case Record(fields):
            return tuple(value for _, value in fields)
        case If(condition, then, otherwise):
            return (condition, then, otherwise)
        case Apply(function, argument):
            return (function, argument)
        case Fn(rules):
            return tuple(part for rule in rules for part in rule)
        case Case(other, rules) | Let(rules, other):
            return (other, *(part for rule in rules for part in rule))
    return ()


def walk(expr: Expr) -> Iterator[Expr]:
    yield expr
    for child in children(expr):
        yield from walk(child)


def bound_by(pattern: Expr) -> set[str]:
    return {node.name for node in walk(pattern) if isinstance(node, Var | As)}


def free_variables(expr: Expr) -> set[str]:
    free, waiting = set(), [expr]
    while waiting:
        part = waiting.pop()
        if type(part) is Var or type(part) is Among:
            free.add(part.name)
        elif type(part) in (Fn, Case, Let):
            free |= _free_in_scope(part)
        else:
            waiting += children(part)
    return free


def _free_in_scope(expr: Expr) -> set[str]:
    match expr:
        case Fn(rules):
            return set().union(*(free_variables(body) - bound_by(p) for p, body in rules))
        case Case(subject, rules):
            return free_variables(subject) | free_variables(Fn(rules))
        case Let(bindings, body, recursive):
            bound = set().union(*(bound_by(pattern) for pattern, _ in bindings))
            used = set().union(*(free_variables(value) for _, value in bindings))
            return (used - bound if recursive else used) | (free_variables(body) - bound)
    raise TypeError("it binds no names")
