"""Working out what other people's tables leave unsaid: the path, and the halves of a slip."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from heapq import heappop, heappush
from itertools import count

from cpn.rail.layout.elements import Route, Setting, Switch, other
from cpn.rail.layout.paths import Way, best_path
from cpn.rail.layout.plan import End, TrackPlan
from cpn.rail.tables.derivation import ways_from


def slips(plan: TrackPlan) -> dict[str, tuple[Switch, Switch]]:
    """Each pair of switches NAMEa and NAMEb in one section, which tables call NAME.

    A train runs straight across when both lie the same way.
    """
    pairs = {}
    for name, first in plan.switches.items():
        second = plan.switches.get(f"{name[:-1]}b") if name.endswith("a") else None
        if second and second.section == first.section and name[:-1] not in plan.switches:
            pairs[name[:-1]] = first, second
    return pairs


def likely_path(
    plan: TrackPlan,
    route: Route,
    tracks: Collection[str] = (),
    straight: Mapping[tuple[Switch, Switch], bool] | None = None,
) -> Way | None:
    """The path that best fits the route's switches, and then these tracks.

    `straight` says of slips whether the route runs straight across them.
    """
    signal, last = plan.signal(route.entry), plan.signal_names.get(route.exit)
    goals = [plan.end_of(last)] if last else plan.ends(route.exit)

    def misfit(path: Way) -> tuple[int, int, int, int]:
        needs = dict(setting for passage in path for setting in passage.settings)
        wrong = sum(needs.get(switch, position) != position for switch, position in route.switches)
        for (a, b), across in (straight or {}).items():
            wrong += a.name in needs and (needs[a.name] == needs.get(b.name)) != across
        unused = sum(switch not in needs for switch, _ in route.switches)
        return wrong, unused, sum(passage.target not in tracks for passage in path), len(path)

    ways = [path for path in ways_from(plan, signal) if path[-1].finish in goals]
    if ways:
        return min(ways, key=misfit)
    return best_path(plan, replace(route, tracks=tuple(tracks)), plan.end_of(signal), goals)


def slip_settings(slip: tuple[Switch, Switch], straight: bool, path: Way) -> tuple[Setting, ...]:
    """How the halves lie for a train that comes along the path and crosses straight, or turns."""
    names = [switch.name for switch in slip]
    met = [setting for passage in path for setting in passage.settings if setting.switch in names]
    first = met[0] if met else Setting(names[0], "normal")
    names.remove(first.switch)
    return first, Setting(names[0], first.position if straight else other(first.position))


def path_by_switches(
    plan: TrackPlan, start: End, goals: Collection[End], settings: Iterable[Setting]
) -> Way | None:
    """The way to a goal with the fewest switches that are set against it, or not set at all."""
    lying, numbers = dict(settings), count()
    # Of two ways that fit equally, the one with normal legs comes first.
    waiting: list[tuple[int, int, Way]] = [(0, next(numbers), ())]
    seen: set[End] = set()
    while waiting:
        misfit, _, path = heappop(waiting)
        end = path[-1].finish if path else start
        if path and end in goals:
            return path
        for passage in () if end in seen else plan.passages(end):
            wrong = sum(lying.get(switch) != position for switch, position in passage.settings)
            heappush(waiting, (misfit + wrong, next(numbers), (*path, passage)))
        seen.add(end)
    return None
