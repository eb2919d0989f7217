"""What may still happen from a marking, judged one field at a time.

This is the non-relational abstraction of abstract interpretation (Cousot and Cousot 1977). What it
rules out never happens; much that it allows does not either.
"""

from collections.abc import Collection

from cpn.engines.unfold.flat import UNLIMITED, Decision, Event, FlatNet
from cpn.engines.unfold.prune import possible_values
from cpn.errors import EngineError
from cpn.net.conditions import And, Compare, Count, Enabled, Formula, Not, Or
from cpn.net.model import Marking


class Outlook:
    def __init__(self, flat: FlatNet, marking: Marking) -> None:
        self._flat, state = flat, flat.state(marking)
        if state is None:
            raise EngineError("a reachable marking is not a state of the unfolded net")
        fields = tuple(f._replace(initial=n) for f, n in zip(flat.fields, state, strict=True))
        admitted: list[Event] = [event for event in flat.events if not event.decisions]
        held_back = [event for event in flat.events if event.decisions]
        while True:
            events, self._values = possible_values(admitted, fields)
            self._decided: dict[Decision, bool] = {}
            passes = [all(map(self._may_decide, event.decisions)) for event in held_back]
            if not any(passes):
                break
            admitted += (event for event, ok in zip(held_back, passes, strict=True) if ok)
            held_back = [event for event, ok in zip(held_back, passes, strict=True) if not ok]
        self._occurring = {flat.net.transitions[event.transition].name for event in events}

    def may_hold(self, condition: Formula, value: bool = True) -> bool:
        """Whether the condition may ever have this value."""
        match condition:
            case Not(operand):
                return self.may_hold(operand, not value)
            case And(operands) | Or(operands):
                join = all if isinstance(condition, And) == value else any
                return join(self.may_hold(operand, value) for operand in operands)
            case Enabled(names):
                return not value or not self._occurring.isdisjoint(names)
            case Compare(left, relation, right):
                (least, most), (low, high) = self._extremes(left), self._extremes(right)
                possible = {"<": least < high, "=": least <= high and low <= most, ">": most > low}
                return any(can and (sign in relation) == value for sign, can in possible.items())
        raise ValueError("a temporal formula has no value in a single marking")

    def never_meets(self, other: "Outlook") -> bool:
        """No marking lies ahead of both."""
        return any(_apart(*pair) for pair in zip(self._values, other._values, strict=True))

    def _may_decide(self, node: Decision | bool) -> bool:
        if isinstance(node, bool):
            return node
        if node not in self._decided:
            ways = {node.branches[value] for value in self._values[node.field]}
            self._decided[node] = any(map(self._may_decide, ways))
        return self._decided[node]

    def _extremes(self, count: Count) -> tuple[int, int]:
        constant, counters, registers = self._flat.sum(count)
        terms = [[worth[value] for value in self._values[f]] for f, worth in registers.items()]
        for field, weight in counters.items():
            held = self._values[field]
            terms.append(
                [weight * n for n in ((0, UNLIMITED) if isinstance(held, range) else held)]
            )
        return constant + sum(map(min, terms)), constant + sum(map(max, terms))


def _apart(first: Collection[int], second: Collection[int]) -> bool:
    """A range has every value that the field can take."""
    return isinstance(first, set) and isinstance(second, set) and first.isdisjoint(second)
