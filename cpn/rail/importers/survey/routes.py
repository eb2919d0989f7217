"""The routes of a format that gives only their ends and their switches."""

from collections.abc import Iterable
from dataclasses import replace

from cpn.rail.layout.elements import Route, Setting
from cpn.rail.layout.paths import Way
from cpn.rail.layout.plan import End, TrackPlan
from cpn.rail.tables.completion import path_by_switches
from cpn.rail.tables.derivation import route_along
from cpn.spec.names import located, where_is
from cpn.support.notes import Notes


def listed_route(
    plan: TrackPlan,
    notes: Notes,
    name: str,
    entry: str | None,
    exits: list[str],
    settings: Iterable[Setting],
) -> tuple[Route, Way] | None:
    """It keeps the file's switches, right or wrong, and gets the tracks of the path that fits them.

    `exits` are the signals or sections at which it may end.
    """
    goals, switches = _goals(plan, exits), tuple(dict.fromkeys(settings))
    if not entry or not goals:
        notes.blame("ROUTES THAT START OR END AT NO SIGNAL OR END OF TRACK", name)
        return None
    path = path_by_switches(plan, plan.end_of(plan.signal(entry)), goals, switches)
    if path is None:
        notes.blame("ROUTES THAT NO TRAIN COULD FOLLOW", name)
        return None
    notes.assume("that each route holds the tracks of its path, and frees each as it is passed")
    route, entry = route_along(plan, path), located(entry, where_is(name))
    return replace(route, entry=entry, label=name, switches=switches, provided=()), path


def _goals(plan: TrackPlan, exits: list[str]) -> list[End]:
    goals = [plan.end_of(plan.signal(name)) for name in exits if name in plan.signal_names]
    ends = (end for name in exits if name not in plan.signal_names for end in plan.ends(name))
    return goals + [end for end in ends if not plan.neighbours(end)]
