"""Places where tracks meet, told by the ways through them, and the junctions that they make."""

from collections import defaultdict
from dataclasses import dataclass, field

from cpn.rail.importers.survey.model import Boundary, Survey, SurveyedTrack, Tip, half
from cpn.rail.layout.elements import Setting

Through = tuple[Tip, Tip]
Settings = tuple[Setting, ...]

# The meetings that can be built, by how many ways lead on from each of their ends.
SHAPES = ((1, 1), (1, 1, 1, 1), (2, 1, 1), (3, 1, 1, 1), (2, 2, 1, 1), (2, 2, 2, 2))


@dataclass(eq=False)
class Meeting:
    """A joint, switch, crossing or slip. Its first way is the normal one, and starts at a toe."""

    name: str
    ways: list[Through]
    barred: set[Through] = field(default_factory=set)
    fixed: bool = False  # it cannot be moved off its first open way
    settings: dict[Through, Settings] = field(default_factory=dict)  # of the open ways, once built

    @property
    def toe(self) -> Tip | None:
        """The end that all its ways share. A slip has none."""
        first = self.ways[0][0]
        return first if all(first in way for way in self.ways) else None

    def open_ways(self, closed: set[SurveyedTrack]) -> list[Through]:
        return [
            way
            for way in self.ways
            if way not in self.barred and closed.isdisjoint(tip.track for tip in way)
        ]


def connect(survey: Survey, meetings: list[Meeting], closed: set[SurveyedTrack]) -> None:
    """Builds the junctions for the ways that trains can take, and removes the closed tracks."""
    closed = _with_stumps(survey, meetings, closed)
    for meeting in meetings:
        ways = meeting.open_ways(closed) if meeting.fixed else []
        if others := {way for way in ways[1:] if set(way) & set(ways[0])}:
            meeting.barred |= others
            survey.notes.assume("that a switch that is not in use lies normal", meeting.name)
    closed = _with_stumps(survey, meetings, closed)
    for meeting in meetings:
        ways = meeting.open_ways(closed)
        if len(meeting.ways) > max(len(ways), 1):
            survey.notes.leave_out("the ways that cannot be taken through", meeting.name)
        built = _build(survey, meeting, ways) if ways else {}
        meeting.settings = {way: built.get(way) or built.get(way[::-1], ()) for way in ways}
    for tip in _severed(survey, meetings, closed):
        survey.joins.pop(tip, None)
        survey.boundaries[tip] = Boundary("", open=False)
        survey.notes.assume("a buffer stop where the way on cannot be taken", tip.track.name)
    for track in survey.tracks:
        for _, post in track.posts if track in closed else ():
            survey.notes.leave_out("signals on track that cannot be used", post.name)
    survey.tracks = [track for track in survey.tracks if track not in closed]
    survey.boundaries = {t: b for t, b in survey.boundaries.items() if t.track not in closed}


def _severed(survey: Survey, meetings: list[Meeting], closed: set[SurveyedTrack]) -> list[Tip]:
    """The ends of open tracks that have lost every way on."""
    tips = [tip for tip, other in survey.joins.items() if other.track in closed]
    for meeting in meetings:
        served = {tip for way in meeting.open_ways(closed) for tip in way}
        tips += [tip for way in meeting.ways for tip in way if tip not in served]
    return [tip for tip in tips if tip.track not in closed]


def _with_stumps(
    survey: Survey, meetings: list[Meeting], closed: set[SurveyedTrack]
) -> set[SurveyedTrack]:
    """A track of no length is only a link, so it goes with what it led to."""
    while stumps := {t.track for t in _severed(survey, meetings, closed) if not t.track.length}:
        closed = closed | stumps
    return closed


def _build(survey: Survey, meeting: Meeting, ways: list[Through]) -> dict[Through, Settings]:
    onward: dict[Tip, list[Tip]] = defaultdict(list)
    for first, second in ways:
        onward[first].append(second)
        onward[second].append(first)
    name = meeting.name
    a = max([*(way[0] for way in ways), *onward], key=lambda tip: len(onward[tip]))
    match sorted(map(len, onward.values()), reverse=True):
        case [1, 1]:
            survey.join(*ways[0])
            return {}
        case [1, 1, 1, 1]:
            survey.junction("crossing", name, *ways[0], *ways[1])
            return {}
        case [2, 1, 1]:
            switch = survey.junction("switch", name, a, *onward[a])
            return {(a, switch.ports[leg]): (switch.setting(leg),) for leg in (1, 2)}
        case [3, 1, 1, 1]:
            return _three_way(survey, name, a, *onward[a])
        case [2, 2, 1, 1]:
            b, d = sorted(onward[a], key=lambda tip: len(onward[tip]))
            return _single_slip(survey, name, a, b, next(t for t in onward[d] if t != a), d)
        case _:
            b, d = onward[a]
            slip = survey.double_slip(name, a, b, next(t for t in onward[d] if t != a), d)
            return {
                (slip.ports[i], slip.ports[j]): (slip.setting(i), slip.setting(j))
                for i in (0, 2)
                for j in (1, 3)
            }


def _three_way(
    survey: Survey, name: str, toe: Tip, middle: Tip, *sides: Tip
) -> dict[Through, Settings]:
    survey.notes.assume("that a three-way switch is two switches, NAMEa and NAMEb", name)
    near, far = survey.link(name)
    first = survey.junction("switch", half(name, "a"), toe, near, sides[0])
    second = survey.junction("switch", half(name, "b"), far, middle, sides[1])
    return {
        (toe, middle): (first.setting(1), second.setting(1)),
        (toe, sides[0]): (first.setting(2),),
        (toe, sides[1]): (first.setting(1), second.setting(2)),
    }


def _single_slip(
    survey: Survey, name: str, a: Tip, b: Tip, c: Tip, d: Tip
) -> dict[Through, Settings]:
    survey.notes.assume("that a single slip is a crossing and switches NAMEa and NAMEb", name)
    from_a, from_d, turn = (survey.link(name) for _ in range(3))
    survey.junction("crossing", name, from_a[1], b, c, from_d[1])
    first = survey.junction("switch", half(name, "a"), a, from_a[0], turn[0])
    second = survey.junction("switch", half(name, "b"), d, from_d[0], turn[1])
    return {
        (a, b): (first.setting(1),),
        (c, d): (second.setting(1),),
        (a, d): (first.setting(2), second.setting(2)),
    }
