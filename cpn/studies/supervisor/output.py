"""The supervised layout: the user's own text, comments and all, and then the new rules."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from cpn.errors import EngineError, InputError, Location
from cpn.model import Model
from cpn.net.conditions import FALSE
from cpn.rail.layout.elements import Guard, Layout
from cpn.rail.layout.read import parse_layout
from cpn.rail.layout.write import show_layout, show_rule
from cpn.rail.stations.read import read_station
from cpn.spec.names import where_is
from cpn.support.files import read_text, replacing

_QUOTED = re.compile(r'"(?:[^"]|"")*"|[“”„«].*?[“”»]|\S+')


def require_layout_name(path: Path) -> None:
    if path.suffix.lower() != ".rail":
        hint = "Give it a name that ends in .rail, so that a spec can use it."
        raise InputError("the output is a layout", Location(str(path)), hint)


def rule_lines(rules: Sequence[Guard]) -> Iterator[str]:
    for rule in rules:
        yield from (show_rule(rule) + ("  # never" if rule.condition == FALSE else "")).split("\n")


def write_supervised(model: Model, rules: Sequence[Guard], path: Path) -> None:
    """Writes the model's layout with these rules, unless it would read back as anything else."""
    assert model.railway
    layout = model.railway.layout
    text = _own_text(model, layout, path.parent).rstrip("\n") + "\n"
    if rules:
        spec = " ".join(Path(model.name).name.split())
        head = f"# Added by `cpn supervise` for the trains and checks of {spec}."
        text += "\n".join(["", head, "# For other traffic, verify again.", *rule_lines(rules), ""])
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
        # Without a `layout` line it is named after its file.
        written = replace(read_station(scratch).layout, name=layout.name)
        if written != replace(layout, rules=(*layout.rules, *rules)):
            raise EngineError(f"{path} would not read back as the layout that was verified")


def _own_text(model: Model, layout: Layout, folder: Path) -> str:
    source = model.files[1] if len(model.files) > 1 else None
    if source is None or source.suffix.lower() != ".rail" or read_station(source).layout != layout:
        return show_layout(layout, model.notes)  # it was imported, or given another table
    text = read_text(source)
    table = parse_layout(text, str(source)).table
    if not table or not (where := where_is(table)) or folder.resolve() == source.parent.resolve():
        return text
    # The table's file is named from the layout's folder, and the new layout has another.
    moved = os.path.relpath((source.parent / table.replace("\\", "/")).resolve(), folder.resolve())
    quoted = '"{}"'.format(Path(moved).as_posix().replace('"', '""'))
    lines = text.split("\n")
    line, start = lines[where.line - 1], where.column - 1
    lines[where.line - 1] = line[:start] + _QUOTED.sub(lambda _: quoted, line[start:], count=1)
    return "\n".join(lines)
