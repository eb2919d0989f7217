"""Stretches of track with things along them, and the junctions at which they meet."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from cpn.errors import Location
from cpn.rail.layout.elements import Setting
from cpn.spec.names import located, where_is
from cpn.spec.words import POSITIONS, Position
from cpn.support.notes import Notes

JunctionKind = Literal["switch", "crossing", "double slip"]
TOE = 0


@dataclass(frozen=True, eq=False)
class Post:
    """A signal, for trains that head for the end `side` of its track."""

    id: str
    name: str
    side: int
    kind: str | None = None


@dataclass(eq=False)
class SurveyedTrack:
    """Positions are in metres from its end 0. Its `name` is the stem of its sections' names."""

    name: str
    length: float = 0
    detectors: list[tuple[float, str]] = field(default_factory=list)  # with their ids
    posts: list[tuple[float, Post]] = field(default_factory=list)
    labels: list[tuple[float, str]] = field(default_factory=list)  # the section there is so named


class Tip(NamedTuple):
    track: SurveyedTrack
    side: int


@dataclass(eq=False)
class Junction:
    """A switch's ports are toe, normal and reverse. The others' are a, b, c, d: the straight ways
    are a - b and c - d, and a lies beside c.
    """

    kind: JunctionKind
    name: str
    ports: tuple[Tip, ...]
    section: str = ""  # its name, if the source gives one
    starts: Position = "normal"

    def setting(self, port: int) -> Setting:
        """What leads a train to this leg. A double slip has the switches NAMEa and NAMEb."""
        if self.kind == "switch":
            return Setting(self.name, POSITIONS[port - 1])
        return Setting(half(self.name, "ab"[port % 2]), POSITIONS[port // 2])

    def straight_on(self, port: int) -> int | None:
        return None if self.kind == "switch" and port == 2 else port ^ 1


def half(name: str, letter: str) -> str:
    """The name of one of the two switches that stand for a slip or a three-way switch."""
    return located(name + letter, where_is(name))


class Boundary(NamedTuple):
    """What stands at a loose end."""

    id: str
    open: bool
    name: str = ""  # for the section there


class Detected(NamedTuple):
    """A named detection section, by the ids of the detectors and loose ends around it."""

    id: str
    name: str
    limits: frozenset[str]
    names_section: bool = True


@dataclass
class Survey:
    name: str
    where: Location
    notes: Notes
    tracks: list[SurveyedTrack] = field(default_factory=list)
    junctions: list[Junction] = field(default_factory=list)
    joins: dict[Tip, Tip] = field(default_factory=dict)  # both ways
    boundaries: dict[Tip, Boundary] = field(default_factory=dict)
    detected: list[Detected] = field(default_factory=list)

    def track(self, name: str, length: float = 0) -> SurveyedTrack:
        self.tracks.append(SurveyedTrack(name, length))
        return self.tracks[-1]

    def link(self, name: str) -> tuple[Tip, Tip]:
        """The ends of a new track of no length."""
        track = self.track(name)
        return Tip(track, 0), Tip(track, 1)

    def join(self, first: Tip, second: Tip) -> None:
        self.joins[first], self.joins[second] = second, first

    def junction(self, kind: JunctionKind, name: str, *ports: Tip) -> Junction:
        self.junctions.append(Junction(kind, name, ports))
        return self.junctions[-1]

    def split(self, track: SurveyedTrack, position: float) -> tuple[Tip, Tip]:
        """The two ends at a new break. The track keeps what lies before it."""
        far = self.track(track.name, track.length - position)
        far.detectors = [(at - position, name) for at, name in track.detectors if at > position]
        far.posts = [(at - position, post) for at, post in track.posts if at > position]
        track.detectors = [item for item in track.detectors if item[0] <= position]
        track.posts = [item for item in track.posts if item[0] <= position]
        track.length = position
        old, new = Tip(track, 1), Tip(far, 1)
        if old in self.joins:
            self.join(new, self.joins.pop(old))
        if old in self.boundaries:
            self.boundaries[new] = self.boundaries.pop(old)
        for junction in self.junctions:
            if old in junction.ports:
                junction.ports = tuple(new if port == old else port for port in junction.ports)
        return old, Tip(far, 0)

    def double_slip(self, name: str, *ports: Tip) -> Junction:
        self.notes.assume("that a double slip is two switches, NAMEa and NAMEb", name)
        return self.junction("double slip", name, *ports)
