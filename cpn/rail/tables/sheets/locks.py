"""The tracks, switches and signals that one cell of a route lists."""

import re
from collections.abc import Iterable, Iterator

from cpn.rail.layout.plan import TrackPlan
from cpn.rail.tables.sheets.cells import (
    NO_TICKS,
    SIGNS,
    TICKS,
    Item,
    Names,
    Unclear,
    Vocabulary,
    folded,
    is_empty,
)
from cpn.rail.tables.sheets.columns import ONLY_TRACKS, WITH_SWITCHES, states_a_condition
from cpn.rail.tables.sheets.records import RecordCell
from cpn.support.notes import Notes
from cpn.support.sheets.conventions import quoted

_ENCLOSED = re.compile(r"\(([^()]*[, ][^()]*)\)|\[([^\[\]]*)\]")


class LockReader:
    def __init__(
        self, cells: Iterable[RecordCell], names: Vocabulary, plan: TrackPlan, notes: Notes
    ) -> None:
        """`cells` are all of the table, which tell what a dash means in a switch's column."""
        self._names, self._plan, self._notes = names, plan, notes
        self._marks = {
            folded(cell.text).strip("()[] ") for cell in cells if self._is_of_a_switch(cell)
        }

    def items(self, cell: RecordCell) -> list[tuple[str, Item]]:
        """Each with the part of the route to which it belongs."""
        try:
            return list(self._items(cell))
        except Unclear:
            if not states_a_condition(cell.text):
                raise
        message = f"{quoted(cell.text)} has a condition of a kind that is not supported"
        hint = "Among the tracks write (T5 clear or 102 reverse); or give each case its own row."
        raise Unclear(message, hint)

    def _is_of_a_switch(self, cell: RecordCell) -> bool:
        field, position, item = cell.column
        return item in self._names.switches and field not in ONLY_TRACKS and not position

    def _items(self, cell: RecordCell) -> Iterator[tuple[str, Item]]:
        names, text, (field, position, item) = self._names, cell.text, cell.column
        if item and self._is_of_a_switch(cell):
            yield from self._marked(item, field, text)
        elif is_empty(text) or (item and folded(text) in NO_TICKS):
            return
        elif item:
            if folded(text) not in TICKS:
                raise Unclear(f"{text} is not a tick", "Write x, or leave the cell empty.")
            yield field, Item(item, position)
        elif position:
            switches = list(names.switches.all(text))
            self._note_brackets(name for name, between in switches if _opens(between))
            yield from ((field, Item(name, position)) for name, _ in switches)
        elif field in WITH_SWITCHES:
            yield from ((field, found) for found in self._mixed(text, field != "switches"))
        elif field == "passes":
            yield from ((field, Item(name, None)) for name, _ in names.signals.all(text))
        elif field in ONLY_TRACKS:
            yield from ((field, Item(name, None)) for name in self._tracks(text))

    def _marked(self, switch: str, field: str, text: str) -> Iterator[tuple[str, Item]]:
        """A cell in a switch's own column. Brackets mark flank protection."""
        mark = folded(text).strip("()[] ")
        if mark == "-":
            lettered = any(self._names.position(switch, other) for other in self._marks)
            if lettered == ("+" in self._marks):
                raise Unclear("a dash could mean reverse, or not used", "Write N, R or nothing.")
            if lettered:
                return
        elif is_empty(mark):
            return
        position = SIGNS.get(mark) or self._names.position(switch, mark)
        if not position:
            raise Unclear(f"{text} is not a position of {switch}", "Write N, R or nothing.")
        if _opens(text[0]):
            self._note_brackets([switch])
        yield "flank" if _opens(text[0]) else field, Item(switch, position)

    def _mixed(self, text: str, with_tracks: bool) -> Iterator[Item]:
        for item, between in self._names.items(_unwrapped(text, self._names.tracks), with_tracks):
            if _opens(between) and item.position:
                self._note_brackets([item.name])
            elif _opens(between):
                raise _bracketed(item.name)
            yield item

    def _note_brackets(self, switches: Iterable[str]) -> None:
        for switch in switches:
            self._notes.assume("that switches in brackets are locked, as flank protection", switch)

    def _tracks(self, text: str) -> Iterator[str]:
        plan, before = self._plan, ""
        for name, between in list(self._names.tracks.all(_unwrapped(text, self._names.tracks))):
            if _opens(between):
                raise _bracketed(name)
            if before and between == "-":
                ends = (end for s in plan.detected_with([before]) for end in plan.ends(s))
                beside = {neighbour for end in ends for neighbour in plan.neighbours(end)}
                if beside.isdisjoint(plan.detected_with([name])):
                    message = f"{before} and {name} do not touch, so the dash could mean a range"
                    raise Unclear(message, "List every track, with commas.")
            yield (before := name)


def _opens(text: str) -> bool:
    return "(" in text or "[" in text


def _unwrapped(text: str, names: Names) -> str:
    """Programs write a whole list in brackets, which then single out nothing."""
    found = None if names.get(text) else _ENCLOSED.fullmatch(text)
    return found[1] or found[2] if found else text


def _bracketed(track: str) -> Unclear:
    message = f"{track} stands in brackets, which may mean that it is not always proved clear"
    return Unclear(message, "Remove the brackets if it always is.")
