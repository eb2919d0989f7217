"""How things are, and what the equipment reports of that."""

from collections import Counter
from typing import NamedTuple

from cpn.rail.layout.plan import End, TrackPlan
from cpn.rail.layout.table import RouteTable

NONE = frozenset()


class Train(NamedTuple):
    end: End
    colour: str
    route: str = ""
    body: tuple = ()  # the sections behind its head, the nearest first

    @property
    def covers(self):
        return self.end.section, *self.body


class World(NamedTuple):
    trains: tuple  # sorted
    reversed: frozenset
    cleared: frozenset = NONE  # routes that wait at their signals
    locks: frozenset = NONE  # (route, kind, item): a track, a switch or a device, or an overlap's
    turn: int = 0
    timing: frozenset = NONE  # routes that are cancelled but approach locked
    too_close: frozenset = NONE  # signals
    under_tail: frozenset = NONE  # switches that stay locked for a tail
    failed: frozenset = NONE  # (kind, item)
    over: frozenset = NONE  # the failures that have had their effect
    entered: frozenset = NONE  # (route, what the circuits have shown of it), if it goes by those
    moving: frozenset = NONE  # switches
    in_time: frozenset = NONE  # (switch, circuit): it lies before a train gets across
    worked: frozenset = NONE  # devices that are closed, released, backwards or off
    approached: frozenset = NONE  # signals
    last_move: object = None  # until the interlocking has looked


class Ground:
    def __init__(self, layout, scenario):
        self.plan = plan = TrackPlan(layout)
        self.table, self.scenario = RouteTable(plan), scenario
        self.devices = {device.name: device for device in layout.devices}
        self.lines_in = {end: self.line_in(end) for end in plan.open}
        self.blocks = [way for e, way in self.lines_in.items() if e.section in layout.line_blocks]
        self.lengths = {circuit.name: circuit.length for circuit in layout.circuits}

    def of_kind(self, kind):
        return [device for device in self.devices.values() if device.kind == kind]

    def line_in(self, edge):
        """The ends for which a train heads from this open end to a signal, switch or crossing."""
        plan, way = self.plan, [edge.opposite]
        crossings = {crossing.name for crossing in plan.layout.crossings}
        while way[-1] not in plan.signal_at and plan.passages(way[-1]):
            passage = plan.passages(way[-1])[0]
            if passage.settings or passage.target in crossings:
                break
            way.append(passage.finish)
        return way

    def opposed(self, world, passage):
        """The move leads out onto a line block, and a train has come in there."""
        ways = (way for way in self.blocks if passage.finish == way[-1].opposite)
        return any(train.end in way for way in ways for train in world.trains)

    def onward(self, end, seen=()):
        """The ends for which a train can come to head, up to the next signals."""
        yield end
        for passage in self.plan.passages(end) if end not in (*self.plan.signal_at, *seen) else ():
            yield from self.onward(passage.finish, (*seen, end))

    def sent_against(self, world, passage):
        ways = (way for way in self.blocks if way[-1].opposite in self.onward(passage.finish))
        return any(train.end in way for way in ways for train in world.trains)

    def on_its_way_out(self, world, inwards):
        """An automatic signal has sent a train towards the line block that begins so."""
        plan = self.plan
        automatic = (plan.end_of(signal) for signal in plan.signals.values() if signal.watches)
        sent = {e for end in automatic for p in plan.passages(end) for e in self.onward(p.finish)}
        outs = [way[-1].opposite for way in self.blocks if way[0] == inwards]
        return any(
            t.end in sent and out in self.onward(t.end) for t in world.trains for out in outs
        )

    def depends_on(self, passage, device):
        if device.kind == "derailer":
            return sorted([passage.source, passage.target]) == sorted(device.parts)
        if device.kind == "ground frame":
            return not set(device.parts).isdisjoint(dict(passage.settings))
        return passage.target in device.parts

    def backwards(self, line, passage):
        order = line.parts
        if passage.source in order:
            return order.index(passage.target) < order.index(passage.source)
        return passage.target != order[0]

    def in_circuit(self, world, section):
        parts = self.plan.circuits[self.plan.circuit_of[section]]
        return [train for train in world.trains if not set(parts).isdisjoint(train.covers)]

    def has_room(self, world, section, own=None):
        plan, source = self.plan, own and own.end.section
        for pair, setting in plan.layout.foulings:
            foul = set(pair) - {section, source} if section in pair else set()
            if any(foul & {*t.covers} for t in world.trains if t != own) and (
                not setting or called(world, *setting)
            ):
                return False
        if own and plan.circuit_of[source] == plan.circuit_of[section]:
            return not any(section in train.covers for train in world.trains)
        return len(self.in_circuit(world, section)) < plan.capacities.get(section, 1)

    def joints(self, train):
        """Those that it is across, from its head backwards."""
        return [self.plan.passage(*pair) for pair in zip(train.body, train.covers, strict=False)]

    def stood_on(self, world, name):
        switch = self.plan.switches[name]
        if switch.inside:
            return bool(self.in_circuit(world, switch.section))
        return any(name in dict(j.settings) for train in world.trains for j in self.joints(train))

    def lasts(self, world, kind, item):
        return (kind, item) in world.failed - world.over

    def blind(self, world, circuit):
        return any(self.lasts(world, kind, circuit) for kind in ("shows clear", "loses shunt"))

    def shows_clear(self, world, name):
        circuit = name if name in self.plan.circuits else self.plan.circuit_of[name]
        if ("shows occupied", circuit) in world.failed:
            return False
        section = self.plan.circuits[circuit][0]
        return self.blind(world, circuit) or not self.in_circuit(world, section)

    def shows_room(self, world, name):
        yard = name in self.plan.capacities
        return self.has_room(world, name) if yard else self.shows_clear(world, name)

    def detected(self, world, switch, position):
        wrong = ("detected wrong", switch) in world.failed
        return switch not in world.moving and called(world, switch, position) != wrong

    def responds(self, world, switch):
        return world.failed.isdisjoint([("sticks", switch), ("detected wrong", switch)])

    def buffer(self, end):
        return not self.plan.neighbours(end) and end not in self.plan.open

    def circuits(self, names):
        return {self.plan.circuit_of.get(name, name) for name in names}


def called(world, switch, position):
    return (switch in world.reversed) == (position == "reverse")


def lies(world, switch, position):
    return called(world, switch, position) and switch not in world.moving


def moved(world, gone, come):
    trains = Counter(world.trains) - Counter(gone) + Counter(come)
    return world._replace(trains=tuple(sorted(trains.elements())))


def freed(world, routes):
    return world._replace(
        cleared=world.cleared - routes,
        timing=world.timing - routes,
        locks=frozenset(lock for lock in world.locks if lock[0] not in routes),
        entered=frozenset(entry for entry in world.entered if entry[0] not in routes),
    )
