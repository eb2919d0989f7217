"""What the signals of a simulation do, by its library of signal types."""

from typing import NamedTuple

from cpn.rail.importers.ts2.items import Item
from cpn.spec.names import tidy
from cpn.support.json_file import Record
from cpn.support.notes import Notes

_ROUTE = {"NEXT_ROUTE_ACTIVE", "PREVIOUS_ROUTE_ACTIVE", "ROUTE_SET_ACROSS", "ROUTES_SET"}
_BLOCK = {"TRAIN_NOT_PRESENT_ON_NEXT_ROUTE", "TRAIN_NOT_PRESENT_BEFORE_NEXT_SIGNAL"}
_LISTED = "TRAIN_NOT_PRESENT_ON_ITEMS"
_ASPECTS = {"NEXT_SIGNAL_ASPECTS", "ROUTE_EXIT_SIGNAL_ASPECTS"}
_AT_THIS_SIGNAL = (0, 1)  # of an action: at once, or before the signal


class Watch(NamedTuple):
    """What must be clear for an automatic signal to show one of its proceed aspects."""

    block: bool  # all the track up to the next signal
    items: frozenset[str]


def is_buffer(signal: Item) -> bool:
    return signal.record.text("signalType", "") == "BUFFER"


class SignalLibrary:
    def __init__(self, library: Record, notes: Notes) -> None:
        self._types, self._aspects = library.record("signalTypes"), library.record("signalAspects")
        self._notes = notes

    def never_stops(self, signal: Item) -> bool:
        states = self._states(signal)
        return bool(states) and not is_buffer(signal) and not any(map(self._is_stop, states))

    def watches(self, signal: Item) -> list[Watch]:
        """For each of its proceed aspects. Nothing, if it needs a route."""
        listed = signal.record.record("customProperties").record(_LISTED)
        conditions = self._proceed_conditions(signal)
        if not self._states(signal):  # an old file, whose library is in the game
            conditions = [(aspect, {_LISTED}) for aspect in listed]
        if all(needs & _ROUTE for _, needs in conditions):
            return []
        return [
            Watch(
                bool(needs & _BLOCK),
                frozenset(map(str, listed.items(aspect) if _LISTED in needs else ())),
            )
            for aspect, needs in conditions
        ]

    def note_worked(self, signal: Item) -> None:
        """In a layout such a signal shows proceed just when its route is set and clear."""
        conditions = [needs for _, needs in self._proceed_conditions(signal)]
        if not all(needs & _ROUTE and needs & _BLOCK for needs in conditions):
            remark = "THAT THESE SIGNALS CAN CLEAR WITH NO ROUTE, OR ONTO AN OCCUPIED ONE"
            self._notes.blame(remark, signal.name)
        elif not conditions:
            remark = "that these signals clear only for a route that is set and clear"
            self._notes.assume(remark, signal.name)
        for needs in conditions:
            if needs & _ASPECTS:
                self._notes.leave_out("aspect sequences")
            for condition in sorted(needs - _BLOCK - _ASPECTS - {"NEXT_ROUTE_ACTIVE"}):
                self._notes.leave_out(f"the condition {tidy(condition)} of signals", signal.name)

    def _proceed_conditions(self, signal: Item) -> list[tuple[str, set[str]]]:
        return [
            (state.text("aspectName", ""), set(state.record("conditions")))
            for state in self._states(signal)
            if not self._is_stop(state)
        ]

    def _states(self, signal: Item) -> list[Record]:
        return self._types.record(signal.record.text("signalType", "")).records("states")

    def _is_stop(self, state: Record) -> bool:
        actions = self._aspects.record(state.text("aspectName", "")).items("actions")
        first = actions[0] if actions and isinstance(actions[0], list) else []
        return len(first) > 1 and first[0] in _AT_THIS_SIGNAL and first[1] == 0
