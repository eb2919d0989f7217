"""Gathering pieces and junctions into named sections and track circuits."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from cpn.rail.importers.survey.model import TOE, Junction, Survey
from cpn.rail.importers.survey.pieces import Contact, Cut, Node, Piece, PieceEnd, Pieces
from cpn.spec.names import Namer

SHORT = 100  # metres of undetected track between two junctions that count as part of one


@dataclass(eq=False)
class Section:
    """One piece, or a junction with the pieces up to its joints. It has the ports of its `core`."""

    core: Node
    exits: list[Contact | None]
    pieces: list[Piece] = field(default_factory=list)
    name: str = ""

    @property
    def length(self) -> float:
        return sum(piece.length for piece in self.pieces)


class Sections:
    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self.cutting = cutting = Pieces(survey)
        self.has_detection = any(track.detectors for track in survey.tracks)
        self._of: dict[Node, Section] = {}
        for piece in cutting.pieces:
            exits = [cutting.contacts.get(PieceEnd(piece, side)) for side in (0, 1)]
            self._of[piece] = Section(piece, exits, [piece])
        for junction in survey.junctions:
            exits = [cutting.contacts[PieceEnd(junction, i)] for i in range(len(junction.ports))]
            self._of[junction] = Section(junction, exits)
        for longest in (0, float("inf")):
            for junction in survey.junctions:
                for port in range(len(junction.ports)):
                    self._absorb(junction, port, longest)
        self.all = list(dict.fromkeys(self._of.values()))
        self.circuits = self._regions(lambda cut: cut.is_joint or not self.has_detection)
        self.unplaced: dict[str, list[Section]] = {}  # where each of the others may lie
        self.detected = self._place_detection()  # the sections of each named one, by its id
        self.circuit_names: dict[Section, str] = {}  # by their first sections
        self._name()

    def of(self, node: Node) -> Section:
        return self._of[node]

    def beyond(self, section: Section, port: int) -> Section | None:
        contact = section.exits[port]
        return self._of[contact.beyond.node] if contact else None

    def _absorb(self, junction: Junction, port: int, longest: float) -> None:
        """Adds the next piece to the junction's section, if a layout can say that."""
        section = self._of[junction]
        piece, side = self.cutting.contacts[PieceEnd(junction, port)].beyond
        assert isinstance(piece, Piece)
        onward = self.cutting.contacts.get(PieceEnd(piece, 1 - side))
        if self._of[piece].core is not piece or not onward or piece.length > longest or piece.label:
            return
        if not onward.cut.is_joint and piece.length > (SHORT if self.has_detection else 0):
            return
        # A signal governs a whole end of its section, so one on a leg needs a berth of its own.
        if onward.posts and not (junction.kind == "switch" and port == TOE):
            return
        touched = [section, *(self.beyond(section, i) for i in range(len(section.exits)))]
        if self._of[onward.beyond.node] not in touched:
            self._of[piece] = section
            section.exits[port] = onward
            section.pieces.append(piece)

    def _regions(self, divides: Callable[[Cut], object]) -> list[list[Section]]:
        regions = []
        seen: set[Section] = set()
        for first in self.all:
            if first in seen:
                continue
            seen.add(first)
            region = [first]
            for section in region:
                for contact in filter(None, section.exits):
                    next_door = self._of[contact.beyond.node]
                    if next_door not in seen and not divides(contact.cut):
                        seen.add(next_door)
                        region.append(next_door)
            regions.append(region)
        return regions

    def _place_detection(self) -> dict[str, list[Section]]:
        survey = self._survey
        around: dict[str, list[int]] = defaultdict(list)
        regions = self._regions(lambda cut: cut.detectors)
        cuts = [{c.cut for s in r for c in s.exits if c and c.cut.detectors} for r in regions]
        for index, region in enumerate(regions):
            ends = [end.id for s in region for piece in s.pieces for end in piece.boundaries]
            for limit in {*ends, *(name for cut in cuts[index] for name in cut.detectors)}:
                around[limit].append(index)
        claims: dict[int, list[str]] = defaultdict(list)
        for detected in survey.detected:
            limits = detected.limits & around.keys()
            fitting = [
                index
                for index, count in Counter(i for limit in limits for i in around[limit]).items()
                if count == len(limits) and all(limits & {*cut.detectors} for cut in cuts[index])
            ]
            if len(fitting) == 1:
                claims[fitting[0]].append(detected.id)
        placed = {ids[0]: regions[index] for index, ids in claims.items() if len(ids) == 1}
        for detected in survey.detected:
            if detected.id not in placed:
                remark = "detection sections whose limits enclose no stretch of their own"
                survey.notes.leave_out(remark, detected.name)
                near = [s for limit in detected.limits for i in around[limit] for s in regions[i]]
                self.unplaced[detected.id] = near or self.all
        return placed

    def _name(self) -> None:
        signals = (post.name for track in self._survey.tracks for _, post in track.posts)
        taken = {*signals, "loops", "yards"}
        given = dict(self._given_names(taken))
        namer = Namer(taken)
        by_track = defaultdict(list)
        for section in self.all:
            if isinstance(core := section.core, Piece) and section not in given:
                by_track[_stem(core.track.name)].append((core, section))
        order = {track: index for index, track in enumerate(self._survey.tracks)}
        for stem, members in by_track.items():
            members.sort(key=lambda member: (order[member[0].track], member[0].offset))
            for number, (_, section) in enumerate(members, 1):
                suffix = [str(number)] if len(members) > 1 else []
                section.name = namer.fresh(stem, *suffix)
        for section in self.all:
            if section in given:
                section.name = given[section]
            elif isinstance(section.core, Junction):
                section.name = namer.fresh("T", _stem(section.core.name))
        for circuit in self.circuits:
            if len(circuit) > 1 and circuit[0] not in self.circuit_names:
                main = next((s.core for s in circuit if isinstance(s.core, Junction)), None)
                stem = _stem(main.name) if main else circuit[0].name
                self.circuit_names[circuit[0]] = namer.fresh("TC", stem)

    def _given_names(self, taken: set[str]) -> Iterator[tuple[Section, str]]:
        """The names that the source has for sections. They, and those of circuits, get taken."""
        wanted: dict[Section, str] = {}
        for section in self.all:
            core = section.core
            if isinstance(core, Junction):
                wanted[section] = core.section
            else:
                wanted[section] = core.label or next((end.name for end in core.boundaries), "")
        circuit_of = {section: circuit for circuit in self.circuits for section in circuit}
        for detected in (d for d in self._survey.detected if d.names_section):
            # Where signals divide it, its longest part keeps the name.
            parts = (circuit_of[section] for section in self.detected.get(detected.id, ()))
            circuit = max(parts, key=lambda part: sum(s.length for s in part), default=[])
            if len(circuit) == 1:
                wanted[circuit[0]] = detected.name
            elif circuit and detected.name not in taken:
                self.circuit_names[circuit[0]] = detected.name
                taken.add(detected.name)
        for section, name in wanted.items():
            if name and name not in taken:
                taken.add(name)
                yield section, name


def _stem(name: str) -> str:
    return re.sub(r"\W+", "_", name).strip("_") or "T"
