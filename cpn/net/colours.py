"""Colour sets: which values a place may hold, in what order, and how they are printed."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import product
from math import prod

from cpn.net import expr as ex
from cpn.net.expr import Expr, Value
from cpn.net.long_list import LongList


class ColourSet:
    def __init__(self, name: str) -> None:
        self.name = name
        self.functions: dict[str, ex.Global] = {}  # those made so far by `colour_function`

    def __repr__(self) -> str:
        return f"<colour set {self.name}>"

    @property
    def size(self) -> int | None:
        """The number of colours, or None if they cannot be listed."""
        return None

    def __iter__(self) -> Iterator[Value]:
        """The colours in order. Only for a set with a `size`."""
        raise TypeError(f"the colours of {self.name} cannot be listed")

    def __contains__(self, value: Value) -> bool:
        raise NotImplementedError

    def key(self, value: Value) -> Value:
        """Sorts colours as `lt` compares them, which need not be as they are listed."""
        return value

    def show(self, value: Value) -> str:
        """The colour as CPN Tools prints it."""
        return str(value).replace("-", "~")

    def literal(self, value: Value) -> Expr:
        """The colour as an expression."""
        return ex.Const(value)


class Listed(ColourSet):
    """A set given by its colours, in order."""

    def __init__(self, name: str, colours: Sequence[Value]) -> None:
        super().__init__(name)
        self.colours = tuple(colours)
        self._position = {colour: position for position, colour in enumerate(self.colours)}

    @property
    def size(self) -> int:
        return len(self.colours)

    def __iter__(self) -> Iterator[Value]:
        return iter(self.colours)

    def __contains__(self, value: Value) -> bool:
        return value in self._position

    def key(self, value: Value) -> Value:
        return self._position[value]


class Enumeration(Listed):
    def show(self, value: Value) -> str:
        return str(value)

    def literal(self, value: Value) -> Expr:
        return ex.Construct(value)


class Unit(Listed):
    def __init__(self, name: str = "UNIT", shown: str = "()") -> None:
        super().__init__(name, [()])
        self._shown = shown

    def show(self, value: Value) -> str:
        return self._shown


class Bool(Listed):
    def __init__(self, name: str = "BOOL", shown: Sequence[str] = ("false", "true")) -> None:
        super().__init__(name, [False, True])
        self._shown = shown

    def show(self, value: Value) -> str:
        return self._shown[value]


class Int(ColourSet):
    """All integers, or those from `bounds[0]` to `bounds[1]`.

    CPN Tools prints a negative `int` in brackets, but an `intinf` or an index `bare`.
    """

    def __init__(
        self, name: str = "INT", bounds: tuple[int, int] | None = None, bare: bool = False
    ) -> None:
        super().__init__(name)
        self.bounds, self.bare = bounds, bare

    @property
    def size(self) -> int | None:
        return max(0, self.bounds[1] - self.bounds[0] + 1) if self.bounds else None

    def __iter__(self) -> Iterator[Value]:
        if self.bounds is None:
            return super().__iter__()
        return iter(range(self.bounds[0], self.bounds[1] + 1))

    def __contains__(self, value: Value) -> bool:
        if type(value) is not int:
            return False
        return self.bounds is None or self.bounds[0] <= value <= self.bounds[1]

    def show(self, value: Value) -> str:
        shown = super().show(value)
        return f"({shown})" if shown.startswith("~") and not self.bare else shown


class Real(ColourSet):
    def __contains__(self, value: Value) -> bool:
        return type(value) is float

    def show(self, value: Value) -> str:
        """Twelve digits, as Standard ML prints."""
        digits, _, exponent = f"{value:.12g}".partition("e")
        if exponent:
            digits += f"E{exponent.lstrip('+')}"
        elif digits.lstrip("-").isdigit():
            digits += ".0"
        return digits.replace("-", "~")


class String(ColourSet):
    _ESCAPES = {code: f"\\{code:03}" for code in (*range(32), *range(127, 160))} | str.maketrans(
        {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\t": "\\t"}
    )

    def __contains__(self, value: Value) -> bool:
        return type(value) is str

    def show(self, value: Value) -> str:
        return f'"{value.translate(self._ESCAPES)}"'


class Product(ColourSet):
    def __init__(self, name: str, parts: Sequence[ColourSet]) -> None:
        super().__init__(name)
        self.parts = tuple(parts)

    @property
    def size(self) -> int | None:
        sizes = [part.size for part in self.parts]
        return None if None in sizes else prod(size or 0 for size in sizes)

    def __iter__(self) -> Iterator[Value]:
        return product(*self.parts)

    def __contains__(self, value: Value) -> bool:
        if type(value) is not tuple or len(value) != len(self.parts):
            return False
        return all(item in part for part, item in zip(self.parts, value, strict=True))

    def key(self, value: Value) -> Value:
        return tuple([part.key(item) for part, item in zip(self.parts, value, strict=True)])

    def show(self, value: Value) -> str:
        items = (part.show(item) for part, item in zip(self.parts, value, strict=True))
        return f"({','.join(items)})"

    def literal(self, value: Value) -> Expr:
        parts = zip(self.parts, value, strict=True)
        return ex.Tuple(tuple(part.literal(item) for part, item in parts))


class Record(ColourSet):
    """Fields are ordered and printed as declared; a value holds them sorted by label."""

    def __init__(self, name: str, fields: Sequence[tuple[str, ColourSet]]) -> None:
        super().__init__(name)
        self.fields = dict(fields)
        self._row = Product(name, list(self.fields.values()))

    @property
    def size(self) -> int | None:
        return self._row.size

    def __iter__(self) -> Iterator[Value]:
        return (tuple(sorted(zip(self.fields, row, strict=True))) for row in self._row)

    def __contains__(self, value: Value) -> bool:
        try:
            return len(value) == len(self.fields) and self._declared(value) in self._row
        except (TypeError, ValueError, KeyError):
            return False

    def key(self, value: Value) -> Value:
        return self._row.key(self._declared(value))

    def show(self, value: Value) -> str:
        held = dict(value)
        items = (f"{label}={part.show(held[label])}" for label, part in self.fields.items())
        return f"{{{','.join(items)}}}"

    def literal(self, value: Value) -> Expr:
        return ex.Record(tuple((label, self.fields[label].literal(v)) for label, v in value))

    def _declared(self, value: Value) -> Value:
        held = dict(value)
        return tuple([held[label] for label in self.fields])


class Union(ColourSet):
    """Tagged alternatives. A tag with None takes no argument."""

    def __init__(self, name: str, tags: Sequence[tuple[str, ColourSet | None]]) -> None:
        super().__init__(name)
        self.tags = dict(tags)
        self._position = {tag: position for position, tag in enumerate(self.tags)}
        self._carried = {tag: part for tag, part in tags if part is not None}

    @property
    def size(self) -> int | None:
        sizes = [1 if part is None else part.size for part in self.tags.values()]
        return None if None in sizes else sum(size or 0 for size in sizes)

    def __iter__(self) -> Iterator[Value]:
        for tag, part in self.tags.items():
            yield from [tag] if part is None else ((tag, colour) for colour in part)

    def __contains__(self, value: Value) -> bool:
        if type(value) is tuple and len(value) == 2:
            return value[0] in self._carried and value[1] in self._carried[value[0]]
        return value in self.tags and value not in self._carried

    def key(self, value: Value) -> Value:
        if type(value) is not tuple:
            return (self._position[value],)
        return (self._position[value[0]], self._carried[value[0]].key(value[1]))

    def show(self, value: Value) -> str:
        if type(value) is not tuple:
            return str(value)
        return f"{value[0]}({self._carried[value[0]].show(value[1])})"

    def literal(self, value: Value) -> Expr:
        if type(value) is not tuple:
            return ex.Construct(value)
        return ex.Construct(value[0], self._carried[value[0]].literal(value[1]))


class Index(Union):
    """tag(low) to tag(high)."""

    def __init__(self, name: str, tag: str, low: int, high: int) -> None:
        super().__init__(name, [(tag, Int(name, (low, high), bare=True))])
        self.tag, self.low, self.high = tag, low, high


class List(ColourSet):
    def __init__(self, name: str, element: ColourSet) -> None:
        super().__init__(name)
        self.element = element

    def __contains__(self, value: Value) -> bool:
        return type(value) in (tuple, LongList) and all(item in self.element for item in value)

    def key(self, value: Value) -> Value:
        return tuple([self.element.key(item) for item in value])

    def show(self, value: Value) -> str:
        return f"[{','.join(map(self.element.show, value))}]"

    def literal(self, value: Value) -> Expr:
        return ex.List(tuple(map(self.element.literal, value)))


class Subset(ColourSet):
    """The colours of `base` that `admits` accepts. `members` lists them, where that is known.

    They are listed and numbered in the order of `members`, but compared as in `base`.
    """

    LISTABLE = 1_000_000

    def __init__(
        self,
        name: str,
        base: ColourSet,
        admits: Callable[[Value], bool],
        members: Sequence[Value] | None = None,
    ) -> None:
        super().__init__(name)
        self.base = base
        self.admits = admits
        self._members = members

    @cached_property
    def _colours(self) -> tuple[Value, ...] | None:
        if self._members is not None:
            return tuple(dict.fromkeys(self._members))
        size = self.base.size
        if size is None or size > self.LISTABLE:
            return None
        return tuple(colour for colour in self.base if self.admits(colour))

    @property
    def size(self) -> int | None:
        return None if self._colours is None else len(self._colours)

    def __iter__(self) -> Iterator[Value]:
        return super().__iter__() if self._colours is None else iter(self._colours)

    def __contains__(self, value: Value) -> bool:
        return value in self.base and self.admits(value)

    def key(self, value: Value) -> Value:
        return self.base.key(value)

    def show(self, value: Value) -> str:
        return self.base.show(value)

    def literal(self, value: Value) -> Expr:
        return self.base.literal(value)


UNIT = Unit()
BOOL = Bool()
INT = Int()
INTINF = Int("INTINF", bare=True)
REAL = Real("REAL")
STRING = String("STRING")
