"""A document for a net that came from no CPN ML, such as one from PNML or a compiled layout."""

from cpn.ml.computed import may_be_computed
from cpn.ml.document import Arc, ArcKind, Document, Page, PlaceNode, TransitionNode
from cpn.ml.naming import Naming
from cpn.ml.printer import Printer
from cpn.ml.source import Source
from cpn.net import colours as cs
from cpn.net import expr as ex
from cpn.net.model import NORMAL_PRIORITY, Net, Place, Transition

_PLAIN_TOKEN = ex.one(ex.Const(()))


def describe(net: Net, ascii_only: bool = False) -> Document:
    """One page with the net's own names. Raises `Unwritable` for parts that are Python code."""
    colour_sets = [place.colours for place in net.places]
    colour_sets += [colours for t in net.transitions for colours in t.variables.values()]
    naming = Naming(colour_sets, ascii_only, lambda names, colour: Printer(names, {}).show(colour))
    page = Page(net.name, [_place(place, naming) for place in net.places])
    page.transitions = [_transition(net, transition, naming) for transition in net.transitions]
    declarations = [*naming.declarations, *naming.variable_declarations()]
    return Document(net.name, [Source(text) for text in declarations], [page])


def _place(place: Place, naming: Naming) -> PlaceNode:
    node = PlaceNode(place.name)
    if not isinstance(place.colours, cs.Unit):
        node.colours = Source(naming.colour_set(place.colours))
    if place.initial:
        terms = sorted(place.initial, key=lambda term: place.colours.key(term[0]))
        tokens = ex.multiset_sum(*(ex.times(n, place.colours.literal(c)) for c, n in terms))
        node.initial = Source(Printer(naming, {}).tokens(tokens, place.colours))
    return node


def _transition(net: Net, transition: Transition, naming: Naming) -> TransitionNode:
    printer = Printer(naming, transition.variables)

    def arc(kind: ArcKind, place: str, tokens: ex.Expr) -> Arc:
        if tokens == _PLAIN_TOKEN:
            return Arc(kind, place)
        return Arc(kind, place, Source(printer.tokens(tokens, net.place(place).colours)))

    reads = {p for p, tokens in transition.takes.items() if transition.puts.get(p) == tokens}
    node = TransitionNode(transition.name)
    node.arcs = [
        *(arc("read", p, tokens) for p, tokens in transition.takes.items() if p in reads),
        *(arc("from", p, tokens) for p, tokens in transition.takes.items() if p not in reads),
        *(Arc("inhibit", place) for place in transition.inhibitors),
        *(Arc("reset", place) for place in transition.resets),
        *(arc("to", p, tokens) for p, tokens in transition.puts.items() if p not in reads),
    ]
    if transition.guard != ex.TRUE:
        computed = may_be_computed(transition, {p: net.place(p).colours for p in transition.takes})
        node.guard = Source(printer.guard(transition.guard, sorted(computed)))
    if transition.priority != NORMAL_PRIORITY:
        node.priority = Source(cs.INTINF.show(transition.priority))
    return node
