"""Sorting as CPN Tools does it, which is a merge sort of the list's own ascending runs.

Python's sort would do for a strict order. Under `<=` or a partial order, the result depends on
which runs are merged, and which of the two gives way.
"""

from cpn.ml.library.table import Table
from cpn.net.expr import Value


def _runs(less: Value, items: Value) -> list[list[Value]]:
    runs: list[list[Value]] = []
    for item in items:
        if not runs or not less((runs[-1][-1], item)):
            runs.append([])
        runs[-1].append(item)
    return runs


def _merge(less: Value, earlier: list[Value], later: list[Value], unique: bool) -> list[Value]:
    merged = []
    left = right = 0
    while left < len(earlier) and right < len(later):
        if less((later[right], earlier[left])):
            merged.append(later[right])
            right += 1
        elif unique and not less((earlier[left], later[right])):
            left += 1
            merged.append(later[right])
            right += 1
        else:
            merged.append(earlier[left])
            left += 1
    return merged + earlier[left:] + later[right:]


def _sort(less: Value, items: Value, unique: bool = False) -> Value:
    # Piles of as many runs are merged at once, and what is left over is merged from the end.
    piles: list[tuple[int, list[Value]]] = []
    for run in _runs(less, items):
        count = 1
        while piles and piles[-1][0] == count:
            count, run = 2 * count, _merge(less, piles.pop()[1], run, unique)
        piles.append((count, run))
    result: list[Value] = []
    for _, pile in reversed(piles):
        result = _merge(less, pile, result, unique)
    return tuple(result)


def _show(plus: str, functions: Value, tokens: Value) -> str:
    show, less = functions
    terms: list[tuple[int, Value]] = []
    for token in _sort(less, tokens):
        if not terms or less((terms[-1][1], token)):
            terms.append((0, token))
        terms[-1] = (terms[-1][0] + 1, terms[-1][1])
    return f"{plus}\n".join([f"{count}`{show(colour)}" for count, colour in terms]) or "empty"


def show_tokens(functions: Value, tokens: Value) -> str:
    """`functions` are a colour set's `mkstr` and `lt`."""
    return _show("++", functions, tokens)


_SORT = "('a * 'a -> bool) -> 'a list -> 'a list"
_SHOW = "(('a -> string) * ('a * 'a -> bool)) -> 'a list -> string"

TABLE: Table = {
    "sort sort_ms": (_SORT, _sort),
    "unique_sort": (_SORT, lambda less, xs: _sort(less, xs, unique=True)),
    "sort_int_list": ("int list -> int list", lambda xs: tuple(sorted(xs))),
    "ListMergeSort.sort": (_SORT, lambda greater, xs: _sort(lambda two: greater(two[::-1]), xs)),
    "a_cmp": (
        "('a * 'a -> bool) -> 'a * 'a -> order",
        lambda less, two: "LESS" if less(two) else "GREATER" if less(two[::-1]) else "EQUAL",
    ),
    "mkstr_ms": (_SHOW, lambda show, less: lambda tokens: show_tokens((show, less), tokens)),
    "gen_mkstr_ms": (f"string -> {_SHOW}", _show),
}
