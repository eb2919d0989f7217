"""Where a row of the route table and the track plan disagree."""

from collections.abc import Iterator
from dataclasses import dataclass

from cpn.errors import Location
from cpn.rail.controls.registry import CONTROLS
from cpn.rail.layout.elements import Route
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.layout.table import RouteTable, Row
from cpn.rail.provisions.provision import Fault, unmet
from cpn.rail.provisions.registry import PROVISIONS
from cpn.rail.tables.derivation import stops, ways_from
from cpn.spec.names import where_is

ONE_SIDED = "one-sided conflict"
MISSING_CONFLICT = "missing conflict"
_CONTROLS = [control.faults for control in CONTROLS]


@dataclass(frozen=True)
class Finding:
    kind: str
    route: str | None  # None if it is about the plan
    item: str  # the track, switch, signal or other route at fault
    message: str
    where: Location | None = None

    @property
    def of_conflicts(self) -> bool:
        return self.kind in (ONE_SIDED, MISSING_CONFLICT)

    def __str__(self) -> str:
        text = f"route {self.route}: {self.message}" if self.route else self.message
        return f"{self.where}: {text}" if self.where else text


def disagreements(table: RouteTable) -> list[Finding]:
    return [*_sequences(table.plan)] + [
        about(row.route, *fault)
        for row in table
        for check in (_tracks, _switches, _signals, *(p.faults for p in PROVISIONS), *_CONTROLS)
        for fault in check(table.plan, row)
    ]


def _sequences(plan: TrackPlan) -> Iterator[Finding]:
    """An automatic or distant signal repeats each signal that can come next."""
    for signal in (s for s in (*plan.signals.values(), *plan.distants.values()) if s.repeats):
        ahead = (plan.signal_at.get(way[-1].finish) for way in ways_from(plan, signal))
        for last in dict.fromkeys(filter(None, ahead)):
            if last not in map(plan.signal, signal.repeats):
                message = f"{signal.name} does not repeat {last.name}, which comes next"
                yield Finding(
                    "wrong sequence", None, str(signal.name), message, where_is(signal.name)
                )


def about(route: Route, kind: str, item: str, message: str) -> Finding:
    """A finding placed at the item, if the row names it, or else at the row."""
    named = [*route.tracks, *(s for s, _ in route.switches), *(e.name for e in route.provided)]
    named += [*(word for phrase in route.controls for word in phrase.words), route.exit]
    place = next(filter(None, (where_is(name) for name in named if name == item)), None)
    return Finding(kind, str(route.name), str(item), message, place or where_is(route.entry))


def _tracks(plan: TrackPlan, row: Row) -> Iterator[Fault]:
    circuit = plan.circuit_of
    berth = circuit[row.signal.section]
    path = dict.fromkeys(circuit[section] for section in row.sections)
    listed = {circuit.get(track, track): track for track in row.route.tracks}
    for name in path:
        if name != berth and name not in listed:
            yield "missing track", name, f"{name} is on its path but not among its tracks"
    for name, track in listed.items():
        if name != berth and name not in path:
            yield "track off the path", track, f"{track} is among its tracks but not on its path"
    for section in row.sections:
        if circuit[section] == berth and section != row.signal.section:
            message = f"{section} shares a circuit with the berth, so it is not proved clear"
            yield "track in the berth", section, message


def _switches(plan: TrackPlan, row: Row) -> Iterator[Fault]:
    return unmet(plan, row, row.needs, "path")


def _signals(plan: TrackPlan, row: Row) -> Iterator[Fault]:
    end, name = row.path[-1].finish, row.route.exit
    for passage in row.path[1:]:
        signal = plan.signal_at.get(passage.start)
        if signal and not signal.watches and signal not in row.passes:
            yield "passes a signal", signal.name, f"it passes {signal.name}, but does not clear it"
    if row.exit_signal and plan.end_of(row.exit_signal) != end:
        yield "exit faces away", name, f"it ends at {name}, which faces the other way"
    elif not stops(plan, end):
        yield "no exit signal", name, f"it ends in {name}, where nothing stops the train"
