"""What a signalling engineer expects always to hold. The prover keeps only what it can prove."""

from collections.abc import Iterator
from itertools import chain

from cpn.net.conditions import Formula, negation, some
from cpn.rail.actions import HAZARDS
from cpn.rail.invariants import as_built, basic
from cpn.rail.railway import Railway


def candidates(railway: Railway) -> Iterator[Formula]:
    """None of them is expected to outlast a hazard."""
    ended = railway.state.ended_by(*HAZARDS)
    yield from (negation(railway.state.ended_by(hazard)) for hazard in HAZARDS)
    for candidate in chain(*(kind(railway) for kind in (*basic.KINDS, *as_built.KINDS))):
        yield some(ended, candidate)
