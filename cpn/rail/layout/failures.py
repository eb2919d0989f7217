"""The ways in which equipment and drivers can fail."""

from collections.abc import Iterable, Sequence

from cpn.errors import InputError
from cpn.rail.layout.plan import TrackPlan
from cpn.spec.names import require, where_is
from cpn.spec.words import FAILURE_KINDS, Failure, FailureKind, Rate

_EQUIPMENT: dict[FailureKind | None, str] = {
    "shows clear": "track circuit",
    "shows occupied": "track circuit",
    "loses shunt": "track circuit",
    "sticks": "switch",
    "detected wrong": "switch",
    "passed at stop": "signal",
    None: "track circuit, switch or signal",
}


def possible_failures(plan: TrackPlan) -> tuple[Failure, ...]:
    """Every failure that the layout can have. A yard has no track circuit to fail."""
    return matching(plan, [Failure()])


def matching(plan: TrackPlan, patterns: Iterable[Failure]) -> tuple[Failure, ...]:
    """The failures that these stand for, each once and with its equipment's first name."""
    found: list[Failure] = []
    for pattern in patterns:
        kinds, item = [pattern.kind] if pattern.kind else FAILURE_KINDS, pattern.item
        if item is None:
            found += [Failure(k, name) for k in kinds for name in _names(plan, k).values()]
        elif named := [Failure(k, name) for k in kinds if (name := _first_name(plan, k, item))]:
            found += named
        elif item in plan.yards:
            message = f"the yard {item} has no track circuit that could fail"
            raise InputError(message, where_is(item), "Name a section outside the yards.")
        else:
            known = {name: None for kind in kinds for name in _names(plan, kind)}
            require(item, known, _EQUIPMENT[pattern.kind])
    return tuple(dict.fromkeys(found))


def rate_of(plan: TrackPlan, rates: Sequence[Rate], failure: Failure) -> Rate | None:
    """The rate given for the failure's own item, or else for its kind. Of equals, the last.

    A loss of shunt that has none takes that of `shows clear`.
    """
    fitting = [
        rate
        for rate in rates
        if rate.failure.kind in (None, failure.kind)
        if rate.failure.item is None or failure in matching(plan, [rate.failure])
    ]
    fitting.sort(key=lambda rate: (rate.failure.item is not None, rate.failure.kind is not None))
    if not fitting and failure.kind == "loses shunt":
        return rate_of(plan, rates, Failure("shows clear", failure.item))
    return fitting[-1] if fitting else None


def _names(plan: TrackPlan, kind: FailureKind) -> dict[str, str]:
    """Each name of what can fail in this way, with its first name."""
    names = {
        "track circuit": [*plan.circuits, *plan.sections],
        "switch": [*plan.switches],
        "signal": [*plan.signal_names],
    }
    return {n: first for n in names[_EQUIPMENT[kind]] if (first := _first_name(plan, kind, n))}


def _first_name(plan: TrackPlan, kind: FailureKind, name: str) -> str | None:
    if _EQUIPMENT[kind] == "signal":
        return plan.signal_names[name].name if name in plan.signal_names else None
    if _EQUIPMENT[kind] == "switch":
        return name if name in plan.switches else None
    circuit = name if name in plan.circuits else plan.circuit_of.get(name)
    return circuit if circuit and plan.yards.isdisjoint(plan.circuits[circuit]) else None
