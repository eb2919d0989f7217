"""Functions that come with a colour set, such as a colour's position in it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from cpn.net import expr as ex
from cpn.net.colours import ColourSet, Index, Int
from cpn.net.expr import Value
from cpn.net.operators import EvaluationError

MAX_LISTED = 1_000_000
OUT_OF_RANGE = "CPN'Error"  # the exception, which a model may handle


def listed(colours: ColourSet) -> tuple[Value, ...]:
    if colours.size is None or colours.size > MAX_LISTED:
        raise EvaluationError(f"the colour set {colours.name} is too large to list")
    return tuple(colours)


@dataclass(frozen=True)
class ColourFunction:
    """`ord` and `col` go between a colour and its position from 0. `succ` and `pred` go round.

    It is an object, not a closure, so that a writer of files can tell what it is.
    """

    colours: ColourSet
    name: str

    def __call__(self, value: Value) -> Value:
        try:
            return self._look_up(value)
        except (KeyError, ValueError, IndexError):
            message = f"{self.colours.name}.{self.name} fails on {value!r}"
            raise EvaluationError(message, OUT_OF_RANGE) from None

    @cached_property
    def _look_up(self) -> Callable[[Value], Value]:
        if isinstance(self.colours, Int) and self.colours.bounds:
            numbers = range(self.colours.bounds[0], self.colours.bounds[1] + 1)
            if self.name in ("succ", "pred"):
                step = 1 if self.name == "succ" else -1
                return lambda number: numbers[(number - numbers.start + step) % len(numbers)]
            if self.name == "ord":
                return numbers.index
        if isinstance(self.colours, Index) and self.name in ("ord", "col"):
            tag, low = self.colours.tag, self.colours.low  # CPN Tools checks no range here
            return (lambda c: c[1] - low) if self.name == "ord" else (lambda n: (tag, n + low))
        colours = listed(self.colours)
        positions = range(len(colours))
        keys, values = {
            "ord": (colours, positions),
            "col": (positions, colours),
            "succ": (colours, colours[1:] + colours[:1]),
            "pred": (colours[1:] + colours[:1], colours),
        }[self.name]
        return dict(zip(keys, values, strict=True)).__getitem__


def colour_function(colours: ColourSet, name: str) -> ex.Global:
    """One object for each set and name, so that its table is built once."""
    shared = colours.functions
    if name not in shared:
        shared[name] = ex.Global(f"{colours.name}.{name}", ColourFunction(colours, name))
    return shared[name]
