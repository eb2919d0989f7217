"""A track plan as a graph to draw: chains of plain track between switches, diamonds and ends."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from cpn.rail.diagram.measures import LEG, RUN, SECTION, SIGNAL, TOE, name_width
from cpn.rail.layout.elements import Setting
from cpn.rail.layout.plan import End, Passage, TrackPlan

# A way through a section is known by its even end. The track from an end to its switch, and each
# leg, is known by that end and the settings that lead there.
Key = End | tuple[End, tuple[Setting, ...]]


class Node(NamedTuple):
    kind: Literal["switch", "diamond", "buffer", "open", "plain", "turn"]
    name: str = ""  # of the switch or section


class Socket(NamedTuple):
    """Where a chain meets a node. A train goes in on one side of a way and out on the other."""

    node: int
    side: int
    way: int = 0
    diverges: bool = False  # the chain does not lie in the node's row


@dataclass(frozen=True)
class Stretch:
    """A piece of track. A body has room for signals; any other piece is a lead to a node."""

    key: Key
    section: str | None  # none for a switch that lies outside every section
    width: int
    ends: tuple[End, End] | None = None  # of a body: the one behind, and the one ahead
    named: bool = False  # a section's name and its train are shown here
    signalled: tuple[End, ...] = ()  # the ends whose signals stand here
    leg: Setting | None = None

    def has_signal(self, end: int) -> bool:
        return self.ends is not None and self.ends[end] in self.signalled

    def reversed(self) -> "Stretch":
        return replace(self, ends=self.ends[::-1]) if self.ends else self


class Chain(NamedTuple):
    first: Socket
    last: Socket
    stretches: tuple[Stretch, ...]

    @property
    def width(self) -> int:
        return sum(stretch.width for stretch in self.stretches)

    @property
    def bodies(self) -> list[Stretch]:
        return [stretch for stretch in self.stretches if stretch.ends]

    @property
    def is_short(self) -> bool:
        """All that it has would fit beside a diagonal."""
        bodies = self.bodies
        return len(bodies) <= 1 and all(b.width <= 2 * SECTION and not b.signalled for b in bodies)

    @property
    def is_link(self) -> bool:
        """It could be one diagonal from row to row, like a crossover."""
        return self.first.diverges and self.last.diverges and self.is_short

    def reversed(self) -> "Chain":
        return Chain(self.last, self.first, tuple(s.reversed() for s in self.stretches[::-1]))


class Network(NamedTuple):
    nodes: list[Node]
    chains: list[Chain]


def depths(count: int, chains: list[Chain]) -> list[int]:
    """Roughly how far from the left each node must be."""
    depth, waiting = [0] * count, [0] * count
    leaving: list[list[Chain]] = [[] for _ in range(count)]
    for chain in chains:
        leaving[chain.first.node].append(chain)
        waiting[chain.last.node] += 1
    ready = [node for node in range(count) if not waiting[node]]
    for node in ready:
        for chain in leaving[node]:
            target = chain.last.node
            depth[target] = max(depth[target], depth[node] + max(chain.width, RUN))
            waiting[target] -= 1
            if not waiting[target]:
                ready.append(target)
    return depth


def way_key(end: End) -> Key:
    return End(end.section, end.side & ~1)


def keys_along(passage: Passage) -> list[Key]:
    """The track that a train covers from the end of one section to the end of the next."""
    leaving, entering = (
        [(end, settings[:count]) for count in range(len(settings) + 1) if settings]
        for end, settings in _halves(passage)
    )
    return [*leaving, *entering[::-1], way_key(passage.finish)]


def _halves(passage: Passage) -> list[tuple[End, tuple[Setting, ...]]]:
    """Each of the two ends that the passage joins, with its switches from there outwards."""
    return [(passage.start, passage.facing), (passage.finish.opposite, passage.trailing[::-1])]


def networks(plan: TrackPlan) -> list[Network]:
    """One for each part of the plan that hangs together."""
    import networkx

    builder = _Builder(plan)
    chains = _slant_diamonds(builder.nodes, list(builder.chains()))
    graph = networkx.Graph((chain.first.node, chain.last.node) for chain in chains)
    order = {section: number for number, section in enumerate(plan.sections)}
    parts = []
    for members in networkx.connected_components(graph):
        number = {node: n for n, node in enumerate(sorted(members))}
        own = [
            Chain(a._replace(node=number[a.node]), b._replace(node=number[b.node]), stretches)
            for a, b, stretches in chains
            if a.node in members
        ]
        parts.append(Network([builder.nodes[node] for node in number], own))
    return sorted(
        parts,
        key=lambda p: min(order[s.section] for c in p.chains for s in c.stretches if s.section),
    )


class _Builder:
    """Lays every stretch between two terminals: ports, or points where it meets one other."""

    def __init__(self, plan: TrackPlan) -> None:
        self._plan = plan
        self.nodes = [Node("switch", name) for name in plan.switches]
        self._switches = {node.name: number for number, node in enumerate(self.nodes)}
        self._laid: dict[Hashable, tuple[Hashable, Hashable, Stretch]] = {}
        for section in plan.sections:
            ends = plan.ends(section)
            if len(ends) > 2:
                self._diamond(section, ends)
            else:
                self._body(self._beyond(ends[0]), self._beyond(ends[1]), ends[0], ends)

    def chains(self) -> Iterator[Chain]:
        leaving: dict[Hashable, dict[Hashable, tuple[Hashable, Stretch]]] = {}
        for name, (start, stop, stretch) in self._laid.items():
            leaving.setdefault(start, {})[name] = stop, stretch
            leaving.setdefault(stop, {})[name] = start, stretch.reversed()

        def follow(start: Hashable) -> tuple[Hashable, tuple[Stretch, ...]]:
            at, stretches = start, []
            while leaving[at]:
                name = next(iter(leaving[at]))
                at, stretch = leaving[at].pop(name)
                del leaving[at][name]
                stretches.append(stretch)
            return at, tuple(stretches)

        for start in sorted(leaving, key=lambda terminal: not isinstance(terminal, Socket)):
            stop, stretches = follow(start)
            if stretches and isinstance(start, Socket) and isinstance(stop, Socket):
                yield Chain(start, stop, stretches)
            elif stretches:  # a ring with nothing on it
                node = self._add(Node("plain"))
                yield Chain(Socket(node, 1), Socket(node, 0), stretches)

    def _add(self, node: Node) -> int:
        self.nodes.append(node)
        return len(self.nodes) - 1

    def _body(self, start: Hashable, stop: Hashable, behind: End, own: list[End]) -> None:
        signalled = tuple(end for end in own if end in self._plan.signal_at)
        signals = [self._plan.signal_at[end] for end in signalled]
        width = max((SIGNAL + name_width(s.name, "signal") + 6 for s in signals), default=0)
        if named := len(own) > 1:
            width = max(SECTION, width + name_width(behind.section, "section") + 14)
        ends = behind, behind.opposite
        body = Stretch(way_key(behind), behind.section, width, ends, named, signalled)
        self._laid["body", behind] = start, stop, body

    def _diamond(self, section: str, ends: list[End]) -> None:
        node = self._add(Node("diamond", section))
        for end in ends:
            stop = self._beyond(end)
            if end in self._plan.signal_at:
                self._body(("arm", end), stop, end.opposite, [end])
                stop = "arm", end
            arm = Stretch(way_key(end), section, LEG + 4)
            self._laid["arm", end] = Socket(node, end.side & 1, end.side // 2), stop, arm

    def _beyond(self, end: End) -> Hashable:
        """Lays the switches at this end, and gives the terminal where the section's body stops."""
        plan = self._plan
        if not (passages := plan.passages(end)):
            return Socket(self._add(Node("open" if end in plan.open else "buffer", end.section)), 0)
        for passage in passages:
            joint, settings = frozenset(_halves(passage)), passage.facing
            if not settings:
                return joint
            starts: list[Hashable] = [end, *(self._port(setting) for setting in settings)]
            stops: list[Hashable] = [
                *(Socket(self._switches[switch], 0) for switch, _ in settings),
                joint,
            ]
            for count, (start, stop) in enumerate(zip(starts, stops, strict=True)):
                leg = settings[count - 1] if count else None
                switch = plan.switches[(leg or settings[0]).switch]
                width = max(LEG, name_width(switch.name, "switch") - TOE + 6) if leg else TOE
                key = end, settings[:count]
                lead = Stretch(key, end.section if switch.inside else None, width, leg=leg)
                self._laid[key] = start, stop, lead
        return end

    def _port(self, leg: Setting) -> Socket:
        return Socket(self._switches[leg.switch], 1, diverges=leg.position == "reverse")


def _slant_diamonds(nodes: list[Node], chains: list[Chain]) -> list[Chain]:
    """Chooses which way through each diamond is the diagonal. In a scissors crossover both are."""
    pull = {(n, way): 0 for n, node in enumerate(nodes) if node.kind == "diamond" for way in (0, 1)}
    for chain in chains:
        for near, far in ((chain.first, chain.last), (chain.last, chain.first)):
            if far.diverges and (near.node, near.way) in pull:
                pull[near.node, near.way] += 3 if chain.is_short else 1

    def slanted(port: Socket) -> Socket:
        if nodes[port.node].kind != "diamond":
            return port
        own, other = pull[port.node, port.way], pull[port.node, 1 - port.way]
        return port._replace(diverges=own == 6 or (own, port.way) > (other, 1 - port.way))

    return [Chain(slanted(first), slanted(last), stretches) for first, last, stretches in chains]
