"""A layout's own route table beside the one that its plan calls for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from cpn.rail.controls.registry import CONTROLS
from cpn.rail.layout.elements import Layout, Route
from cpn.rail.layout.table import RouteTable, Row
from cpn.rail.provisions.registry import PROVISIONS
from cpn.rail.tables.derivation import Derived, route_along, with_conflicts
from cpn.rail.tables.lint import followable, needed_conflicts


@dataclass(frozen=True)
class Difference:
    """`add` is what the table lacks, and `remove` what it should not have."""

    route: str
    change: Literal["add", "remove"]
    column: str  # route, tracks, switches, passes, conflicts, or a provision
    item: str
    optional: bool = False  # a table may well be meant so


def differences(layout: Layout, derived: Derived) -> list[Difference]:
    table, pathless = followable(layout)
    found = [Difference(f.route or "", "remove", "route", "it has no path") for f in pathless]
    rivals = needed_conflicts(table) if any(map(table.conflicts, table)) else {}
    for row in table:
        right = route_along(table.plan, row.path)
        if table.plan.signal_names.get(right.exit, right.exit) != (
            row.exit_signal or row.route.exit
        ):
            found.append(Difference(row.name, "remove", "route", f"its path ends at {right.exit}"))
        found += _entries(table, row, right)
        if rivals:
            wanted, listed = rivals[row], dict.fromkeys(table.conflicts(row))
            found += [
                Difference(row.name, "add", "conflicts", r.name) for r in wanted if r not in listed
            ]
            found += [
                Difference(row.name, "remove", "conflicts", rival.name, optional=True)
                for rival in listed
                if rival not in wanted
            ]
    paths = {row.path for row in table}
    for route, path in zip(derived.routes, derived.paths, strict=True):
        if path not in paths:
            over = f"over {', '.join(route.tracks)}"
            found.append(Difference(route.name, "add", "route", over, optional=True))
    return found


def _entries(table: RouteTable, row: Row, right: Route) -> Iterator[Difference]:
    plan, name, route = table.plan, row.name, row.route
    listed = dict.fromkeys(plan.circuit_of[track] for track in row.tracks)
    berth = plan.circuit_of[row.signal.section]
    for track in listed:
        if track not in right.tracks:
            yield Difference(name, "remove", "tracks", track)
    for track in right.tracks:
        if track not in listed and track != berth:
            yield Difference(name, "add", "tracks", track)
    wanted = dict(plan.with_coupled(right.settings))
    columns = {"switches": (route.switches, right.switches)}
    for key in (provision.keyword for provision in PROVISIONS if provision.derive):
        columns[key] = route.switches_for(key), right.switches_for(key)
    for column, (own, _) in columns.items():
        for setting in own:
            if wanted.get(setting.switch) != setting.position:
                yield Difference(name, "remove", column, str(setting), setting.switch not in wanted)
    for column, (_, derived) in columns.items():
        for setting in derived:
            if setting not in row.settings:
                yield Difference(name, "add", column, str(setting), optional=column != "switches")
    for control in (control for control in CONTROLS if not control.optional):
        if any(control.faults(plan, row)):
            stated = [phrase.words for phrase in route.phrases(control.keyword)]
            for words in (tuple(w) for w in control.derive(plan, row) if tuple(w) not in stated):
                yield Difference(name, "add", control.keyword, " ".join(words))
    for signal in right.passes:
        if plan.signal(signal) not in row.passes:
            yield Difference(name, "add", "passes", signal)


def keeping_choices(derived: Derived, table: RouteTable) -> tuple[Route, ...]:
    """The derived routes, with what no plan can tell taken from the rows that have their paths."""
    rows = {row.path: row.route for row in reversed(list(table))}
    taken = {route.label for route in derived.routes}
    derivable = {provision.keyword for provision in PROVISIONS if provision.derive}
    routes = []
    for route, path in zip(derived.routes, derived.paths, strict=True):
        if own := rows.get(path):
            held = dict(table.plan.with_coupled(route.settings))
            kept = [e for e in own.provided if not e.position]
            kept += (
                entry
                for entry in own.provided
                if entry.position and entry.provision not in derivable
                if held.get(entry.name, entry.position) == entry.position
            )
            route = replace(
                route,
                label=own.label if own.label and own.label not in taken else route.label,
                aspect=own.aspect,
                kind=own.kind,
                provided=(*route.provided, *kept),
                controls=(
                    *(p for p in route.controls if not own.phrases(p.control)),
                    *own.controls,
                ),
            )
        routes.append(route)
    return with_conflicts(table.plan, routes)
