"""Level crossings, ground frames, single lines, derailers and distant signals on the plan."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

from cpn.errors import InputError
from cpn.rail.layout.elements import Device, DeviceKind
from cpn.spec.names import require, require_distinct, where_is

if TYPE_CHECKING:
    from cpn.rail.layout.plan import Passage, TrackPlan

# A device is at rest, or *worked*.
_STATES: dict[DeviceKind, tuple[str, str]] = {
    "level crossing": ("open", "closed"),
    "ground frame": ("locked", "released"),
    "single line": ("forwards", "backwards"),
    "derailer": ("on", "off"),
}


def state_word(device: Device, worked: bool) -> str:
    if device.kind == "single line":
        return f"set towards {device.parts[0 if worked else -1]}"
    return _STATES[device.kind][worked]


def worked_word(device: Device) -> str:
    return _STATES[device.kind][True]


def sections_of(plan: TrackPlan, device: Device) -> tuple[str, ...]:
    if device.kind == "ground frame":
        return tuple(plan.switches[switch].section for switch in device.parts)
    return device.parts


def meets(device: Device, passage: Passage) -> bool:
    """Whether a train that makes this move depends on the device."""
    if device.kind == "ground frame":
        return any(switch in device.parts for switch, _ in passage.settings)
    if device.kind == "derailer":
        return {passage.source, passage.target} == set(device.parts)
    return passage.target in device.parts


def runs_backwards(line: Device, passage: Passage) -> bool:
    """Of a move into a section of a single line: towards the first that is listed."""
    to = line.parts.index(passage.target)
    return line.parts.index(passage.source) > to if passage.source in line.parts else to > 0


def check_equipment(plan: TrackPlan) -> None:
    layout = plan.layout
    require_distinct((device.name for device in layout.devices), "the name of two devices")
    distants = (signal.name for signal in layout.distants)
    require_distinct([*plan.signal_names, *distants], "the name of two signals")
    for signal in (*layout.signals, *layout.distants):
        plan.end_of(signal)
        for name in signal.repeats:
            plan.signal(name)
    for sections, setting in layout.foulings:
        plan.require_sections(sections)
        require_distinct(sections, "named twice")
        if setting:
            require(setting.switch, plan.switches, "switch")
    for kind in ("ground frame", "single line"):
        parts = (part for device in layout.devices if device.kind == kind for part in device.parts)
        require_distinct(parts, f"named twice in a {kind}")
    for device in layout.devices:
        (_check_frame if device.kind == "ground frame" else _check_track)(plan, device)


def _check_frame(plan: TrackPlan, frame: Device) -> None:
    for name in frame.parts:
        require(name, plan.switches, "switch")
        if plan.switches[name].on_demand or len(plan.coupled[name]) > 1:
            message = f"{name} is worked by hand, so it is neither on demand nor coupled"
            raise InputError(message, where_is(name), "Correct the switch, or the ground frame.")


def _check_track(plan: TrackPlan, device: Device) -> None:
    plan.require_sections(device.parts)
    for first, second in pairwise(device.parts):
        plan.end_towards(first, second)
    if device.kind != "derailer" and (yards := [s for s in device.parts if s in plan.yards]):
        hint = "Name a section that has a track circuit."
        raise InputError(f"a {device.kind} cannot be in a yard", where_is(yards[0]), hint)
    if device.kind != "single line":
        return
    beyond = ([n for e in plan.ends(s) for n in plan.neighbours(e)] for s in device.parts[1:-1])
    if len(device.parts) < 2 or any(len(neighbours) != 2 for neighbours in beyond):
        message = "a single line has two sections or more, and no way in but at its ends"
        raise InputError(message, where_is(device.name), "List its sections from end to end.")
