"""The route table that a track plan calls for."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from cpn.errors import InputError
from cpn.rail.controls.registry import derived_phrases
from cpn.rail.layout.edges import stretch_from, unsignalled
from cpn.rail.layout.elements import Route, Setting, Signal, other
from cpn.rail.layout.paths import Way, worked
from cpn.rail.layout.plan import End, Passage, TrackPlan
from cpn.rail.layout.table import RouteTable
from cpn.rail.provisions.registry import derived_entries
from cpn.spec.names import where_is

MAX_STEPS = 1_000_000  # in the search from one signal
MAX_WAYS = 2_000  # from one signal


@dataclass(frozen=True)
class Derived:
    routes: tuple[Route, ...]
    paths: tuple[Way, ...]  # of the routes, in their order
    sidings: tuple[str, ...]  # the dead ends that were given no route


def derive(plan: TrackPlan, sidings: bool = False) -> Derived:
    """A route for every way from a signal to the next, or to the end of the track.

    A train turns back at a buffer stop. So unless `sidings` is set, no route leads to one from
    which the train would reach a switch or crossing before a signal.
    """
    paths, skipped = [], []
    for signal in plan.signals.values():
        for path in () if signal.watches else ways_from(plan, signal):
            if is_locked_out(plan, path):
                continue
            if sidings or not is_siding(plan, path[-1].finish):
                paths.append(path)
            else:
                skipped.append(path[-1].target)
    routes = _told_apart([route_along(plan, path) for path in paths])
    routes = with_controls(plan, routes, whole=False)
    return Derived(with_conflicts(plan, routes), tuple(paths), tuple(dict.fromkeys(skipped)))


def is_locked_out(plan: TrackPlan, path: Way) -> bool:
    """Whether it needs a switch of a ground frame the other way."""
    needs = (setting for passage in path for setting in passage.settings)
    return any(name in plan.frame_of and lie != plan.switches[name].starts for name, lie in needs)


def with_controls(plan: TrackPlan, routes: Sequence[Route], whole: bool) -> list[Route]:
    """With what the plan can tell of the columns that they leave empty."""
    if not (whole or plan.devices or plan.layout.foulings):
        return list(routes)
    table = RouteTable(TrackPlan(replace(plan.layout, routes=(), rules=())))
    return [
        replace(route, controls=route.controls + derived_phrases(plan, table.row(route), whole))
        for route in routes
    ]


def ways_from(plan: TrackPlan, signal: Signal) -> list[Way]:
    """Every path to the next signal that faces the train, or to a loose end, normal legs first."""
    found: list[Way] = []
    path: dict[tuple[str, int], Passage] = {}  # by section, and which way through a crossing
    stack = [(passage, 0) for passage in plan.passages(plan.end_of(signal))[::-1]]
    for _ in range(MAX_STEPS):
        if not stack:
            return found
        passage, depth = stack.pop()
        while len(path) > depth:
            path.popitem()
        target, end = passage.target, passage.finish
        way = target, end.side // 2
        if way in path or (target in plan.yards and target not in plan.capacities):
            continue
        path[way] = passage
        if stops(plan, end):
            found.append(tuple(path.values()))
            if len(found) > MAX_WAYS:
                break
        elif target != signal.section:
            stack += [(onward, depth + 1) for onward in plan.passages(end)[::-1]]
    message = f"there are too many ways from {signal.name}: the limit is {MAX_WAYS:,}"
    raise InputError(message, where_is(signal.name), "Add the signals at which its routes end.")


def stops(plan: TrackPlan, end: End) -> bool:
    """Whether something halts a train that heads for this end."""
    return end in plan.signal_at or not plan.neighbours(end) or end.section in plan.capacities


def is_siding(plan: TrackPlan, end: End) -> bool:
    """Whether a train that turns back here runs onto a worked switch or a crossing unsignalled."""
    if not plan.is_buffer(end):
        return False
    return any(
        len(plan.ends(passage.target)) > 2 or worked(plan, passage.settings)
        for back in unsignalled(plan, [end.opposite])
        if back not in plan.signal_at
        for passage in plan.passages(back)
    )


def is_dead_end(plan: TrackPlan, end: End) -> bool:
    """Whether a train that turned back at this buffer stop would have no signal to protect it."""
    return plan.is_buffer(end) and signal_back(plan, end) is None


def signal_back(plan: TrackPlan, end: End) -> Signal | None:
    """The signal for a train that turns back here, if the train has the way there to itself."""
    back = stretch_from(plan, end.opposite)
    behind_another = any(passed.opposite in plan.signal_at for passed in back.ends[1:])
    return None if behind_another else back.signal


def circuits_along(plan: TrackPlan, path: Way) -> tuple[str, ...]:
    """The track circuits of a path, which for most are its sections."""
    return tuple(dict.fromkeys(plan.circuit_of[passage.target] for passage in path))


def route_along(plan: TrackPlan, path: Way) -> Route:
    """The row for a path, without its conflicts."""
    signal, last = plan.signal_at[path[0].start], plan.signal_at.get(path[-1].finish)
    passed = (plan.signal_at.get(passage.start) for passage in path[1:])
    return Route(
        signal.name,
        last.alias or last.name if last else path[-1].target,
        circuits_along(plan, path),
        worked(plan, (setting for passage in path for setting in passage.settings)),
        provided=derived_entries(plan, path),
        passes=tuple(signal.name for signal in passed if signal and not signal.watches),
    )


def with_conflicts(plan: TrackPlan, routes: Sequence[Route]) -> tuple[Route, ...]:
    rivals = conflicts(plan, [(route.tracks, route.settings) for route in routes])
    return tuple(
        replace(route, conflicts=tuple(routes[index].ref for index in against))
        for route, against in zip(routes, rivals, strict=True)
    )


def conflicts(
    plan: TrackPlan, uses: Sequence[tuple[Iterable[str], Iterable[Setting]]]
) -> list[dict[int, str]]:
    """For routes that use these sections and settings: each one's rivals, and what is at stake."""
    claims = [
        ([*dict.fromkeys(plan.circuit_of.get(s, s) for s in sections)], plan.with_coupled(settings))
        for sections, settings in uses
    ]
    users: dict[str | Setting, list[int]] = defaultdict(list)
    for index, (circuits, settings) in enumerate(claims):
        items: list[str | Setting] = [*circuits, *settings]
        for item in items:
            users[item].append(index)
    result = []
    for index, (circuits, settings) in enumerate(claims):
        rivals: dict[int, str] = {}
        # In reverse, so that the first track that they share is the one that stays.
        for switch, position in settings[::-1]:
            rivals |= dict.fromkeys(users.get(Setting(switch, other(position)), ()), switch)
        for circuit in circuits[::-1]:
            rivals |= dict.fromkeys(users[circuit], circuit)
        rivals.pop(index, None)
        result.append(dict(sorted(rivals.items())))
    return result


def _told_apart(routes: list[Route]) -> list[Route]:
    """Several routes between the same ends need names."""
    uses = Counter((route.entry, route.exit) for route in routes)
    numbers: Counter[str] = Counter()
    named = []
    for route in routes:
        if uses[route.entry, route.exit] > 1:
            stem = f"{route.entry}_{route.exit}"
            numbers[stem] += 1
            route = replace(route, label=f"{stem}_{numbers[stem]}")
        named.append(route)
    return named
