"""SNAKES classes that hold our expressions, since SNAKES' own would `eval` their text."""

import warnings
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from cpn.net import colours as cs
from cpn.net import expr as ex
from cpn.net.binding import Binder
from cpn.net.evaluate import FAILURES, Env, Tally, compile_expr, compile_multiset
from cpn.net.expr import Expr, Value
from cpn.net.model import Transition

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # it imports modules that Python has deprecated
    import snakes.nets

sn: Any = snakes.nets


def outward(value: Value, colours: cs.ColourSet) -> Value:
    """A plain token is `dot` there and `()` here. All other colours are the same."""
    return sn.dot if isinstance(colours, cs.Unit) else value


def inward(value: Value, colours: cs.ColourSet) -> Value:
    return () if isinstance(colours, cs.Unit) else value


def their_multiset(counts: Mapping[Value, int], colours: cs.ColourSet) -> Any:
    tokens = sn.MultiSet()
    for colour, count in counts.items():
        tokens.add([outward(colour, colours)], count)
    return tokens


def our_tally(tokens: Any, colours: cs.ColourSet) -> Tally:
    return {inward(colour, colours): tokens(colour) for colour in tokens.domain()}


class Variables:
    """A transition's variables under names that SNAKES accepts."""

    def __init__(self, colours: Mapping[str, cs.ColourSet]) -> None:
        self.colours = colours
        self.names: dict[str, str] = {}
        for name in colours:
            self.names[name] = name if sn.Variable.syntax.match(name) else self.fresh()

    def fresh(self) -> str:
        taken = {*self.colours, *self.names.values()}
        name = next(name for number in range(len(taken) + 1) if (name := f"v{number}") not in taken)
        self.names[f" {name}"] = name
        return name

    def env(self, binding: Any) -> Env:
        return {name: inward(binding[self.names[name]], of) for name, of in self.colours.items()}

    def substitution(self, env: Env) -> Any:
        return sn.Substitution({self.names[n]: outward(v, self.colours[n]) for n, v in env.items()})


class ColourCheck(sn.Type):  # type: ignore[misc]
    def __init__(self, colours: cs.ColourSet) -> None:
        self.colours = colours

    def __contains__(self, value: Value) -> bool:
        return value in self.colours

    def __repr__(self) -> str:
        return repr(self.colours)


class _Computed(sn.ArcAnnotation):  # type: ignore[misc]
    input_allowed = True

    def __init__(self, expr: Expr, variables: Variables) -> None:
        self.expr, self.variables = expr, variables

    def copy(self) -> "_Computed":
        return self

    def vars(self) -> list[str]:
        return [self.variables.names[name] for name in sorted(ex.free_variables(self.expr))]

    def __repr__(self) -> str:
        return f"<function of ({', '.join(self.vars())})>"

    __str__ = __repr__


class Guard(_Computed):
    """It also keeps each variable within its colour set."""

    def __init__(self, expr: Expr, variables: Variables) -> None:
        super().__init__(expr, variables)
        self._holds = compile_expr(expr)
        self.globals = sn.Evaluator()

    def __call__(self, binding: Any) -> bool:
        env = self.variables.env(binding)
        legal = all(env[name] in colours for name, colours in self.variables.colours.items())
        return legal and bool(self._holds(env))


class AnyTokens(_Computed):
    """Any multi-set. SNAKES has one input arc to a place, so this may inhibit and reset too.

    `whole` names the variable that holds all the place's tokens, if the arc resets it.
    """

    def __init__(
        self,
        expr: Expr,
        variables: Variables,
        colours: cs.ColourSet,
        inhibits: bool = False,
        whole: str = "",
    ) -> None:
        super().__init__(expr, variables)
        self.colours, self.inhibits, self.whole = colours, inhibits, whole
        self._add = compile_multiset(expr)

    def _tokens(self, binding: Any) -> Any:
        tally: Tally = {}
        self._add(self.variables.env(binding), tally)
        return their_multiset(tally, self.colours)

    def bind(self, binding: Any) -> Any:
        return tuple(sn.Token(colour) for colour in self._tokens(binding))

    def check(self, binding: Any, tokens: Any) -> bool:
        return not (self.inhibits and len(tokens)) and bool(self._tokens(binding) <= tokens)

    def flow(self, binding: Any) -> Any:
        return binding[self.whole] if self.whole else self._tokens(binding)

    def modes(self, values: Any) -> list[Any]:
        return [sn.Substitution({self.whole: sn.MultiSet(values)} if self.whole else {})]


class ColouredTransition(sn.Transition):  # type: ignore[misc]
    """Adds priorities, and variables that SNAKES cannot bind. Testing and firing stay SNAKES' own.

    The `open` variables take every value of their colour sets. If those are too many (`None`),
    cpn's binder proposes the bindings.
    """

    def __init__(
        self, name: str, guard: Guard, source: Transition, open: list[str] | None, yields: bool
    ) -> None:
        super().__init__(name, guard)
        self.source, self._open, self._yields = source, open, yields
        self._binder = Binder(source) if open is None else None

    def copy(self, name: str | None = None) -> "ColouredTransition":
        return type(self)(name or self.name, self.guard, self.source, self._open, self._yields)

    def modes(self) -> list[Any]:
        return [mode for mode in self._proposals() if self.enabled(mode)]

    def enabled(self, binding: Any) -> bool:
        # The guard may have no value for tokens that are not there, so the arcs come first.
        try:
            if not all(label.check(binding, place.tokens) for place, label in self.input()):
                return False
        except FAILURES:
            if self.guard(binding):
                raise
            return False
        return bool(super().enabled(binding)) and not (self._yields and self._outranked())

    def _outranked(self) -> bool:
        rivals = (t for t in self.net.transition() if isinstance(t, ColouredTransition))
        return any(t.source.priority < self.source.priority and t.modes() for t in rivals)

    def _proposals(self) -> Iterator[Any]:
        variables: Variables = self.guard.variables
        try:
            parts = [label.modes(place.tokens) for place, label in self.input()]
        except sn.ModeError:
            return
        if self._binder:
            held = {p.name: our_tally(p.tokens, colours_of(p)) for p, _ in self.input()}
            envs = self._binder.candidates(held)
        else:
            rows = product(*(variables.colours[name] for name in self._open or ()))
            envs = [dict(zip(self._open or (), row, strict=True)) for row in rows]
        modes = [variables.substitution(env) for env in envs]
        for part in parts:
            modes = list(dict.fromkeys(_joined(modes, part)))
        yield from modes


def colours_of(place: Any) -> cs.ColourSet:
    check = place.checker()
    return check.colours if isinstance(check, ColourCheck) else cs.UNIT


def _joined(modes: list[Any], others: list[Any]) -> Iterator[Any]:
    for mode, other in product(modes, others):
        try:
            yield mode + other
        except sn.DomainError:
            continue
