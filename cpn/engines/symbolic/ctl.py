"""CTL by fixed points on sets of states (Burch and others 1992), with a path to show why."""

from functools import reduce
from operator import and_, or_
from random import Random

from cpn.engines.symbolic.forest import States
from cpn.engines.symbolic.liveness import Liveness
from cpn.engines.symbolic.paths import Path, path_into
from cpn.engines.symbolic.space import SymbolicSpace, Values
from cpn.net.conditions import TRUE, And, Formula, Not, Or, Temporal, is_condition
from cpn.net.normal_form import negated


class Labelling:
    """All formulas here are `existential`."""

    def __init__(self, space: SymbolicSpace, liveness: Liveness) -> None:
        self._space, self._liveness = space, liveness
        self._known: dict[Formula, States] = {}

    def value(self, formula: Formula, state: Values) -> bool:
        match formula:
            case _ if is_condition(formula):
                return bool(self._space.meeting(formula, self._space.forest.single(state)))
            case Not(operand):
                return not self.value(operand, state)
            case And(operands):
                return all(self.value(operand, state) for operand in operands)
            case Or(operands):
                return any(self.value(operand, state) for operand in operands)
            case Temporal("EU", goal, before) if before == TRUE and state == self._space.initial:
                return bool(self.states(goal))
        return self.states(formula).has(state)

    def states(self, formula: Formula) -> States:
        if formula not in self._known:
            self._known[formula] = self._label(formula)
        return self._known[formula]

    def _label(self, formula: Formula) -> States:
        space = self._space
        match formula:
            case _ if is_condition(formula):
                return space.meeting(formula, space.all)
            case Not(operand):
                return space.all - self.states(operand)
            case And(operands):
                return reduce(and_, map(self.states, operands))
            case Or(operands):
                return reduce(or_, map(self.states, operands))
            case Temporal("EX", operand):
                return self.states(operand).predecessors(space.all)
            case Temporal("EG", operand):
                kept = self.states(operand)
                ends = kept & space.dead_markings
                while not (fewer := kept.predecessors(kept) | ends).same_as(kept):
                    kept = fewer
                return kept
            case Temporal("EU", goal, before) if before == TRUE:
                return self._liveness.leading_to(self.states(goal))
            case Temporal("EU", goal, Formula() as before):
                return self.states(goal).ancestors(self.states(before) | self.states(goal))
        raise ValueError(f"not an existential formula: {formula}")

    def evidence(self, formula: Formula, state: Values) -> Path | None:
        """A path that shows why the formula holds in the state, if one can."""
        forest = self._space.forest
        match formula:
            case Temporal("EX", operand):
                after = forest.single(state).successors(self.states(operand)).pick()
                return self._then(Path([state, after]), operand)
            case Temporal("EU", operand, Formula() as before):
                goal = self.states(operand)
                within = None if before == TRUE else self.states(before) | goal
                return self._then(path_into(forest, state, goal, within), operand)
            case Temporal("EG"):
                return self._lasso(state, self.states(formula))
            case And(operands) | Or(operands):
                return self._first(operands, state)
            case Not(And(operands) | Or(operands)):
                return self._first(tuple(map(negated, operands)), state)
        return None

    def _first(self, operands: tuple[Formula, ...], state: Values) -> Path | None:
        temporal = [part for part in operands if not is_condition(part)]
        for part in temporal:
            if self.value(part, state) and (path := self.evidence(part, state)):
                alone = len(temporal) == 1 or len(path.states) == 1
                return path._replace(shortest=path.shortest and alone)
        return None

    def _then(self, path: Path, formula: Formula) -> Path:
        """The path, and on from its end with the evidence for the formula."""
        rest = self.evidence(formula, path.states[-1])
        if rest is None:
            return path
        loop = None if rest.loop is None else len(path.states) - 1 + rest.loop
        return Path(path.states + rest.states[1:], False, loop)

    def _lasso(self, start: Values, region: States) -> Path:
        """A path inside the region that ends in a dead marking, or closes a cycle."""
        forest, knot, chance = self._space.forest, start, Random(0)
        while True:
            after = forest.single(knot).successors(region)
            ahead = after.descendants(region)
            if not ahead or ahead.has(knot):
                break
            knot = ahead.pick(chance)
        stem = path_into(forest, start, forest.single(knot), region).states
        if not ahead:
            return Path(stem, shortest=False)
        second = (after & forest.single(knot).ancestors(ahead)).pick()
        cycle = path_into(forest, second, forest.single(knot), region).states
        return Path(stem + cycle, False, len(stem) - 1)
