"""The items of a simulation as a survey: a track for each run, cut where it crosses another."""

from collections import defaultdict
from itertools import pairwise

from cpn.rail.importers.survey.model import Boundary, Post, Survey, SurveyedTrack, Tip
from cpn.rail.importers.ts2.items import Item, Port, Run, runs
from cpn.rail.importers.ts2.signals import is_buffer
from cpn.spec.names import tidy

_EXACT = 1e-4  # metres; many lines are given only a token length
_SHORTEST_LINE = 0.01


class Tracks:
    """`idle` are the signals to leave out, and `watched` the items that signals look at."""

    def __init__(
        self, items: dict[str, Item], survey: Survey, idle: list[Item], watched: set[str]
    ) -> None:
        self._items, self._survey, self._notes = items, survey, survey.notes
        self._idle, self._watched = idle, watched
        survey.tolerance = _EXACT
        self._tips: dict[Port, Tip] = {}
        self._crossed = self._crossings()
        self._arms: dict[tuple[str, str], list[Tip]] = defaultdict(list)
        # For each line, the stretches of track that it has become.
        self.spans: dict[str, list[tuple[SurveyedTrack, float, float]]] = defaultdict(list)
        for run in runs(items):
            self._run(run)
        for (first, second), arms in self._arms.items():
            name = f"X{items[first].name}_{items[second].name}"
            survey.junction("crossing", name, *arms).section = name
        self.points = {
            key: survey.junction("switch", i.name, *(self._tips[Port(i, n)] for n in range(3)))
            for key, i in items.items()
            if i.kind == "points"
        }
        self._add_joints()

    def _crossings(self) -> dict[str, list[tuple[str, str]]]:
        crossed: dict[str, list[tuple[str, str]]] = defaultdict(list)
        lines = {key for key, item in self._items.items() if item.kind == "line"}
        for key, item in self._items.items():
            other = item.record.text("conflictTiId", "")
            if other != key and lines >= {key, other}:
                pair = min(key, other), max(key, other)
                for line in pair if pair not in crossed[key] else ():
                    crossed[line].append(pair)
            elif other:
                self._notes.leave_out("CONFLICTS THAT ARE NOT BETWEEN TWO LINES", item.name)
        return crossed

    def _run(self, run: Run) -> None:
        survey, steps = self._survey, run.steps
        ends = [port for port in (run.start, run.finish) if port and port.item.kind == "points"]
        if not ends and not any(i.kind == "signal" or self._crossed[i.id] for i, _ in steps):
            self._notes.leave_out("lines that join nothing", *(item.name for item, _ in steps))
            return
        named = min([*steps, *ends], key=lambda port: port.item.kind != "line").item
        first = track = survey.track(f"L{named.name}")
        if run.start:
            track.course.append((0, run.start.item.drawn()))
        buffers = [self._buffer(run, side) for side in (0, 1)]
        for item, port in steps:
            if item.kind == "line":
                track = self._line(track, item, port)
            elif item not in buffers and item not in self._idle:
                track.posts.append((track.length, Post(item.id, item.name, 1 - port)))
                track.detectors.append((track.length, ""))
        if run.finish:
            track.course.append((track.length, run.finish.item.drawn(run.finish.number)))
        if steps and run.finish == steps[0]:
            survey.join(Tip(track, 1), Tip(first, 0))
            return
        for tip, node in ((Tip(first, 0), run.start), (Tip(track, 1), run.finish)):
            if buffer := buffers[tip.side]:
                survey.boundaries[tip] = Boundary(buffer.id, open=False)
            elif node and node.item.kind == "end":
                survey.boundaries[tip] = Boundary(node.item.id, open=True)
            elif node:
                self._tips[node] = tip

    def _buffer(self, run: Run, side: int) -> Item | None:
        """The buffer stop at this end. One with more than lines beyond it is a signal at stop."""
        node = run.finish if side else run.start
        if node and node.item.kind != "end":
            return None
        for item, port in run.steps[:: -1 if side else 1]:
            if item.kind == "signal":
                return item if is_buffer(item) and port != side else None
        return None

    def _line(self, track: SurveyedTrack, line: Item, port: int) -> SurveyedTrack:
        """Gives the track on which the run goes on."""
        met = {
            pair: _meeting(line, port, self._items[pair[pair[0] == line.id]])
            for pair in self._crossed[line.id]
        }
        crossings = sorted(met, key=met.__getitem__)
        length = max(line.record.number("realLength", 0), _SHORTEST_LINE)
        (x0, y0), (x1, y1) = line.drawn(port), line.drawn(1 - port)
        shares = [0, *sorted(met.values()), 1]
        if len(set(shares)) < len(shares):
            shares = [n / (len(shares) - 1) for n in range(len(shares))]
        for number, part in enumerate(pairwise(shares)):
            if number:
                before, track = track, self._survey.track(f"L{line.name}")
                self._arms[crossings[number - 1]] += [Tip(before, 1), Tip(track, 0)]
            start, stop = ((x0 + (x1 - x0) * share, y0 + (y1 - y0) * share) for share in part)
            low, track.length = track.length, track.length + length * (part[1] - part[0])
            track.course += [(low, start), (track.length, stop)]
            self.spans[line.id].append((track, low, track.length))
            if line.id in self._watched:
                track.detectors += [(low, ""), (track.length, "")]
        codes = [tidy(line.record.text(key, "")) for key in ("placeCode", "trackCode")]
        if all(codes) and not crossings:
            track.labels.append((track.length - length / 2, "_".join(codes)))
        return track

    def _add_joints(self) -> None:
        """Each switch and crossing is detected by itself, with its share of the lines beside it."""
        ports = {tip for junction in self._survey.junctions for tip in junction.ports}
        for track in self._survey.tracks:
            sides = [side for side in (0, 1) if Tip(track, side) in ports]
            if len(sides) == 2 and not track.detectors and not track.labels:
                track.detectors.append((track.length / 2, ""))
            else:
                track.detectors += [(side * track.length, "") for side in sides]


def _meeting(line: Item, port: int, other: Item) -> float:
    """The share of a line, from this port, at which the other is drawn across it; or a half."""
    a, b, c, d = (
        complex(*item.drawn(end))
        for item, end in ((line, port), (line, 1 - port), (other, 0), (other, 1))
    )
    off_a, off_b = (((point - c) * (d - c).conjugate()).imag for point in (a, b))
    return min(max(off_a / (off_a - off_b), 0.1), 0.9) if off_a * off_b < 0 else 0.5
