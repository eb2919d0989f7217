"""The steps of trains and of failures, and the search through them all."""

import math
from collections import Counter

from cpn.rail.layout.elements import ArrivalOnlyIf, NeverEnters, OnlyIf, ThrowOnlyIf
from tests.rail.simulator.interlocking import Interlocking
from tests.rail.simulator.world import NONE, Train, World, called, freed, lies, moved

_OF_CIRCUITS = ("shows clear", "shows occupied", "loses shunt")


class Simulator(Interlocking):
    def __init__(self, layout, scenario):
        super().__init__(layout, scenario)
        plan, trains = self.plan, []
        self.sizes = {c: size for name, size in scenario.lengths for c in plan.colours(name)}
        self.long = {c for name in scenario.long_trains for c in plan.colours(name)} | {*self.sizes}
        for train in scenario.trains:
            heading = train.heading or plan.neighbours(plan.ends(train.section)[0])[0]
            placed = Train(plan.end_towards(train.section, heading), train.colour)
            trains += [self.laid_out(placed)] * train.count
        starts = frozenset(s.name for s in layout.switches if s.starts == "reverse")
        start = World(tuple(sorted(trains)), starts)
        self.start = start._replace(worked=frozenset(self.worked_at_first(start)))
        crowded = [s for s, n in Counter(t.end.section for t in trains).items() if n > 1]
        self.stores = {*plan.capacities, *crowded}
        self.termini = {plan.end_of(plan.signal(name)) for name in layout.terminals}
        self.termini |= {e for s in layout.sidings for e in plan.ends(s) if self.buffer(e)}

    def laid_out(self, train):
        plan = self.plan
        while train.colour in self.sizes and train.end.section not in plan.yards:
            rear = (self.joints(train)[-1].start if train.body else train.end).opposite
            ways = plan.passages(rear)
            back = [
                p.target for p in ways if all(plan.switches[s].starts == n for s, n in p.facing)
            ]
            if not back or back[0] in plan.yards:
                break
            if self.fits(longer := train._replace(body=(*train.body, back[0]))):
                break
            train = longer
        return train

    def worked_at_first(self, world):
        for _, name, (section,) in self.of_kind("level crossing"):
            yield from [name] * bool(self.in_circuit(world, section))
        for _, name, parts in self.of_kind("single line"):
            on = [t for section in parts for t in world.trains if t.end.section == section]
            for train in on[:1]:
                at, ahead = parts.index(train.end.section), self.plan.neighbours(train.end)
                yield from [name] * (parts[at - 1] in ahead if at else parts[1] not in ahead)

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
        yield from self.equipment(world)
        throws, steps = set(), list(self.arrive(world))
        for train in set(world.trains):
            steps += self.drive(world, train, throws)
        if any(kind == "loses shunt" for kind, _ in world.failed - world.over):
            steps = []
        for after, met in (*steps, *self.fail(world)):
            yield self.observe(world, after), met
        for name, position in throws:
            switch = self.plan.switches[name]
            free = not switch.inside or self.shows_clear(world, switch.section)
            free &= self.responds(world, name) and not called(world, name, position)
            if free and self.allow(world, self.rules(ThrowOnlyIf, switch=name, position=position)):
                moving = world.moving | ({name} if self.scenario.slow_switches else NONE)
                after = world._replace(reversed=world.reversed ^ {name}, moving=moving)
                yield after, ["derailment"] * self.stood_on(world, name)

    def fail(self, world):
        allowed = len(world.failed) != self.scenario.most_failures
        for failure in self.scenario.failures:
            kind, item = key = failure.kind, failure.item
            same = {(other, item) for other in _OF_CIRCUITS if kind in _OF_CIRCUITS}
            idle = kind == "loses shunt" and not self.in_circuit(world, self.plan.circuits[item][0])
            if self.lasts(world, *key) and self.scenario.tester:
                yield world._replace(failed=world.failed - {key}), []
            elif self.lasts(world, *key) and kind == "loses shunt":
                yield world._replace(over=world.over | {key}), []
            elif allowed and not idle and world.failed.isdisjoint({key, *same}):
                yield world._replace(failed=world.failed | {key}), []

    def fits(self, train):
        """It has no need of the last section that it covers."""
        room = 0
        for joint in self.joints(train):
            behind, ahead = (self.plan.circuit_of[s] for s in (joint.source, joint.target))
            if joint.finish in self.plan.open or joint.target in self.plan.yards:
                return True
            room += self.lengths.get(ahead) or 0 if behind != ahead else 0
        return room >= self.sizes.get(train.colour, 0)

    def without(self, world, train, *others):
        """The whole train goes, and these come."""
        over = {switch for joint in self.joints(train) for switch, _ in joint.settings}
        return moved(world, [train], others)._replace(under_tail=world.under_tail - over)

    def drive(self, world, train, throws):
        plan, end = self.plan, train.end
        if train.body and self.fits(train):
            over = dict(self.joints(train)[-1].settings)
            after = moved(world, [train], [train._replace(body=train.body[:-1])])
            yield after._replace(under_tail=world.under_tail - set(over)), []
            return
        signal = plan.signal_at.get(end)
        arrived = train.route and self.table.named(train.route).path[-1].finish == end
        braking = arrived or (signal and signal.name in world.too_close | world.approached)
        if braking:
            yield from self.brake(world, train, signal, arrived)
        at_rest = not plan.neighbours(end) or (not train.route and not braking)
        if end in plan.open or (end in self.termini and at_rest):
            yield self.without(world, train), []
        allowed = end.section in plan.layout.turnbacks and not self.buffer(end.opposite)
        if end not in self.termini if self.buffer(end) else allowed and at_rest:
            yield from self.turn(world, train)
        for passage in plan.passages(end):
            slow = {name for name, _ in passage.settings if plan.switches[name].on_demand}
            wrong = [s for s in passage.facing if not (lies if s[0] in slow else called)(world, *s)]
            wrong += [s for s in passage.trailing if not self.detected(world, *s)]
            asked = [s for s in wrong if s.switch in slow]
            if self.may_start(world, train, passage, set(wrong) - set(asked)):
                steps = list(self.move(world, train, passage))
                throws.update(asked if steps else ())
                yield from () if asked else steps

    def turn(self, world, train):
        joints = self.joints(train)
        signalled = any(joint.finish.opposite in self.plan.signal_at for joint in joints)
        if (
            not signalled
            and all(self.may_enter(train.colour, s) for s in train.body)
            and self.stores.isdisjoint(train.body)
        ):
            end = (joints[-1].start if joints else train.end).opposite
            yield moved(world, [train], [Train(end, train.colour, "", train.covers[-2::-1])]), []

    def brake(self, world, train, signal, arrived):
        name = signal and signal.name
        after = world._replace(
            too_close=world.too_close - {name}, approached=world.approached - {name}
        )
        if arrived:
            after = moved(after, [train], [train._replace(route="")])
            after = freed(after, {train.route} - self.by_detection)
        yield after, []
        fast = arrived and self.table.named(train.route).route.kind == "main"
        if not self.scenario.overrun or not signal or self.proceeds(world, signal):
            return
        if (fast or name in world.approached) and not self.held_up(world, train.end.section, None):
            yield after, self.slide(world, train)

    def slide(self, world, train):
        plan, end, run = self.plan, train.end, []
        while self.slides_on(run):
            ways = [p for p in plan.passages(end) if all(called(world, *s) for s in p.facing)]
            if not ways or self.caught(world, ways[0]):
                break
            run.append(ways[0])
            end, hazards = ways[0].finish, self.lineside(world, ways[0])
            own = self.circuits([end.section]) == self.circuits([train.end.section])
            if hazards := hazards + ["collision"] * (
                not own and not self.has_room(world, end.section, train)
            ):
                return hazards
        return []

    def slides_on(self, run):
        plan, metres = self.plan, self.scenario.overrun_metres
        if not metres or not run:
            return len(run) < self.scenario.overrun
        last, circuits = run[-1], self.circuits(passage.target for passage in run)
        onward = self.circuits(passage.target for passage in plan.passages(last.finish))
        passed = circuits - (onward & self.circuits([last.target]))
        ends = last.target in plan.yards or last in run[:-1]
        return not ends and sum(self.lengths[circuit] for circuit in passed) < metres

    def caught(self, world, passage):
        joint = passage.source, passage.target
        return any(
            d.parts == joint and d.name not in world.worked for d in self.of_kind("derailer")
        )

    def held_up(self, world, source, target):
        circuit = self.plan.circuit_of
        return any(c == circuit[source] != circuit.get(target) for _, c in world.in_time)

    def moving_in(self, world, section):
        switches = (self.plan.switches[name] for name in world.moving)
        return any(
            s.inside and self.circuits([s.section, section]) == self.circuits([section])
            for s in switches
        )

    def moving_at(self, world, passage):
        on_the_way = not world.moving.isdisjoint(dict(passage.settings))
        return on_the_way or self.moving_in(world, passage.target)

    def open_in(self, world, section):
        crossings = self.of_kind("level crossing")
        return any(section in c.parts and c.name not in world.worked for c in crossings)

    def lineside(self, world, passage):
        on = (d for d in self.of_kind("derailer") if d.name not in world.worked)
        derails = self.moving_at(world, passage) or any(self.depends_on(passage, d) for d in on)
        derails |= not all(lies(world, *setting) for setting in passage.trailing)
        return ["derailment"] * derails + ["open crossing"] * self.open_in(world, passage.target)

    def may_enter(self, colour, section):
        closed = section in self.plan.yards and section not in self.plan.capacities
        return not closed and not any(
            section in r.sections for r in self.rules(NeverEnters, colour)
        )

    def may_start(self, world, train, passage, wrong):
        plan, target, colour = self.plan, passage.target, train.colour
        signal = plan.signal_at.get(passage.start)
        cleared = signal and (self.proceeds(world, signal) or signal.name in world.too_close)
        routed = train.route and self.table.named(train.route).path[-1].finish != train.end
        inwards = any(passage.finish in way[1:] for way in self.blocks)
        return not (
            not self.may_enter(colour, target)
            or wrong & set(passage.facing)
            or (self.scenario.atp and (wrong or self.moving_at(world, passage)))
            or not self.allow(
                world, self.rules(OnlyIf, colour, source=passage.source, target=target)
            )
            or (signal and signal.watches and self.sent_against(world, passage))
            or (inwards and not self.has_room(world, target, train))
            or (self.caught(world, passage) and not (cleared or routed))
            or self.held_up(world, passage.source, target)
            or any(j.start == passage.start for t in world.trains for j in self.joints(t))
            or (signal and not cleared and not self.lasts(world, "passed at stop", signal.name))
        )

    def move(self, world, train, passage):
        plan, source, target = self.plan, passage.source, passage.target
        rows = [self.table.named(train.route)] if train.route else []
        over = {row.name for row in rows}
        rows = [row for row in rows if row.path[-1].finish != train.end]
        after = world._replace(last_move=passage)
        if signal := plan.signal_at.get(passage.start):
            rows += [r for r in self.table.starting_at(signal) if r.name in world.cleared]
            if not self.proceeds(world, signal) and signal.name not in world.too_close:
                after = after._replace(over=world.over | {("passed at stop", signal.name)})
            after = after._replace(
                too_close=world.too_close - {signal.name},
                approached=world.approached - {signal.name},
            )
        over = (over | {row.name for row in rows}) - self.by_detection
        hazards = self.lineside(world, passage)
        hazards += ["misrouting" for row in rows if passage not in row.path]
        row = rows[-1] if rows else None
        room, at_sight = self.has_room(world, target, train), row and row.route.kind != "main"
        standing = any(t.end.section == target and not t.body for t in world.trains)
        if at_sight and standing and passage == row.path[-1] and target not in plan.yards:
            yield freed(self.without(after, train), over), hazards
        within = plan.circuit_of[source] == plan.circuit_of[target]
        if (at_sight and not room) or (
            self.scenario.atp and not within and not self.shows_room(world, target)
        ):
            return
        kept = self.still_held(world, row, passage) if row else None
        end = passage.finish
        end = end.opposite if target in plan.capacities and self.buffer(end) else end
        come = Train(end, train.colour, "" if kept is None else row.name)
        if (
            train.colour in (self.sizes if source in self.stores else self.long)
            and target not in self.stores
        ):
            held = {s for r in rows for s in self.coupled(r.route.settings)} & {*passage.settings}
            outside = {name for name, _ in held if not plan.switches[name].inside}
            after = moved(after, [train], [come._replace(body=train.covers)])
            after = after._replace(under_tail=world.under_tail | outside)
        else:
            after = self.without(after, train, come)
        after = freed(after if at_sight else self.coming_up(after, end), over)
        if kept and row.name not in self.by_detection:
            after = after._replace(locks=after.locks | kept)
        yield after, hazards + ["collision"] * (not room)

    def coming_up(self, world, end):
        signal = self.plan.signal_at.get(end)
        if signal and self.scenario.every_signal and end.section not in self.plan.yards:
            return world._replace(approached=world.approached | {signal.name})
        return world

    def arrive(self, world):
        plan, ways = self.plan, {}
        if len(world.trains) >= (self.scenario.most_trains or math.inf):
            return
        for arrivals in sorted(
            self.scenario.arrivals, key=lambda a: (not a.behind, not a.anywhere)
        ):
            for end, needed in self.ways_in(arrivals):
                placed = arrivals.behind or arrivals.anywhere
                ways |= {
                    (colour, end): (needed, placed) for colour in plan.colours(arrivals.colour)
                }
        for (colour, end), (needed, placed) in ways.items():
            held = any(item in self.circuits(needed) for _, _, item in world.locks)
            free = not held and all(self.has_room(world, section) for section in needed)
            rows = (self.table.named(train.route) for train in world.trains if train.route)
            berths = (row.signal.section for row in rows if row.signal.section in row.sections)
            free &= self.circuits(berths).isdisjoint(self.circuits(needed))
            free &= not self.on_its_way_out(world, end)
            crossed = self.open_in(world, end.section)
            free &= not self.moving_in(world, end.section) and not (placed and crossed)
            banned = any(end.section in rule.sections for rule in self.rules(NeverEnters, colour))
            rules = self.rules(ArrivalOnlyIf, colour, section=end.section)
            if free and not banned and self.allow(world, rules):
                after = moved(world, [], [Train(end, colour)])
                yield after if placed else self.coming_up(after, end), ["open crossing"] * crossed

    def ways_in(self, arrivals):
        """The end for which a new train heads, and the sections that must be free for it."""
        plan = self.plan
        if arrivals.behind:
            names = arrivals.sections or [route.entry for route in plan.layout.routes]
            automatic = [signal.name for signal in plan.signals.values() if signal.watches]
            names = [*names, *automatic] if names and not arrivals.sections else names
            for signal in map(plan.signal, names or plan.signals):
                rear = {end.section for end in self.leading_to(plan.end_of(signal), ())}
                yield plan.end_of(signal), [signal.section, *(rear - plan.yards)]
        elif arrivals.anywhere:
            for group in (plan.expand([item]) for item in arrivals.sections):
                for end in (end for section in group for end in plan.ends(section)):
                    if plan.neighbours(end) or end.section not in plan.yards:
                        yield end, group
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
