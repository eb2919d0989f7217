"""The SWTbahn's `interlocking_table.yml` as the routes of a layout."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from cpn.errors import InputError, Location
from cpn.rail.layout.elements import Route, Setting
from cpn.rail.layout.plan import TrackPlan
from cpn.spec.names import Name, located, require
from cpn.spec.words import POSITIONS
from cpn.support.files import read_text
from cpn.support.notes import Notes

MAX_BYTES = 64 * 2**20
MAX_DEPTH = 20

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def read_swtbahn_table(
    path: Path, plan: TrackPlan, notes: Notes, sheet: str = ""
) -> tuple[Route, ...]:
    document = _document(read_text(path, MAX_BYTES), str(path))
    rows = document.get("interlocking-table") if isinstance(document, dict) else None
    if not isinstance(rows, list) or not rows:
        hint = "It should have a list of routes under `interlocking-table:`."
        raise InputError("this is not an SWTbahn route table", Location(str(path)), hint)
    notes.count("SWTbahn table", {"route": len(rows)})
    return tuple(_route(_Entry(row, Location(str(path))), plan) for row in rows)


class _Entry:
    def __init__(self, fields: object, where: Location) -> None:
        if not isinstance(fields, dict):
            where = fields.where or where if isinstance(fields, Name) else where
            raise InputError("an entry such as `- id: ...` is needed here", where)
        self._fields = fields
        self._where = next((key.where for key in fields if key.where), where)

    def word(self, key: str) -> Name:
        value = self._fields.get(key)
        if not isinstance(value, Name) or not value or not value.isprintable():
            raise InputError(f"this entry needs a name for `{key}`", self._where)
        return value

    def entries(self, key: str) -> Iterator["_Entry"]:
        items = self._fields.get(key) or []
        if not isinstance(items, list):
            raise InputError(f"`{key}` should be a list", self._where)
        return (_Entry(item, self._where) for item in items)

    def ids(self, key: str) -> list[Name]:
        return [entry.word("id") for entry in self.entries(key)]


def _route(row: _Entry, plan: TrackPlan) -> Route:
    entry, end, way = row.word("source"), row.word("destination"), row.ids("path")
    plan.signal(entry)
    tracks = tuple(name for name in way if name not in plan.signal_names)
    plan.require_sections(tracks)
    # A signal at a buffer stop is not in the layout.
    if (
        end not in plan.signal_names
        and tracks
        and not all(map(plan.neighbours, plan.ends(tracks[-1])))
    ):
        end = located(tracks[-1], end.where)
    else:
        plan.signal(end)
    signals = dict.fromkeys([*row.ids("signals"), *way])
    passes = tuple(s for s in signals if s in plan.signal_names and s not in (entry, end))
    conflicts = tuple(row.ids("conflicts"))
    route = Route(entry, end, tracks, conflicts=conflicts, label=row.word("id"), passes=passes)
    switches: dict[Setting, None] = {}  # a slip that is crossed twice is listed twice
    for point in row.entries("points"):
        name, position = point.word("id"), point.word("position")
        require(located(position.lower(), position.where), POSITIONS, "position")
        switches[Setting(name, POSITIONS[position.lower() != "normal"])] = None
    return replace(route, switches=tuple(switches))


def _document(text: str, file: str) -> Any:
    """Lists, dicts and names. Built from events, so that depth is limited and aliases refused."""
    stack: list[list[Any]] = [[]]
    try:
        for event in yaml.parse(text, _LOADER):
            mark = event.start_mark
            where = Location(file, mark.line + 1, mark.column + 1) if mark else Location(file)
            if isinstance(event, yaml.ScalarEvent):
                stack[-1].append(located(event.value, where))
            elif isinstance(event, yaml.CollectionStartEvent):
                stack.append([])
                if len(stack) > MAX_DEPTH:
                    raise InputError(f"this is nested deeper than the limit of {MAX_DEPTH}", where)
            elif isinstance(event, yaml.SequenceEndEvent):
                items = stack.pop()
                stack[-1].append(items)
            elif isinstance(event, yaml.MappingEndEvent):
                items = stack.pop()
                stack[-1].append(_mapping(items, where))
            elif isinstance(event, yaml.AliasEvent):
                raise InputError("aliases are not read", where, "Write the entry in full.")
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = Location(file, mark.line + 1, mark.column + 1) if mark else Location(file)
        problem = getattr(error, "problem", None) or "a character that is not allowed"
        raise InputError(f"broken YAML: {problem}", where, "Indent with spaces only.") from None
    return stack[0][0] if stack[0] else None


def _mapping(items: list[Any], where: Location) -> dict[Name, Any]:
    mapping = {}
    for key, value in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key, Name):
            raise InputError("a key must be a word", where)
        if key in mapping:
            raise InputError(f"`{key}` is given twice in one entry", key.where)
        mapping[key] = value
    return mapping
