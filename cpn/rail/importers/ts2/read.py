"""A ts2 simulation as a layout with its routes."""

import io
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from cpn.errors import InputError, Location
from cpn.rail.importers.survey.layout import Drawn, draw
from cpn.rail.importers.survey.model import Survey
from cpn.rail.importers.survey.routes import listed_route
from cpn.rail.importers.ts2.items import read_items
from cpn.rail.importers.ts2.signals import SignalLibrary, Watch, is_buffer
from cpn.rail.importers.ts2.track import Tracks
from cpn.rail.layout.edges import unsignalled
from cpn.rail.layout.elements import Layout, Route, Setting, Signal
from cpn.rail.layout.plan import TrackPlan
from cpn.spec.names import located, tidy
from cpn.support.files import MAX_BYTES, read_bytes, read_text
from cpn.support.json_file import Record, parse_json
from cpn.support.notes import Notes

_NO_BEARING = {"__type__", "messageLogger", "options", "services", "trains", "trainTypes"}
_PERSISTENT = 2  # a route's initialState


def read_ts2(path: Path, notes: Notes, with_routes: bool = True) -> Layout:
    text = _unzipped(path) if path.suffix.lower() == ".ts2" else read_text(path)
    document = parse_json(text, str(path))
    if "trackItems" not in document:
        hint = 'A ts2 simulation has "trackItems", and RailJSON has "track_sections".'
        raise InputError("there is no track plan in this JSON", Location(str(path)), hint)
    survey = Survey(tidy(path.stem) or "station", Location(str(path)), notes)
    return _Simulation(document, survey).layout(with_routes)


def _unzipped(path: Path) -> str:
    broken = zipfile.BadZipFile, zlib.error, KeyError, ValueError, RuntimeError, EOFError
    with suppress(*broken), zipfile.ZipFile(io.BytesIO(read_bytes(path))) as archive:
        if archive.getinfo("simulation.json").file_size <= MAX_BYTES:
            return archive.read("simulation.json").decode("utf-8-sig")
    message = f"this is no zip archive with a simulation.json of up to {MAX_BYTES // 2**20} MB"
    raise InputError(message, Location(str(path)), "Save it again in the editor of ts2.")


class _Simulation:
    def __init__(self, document: Record, survey: Survey) -> None:
        self._survey, self._notes = survey, survey.notes
        self._items = read_items(document.record("trackItems"), survey.notes)
        self._library = SignalLibrary(document.record("signalLibrary"), survey.notes)
        listed = document.record("routes")
        self._routes = {key: listed.record(key) for key in listed}
        for key in document.unread():
            if key not in _NO_BEARING:
                self._notes.leave_out("these parts of the file", tidy(key))

    def layout(self, with_routes: bool) -> Layout:
        items, routes, library = self._items, self._routes.values(), self._library
        signals = [i for i in items.values() if i.kind == "signal" and not is_buffer(i)]
        counts = Counter(item.kind for item in items.values())
        found = {"line": counts["line"], "switch": counts["points"], "signal": len(signals)}
        self._notes.count("ts2 simulation", found | {"route": len(routes)})
        entries = {route.text("beginSignal") for route in routes}
        named = entries | {route.text("endSignal") for route in routes}
        if idle := [s for s in signals if s.id not in named and library.never_stops(s)]:
            self._notes.leave_out("signals that have no stop aspect", *(s.name for s in idle))
        automatic = {s: library.watches(s) for s in signals if s.id not in entries}
        watched = {key for aspects in automatic.values() for w in aspects for key in w.items}
        self._tracks = Tracks(items, self._survey, idle, watched)
        self._couple()
        drawn = draw(self._survey)
        plan = TrackPlan(drawn.layout)
        made = dict(plan.signals)
        for item in signals:
            for signal in map(plan.signal, drawn.signals.get(item.id, ())):
                watches = self._watches(drawn, plan, signal, automatic.get(item, []))
                made[signal.name] = replace(signal, watches=watches)
                if not watches:
                    library.note_worked(item)
        layout = replace(drawn.layout, signals=tuple(made.values()))
        return replace(layout, routes=tuple(self._table(drawn, layout)) if with_routes else ())

    def _couple(self) -> None:
        for key, junction in self._tracks.points.items():
            if not (other := self._items[key].record.text("pairedTiId", "")):
                continue
            lying = [
                {_reversed(r, k) for k in (key, other)} - {None} for r in self._routes.values()
            ]
            if other not in self._tracks.points or other == key or any(len(s) > 1 for s in lying):
                remark = "PAIRINGS WITH NO POINTS, OR THAT A ROUTE CONTRADICTS"
                self._notes.blame(remark, junction.name)
            elif self._tracks.points[other].works_with != junction.name:
                junction.works_with = self._tracks.points[other].name

    def _watches(
        self, drawn: Drawn, plan: TrackPlan, signal: Signal, aspects: list[Watch]
    ) -> tuple[str, ...]:
        """What is proved clear whichever of its aspects lets a train go."""
        if not aspects:
            return ()
        ahead = unsignalled(plan, (way.finish for way in plan.passages(plan.end_of(signal))))
        block = list(dict.fromkeys(end.section for end in ahead))
        proved = [{*self._sections(drawn, w.items), *(block if w.block else ())} for w in aspects]
        watches = set.intersection(*proved)
        off_the_plan = ahead[-1] in plan.open and all(len(plan.passages(e)) < 2 for e in ahead)
        if off_the_plan and block[0] in watches and not watches.issuperset(block):
            remark = "that signals beyond the plan guard the rest of the line past"
            self._notes.assume(remark, signal.name)
            watches.update(block)
        if not watches:
            self._notes.blame("THAT THESE SIGNALS CAN CLEAR WITH NO TRACK PROVED", signal.name)
        return tuple(s for s in dict.fromkeys([*block, *sorted(watches)]) if s in watches)

    def _sections(self, drawn: Drawn, keys: frozenset[str]) -> Iterator[str]:
        for key in keys:
            if junction := self._tracks.points.get(key):
                yield next(s.section for s in drawn.layout.switches if s.name == junction.name)
            for track, low, high in self._tracks.spans.get(key, ()):
                pieces = drawn.pieces.items()
                yield from (s for p, s in pieces if p.track is track and low <= p.offset <= high)

    def _table(self, drawn: Drawn, layout: Layout) -> Iterator[Route]:
        plan, notes = TrackPlan(layout), self._notes
        for key, record in self._routes.items():
            name, last = located(tidy(key) or "_", record.where), record.text("endSignal")
            exits = [drawn.ends[last]] if last in drawn.ends else drawn.signals.get(last, [])
            entry = drawn.signal(record.text("beginSignal"))
            if record.get("initialState") == _PERSISTENT:
                notes.assume("that routes which stay set are set anew for each train", name)
            found = listed_route(plan, notes, name, entry, exits, self._settings(name, record))
            if not found:
                continue
            route, path = found
            buffers = (item for item in self._items.values() if is_buffer(item))
            for stop in (item.name for item in buffers if item.name in route.passes):
                notes.blame("BUFFER STOPS THAT A ROUTE RUNS THROUGH", f"{stop} in {name}")
            given = dict(plan.with_coupled(route.switches))
            # The game itself takes facing points to be normal, and sets trailing ones.
            needs = [s for passage in path for s in passage.facing if s.position == "normal"]
            needs += [setting for passage in path for setting in passage.trailing]
            added = [setting for setting in dict.fromkeys(needs) if setting.switch not in given]
            for switch, _ in added:
                notes.assume("as ts2 does, the points that a route omits", f"{switch} in {name}")
            yield replace(route, switches=(*route.switches, *added))

    def _settings(self, route: str, record: Record) -> Iterator[Setting]:
        for key in record.record("directions"):
            if junction := self._tracks.points.get(key):
                yield Setting(junction.name, "reverse" if _reversed(record, key) else "normal")
            else:
                self._notes.blame("DIRECTIONS FOR NO POINTS", f"{tidy(key)} in {route}")


def _reversed(route: Record, points: str) -> bool | None:
    directions = route.record("directions")
    return None if directions.get(points) is None else bool(directions.number(points))
