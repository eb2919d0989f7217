"""Steps, hazards and deadlocks in railway words."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from cpn.net.firing import FiringRule
from cpn.net.model import Marking
from cpn.net.trace import Trace
from cpn.rail.actions import (
    Action,
    Arrive,
    CancelRoute,
    ClearJoint,
    Couple,
    Fail,
    Halt,
    Hazard,
    Leave,
    Move,
    Operate,
    Overrun,
    Recover,
    ReleaseRoute,
    SetRoute,
    Settle,
    Throw,
    TurnBack,
)
from cpn.rail.aspects import misleading
from cpn.rail.layout.elements import Setting, Signal, other
from cpn.rail.layout.equipment import state_word
from cpn.rail.layout.plan import End, Passage
from cpn.rail.layout.table import Row
from cpn.rail.railway import Railway, Snapshot, Train
from cpn.spec.words import FailureKind

_FAILURES: dict[FailureKind | None, str] = {
    "shows clear": "the track circuit {} fails, and shows clear from now on",
    "shows occupied": "the track circuit {} fails, and shows occupied from now on",
    "loses shunt": "the track circuit {} loses its train for a moment",
    "sticks": "{} sticks",
    "detected wrong": "the detection of {} fails, and reports the wrong position from now on",
    "passed at stop": "a driver is going to miss {} at stop",
}
_VERBS = {
    ("level crossing", True): "closes",
    ("level crossing", False): "opens",
    ("derailer", True): "is taken off",
    ("derailer", False): "is put on",
}


@dataclass(frozen=True)
class Stuck:
    train: Train
    waits: tuple[str, ...]  # for each way on, what keeps the train from taking it


def narrate(railway: Railway, trace: Trace) -> list[str]:
    steps = zip(trace.steps, trace.markings, strict=False)
    return [describe(railway, step.transition.origin, before) for step, before in steps]


def describe(railway: Railway, action: object, before: Marking) -> str:
    """The action, as it happens in the marking `before`."""
    plan = railway.plan
    match action:
        case SetRoute(route):
            called = _called(railway, railway.table.named(route), before)
            verb = "starts to move" if railway.scenario.slow_switches else "moves"
            told = [
                f"{switch} {verb} to {position}" if moves else f"{switch} stays {other(position)}"
                for (switch, position), moves in called.items()
            ]
            return f"operator sets {route}" + (f" ({', '.join(told)})" if told else "")
        case CancelRoute(route):
            return f"operator cancels {route}{_cancelling(railway, route, before)}"
        case ReleaseRoute(route):
            return f"the approach locking of {route} runs out"
        case Move(colour, source, target):
            way = _way(railway, plan.passage(source, target), before)
            return f"{colour} runs from {source} into {target}{way}"
        case Couple(colour, source, target):
            way = _way(railway, plan.passage(source, target), before)
            return (
                f"{colour} draws from {source} into {target}{way}, and couples to the train there"
            )
        case ClearJoint(colour, source, target):
            return f"the tail of the {colour} in {target} clears {source}"
        case Halt(colour, end):
            signal = plan.signal_at.get(end)
            at = f" at {signal.name}" if signal else ""
            return f"{colour} comes to a stand in {end.section}{at}"
        case Overrun(colour, end):
            harmless = not _overrun_meets(railway, end, before)
            text = f"{colour} in {end.section} overruns {plan.signal_at[end].name} at stop"
            return text + ", and sets back" * harmless
        case Throw(switch, position):
            return f"{switch} is thrown to {position}" + " by hand" * (switch in plan.frame_of)
        case Settle(switch):
            return f"{switch} comes to lie {railway.position(switch, before)}"
        case Operate(name, worked):
            device = plan.devices[name]
            verb = _VERBS.get((device.kind, worked), f"is {state_word(device, worked)}")
            return f"the {device.kind} {name} {verb}"
        case Recover(failure):
            return f"the track circuit {failure.item} tells the truth again"
        case Arrive(colour, end) if end in plan.open:
            return f"{colour} arrives in {end.section}"
        case Arrive(colour, end) if signal := plan.signal_at.get(end.opposite):
            return f"{colour} is put on the track in {end.section}, behind {signal.name}"
        case Arrive(colour, end):
            beyond = " or ".join(plan.neighbours(end.opposite)) or "the end of the line"
            return f"{colour} is put on the track in {end.section}, heading for {beyond}"
        case TurnBack(colour, end):
            return f"{colour} turns back in {end.section}"
        case Leave(colour, end) if end in plan.termini:
            return f"{colour} has arrived in {end.section}, and is taken off the layout"
        case Leave(colour, end):
            return f"{colour} leaves the layout from {end.section}"
        case Fail(failure):
            return _FAILURES[failure.kind].format(failure.item)
    raise TypeError(f"{action!r} is not a railway action")


def _called(railway: Railway, row: Row, before: Marking) -> dict[Setting, bool]:
    """The switches that lie against the route, and whether each moves when it is set."""
    return {
        setting: railway.holds(railway.steps.operating.responds(setting), before)
        for setting in row.settings
        if railway.position(setting.switch, before) != setting.position
    }


def _cancelling(railway: Railway, route: str, before: Marking) -> str:
    row, operating = railway.table.named(route), railway.steps.operating
    remarks = {
        f"too late for the train in {row.signal.section} to be sure of stopping": (
            operating.too_late(row)
        ),
        "it stays approach locked": operating.approached(row),
    }
    told = [remark for remark, condition in remarks.items() if railway.holds(condition, before)]
    return f" ({'; '.join(told)})" if told else ""


def _way(railway: Railway, passage: Passage, before: Marking) -> str:
    moving = railway.state.moving
    switches = ", and ".join(
        f"{switch}, which is still moving"
        if railway.holds(railway.state.raised(moving.get(switch)), before)
        else f"{switch}, which lies {railway.position(switch, before)}"
        for switch, _ in passage.settings
    )
    text = f" through {switches}" if switches else ""
    if signal := railway.plan.signal_at.get(passage.start):
        text += f", passing {signal.name} at {railway.aspect(signal.name, before)}"
    return text


def _overrun_meets(railway: Railway, end: End, before: Marking) -> list[tuple[Hazard, Passage]]:
    risks = railway.steps.driving.lineside.overrun_meets(end)
    return [(hazard, passage) for hazard, passage, when in risks if railway.holds(when, before)]


def incidents(railway: Railway, action: object, before: Marking, after: Marking) -> list[str]:
    """What went wrong in this step: a sentence for each hazard."""
    hazards, scene = railway.hazards(after), railway.snapshot(before)
    met: list[tuple[Hazard, Passage]] = []
    moved: list[str] = []
    match action:
        case SetRoute(route) if hazards:
            called = _called(railway, railway.table.named(route), before)
            moved = [switch for (switch, _), moves in called.items() if moves]
        case Throw(switch) if hazards:
            moved = [switch]
        case Move(_, source, target) | Couple(_, source, target):
            met = [(hazard, railway.plan.passage(source, target)) for hazard in hazards]
        case Overrun(_, end):
            met = _overrun_meets(railway, end, before)
        case Operate(name) if hazards:
            return [f"Open crossing: {name} opens with a train on it."]
        case Arrive(_, end) if hazards:
            return [f"Open crossing: a train arrives on the level crossing in {end.section}."]
    told = [sentence for switch in moved for sentence in _moved_under(railway, switch, scene)]
    return told + [
        s for hazard, passage in met for s in _mishap(railway, hazard, passage, before, scene)
    ]


def _moved_under(railway: Railway, name: str, scene: Snapshot) -> Iterator[str]:
    plan, switch = railway.plan, railway.plan.switches[name]
    for train in scene.trains:
        if switch.inside:
            sections = [s for s in train.covers if s in plan.detected_with([switch.section])]
        else:
            joints = (plan.passage(rear, front) for front, rear in pairwise(train.covers))
            sections = [f"{j.source} and {j.target}" for j in joints if name in dict(j.settings)]
        if sections:
            yield f"Derailment: {name} moves under the {train.colour} in {sections[0]}."
            return


def _mishap(
    railway: Railway, hazard: Hazard, passage: Passage, before: Marking, scene: Snapshot
) -> Iterator[str]:
    source, target = passage.source, passage.target
    lineside = railway.steps.driving.lineside
    if hazard == "collision":
        yield _collision(railway, passage, before, scene)
    elif hazard == "derailment":
        for switch in (name for name in lineside.switches_met(passage) if name in scene.moving):
            yield f"Derailment: {switch} is still moving as a train runs onto it from {source}."
        for switch, position in passage.trailing:
            if scene.switches[switch] != position and switch not in scene.moving:
                yield f"Derailment: {switch} lies {other(position)}, against a train from {source}."
        for derailer, _ in lineside.derailers(passage):
            if scene.devices[derailer.name] == "on":
                yield f"Derailment: the derailer {derailer.name} is on."
    elif hazard == "open crossing":
        for crossing, _ in lineside.crossings_in(target):
            if scene.devices[crossing.name] == "open":
                yield f"Open crossing: {crossing.name} is open to the road as the train reaches it."
    else:
        for row, moves in railway.carried_routes(before):
            for meant in row.path[moves : moves + 1]:
                if meant.start == passage.start and meant != passage:
                    yield f"Misrouting: {row.name} leads into {meant.target}, not {target}."


def _collision(railway: Railway, passage: Passage, before: Marking, scene: Snapshot) -> str:
    plan, target = railway.plan, passage.target
    for fouling, condition in railway.state.fouls(target, passage.source).items():
        if railway.holds(condition, before):
            return f"Collision: trains in {' and '.join(fouling.sections)} foul each other."
    if target in plan.capacities:
        return f"Collision: the yard {target} is full."
    circuit = set(plan.detected_with([target]))
    struck = next(t.colour for t in scene.trains if circuit & {*t.covers})
    return f"Collision: {plan.circuit_of[target]} is already occupied ({struck})."


def misleading_aspects(railway: Railway, marking: Marking) -> list[str]:
    told = (
        f"{signal.name} shows green, but the next signal, {last.name}, is at stop."
        for signal, last, condition in misleading(railway)
        if railway.holds(condition, marking)
    )
    return list(dict.fromkeys(told))


def stuck(railway: Railway, train: Train, marking: Marking) -> Stuck:
    """What a train that cannot leave its section is waiting for."""
    plan, colour, end = railway.plan, train.colour, train.heading
    for rear, front in pairwise(train.covers[::-1]):
        marking = _after(railway, ClearJoint(colour, rear, front), marking) or marking
    waits = _waits(railway, colour, end, marking)
    marking = _after(railway, Halt(colour, end), marking) or marking
    if plan.turns_at(end) and (turned := _after(railway, TurnBack(colour, end), marking)):
        heads = (t.heading for t in railway.snapshot(turned).trains if end.section in t.covers)
        waits += _waits(railway, colour, next(heads) if train.tail else end.opposite, turned)
    elif plan.turns_at(end) and train.tail:
        reasons = railway.why_not(TurnBack(colour, end), marking)
        waits.append(f"cannot turn back: {'; '.join(reasons)}")
    return Stuck(train, tuple(waits))


def _after(railway: Railway, action: Action, marking: Marking) -> Marking | None:
    transition = railway.transitions.get(action)
    steps = FiringRule(railway.net).steps(marking, transition) if transition else ()
    return next((step.marking for step in steps), None)


def _waits(railway: Railway, colour: str, end: End, marking: Marking) -> list[str]:
    waits = []
    for passage in railway.traffic.ways_on(colour, end) or railway.plan.passages(end):
        reasons = railway.why_not(Move(colour, passage.source, passage.target), marking)
        waits.append(f"cannot enter {passage.target}: {'; '.join(reasons)}")
    signal = railway.plan.signal_at.get(end)
    if signal and railway.aspect(signal.name, marking) == "stop":
        waits += _why_at_stop(railway, signal, marking)
    return waits


def _why_at_stop(railway: Railway, signal: Signal, marking: Marking) -> list[str]:
    interlocking, scene = railway.steps.interlocking, railway.snapshot(marking)
    if signal.watches:
        room = interlocking.detection.has_room
        taken = [s for s in signal.watches if not railway.holds(room(s), marking)]
        why = f"{', '.join(taken)} occupied" if taken else "the line is set the other way"
        return [f"{signal.name} is red: {why}"]

    def unmet(row: Row, moves: int, then: Marking) -> str:
        clauses = interlocking.clears(row, moves)
        return ", ".join(c.refusal for c in clauses if not railway.holds(c.condition, then))

    def obstacle(row: Row, moves: int) -> str:
        if row.name in scene.approach_locked:
            return f"{row.name} is cancelled, and still approach locked"
        if scene.routes.get(row.name, moves + 1) <= moves:
            return f"{row.name} is set, but {unmet(row, moves, marking)}"
        if reasons := "; ".join(railway.why_not(SetRoute(row.name), marking)):
            return f"{row.name} cannot be set: {reasons}"
        in_vain = unmet(row, moves, _after(railway, SetRoute(row.name), marking) or marking)
        return f"{row.name} can be set, but {in_vain}" if in_vain else f"{row.name} is not set"

    rows = dict.fromkeys(railway.table.starting_at(signal), 0) | dict(interlocking.clearing(signal))
    return [obstacle(*entry) for entry in rows.items()] or [f"no route starts at {signal.name}"]
