"""Decides properties on a state space, and does no more work than they need."""

import time
from collections.abc import Sequence

import numpy as np

from cpn.engines.explicit.analysis.ctl import Labelling
from cpn.engines.explicit.analysis.liveness import Liveness, never_enabled
from cpn.engines.explicit.analysis.selection import first_meeting, meeting_among
from cpn.engines.explicit.space import StateSpace, blocks
from cpn.errors import EngineError
from cpn.net.conditions import Formula, Not, holds_in, is_condition
from cpn.net.model import Marking, Net
from cpn.net.normal_form import Target, as_formula, existential, target_of
from cpn.net.properties import (
    Home,
    NoDeadTransition,
    Outcome,
    Property,
    UpperBound,
)
from cpn.support.text import first_few

_QUICKLY_ANALYSED = 3_000_000  # a larger partial space takes too long to search for deadlocks
_FIRST_LOOK = 1024  # states in which every condition is sought, however short the time


class Sightings:
    """The nearest node that meets each condition, looked for as the space grows."""

    def __init__(self) -> None:
        self._found: dict[Formula, int] = {}
        self._searched: dict[Formula, int] = {}

    def nearest(self, space: StateSpace, condition: Formula) -> int | None:
        if condition not in self._found:
            start = self._searched.get(condition, 0)
            if (node := first_meeting(space, condition, start)) is not None:
                self._found[condition] = node
            self._searched[condition] = max(start, space.states)
        node = self._found.get(condition)
        return node if node is not None and node < space.states else None


def needs_arcs(net: Net, claim: Property) -> bool:
    if isinstance(claim, NoDeadTransition | UpperBound):
        return False
    return not (isinstance(claim, Formula) and is_condition(claim)) and not target_of(net, claim)


class Checker:
    def __init__(
        self, space: StateSpace, sightings: Sightings | None = None, thorough: bool = True
    ) -> None:
        self.analysable = thorough or space.full or space.states <= _QUICKLY_ANALYSED
        self.space = space
        self.liveness = Liveness(space)
        self._labelling = Labelling(self.liveness)
        self._sightings = sightings or Sightings()

    def outcome(self, claim: Property) -> Outcome:
        net = self.space.net
        if target := target_of(net, claim):
            return self._search(target)
        if formula := as_formula(net, claim):
            return self._ctl(formula)
        match claim:
            case Home():
                return self._home()
            case NoDeadTransition():
                return self._no_dead_transition()
            case UpperBound(count):
                highest = self.space.store.extremes(count)[1]
                if self.space.full:
                    return Outcome("holds", value=highest)
                return self._unknown(f"it is at least {highest}")
        raise TypeError(f"not a property: {claim!r}")

    def holds_at(self, formula: Formula, marking: Marking) -> bool | None:
        """The formula's value in a reachable marking, or None if that is undecided."""
        node = self.space.store.find(marking)
        return None if node is None else self._labelling.value(existential(formula), node)

    def reaches(self, conditions: Sequence[Formula], seconds: float) -> dict[Formula, bool]:
        """Whether some marking meets each condition, as far as about so long a look can tell."""
        deadline = time.monotonic() + seconds
        met: dict[Formula, bool] = {}
        first = min(_FIRST_LOOK, self.space.states)
        for start, stop in [(0, first), *blocks(first, self.space.states)]:
            for condition in conditions:
                if start and time.monotonic() > deadline:
                    return met
                if condition not in met and meeting_among(self.space, condition, start, stop).any():
                    met[condition] = True
        return dict.fromkeys(conditions, False) | met if self.space.full else met

    def _unknown(self, known: str = "") -> Outcome:
        cause = self.space.stop.message if self.space.stop else "the state space is partial"
        return Outcome("unknown", reason=f"{cause}; {known}" if known else cause)

    def _search(self, target: Target) -> Outcome:
        node = self._sightings.nearest(self.space, target.condition)
        if node is None:
            if not self.space.full:
                return self._unknown()
            return Outcome("fails" if target.wanted else "holds")
        trace = self.space.trace(node)
        if not holds_in(self.space.net, trace.final, target.condition):
            raise EngineError("a trace does not end in the marking that was looked for")
        return Outcome("holds" if target.wanted else "fails", trace)

    def _ctl(self, formula: Formula) -> Outcome:
        shown = existential(formula)
        value = self._labelling.value(shown, 0)
        if value is None:
            return self._unknown()
        path = self._labelling.evidence(shown if value else existential(Not(shown)))
        if path is None:
            return Outcome("holds" if value else "fails")
        trace = self.space.trace_along(path.nodes, path.loop)
        return Outcome("holds" if value else "fails", trace, shortest=path.shortest)

    def _home(self) -> Outcome:
        home = self.liveness.home_markings
        if home is None:
            return self._unknown()
        if len(home):
            return Outcome("holds")
        parts = np.count_nonzero(self.liveness.terminal)
        reason = (
            f"runs end up in {'' if self.space.full else 'at least '}{parts:,} separate sets of "
            "states that they cannot leave; the trace leads into one"
        )
        return Outcome("fails", self.space.trace(int(self.liveness.terminal_nodes[0])), reason)

    def _no_dead_transition(self) -> Outcome:
        dead = [self.space.net.transitions[n].name for n in never_enabled(self.space)]
        if not dead:
            return Outcome("holds")
        if not self.space.full:
            return self._unknown(f"not yet seen to occur: {first_few(dead)}")
        return Outcome("fails", reason=f"never enabled: {first_few(dead)}")
