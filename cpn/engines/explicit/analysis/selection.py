"""The nodes that meet a condition."""

from functools import reduce

import numpy as np

from cpn.engines.explicit.space import Flags, StateSpace, blocks
from cpn.net.conditions import RELATIONS, And, Compare, Count, Enabled, Formula, Not, Or


def meeting(space: StateSpace, condition: Formula) -> Flags:
    """For each node, whether it meets the condition."""
    found = np.empty(space.states, bool)
    for start, stop in blocks(0, space.states):
        found[start:stop] = meeting_among(space, condition, start, stop)
    return found


def first_meeting(space: StateSpace, condition: Formula, start: int = 0) -> int | None:
    """The nearest node from `start` on that meets the condition."""
    for first, stop in blocks(start, space.states):
        found = meeting_among(space, condition, first, stop)
        if found.any():
            return first + int(found.argmax())
    return None


def meeting_among(space: StateSpace, condition: Formula, start: int, stop: int) -> Flags:
    def side(count: Count) -> object:
        if all(isinstance(term, int) for term in count):
            return sum(term for term in count if isinstance(term, int))
        return space.store.count(count, start, stop)

    def value(part: Formula) -> Flags:
        match part:
            case Compare(left, relation, right):
                answer = np.asarray(RELATIONS[relation](side(left), side(right)), bool)
                return np.broadcast_to(answer, stop - start)
            case Enabled(names):
                numbers = [space.net.transition_index(name) for name in names]
                return space.store.enables(numbers, start, stop)
            case Not(operand):
                return ~value(operand)
            case And(operands):
                return reduce(np.logical_and, map(value, operands), np.ones(stop - start, bool))
            case Or(operands):
                return reduce(np.logical_or, map(value, operands), np.zeros(stop - start, bool))
        raise ValueError("a temporal formula has no value in a single marking")

    return value(condition)
