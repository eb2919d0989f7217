"""Checks one page of a document, and gives its places and transitions their meaning."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from cpn.errors import InputError, Location, did_you_mean
from cpn.ml import types as ty
from cpn.ml.computed import variable_sets
from cpn.ml.document import Arc, Page, PlaceNode, TransitionNode
from cpn.ml.inscriptions import Inscription, Inscriptions
from cpn.net import expr as ex
from cpn.net.expr import Expr
from cpn.net.model import NORMAL_PRIORITY, Place, Transition
from cpn.net.multiset import NO_TOKENS

_ARC_WORDS = {"from": "arc from", "to": "arc to", "read": "double arc with"}


def plain(name: str) -> str:
    """A drawn name on one line."""
    return " ".join(name.split())


class CheckedPage:
    """Its nodes have the names that they have on the page."""

    def __init__(self, page: Page, inscriptions: Inscriptions) -> None:
        self.page = page
        self._read = inscriptions
        self._context = f"page {plain(page.name)}"
        self.nodes = {node.name: node for node in page.places}
        self._distinct("places", [(node.name, node.where) for node in page.places])
        self._distinct("transitions", [(node.name, node.where) for node in page.transitions])
        self.colours = {
            node.name: inscriptions.colour_set(node.colours, self._about(node))
            for node in page.places
        }
        self.places = {node.name: self._place(node) for node in page.places}
        self.transitions = [self._transition(node) for node in page.transitions]

    def error(self, message: str, where: Location | None, hint: str = "") -> InputError:
        return InputError(f"{self._context}: {message}", where, hint)

    def place_node(self, name: str, where: Location | None) -> PlaceNode:
        if name not in self.nodes:
            hint = did_you_mean(name, self.nodes)
            raise self.error(f"there is no place named {plain(name)}", where, hint)
        return self.nodes[name]

    def _about(self, node: PlaceNode | TransitionNode) -> str:
        kind = "place" if isinstance(node, PlaceNode) else "transition"
        return f"{self._context}, {kind} {plain(node.name)}"

    def _distinct(self, kind: str, nodes: Iterable[tuple[str, Location | None]]) -> None:
        seen = set()
        for name, where in nodes:
            if name in seen:
                raise self.error(f"there are two {kind} named {plain(name)}", where)
            seen.add(name)

    def _place(self, node: PlaceNode) -> Place:
        colours, context = self.colours[node.name], f"{self._about(node)}, initial marking"
        tokens = self._read.marking(node.initial, colours, context) if node.initial else NO_TOKENS
        return Place(node.name, colours.colours, tokens, where=node.where)

    def _transition(self, node: TransitionNode) -> Transition:
        about = self._about(node)
        takes: dict[str, list[Expr]] = {}
        puts: dict[str, list[Expr]] = {}
        layers: list[Expr] = []
        for arc in node.arcs:
            self.place_node(arc.place, arc.where)
            if arc.kind in _ARC_WORDS:
                tokens, equations, _ = self.arc(node, arc)
                layers += equations
                for side in {"from": [takes], "to": [puts], "read": [takes, puts]}[arc.kind]:
                    side.setdefault(arc.place, []).append(tokens)
        priority = NORMAL_PRIORITY
        if node.priority:
            priority = self._read.priority(node.priority, f"{about}, priority")
        conditions = self._read.guard(node.guard, f"{about}, guard") if node.guard else ()
        transition = Transition(
            node.name,
            {place: ex.multiset_sum(*terms) for place, terms in takes.items()},
            {place: ex.multiset_sum(*terms) for place, terms in puts.items()},
            ex.all_of(*layers, *conditions),
            inhibitors=tuple(arc.place for arc in node.arcs if arc.kind == "inhibit"),
            resets=tuple(arc.place for arc in node.arcs if arc.kind == "reset"),
            priority=priority,
            where=node.where,
        )
        if node.action or node.output:
            transition = self._with_code(transition, node, f"{about}, code segment")
        used = _variables([transition.guard, *transition.takes.values(), *transition.puts.values()])
        variables = {name: self._read.variables[name].colours for name in sorted(used)}
        transition = replace(transition, variables=variables)
        places = {place: self.colours[place].colours for place in takes}
        return replace(transition, variables=variable_sets(transition, conditions, layers, places))

    def arc(self, node: TransitionNode, arc: Arc) -> Inscription:
        colours = self.colours[arc.place]
        context = f"{self._about(node)}, {_ARC_WORDS[arc.kind]} {plain(arc.place)}"
        if arc.inscription:
            return self._read.arc(arc.inscription, colours, arc.kind != "to", context)
        if colours.type is not ty.UNIT:
            hint = "Only an arc of a place with plain tokens can do without one."
            raise InputError(f"{context}: it has no inscription", arc.where, hint)
        return Inscription(ex.one(ex.Const(())), (), "1`()")

    def _with_code(self, transition: Transition, node: TransitionNode, context: str) -> Transition:
        """A code segment without side effects is a `let` around the output arcs."""
        if not node.action:
            raise InputError(f"{context}: it has an output but no action", node.where)
        inputs = [self._read.code_variables(node.input, context)[0]] if node.input else []
        pattern, type = (
            self._read.code_variables(node.output, context) if node.output else (ex.EMPTY, None)
        )
        outputs = ex.free_variables(pattern)
        action = self._read.action(
            node.action, _variables(inputs), (outputs and type) or None, context
        )
        if both := outputs & _variables([transition.guard, *transition.takes.values(), *inputs]):
            message = f"its output {min(both)} is also on an input arc, in the guard or an input"
            raise InputError(f"{context}: {message}", node.where)
        puts = {
            place: ex.Let(((pattern, action),), arc) if outputs & ex.free_variables(arc) else arc
            for place, arc in transition.puts.items()
        }
        # An input that stands nowhere else is still a variable, with a binding for each value.
        idle = _variables(inputs) - _variables([*transition.takes.values(), *puts.values()])
        return replace(transition, puts=puts, guard=_mentioning(transition.guard, idle))


def without_puts(transition: Transition, places: Collection[str]) -> Transition:
    """It keeps its bindings, also those of variables that stood on these arcs alone."""
    puts = {place: arc for place, arc in transition.puts.items() if place not in places}
    if len(puts) == len(transition.puts):
        return transition
    used = _variables([transition.guard, *transition.takes.values(), *puts.values()])
    guard = _mentioning(transition.guard, set(transition.variables) - used)
    return replace(transition, puts=puts, guard=guard)


def _mentioning(guard: Expr, names: set[str]) -> Expr:
    return ex.all_of(guard, *(ex.Op("=", (ex.Var(name), ex.Var(name))) for name in sorted(names)))


def _variables(exprs: list[Expr]) -> set[str]:
    return set().union(*map(ex.free_variables, exprs))
