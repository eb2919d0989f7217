"""The terms of a symmetric net, checked against their sorts and turned into expressions."""

from typing import NamedTuple

from cpn.formats.pnml.sorts import PnmlDeclarations, only_child, whole_number
from cpn.net import colours as cs
from cpn.net import expr as ex
from cpn.net.colour_functions import colour_function
from cpn.net.colours import BOOL, INT, ColourSet
from cpn.net.expr import Expr
from cpn.support.xml import Element

MAX_TERMS = 1_000_000  # in one label, after <all> and named operators are written out
MAX_TERM_DEPTH = 130

ORDERS = {"lessthan": "<", "lessthanorequal": "<=", "greaterthan": ">", "greaterthanorequal": ">="}
_ORDERS = {**ORDERS, "lt": "<", "leq": "<=", "gt": ">", "geq": ">=", "ltp": "<", "gtp": ">"}
ARITHMETIC = {"addition": "+", "subtraction": "-", "mult": "*", "div": "div", "mod": "mod"}


class _Term(NamedTuple):
    expr: Expr
    sort: ColourSet
    many: bool = False  # a multi-set over the sort, not one colour

    @property
    def tokens(self) -> Expr:
        return self.expr if self.many else ex.one(self.expr)


class PnmlTerms:
    def __init__(self, declarations: PnmlDeclarations) -> None:
        self._declarations = declarations
        self._arguments: dict[str, tuple[_Term, int]] = {}  # of the operator being written out
        self._size = self._depth = 0

    def multiset(self, element: Element, sort: ColourSet) -> Expr:
        self._size = 0
        return self._of_sort(element, sort).tokens

    def condition(self, element: Element) -> Expr:
        self._size = 0
        return self._single(element, BOOL)

    def _single(self, element: Element, sort: ColourSet) -> Expr:
        term = self._of_sort(element, sort)
        if term.many:
            raise element.error(f"<{element.tag}> is a multi-set, where one value is needed")
        return term.expr

    def _of_sort(self, element: Element, sort: ColourSet) -> _Term:
        term = self._term(element, sort)
        if not _alike(term.sort, sort):
            message = f"<{element.tag}> has the sort {term.sort.name}, where {sort.name} is needed"
            raise element.error(message)
        return term

    def _term(self, element: Element, wanted: ColourSet | None = None) -> _Term:
        self._grow(element, 1)
        self._depth += 1
        if self._depth > MAX_TERM_DEPTH:
            raise element.error(f"terms are circular, or nested over {MAX_TERM_DEPTH} deep")
        parts = [only_child(subterm) for subterm in element.find_all("subterm")]
        term = (
            self._leaf(element, parts, wanted)
            or self._multiset(element, parts, wanted)
            or self._operation(element, parts)
        )
        self._depth -= 1
        return term

    def _grow(self, element: Element, terms: int) -> None:
        self._size += terms
        if self._size > MAX_TERMS:
            raise element.error(f"written out, this has more terms than the limit of {MAX_TERMS:,}")

    def _leaf(self, element: Element, parts: list[Element], want: ColourSet | None) -> _Term | None:
        declarations = self._declarations
        match element.tag:
            case "variable" if element.get("refvariable") in self._arguments:
                term, size = self._arguments[element.get("refvariable")]
                self._grow(element, size)
                return term
            case "variable":
                declared = declarations.look_up(element, "refvariable", "variabledecl")
                name = declarations.names[declared.get("id")]
                return _Term(ex.Var(name), declarations.variable_sorts[name])
            case "dotconstant":
                return _Term(ex.Const(()), cs.UNIT)
            case "booleanconstant":
                if (value := element.attribute("value")) not in ("true", "false", "1", "0"):
                    raise element.error(f"{value!r} is neither true nor false")
                return _Term(ex.Const(value in ("true", "1")), BOOL)
            case "numberconstant":
                return _Term(ex.Const(whole_number(element, element.attribute("value"))), INT)
            case "finiteintrangeconstant":
                number = whole_number(element, element.attribute("value"))
                sort = declarations.sort(only_child(element)) if element.children else INT
                if number not in sort:
                    raise element.error(f"{number} lies outside its range")
                return _Term(ex.Const(number), sort)
            case "useroperator":
                tags = ("feconstant", "partitionelement", "namedoperator")
                declared = declarations.look_up(element, "declaration", *tags)
                if declared.tag == "namedoperator":
                    return self._expand(element, declared, parts, want)
                sort = declarations.sort_of_constant(declared)
                if declared.tag == "partitionelement" and want and not _alike(want, sort):
                    # Some tools let a class stand for all its members.
                    members = [self._of_sort(member, want).tokens for member in declared.children]
                    return _Term(_sum(members), want, many=True)
                return _Term(ex.Construct(declarations.names[declared.get("id")]), sort)
        return None

    def _expand(
        self, call: Element, operator: Element, parts: list[Element], wanted: ColourSet | None
    ) -> _Term:
        parameters = operator.find_all("parameter", "variabledecl")
        _arity(call, parts, len(parameters))
        outer, arguments = self._arguments, {}
        for parameter, part in zip(parameters, parts, strict=True):
            before = self._size
            term = self._of_sort(part, self._declarations.sort(only_child(parameter)))
            arguments[parameter.get("id")] = (term, self._size - before)
        self._arguments = arguments
        term = self._term(only_child(operator.child("def")), wanted)
        self._arguments = outer
        return term

    def _multiset(
        self, element: Element, parts: list[Element], wanted: ColourSet | None
    ) -> _Term | None:
        match element.tag:
            case "empty":
                return _Term(ex.EMPTY, self._declarations.sort(only_child(element)), many=True)
            case "all":
                sort = self._declarations.sort(only_child(element))
                self._grow(element, MAX_TERMS + 1 if sort.size is None else sort.size)
                return _Term(_sum([ex.one(sort.literal(c)) for c in sort]), sort, many=True)
            case "tuple":
                return self._tuple(element, parts, wanted)
            case "add":
                sort, terms = self._alike_terms(element, parts, wanted)
                return _Term(_sum([term.tokens for term in terms]), sort, many=True)
            case "subtract":
                sort, (first, *rest) = self._alike_terms(element, parts, wanted)
                taken = _sum([term.tokens for term in rest])
                return _Term(ex.Op("monus", (first.tokens, taken)), sort, many=True)
            case "numberof" | "scalarproduct":
                count = self._single(parts.pop(0), INT) if len(parts) > 1 else ex.Const(1)
                sort, terms = self._alike_terms(element, parts, wanted)
                return _Term(_sum([_scaled(count, term.tokens) for term in terms]), sort, True)
        return None

    def _tuple(self, element: Element, parts: list[Element], wanted: ColourSet | None) -> _Term:
        if len(parts) < 2:
            return self._term(parts[0], wanted) if parts else _Term(ex.Const(()), cs.UNIT)
        if isinstance(wanted, cs.Product) and len(wanted.parts) == len(parts):
            terms = list(map(self._of_sort, parts, wanted.parts))
        else:
            terms = list(map(self._term, parts))
            sorts = [term.sort for term in terms]
            wanted = cs.Product("x".join(sort.name for sort in sorts), sorts)
        if not any(term.many for term in terms):
            return _Term(ex.Tuple(tuple(term.expr for term in terms)), wanted)
        return _Term(self._cross(element, (), [term.tokens for term in terms]), wanted, many=True)

    def _cross(self, element: Element, chosen: tuple[Expr, ...], factors: list[Expr]) -> Expr:
        """A tuple of multi-sets is their product, which distributes over the operators."""
        self._grow(element, 1)
        if len(chosen) > MAX_TERM_DEPTH:
            raise element.error(f"a tuple of multi-sets is limited to {MAX_TERM_DEPTH} parts")
        if not factors:
            return ex.one(ex.Tuple(chosen))
        match factors:
            case [ex.Op("`", (count, token)), *rest]:
                return _scaled(count, self._cross(element, (*chosen, token), rest))
            case [ex.Op("**", (count, inner)), *rest]:
                return _scaled(count, self._cross(element, chosen, [inner, *rest]))
            case [ex.Op(name, operands), *rest]:
                crossed = [self._cross(element, chosen, [operand, *rest]) for operand in operands]
                return _sum(crossed) if name == "++" else ex.Op(name, tuple(crossed))
        return ex.EMPTY

    def _alike_terms(
        self, element: Element, parts: list[Element], wanted: ColourSet | None = None
    ) -> tuple[ColourSet, list[_Term]]:
        if not parts:
            raise element.error(f"<{element.tag}> has no <subterm>")
        first = self._term(parts[0], wanted)
        return first.sort, [first, *(self._of_sort(part, first.sort) for part in parts[1:])]

    def _operation(self, element: Element, parts: list[Element]) -> _Term:
        match tag := element.tag:
            case "and" | "or":
                join = ex.all_of if tag == "and" else ex.any_of
                return _Term(join(*[self._single(part, BOOL) for part in parts]), BOOL)
            case "not" | "imply":
                _arity(element, parts, 1 if tag == "not" else 2)
                premise, *rest = [self._single(part, BOOL) for part in parts]
                return _Term(ex.any_of(ex.Op("not", (premise,)), *rest), BOOL)
            case "equality" | "inequality" | "contains":
                _, (left, right) = self._alike_terms(element, _arity(element, parts, 2))
                if left.many or right.many or tag == "contains":
                    name = {"equality": "==", "inequality": "<><>", "contains": ">>="}[tag]
                    return _Term(ex.Op(name, (left.tokens, right.tokens)), BOOL)
                return _Term(
                    ex.Op("=" if tag == "equality" else "<>", (left.expr, right.expr)), BOOL
                )
            case _ if tag in _ORDERS:
                sort, terms = self._ordered(element, _arity(element, parts, 2))
                if not isinstance(sort, cs.Int):
                    terms = [ex.Apply(colour_function(sort, "ord"), term) for term in terms]
                return _Term(ex.Op(_ORDERS[tag], tuple(terms)), BOOL)
            case "successor" | "predecessor":
                sort, (term,) = self._ordered(element, _arity(element, parts, 1))
                if sort.size is None:
                    raise element.error(f"<{tag}> needs a finite sort")
                return _Term(ex.Apply(colour_function(sort, tag[:4]), term), sort)
            case _ if tag in ARITHMETIC:
                operands = [self._single(part, INT) for part in _arity(element, parts, 2)]
                return _Term(ex.Op(ARITHMETIC[tag], tuple(operands)), INT)
            case "cardinality":
                tokens = self._term(_arity(element, parts, 1)[0]).tokens
                return _Term(ex.Op("size", (tokens,)), INT)
            case "cardinalityof":
                held = self._term(_arity(element, parts, 2)[0])
                return _Term(ex.Op("cf", (self._single(parts[1], held.sort), held.tokens)), INT)
            case "partitionelementof":
                return self._class_of(element, _arity(element, parts, 1)[0])
        raise element.error(f"the operator <{tag}> is not supported in a symmetric net")

    def _ordered(self, element: Element, parts: list[Element]) -> tuple[ColourSet, list[Expr]]:
        sort, terms = self._alike_terms(element, parts)
        if any(term.many for term in terms) or not isinstance(sort, cs.Int | cs.Listed):
            raise element.error(f"<{element.tag}> needs single values of an ordered sort")
        return sort, [term.expr for term in terms]

    def _class_of(self, element: Element, part: Element) -> _Term:
        declarations = self._declarations
        partition = declarations.look_up(element, "refpartition", "partition")
        classes = declarations.sort(partition)
        bases = [child for child in partition.children if child.tag != "partitionelement"]
        if len(bases) != 1:
            raise partition.error("a <partition> must name the one sort that it divides")
        base = declarations.sort(bases[0])
        rules = tuple(
            (self._single(member, base), ex.Construct(declarations.names[group.get("id")]))
            for group in partition.find_all("partitionelement")
            for member in group.children
        )
        if not all(isinstance(member, ex.Const | ex.Construct) for member, _ in rules):
            raise partition.error("the members of a <partition> must be constants")
        return _Term(ex.Case(self._single(part, base), rules), classes)


def _arity(element: Element, parts: list[Element], count: int) -> list[Element]:
    if len(parts) != count:
        raise element.error(f"<{element.tag}> needs {count} of <subterm>, and has {len(parts)}")
    return parts


def _alike(one: ColourSet, other: ColourSet) -> bool:
    if isinstance(one, cs.Product) and isinstance(other, cs.Product):
        return len(one.parts) == len(other.parts) and all(map(_alike, one.parts, other.parts))
    return one is other or (isinstance(one, cs.Int) and isinstance(other, cs.Int))


def _sum(terms: list[Expr]) -> Expr:
    flat: list[Expr] = []
    for term in terms:
        flat += term.arguments if isinstance(term, ex.Op) and term.name == "++" else [term]
    return ex.multiset_sum(*flat)


def _scaled(count: Expr, tokens: Expr) -> Expr:
    match count, tokens:
        case ex.Const(1), _:
            return tokens
        case _, ex.Op("`", (ex.Const(1), token)):
            return ex.Op("`", (count, token))
        case _, ex.Op("++", terms):
            return _sum([_scaled(count, term) for term in terms])
    return ex.Op("**", (count, tokens))
