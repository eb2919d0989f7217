"""What a snapshot of a railway comes to: in a few words, and as spots to point at."""

from collections import Counter
from collections.abc import Iterator

from cpn.net.firing import Step
from cpn.net.model import Marking
from cpn.rail.actions import Arrive, Couple, Hazard, Move, Operate, Overrun
from cpn.rail.layout.plan import Passage
from cpn.rail.railway import Railway, Snapshot
from cpn.spec.words import CIRCUIT_FAILURES

Spot = tuple[str, str, str]  # a word for the trouble; `section`, `switch` or `signal`; its name


def summary(now: Snapshot) -> Iterator[str]:
    trains = Counter(f"{train.colour} in {train.section}" for train in now.trains)
    listed = [train if number == 1 else f"{number} {train}" for train, number in trains.items()]
    yield f"Trains: {', '.join(listed) or 'none'}."
    if now.routes:
        yield f"Routes set: {', '.join(now.routes)}."
    if now.approach_locked:
        yield f"Approach locked: {', '.join(now.approach_locked)}."
    if now.devices:
        yield f"{', '.join(f'{name} is {state}' for name, state in now.devices.items())}."
    if now.failures:
        yield f"Failed: {', '.join(map(str, now.failures))}."


def failed(railway: Railway, now: Snapshot) -> Iterator[Spot]:
    plan = railway.plan
    for failure in now.failures:
        word, item = failure.kind or "failed", failure.item or ""
        if word in CIRCUIT_FAILURES:
            yield word, "section", plan.circuits[item][0]
        else:
            yield word, "signal" if word == "passed at stop" else "switch", item


def hazard_spots(railway: Railway, step: Step, marking: Marking) -> list[Spot]:
    """Where each hazard is that the step from this marking brought about."""
    if not railway.hazards(step.marking):
        return []
    plan, before, now = railway.plan, railway.snapshot(marking), railway.snapshot(step.marking)
    met: list[tuple[Hazard, Passage]] = []
    match step.transition.origin:
        case Move(_, source, target) | Couple(_, source, target):
            met = [(hazard, plan.passage(source, target)) for hazard in now.hazards]
        case Overrun(_, end):
            risks = railway.steps.driving.lineside.overrun_meets(end)
            met = [(hazard, way) for hazard, way, when in risks if railway.holds(when, marking)]
        case Operate(name):
            return [("open crossing", "section", plan.devices[name].parts[0])]
        case Arrive(_, end):
            return [("open crossing", "section", end.section)]
    spots: list[Spot] = []
    for hazard, passage in met:
        against = [switch for switch, lies in passage.trailing if before.switches[switch] != lies]
        slow = railway.steps.driving.lineside.switches_met(passage)
        against += (switch for switch in slow if switch in before.moving)
        at_fault = {"derailment": against, "misrouting": [switch for switch, _ in passage.facing]}
        at_switches = [(hazard, "switch", switch) for switch in at_fault.get(hazard, ())]
        spots += at_switches or [(hazard, "section", passage.target)]
    if met:
        return spots
    moved = [switch for switch, lies in now.switches.items() if lies != before.switches[switch]]
    occupied = plan.detected_with(s for t in before.trains for s in t.covers)
    under = [switch for switch in moved if plan.switches[switch].section in occupied]
    return [("derailment", "switch", switch) for switch in under or moved]
