"""Which track circuit covers which sections."""

from collections.abc import Collection

from cpn.errors import InputError
from cpn.rail.layout.elements import Layout
from cpn.spec.names import require, require_distinct, where_is


def track_circuits(layout: Layout, sections: Collection[str]) -> dict[str, tuple[str, ...]]:
    """The sections of each circuit. One that no `circuit` covers is a circuit by itself."""
    known = dict.fromkeys(sections)
    require_distinct((circuit.name for circuit in layout.circuits), "the name of two circuits")
    stated = {circuit.name: circuit.sections or (circuit.name,) for circuit in layout.circuits}
    covered = [section for parts in stated.values() for section in parts]
    for section in covered:
        require(section, known, "section")
    require_distinct(covered, "in two track circuits")
    for name, parts in stated.items():
        if name in known and name not in parts:
            message = f"the circuit {name} has the name of a section that it does not cover"
            raise InputError(message, where_is(name), "Rename it, or add that section.")
        if len(parts) > 1 and (yard := next((s for s in parts if s in layout.yards), None)):
            message = f"the yard {yard} cannot share a track circuit"
            raise InputError(message, where_is(yard), "Take it out of the circuit.")
    owner = {section: name for name, parts in stated.items() for section in parts}
    return {(name := owner.get(s, s)): stated.get(name, (s,)) for s in sections}
