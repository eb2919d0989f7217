"""A track circuit in time: the keyed signal, the receiver's filters, the code and the relay.

Signals are complex envelopes around the circuit's own carrier.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cpn.equipment.track_circuit.carriers import CARRIERS, partner
from cpn.equipment.track_circuit.chain import (
    DRIFT,
    STUCK_DRIVE,
    USUAL,
    WELDED,
    ElectricalCircuit,
    neighbours_signal,
    own_signal,
)
from cpn.equipment.track_circuit.measurements import MEASUREMENTS, RELAY, TRAIN
from cpn.equipment.track_circuit.rails import Port

BIT_RATE = 20  # a second, of the code 1010...
SHIFT = 20  # Hz above the carrier for a 1, and below it for a 0
FILTER_WIDTH = 5  # Hz either side of a tone; assumed to be of the first order
PICK_UP_DELAY = 2  # seconds
SECONDS = 3
SAMPLE_RATE = 4000  # a second, which spans the neighbour's carrier
WORST_DRIFT = 200  # Hz

_PER_BIT = SAMPLE_RATE // BIT_RATE

Signal = NDArray[np.complex128]
Levels = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class CircuitSimulation:
    circuit: ElectricalCircuit
    ports: dict[str, Port]  # at the frequency that is sent
    upper: Levels  # of the filter for 1, sample by sample
    lower: Levels
    threshold: float  # that one of them must reach at the end of a bit
    code: str  # with - for a bit that is too weak
    accepted_at: float | None  # since when level and code have been right for long enough
    leak: dict[str, float]  # the neighbour's volts: at its `feed`, our `rails` and the `filters`
    readings: dict[str, float]  # at the end, by a perfect meter

    @property
    def relay_up(self) -> bool:
        return bool(self.readings[RELAY])


def simulate(
    circuit: ElectricalCircuit, noise: float, random: np.random.Generator
) -> CircuitSimulation:
    """From switching on. `noise` is in volts at the receiver, over the whole sampled band."""
    carrier, other = CARRIERS[circuit.carrier], CARRIERS[partner(circuit.carrier)]
    sent = carrier + WORST_DRIFT * circuit.faults.get(DRIFT, 0)
    own = _keyed(sent, carrier, lambda hertz: own_signal(circuit, hertz)["rx"].volts)
    foreign = _keyed(other, carrier, lambda hertz: neighbours_signal(circuit, hertz)["rx"].volts)
    hiss = noise / np.sqrt(2) * random.standard_normal(2 * len(own)).view(np.complex128)
    upper, lower = _filtered(own + foreign + hiss)

    ones, zeros = upper[_PER_BIT - 1 :: _PER_BIT], lower[_PER_BIT - 1 :: _PER_BIT]
    # A receiver is set up to its circuit: a short one would otherwise hear past a train.
    sound = own_signal(replace(circuit, train=None, faults={}), carrier)
    threshold = circuit.parts.sensitivity * abs(sound["rx"].volts)
    heard = np.maximum(ones, zeros) >= threshold
    code = "".join(np.where(heard, np.where(ones > zeros, "1", "0"), "-"))
    accepted_at = _accepted_at(code)

    ports, beside = own_signal(circuit, sent), neighbours_signal(circuit, other + SHIFT)
    leak = {
        "feed": abs(beside["neighbour"].volts),
        "rails": abs(beside["rail_end"].volts),
        "filters": float(max(level[SAMPLE_RATE:].max() for level in _filtered(foreign))),
    }
    readings = _readings(circuit, ports, accepted_at is not None)
    return CircuitSimulation(
        circuit, ports, upper, lower, threshold, code, accepted_at, leak, readings
    )


def metered(
    readings: dict[str, float], error: float, random: np.random.Generator
) -> dict[str, float]:
    """As meters with this relative standard error give them, to four digits."""
    factors = (1 + error * random.standard_normal(len(readings))).tolist()
    return {
        name: float(f"{max(0.0, value * factor):.4g}") if name in MEASUREMENTS else value
        for (name, value), factor in zip(readings.items(), factors, strict=True)
    }


def logged(
    run: CircuitSimulation, rows: int, error: float, random: np.random.Generator
) -> Iterator[list[object]]:
    """A header, then a row for each second after the run, in which nothing changes."""
    yield ["time", "circuit", *run.readings]
    for second in range(SECONDS, SECONDS + rows):
        values = metered(run.readings, error, random).values()
        yield [second, "simulated", *values]


def _keyed(sent: float, centre: float, received: Callable[[float], complex]) -> Signal:
    """The chain settles within a small part of a bit, so each tone has its steady amplitude."""
    one = np.arange(SECONDS * SAMPLE_RATE) // _PER_BIT % 2 == 0
    offsets = sent - centre + np.where(one, SHIFT, -SHIFT)
    phase = 2 * np.pi * np.cumsum(offsets) / SAMPLE_RATE
    signal: Signal = np.where(one, received(sent + SHIFT), received(sent - SHIFT)) * np.exp(
        1j * phase
    )
    return signal


def _filtered(signal: Signal) -> list[Levels]:
    size = 1 << (len(signal) + SAMPLE_RATE // 2).bit_length()  # room for the filters to ring out
    spectrum, hertz = np.fft.fft(signal, size), np.fft.fftfreq(size, 1 / SAMPLE_RATE)
    branches = (spectrum / (1 + 1j * (hertz - tone) / FILTER_WIDTH) for tone in (SHIFT, -SHIFT))
    return [np.abs(np.fft.ifft(branch)[: len(signal)]) for branch in branches]


def _accepted_at(code: str) -> float | None:
    """One wrong bit drops the relay, so only the last stretch of good ones counts."""
    start = len(code)
    while start and code[start - 1] != "-" and code[start - 1] != code[start : start + 1]:
        start -= 1
    due = start / BIT_RATE + PICK_UP_DELAY
    return due if due <= SECONDS else None


def _readings(
    circuit: ElectricalCircuit, ports: dict[str, Port], accepted: bool
) -> dict[str, float]:
    """Meters are tuned to the circuit's own signal."""
    parts, tx, feed = circuit.parts, ports["tx"], ports["feed"]
    driven = accepted or STUCK_DRIVE in circuit.faults
    drive = parts.drive * parts.supply / USUAL.supply if driven else 0.0
    watts = (tx.volts * tx.amps.conjugate()).real + abs(tx.amps) ** 2 * parts.tx_source
    found = {
        "supply_v": parts.supply,
        "supply_a": parts.idle * parts.supply / USUAL.supply
        + (watts / parts.efficiency + drive**2 / parts.coil) / parts.supply,
        "rail_v": abs(ports["rail_end"].volts),
        "rail_a": abs(feed.amps),
        "rail_ohm": abs(feed.volts / feed.amps),
        "drive_v": drive,
        "relay_a": drive / parts.coil,
    }
    up = found["relay_a"] >= parts.pick_up or WELDED in circuit.faults
    readings: dict[str, float] = {TRAIN: int(circuit.train is not None), RELAY: int(up)}
    for name, measurement in MEASUREMENTS.items():
        if name in found:
            readings[name] = found[name]
        elif measurement.kind == "cable":
            readings[name] = getattr(parts, name)
        else:
            port = ports[name.rpartition("_")[0]]
            readings[name] = abs(port.volts if measurement.unit == "V" else port.amps)
    return readings
