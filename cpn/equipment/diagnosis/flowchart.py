"""A flowchart of actions and decisions, in a `.flow` file, as a net.

The arrows into a step are a place, an action is a transition, and a decision X is a pair of
transitions X_t and X_f in conflict.
"""

import re
from pathlib import Path
from typing import NamedTuple

from cpn.errors import InputError, Location, did_you_mean
from cpn.net.expr import Const, one
from cpn.net.model import Net, Place, Transition
from cpn.net.multiset import NO_TOKENS, multiset
from cpn.support.statements import NAME, quoted, read_statements

_ACTION = re.compile(rf"action ({NAME}) ?: ?then ({NAME})", re.IGNORECASE)
_DECISION = re.compile(
    rf"decision ({NAME}) ?: ?(yes|no) ({NAME}) ?, ?(?!\2)(?:yes|no) ({NAME})", re.IGNORECASE
)
_END = re.compile(rf"end ({NAME}(?: ?, ?{NAME})*)", re.IGNORECASE)
_HINT = "Write action A: then B, or decision A: yes B, no C, or end A, B."


class _Step(NamedTuple):
    name: str
    exits: dict[str, str]  # each transition, and the step that it leads to; none for an end
    where: Location


def read(path: Path) -> Net:
    """The run begins at the first action or decision in the file."""
    steps: dict[str, _Step] = {}
    for text, where in read_statements(path):
        for step in _steps(text, where):
            if steps.setdefault(step.name, step) is not step:
                raise InputError(f"there are two steps named {step.name}", where)
    first = next((step for step in steps.values() if step.exits), None)
    if first is None:
        raise InputError("the flowchart has no action or decision", Location(str(path)), _HINT)
    _check_arrows(steps, first)
    before = {name: f"before_{name}" if step.exits else name for name, step in steps.items()}
    start, token = multiset({(): 1}), one(Const(()))
    places = [
        Place(before[name], initial=start if step is first else NO_TOKENS, where=step.where)
        for name, step in steps.items()
    ]
    transitions = [
        Transition(name, {before[step.name]: token}, {before[target]: token}, where=step.where)
        for step in steps.values()
        for name, target in step.exits.items()
    ]
    return Net(path.stem, places, transitions)


def _steps(text: str, where: Location) -> list[_Step]:
    if match := _ACTION.fullmatch(text):
        return [_Step(match[1], {match[1]: match[2]}, where)]
    if match := _DECISION.fullmatch(text):
        yes, no = match.group(3, 4) if match[2].lower() == "yes" else match.group(4, 3)
        return [_Step(match[1], {f"{match[1]}_t": yes, f"{match[1]}_f": no}, where)]
    if match := _END.fullmatch(text):
        return [_Step(name.strip(), {}, where) for name in match[1].split(",")]
    raise InputError(f"{quoted(text)} is not a step of a flowchart", where, _HINT)


def _check_arrows(steps: dict[str, _Step], first: _Step) -> None:
    reached, waiting = {first.name}, [first]
    while waiting:
        step = waiting.pop()
        for target in step.exits.values():
            if target not in steps:
                hint = did_you_mean(target, steps) or f"If the run stops there, add: end {target}"
                raise InputError(f"there is no step named {target}", step.where, hint)
            if target not in reached:
                reached.add(target)
                waiting.append(steps[target])
    for step in steps.values():
        if step.exits and step.name not in reached:
            hint = f"The run begins at the first step in the file, {first.name}."
            raise InputError(f"no arrow leads from the start to {step.name}", step.where, hint)
