"""What the interlocking decides, and the steps of the operator and of the equipment."""

from cpn.net.conditions import Not
from cpn.rail.layout.elements import RouteOnlyIf
from cpn.spec.conditions import Lies, Present, RouteIs, Shows
from cpn.spec.words import POSITIONS
from tests.rail.simulator.world import NONE, Ground, called, freed, lies

ARRIVED = "arrived"  # only the overlap is left


def said(row, keyword):
    return [phrase.words for phrase in row.route.controls if phrase.control == keyword]


class Interlocking(Ground):
    def __init__(self, layout, scenario):
        super().__init__(layout, scenario)
        kinds = ("shows clear", "shows occupied", "loses shunt")
        failures = scenario.failures if scenario.most_failures != 0 else ()
        long = scenario.long_trains or scenario.lengths
        lasting = {failure.item for failure in failures if failure.kind in kinds[:2]}
        untrue = {failure.item for failure in failures if failure.kind in kinds}
        self.by_detection = {
            row.name
            for row in self.table
            if said(row, "stays")
            or (untrue if said(row, "release") else lasting) & self.circuits(row.sections)
            or (said(row, "release") and (long or not self.foreseen(row)))
        }

    def foreseen(self, row):
        """The circuits that a short train has freed after each move, if it alone decides that."""
        left, freed_by, path = said(row, "release"), [], self.circuits(row.sections)
        held = path & self.circuits(row.route.tracks) - self.berth(row)
        gone = set()
        for section in row.sections:
            if not left:
                return None
            while left and (left[0][1] == "occupied") == (
                self.circuits([section, left[0][0]]) == self.circuits([section])
            ):
                (circuit, _, *frees), *left = left
                if not self.circuits([circuit]) <= held - gone:
                    return None
                gone = gone | self.circuits(frees[1:])
            freed_by.append(gone)
        plain = row.route.kind == "main" and self.plan.yards.isdisjoint(row.sections)
        return freed_by if plain and not left else None

    # The operator.

    def set_route(self, world, row):
        scenario, route = self.scenario, row.route
        script = scenario.script
        if script is not None and [row] != [self.table.find(n) for n in script[world.turn :][:1]]:
            return
        if scenario.ahead and not any(t.end == row.path[0].start for t in world.trains):
            return
        active = world.cleared | self.in_use(world)
        locks = {("track", c) for c in self.circuits(route.tracks) - self.berth(row)}
        locks |= {("overlap", c) for c in self.circuits(route.tracks_for("overlap"))}
        locks |= {("switch", s) for s in self.coupled(route.switches + route.switches_for("flank"))}
        locks |= {("overlap switch", s) for s in self.coupled(route.switches_for("overlap"))}
        locks |= set(self.device_locks(row))
        settings = {item for kind, item in locks if "switch" in kind}
        asked = {name for name, position in settings if not self.detected(world, name, position)}
        if (
            any(other.name in active for other in [row, *self.table.conflicts(row)])
            or any(other.name in world.cleared for other in self.table.starting_at(row.signal))
            or any(self.clash(row, *lock, *held) for lock in locks for held in world.locks)
            or not self.proves(world, row, locks)
            or any(self.opposed(world, passage) for passage in row.path)
            or not all(self.seems_free(world, row, name) for name in asked)
            or not self.allow(world, self.rules(RouteOnlyIf, route=route.ref))
        ):
            return
        moving = {n for n, p in settings if not called(world, n, p) and self.responds(world, n)}
        slow = moving if scenario.slow_switches else NONE
        timed = ((s, self.circuits([c]).pop()) for s, _, c, *t in self.locking(row) if t)
        after = world._replace(
            reversed=world.reversed ^ moving,
            cleared=world.cleared | {row.name},
            locks=world.locks | {(row.name, *lock) for lock in locks},
            turn=world.turn + (script is not None),
            moving=world.moving | slow,
            in_time=world.in_time | {pair for pair in timed if pair[0] in slow},
        )
        yield after, ["derailment"] * any(self.stood_on(world, name) for name in moving)

    def in_use(self, world):
        on = {train.route for train in world.trains} - self.by_detection
        return on | {name for name, _ in world.entered}

    def device_locks(self, row):
        states = [(name, True) for (name,) in said(row, "closes")]
        states += [(name, False) for (name,) in said(row, "keys")]
        states += [(name, word == "off") for name, word in said(row, "derailers")]
        for (name,) in said(row, "direction"):
            onto = next(p for p in row.path if self.depends_on(p, self.devices[name]))
            states.append((name, self.backwards(self.devices[name], onto)))
        for name, worked in states:
            device = self.devices[name]
            beside = not any(self.depends_on(passage, device) for passage in row.path)
            beyond = self.circuits(device.parts[:1]) <= self.circuits(
                row.route.tracks_for("overlap")
            )
            yield "overlap device" if beside and beyond else "device", (name, worked)

    def clash(self, row, kind, item, holder, held_as, held):
        for word in ("switch", "device"):
            if word in kind or word in held_as:
                return word in kind and word in held_as and item[0] == held[0] and item != held
        other = self.table.named(holder)
        shared = kind == "overlap" and row.path[-1].finish == other.path[0].start
        shared |= held_as == "overlap" and other.path[-1].finish == row.path[0].start
        return item == held and not shared and not self.plan.layout.by_conflicts

    def cancel(self, world, row):
        name, signal = row.name, row.signal.name
        tracks = self.circuits(row.route.tracks) - self.berth(row)
        if said(row, "stays") and not all(self.shows_room(world, track) for track in tracks):
            return
        timer = [float(seconds) for seconds, _ in said(row, "timer")]
        if name in world.timing:
            too_short = timer and timer[0] < (self.scenario.stopping_time or 0)
            if too_short or signal not in world.too_close:
                yield freed(world, {name}), []
            return
        start, approach = row.path[0].start, row.route.tracks_for("approach")
        near = any(t.end == start for t in world.trains) and start.section not in self.plan.yards
        if self.scenario.late_braking and near and self.clears(world, row, 0):
            world = world._replace(too_close=world.too_close | {signal})
        if all(self.shows_clear(world, s) for s in approach) and (approach or not timer):
            yield freed(world, {name}), []
        else:
            yield world._replace(timing=world.timing | {name}), []

    # The equipment.

    def equipment(self, world):
        for name in world.moving:
            if ("sticks", name) not in world.failed:
                in_time = frozenset(pair for pair in world.in_time if pair[0] != name)
                yield world._replace(moving=world.moving - {name}, in_time=in_time), []
        for device in self.devices.values():
            yield from self.operate(world, device)
        for frame in self.of_kind("ground frame"):
            for name in frame.parts if frame.name in world.worked else ():
                if not self.stood_on(world, name) and ("sticks", name) not in world.failed:
                    moving = world.moving | ({name} if self.scenario.slow_switches else NONE)
                    yield world._replace(reversed=world.reversed ^ {name}, moving=moving), []

    def operate(self, world, device):
        (kind, name, parts), switches = device, self.plan.switches
        worked = name in world.worked
        held = {item for _, lock, item in world.locks if "device" in lock}
        if kind == "ground frame" and worked:
            free = all(lies(world, part, switches[part].starts) for part in parts)
        elif kind == "ground frame":
            free = all(
                self.shows_clear(world, switches[p].section) for p in parts if switches[p].inside
            )
        elif kind == "derailer":
            joints = (joint for train in world.trains for joint in self.joints(train))
            free = not any(self.depends_on(joint, device) for joint in joints)
            free &= worked or (name, True) in held
        elif kind == "level crossing" and not worked:
            free = (name, True) in held
        else:
            free = all(self.shows_clear(world, section) for section in parts)
        if free and (name, worked) not in held:
            opens = kind == "level crossing" and worked and bool(self.in_circuit(world, parts[0]))
            yield world._replace(worked=world.worked ^ {name}), ["open crossing"] * opens

    # Following a train.

    def still_held(self, world, row, passage):
        """The route's locks after its train has made this move. None if the route is over."""
        plan = self.plan
        locks = {lock for lock in world.locks if lock[0] == row.name}
        if passage not in row.path:
            return None
        if passage == row.path[-1]:
            return {lock for lock in locks if "overlap" in lock[1]} if self.waits(row) else None
        if said(row, "release") and row.name not in self.by_detection:
            free = self.foreseen(row)[row.path.index(passage)]
            return {lock for lock in locks if free.isdisjoint(self.place_of(row, *lock[1:]))}
        circuit, later = plan.circuit_of[passage.target], row.path[row.path.index(passage) + 1 :]
        over = {*dict(passage.settings)} - {s for p in later for s, _ in p.settings}
        passed = {(row.name, "switch", (s, p)) for s in over for p in POSITIONS}
        if not any(
            plan.circuit_of[p.target] == circuit != plan.circuit_of[p.source] for p in later
        ):
            passed.add((row.name, "track", circuit))
        done = (name for name in self.devices if self.last_use(row, name) == passage)
        return locks - passed - {(row.name, "device", (n, w)) for n in done for w in (True, False)}

    def last_use(self, row, name):
        """The move after which the circuits guard the device."""
        device = self.devices[name]
        met = [passage for passage in row.path if self.depends_on(passage, device)] or [None]
        return met[0 if device.kind == "single line" else -1]

    def waits(self, row):
        """The route stays set until its train has stopped."""
        plan, route, end = self.plan, row.route, row.path[-1].finish
        fast = self.scenario.overrun and end in plan.signal_at and route.kind == "main"
        waits = route.tracks_for("overlap") or route.switches_for("overlap") or fast
        return waits and plan.neighbours(end) and end.section not in plan.yards

    def observe(self, before, world):
        """What the interlocking makes of a step, for the routes that go by detection."""
        move, world = world.last_move, world._replace(last_move=None)
        for row in map(self.table.named, self.by_detection):
            stage = dict(before.entered).get(row.name, 0 if row.name in before.cleared else None)
            if stage is None or said(row, "stays"):
                continue
            by_moves = stage != ARRIVED and (not stage or not said(row, "release"))
            by_moves = by_moves and (row.route.kind == "main" or move == row.path[stage])
            if by_moves and self.sees(before, world, move, row.path[stage]):
                kept = {lock for lock in world.locks if lock[0] == row.name}
                if not said(row, "release"):
                    kept = self.still_held(world, row, row.path[stage]) or NONE
                last = stage + 1 == len(row.path) and not said(row, "release")
                world = self.at(world, row, stage := ARRIVED if last else stage + 1, kept)
            if said(row, "release") and stage not in (0, ARRIVED):
                world = self.release(world, row, stage)
            running = any(train.route == row.name for train in world.trains)
            if (row.name, ARRIVED) in world.entered and not (running and self.waits(row)):
                world = freed(world, {row.name})
        return world

    def sees(self, before, world, move, passage):
        target, circuit = passage.target, self.plan.circuit_of
        if target in self.plan.yards:
            return move == passage
        begins = self.shows_clear(before, target) and circuit[passage.source] != circuit[target]
        return (begins or move == passage) and not self.shows_clear(world, target)

    def release(self, world, row, stage):
        locks = {lock for lock in world.locks if lock[0] == row.name}
        for circuit, word, *frees in said(row, "release")[stage - 1 :]:
            if self.shows_clear(world, circuit) != (word == "clear"):
                return self.at(world, row, stage, locks)
            stage, free = stage + 1, self.circuits(frees[1:])
            locks = {lock for lock in locks if free.isdisjoint(self.place_of(row, *lock[1:]))}
        return self.at(world, row, ARRIVED, {lock for lock in locks if "overlap" in lock[1]})

    def place_of(self, row, kind, item):
        if kind == "switch":
            return self.circuits([self.plan.switches[item[0]].section])
        if kind == "device" and (passage := self.last_use(row, item[0])):
            return self.circuits([passage.target])
        return {item} if kind == "track" else NONE

    @staticmethod
    def at(world, row, stage, locks):
        world = freed(world, {row.name})
        return world._replace(
            entered=world.entered | {(row.name, stage)}, locks=world.locks | locks
        )

    # Signals.

    def proceeds(self, world, signal):
        if signal.watches:
            onto = self.plan.passages(self.plan.end_of(signal))
            lines = (
                (n, p) for n in self.of_kind("single line") for p in onto if p.target in n.parts
            )
            directed = all((n.name in world.worked) == self.backwards(n, p) for n, p in lines)
            return directed and all(self.shows_room(world, section) for section in signal.watches)
        return bool(self.cleared_by(world, signal))

    def cleared_by(self, world, signal):
        return [
            row
            for row in self.table
            for moves, passage in enumerate(row.path)
            if passage.start == self.plan.end_of(signal)
            if (moves == 0 or signal.name in row.route.passes) and self.clears(world, row, moves)
        ]

    def is_green(self, world, signal):
        if signal.kind == "distant" or signal.watches:
            repeats = [signal.repeats] * (not signal.watches or self.proceeds(world, signal))
        else:
            rows = (row for row in self.cleared_by(world, signal) if row.route.aspect == "green")
            repeats = [[name for (name,) in said(row, "repeats")] for row in rows]
        return any(
            all(self.proceeds(world, self.plan.signal(n)) for n in names) for names in repeats
        )

    def misleads(self, world):
        plan = self.plan
        warned = {plan.end_of(distant) for distant in plan.layout.distants}
        for signal in (*plan.layout.signals, *plan.layout.distants):
            end, seen = plan.end_of(signal), []
            while self.is_green(world, signal) and not (
                end in warned and (seen or signal.kind != "distant")
            ):
                ways = [p for p in plan.passages(end) if all(called(world, *s) for s in p.facing)]
                if not ways or (
                    (end := ways[0].finish)[0] in [*seen, *(plan.yards - {*plan.capacities})]
                    and end[0] != "X"
                ):
                    break
                seen.append(end.section)
                if last := plan.signal_at.get(end):
                    if not self.proceeds(world, last):
                        return True
                    break
                if end.section in (signal.section, *plan.capacities):
                    break
        return False

    def clears(self, world, row, moves):
        """The route clears the signal that its train meets after so many moves."""
        behind = [passage.finish for passage in row.path[:moves]]
        coming = any(train.route == row.name and train.end in behind for train in world.trains)
        if row.name in self.by_detection:
            coming = any((row.name, stage) in world.entered for stage in range(1, moves + 1))
        if not coming and row.name not in world.cleared - world.timing:
            return False
        for passage in row.path[:moves]:
            world = world._replace(locks=self.still_held(world, row, passage))
        locks = {(kind, item) for holder, kind, item in world.locks if holder == row.name}
        detected = all(self.detected(world, *item) for kind, item in locks if "switch" in kind)
        devices = (item for kind, item in locks if "device" in kind)
        detected &= all((name in world.worked) == worked for name, worked in devices)
        detected &= moves > 0 or all(self.one_of(world, words) for words in said(row, "proves"))
        done = self.circuits(row.route.tracks) - self.berth(row)
        done -= {item for kind, item in locks if kind == "track"}
        return detected and self.proves(world, row, locks, done)

    def one_of(self, world, words):
        return any(
            self.detected(world, name, word)
            if word in POSITIONS
            else self.scenario.careless or self.shows_room(world, name)
            for name, word in zip(words[::3], words[1::3], strict=True)
        )

    def proves(self, world, row, locks, done=NONE):
        route = row.route
        tracks = {item for kind, item in locks if kind == "track" and route.kind != "shunting"}
        if route.kind == "calling on":
            tracks -= self.circuits([row.path[-1].target])
        tracks |= self.circuits(route.tracks_for("overlap") + route.tracks_for("flank"))
        return self.scenario.careless or all(self.shows_room(world, c) for c in tracks - done)

    def seems_free(self, world, row, name):
        def clear(track):
            return self.scenario.careless or self.shows_clear(world, track)

        def running_in(track):
            sections = self.plan.circuits[self.circuits([track]).pop()]
            signals = (self.plan.signals[s] for s in world.too_close | world.approached)
            routed = any(train.route and train.end.section in sections for train in world.trains)
            return routed or any(signal.section in sections for signal in signals)

        switch = self.plan.switches[name]
        locks = [(c, timed) for s, _, c, *timed in self.locking(row) if s == name]
        if not all(clear(c) or (timed and not running_in(c)) for c, timed in locks):
            return False
        if any(not timed for _, timed in locks) or (name, "unlocked") in said(row, "locking"):
            return True
        return clear(switch.section) if switch.inside else name not in world.under_tail

    @staticmethod
    def locking(row):
        return [words for words in said(row, "locking") if words[1] == "by"]

    def berth(self, row):
        return self.circuits([row.signal.section])

    def coupled(self, settings):
        return {(name, position) for s, position in settings for name in self.plan.coupled[s]}

    # Rules.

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
            used = str(condition.route) in self.in_use(world)
            is_set = used or str(condition.route) in world.cleared
            return {"in use": used, "set": is_set, "free": not is_set}[condition.state]
        present = isinstance(condition, Present)
        counted = condition.counted if present else condition.left[0]
        number = sum(self.seen(world, counted, section, present) for section in counted.within)
        return (number > 0) == condition.wanted if present else number <= condition.right[0]

    def seen(self, world, counted, section, tails):
        circuit = self.plan.circuit_of[section]
        if ("shows occupied", circuit) in world.failed or self.blind(world, circuit):
            return ("shows occupied", circuit) in world.failed
        trains = [train for train in world.trains if counted.colour in (train.colour, "train")]
        if counted.heading:
            return sum(t.end == self.plan.end_towards(section, counted.heading) for t in trains)
        return sum(section in t.covers[: None if tails else 1] for t in trains)
