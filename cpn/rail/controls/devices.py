"""Level crossings, ground frames, single lines and derailers, as routes hold them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from cpn.rail.controls.control import (
    Control,
    Unreadable,
    Words,
    only_name,
    refusal,
    shaped,
)
from cpn.rail.layout.elements import Device, DeviceKind, Signal, other
from cpn.rail.layout.equipment import meets, runs_backwards
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.provisions.provision import Fault
from cpn.spec.names import require

if TYPE_CHECKING:
    from cpn.rail.layout.table import Row

from cpn.rail.layout.edges import stretch_from


class Demand(NamedTuple):
    """A device in one of its two states."""

    device: Device
    worked: bool


def lines_beyond(plan: TrackPlan, signal: Signal) -> list[Demand]:
    """The directions that an automatic signal needs."""
    return [
        Demand(line, runs_backwards(line, passage))
        for line in plan.layout.devices
        for passage in plan.passages(plan.end_of(signal))
        if line.kind == "single line" and meets(line, passage)
    ]


def _named(plan: TrackPlan, name: str, kind: DeviceKind) -> Device:
    require(name, [device.name for device in plan.layout.devices if device.kind == kind], kind)
    return plan.devices[name]


def _needed(plan: TrackPlan, row: Row, kind: DeviceKind) -> Iterator[Demand]:
    """Those on its path, and the level crossings in its overlap."""
    for device in (device for device in plan.layout.devices if device.kind == kind):
        if met := [passage for passage in row.path if meets(device, passage)]:
            backwards = kind == "single line" and runs_backwards(device, met[0])
            yield Demand(device, backwards or kind in ("level crossing", "derailer"))
        elif kind == "level crossing" and device.parts[0] in row.overlap:
            yield Demand(device, True)


def _guarding(plan: TrackPlan, row: Row) -> Iterator[Demand]:
    """The derailers that keep a runaway from the switch by which it would join the path."""
    for device in (d for d in plan.layout.devices if d.kind == "derailer"):
        joint = plan.passage(*device.parts)
        last = stretch_from(plan, joint.finish).ends[-1]
        joins = [joint] if joint.trailing else [p for p in plan.passages(last) if p.trailing]
        on_path = any(meets(device, passage) for passage in row.path)
        if not on_path and any(passage.target in row.sections for passage in joins):
            yield Demand(device, False)


def _missing(kind: DeviceKind, plan: TrackPlan, row: Row) -> Iterator[Fault]:
    for device, worked in _needed(plan, row, kind):
        if Demand(device, not worked) in row.demands:
            yield "wrong position", device.name, f"it runs over {device.name}, but holds it on"
        elif Demand(device, worked) not in row.demands:
            message = f"it needs the {kind} {device.name}, but the table leaves it out"
            yield f"missing {kind}", device.name, message


def _holding(plan: TrackPlan, row: Row, demands: tuple[Demand, ...]) -> Row:
    return replace(row, demands=tuple(dict.fromkeys(row.demands + demands)))


def _names(kind: DeviceKind, plan: TrackPlan, row: Row) -> list[Words]:
    return [[device.name] for device, _ in _needed(plan, row, kind)]


CLOSES = Control(
    "closes",
    ("Level crossings", "Level crossing", "Closes"),
    "LC1, LC2",
    lambda plan, words: Demand(_named(plan, only_name(words), "level crossing"), True),
    _holding,
    partial(_missing, "level crossing"),
    partial(_names, "level crossing"),
)


def _frame_faults(plan: TrackPlan, row: Row) -> Iterator[Fault]:
    yield from _missing("ground frame", plan, row)
    for switch, position in row.needs:
        if switch in plan.frame_of and position != plan.switches[switch].starts:
            message = f"its path needs {switch} {position}, but the key locks it {other(position)}"
            yield "wrong position", switch, message


KEYS = Control(
    "keys",
    ("Key locks", "Keys", "Ground frames", "Ground frame"),
    "G1",
    lambda plan, words: Demand(_named(plan, only_name(words), "ground frame"), False),
    _holding,
    _frame_faults,
    partial(_names, "ground frame"),
)


def _directed(plan: TrackPlan, row: Row, lines: tuple[Device, ...]) -> Row:
    needed = {demand.device: demand for demand in _needed(plan, row, "single line")}
    for line in (line for line in lines if line not in needed):
        raise refusal(row, f"does not run onto the single line {line.name}", "Remove it here.")
    return _holding(plan, row, tuple(needed[line] for line in lines))


DIRECTION = Control(
    "direction",
    ("Line block", "Single line"),
    "L1",
    lambda plan, words: _named(plan, only_name(words), "single line"),
    _directed,
    partial(_missing, "single line"),
    partial(_names, "single line"),
)


def _derailer(plan: TrackPlan, words: Words) -> Demand:
    if not shaped(words, None, ("on", "off")):
        raise Unreadable
    return Demand(_named(plan, words[0], "derailer"), words[1].lower() == "off")


def _derailer_faults(plan: TrackPlan, row: Row) -> Iterator[Fault]:
    yield from _missing("derailer", plan, row)
    for device, _ in (demand for demand in _guarding(plan, row) if demand not in row.demands):
        message = f"{device.name} would keep a runaway off its path, but it does not hold it on"
        yield "missing derailer", device.name, message


def _derailers(plan: TrackPlan, row: Row) -> Iterator[Words]:
    for device, off in (*_needed(plan, row, "derailer"), *_guarding(plan, row)):
        yield device.name, "off" if off else "on"


DERAILERS = Control(
    "derailers",
    ("Derailers", "Derailer"),
    "D1 on, D2 off",
    _derailer,
    _holding,
    _derailer_faults,
    _derailers,
)
