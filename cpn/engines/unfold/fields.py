"""The fields of a net: one for each one-token place, and one for each colour on any other."""

from collections.abc import Callable

from cpn.engines.unfold.flat import UNLIMITED, Field, NotUnfoldable
from cpn.net import expr as ex
from cpn.net.expr import Expr, Value
from cpn.net.model import Net
from cpn.net.multiset import size

_SMALL = 256  # a register of up to this many colours is tested by table look-up
_LONGEST_COLOUR = 1000  # characters; past it, values are taken to be growing for ever


def single_token(inscription: Expr) -> Expr | None:
    """The token, if the inscription is one token under any binding."""
    match inscription:
        case ex.Op("`", (ex.Const(1), token)) | ex.List((token,)):
            return token
        case ex.If(condition, then, otherwise):
            first, second = single_token(then), single_token(otherwise)
            return first and second and ex.If(condition, first, second)
    return None


def _one_token_places(net: Net) -> set[str]:
    names = {place.name for place in net.places if size(place.initial) == 1}
    for transition in net.transitions:
        for name in names.intersection(transition.places):
            arcs = (transition.takes.get(name), transition.puts.get(name))
            if not all(arc and single_token(arc) for arc in arcs):
                names.remove(name)
        names.difference_update(transition.inhibitors, transition.resets)
    return names


class KnownFields:
    """The fields found so far, and what is left of the budget for finding more."""

    def __init__(self, net: Net, budget: int, check: Callable[[], None] | None) -> None:
        self.net, self._budget, self._check = net, budget, check
        self._found: list[Field] = []
        self.register: dict[str, int] = {}
        # The colours that each place might hold, with their fields or positions in its register.
        self.colours: dict[str, dict[Value, int]] = {place.name: {} for place in net.places}
        self.small: set[str] = set()
        self.grown: list[str] = []  # places with new colours
        one_token = _one_token_places(net)
        for index, place in enumerate(net.places):
            initial = sorted(place.initial, key=lambda term: place.colours.key(term[0]))
            if place.name in one_token:
                if (place.colours.size or UNLIMITED) <= _SMALL:
                    self.small.add(place.name)
                    self.colours[place.name].update((c, n) for n, c in enumerate(place.colours))
                self.register[place.name] = len(self._found)
                self._found.append(Field(index, (), True, self.admit(place.name, initial[0][0])))
                continue
            for colour, count in initial:
                self.admit(place.name, colour, count)

    def spend(self, work: int) -> None:
        if self._check and self._budget >> 12 != (self._budget - work) >> 12:
            self._check()
        self._budget -= work
        if self._budget < 0:
            raise NotUnfoldable("it has too many colours or bindings")

    def admit(self, name: str, colour: Value, initial: int = 0) -> int:
        colours = self.colours[name]
        if colour not in colours:
            if self.net.place(name).colours.size is None and len(repr(colour)) > _LONGEST_COLOUR:
                raise NotUnfoldable(f"the colours on {name} keep growing")
            self.grown.append(name)
            if name in self.register:
                colours[colour] = len(colours)
            else:
                colours[colour] = len(self._found)
                self._found.append(Field(self.net.place_index(name), (colour,), False, initial))
        return colours[colour]

    def finish(self) -> tuple[Field, ...]:
        for name, number in self.register.items():
            self._found[number] = self._found[number]._replace(colours=tuple(self.colours[name]))
        return tuple(self._found)
