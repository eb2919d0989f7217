"""The layout's `only if` rules, as clauses of the actions that they guard."""

from collections.abc import Hashable

from cpn.rail.compilation.commands import Clause
from cpn.rail.compilation.semantics import Semantics
from cpn.rail.layout.elements import ArrivalOnlyIf, Guard, NeverEnters, OnlyIf, RouteOnlyIf, Setting
from cpn.rail.layout.plan import Passage
from cpn.rail.layout.table import RouteTable, Row
from cpn.spec.conditions import translate
from cpn.spec.notation import show_condition
from cpn.spec.words import ANY_TRAIN


class RuleGuards:
    def __init__(self, table: RouteTable, detected: Semantics) -> None:
        self._table = table
        self._clauses: dict[Hashable, list[tuple[str, Clause]]] = {}
        for rule in table.plan.layout.rules:
            if isinstance(rule, NeverEnters):
                continue
            refusal = f"rule {rule.name}: only if {show_condition(rule.condition)}"
            clause = Clause(translate(rule.condition, detected.of), refusal)
            colour = rule.colour if isinstance(rule, OnlyIf | ArrivalOnlyIf) else ANY_TRAIN
            for subject in self._subjects(rule):
                self._clauses.setdefault(subject, []).append((colour, clause))

    def on(self, subject: Passage | Row | Setting | str, colour: str = ANY_TRAIN) -> list[Clause]:
        """The rules on a move, the setting of a route, a throw, or arrivals at a section."""
        return [c for only, c in self._clauses.get(subject, ()) if only in (colour, ANY_TRAIN)]

    def _subjects(self, rule: Guard) -> list[Hashable]:
        if isinstance(rule, OnlyIf):
            return [self._table.plan.passage(rule.source, rule.target)]
        if isinstance(rule, RouteOnlyIf):
            return list(self._table.matching(rule.route))
        if isinstance(rule, ArrivalOnlyIf):
            return [rule.section]
        return [Setting(rule.switch, rule.position)]
