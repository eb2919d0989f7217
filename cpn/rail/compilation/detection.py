"""What track circuits and switch detectors report, which a failure can make untrue."""

from collections.abc import Collection

from cpn.net.conditions import FALSE, Count, Formula, Tokens, every, negation, some
from cpn.rail.compilation.cells import Cell
from cpn.rail.compilation.indications import Indications
from cpn.rail.compilation.state import State
from cpn.rail.layout.elements import Setting, other
from cpn.rail.layout.plan import End, TrackPlan
from cpn.spec.words import CIRCUIT_FAILURES, Failure


class Detection:
    """The interlocking and the rules learn of trains and switches only here.

    Checks, hazards and the trains themselves go by `State`, which is how things really are.
    """

    def __init__(self, plan: TrackPlan, state: State, indications: Indications) -> None:
        self._plan, self._state, self._indications = plan, state, indications
        self._counted: dict[tuple[str, tuple[str, ...]], Cell] = {}

    def clear(self, section: str) -> Formula:
        """The section's track circuit shows clear."""
        hidden, phantom = self._errors(section)
        return every(some(self._state.circuit_clear(section), hidden), negation(phantom))

    def has_room(self, section: str) -> Formula:
        """It shows clear, or it is a yard that is not full."""
        state = self._state
        return state.has_room(section) if section in state.load else self.clear(section)

    def train_in(self, section: str, colours: Collection[str]) -> Formula:
        return self._reported(section, self._state.train_in(section, colours))

    def heads_for(self, end: End, colours: Collection[str]) -> Formula:
        return self._reported(end.section, self._state.heads_for(end, colours))

    def trains(self, section: str, colours: Collection[str]) -> Count:
        state, key = self._state, (section, tuple(colours))
        if self._errors(section) == (FALSE, FALSE):
            return state.trains(section, colours)
        # A sum can only count tokens, so what a circuit that may fail shows gets a place.
        if key not in self._counted:
            occupant = state.occupant[section]
            cell = state.flag(section, "shows", *colours, raised=occupant.initial in colours)
            shown = self._reported(section, occupant.among(colours))
            self._indications.add(cell, shown, state.yes, state.no)
            self._counted[key] = cell
        return (Tokens(self._counted[key].name, frozenset([state.yes])),)

    def lies(self, setting: Setting) -> Formula:
        state, (switch, position) = self._state, setting
        wrong = state.has_failed(Failure("detected wrong", switch))
        return some(
            every(state.lies(setting), negation(wrong)),
            every(state.lies(Setting(switch, other(position))), wrong),
        )

    def _reported(self, section: str, train: Formula) -> Formula:
        """A train that is not there is taken for whichever kind is asked about."""
        hidden, phantom = self._errors(section)
        return some(every(train, negation(hidden)), phantom)

    def _errors(self, section: str) -> tuple[Formula, Formula]:
        circuit = self._plan.circuit_of[section]
        clear, occupied, lost = (self._state.lasts(Failure(k, circuit)) for k in CIRCUIT_FAILURES)
        return some(clear, lost), occupied
