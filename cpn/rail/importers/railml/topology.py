"""The topology of railML 3: net elements as tracks, and their relations as meetings."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from cpn.errors import did_you_mean
from cpn.rail.importers.railml.drawing import projected_lines
from cpn.rail.importers.railml.names import any_name, distinct_names, own_name
from cpn.rail.importers.railml.source import MAX_METRES, RailmlSource, number
from cpn.rail.importers.railml.states import States
from cpn.rail.importers.survey.meetings import Meeting, connect
from cpn.rail.importers.survey.model import Junction, Survey, SurveyedTrack, Tip, spread
from cpn.support.xml import Element

NOMINAL_LENGTH = 1000  # metres, where only the order of things along an element is known
HANDS = ("left", "right")
_SHAPES = {  # how many ways lead on from each end, and the types of switch that are so
    (2, 1, 1): ("ordinarySwitch", "insideCurvedSwitch", "outsideCurvedSwitch"),
    (3, 1, 1, 1): ("threeWaySwitch",),
    (2, 2, 1, 1): ("singleSwitchCrossing",),
    (2, 2, 2, 2): ("doubleSwitchCrossing",),
}


class Topology:
    def __init__(
        self, source: RailmlSource, states: States, infrastructure: Element, survey: Survey
    ) -> None:
        self._source, self._states, self._survey = source, states, survey
        self._all: dict[str, Element] = {}
        for element in infrastructure.walk("netElement"):
            key = element.attribute("id")
            if (first := self._all.setdefault(key, element)) is not element:
                raise element.error(
                    f"two net elements have the id {key} (also on line {first.line})"
                )
        self.tracks = self._tracks(infrastructure)
        self._closed = {t for k, t in self.tracks.items() if states.closes(self._all[k], "tracks")}
        self._links: dict[Tip, list[Tip]] = defaultdict(list)
        self._barred: dict[Tip, list[Tip]] = defaultdict(list)
        self._disused: set[frozenset[Tip]] = set()
        self._relations: dict[Element | None, tuple[Tip, Tip]] = {}
        for relation in infrastructure.walk("netRelation"):
            self._relate(relation)
        self.switches = list(infrastructure.walk("switchIS"))
        groups = infrastructure.walk("crossings")
        self.crossings = [crossing for group in groups for crossing in group.find_all("crossing")]
        self._names = distinct_names([*self.switches, *self.crossings], survey.notes)
        self._meetings: list[Meeting] = []
        self.meeting_of: dict[Element, Meeting] = {}  # each switch, crossing, and part of a slip
        self.midway: dict[Element, Junction] = {}
        self._described: dict[Tip, list[Element]] = defaultdict(list)
        for element in (*self.switches, *self.crossings):
            for tip in self._tips_of(element):
                self._described[tip].append(element)
        self._done: set[Tip] = set()
        for tip in list(self._links):
            if tip not in self._done:
                self._meet(tip)
        for part in self.switches:
            self._adopt(part)

    def spots(self, element: Element) -> Iterator[tuple[SurveyedTrack, float, Element]]:
        """Where it stands, and the locations that say so. Only those that are taken are read."""
        source, locations = self._source, element.find_all("spotLocation")
        for location in locations:
            if self._track_of(location, "netElementRef") is None:
                source.dismiss(location)  # the same place on a coarser level
        for location in locations:
            key = location.get("netElementRef")
            if (track := self.tracks.get(key)) is None:
                continue
            share, position = (source.number(location, a) for a in ("intrinsicCoord", "pos"))
            source.use(location, "netElementRef")
            if share is not None:
                position = share * track.length
            if position is None:
                position = self._by_mileage(location, self._all[key], track)
            if position is not None:
                if not -1 <= position <= track.length + 1:
                    remark = "the track's end for what lies beyond it"
                    self._survey.notes.assume(remark, source.name(element))
                yield track, min(max(position, 0), track.length), location

    def spot(self, element: Element) -> tuple[SurveyedTrack, float, Element] | None:
        return next(self.spots(element), None)

    def connect(self) -> None:
        """Builds the junctions. It removes and splits tracks, so it comes after all placing."""
        connect(self._survey, self._meetings, self._closed)
        pending = {c: self._midway(c) for c in self.crossings if c not in self.meeting_of}
        breaks = []
        for crossing, spots in pending.items():
            if self._closed.isdisjoint(spots):
                breaks += [(track, at, crossing) for track, at in spots.items()]
        for track, position, crossing in sorted(breaks, key=lambda item: -item[1]):
            before, after = self._survey.split(track, position)
            # A junction's ports follow later splits, so it is there from its first two.
            if crossing not in self.midway:
                self.midway[crossing] = self._survey.junction("crossing", self._names[crossing])
            self.midway[crossing].ports += (before, after)

    def _midway(self, crossing: Element) -> dict[SurveyedTrack, float]:
        spots = {track: at for track, at, _ in self.spots(crossing) if 0 < at < track.length}
        return spots if len(spots) == 2 else {}

    def is_loose(self, tip: Tip) -> bool:
        return tip not in self._links

    def branch(self, switch: Element, hand: str) -> tuple[Tip, ...]:
        """The two ends that the left or right branch joins."""
        branch = switch.find(f"{hand}Branch")
        return self._joined_by(branch) if branch else ()

    def _joined_by(self, branch: Element) -> tuple[Tip, ...]:
        return self._relations.get(self._source.target(branch, "netRelationRef", "netRelation"), ())

    def _track_of(self, element: Element, attribute: str) -> SurveyedTrack | None:
        """None on a coarser level than the one that is read."""
        if (key := element.attribute(attribute)) not in self._all:
            raise element.error(f"there is no net element {key}", did_you_mean(key, self._all))
        return self.tracks.get(key)

    def _tracks(self, infrastructure: Element) -> dict[str, SurveyedTrack]:
        source = self._source
        micro: set[str] = set()
        coarse: set[str] = set()
        for level in infrastructure.walk("level"):
            grade = source.choice(level, "descriptionLevel", ("Micro", "Meso", "Macro"))
            keys = {source.text(item, "ref") for item in level.find_all("networkResource")}
            (micro if grade == "Micro" else coarse).update(keys)
        wholes = {key for key, element in self._all.items() if any(element.walk("elementPart"))}
        kept = (micro & self._all.keys() or self._all.keys()) - wholes
        lengths: dict[str, float] = {}
        furthest: dict[str, float] = defaultdict(float)
        for location in infrastructure.walk("spotLocation"):
            key, position = location.get("netElementRef"), number(location, "pos") or 0
            furthest[key] = max(furthest[key], position)
            if position and (share := number(location, "intrinsicCoord")):
                lengths[key] = position / share
        tracks, lines = {}, projected_lines(source.root)
        for key, element in self._all.items():
            if key in kept:
                length = source.number(element, "length") or lengths.get(key)
                if length is not None and not 0 < length < MAX_METRES:
                    raise element.error(f"the net element {key} has a length of {length:g} m")
                taken = length or furthest[key] + NOMINAL_LENGTH
                track = tracks[key] = self._survey.track(any_name(element), taken)
                track.measured, track.course = length is not None, spread(lines.get(key, []), taken)
            elif key in coarse or key in wholes:
                source.dismiss(element)
            else:
                source.leave_out("NET ELEMENTS THAT ARE ON NO LEVEL", element)
        return tracks

    def _by_mileage(
        self, location: Element, element: Element, track: SurveyedTrack
    ) -> float | None:
        for given in location.find_all("linearCoordinate"):
            known = sorted(
                (number(point, "intrinsicCoord") or 0, number(linear, "measure") or 0)
                for point in element.walk("intrinsicCoordinate")
                for linear in point.find_all("linearCoordinate")
                if linear.get("positioningSystemRef") == given.get("positioningSystemRef")
            )
            if known and known[0][1] != known[-1][1]:
                (low, first), (high, last) = known[0], known[-1]
                share = ((number(given, "measure") or 0) - first) / (last - first)
                return (low + share * (high - low)) * track.length
        return None

    def _relate(self, relation: Element) -> None:
        source, tips = self._source, []
        for letter in "AB":
            end = relation.child(f"element{letter}")
            source.use(end, "ref")
            if track := self._track_of(end, "ref"):
                if (side := source.number(relation, f"positionOn{letter}")) not in (0, 1):
                    raise relation.error(f"positionOn{letter} must be 0 or 1")
                tips.append(Tip(track, int(side or 0)))
        if not tips:
            source.dismiss(relation)
            return
        if len(set(tips)) < 2:
            source.leave_out("relations that do not join two ends on the micro level", relation)
            return
        first, second = self._relations[relation] = tips[0], tips[1]
        navigability, name = source.text(relation, "navigability").lower(), source.name(relation)
        if navigability in ("ab", "ba"):
            self._survey.notes.assume("that one-way relations work both ways", name)
        elif navigability not in ("both", "none"):
            self._survey.notes.assume("that relations of no known navigability can be run", name)
        pairs = self._barred if navigability == "none" else self._links
        if second not in pairs[first]:
            pairs[first].append(second)
            pairs[second].append(first)
        if second in self._barred[first] and second in self._links.get(first, ()):
            self._survey.notes.assume("that trains can run where two relations disagree", name)
        if navigability != "none" and self._states.closes(relation, "relations"):
            self._disused.add(frozenset(tips))

    def _tips_of(self, element: Element) -> list[Tip]:
        tips: list[Tip] = []
        for child in element.children:
            if child.tag.endswith("Branch"):
                tips += self._joined_by(child)
            elif child.tag == "external":  # some exporters list a crossing's relations so
                for relation in self._source.by_id.get(child.get("ref"), ()):
                    tips += self._relations.get(relation, ())
        spots = list(self.spots(element))
        for track, position, _ in () if tips or self._midway(element) else spots:
            tips.append(Tip(track, int(position * 2 > track.length)))
        return list(dict.fromkeys(tips))

    def _meet(self, first: Tip) -> None:
        """Makes a meeting of all the ends that trains can run between here."""
        tips = [first]
        self._done.add(first)
        for tip in tips:
            fresh = [other for other in self._links[tip] if other not in self._done]
            self._done.update(fresh)
            tips += fresh
        tips.sort(key=lambda tip: -len(self._links[tip]))
        if len(tips) == 2:
            self._plain(*tips)
            return
        links, a = self._links, tips[0]
        switch = self._describing(tips, "switchIS")
        shape = tuple(len(links[tip]) for tip in tips)
        if shape not in _SHAPES:
            names = ", ".join(tip.track.name for tip in tips)
            at = switch or next(self._all[k] for k, t in self.tracks.items() if t is a.track)
            message = f"{names} meet in a way that is no switch, slip or crossing"
            raise at.error(message, 'Relations between two legs need navigability="None".')
        name = self._names[switch] if switch else f"{a.track.name}_{a.side}"
        if not switch:
            self._survey.notes.assume("a switch where the track forks without one", name)
        onward = self._in_order(switch, a)
        ways = [(a, tip) for tip in onward]
        ways += [(c, tip) for tip in onward for c in links[tip] if c != a]
        meeting = self._add(switch, name, ways)
        if switch:
            self._source.choice(switch, "type", _SHAPES[shape])
            meeting.fixed = self._states.closes(switch, "switches")

    def _add(self, element: Element | None, name: str, ways: list[tuple[Tip, Tip]]) -> Meeting:
        meeting = Meeting(name, ways, {way for way in ways if frozenset(way) in self._disused})
        self._meetings.append(meeting)
        if element:
            self._source.use(element)
            self.meeting_of[element] = meeting
        return meeting

    def _adopt(self, part: Element) -> None:
        """A slip may be described again, half by half."""
        source = self._source
        if part.get("belongsToParent"):
            whole = source.target(part, "belongsToParent", "switchIS")
            if whole in self.meeting_of and part not in self.meeting_of:
                self.meeting_of[part] = self.meeting_of[whole]
                source.choice(part, "type", ["switchCrossingPart"])
                source.use(part, "continueCourse", "branchCourse")

    def _describing(self, tips: Iterable[Tip], tag: str) -> Element | None:
        found = [e for tip in tips for e in self._described.get(tip, ()) if e.tag == tag]
        return min(
            found, key=lambda e: (bool(e.get("belongsToParent")), not own_name(e)), default=None
        )

    def _in_order(self, switch: Element | None, toe: Tip) -> list[Tip]:
        """Where a train can go from this end, with the straight or normal way first."""
        if not switch:
            return self._links[toe]
        straight = [self._joined_by(branch) for branch in switch.find_all("straightBranch")]
        straight.append(self.branch(switch, self._straight_hand(switch)))
        normal = [tip for way in straight if toe in way for tip in way]
        if not normal:
            self._survey.notes.assume("which leg is the normal one", self._names[switch])
        return sorted(self._links[toe], key=lambda tip: tip not in normal)

    def _straight_hand(self, switch: Element) -> str:
        opposite = {"left": "right", "right": "left"}
        onward, branching = (
            self._source.choice(switch, course, (*HANDS, "straight"))
            for course in ("continueCourse", "branchCourse")
        )
        stated = onward if onward in HANDS else opposite.get(branching, "")
        uncurved = [
            hand
            for hand in opposite
            for branch in switch.find_all(f"{hand}Branch")
            if branch.get("radius") in ("0", "0.0")
        ]
        if len(uncurved) != 1:
            return stated
        if stated not in ("", uncurved[0]):
            remark = "that the leg with no curve is normal, though continueCourse names the other"
            self._survey.notes.assume(remark, self._names[switch])
        return uncurved[0]

    def _plain(self, a: Tip, b: Tip) -> None:
        """Track runs straight on here, though another may cross it."""
        crossing = self._describing((a, b), "crossing")
        near = [*(self._tips_of(crossing) if crossing else ()), *self._barred[a], *self._barred[b]]
        for c in near:
            onward = self._links.get(c, [])
            if c not in self._done and len(onward) == 1 and len(self._links[d := onward[0]]) == 1:
                self._done.update((c, d))
                crossing = crossing or self._describing((c, d), "crossing")
                name = self._names[crossing] if crossing else f"{a.track.name}_{c.track.name}"
                self._add(crossing, name, [(a, b), (c, d)])
                return
        self._add(None, a.track.name, [(a, b)])
