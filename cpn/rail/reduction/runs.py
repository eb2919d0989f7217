"""Runs of the reduced net, and the same runs on the full one."""

from collections.abc import Callable, Iterable, Iterator
from random import Random

from cpn.net.firing import FiringRule, Step
from cpn.net.model import Marking, Net
from cpn.net.trace import Trace
from cpn.rail.actions import ClearJoint, Halt, Move, SetRoute
from cpn.rail.railway import Railway
from cpn.rail.reduction.nets import RunRoute


def expanded(railway: Railway, run: Iterable[Step], check: Callable[[], None]) -> Trace:
    """As much of the run as the firing rule allows on the full net, short of any hazard."""
    rule, marking = FiringRule(railway.net), railway.net.initial
    steps: list[Step] = []
    for action in (a for step in run for a in actions_of(railway, step.transition.origin)):
        check()
        while (call := railway.equipment_step(marking)) and not railway.hazards(call.marking):
            steps.append(call)
            marking = call.marking
        transition = railway.transitions.get(action)
        step = next(rule.steps(marking, transition), None) if transition else None
        if step is None and isinstance(action, ClearJoint | Halt):
            continue  # most trains need neither
        if step is None or railway.hazards(step.marking):
            break
        steps.append(step)
        marking = step.marking
    return Trace(railway.net, tuple(steps))


def actions_of(railway: Railway, origin: object) -> Iterator[object]:
    match origin:
        case RunRoute(colour, route):
            yield SetRoute(route)
            path = railway.table.named(route).path
            for passage in path:
                yield from actions_of(railway, Move(colour, passage.source, passage.target))
            yield Halt(colour, path[-1].finish)
        case Move(colour, source, target):
            yield from (origin, ClearJoint(colour, source, target))
        case _:
            yield origin


def random_run(
    net: Net, start: Marking, most: int, chance: Random, check: Callable[[], None]
) -> list[Step]:
    rule, transitions, steps = FiringRule(net), list(net.transitions), list[Step]()
    while len(steps) < most:
        check()
        chance.shuffle(transitions)
        marking = steps[-1].marking if steps else start
        if not (step := next((s for t in transitions for s in rule.steps(marking, t)), None)):
            break
        steps.append(step)
    return steps
