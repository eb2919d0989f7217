"""Decides properties of a net by exploring it, and does no more work than they need."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cpn.engines.explicit.analysis.ctl import Labelling, existential
from cpn.engines.explicit.analysis.liveness import Liveness, never_enabled
from cpn.engines.explicit.analysis.selection import first_meeting
from cpn.engines.explicit.explorer import NO_LIMITS, explore
from cpn.engines.explicit.space import StateSpace
from cpn.errors import EngineError
from cpn.net.conditions import ALWAYS, Enabled, Formula, Not, Temporal, holds_in, is_condition
from cpn.net.model import Marking, Net
from cpn.net.properties import (
    Home,
    Live,
    NoDeadMarking,
    NoDeadTransition,
    Outcome,
    Property,
    UpperBound,
    always,
    possible,
)
from cpn.support.limits import Limits, Progress

_QUICKLY_ANALYSED = 2_000_000  # states


class Target(NamedTuple):
    """A property that one reachable marking settles."""

    condition: Formula
    wanted: bool  # whether the property holds if there is such a marking


def target_of(net: Net, claim: Property) -> Target | None:
    formula = _as_formula(net, claim)
    if formula is None:
        return None
    formula = existential(formula)
    search = formula.operand if isinstance(formula, Not) else formula
    if isinstance(search, Temporal) and search.before == ALWAYS and is_condition(search.operand):
        return Target(search.operand, search is formula)
    return None


def _as_formula(net: Net, claim: Property) -> Formula | None:
    match claim:
        case NoDeadMarking():
            return always(Enabled(tuple(transition.name for transition in net.transitions)))
        case Live(transition):
            return always(possible(Enabled((transition,))))
        case Formula():
            return claim
    return None


class _Sightings:
    """The nearest node that meets each condition, looked for as the space grows."""

    def __init__(self) -> None:
        self._found: dict[Formula, int] = {}
        self._searched: dict[Formula, int] = {}

    def nearest(self, space: StateSpace, condition: Formula) -> int | None:
        if condition not in self._found:
            start = self._searched.get(condition, 0)
            self._searched[condition] = max(start, space.states)
            if (node := first_meeting(space, condition, start)) is not None:
                self._found[condition] = node
        node = self._found.get(condition)
        return node if node is not None and node < space.states else None


def check(
    net: Net,
    properties: Iterable[Property],
    limits: Limits = NO_LIMITS,
    *,
    engine: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
    give_up: Callable[[StateSpace], bool] | None = None,
) -> "Checker":
    """Explores the net for these properties. If they are all of safety, it keeps no arcs.

    `give_up` is asked at each milestone at which some are undecided.
    """
    claims = list(properties)
    targets = [target for claim in claims if (target := target_of(net, claim))]
    sightings = _Sightings()

    def decided(space: StateSpace) -> bool:
        found = (sightings.nearest(space, target.condition) is not None for target in targets)
        return (len(targets) == len(claims) > 0 and all(found)) or bool(give_up and give_up(space))

    arcs = any(_needs_arcs(net, claim) for claim in claims)
    space = explore(
        net, limits, arcs=arcs, engine=engine, threads=threads, progress=progress, until=decided
    )
    if progress:
        progress("checking", space.states)
    return Checker(space, sightings)


def _needs_arcs(net: Net, claim: Property) -> bool:
    if isinstance(claim, NoDeadTransition | UpperBound):
        return False
    return not (isinstance(claim, Formula) and is_condition(claim)) and not target_of(net, claim)


class Checker:
    """Answers questions about one state space."""

    def __init__(self, space: StateSpace, sightings: _Sightings | None = None) -> None:
        self.space = space
        self.liveness = Liveness(space)
        self._labelling = Labelling(self.liveness)
        self._sightings = sightings or _Sightings()
        # Whoever has run out of time or patience does not want a long analysis of half a graph.
        stop = space.stop
        hurried = stop and stop.cause in ("time", "interrupt") and space.states > _QUICKLY_ANALYSED
        self._given_up = stop.message if stop and hurried else ""

    def outcome(self, claim: Property) -> Outcome:
        if self._given_up and _needs_arcs(self.space.net, claim):
            return Outcome("unknown", reason=self._given_up)
        try:
            return self._outcome(claim)
        except KeyboardInterrupt:
            self._given_up = "interrupted"
        except MemoryError:
            self._given_up = "memory ran out"
        return Outcome("unknown", reason=self._given_up)

    def holds_at(self, formula: Formula, marking: Marking) -> bool | None:
        """The formula's value in a reachable marking, or None if that is undecided."""
        node = self.space.store.find(marking)
        return None if node is None else self._labelling.value(existential(formula), node)

    def _outcome(self, claim: Property) -> Outcome:
        net = self.space.net
        if target := target_of(net, claim):
            return self._search(target)
        if formula := _as_formula(net, claim):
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
            return self._unknown(f"not yet seen to occur: {', '.join(_some(dead))}")
        return Outcome("fails", reason=f"never enabled: {', '.join(_some(dead))}")


def _some(names: Sequence[str], most: int = 20) -> Iterator[str]:
    yield from names[:most]
    if len(names) > most:
        yield f"and {len(names) - most:,} more"
