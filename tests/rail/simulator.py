"""The rules of the language, run directly, as a second opinion on the compiler.

Unlike the net, it keeps each route's locks as sets and gives them up one by one. From the product
it takes only the track plan and the routes' paths.
"""

import math
from collections import Counter
from typing import NamedTuple

from cpn.net.conditions import Not
from cpn.rail.layout.elements import ArrivalOnlyIf, NeverEnters, OnlyIf, RouteOnlyIf, ThrowOnlyIf
from cpn.rail.layout.plan import End, TrackPlan
from cpn.rail.layout.table import RouteTable
from cpn.spec.conditions import Lies, Present, RouteIs, Shows
from cpn.spec.words import POSITIONS

NONE = frozenset()


class Train(NamedTuple):
    end: End
    colour: str
    route: str = ""
    tail: str = ""


class World(NamedTuple):
    trains: tuple  # sorted
    reversed: frozenset
    cleared: frozenset = NONE  # routes that wait at their signals
    locks: frozenset = NONE  # (route, kind, item): a track, an overlap, a setting, or one of that
    turn: int = 0
    timing: frozenset = NONE  # routes that are cancelled but approach locked
    too_close: frozenset = NONE  # signals
    under_tail: frozenset = NONE  # switches that stay locked for a tail
    failed: frozenset = NONE  # (kind, item)
    missed: frozenset = NONE  # signals that have been passed at stop


class Simulator:
    def __init__(self, layout, scenario):
        self.plan = plan = TrackPlan(layout)
        self.table, self.scenario = RouteTable(plan), scenario
        trains = []
        for train in scenario.trains:
            heading = train.heading or plan.neighbours(plan.ends(train.section)[0])[0]
            trains += [Train(plan.end_towards(train.section, heading), train.colour)] * train.count
        starts = frozenset(s.name for s in layout.switches if s.starts == "reverse")
        self.start = World(tuple(sorted(trains)), starts)
        crowded = [s for s, n in Counter(t.end.section for t in trains).items() if n > 1]
        self.stores = {*plan.capacities, *crowded}
        self.lines_in = {end: self.line_in(end) for end in plan.open}
        self.blocks = [way for e, way in self.lines_in.items() if e.section in layout.line_blocks]
        self.termini = {plan.end_of(plan.signal(name)) for name in layout.terminals}
        self.termini |= {e for s in layout.sidings for e in plan.ends(s) if self.buffer(e)}

    def explore(self, most):
        """Safe states, the arcs between them, the steps to each hazard, and the arcs into each.

        None if there are too many states.
        """
        depth, arcs, hazards, accidents = {self.start: 0}, 0, {}, Counter()
        self.worlds = queue = [self.start]
        for world in queue:
            for after, met in self.steps(world):
                accidents.update(set(met))
                for hazard in met:
                    hazards.setdefault(hazard, depth[world] + 1)
                if not met:
                    arcs += 1
                    if after not in depth:
                        depth[after] = depth[world] + 1
                        queue.append(after)
            if len(queue) > most:
                return None
        return len(queue), arcs, hazards, accidents

    def steps(self, world):
        for row in self.table:
            yield from self.set_route(world, row)
            if row.name in world.cleared and self.scenario.script is None:
                yield from self.cancel(world, row)
        throws = set()
        for train in set(world.trains):
            yield from self.drive(world, train, throws)
        for name, position in throws:
            switch = self.plan.switches[name]
            free = not switch.inside or self.shows_clear(world, switch.section)
            rules = self.rules(ThrowOnlyIf, switch=name, position=position)
            if free and self.responds(world, name) and self.allow(world, rules):
                after = world._replace(reversed=world.reversed ^ {name})
                yield after, ["derailment"] * self.stood_on(world, name)
        yield from self.arrive(world)
        most = self.scenario.most_failures
        for failure in self.scenario.failures:
            kind, item = failure.kind, failure.item
            same = {("shows clear", item), ("shows occupied", item)} if "shows" in kind else ()
            if world.failed.isdisjoint({(kind, item), *same}) and len(world.failed) != most:
                yield world._replace(failed=world.failed | {(kind, item)}), []

    # The operator.

    def set_route(self, world, row):
        scenario, route = self.scenario, row.route
        script = scenario.script
        if script is not None and [row] != [self.table.find(n) for n in script[world.turn :][:1]]:
            return
        if scenario.ahead and not any(t.end == row.path[0].start for t in world.trains):
            return
        active = world.cleared | {train.route for train in world.trains}
        locks = {("track", c) for c in self.circuits(route.tracks) - self.berth(row)}
        locks |= {("overlap", c) for c in self.circuits(route.tracks_for("overlap"))}
        locks |= {("switch", s) for s in self.coupled(route.switches + route.switches_for("flank"))}
        locks |= {("overlap switch", s) for s in self.coupled(route.switches_for("overlap"))}
        settings = {item for kind, item in locks if "switch" in kind}
        called = {name for name, position in settings if not self.detected(world, name, position)}
        if (
            any(other.name in active for other in [row, *self.table.conflicts(row)])
            or any(other.name in world.cleared for other in self.table.starting_at(row.signal))
            or any(self.clash(row, *lock, *held) for lock in locks for held in world.locks)
            or not self.proves(world, row, locks)
            or any(self.opposed(world, passage) for passage in row.path)
            or not all(self.seems_free(world, name) for name in called)
            or not self.allow(world, self.rules(RouteOnlyIf, route=route.ref))
        ):
            return
        moving = {n for n, p in settings if n in called and not lies(world, n, p)}
        moving -= {name for kind, name in world.failed if kind == "sticks"}
        after = world._replace(
            reversed=world.reversed ^ moving,
            cleared=world.cleared | {row.name},
            locks=world.locks | {(row.name, *lock) for lock in locks},
            turn=world.turn + (script is not None),
        )
        yield after, ["derailment"] * any(self.stood_on(world, name) for name in moving)

    def clash(self, row, kind, item, holder, held_as, held):
        if "switch" in kind or "switch" in held_as:
            return "switch" in kind and "switch" in held_as and item[0] == held[0] and item != held
        other = self.table.named(holder)
        shared = kind == "overlap" and row.path[-1].finish == other.path[0].start
        shared |= held_as == "overlap" and other.path[-1].finish == row.path[0].start
        return item == held and not shared

    def cancel(self, world, row):
        name, signal = row.name, row.signal.name
        if name in world.timing:
            if signal not in world.too_close:
                yield freed(world, {name}), []
            return
        start = row.path[0].start
        near = any(t.end == start for t in world.trains) and start.section not in self.plan.yards
        if self.scenario.late_braking and near and self.clears(world, row, 0):
            world = world._replace(too_close=world.too_close | {signal})
        if all(self.shows_clear(world, section) for section in row.route.tracks_for("approach")):
            yield freed(world, {name}), []
        else:
            yield world._replace(timing=world.timing | {name}), []

    # The trains.

    def drive(self, world, train, throws):
        plan, end = self.plan, train.end
        if train.tail:
            over = dict(plan.passage(train.tail, end.section).settings)
            after = moved(world, [train], [train._replace(tail="")])
            yield after._replace(under_tail=world.under_tail - set(over)), []
            return
        signal = plan.signal_at.get(end)
        arrived = train.route and self.table.named(train.route).path[-1].finish == end
        braking = arrived or (signal and signal.name in world.too_close)
        if braking:
            yield from self.brake(world, train, signal, arrived)
        at_rest = not plan.neighbours(end) or (not train.route and not braking)
        if end in plan.open or (end in self.termini and at_rest):
            yield moved(world, [train], []), []
        allowed = end.section in plan.layout.turnbacks and not self.buffer(end.opposite)
        if end not in self.termini if self.buffer(end) else allowed and at_rest:
            yield moved(world, [train], [Train(end.opposite, train.colour)]), []
        for passage in plan.passages(end):
            wrong = [s for s in passage.facing if not lies(world, *s)]
            wrong += [s for s in passage.trailing if not self.detected(world, *s)]
            asked = [s for s in wrong if plan.switches[s.switch].on_demand]
            if self.may_start(world, train, passage, set(wrong) - set(asked)):
                steps = list(self.move(world, train, passage))
                throws.update(asked if steps else ())
                yield from () if asked else steps

    def brake(self, world, train, signal, arrived):
        after = world._replace(too_close=world.too_close - {signal and signal.name})
        if arrived:
            after = freed(moved(after, [train], [train._replace(route="")]), {train.route})
        yield after, []
        fast = arrived and self.table.named(train.route).route.kind == "main"
        if self.scenario.overrun and fast and signal and not self.proceeds(world, signal):
            end, hazards = train.end, []
            for _ in range(self.scenario.overrun):
                ways = [
                    p for p in self.plan.passages(end) if all(lies(world, *s) for s in p.facing)
                ]
                if hazards or not ways:
                    break
                end = ways[0].finish
                hazards += ["derailment" for s in ways[0].trailing if not lies(world, *s)]
                hazards += ["collision"] * (not self.has_room(world, end.section, train))
            yield after, hazards

    def may_start(self, world, train, passage, wrong):
        plan, target, colour = self.plan, passage.target, train.colour
        if target in plan.yards and target not in plan.capacities:
            return False
        if wrong & set(passage.facing) or (self.scenario.atp and wrong):
            return False
        if any(target in rule.sections for rule in self.rules(NeverEnters, colour)):
            return False
        if not self.allow(world, self.rules(OnlyIf, colour, source=passage.source, target=target)):
            return False
        signal = plan.signal_at.get(passage.start)
        if signal and signal.watches and self.opposed(world, passage):
            return False
        inwards = any(passage.finish in way[1:] for way in self.blocks)
        if inwards and not self.has_room(world, target, train):
            return False
        if signal is None or self.proceeds(world, signal) or signal.name in world.too_close:
            return True
        return ("passed at stop", signal.name) in world.failed and signal.name not in world.missed

    def move(self, world, train, passage):
        plan, source, target = self.plan, passage.source, passage.target
        rows = [self.table.named(train.route)] if train.route else []
        over = {row.name for row in rows}
        rows = [row for row in rows if row.path[-1].finish != train.end]
        after = world
        if signal := plan.signal_at.get(passage.start):
            rows += [r for r in self.table.starting_at(signal) if r.name in world.cleared]
            if not self.proceeds(world, signal) and signal.name not in world.too_close:
                after = after._replace(missed=world.missed | {signal.name})
            after = after._replace(too_close=world.too_close - {signal.name})
        over |= {row.name for row in rows}
        hazards = ["derailment" for s in passage.trailing if not lies(world, *s)]
        hazards += ["misrouting" for row in rows if passage not in row.path]
        row = rows[-1] if rows else None
        room = self.has_room(world, target, train)
        if row and row.route.kind != "main" and not room:
            standing = any(t.end.section == target and not t.tail for t in world.trains)
            if standing and passage == row.path[-1] and target not in plan.yards:
                yield freed(moved(after, [train], []), over), hazards
            return
        within = plan.circuit_of[source] == plan.circuit_of[target]
        if self.scenario.atp and not within and not self.shows_room(world, target):
            return
        tail = ""
        if train.colour in self.scenario.long_trains and self.stores.isdisjoint([source, target]):
            tail = source
            held = {s for r in rows for s in self.coupled(r.route.settings)} & {*passage.settings}
            outside = {name for name, _ in held if not plan.switches[name].inside}
            after = after._replace(under_tail=world.under_tail | outside)
        kept = self.still_held(world, row, passage) if row else None
        after = freed(after, over)
        end = passage.finish
        end = end.opposite if target in plan.capacities and self.buffer(end) else end
        after = moved(
            after, [train], [Train(end, train.colour, "" if kept is None else row.name, tail)]
        )
        yield (
            after._replace(locks=after.locks | (kept or NONE)),
            hazards + ["collision"] * (not room),
        )

    def still_held(self, world, row, passage):
        """The route's locks after its train has made this move. None if the route is over."""
        plan, route, end = self.plan, row.route, passage.finish
        locks = {lock for lock in world.locks if lock[0] == row.name}
        if passage not in row.path:
            return None
        if passage == row.path[-1]:
            fast = self.scenario.overrun and end in plan.signal_at and route.kind == "main"
            waits = route.tracks_for("overlap") or route.switches_for("overlap") or fast
            if not waits or not plan.neighbours(end) or end.section in plan.yards:
                return None
            return {lock for lock in locks if "overlap" in lock[1]}
        circuit, later = plan.circuit_of[passage.target], row.path[row.path.index(passage) + 1 :]
        over = {*dict(passage.settings)} - {s for p in later for s, _ in p.settings}
        passed = {(row.name, "switch", (s, p)) for s in over for p in POSITIONS}
        if not any(
            plan.circuit_of[p.target] == circuit != plan.circuit_of[p.source] for p in later
        ):
            passed.add((row.name, "track", circuit))
        return locks - passed

    def arrive(self, world):
        plan, ways = self.plan, {}
        if len(world.trains) >= (self.scenario.most_trains or math.inf):
            return
        for arrivals in sorted(
            self.scenario.arrivals, key=lambda a: (not a.behind, not a.anywhere)
        ):
            for end, needed in self.ways_in(arrivals):
                ways |= {(colour, end): needed for colour in plan.colours(arrivals.colour)}
        for (colour, end), needed in ways.items():
            held = any(item in self.circuits(needed) for _, _, item in world.locks)
            free = not held and all(self.has_room(world, section) for section in needed)
            banned = any(end.section in rule.sections for rule in self.rules(NeverEnters, colour))
            rules = self.rules(ArrivalOnlyIf, colour, section=end.section)
            if free and not banned and self.allow(world, rules):
                yield moved(world, [], [Train(end, colour)]), []

    # The edges of the plan.

    def ways_in(self, arrivals):
        """The end for which a new train heads, and the sections that must be free for it."""
        plan = self.plan
        if arrivals.behind:
            names = arrivals.sections or [route.entry for route in plan.layout.routes]
            for signal in map(plan.signal, names or plan.signals):
                rear = {end.section for end in self.leading_to(plan.end_of(signal), ())}
                yield plan.end_of(signal), [signal.section, *(rear - plan.yards)]
        elif arrivals.anywhere:
            for group in (plan.expand([item]) for item in arrivals.sections):
                ends = (end for section in group for end in plan.ends(section))
                yield from (
                    (e, group) for e in ends if plan.neighbours(e) or e.section not in plan.yards
                )
        else:
            for end, way in self.lines_in.items():
                named = end.section in plan.expand(arrivals.sections)
                if named or (not arrivals.sections and way[-1] in plan.signal_at):
                    yield way[0], [e.section for e in (way if way in self.blocks else way[:1])]

    def leading_to(self, end, seen):
        yield end
        for start in set(self.plan.all_ends()) - {*self.plan.signal_at, *seen}:
            if any(passage.finish == end for passage in self.plan.passages(start)):
                yield from self.leading_to(start, (*seen, end))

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

    # What the interlocking sees and decides.

    def proceeds(self, world, signal):
        if signal.watches:
            return all(self.shows_room(world, section) for section in signal.watches)
        return any(
            self.clears(world, row, moves)
            for row in self.table
            for moves, passage in enumerate(row.path)
            if passage.start == self.plan.end_of(signal)
            if moves == 0 or signal.name in row.route.passes
        )

    def clears(self, world, row, moves):
        """The route clears the signal that its train meets after so many moves."""
        behind = [passage.finish for passage in row.path[:moves]]
        coming = any(train.route == row.name and train.end in behind for train in world.trains)
        if not coming and row.name not in world.cleared - world.timing:
            return False
        for passage in row.path[:moves]:
            world = world._replace(locks=self.still_held(world, row, passage))
        locks = {(kind, item) for holder, kind, item in world.locks if holder == row.name}
        detected = all(self.detected(world, *item) for kind, item in locks if "switch" in kind)
        done = self.circuits(row.route.tracks) - self.berth(row)
        done -= {item for kind, item in locks if kind == "track"}
        return detected and self.proves(world, row, locks, done)

    def proves(self, world, row, locks, done=NONE):
        route = row.route
        tracks = {item for kind, item in locks if kind == "track" and route.kind != "shunting"}
        if route.kind == "calling on":
            tracks -= self.circuits([row.path[-1].target])
        tracks |= self.circuits(route.tracks_for("overlap") + route.tracks_for("flank"))
        sections = [self.plan.circuits[circuit][0] for circuit in tracks - done]
        return self.scenario.careless or all(self.shows_room(world, s) for s in sections)

    def seems_free(self, world, name):
        switch = self.plan.switches[name]
        if not switch.inside:
            return name not in world.under_tail
        return self.scenario.careless or self.shows_clear(world, switch.section)

    def shows_clear(self, world, section):
        circuit = self.plan.circuit_of[section]
        if ("shows occupied", circuit) in world.failed:
            return False
        return ("shows clear", circuit) in world.failed or not self.in_circuit(world, section)

    def shows_room(self, world, section):
        yard = section in self.plan.capacities
        return self.has_room(world, section) if yard else self.shows_clear(world, section)

    def detected(self, world, switch, position):
        return lies(world, switch, position) != (("detected wrong", switch) in world.failed)

    def responds(self, world, switch):
        return world.failed.isdisjoint([("sticks", switch), ("detected wrong", switch)])

    def rules(self, kind, colour=None, **fields):
        return [
            rule
            for rule in self.plan.layout.rules
            if isinstance(rule, kind) and (colour is None or rule.colour in (colour, "train"))
            if all(getattr(rule, field) == value for field, value in fields.items())
        ]

    def allow(self, world, rules):
        return all(self.meets(world, rule.condition) for rule in rules)

    def meets(self, world, condition):
        if isinstance(condition, Not):
            return not self.meets(world, condition.operand)
        if isinstance(condition, Lies):
            return self.detected(world, condition.switch, condition.position)
        if isinstance(condition, Shows):
            return not self.proceeds(world, self.plan.signal(condition.signal))
        if isinstance(condition, RouteIs):
            name = str(condition.route)
            used = any(train.route == name for train in world.trains)
            is_set = used or name in world.cleared
            return {"in use": used, "set": is_set, "free": not is_set}[condition.state]
        present = isinstance(condition, Present)
        counted = condition.counted if present else condition.left[0]
        number = sum(self.seen(world, counted, section, present) for section in counted.within)
        return (number > 0) == condition.wanted if present else number <= condition.right[0]

    def seen(self, world, counted, section, tails):
        circuit = self.plan.circuit_of[section]
        if ("shows occupied", circuit) in world.failed or ("shows clear", circuit) in world.failed:
            return ("shows occupied", circuit) in world.failed
        trains = [train for train in world.trains if counted.colour in (train.colour, "train")]
        if counted.heading:
            return sum(t.end == self.plan.end_towards(section, counted.heading) for t in trains)
        return sum(t.end.section == section or (tails and t.tail == section) for t in trains)

    # How things are.

    def in_circuit(self, world, section):
        parts = self.plan.circuits[self.plan.circuit_of[section]]
        return [t for t in world.trains if t.end.section in parts or t.tail in parts]

    def has_room(self, world, section, own=None):
        others = Counter(self.in_circuit(world, section)) - Counter([own])
        return others.total() < self.plan.capacities.get(section, 1)

    def stood_on(self, world, name):
        switch = self.plan.switches[name]
        if switch.inside:
            return bool(self.in_circuit(world, switch.section))
        joints = [{t.tail, t.end.section} for t in world.trains]
        return any({switch.section, leg} in joints for leg in (switch.normal, switch.reverse))

    def buffer(self, end):
        return not self.plan.neighbours(end) and end not in self.plan.open

    def circuits(self, sections):
        return {self.plan.circuit_of[section] for section in sections}

    def berth(self, row):
        return self.circuits([row.signal.section])

    def coupled(self, settings):
        return {(name, position) for s, position in settings for name in self.plan.coupled[s]}


def lies(world, switch, position):
    return (switch in world.reversed) == (position == "reverse")


def moved(world, gone, come):
    trains = Counter(world.trains) - Counter(gone) + Counter(come)
    return world._replace(trains=tuple(sorted(trains.elements())))


def freed(world, routes):
    locks = frozenset(lock for lock in world.locks if lock[0] not in routes)
    return world._replace(cleared=world.cleared - routes, timing=world.timing - routes, locks=locks)
