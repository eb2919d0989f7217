"""The places that say where trains are."""

from collections.abc import Collection, Mapping
from functools import partial
from itertools import combinations

from cpn.net.conditions import FALSE, TRUE, Count, Formula, Tokens, every, negation, some
from cpn.rail.compilation.cells import Cell, Cells, Copy, Update, When
from cpn.rail.compilation.traffic import Course, Traffic
from cpn.rail.layout.elements import Switch
from cpn.rail.layout.paths import Way
from cpn.rail.layout.plan import End, Passage, TrackPlan
from cpn.spec.names import Namer


class Occupancy(Cells):
    def __init__(self, plan: TrackPlan, traffic: Traffic, namer: Namer) -> None:
        super().__init__(namer)
        self._plan, self._traffic = plan, traffic
        self.empty = namer.fresh("Empty")
        # A long train leaves its tail in the section behind until it is across the joint.
        self.tails = {colour: namer.fresh(colour, "tail") for colour in traffic.long}
        self.occupant: dict[str, Cell] = {}
        self.heading: dict[str, Cell] = {}  # only where the train's colour does not tell
        self.stock: dict[str, dict[Course, Cell]] = {}  # yards that can hold several trains
        self.load: dict[str, Cell] = {}  # the number of trains in a yard that receives them
        self.tail_behind: dict[str, Cell] = {}  # by the section that the head is in
        self._headings: dict[End, str] = {}
        self._joints: dict[Passage, str] = {}
        self._no_tail = ""
        self._add_sections()
        self._add_headings()
        self._add_joints()

    def clear(self, section: str) -> Formula:
        empty = self.occupant[section].equals(self.empty)
        return (
            every(empty, *map(negation, self._leaving(section))) if section in self.stock else empty
        )

    def _leaving(self, yard: str, colours: Collection[str] = ()) -> list[Formula]:
        """For each way out of a yard that holds several: the tail of a train is still in it."""
        return [
            every(self.crossing(joint), self.train_in(joint.target, colours) if colours else TRUE)
            for joint in self._joints
            if joint.source == yard
        ]

    def trails(self, section: str, behind: str) -> Formula:
        """The train whose head is in the first section covers the second."""
        courses = (c for c in self._traffic.courses[section] if c[0] in self._traffic.bodies.length)
        bodies = (body for course in courses for body in self.bodies(*course))
        return some(
            *(self.lies_along(body) for body in bodies if body and body[0].source == behind)
        )

    def circuit_clear(self, section: str) -> Formula:
        return every(*map(self.clear, self._plan.detected_with([section])))

    def has_room(self, section: str, coming_from: str | None = None) -> Formula:
        """A train can enter without meeting another."""
        plan = self._plan
        if section in self.load:
            load, room = self.load[section], plan.capacities[section]
            full = (
                every(load.among(range(room - count, room)), *tails)
                for count in (1, 2)
                for tails in combinations(self._leaving(section), count)
            )
            return every(load.outside([room]), *map(negation, full))
        within = coming_from in plan.detected_with([section])
        return self.clear(section) if within else self.circuit_clear(section)

    def train_in(self, section: str, colours: Collection[str]) -> Formula:
        """Such a train, or its tail, is in the section."""
        if stock := self.stock.get(section):
            waiting = (cell.outside([0]) for (c, _), cell in stock.items() if c in colours)
            return some(*waiting, *self._leaving(section, colours))
        tails = [tail for colour, tail in self.tails.items() if colour in colours]
        return self.occupant[section].among([*colours, *tails])

    def trains(self, section: str, colours: Collection[str]) -> Count:
        """Their number, as a sum of terms that are each 0 or 1. Tails do not count."""
        if stock := self.stock.get(section):
            cells = [cell for (colour, _), cell in stock.items() if colour in colours]
            return tuple(tokens for cell in cells for tokens in cell.units())
        possible = self.occupant[section].values.intersection(colours)
        return (Tokens(self.occupant[section].name, possible),) if possible else ()

    def on_course(self, colour: str, end: End) -> Formula:
        """A train of this colour is in the section, heading for this end."""
        section = end.section
        if (colour, end) not in self._traffic.courses[section]:
            return FALSE
        if section in self.stock:
            return self.stock[section][colour, end].outside([0])
        heads = (
            self.heading[section].equals(self._headings[end]) if section in self.heading else TRUE
        )
        return every(self.occupant[section].equals(colour), heads)

    def heads_for(self, end: End, colours: Collection[str] | None = None) -> Formula:
        """A train, of one of these colours if any are named, heads for this end."""
        return some(*(self.on_course(c, end) for c in colours or self._plan.layout.colours))

    def whole(self, section: str) -> Formula:
        """No train in the section has its tail in another."""
        cell = self.tail_behind.get(section)
        return cell.equals(self._no_tail) if cell else TRUE

    def crossing(self, passage: Passage) -> Formula:
        """A long train is partly in each of the passage's sections."""
        if passage not in self._joints:
            return FALSE
        return self.tail_behind[passage.target].equals(self._joints[passage])

    def bodies(self, colour: str, end: End) -> list[Way]:
        traffic = self._traffic
        return traffic.bodies.behind(colour, end, partial(traffic.joints_into, colour))

    def lies_along(self, body: Way) -> Formula:
        return every(*map(self.crossing, body))

    def drawn_up(self, colour: str, end: End) -> Formula:
        """The tail of such a train has cleared all that it can."""
        if colour not in self._traffic.bodies.length:
            return self.whole(end.section)
        clear = partial(self._traffic.bodies.is_clear, colour)
        return negation(some(*(self.lies_along(b) for b in self.bodies(colour, end) if clear(b))))

    def may_clear(self, colour: str, joint: Passage) -> Formula:
        """The train's tail is behind this joint, and it fits beyond."""
        traffic = self._traffic
        if colour not in traffic.bodies.length:
            return every(self.crossing(joint), self.occupant[joint.target].equals(colour))
        bodies = traffic.bodies.ahead(colour, (joint,), partial(traffic.joints_from, colour))
        rear = self.train_in(joint.target, [colour])
        return every(rear, self.whole(joint.source), some(*map(self.lies_along, bodies)))

    def drawn_up_bodies(self, colour: str, end: End) -> list[tuple[Formula, Way]]:
        """Each way in which such a train can stand, with the condition that it does."""
        if colour not in self._traffic.bodies.length:
            return [(TRUE, ())]
        return [
            (
                every(self.lies_along(body), self.whole(body[0].source if body else end.section)),
                body,
            )
            for body in self.bodies(colour, end)
            if not body or not self._traffic.bodies.is_clear(colour, body)
        ]

    def turn(self, colour: str, end: End, body: Way) -> dict[Cell, Update]:
        """The updates by which its tail becomes its head."""
        updates = self.vacate(colour, end) if body else {}
        for joint in body:
            updates |= self.draw_in(joint)
        for joint in body:
            back = self._plan.passage(joint.target, joint.source)
            updates[self.occupant[back.source]] = self.tails[colour]
            updates[self.tail_behind[back.target]] = self._joints[back]
        return updates | self.enter(colour, (body[0].start if body else end).opposite)

    def stood_on(self, switch: Switch) -> Formula:
        if switch.inside:
            return some(*map(self._occupied, self._plan.detected_with([switch.section])))
        return some(*map(self.crossing, self._traffic.crossed_over.get(switch.name, ())))

    def enter(self, colour: str, end: End) -> dict[Cell, Update]:
        """The updates by which a train comes to be on this course."""
        if end.section in self.stock:
            return self._restock((colour, end), 1)
        updates: dict[Cell, Update] = {self.occupant[end.section]: str(colour)}
        if end.section in self.heading:
            updates[self.heading[end.section]] = self._headings[end]
        return updates

    def vacate(self, colour: str, end: End) -> dict[Cell, Update]:
        """The updates by which a train leaves this course."""
        section = end.section
        if section in self.stock:
            return self._restock((colour, end), -1)
        updates: dict[Cell, Update] = {self.occupant[section]: self.empty}
        if cell := self.heading.get(section):
            updates[cell] = next(iter(cell.colours))  # any one value, so that no past is kept
        return updates

    def advance(self, colour: str, passage: Passage) -> dict[Cell, Update]:
        """The updates by which a train, or the head of a long one, takes this passage."""
        updates = self.vacate(colour, passage.start)
        updates |= self.enter(colour, self._traffic.after(passage))
        if (colour, passage) in self._traffic.crossings:
            if passage.source not in self.stock:
                updates[self.occupant[passage.source]] = self.tails[colour]
            updates[self.tail_behind[passage.target]] = self._joints[passage]
        return updates

    def draw_in(self, passage: Passage) -> dict[Cell, Update]:
        """The updates by which the tail follows."""
        behind = self.tail_behind[passage.target]
        if passage.source in self.stock:
            return {behind: self._no_tail}
        return {self.occupant[passage.source]: self.empty, behind: self._no_tail}

    def _occupied(self, section: str) -> Formula:
        leaving = self._leaving(section) if section in self.stock else ()
        return some(self.occupant[section].outside([self.empty]), *leaving)

    def _restock(self, course: Course, change: int) -> dict[Cell, Update]:
        section = course[1].section
        stock = self.stock[section]
        # The yard's own place shows the first kind of train that is left.
        shown: Update = self.empty
        for (kind, _), cell in reversed(stock.items()):
            left = [n for n in cell.values if n + change * (cell is stock[course]) > 0]
            shown = When(cell.among(left), str(kind), shown)
        counters = [stock[course], *([self.load[section]] if section in self.load else [])]
        return {cell: Copy(cell, change) for cell in counters} | {self.occupant[section]: shown}

    def _add_sections(self) -> None:
        plan, traffic, fresh = self._plan, self._traffic, self.namer.fresh
        kinds = [*map(str, plan.layout.colours), *self.tails.values(), self.empty]
        occupants = self._enumeration("Occupant", kinds)
        tails: dict[str, list[str]] = {}
        for colour, passage in traffic.crossings:
            if not traffic.holds_several(passage.source):
                tails.setdefault(passage.source, []).append(self.tails[colour])
        lying = {joint.source: self.tails[colour] for joint, colour in traffic.start_tails.items()}
        for section, courses in traffic.courses.items():
            start: Mapping[Course, int] = traffic.starts.get(section, {})
            capacity = plan.capacities.get(section)
            if capacity and courses:
                start = {course: start.get(course, 0) for course in courses}
            colours = [colour for colour, _ in courses]
            admitted = self._subset(occupants, [*colours, *tails.get(section, ()), self.empty])
            first = lying.get(section, self.empty)
            first = next((str(colour) for (colour, _), n in start.items() if n), first)
            self.occupant[section] = self._add(str(section), admitted, first)
            if traffic.holds_several(section) and courses:
                self.stock[section] = {
                    course: self._counter(fresh(section, course[0]), capacity or count, count)
                    for course, count in start.items()
                }
                if capacity:
                    trains = sum(start.values())
                    self.load[section] = self._counter(fresh(section, "trains"), capacity, trains)

    def _add_headings(self) -> None:
        plan, fresh = self._plan, self.namer.fresh
        for section, courses in self._traffic.courses.items():
            if section in self.stock or len({colour for colour, _ in courses}) == len(courses):
                continue
            ends = sorted({end for _, end in courses})
            for end in ends:
                self._headings[end] = fresh(section, "to", (plan.neighbours(end) or ["end"])[0])
            start = self._traffic.starts.get(section)
            first = self._headings[next(iter(start))[1] if start else ends[0]]
            headings = self._enumeration(f"Heading_{section}", [self._headings[e] for e in ends])
            self.heading[section] = self._add(fresh(section, "heading"), headings, first)

    def _add_joints(self) -> None:
        fresh = self.namer.fresh
        ways_in: dict[str, list[str]] = {}
        for passage in dict.fromkeys(passage for _, passage in self._traffic.crossings):
            self._joints[passage] = fresh(passage.target, "from", passage.source)
            ways_in.setdefault(passage.target, []).append(self._joints[passage])
        if ways_in:
            whole = self._no_tail = fresh("No_tail")
            start = {joint.target: self._joints[joint] for joint in self._traffic.start_tails}
            joints = self._enumeration("Joint", [whole, *self._joints.values()])
            for section, values in ways_in.items():
                colours = self._subset(joints, [whole, *values])
                first = start.get(section, whole)
                self.tail_behind[section] = self._add(fresh(section, "tail"), colours, first)
