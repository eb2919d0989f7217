"""The single entries of a row, each with the row as it would be without it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from cpn.rail.layout.elements import Phrase, Route
from cpn.rail.layout.table import Row

# The lists in a row, and what one entry of each is called.
_COLUMNS = {
    "tracks": "track",
    "switches": "switch",
    "conflicts": "conflict",
    "provided": "",  # each says its own
    "controls": "",
    "passes": "passes",
}


class Dropped(NamedTuple):
    kind: str
    entry: Any
    rest: Route


def each_dropped(row: Row) -> Iterator[Dropped]:
    for column, kind in _COLUMNS.items():
        entries = getattr(row.route, column)
        for entry in dict.fromkeys(entries):
            if column == "tracks" and entry == row.signal.section:
                continue  # the berth may be listed, and is ignored
            fewer: dict[str, Any] = {column: tuple(e for e in entries if e != entry)}
            if column == "controls" and entry.control == "locking" and len(entry.words) == 3:
                # Or else the model's ideal lock would take its place.
                fewer[column] += (Phrase("locking", (entry.words[0], "unlocked")),)
            yield Dropped(kind or entry[0], entry, replace(row.route, **fewer))
