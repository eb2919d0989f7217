"""The routes that the records of a table stand for, with the names of a track plan."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import get_args
from unicodedata import normalize

from cpn.errors import InputError
from cpn.rail.layout.elements import Phrase, Route, RouteKind, Setting, entries
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.provisions.registry import PROVISIONS
from cpn.rail.tables.completion import likely_path, slip_settings
from cpn.rail.tables.derivation import circuits_along
from cpn.rail.tables.sheets.cells import Names, Unclear, Vocabulary, is_empty
from cpn.rail.tables.sheets.columns import Column, may_be_prose
from cpn.rail.tables.sheets.locks import LockReader
from cpn.rail.tables.sheets.phrases import BY_KEYWORD, phrases_in, without_conditions
from cpn.rail.tables.sheets.records import RecordCell, RouteRecord
from cpn.spec.names import Name, located
from cpn.spec.words import RouteName, RouteRef
from cpn.support.notes import Notes
from cpn.support.sheets.conventions import plain_digits, quoted
from cpn.support.sheets.sheet import address


def routes_of(
    records: Sequence[RouteRecord], names: Vocabulary, plan: TrackPlan, notes: Notes
) -> tuple[Route, ...]:
    return _Reader(records, names, plan, notes).routes()


@contextmanager
def _reading(record: RouteRecord, cell: RecordCell) -> Iterator[None]:
    try:
        yield
    except Unclear as error:
        message, hint = error.args
        raise record.error(message, cell, hint) from None


def _at(name: str, record: RouteRecord, cell: RecordCell) -> Name:
    return located(name, record.where(cell))


class _Reader:
    def __init__(
        self, records: Sequence[RouteRecord], names: Vocabulary, plan: TrackPlan, notes: Notes
    ) -> None:
        self._records, self._names, self._plan, self._notes = records, names, plan, notes
        self._locks = LockReader((c for r in records for c in r.cells), names, plan, notes)
        self._tracks_listed = any("tracks" in record.block.header.fields for record in records)

    def routes(self) -> tuple[Route, ...]:
        records = self._records
        ends = [self._ends(record) for record in records]
        uses = Counter(ends)
        routes = [
            self._route(record, name, self._label(record, needed=uses[name] > 1))
            for record, name in zip(records, ends, strict=True)
        ]
        self._refuse_twins(routes)
        known: dict[str, list[RouteRef]] = defaultdict(list)
        for record, route in zip(records, routes, strict=True):
            for text in {cell.text for cell in map(record.first, ("route", "number")) if cell}:
                known[text].append(route.ref)
        titles = Names("route", known)
        return tuple(
            replace(route, conflicts=tuple(dict.fromkeys(self._conflicts(record, titles, known))))
            for record, route in zip(records, routes, strict=True)
        )

    def _refuse_twins(self, routes: Sequence[Route]) -> None:
        """Two blocks that have the same route are revisions, or say different things of it."""
        seen: dict[object, list[tuple[RouteRecord, Route]]] = defaultdict(list)
        for record, route in zip(self._records, routes, strict=True):
            ends = tuple(self._plan.signal_names.get(end, end) for end in (route.entry, route.exit))
            for earlier, twin in seen[ends]:
                named_apart = route.label and twin.label and route.label != twin.label
                differ = (set(route.switches), route.kind) != (set(twin.switches), twin.kind)
                if earlier.block is not record.block and not (named_apart and differ):
                    raise _twin_error(earlier, record, route)
            seen[ends].append((record, route))

    def _written_ends(self, cell: RecordCell) -> RouteName | None:
        text = cell.text.strip('"')
        found = self._names.ends_at(text, 0)
        return found[0] if found and found[1] == len(text) else None

    def _ends(self, record: RouteRecord) -> RouteName:
        names, entry, last = self._names, record.first("entry"), record.first("exit")
        titles = [cell for cell in map(record.first, ("route", "number")) if cell]
        given: list[str | None] = [None, None]
        for side, (cell, kind) in enumerate(((entry, names.signals), (last, names.exits))):
            if cell:
                with _reading(record, cell):
                    given[side] = _at(kind.one(cell.text), record, cell)
        for cell in titles:
            if (written := self._written_ends(cell)) and not (all(given) and _is_serial(cell)):
                if not last and given[1] not in (None, written.exit):
                    raise _disagreement(record, cell, given[1])
                for side, name in enumerate(written):
                    self._refuse_other_end(record, cell, name, given[side])
                    given[side] = given[side] or _at(name, record, cell)
        if given[0] and given[1]:
            return RouteName(given[0], given[1])
        lacking = "entry" if last else "exit"
        columns = record.block.header.columns
        index = next((i for i, column in columns.items() if column.field == lacking), None)
        if index is None and titles:
            with _reading(record, titles[0]):
                list(names.exits.all(titles[0].text))
                raise Unclear(f"{titles[0].text} is not a route's ends", "Write them as S1 -> S2.")
        hint = record.block.how_to_omit_row(record.row)
        raise record.block.grid.error(f"the route has no {lacking}", record.row, index, hint)

    def _refuse_other_end(
        self, record: RouteRecord, cell: RecordCell, name: str, given: str | None
    ) -> None:
        """A route may be named after its platform, and end at the signal there.

        Where a plan has two signals called S, the importers call one of them S_2.
        """
        signals = self._plan.signal_names
        if not given or given not in signals or name not in signals:
            return
        if signals[given] != signals[name] and not re.fullmatch(rf"{re.escape(name)}_\d+", given):
            raise _disagreement(record, cell, given)

    def _label(self, record: RouteRecord, needed: bool) -> str | None:
        """A serial number is a route's name only where its ends do not tell it from another."""
        for cell in filter(None, map(record.first, ("route", "number"))):
            serial = cell.column.field == "number" and cell.text.rstrip(".").isdecimal()
            if not self._written_ends(cell) and (needed or not serial):
                return _at(plain_digits(cell.text), record, cell)
        return None

    def _route(self, record: RouteRecord, ends: RouteName, label: str | None) -> Route:
        tracks: dict[str, list[str]] = defaultdict(list)
        settings: dict[str, list[Setting]] = defaultdict(list)
        controls: list[Phrase] = []
        for cell in record.cells:
            with _reading(record, cell):
                keyword, plain, phrases = cell.column.field, cell, cell.text
                if cell.column == Column("tracks"):
                    rest, phrases = without_conditions(cell.text, self._names)
                    keyword, plain = "proves", replace(cell, text=rest)
                if keyword in BY_KEYWORD:
                    controls += self._phrases(record, cell, keyword, phrases)
                for field, (name, position) in self._locks.items(plain):
                    if not position:
                        tracks[field].append(_at(name, record, cell))
                    elif (name, position) not in settings[field]:
                        settings[field].append(Setting(_at(name, record, cell), position))
        aspect = "green"
        if shown := record.first("aspect"):
            aspect = _at(normalize("NFKC", shown.text).lower().rstrip("."), record, shown)
        route = Route(
            *ends,
            tuple(dict.fromkeys(tracks["tracks"])),
            tuple(settings["switches"]),
            aspect=aspect,
            label=label,
            passes=tuple(tracks["passes"]),
            provided=tuple(
                entry
                for key in (provision.keyword for provision in PROVISIONS)
                for entry in entries(key, [*tracks[key], *settings[key]])
            ),
            kind=self._kind(record),
            controls=tuple(controls),
        )
        return self._completed(record, route)

    def _phrases(
        self, record: RouteRecord, cell: RecordCell, keyword: str, text: str
    ) -> list[Phrase]:
        try:
            phrases = phrases_in(text, keyword, self._names, self._plan)
        except Unclear:
            if not may_be_prose(title := record.block.header.title(cell.index)):
                raise
            self._notes.leave_out(f"cells under {quoted(title)} that are not understood", text)
            return []
        return [Phrase(keyword, tuple(_at(w, record, cell) for w in p.words)) for p in phrases]

    def _kind(self, record: RouteRecord) -> RouteKind:
        cell = record.first("kind")
        if not cell:
            return "main"
        kinds: tuple[RouteKind, ...] = get_args(RouteKind)
        with _reading(record, cell):
            written = Names("kind of route", kinds).one(cell.text.replace("-", " "))
        return next(kind for kind in kinds if kind == written)

    def _completed(self, record: RouteRecord, route: Route) -> Route:
        """With the halves of its slips, and with tracks if the table has no column for them."""
        grid, header = record.block.grid, record.block.header
        slips, untold = self._names.slips, "tracks" not in header.fields
        if untold and self._tracks_listed:
            hint = "Give it a Tracks column."
            message = "this block lists no tracks, though another does"
            raise grid.error(message, header.row, min(header.columns), hint)
        for switch, _ in route.provided_switches:
            if switch in slips and isinstance(switch, Name) and switch.where:
                _, row, column = switch.where
                hint = f"Name the half that is meant: {switch}a or {switch}b."
                raise grid.error(f"{switch} is a double slip", row, column - 1, hint)
        straight = {slips[s]: position == "normal" for s, position in route.switches if s in slips}
        if not straight and not untold:
            return route
        plain = replace(route, switches=tuple(s for s in route.switches if s.switch not in slips))
        path = (
            likely_path(self._plan, plain, self._plan.detected_with(route.tracks), straight) or ()
        )
        halves = [s for slip, across in straight.items() for s in slip_settings(slip, across, path)]
        if untold:
            self._notes.assume("the tracks of each route's path, AS THE TABLE LISTS NONE")
            route = replace(route, tracks=circuits_along(self._plan, path))
        return replace(route, switches=(*plain.switches, *halves))

    def _conflicts(
        self, record: RouteRecord, titles: Names, known: dict[str, list[RouteRef]]
    ) -> Iterator[RouteRef]:
        for cell in record.cells:
            if cell.column.field != "conflicts" or is_empty(cell.text):
                continue
            with _reading(record, cell):
                for written in self._names.routes(cell.text, titles):
                    meant = known[written] if isinstance(written, str) else [written]
                    if len(set(meant)) > 1 and not self._names.ends_at(str(written), 0):
                        raise Unclear(f"several rows are called {written}", "Rename one.")
                    for route in meant:
                        if isinstance(route, str):
                            yield _at(route, record, cell)
                        else:
                            yield RouteName(*(_at(name, record, cell) for name in route))


def _is_serial(cell: RecordCell) -> bool:
    """Such as 1-2, which is no route's ends even if signals have those names."""
    return cell.column.field == "number" and not any(map(str.isalpha, cell.text))


def _disagreement(record: RouteRecord, cell: RecordCell, name: str | None) -> InputError:
    message = f"{quoted(cell.text)} does not agree with {name} in the same row"
    return record.error(message, cell, "Correct one of them.")


def _twin_error(earlier: RouteRecord, record: RouteRecord, route: Route) -> InputError:
    first, second = earlier.block.grid, record.block.grid
    also = address((earlier.row, earlier.cells[0].index))
    message = f"the route {route.entry} -> {route.exit} is also at {also}"
    parts = ["", ""]
    if first is second:
        parts = [earlier.block.cells, record.block.cells]
    else:
        message += f" of the sheet {first.sheet.name}"
    choices = (grid.omitting(part) for grid, part in zip((first, second), parts, strict=True))
    return record.error(message, record.cells[0], f"Leave one out: {' or '.join(choices)}")
