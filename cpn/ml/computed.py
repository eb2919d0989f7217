"""Variables that a guard computes, as y in `[y = x + 1]`.

CPN Tools tests a variable against its colour set only if it takes its value from a token or from
that set. One that a guard computes may have any value of its type. Our engines keep every variable
within its set, so such a variable is given a set that is large enough.
"""

from collections.abc import Iterable, Mapping

from cpn.net import colours as cs
from cpn.net import expr as ex
from cpn.net.binding import Binder, Unbindable, is_pattern, sure_tokens
from cpn.net.colours import ColourSet
from cpn.net.evaluate import FAILURES
from cpn.net.expr import Expr
from cpn.net.model import Transition
from cpn.net.operators import EvaluationError

_MOST_TRIED = 20_000  # bindings, to find the values that a guard can compute

_Equation = tuple[set[str], set[str]]  # the variables of a pattern, and those of its value


def variable_sets(
    transition: Transition,
    conditions: Iterable[Expr],
    layers: Iterable[Expr],
    places: Mapping[str, ColourSet],
) -> dict[str, ColourSet]:
    """`conditions` are the items of the guard's list: CPN Tools solves none within `andalso`.

    The variables in `layers` are parts of tokens.
    """
    declared = dict(transition.variables)
    whole = {
        name: colours
        for name in _computed(transition, _equations(conditions), layers, places)
        if name in declared and (colours := _unrestricted(declared[name])) is not declared[name]
    }
    if not whole:
        return declared
    # A finite set keeps the net within reach of the unfolder and of PNML.
    if (bindings := _solutions(transition.guard, declared | whole)) is None:
        return declared | whole
    for name, colours in whole.items():
        values = {binding[name] for binding in bindings}
        if not all(value in declared[name] for value in values):
            members = sorted(values, key=colours.key)
            declared[name] = cs.Subset(colours.name, colours, values.__contains__, members)
    return declared


def may_be_computed(transition: Transition, places: Mapping[str, ColourSet]) -> set[str]:
    """The variables that may leave their sets if the guard is written as a list."""
    equations = _equations(ex.conjuncts(transition.guard))
    return set().union(*(pattern for pattern, _ in equations)) - _held(transition, places)


def _computed(
    transition: Transition,
    equations: list[_Equation],
    layers: Iterable[Expr],
    places: Mapping[str, ColourSet],
) -> set[str]:
    """CPN Tools solves what it can. It matches tokens for the rest, and tries all values last."""
    solvable = set().union(*(pattern for pattern, _ in equations))
    if not solvable:
        return set()
    tokens = [token for arc in transition.takes.values() for token in sure_tokens(arc)]
    matched = [ex.free_variables(token) for token in tokens if _is_all_pattern(token)]
    needed = [names for names in matched if not names <= solvable]
    needed += map(ex.free_variables, layers)
    reversible = [pattern for pattern, value in equations if (value, pattern) in equations]
    bound: set[str] = set()
    computed: set[str] = set()
    first = [set(transition.variables) - solvable, _held(transition, places), *needed]
    for given in (first, matched, reversible):
        bound.update(*given)
        while new := set().union(*(p - bound for p, value in equations if value <= bound)):
            computed |= new
            bound |= new
    return computed


def _held(transition: Transition, places: Mapping[str, ColourSet]) -> set[str]:
    """The variables that are tokens on a place of their own colour set, and so stay within it."""
    return {
        token.name
        for place, arc in transition.takes.items()
        for token in sure_tokens(arc)
        if isinstance(token, ex.Var) and transition.variables[token.name] is places[place]
    }


def _equations(conditions: Iterable[Expr]) -> list[_Equation]:
    return [
        (names, needed)
        for test in conditions
        if isinstance(test, ex.Op) and test.name == "="
        for pattern, value in (test.arguments, test.arguments[::-1])
        if _is_all_pattern(pattern)
        and not (names := ex.free_variables(pattern)) <= (needed := ex.free_variables(value))
    ]


def _is_all_pattern(expr: Expr) -> bool:
    return all(map(is_pattern, ex.walk(expr)))


def _solutions(guard: Expr, variables: Mapping[str, ColourSet]) -> list[dict[str, ex.Value]] | None:
    """Every binding that the guard alone allows, or None if they cannot be listed."""
    tried = 0

    def spend(work: int) -> None:
        nonlocal tried
        if (tried := tried + work) > _MOST_TRIED:
            raise EvaluationError("there are too many bindings")

    try:
        return Binder(Transition("", guard=guard, variables=variables), spend=spend).candidates({})
    except (Unbindable, *FAILURES):
        return None


def _unrestricted(colours: ColourSet) -> ColourSet:
    """All values of the colour set's type. It is the set itself, if that has them all."""
    name = colours.name
    match colours:
        case cs.Subset():
            return _unrestricted(colours.base)
        case cs.Int() if colours.bounds:
            return cs.Int(name, bare=colours.bare)
        case cs.List() if (element := _unrestricted(colours.element)) is not colours.element:
            return cs.List(name, element)
        case cs.Product() if (parts := tuple(map(_unrestricted, colours.parts))) != colours.parts:
            return cs.Product(name, parts)
        case cs.Record():
            fields = {label: _unrestricted(part) for label, part in colours.fields.items()}
            return colours if fields == colours.fields else cs.Record(name, list(fields.items()))
        case cs.Union():
            tags = {tag: part and _unrestricted(part) for tag, part in colours.tags.items()}
            return colours if tags == colours.tags else cs.Union(name, list(tags.items()))
    return colours
