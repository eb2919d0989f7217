"""CTL by labelling, with a path to show why.

On a partial space a formula has two sets of nodes: where it is sure to hold, and where it may.

After Clarke, Emerson and Sistla (1986); the two sets are those of Bruns and Godefroid (1999).
"""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from cpn.engines.explicit.analysis.graphs.reach import Reach
from cpn.engines.explicit.analysis.liveness import Liveness
from cpn.engines.explicit.analysis.selection import meeting
from cpn.engines.explicit.space import Flags
from cpn.net.conditions import TRUE, And, Formula, Not, Or, Temporal, is_condition
from cpn.net.normal_form import negated

_KEPT_BYTES = 1 << 29  # of labels that are remembered


class Path(NamedTuple):
    nodes: list[int]
    loop: int | None = None  # the last node is also at this position
    shortest: bool = True


@dataclass(eq=False)
class Labelling:
    """All formulas here are `existential`."""

    liveness: Liveness

    def __post_init__(self) -> None:
        self._space = self.liveness.space
        self._known: dict[tuple[Formula, bool], Flags] = {}

    @cached_property
    def _reach(self) -> Reach:
        return Reach(self._space.graph)

    @cached_property
    def _unexpanded(self) -> Flags:
        flags = np.zeros(self._space.states, bool)
        flags[self._space.expanded :] = True
        return flags

    def value(self, formula: Formula, node: int) -> bool | None:
        """None if the unexplored part could make it either."""
        if self.nodes(formula, sure=True)[node]:
            return True
        return None if self.nodes(formula, sure=False)[node] else False

    def nodes(self, formula: Formula, sure: bool) -> Flags:
        key = formula, sure or self._space.full
        if key not in self._known:
            found = self._label(formula, key[1])
            if len(self._known) * self._space.states > _KEPT_BYTES:
                del self._known[next(iter(self._known))]
            self._known[key] = found
        return self._known[key]

    def _label(self, formula: Formula, sure: bool) -> Flags:
        match formula:
            case _ if is_condition(formula):
                return meeting(self._space, formula)
            case Not(operand):
                return ~self.nodes(operand, not sure)
            case And(operands):
                return reduce(np.logical_and, (self.nodes(part, sure) for part in operands))
            case Or(operands):
                return reduce(np.logical_or, (self.nodes(part, sure) for part in operands))
            case Temporal("EX", operand):
                found = self._reach.before(self.nodes(operand, sure))
                return found if sure else found | self._unexpanded
            case Temporal("EG", operand):
                ends = np.zeros(self._space.states, bool) if sure else self._unexpanded.copy()
                ends[self.liveness.dead_markings] = True
                return self._reach.staying_in(self.nodes(operand, sure), ends)
            case Temporal("EU", operand, Formula() as before):
                return self._until(before, operand, sure)
        raise ValueError(f"not an existential formula: {formula}")

    def _until(self, before: Formula, goal: Formula, sure: bool) -> Flags:
        # One search for components settles any number of these, with no reverse graph.
        plain = before == TRUE and self._space.full and is_condition(goal)
        if plain and self.liveness.always_possible(goal):
            return self.nodes(TRUE, sure)
        through, reached = self.nodes(before, sure), self.nodes(goal, sure)
        if not sure:
            reached = reached | (through & self._unexpanded)
        return self._reach.leading_to(reached, through)

    def evidence(self, formula: Formula, node: int = 0) -> Path | None:
        """A path that shows why the formula holds in the node, if one can."""
        match formula:
            case Temporal("EX", operand):
                holds = self.nodes(operand, sure=True)
                after = next(n for n in self._space.graph.successors(node) if holds[n])
                return self._then([node, after], operand)
            case Temporal("EU", operand, Formula() as before):
                goal = self.nodes(operand, sure=True)
                if node == 0 and before == TRUE:
                    return self._then(self._space.path(int(goal.argmax())), operand)
                return self._then(self._reach.path(node, goal, self.nodes(before, True)), operand)
            case Temporal("EG"):
                return self._lasso(node, self.nodes(formula, sure=True))
            case And(operands) | Or(operands):
                return self._best(operands, node)
            case Not(And(operands) | Or(operands)):
                return self._best(tuple(map(negated, operands)), node)
        return None

    def _best(self, operands: tuple[Formula, ...], node: int) -> Path | None:
        temporal = (part for part in operands if not is_condition(part))
        paths = (self.evidence(part, node) for part in temporal if self.value(part, node))
        return min(filter(None, paths), key=lambda path: len(path.nodes), default=None)

    def _then(self, nodes: list[int], formula: Formula) -> Path:
        """The path, and on from its end with the evidence for the formula."""
        rest = self.evidence(formula, nodes[-1])
        if rest is None:
            return Path(nodes)
        loop = None if rest.loop is None else len(nodes) - 1 + rest.loop
        return Path(nodes + rest.nodes[1:], loop, shortest=False)

    def _lasso(self, node: int, region: Flags) -> Path:
        """A path inside the region that ends in a dead marking, or closes a cycle."""
        position = {node: 0}
        while ahead := [n for n in self._space.graph.successors(node) if region[n]]:
            if closing := [n for n in ahead if n in position]:
                return Path([*position, closing[0]], position[closing[0]], shortest=False)
            node = min(ahead)  # the nearer to the start, the sooner it tends to close
            position[node] = len(position)
        return Path(list(position), shortest=False)
