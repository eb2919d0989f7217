"""What in a trace comes from the plan's edges or from assumptions, and not from the station."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from cpn.net.trace import Trace
from cpn.rail.actions import Arrive, Couple, Leave, Move, TurnBack
from cpn.rail.layout.edges import Stretch, approaches, first_obstacle
from cpn.rail.layout.elements import ArrivalOnlyIf, OnlyIf
from cpn.rail.railway import Railway
from cpn.rail.tables.findings import Finding
from cpn.spec.names import where_is


def premises(railway: Railway, trace: Trace, assumed: Mapping[str, Sequence[str]]) -> Iterator[str]:
    plan, ways_in = railway.plan, approaches(railway.plan)
    arrivals = [s.transition.origin for s in trace.steps if isinstance(s.transition.origin, Arrive)]
    placed = [a.end for a in arrivals if (a.colour, a.end) in railway.traffic.placed]
    edges = dict.fromkeys(a.end for a in arrivals if a.end not in placed)
    for end in edges:
        if _is_unguarded(railway, ways_in[end]):
            yield f"It begins at an edge of the plan: {_no_signal(railway, ways_in[end])}."
    if plain := [end.section for end in edges if not _is_unguarded(railway, ways_in[end])]:
        yield f"It begins at an edge of the plan, where trains come in: {_listed(plain)}."
    if placed:
        sections = _listed(end.section for end in placed)
        yield f"It assumes that trains can be standing in {sections}, however they got there."
    involved = set(_involved(railway, trace))
    for remark, names in assumed.items():
        if met := [name for name in names if name in involved]:
            yield f"It involves what was assumed: {remark}: {_listed(met)}."
    taken = (s.transition.origin for s in trace.steps if isinstance(s.transition.origin, Leave))
    if sections := _listed(a.end.section for a in taken if a.end in plan.termini):
        yield f"It assumes that trains are taken away from {sections}."


def unguarded_arrivals(railway: Railway) -> Iterator[Finding]:
    traffic, ways_in = railway.traffic, approaches(railway.plan)
    named = {name: name for arrivals in railway.scenario.arrivals for name in arrivals.sections}
    for end in dict.fromkeys(c[1] for c in traffic.arrivals if c not in traffic.placed):
        if _is_unguarded(railway, ways_in[end]):
            message = f"{_no_signal(railway, ways_in[end])}; add one, or let no train arrive there"
            where = where_is(named.get(end.section, ""))
            yield Finding("no entry signal", None, str(end.section), message, where)


def _is_unguarded(railway: Railway, approach: Stretch) -> bool:
    """A rule may do the work of the signal."""
    guarded = {r.source for r in railway.layout.rules if isinstance(r, OnlyIf)}
    guarded |= {r.section for r in railway.layout.rules if isinstance(r, ArrivalOnlyIf)}
    return not approach.signal and guarded.isdisjoint(approach.sections)


def _no_signal(railway: Railway, approach: Stretch) -> str:
    obstacle = first_obstacle(railway.plan, approach)
    return f"trains that come in at {approach.sections[0]} meet no entry signal before {obstacle}"


def _involved(railway: Railway, trace: Trace) -> Iterator[str]:
    """The names of what the last step touches, and of the sections where trains have turned."""
    actions = [step.transition.origin for step in trace.steps]
    yield from (action.end.section for action in actions if isinstance(action, TurnBack))
    for marking in trace.markings[-2:] if railway.hazards(trace.final) else ():
        yield from railway.snapshot(marking).routes
    if actions and isinstance(last := actions[-1], Move | Couple) and railway.hazards(trace.final):
        passage = railway.plan.passage(last.source, last.target)
        yield from (last.source, last.target, *dict(passage.settings))
        if signal := railway.plan.signal_at.get(passage.start):
            yield signal.name


def _listed(names: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(names))
