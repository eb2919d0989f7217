"""The lengths and carriers of a layout's track circuits, held against what the TI21-M allows."""

from collections.abc import Iterator

from cpn.equipment.track_circuit.carriers import CARRIERS, LONGEST, SHORTEST, TOLERANCE
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.tables.findings import Finding
from cpn.spec.names import where_is


def circuit_findings(plan: TrackPlan) -> Iterator[Finding]:
    carriers: dict[str, str] = {}
    for circuit in plan.layout.circuits:
        name, length, written = str(circuit.name), circuit.length, circuit.carrier
        where = where_is(circuit.name)
        if written is None and plan.layout.any_detection:
            continue
        if length is not None and not SHORTEST <= length <= LONGEST:
            message = f"{name} is {length:g} m long; a circuit works from {SHORTEST} to {LONGEST} m"
            yield Finding("length", None, name, message, where)
        if written is None:
            continue
        carrier = _carrier(written)
        if carrier is None:
            known = ", ".join(f"{key} ({hertz} Hz)" for key, hertz in CARRIERS.items())
            message = f"the carrier {written} of {name} is none of {known}"
            yield Finding("unknown carrier", None, name, message, where_is(written))
        carriers[name] = carrier or written
        beside = (
            plan.circuit_of[neighbour]
            for section in plan.circuits[name]
            for end in plan.ends(section)
            for neighbour in plan.neighbours(end)
        )
        for other in dict.fromkeys(beside):
            if other != name and carriers.get(other) == carriers[name]:
                message = f"{name} and its neighbour {other} both have the carrier {carriers[name]}"
                yield Finding("same carrier", None, name, message, where_is(written))


def _carrier(written: str) -> str | None:
    """A carrier's name, given that or its frequency."""
    text = written.upper().removesuffix("HZ")
    if text.isdecimal() and len(text) < 10:
        return next(
            (k for k, hertz in CARRIERS.items() if abs(hertz - int(text)) <= TOLERANCE), None
        )
    return text if text in CARRIERS else None
