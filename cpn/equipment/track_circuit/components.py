"""The component values of the electrical model, and what faults do to them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from cpn.equipment.track_circuit.measurements import MEASUREMENTS, PARTS


def _value(default: float, unit: str, meaning: str, published: bool = False) -> Any:
    return field(default=default, metadata={"about": (unit, meaning, published)})


@dataclass(frozen=True)
class CircuitParts:
    supply: float = _value(24, "V", "supply; the transmitter's and receiver's outputs follow it")
    idle: float = _value(4, "A", "supply current with no output")
    efficiency: float = _value(0.7, "", "of the transmitter")
    tx: float = _value(50, "V", "transmitter output", published=True)
    tx_source: float = _value(0.2, "ohm", "transmitter's own resistance")
    tx_mu_gain: float = _value(1.4, "", "transmitter's matching unit, voltage ratio")
    tx_mu_reactance: float = _value(10, "ohm", "its magnetising reactance")
    tx_tu_gain: float = _value(1 / 15, "", "transmitter's tuning unit, voltage ratio")
    tx_tu_source: float = _value(0.2, "ohm", "its output resistance")
    trap_inductance: float = _value(200e-6, "H", "tuning units' series LC")
    trap_resistance: float = _value(0.005, "ohm", "its resistance")
    tuned_zone: float = _value(5, "m", "tuned zone", published=True)
    rx_tu_gain: float = _value(5, "", "receiver's tuning unit, voltage ratio")
    rx_mu_gain: float = _value(1, "", "receiver's matching unit, voltage ratio")
    rx_tu_passes: float = _value(1, "", "share of the signal that the tuning unit passes")
    rx_mu_passes: float = _value(1, "", "share that the matching unit passes")
    rx_gain: float = _value(0.3, "", "receiver's transformer, voltage ratio", published=True)
    rx_load: float = _value(2, "ohm", "receiver's input, after that transformer")
    sensitivity: float = _value(0.3, "", "threshold, as a share of the level when sound and free")
    drive: float = _value(50, "V", "receiver's output to the relay")
    coil: float = _value(150, "ohm", "relay coil")
    pick_up: float = _value(0.2, "A", "current that picks the relay up")
    loop_mu_gain: float = _value(1.4, "", "loop's matching unit, voltage ratio")
    loop_feed: float = _value(1000, "ohm", "loop feed, as a load")
    tx_to_mu_ohm: float = _value(0.002, "ohm", PARTS["F3"])
    tx_mu_to_tu_ohm: float = _value(3, "ohm", PARTS["F5"])
    tx_tu_to_rail_ohm: float = _value(0.003, "ohm", PARTS["F7"])
    rx_tu_to_rail_ohm: float = _value(0.003, "ohm", PARTS["F9"])
    rx_mu_to_tu_ohm: float = _value(3, "ohm", PARTS["F11"])
    rx_to_mu_ohm: float = _value(0.002, "ohm", PARTS["F13"])
    tx_to_loop_mu_ohm: float = _value(0.002, "ohm", PARTS["F16"])
    loop_mu_to_feed_ohm: float = _value(3, "ohm", PARTS["F18"])
    loop_ohm: float = _value(0.6, "ohm", PARTS["F19"])
    gap: float = _value(0, "ohm", "across a break in a rail")


# At severity s, from 0 to 1, these keep 1 - s of their value ...
_WEAKENED = {
    "F1": "supply",
    "F2": "tx",
    "F4": "tx_mu_gain",
    "F6": "tx_tu_gain",
    "F10": "rx_tu_passes",
    "F12": "rx_mu_passes",
    "F14": "drive",
    "F17": "loop_mu_gain",
}
# ... and a cable, the relay's coil or a break in a rail has this to the power s times the ohms.
_WORST = 1000.0
_LEAST_LEFT = 1e-6


def described(parts: CircuitParts) -> list[tuple[str, float, str, str, bool]]:
    """Each component's name, value, unit and meaning, and whether the value is published."""
    about: dict[str, tuple[str, str, bool]] = {f.name: f.metadata["about"] for f in fields(parts)}
    return [(name, getattr(parts, name), *facts) for name, facts in about.items()]


def with_faults(parts: CircuitParts, severities: Mapping[str, float]) -> CircuitParts:
    """The components after these faults, given by their codes."""
    resisting = {m.code: m.name for m in MEASUREMENTS.values() if m.kind == "cable"}
    resisting["F15"] = "coil"
    changes = {}
    for code, severity in severities.items():
        if code in _WEAKENED:
            name = _WEAKENED[code]
            changes[name] = getattr(parts, name) * max(1 - severity, _LEAST_LEFT)
        elif code in resisting:
            changes[resisting[code]] = getattr(parts, resisting[code]) * _WORST**severity
        elif code == "F8":
            changes["gap"] = 10 * (_WORST**severity - 1)
    return replace(parts, **changes)
