"""RailJSON, the infrastructure format of the Open Source Railway Designer (OSRD)."""

import math
from collections import Counter
from dataclasses import replace
from pathlib import Path

from cpn.errors import Location, did_you_mean
from cpn.rail.importers.survey.layout import Drawn, draw
from cpn.rail.importers.survey.meetings import SHAPES, Meeting, Through, connect
from cpn.rail.importers.survey.model import Boundary, Post, Survey, SurveyedTrack, Tip, spread
from cpn.rail.importers.survey.pieces import JOINT_BEHIND
from cpn.rail.importers.survey.routes import listed_route
from cpn.rail.layout.elements import XY, Layout, Route, Setting
from cpn.rail.layout.plan import TrackPlan, starting_signal
from cpn.spec.names import located, tidy
from cpn.support.files import read_text
from cpn.support.json_file import Record, is_number, parse_json
from cpn.support.notes import Notes

_Groups = dict[str, list[tuple[str, str]]]  # for each position of a switch, the ports that it joins
_Spot = tuple[SurveyedTrack, float]

_STRAIGHT = [("A1", "B1"), ("A2", "B2")]
_SWITCH_TYPES: dict[str, _Groups] = {
    "link": {"STATIC": [("A", "B")]},
    "point_switch": {"A_B1": [("A", "B1")], "A_B2": [("A", "B2")]},
    "crossing": {"STATIC": _STRAIGHT},
    "single_slip_switch": {"STATIC": _STRAIGHT, "A1_B2": [("A1", "B2")]},
    "double_slip_switch": {f"{a}_{b}": [(a, b)] for a in ("A1", "A2") for b in ("B1", "B2")},
}
_DIRECTIONS = ("STOP_TO_START", "START_TO_STOP")  # by the end of the track that they lead to
_ENDPOINTS = ("BEGIN", "END")
_KINDS = {
    "track_sections": "track",
    "switches": "node",
    "buffer_stops": "buffer stop",
    "detectors": "detector",
    "signals": "signal",
    "routes": "route",
}
_NO_BEARING = {
    *("operational_points", "speed_sections", "electrifications", "neutral_sections", "extensions"),
    *("slopes", "curves", "loading_gauge_limits", "sch", "sight_distance", "group_change_delay"),
}
_METRES_PER_DEGREE = 111_320


def read_railjson(path: Path, notes: Notes, with_routes: bool = True) -> Layout:
    document = parse_json(read_text(path), str(path))
    survey = Survey(tidy(path.stem) or "station", Location(str(path)), notes)
    return _Infrastructure(document, survey).layout(with_routes)


class _Infrastructure:
    def __init__(self, document: Record, survey: Survey) -> None:
        self._document, self._survey, self._notes = document, survey, survey.notes
        self._parts = {kind: _by_name(document.records(kind)) for kind in _KINDS}
        self._tracks: dict[str, SurveyedTrack] = {}
        self._groups: dict[str, tuple[Meeting, dict[str, list[Through]]]] = {}
        self._starts: dict[tuple[str, str, int], str] = {}  # the signal, by a route's `_entry`

    def layout(self, with_routes: bool) -> Layout:
        parts, notes = self._parts, self._notes
        title = f"RailJSON {tidy(self._document.text('version', ''))}".strip()
        notes.count(title, {noun: len(parts[kind]) for kind, noun in _KINDS.items()})
        for name, record in parts["track_sections"].items():
            self._track(name, record)
        self._switches()
        for name, record in parts["detectors"].items():
            track, position = self._spot(name, record)
            track.detectors.append((position, name))
        self._buffer_stops()
        self._signals()
        drawn = draw(self._survey)
        routes = self._routes(drawn) if with_routes else ()
        self._account(with_routes)
        return replace(drawn.layout, routes=routes)

    def _track(self, name: str, record: Record) -> None:
        if (length := record.number("length")) < 0:
            raise record.error(f"the track {name} has a length of {length:g} m")
        track = self._tracks[name] = self._survey.track(name, length)
        line = record.record("geo").items("coordinates")
        if all(isinstance(p, list) and p[1:] and all(map(is_number, p)) for p in line):
            track.course = spread([_mercator(*point[:2]) for point in line], length)

    def _track_of(self, record: Record) -> SurveyedTrack:
        if (name := tidy(record.text("track"))) not in self._tracks:
            hint = did_you_mean(name, self._tracks)
            raise record.error(f"there is no track section {name}", hint)
        return self._tracks[name]

    def _spot(self, name: str, record: Record) -> _Spot:
        track, position = self._track_of(record), record.number("position")
        if not -1 <= position <= track.length + 1:
            self._notes.assume("the track's end for what lies beyond it", name)
        return track, min(max(position, 0), track.length)

    def _switches(self) -> None:
        types, taken = dict(_SWITCH_TYPES), set[Tip]()
        for key in ("switch_types", "extended_switch_types"):
            for record in self._document.records(key):
                groups = record.record("groups")
                types[record.text("id")] = {
                    group: [(way.text("src"), way.text("dst")) for way in groups.records(group)]
                    for group in groups
                }
        for name, record in self._parts["switches"].items():
            if (kind := record.text("switch_type")) not in types:
                raise record.error(f"there is no switch type {kind}", did_you_mean(kind, types))
            tips = {}
            for port in dict.fromkeys(p for ways in types[kind].values() for w in ways for p in w):
                end = record.record("ports").record(port)
                if not list(end):
                    raise record.error(f"the switch {name} has no port {port}")
                tip = tips[port] = Tip(self._track_of(end), _choice(end, "endpoint", _ENDPOINTS))
                if tip in taken:
                    raise end.error(f"this end of {tip.track.name} is at two ports")
                taken.add(tip)
            ways = {g: [(tips[a], tips[b]) for a, b in joins] for g, joins in types[kind].items()}
            distinct = list({frozenset(w): w for group in ways.values() for w in group}.values())
            shape = sorted(Counter(tip for way in distinct for tip in way).values(), reverse=True)
            if tuple(shape) not in SHAPES or any(a == b for a, b in distinct):
                raise record.error(f"{name} is no link, switch, slip or crossing")
            if shape[0] > 1:
                self._notes.assume("that a switch's first position, such as A_B1, is normal")
            self._groups[name] = Meeting(name, distinct), ways
        meetings = [meeting for meeting, _ in self._groups.values()]
        for record in self._document.records("track_section_links"):  # of older versions
            ends = (record.record(key) for key in ("src", "dst"))
            a, b = (Tip(self._track_of(e), _choice(e, "endpoint", _ENDPOINTS)) for e in ends)
            if a == b or not taken.isdisjoint([a, b]):
                raise record.error("this link joins an end that is joined already")
            taken |= {a, b}
            meetings.append(Meeting(tidy(record.text("id", "link")), [(a, b)]))
        connect(self._survey, meetings, set())

    def _buffer_stops(self) -> None:
        survey = self._survey
        joined = {*survey.joins, *(tip for j in survey.junctions for tip in j.ports)}
        for name, record in self._parts["buffer_stops"].items():
            track, position = self._spot(name, record)
            nearer = int(2 * position > track.length)
            tips = Tip(track, nearer), Tip(track, 1 - nearer)
            if loose := [t for t in tips if t not in joined and t not in survey.boundaries]:
                survey.boundaries[loose[0]] = Boundary(name, False, name)
                if abs(position - loose[0].side * track.length) > JOINT_BEHIND:
                    self._notes.assume(
                        "that these buffer stops are at the end of their track", name
                    )
            else:
                self._notes.blame("BUFFER STOPS THAT ARE AT NO END OF A TRACK", name)

    def _signals(self) -> None:
        """A route starts at a detector, and its signal is the last one before that."""
        survey, notes = self._survey, self._notes
        posts = {}
        for name, record in self._parts["signals"].items():
            post = Post(name, name, _choice(record, "direction", _DIRECTIONS))
            posts[post] = self._spot(name, record)
            settings = (logical.record("settings") for logical in record.records("logical_signals"))
            if not any(str(setting.get("Nf")).lower() == "true" for setting in settings):
                remark = "that block signals (not Nf) clear only for a route, one train at a time"
                notes.assume(remark, name)
        stops = {boundary.id: tip for tip, boundary in survey.boundaries.items()}
        for entry in dict.fromkeys(map(_entry, self._parts["routes"].values())):
            kind, name, side = entry
            assumed = starting_signal(name)
            if kind == "BufferStop" and name in stops and stops[name].side != side:
                survey.start_signal(stops[name], assumed, name)
                self._starts[entry] = assumed
            elif kind == "Detector" and name in self._parts["detectors"]:
                spot = self._spot(name, self._parts["detectors"][name])
                post = _signal_before(posts, spot, side) or Post(assumed, assumed, side)
                if post not in posts:
                    notes.assume("a signal where a route starts at a bare detector", assumed)
                    notes.blame("THAT NO SIGNAL STANDS WHERE A ROUTE STARTS", name)
                posts[post], self._starts[entry] = spot, post.id
        exits = (route.record("exit_point") for route in self._parts["routes"].values())
        for name in dict.fromkeys(
            tidy(p.text("id")) for p in exits if p.text("type") == "Detector"
        ):
            for side in (0, 1) if name in self._parts["detectors"] else ():
                spot = self._spot(name, self._parts["detectors"][name])
                if before := _signal_before(posts, spot, side):
                    posts[before] = spot
        for post, (track, position) in posts.items():
            track.posts.append((position, post))

    def _routes(self, drawn: Drawn) -> tuple[Route, ...]:
        plan, routes = TrackPlan(drawn.layout), []
        standing = {(signal.section, signal.towards): name for name, signal in plan.signals.items()}
        for name, record in self._parts["routes"].items():
            point = record.record("exit_point")
            last = tidy(point.text("id"))
            exits = [standing[joint] for joint in drawn.joints.get(last, ()) if joint in standing]
            if point.text("type") == "BufferStop" or not exits:
                exits = [drawn.ends[last]] if last in drawn.ends else []
            entry = drawn.signal(self._starts.get(_entry(record), ""))
            for key in map(str, record.items("release_detectors")):
                if tidy(key) not in self._parts["detectors"]:
                    self._notes.blame(
                        "RELEASE DETECTORS THAT DO NOT EXIST", tidy(f"{key} in {name}")
                    )
            settings = self._settings(name, record)
            if found := listed_route(plan, self._notes, name, entry, exits, settings):
                routes.append(found[0])
        return tuple(routes)

    def _settings(self, route: str, record: Record) -> list[Setting]:
        settings: list[Setting] = []
        directions = record.record("switches_directions")
        for key in directions:
            meeting, groups = self._groups.get(tidy(key), (None, {}))
            if (group := directions.text(key)) not in groups or meeting is None:
                named = tidy(f"{key} {group} in {route}")
                self._notes.blame("SWITCHES OR POSITIONS THAT DO NOT EXIST", named)
                continue
            for way in groups[group]:
                settings += meeting.settings.get(way) or meeting.settings.get(way[::-1], ())
        return settings

    def _account(self, with_routes: bool) -> None:
        for key in self._document.unread():
            if key not in _NO_BEARING:
                self._notes.leave_out("these parts of the file", tidy(key))
        for kind in (kind for kind in _KINDS if with_routes or kind != "routes"):
            for name, record in self._parts[kind].items():
                for key in record.unread():
                    if key not in _NO_BEARING:
                        self._notes.leave_out(f'"{tidy(key)}" in {kind}', name)


def _by_name(records: list[Record]) -> dict[str, Record]:
    named: dict[str, Record] = {}
    for record in records:
        if not (name := located(tidy(record.text("id")), record.where)):
            raise record.error("this id is blank")
        if (first := named.setdefault(name, record)) is not record:
            raise record.error(f"the id {name} is used twice (also on line {first.where.line})")
    return named


def _choice(record: Record, key: str, words: tuple[str, str]) -> int:
    if (word := record.text(key)) not in words:
        raise record.error(f'"{key}" should be {" or ".join(words)}, not {word}')
    return words.index(word)


def _entry(route: Record) -> tuple[str, str, int]:
    point, side = route.record("entry_point"), _choice(route, "entry_point_direction", _DIRECTIONS)
    return point.text("type"), tidy(point.text("id")), side


def _signal_before(posts: dict[Post, _Spot], detector: _Spot, side: int) -> Post | None:
    """With no other detector between."""
    (track, position), sign = detector, 1 if side else -1
    behind = (sign * (position - at) for at, _ in track.detectors)
    room = min((distance for distance in behind if distance > 0), default=math.inf)
    distances = {
        post: abs(distance)
        for post, (on, at) in posts.items()
        if on is track and post.side == side
        if -JOINT_BEHIND <= (distance := sign * (position - at)) < room
    }
    return min(distances, key=distances.__getitem__, default=None)


def _mercator(longitude: float, latitude: float) -> XY:
    """In metres at the equator, with north at the top."""
    north = math.asinh(math.tan(math.radians(min(max(latitude, -89), 89))))
    return longitude * _METRES_PER_DEGREE, -math.degrees(north) * _METRES_PER_DEGREE
