"""What every railway must be, whatever its spec asks: safe and free of deadlock."""

from dataclasses import replace

from cpn.errors import InputError, Location
from cpn.model import Model
from cpn.rail.actions import HAZARDS, hazards_of
from cpn.rail.railway import Railway
from cpn.spec.claims import Bound, Claim, Modal, No, Requirement, Spec

ESSENTIALS = (*map(No, HAZARDS), No("deadlock"))


def is_essential(claim: Claim | None) -> bool:
    """Whether it is `no deadlock`, or says that something never happens."""
    match claim:
        case Modal(mode):
            return mode in ("never", "always")
        case Bound(_, limit):
            return limit is not None
    return claim in ESSENTIALS


def railway_and_spec(model: Model, command: str) -> tuple[Railway, Spec]:
    """The model's railway, and its spec with the essential checks that it lacks at the end."""
    if model.railway is None or model.spec is None:
        hint = 'Write a spec that says `use "LAYOUT.rail"` and has `train` lines.'
        raise InputError(f"`{command}` needs a spec for a railway", Location(model.name), hint)
    stated = [requirement.claim for requirement in model.spec.requirements]
    needed = (*map(No, hazards_of(model.railway.layout)), No("deadlock"))
    added = [Requirement(claim) for claim in needed if claim not in stated]
    return model.railway, replace(model.spec, requirements=(*model.spec.requirements, *added))
