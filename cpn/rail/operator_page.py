"""A railway's net under an operator's page, whose places START and FINAL choose the routes.

A route can be set only while START holds its entry and FINAL its exit. Both begin with every
choice that the railway has, and are only read, so the state space is the railway's own.
"""

from dataclasses import replace

from cpn.ml.describe import describe
from cpn.ml.document import Document, Page, Substitution
from cpn.net import colours as cs
from cpn.net import expr as ex
from cpn.net.model import Net, Place
from cpn.net.multiset import multiset
from cpn.rail.actions import SetRoute
from cpn.rail.railway import Railway

OPERATOR = "Operator"


def with_operator(railway: Railway) -> Net:
    """START and FINAL are the first two places."""
    net = railway.net
    station = net.name if net.name != OPERATOR else "Station"
    routes = {SetRoute(row.name): row.route for row in railway.table}
    settable = [routes[t.origin] for t in net.transitions if isinstance(t.origin, SetRoute)]
    start = _choice(net, "START", "Entry", [route.entry for route in settable])
    final = _choice(net, "FINAL", "Exit", [route.exit for route in settable])
    transitions = []
    for transition in net.transitions:
        reads = {}
        if isinstance(transition.origin, SetRoute):
            route = routes[transition.origin]
            chosen = {start.name: route.entry, final.name: route.exit}
            reads = {place: ex.one(ex.Construct(str(end))) for place, end in chosen.items()}
        arcs = {**reads, **transition.takes}, {**reads, **transition.puts}
        label = f"{station}'{transition.name} 1"
        transitions.append(replace(transition, takes=arcs[0], puts=arcs[1], label=label))
    places = [replace(place, labels=(f"{station}'{place.name} 1",)) for place in net.places]
    return Net(station, [start, final, *places], transitions)


def operator_document(railway: Railway, ascii_only: bool) -> Document:
    document = describe(with_operator(railway), ascii_only)
    (station,) = document.pages
    choices = station.places[:2]
    station.places[:2] = [replace(place, port=True) for place in choices]
    below = Substitution(station.name, station.name, {place.name: place.name for place in choices})
    document.pages.insert(0, Page(OPERATOR, choices, substitutions=[below]))
    return document


def _choice(net: Net, name: str, colour_set: str, ends: list[str]) -> Place:
    while any(place.name == name for place in net.places):
        name += "_"
    choices = dict.fromkeys(map(str, ends), 1)
    colours = cs.Enumeration(colour_set, list(choices)) if choices else cs.UNIT
    return Place(name, colours, multiset(choices), (f"{OPERATOR}'{name} 1",))
