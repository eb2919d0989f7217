"""A test drive: a run in which routes are set for trains, to meet many goals with little work."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from random import Random

from cpn.net.firing import FiringRule, Step
from cpn.net.model import Marking, Transition
from cpn.net.multiset import multiset
from cpn.rail.actions import (
    Arrive,
    ClearJoint,
    Couple,
    Halt,
    Leave,
    Move,
    SetRoute,
    Throw,
    TurnBack,
)
from cpn.rail.coverage.goals import Goal
from cpn.rail.railway import Railway

_PATIENCE = 10  # steps without a new goal, for each section, before a fresh start


def drive(railway: Railway, goals: Collection[Goal]) -> Iterator[list[Goal]]:
    """The goals that each step meets. It is the same every time, and ends when all are met."""
    driver = _Driver(railway)
    waiting: dict[object, list[Goal]] = defaultdict(list)  # by action; by None if it has none
    for goal in goals:
        for action in goal.actions or [None]:
            waiting[action].append(goal)
    left, marking, idle = set(goals), railway.net.initial, 0
    while left:
        step = driver.step(marking)
        near = [*waiting[None], *(waiting[step.transition.origin] if step else ())]
        met = [goal for goal in near if goal in left and railway.holds(goal.condition, marking)]
        left.difference_update(met)
        idle = 0 if met else idle + 1
        if step is None or idle > _PATIENCE * len(railway.plan.sections):
            marking, idle = railway.net.initial, 0
        else:
            marking = step.marking
        yield met


class _Driver:
    """Of the steps that help some train on, it takes one that it has taken least."""

    def __init__(self, railway: Railway) -> None:
        self._rule, self._random = FiringRule(railway.net), Random(0)
        self._taken: Counter[str] = Counter()
        net, state = railway.net, railway.state
        self._empty = multiset({state.empty: 1})
        # For the place of each section, the steps of a train in it or for it.
        self._helping: dict[int, list[Transition]] = defaultdict(list)
        self._arrivals: list[Transition] = []
        self._throws: list[Transition] = []
        self._railway = railway
        for transition in net.transitions:
            match action := transition.origin:
                case Arrive():
                    self._arrivals.append(transition)
                    continue
                case SetRoute(route):
                    section = railway.table.named(route).signal.section
                case Move() | Couple() | ClearJoint():
                    section = action.source
                case Halt() | TurnBack() | Leave():
                    section = action.end.section
                case Throw(switch) if switch not in railway.plan.frame_of:
                    self._throws.append(transition)
                    continue
                case _:
                    continue
            self._helping[net.place_index(state.occupant[section].name)].append(transition)

    def step(self, marking: Marking) -> Step | None:
        if called_for := self._railway.equipment_step(marking):
            return called_for
        helpful = [
            transition
            for place, transitions in self._helping.items()
            if marking[place] != self._empty
            for transition in transitions
            if self._is_wanted(transition, marking)
        ]
        # Another train would only be in the way.
        for transitions in (helpful + self._throws, self._arrivals):
            for transition in sorted(transitions, key=self._priority):
                for step in self._rule.steps(marking, transition):
                    self._taken[transition.name] += 1
                    return step
        return None

    def _is_wanted(self, transition: Transition, marking: Marking) -> bool:
        """A route that no train is about to take would stay set, and block others."""
        railway, action = self._railway, transition.origin
        if not isinstance(action, SetRoute):
            return True
        start = railway.table.named(action.route).path[0].start
        return railway.holds(railway.state.heads_for(start), marking)

    def _priority(self, transition: Transition) -> float:
        return self._taken[transition.name] + self._random.random()
