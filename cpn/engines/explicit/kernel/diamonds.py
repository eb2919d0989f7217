"""Arcs whose target is sure to be known already, and so need no look-up in the hash table.

Say state s was first found by event e from p, and an earlier event f commutes with e. Then f(p)
was known before s, and so is expanded before s, and its arc e leads to f(s). In a concurrent
system most arcs are like this. They are still counted, and no state or number changes.

The idea is that of sleep sets (Godefroid 1990), used to spare look-ups and not arcs.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpn.engines.unfold.flat import UNLIMITED, Field, FlatNet, decision_nodes

_MOST_EVENTS = 20_000  # the table has a bit for each pair
_MOST_ACTIONS = 100  # on one field; past it we do not look for pairs that commute


class _Action(NamedTuple):
    """What an event does with one field."""

    allowed: Collection[int] | None
    sets: int | None
    adds: int
    asks: bool  # in a decision

    def after(self, value: int | None) -> int | None:
        if value is None or (self.allowed is not None and value not in self.allowed):
            return None
        return (value if self.sets is None else self.sets) + self.adds

    @property
    def changes(self) -> bool:
        return self.sets is not None or self.adds != 0


def known_after(flat: FlatNet) -> NDArray[np.int64] | None:
    """For the initial state and then each event e: the set of such events f, as a row of words."""
    count = len(flat.events)
    priorities = {flat.net.transitions[event.transition].priority for event in flat.events}
    if count > _MOST_EVENTS or len(priorities) > 1:
        return None
    doers: dict[int, dict[_Action, list[int]]] = {}
    for number, event in enumerate(flat.events):
        asked = {node.field for node in decision_nodes(event.decisions)}
        for field in {*event.tests, *event.sets, *event.adds, *asked}:
            effect = event.sets.get(field), event.adds.get(field, 0)
            action = _Action(event.tests.get(field), *effect, field in asked)
            doers.setdefault(field, {}).setdefault(action, []).append(number)
    known = [(1 << number) - 1 for number in range(count)]
    for field, actions in doers.items():
        sets = {action: sum(1 << n for n in numbers) for action, numbers in actions.items()}
        for first, numbers in actions.items():
            if len(actions) > _MOST_ACTIONS:
                clashing = sum(sets.values())
            else:
                clashing = sum(
                    bits
                    for then, bits in sets.items()
                    if not _swaps(flat.fields[field], first, then)
                )
            for number in numbers:
                known[number] &= ~clashing
    size = 8 * -(-count // 64)
    data = b"".join(bits.to_bytes(size, "little") for bits in [0, *known])
    return np.frombuffer(data, "<i8").astype(np.int64)


def _swaps(field: Field, first: _Action, then: _Action) -> bool:
    """Whether, wherever `first` and `then` can occur in turn, the other order gives the same."""
    if not first.changes and not then.changes:
        return True
    if (first.asks and then.changes) or (then.asks and first.changes):
        return False
    values: Collection[int]
    if field.register:
        values = first.allowed or range(len(field.colours))
    else:
        needs = [action.allowed or range(UNLIMITED) for action in (first, then)]
        least = [n.start for n in needs if isinstance(n, range) and n.stop == UNLIMITED]
        if len(least) < 2 or first.sets is not None or then.sets is not None:
            return False  # an inhibitor or a reset arc
        # More tokens hinder neither order, so the fewest that allow this one are the test.
        values = [max(least[0], least[1] - first.adds)]
    ends = ((then.after(first.after(v)), first.after(then.after(v))) for v in values)
    return all(end is None or end == swapped for end, swapped in ends)
