"""One state of a net as a SAT problem.

There is no second state and no transition relation: `System` works out what a step needs, so that
every question is a list of assumptions about the state before it.
"""

from bisect import bisect_left
from collections.abc import Iterable

from pysat.solvers import Minisat22

from cpn.engines.sat.cubes import Cube, Quantity, Total, Values, members, values_of
from cpn.engines.sat.effort import Effort
from cpn.engines.sat.system import Move, System
from cpn.engines.sat.terms import In, Term

YES, NO = 1, -1  # literals
_CONFLICTS = 2000  # between looks at the effort, which is also when Ctrl-C is heard


class Solver:
    def __init__(self, system: System, effort: Effort) -> None:
        self._system, self._effort = system, effort
        self._sat = Minisat22(bootstrap_with=[[YES]])
        self._variables = 1
        self._model: list[int] = []
        self.work = 0  # a measure of time that is the same on every machine
        self._registers: dict[int, list[int]] = {}  # a literal for each value
        self._counters: dict[int, list[tuple[int, int]]] = {}  # n, with the literal for n or more
        self._sets: dict[tuple[Quantity, Values], int] = {}
        self._gates: dict[frozenset[int], int] = {}
        self._terms: dict[Term, int] = {}
        self._guards: dict[Move, list[int]] = {}
        self._sums: dict[tuple[Total, tuple[int, ...], int], int] = {}

    def fresh(self) -> int:
        self._variables += 1
        return self._variables

    def add(self, *clause: int) -> None:
        self._sat.add_clause(clause)

    def exclude(self, cube: Cube, when: int = YES) -> None:
        self.add(-when, *(-literal for literal in self.literals(cube)))

    def satisfiable(self, assumptions: list[int]) -> bool:
        answer = None
        while answer is None:
            self._effort.check()
            self._sat.conf_budget(_CONFLICTS)
            # Without `expect_interrupt` the solver would take Ctrl-C for itself.
            answer = self._sat.solve_limited(assumptions, expect_interrupt=True)
        self._model = []
        self.work += 50 + len(assumptions) + (self._variables // 4 if answer else 0)
        return bool(answer)

    def core(self) -> set[int]:
        """Assumptions that were enough for the last answer to be no."""
        return set(self._sat.get_core() or ())

    def is_true(self, literal: int) -> bool:
        """In the state that the last answer found. The literal must be older than that."""
        self._model = self._model or self._sat.get_model()
        variable = abs(literal)
        return (variable <= len(self._model) and self._model[variable - 1] > 0) == (literal > 0)

    def among(self, quantity: Quantity, values: Values) -> int:
        literal = self._sets.get((quantity, values))
        if literal is None:
            literal = self._sets[quantity, values] = self._among(quantity, values)
        return literal

    def literals(self, cube: Cube) -> list[int]:
        return [self.among(quantity, values) for quantity, values in cube.items()]

    def guard(self, move: Move) -> list[int]:
        if move not in self._guards:
            self._guards[move] = [*self.literals(move.tests), self.term(move.proviso)]
        return self._guards[move]

    def term(self, term: Term) -> int:
        waiting = [term]  # a decision can be deeper than Python's stack
        while term not in self._terms:
            part = waiting.pop()
            if isinstance(part, In):
                self._terms[part] = self.among(part.quantity, part.values)
            elif missing := [below for below in part.inputs if below not in self._terms]:
                waiting += [part, *missing]
            else:
                literal = self.all_of([self._terms[below] for below in part.inputs])
                self._terms[part] = -literal if part.negated else literal
        return self._terms[term]

    def all_of(self, literals: Iterable[int]) -> int:
        inputs = frozenset(literals) - {YES}
        if NO in inputs or len(inputs) < 2:
            return NO if NO in inputs else next(iter(inputs), YES)
        if inputs not in self._gates:
            self._effort.check()
            gate = self._gates[inputs] = self.fresh()
            for literal in inputs:
                self.add(-gate, literal)
            self.add(gate, *(-literal for literal in inputs))
        return self._gates[inputs]

    def any_of(self, literals: Iterable[int]) -> int:
        return -self.all_of(-literal for literal in literals)

    def implicant(self, term: Term) -> Cube:
        """A cube of fields around the state just found, in all of which the term holds as there."""
        cube: Cube = {}
        waiting, seen = [term], set()
        while waiting:
            part = waiting.pop()
            if part in seen:
                continue
            seen.add(part)
            holds = self.is_true(self.term(part))
            if isinstance(part, In):
                values = part.values if holds else ~part.values
                for field, kept in self._keeping(part.quantity, values).items():
                    cube[field] = cube.get(field, self._system.terms.domain(field)) & kept
            elif holds != part.negated:
                waiting += part.inputs
            else:
                waiting.append(next(p for p in part.inputs if not self.is_true(self.term(p))))
        return {f: values for f, values in cube.items() if values != self._system.terms.domain(f)}

    def _keeping(self, quantity: Quantity, values: Values) -> Cube:
        """Values for single fields that keep the quantity among these, as it is now."""
        if isinstance(quantity, int):
            return {quantity: values}
        state = {field: self._value(field) for field in quantity.fields}
        now = sum(quantity.share(field, value) for field, value in state.items())
        may_rise, may_fall = values >> now == -1, not ~values & ((1 << now) - 1)
        cube: Cube = {}
        for field, value in state.items():
            if weights := quantity.registers.get(field):
                cube[field] = values_of(
                    n
                    for n, weight in enumerate(weights)
                    if weight == weights[value]
                    or (may_rise if weight > weights[value] else may_fall)
                )
            else:
                below, above = (1 << value) - 1, -2 << value
                cube[field] = 1 << value | below * may_fall | above * may_rise
        return cube

    def _value(self, field: int) -> int:
        if field in self._registers:
            return next(n for n, bit in enumerate(self._registers[field]) if self.is_true(bit))
        return max((n for n, bit in self._counters.get(field, ()) if self.is_true(bit)), default=0)

    def _among(self, quantity: Quantity, values: Values) -> int:
        domain = self._system.terms.domain(quantity)
        values &= domain
        if values in (0, domain):
            return YES if values else NO
        if isinstance(quantity, int) and domain > 0:
            if values.bit_count() * 2 > domain.bit_count():
                return -self.among(quantity, domain & ~values)
            bits = self._register(quantity)
            inside = self.any_of(bits[value] for value in members(values))
            if values.bit_count() > 1:
                # Implied, but with these one set of values tells on another without any search.
                others = [bits[value] for value in members(domain & ~values)]
                self._sat.append_formula([[inside, *others], *([-inside, -bit] for bit in others)])
            return inside
        # Each run of members starts at one edge, and ends before the next if there is one.
        edges = [self._at_least(quantity, n) for n in members(values ^ values << 1)] + [NO]
        runs = zip(edges[::2], edges[1::2], strict=False)
        return self.any_of([self.all_of([start, -stop]) for start, stop in runs])

    def _register(self, field: int) -> list[int]:
        if field not in self._registers:
            size = len(self._system.flat.fields[field].colours)
            bits = [self.fresh() for _ in range(size - 1)]
            earlier = bits[0]
            for bit in bits[1:]:
                self.add(-earlier, -bit)
                earlier = self.any_of([earlier, bit])
            self._registers[field] = [*bits, -earlier]
        return self._registers[field]

    def _at_least(self, quantity: Quantity, least: int) -> int:
        if least <= 0:
            return YES
        if isinstance(quantity, Total):
            return self._sum(quantity, tuple(quantity.fields), least)
        levels = self._counters.setdefault(quantity, [])
        at = bisect_left(levels, (least, 0))
        if at == len(levels) or levels[at][0] != least:
            levels.insert(at, (least, self.fresh()))
            for lower in range(max(0, at - 1), min(at + 1, len(levels) - 1)):
                self.add(levels[lower][1], -levels[lower + 1][1])
        return levels[at][1]

    def _sum(self, total: Total, fields: tuple[int, ...], least: int) -> int:
        """These fields add at least so much to the total."""
        if least <= 0:
            return YES
        if (total, fields, least) not in self._sums:
            if len(fields) > 1:
                left, right = fields[: len(fields) // 2], fields[len(fields) // 2 :]
                shared = [
                    self.all_of([self._sum(total, left, n), self._sum(total, right, least - n)])
                    for n in range(1, least)
                ]
                alone = [self._sum(total, half, least) for half in (left, right)]
                literal = self.any_of(shared + alone)
            elif weights := total.registers.get(fields[0]):
                heavy = values_of(n for n, weight in enumerate(weights) if weight >= least)
                literal = self.among(fields[0], heavy)
            else:
                literal = self._at_least(fields[0], -(-least // total.counters[fields[0]]))
            self._sums[total, fields, least] = literal
        return self._sums[total, fields, least]
