"""Reading a fault tree from a `.tree` file."""

import re
from importlib.resources import files
from pathlib import Path

from cpn.equipment.fault_tree.tree import HOURS_A_YEAR, BasicEvent, FaultTree, Gate
from cpn.errors import InputError, Location
from cpn.support.statements import NAME, quoted, read_statements

BUILT_IN = {"ti21m": Path(str(files(__package__) / "data" / "ti21m.tree"))}

_HOURS = {
    **dict.fromkeys(["s", "second"], 1 / 3600),
    **dict.fromkeys(["min", "minute"], 1 / 60),
    **dict.fromkeys(["h", "hr", "hour"], 1.0),
    **dict.fromkeys(["d", "day"], 24.0),
    **dict.fromkeys(["y", "yr", "year"], float(HOURS_A_YEAR)),
}
# A comma with three digits after it may be a decimal comma or not, so it is refused.
_NUMBER = r"((?:\d{1,15}(?:\.\d{0,20}|,(?!\d{3}\b)\d{1,20})?|0,\d{3}|\.\d{1,20})(?:e[-+]?\d{1,2})?)"
_UNIT = rf"({'|'.join(_HOURS)})s?"
_RATE = re.compile(
    rf"(?:rate )?{_NUMBER} ?(?:(?:per |/ ?){_UNIT}|fit)(?:[,;]? repair {_NUMBER} ?{_UNIT})?"
)
_STATEMENT = re.compile(rf"({NAME}) ?([=:]) ?(.*)")
_EVENT_HINT = "Write 2e-6 per hour, or 0.1 per year, repair 8 hours, or probability 0.01."
_GATE_HINT = "Write a or b or c, a and b, or 2 of a, b, c. An inner gate needs a line of its own."


def read_fault_tree(path: Path) -> FaultTree:
    """The tree whose top is the one gate that no other uses."""
    nodes: list[BasicEvent | Gate] = []
    for text, where in read_statements(path):
        if not (match := _STATEMENT.fullmatch(text)):
            hint = "A gate is like top = a or b, and an event like a: 2e-6 per hour."
            raise InputError(f"{quoted(text)} is neither a gate nor an event", where, hint)
        name, sign, body = match.groups()
        nodes.append(_gate(name, body, where) if sign == "=" else parse_event(name, body, where))
    used = {name for node in nodes if isinstance(node, Gate) for name in node.inputs}
    unused = [node for node in nodes if node.name not in used]
    top = next((node for node in [*unused, *nodes] if isinstance(node, Gate)), nodes[0])
    tree = FaultTree(top.name, nodes)
    # A part that was forgotten would make the system look better than it is.
    for node in [*unused, *nodes]:
        if node.name not in tree.events and node.name not in tree.gates:
            hint = "Add it to a gate, or remove it."
            raise InputError(f"{node.name} is not part of the tree of {top.name}", node.where, hint)
    return tree


def parse_event(name: str, text: str, where: Location | None = None) -> BasicEvent:
    """From words like `2e-6 per hour, repair 8 hours`, `500 FIT` or `probability 0.01`."""
    words = " ".join(text.lower().replace("−", "-").replace("–", "-").split())
    if match := re.fullmatch(rf"probability {_NUMBER}", words):
        if _number(match[1]) > 1:
            raise InputError(f"the probability of {name} is above 1", where)
        return BasicEvent(name, probability=_number(match[1]), where=where)
    if not (match := _RATE.fullmatch(words)):
        message = f"{name}: {quoted(text)} is not a failure rate with its unit"
        raise InputError(message, where, _EVENT_HINT)
    count, per, repair, unit = match.groups()
    rate = _number(count) / (_HOURS[per] if per else 1e9)
    return BasicEvent(name, rate, _number(repair) * _HOURS[unit] if repair else None, where=where)


def parse_hours(text: str) -> float | None:
    """From words like `3 years` or `1000h`. A bare number is in years."""
    match = re.fullmatch(rf"{_NUMBER} ?(?:{_UNIT})?", text.strip().lower())
    return _number(match[1]) * _HOURS[match[2] or "year"] if match else None


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _gate(name: str, body: str, where: Location) -> Gate:
    if vote := re.fullmatch(r"(\d{1,6}) of (.+)", body, re.IGNORECASE):
        inputs, needed = re.split(r" ?, ?", vote[2]), int(vote[1])
    else:
        words = re.split(r" (and|or) ", body, flags=re.IGNORECASE)
        inputs, kinds = words[::2], {word.lower() for word in words[1::2]}
        if len(kinds) > 1:
            raise InputError(f"the gate {name} mixes AND with OR", where, _GATE_HINT)
        needed = len(inputs) if kinds == {"and"} else 1
    seen = set()
    for below in inputs:
        if not re.fullmatch(NAME, below):
            raise InputError(f"the gate {name}: {quoted(below)} is not a name", where, _GATE_HINT)
        if below in seen:
            hint = "Two parts of one kind need two names."
            raise InputError(f"the gate {name} has the input {below} twice", where, hint)
        seen.add(below)
    if not 1 <= needed <= len(inputs):
        raise InputError(f"the gate {name} needs {needed} of {len(inputs)} inputs", where)
    return Gate(name, needed, tuple(inputs), where)
