"""A second opinion on a state space, from the firing rule of SNAKES."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from cpn.engines.explicit.explorer import explore
from cpn.engines.explicit.space import StateSpace
from cpn.errors import EngineError
from cpn.formats.snakes.parts import our_tally, their_multiset
from cpn.formats.snakes.write import to_snakes
from cpn.net.evaluate import FAILURES
from cpn.net.firing import priority_classes
from cpn.net.model import Net, Transition
from cpn.net.multiset import Multiset, multiset, show_multiset
from cpn.net.operators import cause
from cpn.support.budget import Budget
from cpn.support.limits import NO_LIMITS, Limits, Progress

_State = tuple[int, ...]  # for each place, the number of its multi-set
_Arc = tuple[str, _State]


class CrossCheck(NamedTuple):
    """The states whose markings and arcs both tools agree on. If `full`, there are no others."""

    states: int
    arcs: int
    full: bool
    seconds: float


def cross_check(
    subject: Net | StateSpace, limits: Limits = NO_LIMITS, progress: Progress | None = None
) -> CrossCheck:
    """Explores with SNAKES, in step with our state space. Any difference raises `EngineError`."""
    budget = Budget(limits)
    space = explore(subject, limits, progress=progress) if isinstance(subject, Net) else subject
    second = _SecondOpinion(space.net)
    if second.state(space.marking(0)) != second.initial:
        raise EngineError("cpn and SNAKES disagree on the initial marking")
    reached, node_of, state_of = [second.initial], {second.initial: 0}, {0: second.initial}
    states = arcs = 0
    for state in reached:
        if budget.exceeded():
            return CrossCheck(states, arcs, False, budget.seconds)
        if (node := node_of[state]) >= space.expanded:
            continue
        ours = []
        for name, target in space.successors(node):
            if target not in state_of:
                state_of[target] = second.state(space.marking(target))
                if node_of.setdefault(state_of[target], target) != target:
                    raise EngineError(f"cpn has one marking twice, once as node {target + 1}")
                reached.append(state_of[target])
            ours.append((name, state_of[target]))
        theirs = second.successors(state)
        if sorted(theirs) != sorted(ours):
            raise second.disagreement(node, state, Counter(ours), Counter(theirs))
        states, arcs = states + 1, arcs + len(theirs)
        if progress and not states % 256:
            progress("cross-checking with SNAKES", states)
    if (states, arcs) != (space.expanded, space.arcs):
        found = f"{states:,} states and {arcs:,} arcs"
        raise EngineError(f"SNAKES finds {found}, and cpn {space.expanded:,} and {space.arcs:,}")
    return CrossCheck(states, arcs, space.full, budget.seconds)


class _SecondOpinion:
    """SNAKES fires each transition once for each content of the places that it touches."""

    def __init__(self, net: Net) -> None:
        theirs = to_snakes(net, priorities=False)
        self._net = net
        self._places = [theirs.place(place.name) for place in net.places]
        self._transitions = {transition.source: transition for transition in theirs.transition()}
        self._classes: list[list[tuple[Transition, list[int], dict[_State, list[_State]]]]] = [
            [
                (transition, [net.place_index(place) for place in transition.places], {})
                for transition in map(net.transitions.__getitem__, numbers)
            ]
            for numbers in priority_classes(net)
        ]
        self._numbers: dict[Multiset, int] = {}
        self._multisets: list[Multiset] = []
        self.initial = self._read(list(range(len(net.places))))

    def state(self, marking: Iterable[Multiset]) -> _State:
        numbers = []
        for tokens in marking:
            numbers.append(self._numbers.setdefault(tokens, len(self._multisets)))
            if numbers[-1] == len(self._multisets):
                self._multisets.append(tokens)
        return tuple(numbers)

    def successors(self, state: _State) -> list[_Arc]:
        found = []
        for members in self._classes:
            for transition, places, results in members:
                before = tuple([state[place] for place in places])
                if before not in results:
                    results[before] = self._fire(self._transitions[transition], places, before)
                for result in results[before]:
                    after = list(state)
                    for place, tokens in zip(places, result, strict=True):
                        after[place] = tokens
                    found.append((transition.name, tuple(after)))
            if found:
                break
        return found

    def _fire(self, transition: Any, places: list[int], before: _State) -> list[_State]:
        results = []
        self._write(places, before)
        try:
            for mode in transition.modes():
                transition.fire(mode)
                results.append(self._read(places))
                self._write(places, before)
        except FAILURES as error:
            message = f"only in SNAKES does {transition.name} fail: {cause(error)}"
            raise EngineError(message) from None
        return results

    def _write(self, places: list[int], held: _State) -> None:
        for place, number in zip(places, held, strict=True):
            counts, colours = dict(self._multisets[number]), self._net.places[place].colours
            self._places[place].tokens = their_multiset(counts, colours)

    def _read(self, places: list[int]) -> _State:
        held = (our_tally(self._places[p].tokens, self._net.places[p].colours) for p in places)
        return self.state(map(multiset, held))

    def disagreement(
        self, node: int, state: _State, ours: Counter[_Arc], theirs: Counter[_Arc]
    ) -> EngineError:
        arc = next(iter((ours - theirs) or (theirs - ours)))
        changes = ", ".join(
            f"{place.name} = {show_multiset(self._multisets[after], place.colours)}"
            for place, before, after in zip(self._net.places, state, arc[1], strict=True)
            if before != after
        )
        return EngineError(
            f"cpn and SNAKES disagree in node {node + 1}: {arc[0]} leads to "
            f"{changes or 'the same marking'} by {ours[arc]} bindings in cpn, "
            f"and by {theirs[arc]} in SNAKES"
        )
