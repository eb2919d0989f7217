"""Turns a flat run of atoms into applications, by the fixities in scope."""

from itertools import pairwise

from lark import Token, Tree

from cpn.ml.scope import FIXITY, Fixity, Scope
from cpn.ml.source import Node, SourceError

_LITERALS = {"INTEGER", "REAL", "STRING", "CHARACTER", "WILDCARD"}
_LISTS, _ABOVE_MULTISETS = 5, 5.9  # precedences


def is_identifier(node: Node) -> bool:
    return isinstance(node, Token) and node.type not in _LITERALS


def fixity(node: Node, scope: Scope) -> Fixity | None:
    found = scope.find(FIXITY, node) if is_identifier(node) and "." not in node else None
    return found if isinstance(found, Fixity) and found.precedence >= 0 else None


def suggests_lists_first(atoms: list[Node], scope: Scope) -> bool:
    """Whether it reads like 1`x::xs or q -- x::xs, whose author ranked `::` above multi-sets."""
    ranked = [(atom, found) for atom in atoms if (found := fixity(atom, scope))]
    ranked = [(atom, found) for atom, found in ranked if found.precedence < _LISTS + 1]
    return any(
        earlier.precedence > later.precedence == _LISTS
        and (first in ("`", "%") or second not in ("^^", "@"))
        for (first, earlier), (second, later) in pairwise(ranked)
    )


def resolve(atoms: list[Node], scope: Scope, lists_first: bool = False) -> Node:
    """A tree of `apply` (function, argument) and `infix` (left, operator, right)."""
    operands: list[Node] = []
    operators: list[tuple[Node, Fixity]] = []

    def reduce() -> None:
        right = operands.pop()
        operands[-1] = Tree("infix", [operands[-1], operators.pop()[0], right])

    for atom in atoms:
        after_operand = len(operands) > len(operators)
        if (current := fixity(atom, scope)) is None:
            operands.append(Tree("apply", [operands.pop(), atom]) if after_operand else atom)
        elif not after_operand:
            hint = "Write a negative number with a tilde, as in ~1." if atom == "-" else ""
            raise SourceError(f"{atom} has nothing on its left", atom, hint)
        else:
            if lists_first and current.precedence == _LISTS:
                current = current._replace(precedence=_ABOVE_MULTISETS)
            while operators and _binds_first(operators[-1][1], current):
                reduce()
            operators.append((atom, current))
    if len(operands) == len(operators):
        hint = "Put an if, case or fn after it in brackets."
        raise SourceError(f"{atoms[-1]} has nothing on its right", atoms[-1], hint)
    while operators:
        reduce()
    return operands[0]


def _binds_first(earlier: Fixity, later: Fixity) -> bool:
    if earlier.precedence == later.precedence:
        return not later.right
    return earlier.precedence > later.precedence
