"""From a run of events to a trace that the firing rule has accepted."""

from collections.abc import Callable

from cpn.engines.unfold.flat import Event, FlatNet
from cpn.errors import EngineError
from cpn.net.conditions import Formula, holds_in
from cpn.net.firing import FiringRule
from cpn.net.trace import Trace, replay


def trace_to(flat: FlatNet, events: list[Event], condition: Formula) -> Trace:
    """Raises the net's own error if the run ends where the firing rule finds one."""
    net, state = flat.net, [field.initial for field in flat.fields]
    claimed = []
    for event in events:
        state = event.fire(state)
        claimed.append((net.transitions[event.transition], flat.marking(state)))
    trace = replay(net, claimed)
    if not holds_in(net, trace.final, condition):
        list(FiringRule(net).steps(trace.final))
        raise EngineError("a trace does not end in the marking that was looked for")
    return trace


def shortened(
    flat: FlatNet, events: list[Event], condition: Formula, check_limits: Callable[[], None]
) -> list[Event]:
    """Drops each step that the run can do without, and the steps that only that one allowed."""
    if len({transition.priority for transition in flat.net.transitions}) > 1:
        return events  # leaving a step out might let a more urgent one in
    alternatives: dict[int, list[Event]] = {}
    for event in flat.events:
        if not event.faulty:
            alternatives.setdefault(event.transition, []).append(event)
    start, at = [field.initial for field in flat.fields], 0
    while at < len(events):
        check_limits()
        state, rest = start, []
        for planned in events[at + 1 :]:
            others = (planned, *alternatives[planned.transition])
            if taken := next((event for event in others if event.allows(state)), None):
                state = taken.fire(state)
                rest.append(taken)
        if holds_in(flat.net, flat.marking(state), condition):
            events = events[:at] + rest
        else:
            start, at = events[at].fire(start), at + 1
    return events
