"""The steady state of a track circuit at one frequency, from transmitter to receiver."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from cpn.equipment.track_circuit.carriers import CARRIERS, partner
from cpn.equipment.track_circuit.components import CircuitParts, with_faults
from cpn.equipment.track_circuit.measurements import PARTS
from cpn.equipment.track_circuit.rails import Port

# Faults that the monitor has no code for, or that fail on the wrong side.
DRIFT, STUCK_DRIVE, WELDED = "drift", "stuck-drive", "welded"
FAULTS = (*PARTS, DRIFT, STUCK_DRIVE, WELDED)

USUAL = CircuitParts()


@dataclass(frozen=True)
class ElectricalCircuit:
    """Distances are in metres from the receiver."""

    length: float = 200
    carrier: str = "F1"
    train: float | None = None
    shunt: float = 0.06  # ohm, through the train's axles
    faults: Mapping[str, float] = field(default_factory=dict)  # each with a severity up to 1
    broken_at: float | None = None  # for F8; half way if not given
    sound: CircuitParts = USUAL

    @cached_property
    def parts(self) -> CircuitParts:
        return with_faults(self.sound, self.faults)


def own_signal(circuit: ElectricalCircuit, hertz: float) -> dict[str, Port]:
    """The ports that are measured, with the transmitter sending this frequency."""
    parts = circuit.parts
    ports = _receiving_end(parts)
    ports["rail_end"] = port = _trapped(ports["rx_lead"], circuit, hertz)
    ports["feed"] = port = _over_rails(port, circuit, hertz)
    port = port.series(parts.tx_tu_to_rail_ohm)
    ports["tx_tu"] = port
    port = _trapped(port, circuit, hertz).series(parts.tx_tu_source).transformer(parts.tx_tu_gain)
    ports["tx_mu"] = port = port.series(parts.tx_mu_to_tu_ohm)
    port = port.transformer(parts.tx_mu_gain).shunt(1j * parts.tx_mu_reactance)
    port = port.series(parts.tx_to_mu_ohm)

    loop = Port(parts.loop_feed + parts.loop_ohm, 1).series(parts.loop_mu_to_feed_ohm)
    branch = loop.transformer(parts.loop_mu_gain).series(parts.tx_to_loop_mu_ohm)
    ports["loop_mu"] = loop.attenuator(branch.volts / port.volts)
    ports["tx"] = port = port.shunt(branch.volts / branch.amps)

    source = parts.tx * parts.supply / USUAL.supply
    return _scaled(ports, source / port.series(parts.tx_source).volts)


def neighbours_signal(circuit: ElectricalCircuit, hertz: float) -> dict[str, Port]:
    """The receiving end when a sound neighbour feeds the far side of the tuned zone.

    That is the worst place for its transmitter. Its port there is `neighbour`.
    """
    parts = circuit.parts
    ports = _receiving_end(parts)
    ports["rail_end"] = port = _trapped(ports["rx_lead"], circuit, hertz)
    # Seen from here, the rails end in the transmitter's tuning unit, which is nearly a short.
    far_end = Port(_trap(circuit, hertz), 1).series(parts.tx_tu_to_rail_ohm)
    rails = _over_rails(far_end, circuit, hertz, from_feed=True)
    ports["neighbour"] = port = port.shunt(rails.volts / rails.amps).rails(parts.tuned_zone, hertz)
    source = USUAL.tx * USUAL.tx_mu_gain * USUAL.tx_tu_gain
    return _scaled(ports, source / port.series(USUAL.tx_tu_source).volts)


def _receiving_end(parts: CircuitParts) -> dict[str, Port]:
    """For one volt at the receiver."""
    receiver = Port(1, 1 / parts.rx_load)
    matching = receiver.transformer(parts.rx_gain).series(parts.rx_to_mu_ohm)
    port = matching.attenuator(parts.rx_mu_passes).transformer(parts.rx_mu_gain)
    tuning = port.series(parts.rx_mu_to_tu_ohm)
    port = tuning.attenuator(parts.rx_tu_passes).transformer(parts.rx_tu_gain)
    lead = port.series(parts.rx_tu_to_rail_ohm)
    return {"rx": receiver, "rx_mu": matching, "rx_tu": tuning, "rx_lead": lead}


def _trap(circuit: ElectricalCircuit, hertz: float) -> complex:
    """A tuning unit's series LC, which resonates at the neighbour's carrier."""
    resonance, parts = CARRIERS[partner(circuit.carrier)], circuit.parts
    reactance = 2 * math.pi * hertz * parts.trap_inductance * (1 - (resonance / hertz) ** 2)
    return complex(parts.trap_resistance, reactance)


def _trapped(port: Port, circuit: ElectricalCircuit, hertz: float) -> Port:
    return port.shunt(_trap(circuit, hertz))


def _over_rails(
    port: Port, circuit: ElectricalCircuit, hertz: float, from_feed: bool = False
) -> Port:
    broken_at = circuit.length / 2 if circuit.broken_at is None else circuit.broken_at
    things = [(broken_at, Port.series, circuit.parts.gap)]
    if circuit.train is not None:
        things.append((circuit.train, Port.shunt, circuit.shunt))
    if from_feed:
        things = [(circuit.length - metres, how, ohms) for metres, how, ohms in things]
    done = 0.0
    for metres, how, ohms in sorted(things, key=lambda thing: thing[0]):
        port, done = how(port.rails(metres - done, hertz), ohms), metres
    return port.rails(circuit.length - done, hertz)


def _scaled(ports: dict[str, Port], factor: complex) -> dict[str, Port]:
    return {name: port.attenuator(1 / factor) for name, port in ports.items()}
