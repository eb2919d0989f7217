"""Rules for a railway that is too large to list, from its states from signal to signal.

A *berth* is a colour of train heading for an end. The supervisor forbids some sets of berths to be
taken together, as in deadlock avoidance by minimal unsafe states (Nazeem and Reveliotis 2012). A
berth counts as taken from when a route to it is set, so the rules hold while trains are under way.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import and_

import numpy as np

from cpn.engines.explicit.analysis.selection import meeting
from cpn.net.conditions import Formula, every, some
from cpn.rail.actions import Arrive, Move, SetRoute
from cpn.rail.compilation.traffic import Course
from cpn.rail.layout.elements import Guard
from cpn.rail.reduction.nets import RunRoute
from cpn.spec.conditions import Counted, Present, RouteIs
from cpn.spec.names import Namer
from cpn.spec.words import ANY_TRAIN
from cpn.studies.supervisor.controls import Held, rule_on
from cpn.studies.supervisor.plant import Plant


def holdable(plant: Plant, actions: Sequence[Held]) -> dict[object, Held]:
    """The reduced steps that can be held back, each with the action by which."""
    found: dict[object, Held] = {}
    for step in (transition.origin for transition in plant.space.net.transitions):
        ways: list[object] = [step] if isinstance(step, Move | Arrive) else []
        if isinstance(step, RunRoute):
            first = plant.railway.table.named(step.route).path[0]
            ways = [SetRoute(step.route), Move(step.colour, first.source, first.target)]
        for action in (action for way in ways[::-1] for action in actions if action == way):
            found[step] = action
    return found


def unsafe_sets(
    plant: Plant, steps: Sequence[object], most: int
) -> list[tuple[Course, ...]] | None:
    """Sets of at most so many berths, such that a supervisor need only keep each from being taken.

    Where it would take more berths to tell an unsafe state from a safe one, the safe one is given
    up. None if that leaves no supervisor.
    """
    space, state = plant.space, plant.railway.state
    berths = [course for here in plant.railway.traffic.courses.values() for course in here]
    taken = np.array([meeting(space, state.on_course(*berth)) for berth in berths])
    sets: list[list[int]] = []
    forbidden = np.zeros(space.states, bool)
    while (supremal := plant.supremal(steps, avoided=forbidden)).exists:
        kept = [int.from_bytes(np.packbits(row[supremal.kept]).tobytes()) for row in taken]
        targets = space.graph.targets[np.repeat(supremal.kept, np.diff(space.graph.first))]
        avoided = np.unique(targets[~supremal.safe[targets] & ~forbidden[targets]])
        if not len(avoided):
            least = [s for s in sets if not any(set(other) < set(s) for other in sets)]
            return [tuple(berths[number] for number in numbers) for numbers in least]
        for node in avoided[np.argsort(taken[:, avoided].sum(0), kind="stable")].tolist():
            if not forbidden[node]:
                sets.append(_core(np.flatnonzero(taken[:, node]).tolist(), kept, most))
                forbidden |= taken[sets[-1]].all(0)
                if _lost(sets[-1], kept):
                    break
    return None


def _core(berths: list[int], kept: list[int], most: int) -> list[int]:
    """Leaves out berths for as long as that loses no kept state, or there are too many."""
    while len(berths) > 1:
        choices = ([berth for berth in berths if berth != other] for other in berths)
        fewer = min(choices, key=lambda choice: _lost(choice, kept))
        if len(berths) <= most and _lost(fewer, kept) > _lost(berths, kept):
            break
        berths = fewer
    return berths


def _lost(berths: list[int], kept: list[int]) -> int:
    """The number of kept states that have all these berths taken."""
    return reduce(and_, (kept[berth] for berth in berths), -1).bit_count()


class BerthRules:
    def __init__(self, plant: Plant, unsafe: Sequence[tuple[Course, ...]]) -> None:
        self._railway, self._plan, self._unsafe = plant.railway, plant.railway.plan, unsafe

    def rules(self, steps: dict[object, Held]) -> tuple[Guard, ...]:
        conditions: dict[tuple[Held, Formula], None] = {}
        for step, action in steps.items():
            conditions |= {
                (action, condition): None for condition in self._conditions(step, action)
            }
        namer = Namer(rule.name for rule in self._railway.layout.rules)
        return tuple(rule_on(self._railway, *pair, namer) for pair in conditions)

    def _conditions(self, step: object, action: Held) -> Iterator[Formula]:
        left, taken = self._berths(step)
        rivals = [
            [berth for berth in berths if berth != taken]
            for berths in self._unsafe
            if taken in berths and left not in berths
        ]
        unless: list[Formula] = []
        if rivals and left and isinstance(step, RunRoute):
            several = len(self._railway.traffic.colours_at(left[1])) > 1
            if isinstance(action, SetRoute):
                # A route that is set for no train could be taken by any that comes later.
                ahead = self._plan.neighbours(left[1])[0]
                yield Present(Counted(ANY_TRAIN, (left[1].section,), heading=ahead))
                unless = [self._absent(left)] if several else []
            else:
                unless = [RouteIs(self._railway.table.named(step.route).route.ref, "free")]
        for berths in rivals:
            yield some(*unless, *map(self._unclaimed, berths))

    def _berths(self, step: object) -> tuple[Course | None, Course]:
        """The one that the step leaves, and the one that it takes."""
        match step:
            case Arrive(colour, end):
                return None, (colour, end.opposite)
            case Move(colour, source, target):
                first = last = self._plan.passage(source, target)
            case RunRoute(colour, route):
                path = self._railway.table.named(route).path
                first, last = path[0], path[-1]
        return (colour, first.start), (colour, self._railway.traffic.after(last))

    def _unclaimed(self, berth: Course) -> Formula:
        railway = self._railway
        rows = (
            row for row in railway.state.routes if railway.traffic.after(row.path[-1]) == berth[1]
        )
        return every(self._absent(berth), *(RouteIs(row.route.ref, "free") for row in rows))

    def _absent(self, berth: Course) -> Formula:
        colour, end = berth
        named = colour if len(self._plan.layout.colours) > 1 else ANY_TRAIN

        def present(wanted: bool, heading: str | None = None) -> Formula:
            return Present(Counted(named, (end.section,), heading=heading), wanted)

        if (colour, end.opposite) not in self._railway.traffic.courses[end.section]:
            return present(False)
        if ahead := self._plan.neighbours(end):
            return present(False, ahead[0])
        # An end with nothing beyond it has no name.
        return some(present(False), present(True, self._plan.neighbours(end.opposite)[0]))
