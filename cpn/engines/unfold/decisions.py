"""Decision diagrams for the guards that would split a transition into too many events.

They are reduced, ordered and multi-valued (Srinivasan, Kam, Malik and Brayton 1990).
"""

from functools import reduce

from cpn.engines.unfold.cases import Allowed
from cpn.engines.unfold.fields import KnownFields
from cpn.engines.unfold.flat import Decision
from cpn.engines.unfold.residual import residual
from cpn.net import expr as ex
from cpn.net.expr import Expr

_Answer = Decision | bool


class Decider:
    """For one transition. `registers` has the place that each of its open variables reads."""

    def __init__(self, fields: KnownFields, registers: dict[str, str], allowed: Allowed) -> None:
        self._fields, self._open, self._allowed = fields, registers, allowed
        self._questions: dict[Expr, tuple[int, list[Expr], list[int]]] = {}
        self._decisions: dict[tuple[Expr, _Answer, _Answer], _Answer] = {}
        self._guards: dict[int, tuple[Expr, _Answer]] = {}  # by identity, as hashing is slow

    def of_guard(self, test: Expr) -> _Answer:
        """Many events share one guard."""
        if id(test) not in self._guards:
            self._guards[id(test)] = test, self.decision(test)
        return self._guards[id(test)][1]

    def decision(self, test: Expr, yes: _Answer = True, no: _Answer = False) -> _Answer:
        """Asks as short-circuit evaluation would, so the diagram is no larger than the test."""
        if isinstance(test, ex.Const):
            return yes if test.value else no
        key = test, yes, no
        if (node := self._decisions.get(key)) is None:
            match test:
                case ex.Op("not", (operand,)):
                    node = self.decision(operand, no, yes)
                case ex.AndAlso(items):
                    node = reduce(
                        lambda then, item: self.decision(item, then, no), items[::-1], yes
                    )
                case ex.OrElse(items) if not isinstance(test, ex.Among):
                    node = reduce(
                        lambda rest, item: self.decision(item, yes, rest), items[::-1], no
                    )
                case _:
                    field, ways, way_of = self._question(test)
                    answers = [self.decision(left, yes, no) for left in ways]
                    branches = tuple([_given(answers[w], field, n) for n, w in enumerate(way_of)])
                    node = Decision(field, branches) if len(set(branches)) > 1 else branches[0]
            self._fields.spend(1)
            self._decisions[key] = node
        return node

    def _question(self, test: Expr) -> tuple[int, list[Expr], list[int]]:
        """The test's first register, what is left once that is known, and which for each value."""
        if test not in self._questions:
            parts = [test] if isinstance(test, ex.Among) else ex.walk(test)
            names = [node.name for node in parts if isinstance(node, ex.Var | ex.Among)]
            name, place = names[0], self._open[names[0]]
            colours, allowed = self._fields.colours[place], set(self._allowed[name])
            self._fields.spend(len(colours) * (1 + len(names) // 8))
            ways: dict[Expr, int] = {}
            left = (residual(test, {name: c}) if c in allowed else ex.FALSE for c in colours)
            way_of = [ways.setdefault(rest, len(ways)) for rest in left]
            self._questions[test] = self._fields.register[place], list(ways), way_of
        return self._questions[test]


def _given(answer: _Answer, field: int, value: int) -> _Answer:
    """No need to ask about the same register twice in a row."""
    if isinstance(answer, Decision) and answer.field == field:
        return answer.branches[value]
    return answer
