"""Every kind of file that cpn knows: how to tell it, and what reads and writes it.

Readers and writers are named as "module:function", and imported only for their own kind of file.
Their arguments go by what the file holds:

    net     read(path) -> Net                             write(subject, limits) -> str
    plan    read(path, notes, with_routes) -> Layout
    table   read(path, plan, notes, sheet) -> routes

The other kinds are read by the one command that takes them. They are here so that no report is
ever written over one.
"""

import os
import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, NamedTuple

from cpn.errors import InputError, Location

Content = Literal["spec", "net", "plan", "table", "other"]

_SHARED = (".xml", ".json")  # suffixes that say nothing of the format
_HEAD = 2**16  # bytes in which a mark is looked for
_COMMENT = re.compile(r"<!--.*?(-->|$)", re.DOTALL)


class Format(NamedTuple):
    holds: Content
    suffixes: str  # with spaces between
    read: str = ""
    write: str = ""
    mark: str = ""  # a pattern that its text has near the start, and that of no other format


def _root(*tags: str) -> str:
    return rf"<(\w+:)?({'|'.join(tags)})[\s>/]"


def _key(*keys: str) -> str:
    return rf'"({"|".join(keys)})"\s*:'


FORMATS = [
    Format("spec", ".spec"),
    Format("plan", ".rail", "cpn.rail.layout.read:read_plan"),
    Format(
        "plan",
        ".railml .xml",
        "cpn.rail.importers.railml.read:read_railml",
        mark=_root("railml", "infrastructure"),
    ),
    Format("plan", ".bahn", "cpn.rail.importers.swtbahn:read_bahn"),
    Format(
        "plan",
        ".ts2 .json",
        "cpn.rail.importers.ts2.read:read_ts2",
        mark=_key("trackItems", "__type__"),
    ),
    Format(
        "plan",
        ".railjson",
        "cpn.rail.importers.railjson:read_railjson",
        mark=_key(
            *("track_sections", "switches_directions", "switch_type", "buffer_stops", "detectors"),
            *("operational_points", "speed_sections", "electrifications", "logical_signals"),
        ),
    ),
    Format("table", ".csv .tsv .xlsx .xls .ods", "cpn.rail.tables.sheets.read:read_route_sheet"),
    Format("table", ".yml .yaml", "cpn.rail.importers.swtbahn_table:read_swtbahn_table"),
    Format("net", ".net", "cpn.formats.text.read:read", "cpn.export:as_net"),
    Format(
        "net",
        ".cpn",
        "cpn.formats.cpntools.read:read",
        "cpn.export:as_cpn",
        _root("workspaceElements"),
    ),
    Format("net", ".pnml", "cpn.formats.pnml.read:read", "cpn.export:as_pnml", _root("pnml")),
    Format("net", ".flow", "cpn.equipment.diagnosis.flowchart:read"),
    Format("net", ".dot .gv", write="cpn.export:as_dot"),
    Format("other", ".sml .tree .toml"),
    Format("other", "", mark=_root("property-set")),
]


def format_of(path: Path) -> Format | None:
    """By the name, or by the content where the name does not tell."""
    named = _by_suffix(path)
    if named and path.suffix.lower() not in _SHARED:
        return named
    return _by_content(path) or named


def is_source(path: Path) -> bool:
    """Whether an existing file is a model or a table, and so nothing that cpn made as a report."""
    if path.suffix.lower() in _SHARED:
        return _by_content(path) is not None
    named = _by_suffix(path)
    return named is not None and bool(named.read or not named.write)


def reader(path: Path, holds: Content) -> Callable[..., Any] | None:
    """None if the file does not hold that."""
    found = format_of(path)
    return _function(found.read) if found and found.holds == holds and found.read else None


def table_reader(path: Path) -> Callable[..., Any]:
    """The first in the list takes a file of any name, as exported sheets have many."""
    return reader(path, "table") or _function(next(f for f in FORMATS if f.holds == "table").read)


def writer(path: Path, others: tuple[str, ...] = ()) -> Callable[..., str]:
    """Of a net. `others` are further suffixes to suggest, if the name has none of these."""
    named = _by_suffix(path)
    if named and named.write:
        return _function(named.write)
    known = [suffix for f in FORMATS if f.write for suffix in f.suffixes.split()]
    hint = f"Its name should end in one of {', '.join([*known, *others])}."
    raise InputError("this is not a kind of file that cpn writes", Location(str(path)), hint)


def suffixes(*holding: Content) -> list[str]:
    """Of the files that can be read for these."""
    usable = (f for f in FORMATS if f.holds in holding and (f.read or not f.write))
    return [suffix for found in usable for suffix in found.suffixes.split()]


def _by_suffix(path: Path) -> Format | None:
    return next((f for f in FORMATS if path.suffix.lower() in f.suffixes.split()), None)


def _by_content(path: Path) -> Format | None:
    if not os.path.isfile(path):
        return None  # a pipe can be read only once
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD)
    except OSError:
        return None  # its reader will say why
    text = _COMMENT.sub("", head.replace(b"\0", b"").decode("latin-1"))  # also if in UTF-16
    marked = [
        (match.start(), number)
        for number, found in enumerate(FORMATS)
        if found.mark and (match := re.search(found.mark, text, re.IGNORECASE))
    ]
    return FORMATS[min(marked)[1]] if marked else None


def _function(name: str) -> Callable[..., Any]:
    module, function = name.split(":")
    found: Callable[..., Any] = getattr(import_module(module), function)
    return found
