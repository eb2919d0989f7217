"""The declarations of a symmetric net: sorts, constants, variables and named operators."""

import re
from collections import Counter
from collections.abc import Iterable

from cpn.errors import did_you_mean
from cpn.net import colours as cs
from cpn.net.colours import ColourSet
from cpn.support.xml import Element

MAX_SORT_DEPTH = 50
MAX_SORT_PARTS = 1000

_LARGEST = 2**62
_BUILT_IN: dict[str, ColourSet] = {
    "dot": cs.UNIT,
    "bool": cs.BOOL,
    "integer": cs.INT,
    "natural": cs.Int("NATURAL", (0, _LARGEST)),
    "positive": cs.Int("POSITIVE", (1, _LARGEST)),
}


def structure(label: Element) -> Element:
    """The one element in a label's <structure>."""
    if not label.find("structure"):
        hint = "Its <text> is only a comment: export the net with structured labels."
        raise label.error(f"<{label.tag}> has no <structure>", hint)
    return only_child(label.child("structure"))


def only_child(element: Element) -> Element:
    if len(element.children) != 1:
        raise element.error(f"<{element.tag}> must hold exactly one element")
    return element.children[0]


def whole_number(element: Element, text: str) -> int:
    if not re.fullmatch(r"[+-]?\d{1,18}", text.strip()):
        raise element.error(f"{text[:40]!r} is not a whole number of up to 18 digits")
    return int(text)


class PnmlDeclarations:
    """Looks up by id, in any order of declaration."""

    def __init__(self, elements: Iterable[Element]) -> None:
        self._declared: dict[str, Element] = {}
        self._sorts: dict[Element, ColourSet] = {}
        self._owners: dict[str, Element] = {}  # each constant's sort
        self._widths: dict[ColourSet, int] = {}
        self.names: dict[str, str] = {}
        for element in elements:
            if element.tag not in ("namedsort", "variabledecl", "namedoperator", "partition"):
                raise element.error(f"<{element.tag}> is not supported in a symmetric net")
            self._declare(element)
            for constant in (*element.walk("feconstant"), *element.walk("partitionelement")):
                self._declare(constant)
                self._owners[constant.get("id")] = element
        variables = [e for e in self._declared.values() if e.tag == "variabledecl"]
        self._name(variables)
        self.variable_sorts = {self.names[v.get("id")]: self.sort(only_child(v)) for v in variables}

    def look_up(self, reference: Element, attribute: str, *tags: str) -> Element:
        id = reference.attribute(attribute)
        if id not in self._declared or self._declared[id].tag not in tags:
            known = [id for id, element in self._declared.items() if element.tag in tags]
            message = f"<{reference.tag}> refers to {id}, but no <{tags[0]}> has that id"
            raise reference.error(message, did_you_mean(id, known))
        return self._declared[id]

    def sort_of_constant(self, constant: Element) -> ColourSet:
        return self.sort(self._owners[constant.get("id")])

    def sort(self, element: Element, name: str = "", depth: int = 0) -> ColourSet:
        if depth > MAX_SORT_DEPTH:
            raise element.error(f"sorts are circular, or nested over {MAX_SORT_DEPTH} deep")
        if element not in self._sorts:
            self._sorts[element] = self._build(element, name, depth + 1)
        return self._sorts[element]

    def _build(self, element: Element, name: str, depth: int) -> ColourSet:
        match element.tag:
            case "usersort":
                declared = self.look_up(element, "declaration", "namedsort", "partition")
                return self.sort(declared, depth=depth)
            case "namedsort":
                return self.sort(only_child(element), _name(element), depth)
            case "finiteenumeration" | "cyclicenumeration":
                return self._enumeration(name or "ENUMERATION", element.find_all("feconstant"))
            case "partition":
                return self._enumeration(_name(element), element.find_all("partitionelement"))
            case "finiteintrange":
                low, high = (whole_number(element, element.attribute(a)) for a in ("start", "end"))
                return cs.Int(name or "RANGE", (low, high))
            case "productsort":
                return self._product(element, name, depth)
            case tag if tag in _BUILT_IN:
                return _BUILT_IN[tag]
        raise element.error(f"the sort <{element.tag}> is not supported in a symmetric net")

    def _product(self, element: Element, name: str, depth: int) -> ColourSet:
        parts = [self.sort(part, depth=depth) for part in element.children]
        if len(parts) < 2:
            return parts[0] if parts else cs.UNIT
        product = cs.Product(name or "x".join(part.name for part in parts), parts)
        self._widths[product] = sum(self._widths.get(part, 1) for part in parts)
        if self._widths[product] > MAX_SORT_PARTS:
            raise element.error(f"the product has more parts than the limit of {MAX_SORT_PARTS}")
        return product

    def _enumeration(self, name: str, constants: list[Element]) -> ColourSet:
        self._name(constants)
        return cs.Enumeration(name, [self.names[constant.get("id")] for constant in constants])

    def _declare(self, element: Element) -> None:
        if self._declared.setdefault(element.attribute("id"), element) is not element:
            raise element.error(f"the id {element.get('id')} is declared twice")

    def _name(self, elements: list[Element]) -> None:
        """Names read better than ids, but only ids are sure to differ."""
        distinct = all(count == 1 for count in Counter(map(_name, elements)).values())
        for element in elements:
            self.names[element.attribute("id")] = _name(element) if distinct else element.get("id")


def _name(element: Element) -> str:
    return element.get("name") or element.get("id")
