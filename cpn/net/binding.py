"""Finding values for a transition's variables, by matching tokens wherever that is possible."""

from collections.abc import Callable, Collection, Iterator, Mapping

from cpn.errors import InputError
from cpn.net import expr as ex
from cpn.net.evaluate import FAILURES, Env, Matcher, compile_expr, compile_pattern, evaluate
from cpn.net.expr import Expr, Value
from cpn.net.model import Transition
from cpn.net.operators import EvaluationError

# Colour sets up to this size are tried value by value when no pattern binds a variable.
ENUMERABLE = 100_000

Present = Mapping[str, Collection[Value]]  # the colours on each input place
Spend = Callable[[int], None]
_Step = Callable[[list[Env], Present], list[Env]]


class Unbindable(InputError):
    """A variable has too many possible values, and nothing to choose among them."""


class Binder:
    """Proposes bindings: all that are enabled, and maybe more, which the caller weeds out.

    The variables in `skip` stay unbound, and whatever mentions them is left out of account.
    `spend` is told how many candidates are about to be tried.
    """

    def __init__(
        self, transition: Transition, skip: Collection[str] = (), spend: Spend = lambda work: None
    ) -> None:
        self._transition, self._spend = transition, spend
        self._bound: set[str] = set()
        self._steps: list[_Step] = []
        terms = [(p, term) for p, arc in transition.takes.items() for term in sure_tokens(arc)]
        self._terms = [(p, t, names) for p, t in terms if (names := _names(t, skip)) is not None]
        tests = ex.conjuncts(transition.guard)
        self._tests = [(test, names) for test in tests if (names := _names(test, skip)) is not None]
        self.variables = [name for name in used_variables(transition) if name not in skip]
        self._plan()

    def candidates(self, present: Present) -> list[Env]:
        """Each candidate once, in the order of the variables' colour sets."""
        envs: list[Env] = [{}]
        for step in self._steps:
            if not (envs := step(envs, present)):
                return envs
        if len(envs) == 1:
            return envs
        distinct = {self.order(env): env for env in envs}
        return [distinct[key] for key in sorted(distinct)]

    def order(self, env: Env) -> tuple[Value, ...]:
        colours = self._transition.variables
        return tuple([colours[name].key(env[name]) for name in self.variables])

    def _plan(self) -> None:
        while True:
            self._plan_filters()
            if self._bound.issuperset(self.variables):
                return
            # Tokens first: the other side of an equation may fail where they are missing.
            if not (self._plan_match() or self._plan_equation()):
                self._plan_enumeration()

    def _plan_filters(self) -> None:
        """Drop candidates as soon as a token or a part of the guard is known to fail them."""
        for place, term, names in self._terms:
            if names <= self._bound:
                self._steps.append(_filter(_token_test(place, term)))
        for test, names in self._tests:
            if names <= self._bound:
                self._steps.append(_filter(_guard_test(test)))
        self._terms = [entry for entry in self._terms if not entry[2] <= self._bound]
        self._tests = [entry for entry in self._tests if not entry[1] <= self._bound]

    def _plan_equation(self) -> bool:
        """A guard `pattern = known` binds the pattern."""
        for test, _ in self._tests:
            if isinstance(test, ex.Op) and test.name == "=":
                for pattern, known in (test.arguments, test.arguments[::-1]):
                    if ex.free_variables(known) <= self._bound and self._binds(pattern):
                        self._steps.append(_solve(known, self._matcher(pattern)))
                        return True
        return False

    def _plan_match(self) -> bool:
        useful = [entry for entry in self._terms if self._binds(entry[1])]
        if not useful:
            return False
        # A pattern that shares variables with earlier ones keeps the candidates few.
        chosen = max(useful, key=lambda entry: len(entry[2] & self._bound))
        place, term, _ = chosen
        if all(is_pattern(node) for node in ex.walk(term)):
            self._terms.remove(chosen)
        items = enumerate(term.items if isinstance(term, ex.Tuple) else ())
        known = {at: v.name for at, v in items if isinstance(v, ex.Var) and v.name in self._bound}
        self._steps.append(_match(place, known, self._matcher(term), self._spend))
        return True

    def _plan_counted_match(self) -> bool:
        """A last resort, since with a count of zero the pattern would be free to be anything."""
        for place, arc in self._transition.takes.items():
            for count, token in _counted_terms(arc):
                if ex.free_variables(count) <= self._bound and self._binds(token):
                    if not ex.free_variables(token) <= set(self.variables):
                        continue
                    self._steps.append(_positive(count, place))
                    self._steps.append(_match(place, {}, self._matcher(token), self._spend))
                    return True
        return False

    def _plan_enumeration(self) -> None:
        colours = self._transition.variables
        unbound = [name for name in self.variables if name not in self._bound]
        sizes = {name: size for name in unbound if (size := colours[name].size) is not None}
        name = min(sizes, key=sizes.__getitem__, default=unbound[0])
        if sizes.get(name, ENUMERABLE + 1) > ENUMERABLE:
            if self._plan_counted_match():
                return
            raise Unbindable(
                f"transition {self._transition.name}: nothing gives the variable {name} a value, "
                f"and its colour set {colours[name].name} is too large to try them all",
                self._transition.where,
                f"Bind {name} on an input arc, or in the guard with {name} = ...",
            )
        self._steps.append(_enumerate(name, list(colours[name]), self._spend))
        self._bound.add(name)

    def _binds(self, pattern: Expr) -> bool:
        if isinstance(pattern, ex.Var):
            return pattern.name not in self._bound
        return is_pattern(pattern) and any(map(self._binds, ex.children(pattern)))

    def _matcher(self, pattern: Expr) -> Matcher:
        def leaf(node: Expr) -> Matcher:
            if not isinstance(node, ex.Var):
                return lambda value, env: True  # such as n+1: tested once its variables are bound
            name, colours = node.name, self._transition.variables[node.name]
            if name in self._bound:
                return lambda value, env: bool(env[name] == value)
            self._bound.add(name)

            def bind(value: Value, env: Env) -> bool:
                env[name] = value
                return value in colours

            return bind

        return compile_pattern(pattern, leaf)


def used_variables(transition: Transition) -> list[str]:
    """The variables on the transition's arcs and guard, sorted by name."""
    inscriptions = [transition.guard, *transition.takes.values(), *transition.puts.values()]
    names = sorted(set().union(*map(ex.free_variables, inscriptions)))
    for name in names:
        if name not in transition.variables:
            message = f"transition {transition.name}: the variable {name} is not declared"
            raise InputError(message, transition.where)
    return names


def sure_tokens(inscription: Expr) -> Iterator[Expr]:
    """Tokens that the inscription takes under any binding."""
    match inscription:
        case ex.Op("`", (count, token)) if _surely_positive(count):
            yield token
        case ex.Op("**", (count, inner)) if _surely_positive(count):
            yield from sure_tokens(inner)
        case ex.Op("++", parts):
            for part in parts:
                yield from sure_tokens(part)
        case ex.List(tokens):
            yield from tokens


def _surely_positive(count: Expr) -> bool:
    if isinstance(count, ex.Const):
        return bool(count.value > 0)
    try:
        return not ex.free_variables(count) and evaluate(count) > 0
    except FAILURES:
        return False


def _counted_terms(inscription: Expr) -> Iterator[tuple[Expr, Expr]]:
    """Terms such as n`x, whose count depends on the binding."""
    match inscription:
        case ex.Op("`", (count, token)) if ex.free_variables(count):
            yield count, token
        case ex.Op("++", parts):
            for part in parts:
                yield from _counted_terms(part)


def _names(expr: Expr, skip: Collection[str]) -> set[str] | None:
    names = ex.free_variables(expr)
    return names if names.isdisjoint(skip) else None


_PATTERNS = (ex.Var, ex.Const, ex.Global, ex.Construct, ex.Tuple, ex.List, ex.Record)


def is_pattern(node: Expr) -> bool:
    return isinstance(node, _PATTERNS) or (isinstance(node, ex.Op) and node.name == "::")


def _token_test(place: str, term: Expr) -> Callable[[Env, Present], bool]:
    token = compile_expr(term)
    return lambda env, present: token(env) in present[place]


def _guard_test(test: Expr) -> Callable[[Env, Present], bool]:
    holds = compile_expr(test)
    return lambda env, present: bool(holds(env))


def _filter(test: Callable[[Env, Present], bool]) -> _Step:
    def step(envs: list[Env], present: Present) -> list[Env]:
        kept = []
        for env in envs:
            try:
                if not test(env, present):
                    continue
            except FAILURES:
                pass  # tested out of turn; the caller meets the failure if it is real
            kept.append(env)
        return kept

    return step


def _match(place: str, known: dict[int, str], fits: Matcher, spend: Spend) -> _Step:
    """`known` has the positions in a tuple pattern whose variables are bound already."""

    def step(envs: list[Env], present: Present) -> list[Env]:
        index: dict[tuple[Value, ...], list[Value]] | None = None
        if known and len(envs) > 2:
            index = {}
            for colour in present[place]:
                index.setdefault(tuple([colour[at] for at in known]), []).append(colour)
        matched = []
        for env in envs:
            colours = present[place]
            if index is not None:
                colours = index.get(tuple([env[name] for name in known.values()]), ())
            spend(len(colours))
            for colour in colours:
                if fits(colour, env):
                    matched.append(env.copy())
        return matched

    return step


def _enumerate(name: str, values: list[Value], spend: Spend) -> _Step:
    def step(envs: list[Env], present: Present) -> list[Env]:
        spend(len(envs) * len(values))
        return [{**env, name: value} for env in envs for value in values]

    return step


def _positive(count: Expr, place: str) -> _Step:
    number = compile_expr(count)

    def step(envs: list[Env], present: Present) -> list[Env]:
        if any(number(env) < 1 for env in envs):
            raise EvaluationError(f"it takes no token from {place}, so nothing binds that pattern")
        return envs

    return step


def _solve(known: Expr, fits: Matcher) -> _Step:
    value = compile_expr(known)
    return lambda envs, present: [env for env in envs if fits(value(env), env)]
