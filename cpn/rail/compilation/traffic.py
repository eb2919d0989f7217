"""Where trains start, and where they could ever get, whatever the signals and switches do."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator
from itertools import product

from cpn.errors import InputError
from cpn.rail.compilation.bodies import Bodies
from cpn.rail.layout.edges import departure_signals, entries, in_rear, line_blocks
from cpn.rail.layout.elements import NeverEnters
from cpn.rail.layout.plan import MAX_TRAINS_IN_YARD, End, Passage, TrackPlan
from cpn.rail.layout.table import RouteTable
from cpn.spec.names import where_is
from cpn.spec.scenario import Arrivals, Placement, Scenario

Course = tuple[str, End]  # a train's colour, and the end for which it heads


class Traffic:
    def __init__(self, plan: TrackPlan, scenario: Scenario) -> None:
        self._plan = plan
        self.bans = {
            (colour, section): rule
            for rule in reversed(plan.layout.rules)
            if isinstance(rule, NeverEnters)
            for colour in plan.colours(rule.colour)
            for section in plan.expand(rule.sections)
        }
        self.starts: dict[str, Counter[Course]] = {}
        for placement in scenario.trains:
            self._place(placement)
        # Each with the end by which the train comes in, and the sections that must be free for it.
        self.arrivals: dict[Course, tuple[str, ...]] = {}
        self.placed: set[Course] = set()  # those that are put on the track, and do not come in
        for arrivals in scenario.arrivals:
            if arrivals.anywhere:
                self._allow_anywhere(arrivals)
        for arrivals in scenario.arrivals:
            if arrivals.behind:
                self.arrivals = self._behind_signals(arrivals) | self.arrivals
        self.placed.update(self.arrivals)
        blocks = {end: approach.sections for end, approach in line_blocks(plan).items()}
        for arrivals in scenario.arrivals:
            for colour, end in () if arrivals.anywhere or arrivals.behind else self._at(arrivals):
                self.arrivals[colour, end] = blocks.get(end, (end.section,))
                self.placed.discard((colour, end))
        reached = self._reach()
        self.courses = {
            section: [
                (colour, end)
                for colour in plan.layout.colours
                for end in plan.ends(section)
                if (colour, end) in reached
            ]
            for section in plan.sections
        }
        self.bodies = Bodies(plan, scenario)
        long = (colour for name in scenario.long_trains for colour in plan.colours(name))
        self.long = tuple(dict.fromkeys([*long, *self.bodies.length]))
        self.start_tails = self._lay_out_trains()
        # The moves that a long train makes in two steps, and those that lead over each switch.
        self.crossings = dict.fromkeys(
            (colour, passage)
            for courses in self.courses.values()
            for colour, end in courses
            if colour in (self.bodies.length if self.holds_several(end.section) else self.long)
            for passage in self.ways_on(colour, end)
            if not self.holds_several(passage.target)
        )
        self.crossings |= {(colour, joint): None for joint, colour in self.start_tails.items()}
        self.crossed_over: dict[str, list[Passage]] = {}
        for passage in dict.fromkeys(passage for _, passage in self.crossings):
            for switch, _ in passage.settings:
                self.crossed_over.setdefault(switch, []).append(passage)

    def joints_into(self, colour: str, end: End) -> list[Passage]:
        """Those that such a train may be across while it heads for this end."""
        plan = self._plan
        behind = (plan.passage(p.target, p.source) for p in plan.passages(end.opposite))
        return [joint for joint in behind if (colour, joint) in self.crossings]

    def joints_from(self, colour: str, end: End) -> list[Passage]:
        return [joint for joint in self._plan.passages(end) if (colour, joint) in self.crossings]

    def _lay_out_trains(self) -> dict[Passage, str]:
        plan, bodies, tails = self._plan, self.bodies, dict[Passage, str]()
        for colour in bodies.length:
            entered = (s for s, here in self.courses.items() if any(c == colour for c, _ in here))
            bodies.require_lengths(colour, entered)
        for colour, end in sorted(self.placed):
            room = plan.lengths.get(plan.circuit_of[end.section], 0)
            if room < bodies.length.get(colour, 0) and end.section not in plan.yards:
                hint = "Let it arrive at an open end, or start it with `train`."
                raise bodies.error(colour, f"cannot be put on the track in {end.section}", hint)
        covered = {plan.circuit_of[section]: section for section in self.starts}
        for colour, end in (course for here in self.starts.values() for course in here):
            for joint in bodies.at_the_start(colour, end):
                if covered.setdefault(plan.circuit_of[joint.source], end.section) != end.section:
                    message = f"in {end.section} reaches another train in {joint.source}"
                    raise bodies.error(colour, message, "Start them further apart.")
                bodies.require_lengths(colour, [joint.source])
                tails[joint] = colour
        return tails

    def colours_at(self, end: End) -> list[str]:
        """The colours of the trains that can head for this end."""
        return [colour for colour, heading in self.courses[end.section] if heading == end]

    def holds_several(self, section: str) -> bool:
        return section in self._plan.capacities or self._starting_in([section]) > 1

    def starts_with_room(self, section: str) -> bool:
        room = self._plan.capacities.get(section, 1)
        parts = self._plan.detected_with([section])
        return self._starting_in(parts) + any(j.source in parts for j in self.start_tails) < room

    def after(self, passage: Passage) -> End:
        """Where a train heads once it has made this move. A yard turns it at a buffer stop."""
        turned = passage.target in self._plan.capacities and self._plan.turns_at(passage.finish)
        return passage.finish.opposite if turned else passage.finish

    def ban(self, colour: str, section: str) -> str | None:
        """Why no such train ever enters the section, if that is so."""
        if rule := self.bans.get((colour, section)):
            return f"rule {rule.name}: {colour} never enters {section}"
        closed = section in self._plan.yards and section not in self._plan.capacities
        return f"no train enters the yard {section}" if closed else None

    def ways_on(self, colour: str, end: End) -> list[Passage]:
        return [p for p in self._plan.passages(end) if not self.ban(colour, p.target)]

    def _place(self, placement: Placement) -> None:
        section, where = placement.section, where_is(placement.section)
        self._plan.require_sections([section])
        if placement.count < 1:
            raise InputError("the number of trains must be at least 1", where, "Remove the line.")
        trains = self.starts.setdefault(section, Counter())
        trains[self._colour(placement.colour), self._heading(placement)] += placement.count
        if trains.total() > 1 and section not in self._plan.yards:
            hint = "Only a yard takes several. Start each train in a section of its own."
            raise InputError(f"more than one train starts in {section}", where, hint)
        circuit = self._plan.circuit_of[section]
        if self._starting_in(self._plan.circuits[circuit]) > trains.total():
            message = f"more than one train starts in the track circuit {circuit}"
            raise InputError(message, where, "Start each train in a circuit of its own.")
        if trains.total() > (capacity := self._plan.capacities.get(section, trains.total())):
            hint = "Start fewer there, or raise its capacity."
            raise InputError(f"the yard {section} holds only {capacity} trains", where, hint)
        if trains.total() > MAX_TRAINS_IN_YARD:
            hint = "For unlimited traffic, use `arrivals` at an open section."
            raise InputError(f"a yard takes at most {MAX_TRAINS_IN_YARD} trains", where, hint)

    def _starting_in(self, sections: Iterable[str]) -> int:
        return sum(self.starts[section].total() for section in sections if section in self.starts)

    def _colour(self, name: str) -> str:
        colours = self._plan.colours(name)
        if len(colours) > 1:
            hint = f"Choose from: {', '.join(colours)}."
            raise InputError("the train's colour is needed", where_is(name), hint)
        return colours[0]

    def _heading(self, placement: Placement) -> End:
        plan, section = self._plan, placement.section
        if placement.heading is not None:
            return plan.end_towards(section, placement.heading)
        joined = [end for end in plan.ends(section) if plan.neighbours(end)]
        if len(joined) > 1:
            choices = " or ".join(f"`heading {plan.neighbours(end)[0]}`" for end in joined)
            message = f"a train in {section} could head either way"
            raise InputError(message, where_is(section), f"Add {choices}.")
        if not joined:
            hint = "Join it to the track with a line or a switch."
            raise InputError(f"{section} touches no other section", where_is(section), hint)
        return joined[0]

    def _allow_anywhere(self, arrivals: Arrivals) -> None:
        plan = self._plan
        for item in arrivals.sections:
            sections = plan.expand([item])
            for section in sections:
                ends = plan.ends(section)
                if not any(map(plan.neighbours, ends)):
                    message = f"no train can be put on the track in {section}"
                    hint = "List only sections that are joined to the track."
                    raise InputError(message, where_is(item), hint)
                if section in plan.yards:  # its trains face the way out
                    ends = [end.opposite for end in ends if plan.neighbours(end)]
                colours = [
                    c for c in plan.colours(arrivals.colour) if (c, section) not in self.bans
                ]
                for course in product(colours, ends):
                    if self.arrivals.setdefault(course, sections) != sections:
                        message = f"{section} is in two of the places where trains may be"
                        raise InputError(message, where_is(item), "List only one of them.")

    def _behind_signals(self, arrivals: Arrivals) -> dict[Course, tuple[str, ...]]:
        plan = self._plan
        signals = list(map(plan.signal, arrivals.sections)) or departure_signals(plan)
        if not signals:
            hint = "Say where trains start: train in SECTION"
            raise InputError("there is no signal to put trains behind", arrivals.where, hint)
        return {
            (colour, plan.end_of(signal).opposite): in_rear(plan, signal)
            for signal in signals
            for colour in plan.colours(arrivals.colour)
            if (colour, signal.section) not in self.bans
        }

    def _everywhere(self, arrivals: Arrivals) -> list[Course]:
        courses = product(self._plan.colours(arrivals.colour), entries(self._plan))
        if admitted := [(c, end) for c, end in courses if not self.ban(c, end.section)]:
            return admitted
        hint = (
            "An entry is an open end from which a train meets a signal before any switch or "
            "crossing. Without one, write: trains behind every signal"
        )
        raise InputError("the layout has no entry for these trains", arrivals.where, hint)

    def _at(self, arrivals: Arrivals) -> list[Course]:
        if not arrivals.sections:
            return self._everywhere(arrivals)
        ends = {end.section: end for end in self._plan.open}
        courses = []
        for section in self._plan.expand(arrivals.sections):
            where = where_is(section if section in arrivals.sections else arrivals.sections[0])
            if section not in ends:
                hint = f"Trains arrive at open sections. Add to the layout: open {section}"
                raise InputError(f"{section} is not open", where, hint)
            if section in self._plan.capacities and self._plan.turns_at(ends[section].opposite):
                raise InputError(f"{section} touches no other section", where, "Join it to a line.")
            colours = self._plan.colours(arrivals.colour)
            admitted = [colour for colour in colours if not self.ban(colour, section)]
            if not admitted:
                message = f"nothing can arrive here: {self.ban(colours[0], section)}"
                raise InputError(message, where, "Choose another section or colour.")
            courses += [(colour, ends[section]) for colour in admitted]
        return courses

    def _reach(self) -> set[Course]:
        waiting = [course for trains in self.starts.values() for course in trains]
        waiting += [(colour, end.opposite) for colour, end in self.arrivals]
        reached: set[Course] = set()
        while waiting:
            colour, end = course = waiting.pop()
            if course not in reached:
                reached.add(course)
                waiting += [(colour, self.after(passage)) for passage in self.ways_on(colour, end)]
                if self._plan.turns_at(end):
                    waiting.append((colour, end.opposite))
        return reached


def in_service(table: RouteTable, traffic: Traffic) -> Iterator[Course]:
    """The courses of trains that keep to their routes, which is fewer than the track allows."""
    plan = table.plan
    waiting = deque(course for trains in traffic.starts.values() for course in trains)
    waiting += [(colour, end.opposite) for colour, end in traffic.arrivals]
    seen = set()
    while waiting:
        colour, end = course = waiting.popleft()
        if course in seen:
            continue
        seen.add(course)
        yield course
        signal = plan.signal_at.get(end)
        if signal and not signal.watches:
            paths = [row.path for row in table.starting_at(signal)]
        else:
            paths = [(passage,) for passage in plan.passages(end)]
        for path in paths:
            if not any(traffic.ban(colour, passage.target) for passage in path):
                waiting.append((colour, path[-1].finish))
        if plan.turns_at(end):
            waiting.append((colour, end.opposite))
