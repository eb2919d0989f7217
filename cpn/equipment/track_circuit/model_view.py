"""The electrical model's results as text, JSON or charts."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cpn.equipment.track_circuit.carriers import CARRIERS, partner
from cpn.equipment.track_circuit.components import CircuitParts, described
from cpn.equipment.track_circuit.monitor import Verdict
from cpn.equipment.track_circuit.monitor_view import verdict_json, verdict_text
from cpn.equipment.track_circuit.rails import Port, constants
from cpn.equipment.track_circuit.simulation import (
    PICK_UP_DELAY,
    SAMPLE_RATE,
    SECONDS,
    SHIFT,
    CircuitSimulation,
)
from cpn.support.plot import Chart, Series, chart_lines
from cpn.support.text import aligned

Points = Sequence[tuple[float, Port]]

_CHAIN = {
    "tx": "transmitter",
    "tx_mu": "its matching unit",
    "tx_tu": "its tuning unit",
    "feed": "rails at the feed",
    "rail_end": "rails at the far end",
    "rx_tu": "receiver's tuning unit",
    "rx_mu": "receiver's matching unit",
    "rx": "receiver",
}
_SCORES = {
    "state right": ("state_right", "cases"),
    "state and every code right": ("all_right", "cases"),
    "no sound part blamed": ("no_false_code", "cases"),
    "faults named, as F or NF": ("faults_named", "faults"),
    "faults taken for consequences": ("faults_as_consequence", "faults"),
    "occupied but shown free, found": ("dangerous_found", "dangerous"),
    "occupied but shown free, in error": ("false_danger", "not_dangerous"),
}


def profile_json(points: Points, hertz: float) -> dict[str, Any]:
    rows = [{"metres": metres, **_magnitudes(port)} for metres, port in points]
    return {"hertz": hertz, "feed": rows[-1], "points": rows}


def profile_lines(points: Points, hertz: float) -> Iterator[str]:
    (length, feed), (surge, propagation) = points[-1], constants(hertz)
    yield f"{length:g} m at {hertz:g} Hz: {_volts(feed)} and {_amps(feed)} at the feed"
    yield f"Zc = {surge:.2f} ohm, gamma = {propagation:.4f} per metre"
    yield ""
    rows = [(f"{metres:g} m", _volts(port), _amps(port)) for metres, port in points]
    yield from aligned([("from receiver", "voltage", "current"), *rows], ">>>")
    for chart in profile_charts(points):
        yield ""
        yield from chart_lines(chart)


def profile_charts(points: Points) -> list[Chart]:
    volts = Series("voltage", [(metres, abs(port.volts)) for metres, port in points])
    amps = Series("current", [(metres, 1000 * abs(port.amps)) for metres, port in points])
    across = "metres from the receiver"
    return [
        Chart("Voltage across the rails", across, "V", [volts]),
        Chart("Current in the rails", across, "mA", [amps]),
    ]


def simulation_json(run: CircuitSimulation, verdict: Verdict) -> dict[str, Any]:
    return {
        "hertz": CARRIERS[run.circuit.carrier],
        "chain": {name: _magnitudes(run.ports[name]) for name in _CHAIN},
        "code": run.code,
        "accepted_at": run.accepted_at,
        "relay": "up" if run.relay_up else "down",
        "neighbour": {"hertz": CARRIERS[partner(run.circuit.carrier)], "volts": run.leak},
        "readings": run.readings,
        "monitor": verdict_json(verdict),
    }


def simulation_lines(run: CircuitSimulation, verdict: Verdict) -> Iterator[str]:
    circuit, other, leak = run.circuit, partner(run.circuit.carrier), run.leak
    train = "no train" if circuit.train is None else f"a train at {circuit.train:g} m"
    faults = "".join(f", {name} at severity {s:g}" for name, s in circuit.faults.items())
    yield f"{circuit.length:g} m on {_carrier(circuit.carrier)}, {train}{faults}"
    yield ""
    rows = [(title, _volts(run.ports[at]), _amps(run.ports[at])) for at, title in _CHAIN.items()]
    yield from aligned([("output of", "voltage", "current"), *rows], "<>>")
    yield ""
    threshold = run.threshold
    rejected = "rejected" if leak["filters"] < threshold else "NOT rejected"
    decibels = 20 * math.log10(leak["feed"] / leak["filters"])
    yield f"Neighbour: {_carrier(other)} is {rejected}, {decibels:.0f} dB down"
    yield (
        f"           {leak['feed']:.3g} V at its feed, {leak['rails']:.3g} V at our tuning unit, "
        f"{1000 * leak['filters']:.3g} mV after the filters, which need {1000 * threshold:.3g} mV"
    )
    yield f"Code:      {run.code}{' (- is too weak)' if '-' in run.code else ''}"
    if run.accepted_at is None:
        heard = f"level and code were not right for {PICK_UP_DELAY} s"
    else:
        heard = f"level and code were accepted at {run.accepted_at:g} s"
    yield f"Relay:     {'up' if run.relay_up else 'down'}; {heard}"
    yield f"Monitor:   {verdict_text(verdict)}"


def simulation_charts(run: CircuitSimulation) -> list[Chart]:
    def sampled(name: str, levels: Sequence[float]) -> Series:
        return Series(name, [(n / SAMPLE_RATE, levels[n]) for n in range(0, len(levels), 20)])

    threshold, since = run.threshold, run.accepted_at or 0.0
    filters = [
        sampled(f"carrier + {SHIFT} Hz", run.upper.tolist()),
        sampled(f"carrier - {SHIFT} Hz", run.lower.tolist()),
        Series("threshold", [(0, threshold), (SECONDS, threshold)]),
    ]
    current = 1000 * run.readings["relay_a"]
    relay = Series("relay", [(0, 0), (since, 0), (since, current), (SECONDS, current)])
    return [
        Chart("The receiver's filters", "seconds", "V", filters),
        Chart("Current in the relay", "seconds", "mA", [relay]),
    ]


def component_lines(parts: CircuitParts) -> Iterator[str]:
    rows = [
        (name, f"{value:.3g} {unit}", "published" if published else "assumed", meaning)
        for name, value, unit, meaning, published in described(parts)
    ]
    return aligned([("component", "value", "source", "meaning"), *rows])


def accuracy_rows(scores: Mapping[str, Counter[str]]) -> Iterator[list[str]]:
    yield ["", *scores]
    for title, (part, whole) in _SCORES.items():
        yield [title, *(_share(score[part], score[whole]) for score in scores.values())]


def _share(part: int, whole: int) -> str:
    return f"{part}/{whole} ({part / whole:.1%})" if whole else "0/0"


def _carrier(name: str) -> str:
    return f"{name} ({CARRIERS[name]} Hz)"


def _magnitudes(port: Port) -> dict[str, float]:
    return {"volts": abs(port.volts), "amps": abs(port.amps)}


def _volts(port: Port) -> str:
    return f"{_three_digits(abs(port.volts))} V"


def _amps(port: Port) -> str:
    amps = abs(port.amps)
    return f"{_three_digits(1000 * amps)} mA" if amps < 1 else f"{_three_digits(amps)} A"


def _three_digits(number: float) -> str:
    return f"{number:#.3g}".removesuffix(".")
