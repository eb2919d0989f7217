"""A layout as its author wrote it. `TrackPlan` and `RouteTable` check it and give it meaning."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from cpn.errors import Location
from cpn.net.conditions import Formula
from cpn.spec.words import ANY_TRAIN, Position, RouteName, RouteRef

SIGNAL_KINDS = ("home", "exit", "subsidiary", "shunting", "calling_on", "dwell")
RouteKind = Literal["main", "calling on", "shunting"]


def other(position: Position) -> Position:
    return "reverse" if position == "normal" else "normal"


class Setting(NamedTuple):
    """A switch in one of its positions."""

    switch: str
    position: Position

    def __str__(self) -> str:
        return f"{self.switch} {self.position}"


@dataclass(frozen=True)
class Station:
    name: str
    sections: tuple[str, ...]


@dataclass(frozen=True)
class Circuit:
    """A track circuit. It covers `sections`, or if there are none, the section of its own name."""

    name: str
    sections: tuple[str, ...] = ()
    length: float | None = None  # in metres
    carrier: str | None = None  # as written: F1, or 6100


class Capacity(NamedTuple):
    """A yard that receives trains, and how many it holds."""

    yard: str
    trains: int


class Hint(NamedTuple):
    """Where the drawing puts a section: a column from the left, and a row from the top."""

    section: str
    x: float
    y: float


XY = tuple[float, float]  # on a panel: rightwards, and downwards


class Arm(NamedTuple):
    towards: str | None  # None for a loose end
    points: tuple[XY, ...]  # outwards, to the joint or the end of the track


class Sketch(NamedTuple):
    """A section as someone has drawn it: its middle or its switch, and the lines from there."""

    section: str
    centre: XY
    arms: tuple[Arm, ...]


@dataclass(frozen=True)
class Switch:
    """One end of `section` forks to the sections `normal` and `reverse`."""

    name: str
    section: str
    normal: str
    reverse: str
    inside: bool = True  # it lies in the section, not just outside it
    on_demand: bool = False
    starts: Position = "normal"
    works_with: str | None = None  # another switch, which always moves with it

    def leg(self, position: Position) -> str:
        return self.normal if position == "normal" else self.reverse


@dataclass(frozen=True)
class Crossing:
    """A diamond: one section with two separate ways through."""

    name: str
    ways: tuple[tuple[str, str], tuple[str, str]]


@dataclass(frozen=True)
class Signal:
    """It stands at the end of `section` that leads to `towards`. If it watches, it is automatic."""

    name: str
    section: str
    towards: str
    alias: str | None = None
    kind: str | None = None
    watches: tuple[str, ...] = ()
    repeats: tuple[str, ...] = ()  # an automatic or distant one is yellow while these are at stop


DeviceKind = Literal["level crossing", "ground frame", "single line", "derailer"]


class Device(NamedTuple):
    """Equipment with two states, which routes hold in one of them."""

    kind: DeviceKind
    name: str
    parts: tuple[str, ...]  # its section; its switches; its sections in order; its joint


class Fouling(NamedTuple):
    """Trains in these two sections touch: always, or while a switch lies so."""

    sections: tuple[str, str]
    setting: Setting | None = None


class Phrase(NamedTuple):
    """An entry in the column of a control, as it is written."""

    control: str
    words: tuple[str, ...]

    def __str__(self) -> str:
        return " ".join(self.words)


class Entry(NamedTuple):
    """A track, or a switch in a position, in the column of a provision."""

    provision: str
    name: str
    position: Position | None = None

    def __str__(self) -> str:
        return f"{self.name} {self.position}" if self.position else self.name


def entries(provision: str, items: Iterable[str | Setting]) -> tuple[Entry, ...]:
    return tuple(
        Entry(provision, *i) if isinstance(i, tuple) else Entry(provision, i) for i in items
    )


@dataclass(frozen=True)
class Route:
    """One row of the route table: what it claims, which the track plan may not bear out."""

    entry: str
    exit: str
    tracks: tuple[str, ...]
    switches: tuple[Setting, ...] = ()
    conflicts: tuple[RouteRef, ...] = ()
    aspect: str = "green"
    label: str | None = None  # its own name
    passes: tuple[str, ...] = ()  # further signals that it clears
    provided: tuple[Entry, ...] = ()  # its overlap, flank protection and the like
    kind: RouteKind = "main"
    controls: tuple[Phrase, ...] = ()  # its release conditions, level crossings and the like

    def __post_init__(self) -> None:
        # One order, so that rows are equal however their columns were arranged.
        order = sorted(self.provided, key=lambda entry: (entry.provision, bool(entry.position)))
        object.__setattr__(self, "provided", tuple(order))
        object.__setattr__(self, "controls", tuple(sorted(self.controls, key=lambda p: p.control)))

    def phrases(self, control: str) -> tuple[Phrase, ...]:
        return tuple(phrase for phrase in self.controls if phrase.control == control)

    def column(self, provision: str) -> tuple[Entry, ...]:
        return tuple(entry for entry in self.provided if entry.provision == provision)

    def tracks_for(self, provision: str) -> tuple[str, ...]:
        return tuple(entry.name for entry in self.column(provision) if not entry.position)

    def switches_for(self, provision: str) -> tuple[Setting, ...]:
        return tuple(Setting(e.name, e.position) for e in self.column(provision) if e.position)

    @property
    def provided_switches(self) -> tuple[Setting, ...]:
        return tuple(Setting(e.name, e.position) for e in self.provided if e.position)

    @property
    def ref(self) -> RouteRef:
        return self.label or RouteName(self.entry, self.exit)

    @property
    def name(self) -> str:
        return str(self.ref)

    @property
    def settings(self) -> tuple[Setting, ...]:
        """Every switch that it sets and holds."""
        return tuple(dict.fromkeys(self.switches + self.provided_switches))


@dataclass(frozen=True)
class NeverEnters:
    name: str
    colour: str
    sections: tuple[str, ...]  # or groups


@dataclass(frozen=True)
class OnlyIf:
    """A guard on the move from `source` to `target`."""

    name: str
    source: str
    target: str
    condition: Formula  # over the atoms of `cpn.rail.language.conditions`
    colour: str = ANY_TRAIN


@dataclass(frozen=True)
class RouteOnlyIf:
    """A guard on the setting of a route."""

    name: str
    route: RouteRef
    condition: Formula


@dataclass(frozen=True)
class ThrowOnlyIf:
    """A guard on throwing an on-demand switch to a position."""

    name: str
    switch: str
    position: Position
    condition: Formula


@dataclass(frozen=True)
class ArrivalOnlyIf:
    """A guard on trains coming in at an open section."""

    name: str
    section: str
    condition: Formula
    colour: str = ANY_TRAIN


Guard = OnlyIf | RouteOnlyIf | ThrowOnlyIf | ArrivalOnlyIf
Rule = NeverEnters | Guard


@dataclass(frozen=True)
class Layout:
    name: str
    colours: tuple[str, ...] = (ANY_TRAIN,)
    lines: tuple[tuple[str, ...], ...] = ()
    blocks: tuple[str, ...] = ()
    loops: tuple[str, ...] = ()
    yards: tuple[str, ...] = ()
    stations: tuple[Station, ...] = ()
    open: tuple[str, ...] = ()
    switches: tuple[Switch, ...] = ()
    crossings: tuple[Crossing, ...] = ()
    signals: tuple[Signal, ...] = ()
    routes: tuple[Route, ...] = ()
    rules: tuple[Rule, ...] = ()
    circuits: tuple[Circuit, ...] = ()
    capacities: tuple[Capacity, ...] = ()
    turnbacks: tuple[str, ...] = ()  # where a train may change direction short of a buffer stop
    line_blocks: tuple[str, ...] = ()  # open sections, with a block on the line that ends there
    sidings: tuple[str, ...] = ()  # at their buffer stops a train has arrived, and does not turn
    terminals: tuple[str, ...] = ()  # signals at which a train has arrived
    devices: tuple[Device, ...] = ()
    distants: tuple[Signal, ...] = ()  # they stop no train
    foulings: tuple[Fouling, ...] = ()
    by_conflicts: bool = False  # routes hold no tracks against each other
    any_detection: bool = False  # a circuit with no carrier need not be a TI21-M
    hints: tuple[Hint, ...] = ()
    sketches: tuple[Sketch, ...] = ()
    table: str | None = None  # a file with further routes, relative to the layout
    where: Location | None = field(default=None, compare=False)
