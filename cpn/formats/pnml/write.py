"""Writing PNML: a place/transition net if that is enough, and otherwise a symmetric net."""

import re
from collections.abc import Hashable, Mapping
from xml.etree.ElementTree import Element

from cpn.formats.pnml.terms import ORDERS
from cpn.net import colours as cs
from cpn.net import expr as ex
from cpn.net.colours import ColourSet
from cpn.net.evaluate import evaluate_multiset
from cpn.net.expr import Expr
from cpn.net.model import Net, Place, Transition
from cpn.net.multiset import show_multiset, size
from cpn.support.xml_writer import add, show_xml

_GRAMMAR = "http://www.pnml.org/version-2009/grammar"
_RELATIONS = {"=": "equality", "<>": "inequality"} | {sign: tag for tag, sign in ORDERS.items()}


def show_pnml(net: Net) -> str:
    """`net` is what `symmetric` returns."""
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + show_xml(_Writer(net).root())


class _Writer:
    def __init__(self, net: Net) -> None:
        self._net = net
        self._plain = all(place.colours is cs.UNIT for place in net.places) and all(
            not t.variables and t.guard == ex.TRUE for t in net.transitions
        )
        self._ids: dict[Hashable, str] = {}
        self._taken: dict[str, int] = {}
        self._pages: dict[str, Element] = {}
        self._declarations = Element("declarations")
        self._variables: Mapping[str, ColourSet] = {}  # of the transition being written
        nodes: list[Place | Transition] = [*net.places, *net.transitions]
        for node in nodes:  # first, so that their names are their ids
            self._id(node, node.name)

    def _id(self, key: Hashable, wish: str) -> str:
        if key not in self._ids:
            stem = re.sub(r"[^\w.-]+", "_", wish[:200])
            id = stem = stem if re.match(r"[^\W\d]", stem) else f"_{stem}"
            while id in self._taken:
                self._taken[stem] += 1
                id = f"{stem}_{self._taken[stem]}"
            self._taken[id] = 1
            self._ids[key] = id
        return self._ids[key]

    def root(self) -> Element:
        root = Element("pnml", xmlns=f"{_GRAMMAR}/pnml")
        kind = "ptnet" if self._plain else "symmetricnet"
        self._root = add(root, "net", id=self._id("net", self._net.name), type=f"{_GRAMMAR}/{kind}")
        _named(self._root, self._net.name)
        for place in self._net.places:
            self._place(place)
        # PNML counts priorities upwards from 0.
        least_urgent = max((t.priority for t in self._net.transitions), default=0)
        prioritised = any(t.priority != least_urgent for t in self._net.transitions)
        for transition in self._net.transitions:
            node = self._transition(transition)
            if prioritised:
                add(add(node, "priority"), "text", str(least_urgent - transition.priority))
        if not self._plain:
            add(add(self._root, "declaration"), "structure").append(self._declarations)
        return root

    def _page(self, node: Place | Transition) -> Element:
        """That of its label, `Page'Name 1`."""
        label = node.label if isinstance(node, Transition) else next(iter(node.labels), "")
        name = f"{label.partition(chr(39))[0]} {label.rpartition(' ')[2]}".removesuffix(
            " 1"
        ).strip()
        if name not in self._pages:
            self._pages[name] = add(self._root, "page", id=self._id(("page", name), name or "page"))
            _named(self._pages[name], name or self._net.name)
        return self._pages[name]

    def _place(self, place: Place) -> None:
        node = _named(add(self._page(place), "place", id=self._ids[place]), place.name)
        if self._plain:
            if place.initial:
                add(add(node, "initialMarking"), "text", str(size(place.initial)))
            return
        self._sort(_structure(node, "type", place.colours.name), place.colours)
        if place.initial:
            colours = place.colours
            terms = sorted(place.initial, key=lambda term: colours.key(term[0]))
            tokens = ex.multiset_sum(*(ex.times(n, colours.literal(c)) for c, n in terms))
            label = _structure(node, "hlinitialMarking", show_multiset(place.initial, colours))
            self._term(label, tokens, colours)

    def _transition(self, transition: Transition) -> Element:
        page, self._variables = self._page(transition), transition.variables
        node = _named(add(page, "transition", id=self._ids[transition]), transition.name)
        if transition.guard != ex.TRUE:
            self._term(_structure(node, "condition"), transition.guard, cs.BOOL)
        for inward, arcs in ((True, transition.takes), (False, transition.puts)):
            for place, tokens in arcs.items():
                arc = self._arc(page, transition, place, inward)
                if not self._plain:
                    self._term(
                        _structure(arc, "hlinscription"), tokens, self._net.place(place).colours
                    )
                elif (weight := sum(evaluate_multiset(tokens).values())) != 1:
                    add(add(arc, "inscription"), "text", str(weight))
        for kind, places in (("inhibitor", transition.inhibitors), ("reset", transition.resets)):
            for place in places:
                add(add(self._arc(page, transition, place, True), "arctype"), "text", kind)
        return node

    def _arc(self, page: Element, transition: Transition, name: str, inward: bool) -> Element:
        place = self._net.place(name)
        end = self._ids[place]
        if self._page(place) is not page:
            if (page, place) not in self._ids:
                reference = add(page, "referencePlace", id=self._id((page, place), end), ref=end)
                _named(reference, name)
            end = self._ids[page, place]
        source, target = (end, self._ids[transition])[:: 1 if inward else -1]
        return add(page, "arc", id=self._id(object(), "arc"), source=source, target=target)

    def _sort(self, parent: Element, colours: ColourSet) -> None:
        if colours not in self._ids:
            named = Element("namedsort", id=self._id(colours, colours.name), name=colours.name)
            if isinstance(colours, cs.Product):
                product = add(named, "productsort")
                for part in colours.parts:
                    self._sort(product, part)
            elif isinstance(colours, cs.Enumeration):
                enumeration = add(named, "cyclicenumeration")
                for constant in colours:
                    id = self._id((colours, constant), f"{colours.name}_{constant[:20]}")
                    add(enumeration, "feconstant", id=id, name=constant)
            elif isinstance(colours, cs.Int):
                _range(named, colours)
            else:
                add(named, "dot" if colours is cs.UNIT else "bool")
            self._declarations.append(named)
        add(parent, "usersort", declaration=self._ids[colours])

    def _term(self, parent: Element, expr: Expr, colours: ColourSet) -> None:
        def operator(tag: str, *operands: tuple[Expr, ColourSet]) -> None:
            element = add(parent, tag)
            for operand, sort in operands:
                self._term(add(element, "subterm"), operand, sort)

        match expr:
            case ex.Var(name):
                add(parent, "variable", refvariable=self._variable(name))
            case ex.Construct(constant):
                self._sort(Element("unused"), colours)
                add(parent, "useroperator", declaration=self._ids[colours, constant])
            case ex.Const(bool(truth)):
                add(parent, "booleanconstant", value=cs.BOOL.show(truth))
            case ex.Const(int(number)) if colours is cs.INT:
                add(add(parent, "numberconstant", value=str(number)), "positive")
            case ex.Const(int(number)):
                _range(add(parent, "finiteintrangeconstant", value=str(number)), colours)
            case ex.Const():
                add(parent, "dotconstant")
            case ex.List():
                self._sort(add(parent, "empty"), colours)
            case ex.Tuple(items) if isinstance(colours, cs.Product):
                operator("tuple", *zip(items, colours.parts, strict=True))
            case ex.Apply(ex.Global(_, step), argument):
                operator("successor" if step.name == "succ" else "predecessor", (argument, colours))
            case ex.Op("`", (count, token)):
                operator("numberof", (count, cs.INT), (token, colours))
            case ex.Op(name, (ex.Var(variable) as left, right)) if name in _RELATIONS:
                sort = self._variables[variable]
                operator(_RELATIONS[name], (left, sort), (right, sort))
            case ex.Op(name, items):
                tag = {"++": "add", "monus": "subtract", "not": "not"}[name]
                operator(tag, *((item, colours) for item in items))
            case ex.AndAlso(items) | ex.OrElse(items):
                tag = "and" if isinstance(expr, ex.AndAlso) else "or"
                operator(tag, *((item, colours) for item in items))

    def _variable(self, name: str) -> str:
        key = (name, colours := self._variables[name])
        if key not in self._ids:
            id = self._id(key, name)
            self._sort(declared := Element("variabledecl", id=id, name=id), colours)
            self._declarations.append(declared)
        return self._ids[key]


def _named(element: Element, name: str) -> Element:
    add(add(element, "name"), "text", name)
    return element


def _structure(node: Element, tag: str, text: str = "") -> Element:
    label = add(node, tag)
    if text:
        add(label, "text", text)
    return add(label, "structure")


def _range(parent: Element, colours: ColourSet) -> None:
    assert isinstance(colours, cs.Int) and colours.bounds
    add(parent, "finiteintrange", start=str(colours.bounds[0]), end=str(colours.bounds[1]))
