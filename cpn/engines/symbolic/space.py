"""The reachable states of a net as one diagram, and what can be read off it."""

import sys
from collections.abc import Collection, Sequence
from functools import cached_property, reduce
from operator import or_

from cpn.engines.symbolic.forest import States
from cpn.engines.symbolic.guards import Guard, at_most
from cpn.engines.symbolic.layers import Layers
from cpn.engines.unfold.flat import Event
from cpn.errors import EngineError
from cpn.net.bounds import Bounds
from cpn.net.conditions import And, Compare, Count, Enabled, Formula, Not, Or
from cpn.net.firing import FiringRule
from cpn.net.model import Marking

Values = list[int]  # of one state, by level from the bottom


class SymbolicSpace:
    def __init__(self, reachable: States) -> None:
        self.all, self.forest = reachable, reachable.forest
        self._relations = self.forest.relations
        self.flat, self._order = self._relations.flat, self._relations.order
        self.net = self.flat.net
        self.initial = [self.flat.fields[field].initial for field in self._order]
        self._layers = Layers(reachable)
        self._guards: list[list[Guard]] = [[] for _ in self.net.transitions]
        for event, guard in zip(self.flat.events, self._relations.guards, strict=True):
            self._guards[event.transition].append(guard)
            if event.faulty and (faulty := reachable.some_where(guard)):
                list(FiringRule(self.net).steps(self.marking(faulty.pick())))
                raise EngineError("saturation met a fault that the firing rule does not")

    @property
    def states(self) -> int:
        return _printable(self._layers.count)

    @cached_property
    def arcs(self) -> int:
        return _printable(self._layers.meetings(self._relations.guards))

    @cached_property
    def dead_markings(self) -> States:
        return self.all - self.all.predecessors(self.all)

    def bounds(self) -> list[Bounds]:
        values = {self._order[level - 1]: held for level, held in self._layers.values.items()}
        return self.flat.bounds(values, lambda count: (-self._most((), count), self.highest(count)))

    def highest(self, count: Count) -> int:
        return self._most(count, ())

    def _most(self, added: Count, taken: Count) -> int:
        self.forest.budget.check()
        constant, addends = self._difference(added, taken)
        return constant + self._layers.highest(addends)

    def _difference(self, added: Count, taken: Count) -> tuple[int, dict[int, Sequence[int]]]:
        """As a constant, and what each value adds at some levels."""
        constant, addends = 0, dict[int, Sequence[int]]()
        for sign, count in ((1, added), (-1, taken)):
            fixed, counters, registers = self.flat.sum(count)
            constant += sign * fixed
            for field in (*counters, *registers):
                level = self._relations.level_of[field]
                values = range(self._layers.values[level][-1] + 1)
                worth = registers.get(field) or [counters[field] * value for value in values]
                earlier = addends.get(level, [0] * len(values))
                addends[level] = [earlier[value] + sign * worth[value] for value in values]
        return constant, addends

    def meeting(self, condition: Formula, among: States) -> States:
        """Those of some reachable states that meet the condition."""
        if not among:
            return among
        match condition:
            case Not(operand):
                return among - self.meeting(operand, among)
            case And(operands):
                return reduce(lambda left, operand: self.meeting(operand, left), operands, among)
            case Or(operands):
                return reduce(or_, (self.meeting(o, among) for o in operands), self.forest.empty)
            case Enabled(names):
                numbers = set(map(self.net.transition_index, names))
                if len(numbers) == len(self.net.transitions):
                    return among - self.dead_markings
                guards = (guard for number in sorted(numbers) for guard in self._guards[number])
                return reduce(or_, map(among.where, guards), self.forest.empty)
            case Compare(left, "<>", right):
                return among - self.meeting(Compare(left, "=", right), among)
            case Compare(left, relation, right):
                strict = relation in ("<", ">")
                if relation in ("<", "<=", "="):
                    among = among.where(self._not_above(left, right, strict))
                if relation in (">", ">=", "="):
                    among = among.where(self._not_above(right, left, strict))
                return among
        raise ValueError("a temporal formula has no value in a single marking")

    def some_meet(self, condition: Formula) -> bool:
        """One transition that is enabled is quicker to find than all."""
        joined = isinstance(condition, And) and condition.operands
        *others, last = joined or [condition]
        if not isinstance(last, Enabled):
            return bool(self.meeting(condition, self.all))
        among = self.meeting(And(tuple(others)), self.all)
        return any(self.enabled_in(among, [self.net.transition_index(t)]) for t in last.transitions)

    def _not_above(self, left: Count, right: Count, strict: bool) -> Guard:
        constant, addends = self._difference(left, right)
        return at_most(addends, -constant - strict)

    def enabled_in(self, states: States, transitions: Collection[int]) -> set[int]:
        return {n for n in transitions if any(map(states.some_where, self._guards[n]))}

    @cached_property
    def dead_transitions(self) -> list[int]:
        numbers = range(len(self.net.transitions))
        return sorted(set(numbers) - self.enabled_in(self.all, numbers))

    def marking(self, values: Values) -> Marking:
        return self.flat.marking(self._by_field(values))

    def find(self, marking: Marking) -> Values | None:
        state = self.flat.state(marking)
        values = None if state is None else [state[field] for field in self._order]
        return values if values is not None and self.all.has(values) else None

    def event_between(self, source: Values, target: Values) -> Event:
        before, after = self._by_field(source), self._by_field(target)
        events = (e for e in self.flat.events if e.allows(before) and e.fire(before) == after)
        return min(events, key=lambda event: self.net.transitions[event.transition].priority)

    def _by_field(self, values: Values) -> list[int]:
        return [values[self._relations.level_of[field] - 1] for field in range(len(values))]


def _printable(count: int) -> int:
    """Python refuses to write a number of thousands of digits, unless it is told to."""
    digits = count.bit_length() // 3
    if 0 < sys.get_int_max_str_digits() < digits:
        sys.set_int_max_str_digits(digits)
    return count
