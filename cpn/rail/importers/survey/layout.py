"""A survey as a layout without routes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from cpn.errors import InputError
from cpn.rail.importers.survey.geometry import length_through, sketches
from cpn.rail.importers.survey.model import TOE, Junction, Survey
from cpn.rail.importers.survey.pieces import Piece
from cpn.rail.importers.survey.sections import Section, Sections
from cpn.rail.layout.edges import unsignalled
from cpn.rail.layout.elements import Circuit, Crossing, Layout, Signal, Switch
from cpn.rail.layout.plan import TrackPlan


@dataclass(frozen=True)
class Drawn:
    """The layout, and what the source's ids have become in it."""

    layout: Layout
    signals: dict[str, list[str]]  # two for one that faces both ways
    ends: dict[str, str]  # the section at each loose end, by whatever stands there
    joints: dict[str, list[tuple[str, str]]]  # the sections on either side of a detector or signal
    detected: dict[str, tuple[str, ...]]
    unplaced: dict[str, set[str]]  # the sections that each further detection section may cover
    pieces: dict[Piece, str]  # with their sections

    def signal(self, key: str) -> str | None:
        """In a format whose signals face one way."""
        return next(iter(self.signals.get(key, ())), None)


def draw(survey: Survey) -> Drawn:
    if not survey.tracks:
        raise InputError("there is no track in this file", survey.where)
    sections = Sections(survey)
    if not sections.has_detection:
        survey.notes.assume("that each switch is a section of its own, as there are no detectors")
    lines = list(_lines(sections))
    order = {section: None for line in lines for section in line}
    signals = list(_signals(survey, sections, list(order)))
    layout = Layout(
        survey.name,
        lines=tuple(tuple(section.name for section in line) for line in lines if line[1:]),
        blocks=tuple(line[0].name for line in lines if not line[1:]),
        open=tuple(s.name for s in order if any(b.open for p in s.pieces for b in p.boundaries)),
        switches=tuple(s for junction in survey.junctions for s in _switches(sections, junction)),
        crossings=tuple(_crossing(sections, j) for j in survey.junctions if j.kind == "crossing"),
        signals=tuple(dict.fromkeys(signal for _, signal in signals)),
        where=survey.where,
    )
    plan = TrackPlan(layout)
    circuits = tuple(_circuits(survey, sections, plan))
    measured = any(circuit.length for circuit in circuits)
    ends = {end.id: s.name for s in order for p in s.pieces for end in p.boundaries if end.id}
    ends |= {key: sections.of(piece).name for key, piece in sections.cutting.stops.items()}
    names: dict[str, list[str]] = {}
    for key, signal in signals:
        names.setdefault(key, []).append(signal.name)
    return Drawn(
        replace(layout, circuits=circuits, any_detection=measured, sketches=sketches(sections)),
        names,
        ends,
        _joints(sections),
        {key: tuple(s.name for s in region) for key, region in sections.detected.items()},
        {key: {s.name for s in region} for key, region in sections.unplaced.items()},
        {piece: sections.of(piece).name for piece in sections.cutting.pieces},
    )


def _joints(sections: Sections) -> dict[str, list[tuple[str, str]]]:
    joints: dict[str, list[tuple[str, str]]] = {}
    for section in sections.all:
        for contact in filter(None, section.exits):
            cut, beyond = contact.cut, sections.of(contact.beyond.node)
            for key in (*cut.detectors, *(post.id for mast in cut.posts for post in mast)):
                joints.setdefault(key, []).append((section.name, beyond.name))
    return joints


def _lines(sections: Sections) -> Iterator[list[Section]]:
    """Ways straight through the plan, the longest first. Switches add their reverse legs."""
    done: set[tuple[Section, int]] = set()

    def onward(section: Section, port: int | None) -> Iterator[Section]:
        while port is not None and (section, port) not in done:
            done.add((section, port))
            if not (ahead := sections.beyond(section, port)):
                return
            entry = next(i for i in range(len(ahead.exits)) if sections.beyond(ahead, i) is section)
            core = ahead.core
            port = core.straight_on(entry) if isinstance(core, Junction) else 1 - entry
            if port is None:
                return
            done.add((ahead, entry))
            yield (section := ahead)

    lines = []
    for section in sections.all:
        for port in range(0, len(section.exits) - 1, 2):
            if (section, port) not in done and (section, port + 1) not in done:
                after = list(onward(section, port + 1))
                lines.append([*list(onward(section, port))[::-1], section, *after])
    named = {section for line in lines if line[1:] for section in line}
    for line in sorted(lines, key=len, reverse=True):
        core = line[0].core
        crossing = isinstance(core, Junction) and core.kind == "crossing"
        if line[1:] or not (line[0] in named or crossing):
            named.add(line[0])
            yield line


def _arms(sections: Sections, junction: Junction) -> list[str]:
    section = sections.of(junction)
    return [arm.name for i in range(len(junction.ports)) if (arm := sections.beyond(section, i))]


def _switches(sections: Sections, junction: Junction) -> Iterator[Switch]:
    section, arms = sections.of(junction).name, _arms(sections, junction)
    legs = {"switch": [(TOE + 1, TOE + 2)], "double slip": [(0, 2), (1, 3)], "crossing": []}
    for normal, reverse in legs[junction.kind]:
        name = junction.setting(normal).switch
        switch = Switch(name, section, arms[normal], arms[reverse], starts=junction.starts)
        yield replace(switch, works_with=junction.works_with)


def _crossing(sections: Sections, junction: Junction) -> Crossing:
    a, b, c, d = _arms(sections, junction)
    return Crossing(sections.of(junction).name, ((a, b), (c, d)))


def _signals(
    survey: Survey, sections: Sections, order: list[Section]
) -> Iterator[tuple[str, Signal]]:
    for section in order:
        for contact in section.exits:
            if not contact or not contact.posts:
                continue
            first, *others = contact.posts
            towards = sections.of(contact.beyond.node).name
            alias = others[0].name if others else None
            signal = Signal(first.name, section.name, towards, alias, first.kind)
            yield from ((post.id, signal) for post in contact.posts)
            for post in others:
                remark = "that signals on one spot are one signal"
                survey.notes.assume(remark, f"{post.name} is {first.name}")
            if not contact.cut.detectors and first.name not in survey.start_signals:
                survey.notes.assume("a joint at each signal with no detector near", first.name)


def _circuits(survey: Survey, sections: Sections, plan: TrackPlan) -> Iterator[Circuit]:
    ahead: dict[str, set[str]] = {}
    for signal in plan.signals.values():
        beyond = [passage.finish for passage in plan.passages(plan.end_of(signal))]
        ahead.setdefault(signal.section, set()).update(e.section for e in unsignalled(plan, beyond))
    for circuit in sections.circuits:
        names = tuple(section.name for section in circuit)
        # A route cannot prove clear the circuit on which its own train waits.
        if names[1:] and not any(ahead.get(name, set()).intersection(names) for name in names):
            length = length_through(sections, circuit)
            yield Circuit(sections.circuit_names[circuit[0]], names, length)
            continue
        if names[1:]:
            survey.notes.assume("joints where one circuit lies on both sides of a signal", *names)
        for section in circuit:
            if length := length_through(sections, [section]):
                yield Circuit(section.name, length=length)
