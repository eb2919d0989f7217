"""The switches and crossings of railML 2: the ways through each, and what routes call them."""

from dataclasses import dataclass
from typing import NamedTuple

from cpn.rail.importers.railml.listed import Demand
from cpn.rail.importers.railml.source import RailmlSource
from cpn.rail.importers.railml.states import States
from cpn.rail.importers.survey.meetings import Meeting, Through
from cpn.rail.importers.survey.model import Tip
from cpn.support.xml import Element

HANDS = ("straight", "left", "right")
_SLIPS = ("simpleSwitchCrossing", "doubleSwitchCrossing")


class Branch(NamedTuple):
    element: Element  # its <connection>
    tip: Tip


@dataclass
class Courses:
    """The course of each way through a switch or crossing, where the file gives it."""

    meeting: Meeting
    courses: dict[Through, str]

    def named(self, position: str) -> list[Through]:
        """A way with no course has any that no other way has."""
        ways = [way for way, course in self.courses.items() if course and course == position]
        if not ways and position in HANDS:
            ways = [way for way, course in self.courses.items() if not course]
        tips = [tip for way in ways for tip in way]
        # A train takes one of two ways across a slip, but which leg of a switch is not told.
        return ways if len(set(tips)) == len(tips) else []

    def demand(self, position: str) -> Demand | None:
        ways, settings = self.named(position), self.meeting.settings
        return [settings[way] for way in ways if way in settings] if ways else None


class Forks:
    def __init__(self, source: RailmlSource, states: States) -> None:
        self._source, self._states = source, states

    def switch(
        self, element: Element, name: str, toe: Tip, through: Branch, branches: list[Branch]
    ) -> Courses:
        """The through track has the switch itself for its element, if it has no connection."""
        source = self._source
        legs = {(toe, tip): item for item, tip in (through, *branches)}
        courses = {way: source.choice(item, "course", HANDS) for way, item in legs.items()}
        straight_on, *turning = courses
        if course := source.choice(element, "trackContinueCourse", HANDS):
            courses[straight_on] = course
        known = Courses(meeting := Meeting(name, list(courses)), courses)
        normal = element.get("normalPosition")
        if len(turning) == 1 and normal and courses[turning[0]] == normal:
            source.use(element, "normalPosition")
            meeting.ways.reverse()
            if courses[straight_on] == normal:
                remark = "that the branch is normal where both legs have one course"
                source.notes.assume(remark, name)
        elif known.named(normal) == [straight_on]:
            source.use(element, "normalPosition")
        passable = {way: source.flag(item, "passable") for way, item in legs.items()}
        meeting.barred = {way for way, allowed in passable.items() if allowed is False}
        if self._states.closes(element, "switches"):
            meeting.fixed = True
            # This is how railML says that a switch is padlocked for its branch.
            if self._states.words(element) == {"disabled"} and any(map(passable.get, turning)):
                meeting.barred.add(straight_on)
        return known

    def crossing(
        self, element: Element, name: str, a: Tip, b: Tip, incoming: Branch, outgoing: Branch
    ) -> Courses:
        """The track runs from a to b. A <switch> with a branch each way is a double slip."""
        source, c, d = self._source, incoming.tip, outgoing.tip
        kind = source.choice(element, "type", ("simpleCrossing", *_SLIPS))
        through = source.choice(element, "trackContinueCourse", HANDS) or "straight"
        into, out = (source.choice(b.element, "course", HANDS) for b in (incoming, outgoing))
        if through == "straight":
            courses = {(a, b): through, (c, d): through, (a, d): out, (c, b): into}
        else:  # the track takes one of the slip's curves, so the incoming branch takes the other
            courses = {(a, b): through, (c, d): into, (a, d): out, (c, b): out}
        turns = {(a, d): outgoing.element, (c, b): incoming.element}
        barred = {way for way, item in turns.items() if source.flag(item, "passable") is False}
        if kind not in _SLIPS and element.tag == "crossing":
            if not kind and barred != turns.keys():
                source.notes.assume("that a crossing of no known type has no slips", name)
            absent, barred = set(turns), set()
        elif kind == "simpleSwitchCrossing" and len(barred) == 1:
            absent, barred = barred, set()
        else:
            absent = set()
            if kind == "simpleSwitchCrossing" and not barred:
                source.notes.assume("both turns on a single slip that does not say which", name)
        meeting = Meeting(name, [way for way in courses if way not in absent], barred)
        meeting.fixed = bool(turns.keys() - absent) and self._states.closes(element, "switches")
        # Which position is normal only decides how the halves lie at the start.
        source.choice(element, "normalPosition", HANDS)
        return Courses(meeting, {way: courses[way] for way in meeting.ways})
