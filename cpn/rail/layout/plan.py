"""The track plan: which ends sections have, what stands at them, and where a train can go next."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from cpn.errors import InputError
from cpn.rail.layout.circuits import track_circuits
from cpn.rail.layout.elements import Layout, Setting, Signal, Switch
from cpn.rail.layout.equipment import check_equipment
from cpn.spec.names import located, require, require_distinct, where_is
from cpn.spec.words import ANY_TRAIN, POSITIONS

if TYPE_CHECKING:
    import networkx

MAX_TRAINS_IN_YARD = 1000
STOP_ASPECTS = ("stop", "red")


class End(NamedTuple):
    """An end of a section, and so also the way that a train in the section heads.

    The sides are 0 and 1. A diamond's second way through has the sides 2 and 3.
    """

    section: str
    side: int

    @property
    def opposite(self) -> "End":
        return End(self.section, self.side ^ 1)


class Passage(NamedTuple):
    """The way from one section into the next."""

    start: End  # the end by which the train leaves
    finish: End  # the end for which it heads afterwards
    facing: tuple[Setting, ...]  # these lead the train this way
    trailing: tuple[Setting, ...]  # these derail it if they lie otherwise

    @property
    def source(self) -> str:
        return self.start.section

    @property
    def target(self) -> str:
        return self.finish.section

    @property
    def settings(self) -> tuple[Setting, ...]:
        return self.facing + self.trailing


def starting_signal(place: str) -> str:
    """The name of the signal that is assumed where a route starts without one."""
    return located(f"from_{place}", where_is(place))


class TrackPlan:
    """A layout's geometry. Building it refuses whatever is wrong outside routes and rules."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        apart = [*layout.blocks, *layout.loops, *layout.yards, *(c.name for c in layout.crossings)]
        require_distinct(apart, "declared twice")
        named = [*(section for line in layout.lines for section in line), *apart]
        # For each section and each of its ends, the neighbours there. A loose end has none.
        self._ends: dict[str, list[tuple[str, ...]]] = {section: [] for section in named}
        self.sections = tuple(self._ends)
        if not self.sections:
            raise InputError("the layout has no track", layout.where, "Add some: line a - b - c")
        self.yards = frozenset(layout.yards)
        self.capacities = dict(layout.capacities)  # of the yards that receive trains
        self.circuits = track_circuits(layout, self.sections)  # each with the sections it covers
        self.circuit_of = {s: name for name, covered in self.circuits.items() for s in covered}
        self.lengths = {c.name: c.length for c in layout.circuits if c.length}  # by circuit
        self.groups = self._groups()
        self.require_sections([*layout.turnbacks, *(hint.section for hint in layout.hints)])
        require_distinct((hint.section for hint in layout.hints), "given two positions")
        self.require_sections(sketch.section for sketch in layout.sketches)
        require_distinct((sketch.section for sketch in layout.sketches), "drawn twice")
        require_distinct((switch.name for switch in layout.switches), "the name of two switches")
        self.switches = {switch.name: switch for switch in layout.switches}
        self.coupled = self._coupled()  # each switch with all that move together, itself too
        self.switch_at: dict[End, Switch] = {}
        self._join()
        self.open = frozenset(self._open_end(section) for section in layout.open)
        self._passages = {end: self._passages_from(end) for end in self.all_ends()}
        self.signals = {signal.name: signal for signal in layout.signals}
        self.signal_at: dict[End, Signal] = {}
        self.signal_names = self._place_signals()  # second names too
        # Where a train may be taken off the layout, besides the open ends.
        self.termini = frozenset([*self._siding_ends(), *map(self._terminal, layout.terminals)])
        self.devices = {device.name: device for device in layout.devices}
        self.distants = {signal.name: signal for signal in layout.distants}
        frames = (device for device in layout.devices if device.kind == "ground frame")
        self.frame_of = {switch: frame for frame in frames for switch in frame.parts}
        check_equipment(self)
        self._check_colours()
        self._check_yards()

    def ends(self, section: str) -> list[End]:
        return [End(section, side) for side in range(len(self._ends[section]))]

    def all_ends(self) -> list[End]:
        return [end for section in self.sections for end in self.ends(section)]

    def neighbours(self, end: End) -> tuple[str, ...]:
        """None at a loose end; at a switch, the normal leg and then the reverse one."""
        return self._ends[end.section][end.side]

    def passages(self, end: End) -> tuple[Passage, ...]:
        """Where a train that heads for this end can go next."""
        return self._passages[end]

    def passage(self, source: str, target: str) -> Passage:
        return next(
            p for p in self.passages(self.end_towards(source, target)) if p.target == target
        )

    def end_towards(self, section: str, neighbour: str) -> End:
        self.require_sections([section, neighbour])
        for end in self.ends(section):
            if neighbour in self.neighbours(end):
                return end
        beside = [name for names in self._ends[section] for name in names]
        hint = f"{section} touches {', '.join(beside) or 'no other section'}."
        raise InputError(f"{section} and {neighbour} do not touch", where_is(neighbour), hint)

    def turns_at(self, end: End) -> bool:
        """Whether a train that heads for this end can turn back."""
        if self.is_buffer(end):
            return end not in self.termini
        return end.section in self.layout.turnbacks and not self.is_buffer(end.opposite)

    def leaves_at(self, end: End) -> bool:
        return end in self.open or end in self.termini

    def is_buffer(self, end: End) -> bool:
        return not self.neighbours(end) and end not in self.open

    def taken(self, section: str) -> str:
        """The word for a section that has no room for another train."""
        return "full" if section in self.capacities else "occupied"

    def any_signal(self, name: str) -> Signal:
        """A distant one too, for what only asks about its aspect."""
        return self.distants.get(name) or self.signal(name)

    def signal(self, name: str) -> Signal:
        """The signal with this first or second name, or the one assumed in this last section."""
        assumed = self.signal_names.get(starting_signal(name))
        if assumed and assumed.section == name and name not in self.signal_names:
            return assumed
        require(name, self.signal_names, "signal")
        return self.signal_names[name]

    def end_of(self, signal: Signal) -> End:
        return self.end_towards(signal.section, signal.towards)

    def expand(self, names: Iterable[str]) -> tuple[str, ...]:
        """The sections that these sections and groups stand for, each once."""
        sections: list[str] = []
        for name in names:
            if name not in self._ends:
                require(name, self._ends | self.groups, "section or group")
            sections.extend(self.groups.get(name, [name]))
        return tuple(dict.fromkeys(sections))

    def detected_with(self, names: Iterable[str]) -> tuple[str, ...]:
        """Every section of the track circuits that these sections and circuits stand for."""
        sections: list[str] = []
        for name in names:
            if name not in self.circuits:
                self.require_sections([name])
            sections += self.circuits[self.circuit_of.get(name, name)]
        return tuple(dict.fromkeys(sections))

    def colours(self, name: str | None) -> tuple[str, ...]:
        """The colours that a name stands for."""
        if name is None or name == ANY_TRAIN:
            return self.layout.colours
        require(name, (*self.layout.colours, ANY_TRAIN), "train colour")
        return (name,)

    def require_sections(self, names: Iterable[str]) -> None:
        for name in names:
            require(name, self._ends, "section", f"Name it in a line, or add: block {name}")

    def graph(self) -> "networkx.DiGraph":
        """Every `End` as a node, with an edge (attribute `passage`) wherever a train can run."""
        import networkx

        graph = networkx.DiGraph()
        graph.add_nodes_from(self._passages)
        for passages in self._passages.values():
            graph.add_edges_from((p.start, p.finish, {"passage": p}) for p in passages)
        return graph

    def _siding_ends(self) -> Iterator[End]:
        for section in self.layout.sidings:
            self.require_sections([section])
            ends = [end for end in self.ends(section) if self.is_buffer(end)]
            if not ends or section in self.yards:
                hint = "A siding is the last section before a buffer stop, and is no yard."
                raise InputError(f"{section} cannot be a siding", where_is(section), hint)
            yield from ends

    def _terminal(self, name: str) -> End:
        signal = self.signal(name)
        if signal.section in self.yards:
            message = f"{name} cannot be a terminal, since it stands in a yard"
            raise InputError(message, where_is(name), "Remove it: no train is stuck in a yard.")
        return self.end_of(signal)

    def _check_yards(self) -> None:
        for yard, trains in self.capacities.items():
            require(yard, self.yards, "yard")
            if not 1 <= trains <= MAX_TRAINS_IN_YARD:
                message = f"a yard's capacity is from 1 to {MAX_TRAINS_IN_YARD} trains"
                raise InputError(message, where_is(yard), "For no limit, use an open section.")
        for section in self.layout.turnbacks:
            if section in self.yards:
                hint = "Remove it: trains turn by themselves in a yard with a buffer stop."
                raise InputError(
                    f"the yard {section} cannot be a turnback", where_is(section), hint
                )

    def _groups(self) -> dict[str, tuple[str, ...]]:
        layout = self.layout
        kinds = [("loops", layout.loops), ("yards", layout.yards)]
        groups = [group for group in kinds if group[1]]
        groups += [(station.name, station.sections) for station in layout.stations]
        groups += [circuit for circuit in self.circuits.items() if circuit[0] not in self._ends]
        names = [name for name, _ in groups]
        require_distinct(names, "the name of two groups of sections")
        require_distinct([*names, *self.sections], "the name of both a section and a group")
        for station in layout.stations:
            self.require_sections(station.sections)
        return dict(groups)

    def _coupled(self) -> dict[str, tuple[str, ...]]:
        coupled: dict[str, tuple[str, ...]] = {name: (name,) for name in self.switches}
        for name, switch in self.switches.items():
            if switch.works_with is None:
                continue
            require(switch.works_with, self.switches, "switch")
            partner = self.switches[switch.works_with]
            if switch.on_demand or partner.on_demand or switch.starts != partner.starts:
                message = f"{name} cannot work with {partner.name}"
                hint = "Both must start in the same position, and neither may be on demand."
                raise InputError(message, where_is(switch.works_with), hint)
            together = tuple(dict.fromkeys(coupled[partner.name] + coupled[name]))
            coupled |= dict.fromkeys(together, together)
        return coupled

    def with_coupled(self, settings: Iterable[Setting]) -> tuple[Setting, ...]:
        """These settings, and those that they bring with them."""
        every = (Setting(name, position) for s, position in settings for name in self.coupled[s])
        return tuple(dict.fromkeys(every))

    def _join(self) -> None:
        layout = self.layout
        joints = [joint for line in layout.lines for joint in pairwise(line)]
        for line in layout.lines:
            for before, after in zip(line, line[2:], strict=False):
                if before == after:
                    hint = "A ring needs at least three sections."
                    raise InputError(f"the line turns back into {after}", where_is(after), hint)
        for crossing in layout.crossings:
            arms = [arm for way in crossing.ways for arm in way]
            self.require_sections(arms)
            require_distinct(arms, f"on two arms of the crossing {crossing.name}")
            self._ends[crossing.name] = [(arm,) for arm in arms]
            joints += [(crossing.name, arm) for arm in arms]
        for switch in layout.switches:
            self._fork(switch)
            joints += [(switch.section, switch.normal), (switch.section, switch.reverse)]
        for first, second in joints:
            if first == second:
                hint = "Split it into several sections."
                raise InputError(f"{second} is joined to itself", where_is(second), hint)
            for section, neighbour in ((first, second), (second, first)):
                if not any(neighbour in end for end in self._ends[section]):
                    self._add_end(section, (neighbour,))
        for ends in self._ends.values():
            ends.extend([()] * (2 - len(ends)))

    def _fork(self, switch: Switch) -> None:
        section, legs = switch.section, (switch.normal, switch.reverse)
        self.require_sections([section, *legs])
        if switch.normal == switch.reverse:
            message = f"both legs of {switch.name} lead to {switch.reverse}"
            raise InputError(message, where_is(switch.reverse), "Give each leg its own section.")
        for leg in legs:
            if any(leg in end for end in self._ends[section]):
                raise InputError(
                    f"{section} already leads to {leg} by another switch or a crossing",
                    where_is(leg),
                    f"Give {switch.name} a section of its own.",
                )
        self.switch_at[End(section, len(self._ends[section]))] = switch
        self._add_end(section, legs)

    def _add_end(self, section: str, neighbours: tuple[str, ...]) -> None:
        ends = self._ends[section]
        ends.append(neighbours)
        if len(ends) > 2:
            listed = "; ".join(" or ".join(end) for end in ends)
            if len(ends) > 3:
                message = f"the crossing {section} has more than its four arms: {listed}"
                raise InputError(message, where_is(section), "Remove the extra joint.")
            plain = [end[0] for end in ends if len(end) == 1]
            hint = "Split the section in two."
            if len(plain) > 1:
                fork = f"switch P in {section}: normal {plain[-2]}, reverse {plain[-1]}"
                hint = f"If two of them are the legs of a switch, say so: {fork}"
            raise InputError(f"{section} has three ends: {listed}", where_is(section), hint)

    def _open_end(self, section: str) -> End:
        self.require_sections([section])
        for end in self.ends(section):
            if not self.neighbours(end):
                return end
        hint = "Only the last section of a line can be open."
        raise InputError(f"{section} has no loose end", where_is(section), hint)

    def _passages_from(self, start: End) -> tuple[Passage, ...]:
        passages = []
        for neighbour in self.neighbours(start):
            entry = self.end_towards(neighbour, start.section)
            facing, trailing = self._lead(start, neighbour), self._lead(entry, start.section)
            passages.append(Passage(start, entry.opposite, facing, trailing))
        return tuple(passages)

    def _lead(self, end: End, neighbour: str) -> tuple[Setting, ...]:
        """How switches must lie to join this end to this neighbour."""
        switch = self.switch_at.get(end)
        if switch is None:
            return ()
        return tuple(Setting(switch.name, p) for p in POSITIONS if switch.leg(p) == neighbour)

    def _place_signals(self) -> dict[str, Signal]:
        signals = self.layout.signals
        names = [(n, s) for s in signals for n in dict.fromkeys([s.name, s.alias]) if n is not None]
        require_distinct((name for name, _ in names), "the name of two signals")
        for signal in signals:
            self.require_sections(signal.watches)
            first = self.signal_at.setdefault(self.end_of(signal), signal)
            if first is not signal:
                raise InputError(
                    f"{signal.name} and {first.name} stand at the same end of {signal.section}",
                    where_is(signal.name),
                    "One signal governs every way out of that end. Remove the other.",
                )
        return dict(names)

    def _check_colours(self) -> None:
        colours = self.layout.colours
        require_distinct(colours, "listed twice as a colour")
        for colour in colours:
            if colour == ANY_TRAIN and len(colours) > 1:
                message = "`train` stands for any colour, so it cannot be one of several"
                raise InputError(message, where_is(colour), "Give this kind of train another name.")
