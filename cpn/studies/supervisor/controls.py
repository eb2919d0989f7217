"""What a supervisor may hold back, and the rule that does so."""

from collections.abc import Iterable
from typing import get_args

from cpn.net.conditions import Formula
from cpn.rail.actions import Arrive, Move, SetRoute, Throw
from cpn.rail.layout.elements import ArrivalOnlyIf, Guard, OnlyIf, RouteOnlyIf, ThrowOnlyIf
from cpn.rail.railway import Railway
from cpn.spec.claims import Control, ControlKind
from cpn.spec.names import Namer, require
from cpn.spec.notation import show_name, show_route_ref
from cpn.spec.words import RouteName

Held = Move | Throw | SetRoute | Arrive

USUAL = (
    Control("yard exits"),
    Control("station departures"),
    Control("switches"),
    Control("routes"),
)
KINDS: tuple[Control, ...] = tuple(map(Control, get_args(ControlKind)))


def controllable(railway: Railway, controls: Iterable[Control]) -> list[Held]:
    """The actions of the net that these controls cover, in the net's order."""
    resolved = [(control.kind, _items(railway, control)) for control in controls]
    return [
        action
        for action in railway.transitions
        if isinstance(action, Held)
        for covering in [_covering(railway, action)]
        if any(k in covering and (items is None or covering[k] in items) for k, items in resolved)
    ]


def show_control(control: Control) -> str:
    """As a spec states it."""
    match control.item:
        case None:
            return control.kind
        case (source, target) if control.kind == "moves":
            return show_route_ref(RouteName(source, target))
        case (entry, exit):
            return f"route {show_route_ref(RouteName(entry, exit))}"
    word = {"routes": "route", "switches": "switch", "signals": "signal", "arrivals": "arrivals at"}
    return f"{word[control.kind]} {show_name(str(control.item))}"


def rule_on(railway: Railway, action: Held, condition: Formula, namer: Namer) -> Guard:
    match action:
        case Move(colour, source, target):
            return OnlyIf(namer.fresh("hold", source), source, target, condition, colour)
        case Throw(switch, position):
            return ThrowOnlyIf(namer.fresh("hold", switch), switch, position, condition)
        case SetRoute(route):
            reference = railway.table.named(route).route.ref
            return RouteOnlyIf(namer.fresh("hold", route), reference, condition)
        case Arrive(colour, end):
            return ArrivalOnlyIf(namer.fresh("hold", end.section), end.section, condition, colour)


def _items(railway: Railway, control: Control) -> list[object] | None:
    """What the control names, as `_covering` does. Refuses what the layout does not have."""
    plan, item = railway.plan, control.item
    if item is None:
        return None
    if control.kind == "routes":
        reference = item if isinstance(item, str) else RouteName(*item)
        return [row.name for row in railway.table.matching(reference)]
    if not isinstance(item, str):
        plan.end_towards(*item)
        return [tuple(item)]
    if control.kind == "signals":
        return [plan.signal(item).name]
    if control.kind == "switches":
        require(
            item, [name for name, s in plan.switches.items() if s.on_demand], "on-demand switch"
        )
    else:
        require(item, plan.layout.open, "open section")
    return [item]


def _covering(railway: Railway, action: Held) -> dict[ControlKind, object]:
    """The kinds of control that cover an action, and what it is called in each."""
    plan = railway.plan
    match action:
        case Throw(switch):
            return {"switches": switch}
        case SetRoute(route):
            return {"routes": route}
        case Arrive(colour, end):
            # Nothing holds back what `trains anywhere` or `trains behind` puts on the line.
            return {} if (colour, end) in railway.traffic.placed else {"arrivals": end.section}
    source, target = action.source, action.target
    kinds: dict[ControlKind, object] = {"moves": (source, target)}
    if source in plan.yards:
        kinds["yard exits"] = source
    stations = [s.sections for s in plan.layout.stations if source in s.sections]
    if not stations and source in plan.layout.loops:
        stations = [plan.layout.loops]  # a passing loop is a station, even if it has no name
    if any(target not in station for station in stations):
        kinds["station departures"] = source
    if signal := plan.signal_at.get(plan.end_towards(source, target)):
        kinds["signals"] = signal.name
    return kinds
