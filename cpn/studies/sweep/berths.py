"""The places outside yards where a sweep puts trains."""

from collections import deque
from collections.abc import Iterator

from cpn.rail.compilation.traffic import Course
from cpn.rail.railway import Railway
from cpn.spec.scenario import Placement


def berths(railway: Railway) -> list[Placement]:
    """Where the spec's trains stand, and then wherever else they can come to wait, nearest first.

    That is behind a signal, or on a layout without routes also in a station or a loop.
    """
    plan = railway.plan
    found = {p.section: p for p in railway.scenario.trains if p.section not in plan.yards}
    stations = [section for station in plan.layout.stations for section in station.sections]
    resting = () if plan.layout.routes else (*stations, *plan.layout.loops)
    for colour, end in _in_service(railway):
        waits = end in plan.signal_at or end.section in resting
        if waits and end.section not in plan.yards and (ahead := plan.neighbours(end)):
            found.setdefault(end.section, Placement(colour, end.section, ahead[0]))
    return list(found.values())


def _in_service(railway: Railway) -> Iterator[Course]:
    """The courses of trains that keep to their routes, which is fewer than the track allows."""
    plan, traffic = railway.plan, railway.traffic
    waiting = deque(course for trains in traffic.starts.values() for course in trains)
    waiting += [(colour, end.opposite) for colour, end in traffic.arrivals]
    seen = set()
    while waiting:
        colour, end = course = waiting.popleft()
        if course in seen:
            continue
        seen.add(course)
        yield course
        signal = plan.signal_at.get(end)
        if signal and not signal.watches:
            paths = [row.path for row in railway.table.starting_at(signal)]
        else:
            paths = [(passage,) for passage in plan.passages(end)]
        for path in paths:
            if not any(traffic.ban(colour, passage.target) for passage in path):
                waiting.append((colour, path[-1].finish))
        if plan.turns_at(end):
            waiting.append((colour, end.opposite))
