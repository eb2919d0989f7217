"""What a survey says of its sections besides how they join: their lengths, and their drawing."""

import math
from itertools import pairwise

from cpn.rail.importers.survey.model import TOE, Junction
from cpn.rail.importers.survey.pieces import Piece, PieceEnd
from cpn.rail.importers.survey.sections import Section, Sections
from cpn.rail.layout.elements import XY, Arm, Sketch


def length_through(sections: Sections, circuit: list[Section]) -> float | None:
    """The shortest way from one end of a track circuit to another, if that is known."""
    if not all(piece.measured for section in circuit for piece in section.pieces):
        return None
    ways = [
        (section, entry, 0.0)
        for section in circuit
        for entry in range(len(section.exits))
        if sections.beyond(section, entry) not in circuit
    ]
    through, seen = [], dict[tuple[Section, int], float]()
    for section, entry, before in ways:
        if seen.get((section, entry), math.inf) <= before:
            continue
        seen[section, entry] = before
        for port, length in _ways_through(sections, section, entry):
            ahead = sections.beyond(section, port)
            if ahead is None or ahead not in circuit:
                through.append(before + length)
            else:
                back = (n for n in range(len(ahead.exits)) if sections.beyond(ahead, n) is section)
                ways.append((ahead, next(back), before + length))
    return round(min(through, default=0), 3) or None


def _ways_through(sections: Sections, section: Section, entry: int) -> list[tuple[int, float]]:
    core = section.core
    if isinstance(core, Piece):
        return [(1 - entry, core.length)]
    arms = [_arm(sections, core, port)[0] for port in range(len(core.ports))]
    lengths = [piece.length if piece in section.pieces else 0 for piece in arms]
    onward = {
        "switch": (1, 2) if entry == TOE else (TOE,),
        "crossing": (entry ^ 1,),
        "double slip": (entry ^ 1, entry ^ 3),
    }
    return [(port, lengths[entry] + lengths[port]) for port in onward[core.kind]]


def _arm(sections: Sections, junction: Junction, port: int) -> tuple[Piece, list[XY]]:
    """The piece at this port, and its line from there."""
    piece, side = sections.cutting.contacts[PieceEnd(junction, port)].beyond
    assert isinstance(piece, Piece)
    return piece, piece.line[:: -1 if side else 1]


def sketches(sections: Sections) -> tuple[Sketch, ...]:
    """None at all, unless the whole plan is drawn."""
    if any(piece.length and not piece.line for piece in sections.cutting.pieces):
        return ()
    drawn = {section: lines for section in sections.all if (lines := _lines(sections, section))}
    known = list(drawn)
    for section in known:  # links of no length, as within a slip, lie where their neighbours do
        for port, line in enumerate(drawn[section]):
            if (link := sections.beyond(section, port)) and link not in drawn:
                drawn[link] = [line[-1:]] * len(link.exits)
                known.append(link)
    if len(drawn) < len(sections.all):
        return ()
    return tuple(_sketch(sections, section, drawn[section]) for section in sections.all)


def _sketch(sections: Sections, section: Section, lines: list[list[XY]]) -> Sketch:
    beyond = (sections.beyond(section, port) for port in range(len(lines)))
    arms = (Arm(b.name if b else None, _bends(line)) for b, line in zip(beyond, lines, strict=True))
    return Sketch(section.name, _rounded(lines[0][0]), tuple(arms))


def _lines(sections: Sections, section: Section) -> list[list[XY]]:
    """From the section's centre to each of its ports."""
    core = section.core
    if isinstance(core, Piece):
        if not core.line:
            return []
        line = [core.line[0], *_bends(core.line)]
        # A train is best shown on level track.
        cut, (a, b) = max(enumerate(pairwise(line), 1), key=lambda step: _level_length(*step[1]))
        centre = (a[0] + b[0]) / 2, (a[1] + b[1]) / 2
        return [[centre, *line[:cut][::-1]], [centre, *line[cut:]]]
    arms = [_arm(sections, core, port) for port in range(len(core.ports))]
    if not (starts := [_rounded(line[0]) for _, line in arms if line]):
        return []
    centre = max(starts, key=starts.count)
    return [[centre, *(line if piece in section.pieces else ())] for piece, line in arms]


def _level_length(a: XY, b: XY) -> float:
    return math.dist(a, b) * (1 if abs(a[1] - b[1]) < 0.01 else 0.2)


def _bends(line: list[XY]) -> tuple[XY, ...]:
    """The points at which the line turns, and its end."""
    kept = [_rounded(line[0])]
    for point in map(_rounded, line[1:]):
        if len(kept) > 1:
            detour = math.dist(kept[-2], kept[-1]) + math.dist(kept[-1], point)
            if detour - math.dist(kept[-2], point) < 1e-4:
                kept.pop()
        if point != kept[-1]:
            kept.append(point)
    return tuple(kept[1:] or kept)


def _rounded(point: XY) -> XY:
    return round(point[0], 2) + 0.0, round(point[1], 2) + 0.0
