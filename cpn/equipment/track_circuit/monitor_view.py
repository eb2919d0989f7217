"""What the monitor found in a log, as text, JSON or a table of rows."""

import json
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from textwrap import wrap

import click

from cpn.equipment.track_circuit.episodes import Episode, Episodes, LogRows
from cpn.equipment.track_circuit.log.header import LogColumn
from cpn.equipment.track_circuit.log.read import Log
from cpn.equipment.track_circuit.measurements import (
    MEASUREMENTS,
    PARTS,
    RELAY,
    TRAIN,
    Profile,
    Range,
)
from cpn.equipment.track_circuit.monitor import (
    FREE,
    OCCUPIED,
    SHOWN_FREE,
    SHOWN_OCCUPIED,
    STATES,
    UNKNOWN,
    Packed,
    Verdict,
    unpack,
)
from cpn.support.text import aligned, counted, safe

_MOST_SHOWN = 50
_LISTS = ("faults", "near_faults", "consequences", "unknown")
ROW_TITLES = ("row", "time", "circuit", "state", "presumed", *_LISTS)


def verdict_rows(batch: LogRows, verdicts: Packed) -> Iterator[tuple[object, ...]]:
    rows = zip(batch.numbers, batch.times, batch.circuits, verdicts, strict=True)
    for number, time, circuit, packed in rows:
        row = f"{batch.sheet}!{number}" if batch.sheet else number
        yield row, time.strip(), circuit.strip(), *_cells(packed.tobytes())


def monitor_json(log: Log, episodes: Episodes) -> Iterator[str]:
    """In lines, since there may be more episodes than memory holds."""
    head = {
        "rows": episodes.rows.total(),
        "circuits": list(episodes.circuits),
        "states": {state: episodes.rows[state] for state in STATES.values()},
        "codes": {code: episodes.rows_by_code[code] for code in _found_codes(episodes)},
        "columns": {column.title: column.meaning.name for column in log.columns},
        "ignored_columns": [title for title, _ in log.ignored],
        "unreadable_cells": log.unreadable,
        "notes": list(log.notes.reservations()),
    }
    yield json.dumps(head, indent=2).removesuffix("\n}") + ',\n  "episodes": ['
    for number, episode in enumerate(episodes.select(), 1):
        span = dict(zip(Episode._fields[:6], episode, strict=False))
        if episode.sheet:
            span["sheet"] = episode.sheet
        comma = "," if number < episodes.counts.total() else ""
        yield f"    {json.dumps(span | verdict_json(episode.verdict))}{comma}"
    yield "  ]\n}"


def verdict_json(verdict: Verdict) -> dict[str, object]:
    unknown = [code for code in PARTS if code in verdict.unknown or code in verdict.not_logged]
    return {key: getattr(verdict, key) for key in ROW_TITLES[3:]} | {"unknown": unknown}


def monitor_lines(log: Log, episodes: Episodes, profile: Profile, every: bool) -> Iterator[str]:
    """Unless `every` episode is asked for, only the first of those with something to report."""
    size = counted(episodes.rows.total(), "row"), counted(len(episodes.circuits), "circuit")
    yield safe(f"{log.file}: {', '.join(size)}")
    yield from _columns(log, profile)
    others = [SHOWN_OCCUPIED, UNKNOWN, FREE, OCCUPIED]
    for title, states in (("DANGER", [SHOWN_FREE]), ("Episodes", others)):
        chosen = episodes.select(states, notable=not every)
        for number, episode in enumerate(islice(chosen, None if every else _MOST_SHOWN)):
            if number == 0:
                yield ""
                yield _alarming(title) if states != others else title
            yield from _episode(episode, profile)
        if next(chosen, None):
            yield "  and more: --all lists every episode"
    yield ""
    yield from _summary(episodes)


def verdict_text(verdict: Verdict) -> str:
    lists = [(key.replace("_", " "), getattr(verdict, key)) for key in _LISTS]
    found = (f"{title} {', '.join(codes)}" for title, codes in lists if codes)
    return "; ".join([verdict.state + " (presumed)" * verdict.presumed, *found])


@lru_cache(4096)
def _cells(packed: bytes) -> tuple[str, ...]:
    state, presumed, *lists = verdict_json(unpack(packed)).values()
    codes = (" ".join(found) for found in lists if isinstance(found, Sequence))
    return str(state), "yes" if presumed else "no", *codes


def _columns(log: Log, profile: Profile) -> Iterator[str]:
    unlogged = [name for name in MEASUREMENTS if name in profile and not log.has(name)]
    yield from _listed("Understood:", [_understood(column) for column in log.columns])
    yield from _listed("Ignored:", [f"{title} ({why})" for title, why in log.ignored])
    yield from _listed("Not logged, so unknown:", unlogged)
    if log.decimal_commas:
        yield "Commas in numbers are read as decimal commas."
    if len(log.blocks) > 1:
        yield f"Read in {len(log.blocks)} blocks. What one of them lacks counts as not logged."
    if not log.has(TRAIN):
        yield "No train column: rails without signal count as a train, so a poor shunt is not seen."
    if not log.has(RELAY) and not log.has("relay_a"):
        yield "No relay or relay_a column: what the circuit shows is unknown."
    elif not log.has(RELAY):
        yield "No relay column: its current counts as its state, so a welded contact is not seen."
    if log.unreadable:
        count = counted(log.unreadable, "unreadable cell")
        yield safe(f"{count} taken as unknown, such as {log.first_unreadable}")
    yield from (safe(f"{line[0].upper()}{line[1:]}") for line in log.notes.reservations())


def _understood(column: LogColumn) -> str:
    name = column.meaning.name
    text = name if column.title == name else f"{column.title} = {name}"
    if name in MEASUREMENTS and not column.meaning.unit:
        return f"{text} (taken to be in {column.unit})"
    return text


def _listed(title: str, items: Sequence[str]) -> Iterator[str]:
    whole = ", ".join(safe(item).replace(" ", "\0") for item in items)
    for line in wrap(f"{title} {whole}" if items else "", 100, subsequent_indent="  "):
        yield line.replace("\0", " ")


def _episode(episode: Episode, profile: Profile) -> Iterator[str]:
    start = episode.start or f"row {episode.first_row}"
    end = episode.end or f"row {episode.last_row}"
    span = f"{start} to {end}, {episode.rows:,} rows" if episode.rows > 1 else start
    if episode.sheet:
        span += f" (sheet {episode.sheet})"
    verdict = episode.verdict
    line = safe(f"  {episode.circuit} {span}: {verdict_text(verdict)}".replace("   ", "  ", 1))
    yield _alarming(line) if verdict.state == SHOWN_FREE else line
    for code in (*verdict.faults, *verdict.near_faults):
        part = code.removeprefix("N")
        values = [
            f"{name} {episode.readings[name]:.4g}{_normal(profile[name])}"
            for name, measurement in MEASUREMENTS.items()
            if measurement.code == part and episode.readings[name] >= 0
        ]
        yield f"      {code}: {', '.join(values)}"


def _normal(limits: Range) -> str:
    if limits.max == math.inf:
        free = f"from {limits.min:g}"
    else:
        free = f"{limits.min:g} to {limits.max:g}" if limits.min else f"up to {limits.max:g}"
    if limits.occupied_max is None:
        return f" ({free})"
    return f" (free {free}, occupied up to {limits.occupied_max:g})"


def _summary(episodes: Episodes) -> Iterator[str]:
    if codes := _found_codes(episodes):
        parts = [(c, f"{episodes.rows_by_code[c]:,}", PARTS[c.removeprefix("N")]) for c in codes]
        yield from aligned([("code", "rows", "part"), *parts], "<>")
        yield ""
    seen = [state for state in STATES.values() if episodes.rows[state]]
    states = [(state, f"{episodes.rows[state]:,}", f"{episodes.counts[state]:,}") for state in seen]
    yield from aligned([("state", "rows", "episodes"), *states], "<>>")
    yield ""
    if dangerous := episodes.counts[SHOWN_FREE]:
        yield _alarming(f"DANGER: {SHOWN_FREE} in {counted(dangerous, 'episode')}")
    elif unknown := episodes.rows[UNKNOWN]:
        yield f"Undecided: the state is unknown in {counted(unknown, 'row')}."
    else:
        yield f"No track was found {SHOWN_FREE}."


def _found_codes(episodes: Episodes) -> list[str]:
    return [code for part in PARTS for code in (part, f"N{part}") if episodes.rows_by_code[code]]


def _alarming(text: str) -> str:
    return click.style(text, fg="red", bold=True)
