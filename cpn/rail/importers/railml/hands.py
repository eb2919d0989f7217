"""What `left` and `right` stand for at the switches and slips of railML 3."""

from itertools import product

from cpn.rail.importers.railml.listed import Demand
from cpn.rail.importers.railml.source import RailmlSource
from cpn.rail.importers.railml.topology import HANDS, Topology
from cpn.rail.importers.survey.meetings import Meeting, Through
from cpn.rail.importers.survey.model import SurveyedTrack
from cpn.support.xml import Element


class Hands:
    def __init__(self, source: RailmlSource, topology: Topology) -> None:
        self._source, self._topology = source, topology
        self._physical: dict[Element, Element] = {}  # of each <switchIL>
        for logical in source.root.walk("switchIL"):
            self._pair(logical)

    def meaning(
        self, named: Element | None, hand: str
    ) -> tuple[Element | None, Meeting | None, Demand | None]:
        """The switch on the track that is named, and how it must lie, as far as they are known."""
        switch = self._physical.get(named) if named and named.tag == "switchIL" else named
        meeting = self._topology.meeting_of.get(switch) if switch else None
        if named and switch and meeting and hand in HANDS:
            return switch, meeting, self._demand(meeting, switch, named, hand)
        return switch, meeting, None

    def _pair(self, logical: Element) -> None:
        source, meeting_of = self._source, self._topology.meeting_of
        if not (physical := source.follow(logical, "refersTo", "switchIS")):
            source.leave_out("switches of the interlocking that are not on the track", logical)
            return
        self._physical[logical] = physical
        for branch in filter(None, map(logical.find, ("branchLeft", "branchRight"))):
            source.use(branch, "ref")
        for related in logical.find_all("relatedMovableElement"):
            others = (source.stands_for(e) for e in source.by_id.get(related.get("ref"), ()))
            meetings = {meeting_of.get(switch) for other in others for switch in other}
            if physical in meeting_of and meetings == {meeting_of[physical]}:
                source.use(related, "ref")  # only the other half of its slip

    def _demand(
        self, meeting: Meeting, switch: Element, named: Element, hand: str
    ) -> Demand | None:
        legs = {side: self._ways(meeting, switch, named, side) for side in HANDS}
        ways, others, settings = legs.pop(hand), legs.popitem()[1], meeting.settings
        if set(ways) & set(others) or not (ways and (others or meeting.toe)):
            return None
        if meeting.toe:
            return [settings[way] for way in ways if way in settings] if len(ways) == 1 else None
        # In a slip, left and right are those of one half: what tells two ways from one end apart.
        for way, other in product(ways, others):
            if way in settings and set(way) & set(other):
                rest = dict(settings.get(other, ()))
                return [tuple(s for s in settings[way] if rest.get(s.switch) not in (None, s[1]))]
        return None if settings.keys() & ways else []

    def _ways(self, meeting: Meeting, switch: Element, named: Element, hand: str) -> list[Through]:
        """By the switch's own branch, or else by the track that the interlocking has on it."""
        if tips := self._topology.branch(switch, hand):
            return [way for way in meeting.ways if set(way) == set(tips)]
        tracks = self._tracks(named.find(f"branch{hand.title()}"))
        return [
            way
            for way in meeting.ways
            if any(tip.track in tracks and tip != meeting.toe for tip in way)
        ]

    def _tracks(self, branch: Element | None) -> list[SurveyedTrack]:
        """A branch names a net element, or a track that is made of some."""
        key, tracks = branch.get("ref") if branch else "", self._topology.tracks
        named = self._source.by_id.get(key, ())
        keys = [
            key,
            *(p.get("netElementRef") for e in named for p in e.walk("associatedNetElement")),
        ]
        return [tracks[key] for key in keys if key in tracks]
