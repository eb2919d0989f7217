"""CPN ML declarations for the colour sets, constants and variables of a net that has none."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable

from cpn.ml.library.basis import PRECEDENCE
from cpn.ml.program import STANDARD_COLOURS
from cpn.net import colours as cs
from cpn.net.colours import ColourSet
from cpn.net.expr import Expr

_KEYWORDS = """abstype and andalso as case color colset datatype declare do else end eqtype
    exception fn fun functor globref handle if in include infix infixr let local ms nonfix of op
    open orelse raise rec sharing sig signature struct structure then timed type val var where
    while with withtype by index intinf list product record subset union int bool unit string
    real time"""
_NEEDED = "true false nil empty not size cf intersect ref it"  # from the library
_STANDARD = {cs.Unit: "UNIT", cs.Bool: "BOOL", cs.Real: "REAL", cs.String: "STRING"}


class Unwritable(Exception):
    """A part of a net that was built in Python has no form in CPN ML."""


class Naming:
    """Hands out identifiers, and gathers the declarations that give them their meaning."""

    def __init__(
        self,
        colour_sets: Iterable[ColourSet],
        ascii_only: bool,
        show: Callable[["Naming", Expr], str],
    ) -> None:
        self._show = show
        self.declarations: list[str] = []
        self._ascii_only = ascii_only
        self._taken = {*_KEYWORDS.split(), *PRECEDENCE, *STANDARD_COLOURS, *_NEEDED.split()}
        self._names: dict[Hashable, str] = {}
        self._sets: dict[ColourSet, str] = {}
        self._variables: dict[str, list[str]] = {}
        self._bases = _shared_bases(colour_sets)

    def identifier(self, key: Hashable, wish: str) -> str:
        """The same for the same key, and different from every other."""
        if key not in self._names:
            stem = re.sub(r"[^\w']+", "_", self._ascii(wish) if self._ascii_only else wish)
            name = stem = stem if stem[:1].isalpha() else f"c{stem}"
            number = 1
            while name in self._taken:
                name = f"{stem}_{(number := number + 1)}"
            self._taken.add(name)
            self._names[key] = name
        return self._names[key]

    def constant(self, tag: str) -> str:
        return self.identifier(("constant", tag), tag)

    def label(self, label: str) -> str:
        return self.identifier(("label", label), label)

    def variable(self, name: str, colours: ColourSet | None) -> str:
        """`colours` is None for a name that a pattern binds."""
        declared = colours and self.colour_set(colours)
        is_new = ("variable", name, declared) not in self._names
        identifier = self.identifier(("variable", name, declared), name)
        if is_new and declared:
            self._variables.setdefault(declared, []).append(identifier)
        return identifier

    def function(self, key: Hashable, wish: str, clause: str) -> str:
        if key not in self._names:
            self.declarations.append(f"fun {self.identifier(key, wish)} {clause}")
        return self._names[key]

    def variable_declarations(self) -> list[str]:
        return [f"var {', '.join(names)} : {set}" for set, names in self._variables.items()]

    def colour_set(self, colours: ColourSet) -> str:
        if type(colours) in _STANDARD:
            return _STANDARD[type(colours)]
        if isinstance(colours, cs.Int) and not colours.bounds:
            return "INT"
        if colours not in self._sets:
            definition = self._definition(colours)
            self._sets[colours] = self.identifier(colours, colours.name)
            self.declarations.append(f"colset {self._sets[colours]} = {definition}")
        return self._sets[colours]

    def _definition(self, colours: ColourSet) -> str:
        match colours:
            case cs.Enumeration() if (base := self._bases.get(colours, colours)) is not colours:
                return self._subset(colours, base)
            case cs.Subset() if colours.size is not None:
                return self._subset(colours, colours.base)
            case cs.Enumeration() if colours.size:
                return f"with {' | '.join(map(self.constant, colours))}"
            case cs.Int(bounds=(low, high)) if low <= high:
                return f"int with {cs.INTINF.show(low)}..{cs.INTINF.show(high)}"
            case cs.Product() if len(colours.parts) > 1:
                return f"product {' * '.join(map(self.colour_set, colours.parts))}"
            case cs.List():
                return f"list {self.colour_set(colours.element)}"
            case cs.Record():
                fields = colours.fields.items()
                return "record " + " * ".join(
                    f"{self.label(k)}:{self.colour_set(v)}" for k, v in fields
                )
            case cs.Union():
                return "union " + " + ".join(
                    self.constant(tag) + (f":{self.colour_set(part)}" if part else "")
                    for tag, part in colours.tags.items()
                )
        raise Unwritable(f"the colour set {colours.name} has no form in CPN ML")

    def _subset(self, colours: ColourSet, base: ColourSet) -> str:
        members = ", ".join(self._show(self, colours.literal(colour)) for colour in colours)
        return f"subset {self.colour_set(base)} with [{members}]"

    @staticmethod
    def _ascii(text: str) -> str:
        """CPN Tools takes no other letters in an identifier."""
        letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
        return "".join(c if c.isascii() else f"u{ord(c):04x}" for c in letters)


def _shared_bases(colour_sets: Iterable[ColourSet]) -> dict[ColourSet, ColourSet]:
    """In ML a constant has one type, so enumerations that share one become subsets of another."""
    enumerations: dict[cs.Enumeration, None] = {}
    waiting = list(dict.fromkeys(colour_sets))
    for colours in waiting:
        if isinstance(colours, cs.Enumeration):
            enumerations[colours] = None
        elif isinstance(colours, cs.Product):
            waiting += colours.parts
        elif isinstance(colours, cs.Subset):
            waiting.append(colours.base)
        elif isinstance(colours, cs.List):
            waiting.append(colours.element)
        elif isinstance(colours, cs.Record | cs.Union):
            parts = colours.fields if isinstance(colours, cs.Record) else colours.tags
            waiting += filter(None, parts.values())
    groups: list[tuple[set[str], list[cs.Enumeration]]] = []
    for enumeration in enumerations:
        constants, members = set(enumeration), [enumeration]
        for group in [group for group in groups if not group[0].isdisjoint(enumeration)]:
            groups.remove(group)
            constants, members = constants | group[0], group[1] + members
        groups.append((constants, members))
    bases: dict[ColourSet, ColourSet] = {}
    for constants, members in groups:
        members.sort(key=lambda member: -member.size)
        base = members[0]
        if base.size < len(constants):
            ordered = dict.fromkeys(constant for member in members for constant in member)
            base = cs.Enumeration(f"Any_{base.name}", list(ordered))
        bases.update(dict.fromkeys(members, base))
    return bases
