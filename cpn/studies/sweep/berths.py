"""The places outside yards where a sweep puts trains."""

from cpn.rail.compilation.traffic import in_service
from cpn.rail.railway import Railway
from cpn.spec.scenario import Placement


def berths(railway: Railway) -> list[Placement]:
    """Where the spec's trains stand, and then wherever else they can come to wait, nearest first.

    That is behind a signal, or on a layout without routes also in a station or a loop. A train with
    a length needs a section that holds it whole.
    """
    plan = railway.plan
    found = {p.section: p for p in railway.scenario.trains if p.section not in plan.yards}
    stations = [section for station in plan.layout.stations for section in station.sections]
    resting = () if plan.layout.routes else (*stations, *plan.layout.loops)
    for colour, end in in_service(railway.table, railway.traffic):
        waits = end in plan.signal_at or end.section in resting
        room = plan.lengths.get(plan.circuit_of[end.section], 0)
        waits &= room >= railway.traffic.bodies.length.get(colour, 0)
        if waits and end.section not in plan.yards and (ahead := plan.neighbours(end)):
            found.setdefault(end.section, Placement(colour, end.section, ahead[0]))
    return list(found.values())
