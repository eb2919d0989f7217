"""The model railways of the University of Bamberg: plans in BahnDSL, and their route tables."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from cpn.errors import InputError, Location
from cpn.rail.importers.survey.layout import draw
from cpn.rail.importers.survey.model import Boundary, Post, Survey, SurveyedTrack, Tip, half
from cpn.rail.layout.elements import Circuit, Layout, Station
from cpn.spec.names import Name, located, require, require_distinct
from cpn.spec.words import Position
from cpn.support.files import read_text
from cpn.support.notes import Notes

MAX_BYTES = 16 * 2**20

_WORD = re.compile(r"--|[\w.:/]+|[^\s\ufeff]")
_OPENERS = {
    *("boards", "segments", "signals", "points", "peripherals", "reversers", "blocks", "platforms"),
    *("crossings", "layout", "trains", "features", "calibration"),
}
_KINDS = {"entry": "home", "exit": "exit", "shunting": "shunting", "block": None, "halt": None}
_SWITCH_PORTS = ("stem", "straight", "side")
_CROSSING_PORTS = ("down1", "up2", "down2", "up1")
_BLOCK_PORTS = ("down", "up")
_LENGTH = re.compile(r"(\d{1,9}(?:\.\d+)?)(mm|cm|m)", re.IGNORECASE)
_METRES = {"mm": 0.001, "cm": 0.01, "m": 1}
_SPACING = 100  # between joints; only their order counts


def read_bahn(path: Path, notes: Notes, with_routes: bool = False) -> Layout:
    """It has no routes: those are in a table of their own."""
    words = [
        located(word[0], Location(str(path), number, word.start() + 1))
        for number, line in enumerate(read_text(path, MAX_BYTES).split("\n"), 1)
        for word in _WORD.finditer(line.partition("#")[0])
    ]
    if len(words) < 2 or words[0].lower() != "module":
        hint = "A BahnDSL file begins with: module NAME"
        raise InputError("this is not an SWTbahn plan", Location(str(path)), hint)
    return _Plan(_parts(words[2:]), Survey(str(words[1]), Location(str(path)), notes)).layout()


def _parts(words: list[Name]) -> dict[str, list[Name]]:
    """The words between each keyword and its `end`, without the lists nested in them."""
    parts: dict[str, list[Name]] = {keyword: [] for keyword in _OPENERS}
    opened: list[Name] = []
    for word in words:
        if word.lower() in _OPENERS:
            opened.append(word)
        elif word.lower() == "end":
            if not opened:
                return parts
            opened.pop()
        elif len(opened) == 1:
            parts[opened[0].lower()].append(word)
    if opened:
        raise InputError(f"`{opened[-1]}` has no `end`", opened[-1].where)
    return parts


class _Plan:
    def __init__(self, parts: dict[str, list[Name]], survey: Survey) -> None:
        self._parts, self._survey = parts, survey
        words = parts["segments"]
        self._segments = [a for a, b in pairwise(words) if _is_address(b)]
        self._used: list[Name] = []
        self._ports: dict[str, Tip] = {}
        self._groups: list[Station] = []
        words = parts["signals"]
        self._kinds = {b: a.lower() for a, b in pairwise(words)}

    def layout(self) -> Layout:
        survey, notes = self._survey, self._survey.notes
        links = list(self._links())
        mentioned = {word for link in links for word in link}
        for name, segments in self._blocks():
            self._block(name, segments)
        points = list(self._placed("points"))
        crossings = list(self._placed("crossings"))
        for name, segment, starts in points:
            if any(f"{name}.{port}" in mentioned for port in _CROSSING_PORTS):
                self._double_slip(name, segment, starts)
            else:
                junction = survey.junction("switch", name, *self._arms(name, _SWITCH_PORTS))
                junction.starts, junction.section = starts, segment
        for name, segment, _ in crossings:
            survey.junction("crossing", name, *self._arms(name, _CROSSING_PORTS)).section = segment
        require_distinct(self._used, "in two blocks or points")
        for first, second in links:
            self._link(first, second)
        for tip in self._ports.values():
            if tip not in survey.joins:
                survey.boundaries[tip] = Boundary("", open=False)
        for segment in self._segments:
            if segment not in self._used:
                notes.leave_out("segments that belong to no block, point or crossing", segment)
        counts = {"segment": len(self._segments), "block": len(self._groups), "point": len(points)}
        signals = sum(len(track.posts) for track in survey.tracks)
        notes.count("SWTbahn plan", counts | {"crossing": len(crossings), "signal": signals})
        layout = draw(survey).layout
        circuits, groups = tuple(self._circuits(layout)), tuple(self._groups)
        measured = any(circuit.length for circuit in circuits)
        return replace(layout, stations=groups, circuits=circuits, any_detection=measured)

    def _double_slip(self, name: Name, segment: Name, starts: Position) -> None:
        """One motor sets both ways straight, or both curved: a crossing amid four switches."""
        survey = self._survey
        survey.notes.assume("that a double slip is a crossing and four coupled switches", name)
        straight = [survey.link(name) for _ in _CROSSING_PORTS]
        (a, d), (c, b) = survey.link(name), survey.link(name)
        survey.junction("crossing", name, *(inner for _, inner in straight)).section = segment
        arms = zip(self._arms(name, _CROSSING_PORTS), straight, (a, b, c, d), strict=True)
        for suffix, (toe, (normal, _), reverse) in zip(("", "_2", "_3", "_4"), arms, strict=True):
            switch = survey.junction("switch", half(name, suffix), toe, normal, reverse)
            switch.starts, switch.works_with = starts, name if suffix else None

    def _circuits(self, layout: Layout) -> Iterator[Circuit]:
        """Each segment, with its length. That of a slip covers several sections."""
        words, shared = self._parts["segments"], {}
        for circuit in layout.circuits:
            segments = [section for section in circuit.sections if section in self._segments]
            shared[segments[0] if segments else circuit.name] = circuit.sections
        lengths = {
            str(name): round(float(size[1]) * _METRES[size[2].lower()], 6)
            for name, word, given in zip(words, words[2:], words[3:], strict=False)
            if word.lower() == "length" and (size := _LENGTH.fullmatch(given))
        }
        for name in dict.fromkeys([*filter(self._used.__contains__, self._segments), *shared]):
            if lengths.get(name) or name in shared:
                yield Circuit(name, shared.get(name, ()), lengths.get(name) or None)

    def _links(self) -> Iterator[tuple[Name, Name]]:
        words = self._parts["layout"]
        for index in range(0, len(words), 3):
            link = words[index : index + 3]
            if len(link) < 3 or link[1] != "--":
                hint = "It reads like this: block1.up -- point6.stem"
                raise InputError(f"`--` and a name should follow {link[0]}", link[0].where, hint)
            yield link[0], link[2]

    def _blocks(self) -> Iterator[tuple[Name, list[Name]]]:
        """Each has its segments from its `down` end to its `up` end."""
        words, known = self._parts["blocks"] + self._parts["platforms"], set(self._segments)
        blocks: list[tuple[Name, list[Name]]] = []
        for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
            if word in known and blocks:
                blocks[-1][1].append(word)
            elif before.lower() in ("overlap", "main"):
                require(word, known, "segment")
            elif after.lower() in ("overlap", "main"):
                blocks.append((word, []))
        require_distinct((name for name, _ in blocks), "the name of two blocks")
        yield from blocks

    def _block(self, name: Name, segments: list[Name]) -> None:
        if not segments:
            raise InputError(f"{name} has no segment", name.where)
        track = self._survey.track(name, _SPACING * len(segments))
        track.measured = False
        track.labels = [((index + 0.5) * _SPACING, s) for index, s in enumerate(segments)]
        track.detectors = [(index * _SPACING, "") for index in range(len(segments) + 1)]
        self._ports |= {f"{name}.{p}": Tip(track, side) for side, p in enumerate(_BLOCK_PORTS)}
        self._used += segments
        self._groups.append(Station(name, tuple(segments)))

    def _placed(self, keyword: str) -> Iterator[tuple[Name, Name, Position]]:
        """Each point or crossing, with its segment and how it starts."""
        words = self._parts[keyword]
        found = [index for index, word in enumerate(words[:-1]) if word.lower() == "segment"]
        names = []
        for index, following in zip(found, [*found[1:], len(words)], strict=False):
            name = words[max(index - 1 - _is_address(words[index - 1]), 0)]
            require(words[index + 1], self._segments, "segment")
            self._used.append(words[index + 1])
            names.append(name)
            reverse = "initial reverse" in " ".join(words[index:following]).lower()
            yield name, words[index + 1], "reverse" if reverse else "normal"
        require_distinct(names, f"the name of two {keyword}")

    def _arms(self, name: str, ports: tuple[str, ...]) -> Iterator[Tip]:
        for port in ports:
            near, far = self._survey.link(f"{name}_{port}")
            near.track.detectors.append((0, ""))
            self._ports[f"{name}.{port}"] = far
            yield near

    def _link(self, first: Name, second: Name) -> None:
        if "." not in second:
            first, second = second, first
        require(second, self._ports, "end of a block, point or crossing")
        track, side = tip = self._ports[second]
        if "." not in first:
            self._signal(first, track, side)
            return
        require(first, self._ports, "end of a block, point or crossing")
        other, joins = self._ports[first], self._survey.joins
        if tip == other or joins.get(tip, other) != other or joins.get(other, tip) != tip:
            raise InputError(f"{first} or {second} is joined already", first.where)
        self._survey.join(tip, other)

    def _signal(self, name: Name, track: SurveyedTrack, side: int) -> None:
        require(name, self._kinds, "signal")
        kind = self._kinds[name]
        if kind in ("distant", "platformlight"):
            self._survey.notes.leave_out("distant signals, which stop no train", name)
        else:
            track.posts.append((side * track.length, Post(name, name, side, _KINDS.get(kind))))


def _is_address(word: str) -> bool:
    return word.lower().startswith("0x")
