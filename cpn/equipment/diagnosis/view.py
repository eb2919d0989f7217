"""A diagnosis as text or JSON."""

from collections.abc import Iterator
from typing import Any

from cpn.engines.explicit.space import StateSpace
from cpn.equipment.diagnosis.symptoms import Diagnosis
from cpn.net.multiset import show_multiset
from cpn.support.text import counted, safe

_MOST_SHOWN = 50
_MOST_RUNS = 1000  # in JSON, since each is replayed

_NOMINAL = {
    "unique": "One run reaches {goal}:",
    "reordered": "The nominal run is not unique: the runs to {goal} have the same steps in "
    "different orders. One is:",
    "several": "The nominal run is not unique: different runs reach {goal}, and all count as "
    "nominal. A shortest is:",
    "none": "There is no nominal run: {goal} is never marked. So no symptom has a cause.",
    "unknown": "Undecided: {reason}. There may be more symptoms, and no cause is known.",
}


def diagnosis_json(diagnosis: Diagnosis) -> dict[str, Any]:
    space, goal = diagnosis.space, diagnosis.goal_node
    return {
        "goal": diagnosis.goal,
        "states": space.states,
        "reason": space.stop.message if space.stop else None,
        "nominal": diagnosis.nominal,
        "nominal_run": None if goal is None else _run(space, goal),
        "symptoms": [
            {
                "marking": _marking(space, symptom.node),
                "causes": symptom.causes,
                "run": _run(space, symptom.node) if number < _MOST_RUNS else None,
            }
            for number, symptom in enumerate(diagnosis.symptoms)
        ],
        "endless": diagnosis.endless,
    }


def diagnosis_text(diagnosis: Diagnosis) -> str:
    return "\n".join(map(safe, _lines(diagnosis)))


def _lines(diagnosis: Diagnosis) -> Iterator[str]:
    space, symptoms = diagnosis.space, diagnosis.symptoms
    yield f"{space.net.name}: {counted(space.states, 'state')}, {counted(len(symptoms), 'symptom')}"
    reason = space.stop.message if space.stop else ""
    yield _NOMINAL[diagnosis.nominal].format(goal=diagnosis.goal, reason=reason)
    if diagnosis.goal_node is not None:
        yield f"  {_steps(space, diagnosis.goal_node)}"
    for number, symptom in enumerate(symptoms[:_MOST_SHOWN], 1):
        held = _marking(space, symptom.node).items()
        places = (name if tokens == "1`()" else f"{name} = {tokens}" for name, tokens in held)
        yield ""
        yield f"Symptom {number}: {', '.join(places) or 'no tokens are left'}"
        if symptom.causes:
            yield f"  cause:   {' or '.join(symptom.causes)}"
        yield f"  example: {_steps(space, symptom.node)}"
    if len(symptoms) > _MOST_SHOWN:
        yield ""
        yield f"and {len(symptoms) - _MOST_SHOWN:,} more; --json lists them all"
    if diagnosis.endless:
        yield ""
        yield "Some runs can neither reach the goal nor stop."
        yield f"  cause:   {' or '.join(diagnosis.endless)}"


def _marking(space: StateSpace, node: int) -> dict[str, str]:
    held = zip(space.net.places, space.marking(node), strict=True)
    return {place.name: show_multiset(tokens, place.colours) for place, tokens in held if tokens}


def _run(space: StateSpace, node: int) -> list[str]:
    return [step.transition.name for step in space.trace(node).steps]


def _steps(space: StateSpace, node: int) -> str:
    return ", ".join(_run(space, node)) or "(no steps)"
