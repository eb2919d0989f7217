"""A net's events as relations on the levels of a diagram, in tables for the routines."""

from collections.abc import Callable, Collection, Sequence
from itertools import groupby, pairwise

import numpy as np

from cpn.engines.symbolic.guards import FALSE, TRUE, Guard, Guards
from cpn.engines.symbolic.routines.tables import (
    EVERY_EVENT,
    IDENTITY,
    LAST,
    MOST_VALUES,
    NEVER,
    NONE,
    ROW,
    TABLE,
)
from cpn.engines.unfold.flat import UNLIMITED, Decision, Event, FlatNet, decision_nodes

Effects = tuple[tuple[int, int, int], ...]  # level, what is assigned and what is added; top first

_MOST_RELATIONS = 1 << 26  # what a key of the cache has room for
_MOST_LEVELS = 100_000


class Unsupported(Exception):
    """The net cannot be put into decision diagrams."""


class Relations:
    """`order` has the field of each level, from level 1 at the bottom."""

    def __init__(self, flat: FlatNet, order: Sequence[int], check: Callable[[], None]) -> None:
        if len(order) > _MOST_LEVELS:
            raise Unsupported("it has too many places and colours")
        self.flat, self.order = flat, order
        self.level_of = {field: level for level, field in enumerate(order, 1)}
        self.rows = np.zeros(1024 * ROW, np.int32)
        self.branches, self._branches_end = np.zeros(1024, np.int32), 0
        self._meanings: list[tuple[Guard, Effects]] = [(TRUE, ())] * (EVERY_EVENT + 1)
        self._numbers: dict[tuple[Guard, Effects], int] = {(TRUE, ()): IDENTITY}
        self.guards = self._event_guards(check)
        by_top: list[dict[int, None]] = [{} for _ in range(len(order) + 1)]
        for event, guard in zip(flat.events, self.guards, strict=True):
            check()
            relation = self.of(guard, self._effects(event))
            by_top[self.top(relation)][relation] = None
        by_top[0].pop(NEVER, None)
        self.first_event = np.cumsum([0, *map(len, by_top)]).astype(np.int32)
        self.events = np.array([relation for level in by_top for relation in level], np.int32)

    def top(self, relation: int) -> int:
        return int(self.rows[relation * ROW])

    def of(self, guard: Guard, effects: Effects = ()) -> int:
        if guard is FALSE:
            return NEVER
        if (guard, effects) not in self._numbers:
            number = self._numbers[guard, effects] = len(self._meanings)
            if number == _MOST_RELATIONS:
                raise Unsupported("its guards are too wide")
            self._meanings.append((guard, effects))
            row = effects[0] if effects and effects[0][0] >= guard.top else (guard.top, NONE, 0)
            self.rows = _with_room(self.rows, (number + 1) * ROW)
            self.rows[number * ROW : (number + 1) * ROW] = (*row, NONE, 0)
        return self._numbers[guard, effects]

    def expand(self, relation: int) -> None:
        """Writes its table, and goes on below for as long as there is only one way."""
        while self.rows[relation * ROW + TABLE] == NONE:
            (guard, effects), top = self._meanings[relation], self.top(relation)
            rest = effects[1:] if effects and effects[0][0] == top else effects
            table = [self.of(g, rest) for g in (guard.branches if guard.top == top else [guard])]
            start, self._branches_end = self._branches_end, self._branches_end + len(table)
            self.branches = _with_room(self.branches, self._branches_end)
            self.branches[start : self._branches_end] = table
            self.rows[relation * ROW + TABLE], self.rows[relation * ROW + LAST] = (
                start,
                len(table) - 1,
            )
            if len(ways := set(table) - {NEVER}) == 1:
                relation = ways.pop()

    def _effects(self, event: Event) -> Effects:
        if any(abs(n) >= MOST_VALUES for n in (*event.sets.values(), *event.adds.values())):
            raise Unsupported("an arc has too many tokens")
        effects = (
            (self.level_of[field], event.sets.get(field, NONE), event.adds.get(field, 0))
            for field in {*event.sets, *event.adds}
        )
        return tuple(sorted(effects, reverse=True))

    def _event_guards(self, check: Callable[[], None]) -> list[Guard]:
        flat, made = self.flat, Guards()
        decided: dict[Decision | bool, Guard] = {True: TRUE, False: FALSE}
        for node in decision_nodes(d for event in flat.events for d in event.decisions):
            decided[node] = made.case(
                self.level_of[node.field], map(decided.__getitem__, node.branches)
            )
        tested: dict[tuple[int, Collection[int]], Guard] = {}
        guards = []
        for event in flat.events:
            check()
            for field, allowed in event.tests.items():
                if (field, allowed) not in tested:
                    ways = (TRUE if value in allowed else FALSE for value in _told_apart(allowed))
                    tested[field, allowed] = made.case(self.level_of[field], ways)
            parts = [tested[test] for test in event.tests.items()]
            guards.append(made.every(parts + [decided[d] for d in event.decisions]))

        def priority(number: int) -> int:
            return flat.net.transitions[flat.events[number].transition].priority

        calm = TRUE  # no more urgent event is enabled
        ranks = [list(g) for _, g in groupby(sorted(range(len(guards)), key=priority), priority)]
        for urgent, later in pairwise(ranks):
            calm = made.every([calm, made.none(guards[number] for number in urgent)])
            for number in later:
                check()
                guards[number] = made.every([guards[number], calm])
        return guards


def _told_apart(allowed: Collection[int]) -> range:
    """The values up to the one from which the test gives the same answer."""
    if isinstance(allowed, range):
        last = allowed.start if allowed.stop == UNLIMITED else allowed.stop
    else:
        last = max(allowed, default=0) + 1
    if last > MOST_VALUES:
        raise Unsupported("an arc has too many tokens")
    return range(last + 1)


def _with_room(items: np.ndarray, length: int) -> np.ndarray:
    return items if length <= len(items) else np.resize(items, 2 * length)
