"""How often the monitor is right about faults that are put into the electrical model.

Faults are drawn, and the truth is told, with no look at the monitor's limits.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from cpn.equipment.track_circuit.carriers import CARRIERS, LONGEST, SHORTEST
from cpn.equipment.track_circuit.chain import (
    DRIFT,
    FAULTS,
    STUCK_DRIVE,
    USUAL,
    WELDED,
    ElectricalCircuit,
)
from cpn.equipment.track_circuit.measurements import RELAY, TRAIN
from cpn.equipment.track_circuit.monitor import (
    FREE,
    OCCUPIED,
    SHOWN_FREE,
    SHOWN_OCCUPIED,
    Monitor,
    Verdict,
)
from cpn.equipment.track_circuit.simulation import metered, simulate

NOISE = 0.02
TOLERANCE = 0.02  # of each component, either way
SEVERITIES = (0.2, 1.0)
SHUNTS = (0.06, 0.2)  # ohm
# The published range of rail impedance suits about these lengths, on the published carrier.
SUITED = (150, 200)

_BLAMED = {DRIFT: "F2", STUCK_DRIVE: "F14", WELDED: "F15"}


class StudyCase(NamedTuple):
    readings: dict[str, float]
    state: str
    codes: frozenset[str]


def study(monitor: Monitor, count: int, seed: int) -> dict[str, Counter[str]]:
    """The scores on circuits that the limits suit, with fewer and fewer columns, and on any."""
    random = np.random.default_rng(seed)
    suited = list(cases(count, SUITED, ["F1"], random))
    anywhere = list(cases(count, (SHORTEST, LONGEST), list(CARRIERS), random))
    return {
        "all columns": score(monitor, suited),
        "no train": score(monitor, suited, withheld=(TRAIN,)),
        "no train or relay": score(monitor, suited, withheld=(TRAIN, RELAY)),
        "any circuit": score(monitor, anywhere),
    }


def cases(
    count: int, lengths: tuple[int, int], carriers: Sequence[str], random: np.random.Generator
) -> Iterator[StudyCase]:
    """Each with one to four faults, and half of them with a train."""
    for _ in range(count):
        length = random.uniform(*lengths)
        faults = random.choice(FAULTS, random.integers(1, 5), replace=False).tolist()
        spread = {
            part.name: getattr(USUAL, part.name) * random.uniform(1 - TOLERANCE, 1 + TOLERANCE)
            for part in fields(USUAL)
        }
        circuit = ElectricalCircuit(
            length,
            str(random.choice(carriers)),
            train=random.uniform(0, length) if random.random() < 0.5 else None,
            shunt=random.uniform(*SHUNTS),
            faults={fault: random.uniform(*SEVERITIES) for fault in faults},
            broken_at=random.uniform(0, length),
            sound=replace(USUAL, **spread),
        )
        run = simulate(circuit, NOISE, random)
        states = (SHOWN_OCCUPIED, FREE) if circuit.train is None else (OCCUPIED, SHOWN_FREE)
        codes = frozenset(_BLAMED.get(fault, fault) for fault in faults)
        yield StudyCase(metered(run.readings, NOISE, random), states[run.relay_up], codes)


def score(
    monitor: Monitor, drawn: Sequence[StudyCase], withheld: Sequence[str] = ()
) -> Counter[str]:
    rows = [{k: v for k, v in case.readings.items() if k not in withheld} for case in drawn]
    total: Counter[str] = Counter()
    for case, verdict in zip(drawn, monitor.verdicts(rows), strict=True):
        total.update(_marks(case, verdict))
    return total


def _marks(case: StudyCase, verdict: Verdict) -> dict[str, int]:
    named = {code.removeprefix("N") for code in (*verdict.faults, *verdict.near_faults)}
    right, dangerous = verdict.state == case.state, case.state == SHOWN_FREE
    return {
        "cases": 1,
        "state_right": int(right),
        "all_right": int(right and named == case.codes),
        "no_false_code": int(named <= case.codes),
        "faults": len(case.codes),
        "faults_named": len(named & case.codes),
        "faults_as_consequence": len(case.codes.intersection(verdict.consequences)),
        "dangerous": int(dangerous),
        "dangerous_found": int(dangerous and right),
        "not_dangerous": int(not dangerous),
        "false_danger": int(verdict.state == SHOWN_FREE and not dangerous),
    }
