"""For each entry, the shortest steps that come out otherwise once the entry is dropped."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from cpn.net.model import Marking
from cpn.rail.actions import Action, CancelRoute, Fail, Operate, Recover, ReleaseRoute, SetRoute
from cpn.rail.layout.elements import Entry, Phrase, Route
from cpn.rail.layout.table import RouteTable, Row
from cpn.rail.tables.entries import Dropped, each_dropped
from cpn.studies.testing.rig import Rig, Seen, shunt
from cpn.support.budget import Budget
from cpn.support.limits import Stopped

_MOST_SHUNTS = 2  # at a time, as a train makes
_MEASURED = ("timer", "reach")  # a stopwatch or a tape shows these, and the model has neither

Status = Literal["tested", "redundant", "measured", "undecided"]


class TestStep(NamedTuple):
    action: Action
    before: tuple[tuple[str, str], ...]  # the indications
    expected: Seen
    reasons: tuple[str, ...]  # for a refusal


@dataclass(frozen=True)
class EntryTest:
    row: Row
    kind: str
    entry: str
    status: Status
    steps: tuple[TestStep, ...] = ()
    otherwise: Seen | None = None  # at the last step, without the entry


def entry_tests(table: RouteTable, budget: Budget) -> Iterator[EntryTest]:
    for row in table:
        for dropped in each_dropped(row):
            blank = EntryTest(row, dropped.kind, str(dropped.entry), "redundant")
            try:
                budget.check()
                searches = (
                    _Search(table, row, dropped, p, budget) for p in _partners(table, row, dropped)
                )
                found = next(filter(None, (search.run() for search in searches)), None)
            except Stopped:
                yield replace(blank, status="undecided")
                continue
            if found:
                yield replace(blank, status="tested", steps=found[0], otherwise=found[1])
            else:
                timed = dropped.kind == "locking" and _names(dropped)[-1].lower() == "timed"
                yield (
                    replace(blank, status="measured")
                    if timed or dropped.kind in _MEASURED
                    else blank
                )


def _names(dropped: Dropped) -> tuple[str, ...]:
    entry = dropped.entry
    if isinstance(entry, Phrase | Entry):
        return entry.words if isinstance(entry, Phrase) else (entry.name,)
    return () if dropped.kind == "conflict" else (entry,) if isinstance(entry, str) else entry[:1]


def _partners(table: RouteTable, row: Row, dropped: Dropped) -> Iterator[Row | None]:
    """The other routes that have to do with what the entry names. First it tries without any."""
    if dropped.kind == "conflict":
        yield from (other for other in table.matching(dropped.entry) if other is not row)
        return
    yield None
    plan, names = table.plan, _names(dropped)
    tracks = set(plan.detected_with(n for n in names if n in plan.circuits or n in plan.circuit_of))
    switches = {partner for name in names for partner in plan.coupled.get(name, ())}
    signals = {plan.signal_names.get(name) for name in names}
    if dropped.kind == "release":
        tracks, switches = set(row.tracks), {name for name, _ in row.settings}
    for other in (other for other in table if other is not row and dropped.kind not in _MEASURED):
        if (
            not tracks.isdisjoint((*other.tracks, *other.overlap))
            or any(s.switch in switches and s not in row.settings for s in other.settings)
            or any(demand.device.name in names for demand in other.demands)
            or other.signal in signals
        ):
            yield other


class _Search:
    def __init__(
        self, table: RouteTable, row: Row, dropped: Dropped, partner: Row | None, budget: Budget
    ) -> None:
        plan, names, self._budget = table.plan, _names(dropped), budget
        self._rows = rows = [row, *filter(None, [partner])]
        self._devices = [name for name in names if name in plan.devices]
        named = [n for n in names if n in plan.circuits or n in plan.circuit_of]
        if dropped.kind == "release":
            named += (awaited.circuit for awaited in row.release)
        elif dropped.kind == "proves":
            named += (item for entry in row.proves for item in entry if isinstance(item, str))

        def circuits(tracks: list[str]) -> list[str]:
            sections = (s for s in plan.detected_with(tracks) if s not in plan.yards)
            return list(dict.fromkeys(plan.circuit_of[section] for section in sections))

        def alone(route: Route) -> Route:
            listed = (ref for ref in route.conflicts if {*table.matching(ref)} & {*rows})
            return replace(route, conflicts=tuple(listed))

        self._named = circuits(named)
        awaited = [condition.circuit for r in rows for condition in r.release]
        self._circuits = circuits([*named, *awaited, *(s for r in rows for s in r.sections)])
        # A conflict only keeps its own route from being set, so no train need run on that.
        self._followed = rows[dropped.kind == "conflict" :]
        others = [alone(other.route) for other in rows[1:]]
        self._whole, self._without = (
            Rig(plan.layout, [alone(route), *others], self._circuits, rows)
            for route in (row.route, dropped.rest)
        )

    def run(self) -> tuple[tuple[TestStep, ...], Seen] | None:
        whole, without = self._whole, self._without
        start = whole.railway.net.initial, without.railway.net.initial
        queue: list[tuple[tuple[Marking, Marking], tuple[Action, ...]]] = [(start, ())]
        seen = {start}
        for (ours, theirs), actions in queue:
            self._budget.check()
            for action in self._actions(ours):
                (a, expected), (b, otherwise) = (
                    whole.take(ours, action),
                    without.take(theirs, action),
                )
                if expected != otherwise:
                    return tuple(self._steps((*actions, action))), otherwise
                if (a, b) not in seen:
                    seen.add((a, b))
                    queue.append(((a, b), (*actions, action)))
        return None

    def _actions(self, marking: Marking) -> Iterator[Action]:
        railway = self._whole.railway
        shunted = [
            c for c in self._circuits if railway.holds(railway.state.lasts(shunt(c)), marking)
        ]
        ahead = [
            railway.plan.circuit_of[row.awaits(stage, railway.plan)]
            for row, stage in railway.set_routes(marking).items()
            if stage < row.last_stage and row.name in (followed.name for followed in self._followed)
        ]
        for circuit in dict.fromkeys([*self._named, *ahead]) if len(shunted) < _MOST_SHUNTS else ():
            yield from [Fail(shunt(circuit))] if circuit in self._circuits else ()
        yield from (Operate(name, worked) for name in self._devices for worked in (True, False))
        for kind in (SetRoute, CancelRoute, ReleaseRoute):
            yield from (kind(row.name) for row in self._rows)
        yield from (Recover(shunt(circuit)) for circuit in shunted)

    def _steps(self, actions: tuple[Action, ...]) -> Iterator[TestStep]:
        rig, marking = self._whole, self._whole.railway.net.initial
        for action in actions:
            after, seen = rig.take(marking, action)
            reasons = () if seen.accepted else rig.railway.why_not(action, marking)
            yield TestStep(action, rig.indications(marking), seen, tuple(reasons))
            marking = after
