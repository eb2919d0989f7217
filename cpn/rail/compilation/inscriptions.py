"""From conditions and updates on cells to a transition's arcs, guard and variables."""

from collections.abc import Iterable, Mapping

from cpn.net import expr as ex
from cpn.net.conditions import And, Compare, Count, Formula, Not, Or, Tokens, every, subformulas
from cpn.net.expr import Expr, Value
from cpn.net.model import Transition
from cpn.rail.compilation.cells import Cell, Copy, Update, When

_TOKEN = ex.one(ex.Const(()))
_Literal = tuple[Cell, frozenset[Value]]
_FEW = 3  # values, that are ruled out one by one


class Inscriber:
    def __init__(self, cells: Iterable[Cell]) -> None:
        self._cells = {
            place: cell for cell in cells for place in cell.split.values() or [cell.name]
        }
        # The same few tests recur in every route that shares a track.
        self._tests: dict[tuple[Cell, frozenset[Value]], Expr] = {}
        self._literals: dict[int, tuple[Formula, _Literal | None]] = {}  # by identity

    def transition(
        self, name: str, origin: object, guard: Formula, updates: Mapping[Cell, Update]
    ) -> Transition:
        return _Inscription(self, guard).transition(name, origin, updates)

    def excludes(self, guard: Formula, condition: Formula) -> bool:
        """Whether the guard's tests of single cells are enough to make the condition false."""
        read = {literal[0] for literal in map(self.literal, subformulas(condition)) if literal}
        literals = ((part, self.literal(part)) for part in _conjuncts(guard))
        bearing = every(*(part for part, literal in literals if literal and literal[0] in read))
        return _Inscription(self, bearing).condition(condition) == ex.FALSE

    def literal(self, formula: Formula) -> _Literal | None:
        """The cell and the values that satisfy the formula, if it tests just one cell."""
        if id(formula) not in self._literals:
            self._literals[id(formula)] = formula, self._literal(formula)
        return self._literals[id(formula)][1]

    def _literal(self, formula: Formula) -> _Literal | None:
        match formula:
            case Compare((Tokens() as tokens,), ">=", (1,)):
                return self.counted(tokens)
            case Not(operand) if found := self.literal(operand):
                return found[0], found[0].values - found[1]
        return None

    def counted(self, tokens: Tokens) -> tuple[Cell, frozenset[Value]]:
        cell = self._cells[tokens.place]
        if cell.split:
            return cell, frozenset(v for v, place in cell.split.items() if place == tokens.place)
        return cell, cell.values if tokens.colours is None else tokens.colours

    def test(self, cell: Cell, values: frozenset[Value]) -> Expr:
        if (cell, values) not in self._tests:
            self._tests[cell, values] = _membership(cell, values)
        return self._tests[cell, values]


class _Inscription:
    """One transition. A cell whose value the guard fixes gets a constant arc and no variable."""

    def __init__(self, inscriber: Inscriber, guard: Formula) -> None:
        self._inscriber = inscriber
        self._allowed: dict[Cell, frozenset[Value]] = {}  # each cell that it has an arc from
        compound = []
        for part in _conjuncts(guard):
            if literal := inscriber.literal(part):
                cell, values = literal
                self._allowed[cell] = self._allowed.get(cell, cell.values) & values
            else:
                compound.append(part)
        tests = [inscriber.test(*entry) for entry in self._allowed.items() if len(entry[1]) > 1]
        possible = ex.TRUE if all(self._allowed.values()) else ex.FALSE
        self._guard = ex.all_of(possible, *tests, *map(self.condition, compound))

    def transition(self, name: str, origin: object, updates: Mapping[Cell, Update]) -> Transition:
        after = {cell: self._update(update) for cell, update in updates.items()}
        takes: dict[str, Expr] = {}
        puts: dict[str, Expr] = {}
        for cell in dict.fromkeys([*updates, *self._allowed]):
            arcs = _arcs(cell, self._before(cell))
            takes |= arcs
            puts |= _arcs(cell, after[cell]) if cell in after else arcs
        variables = {
            c.variable: c.colours for c, values in self._allowed.items() if len(values) != 1
        }
        return Transition(name, takes, puts, self._guard, variables, origin=origin)

    def _before(self, cell: Cell) -> Expr:
        values = self._allowed.setdefault(cell, cell.values)
        return _constant(*values) if len(values) == 1 else ex.Var(cell.variable)

    def _update(self, update: Update) -> Expr:
        match update:
            case When(condition, then, otherwise):
                test = self.condition(condition)
                if isinstance(test, ex.Const):
                    return self._update(then if test.value else otherwise)
                first, second = self._update(then), self._update(otherwise)
                return first if first == second else ex.If(test, first, second)
            case Copy(cell, plus):
                value = self._before(cell)
                return ex.Op("+-"[plus < 0], (value, ex.Const(abs(plus)))) if plus else value
        return _constant(update)

    def condition(self, formula: Formula) -> Expr:
        if literal := self._inscriber.literal(formula):
            return self._test(*literal)
        match formula:
            case And(operands):
                return ex.all_of(*map(self.condition, operands))
            case Or(operands):
                return ex.any_of(*map(self.condition, operands))
            case Not(operand):
                return ex.Op("not", (self.condition(operand),))
            case Compare(left, relation, right):
                return ex.Op(relation, (self._sum(left), self._sum(right)))
        raise TypeError(f"{formula!r} cannot stand in a guard")

    def _test(self, cell: Cell, values: frozenset[Value]) -> Expr:
        allowed = self._allowed.setdefault(cell, cell.values)
        if allowed <= values or allowed.isdisjoint(values):
            return ex.Const(allowed <= values)
        return self._inscriber.test(cell, values)

    def _sum(self, count: Count) -> Expr:
        if len(count) > 1:
            middle = len(count) // 2  # a balanced tree stays shallow
            return ex.Op("+", (self._sum(count[:middle]), self._sum(count[middle:])))
        term = count[0] if count else 0
        if isinstance(term, int):
            return ex.Const(term)
        return ex.If(self._test(*self._inscriber.counted(term)), ex.Const(1), ex.Const(0))


def _conjuncts(guard: Formula) -> tuple[Formula, ...]:
    return flat.operands if isinstance(flat := every(guard), And) else (flat,)


def _membership(cell: Cell, values: frozenset[Value]) -> Expr:
    def tests(relation: str, named: frozenset[Value]) -> tuple[Expr, ...]:
        constants = map(_constant, sorted(named, key=cell.colours.key))
        return tuple(ex.Op(relation, (ex.Var(cell.variable), constant)) for constant in constants)

    others = cell.values - values
    if len(values) == 1:
        return tests("=", values)[0]
    if len(others) <= _FEW or not values:
        return ex.all_of(*tests("<>", others))
    # In a dense table a route is tested against hundreds of others in each of many cells.
    if len(values) <= len(others):
        return ex.Among(tests("=", values), cell.variable, values)
    return ex.Op("not", (ex.Among(tests("=", others), cell.variable, others),))


def _constant(value: Value) -> Expr:
    return ex.Construct(value) if isinstance(value, str) else ex.Const(value)


def _arcs(cell: Cell, value: Expr) -> dict[str, Expr]:
    if not cell.split:
        return {cell.name: ex.one(value)}
    if isinstance(value, ex.Construct):
        return {cell.split[value.tag]: _TOKEN}
    return {
        place: ex.If(ex.Op("=", (value, _constant(position))), _TOKEN, ex.EMPTY)
        for position, place in cell.split.items()
    }
