"""A short formula that is true of some cases and false of others.

It is a list of cubes, any of which may match. A cube is a list of terms that must all be
true, and a term counts facts. As in Espresso (Brayton and others 1984), a cube starts as one case
and expands while it stays clear of the other side. Sets of cases are the bits of integers.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations
from operator import and_, or_
from typing import NamedTuple

_SEEDS = 6  # cases from which each cube is tried
_MANY = 24  # cubes after which none will be read anyway, so that fewer seeds are tried


class Fact(NamedTuple):
    cases: int  # those in which it is true
    cost: float = 1  # of reading it
    kind: int | None = None  # facts of one kind may stand in one term
    cost_if_false: float = 1
    plainer: int | None = None  # a fact that follows from it, and is better if it does as well
    countable: bool = True  # otherwise only in a term that asks for at least one


class Term(NamedTuple):
    """At least so many of these facts are true. With `least` 0 it says that none is."""

    facts: tuple[int, ...]
    least: int = 1


Cube = tuple[Term, ...]


def separate(facts: Sequence[Fact], inside: int, outside: int) -> list[Cube]:
    """Patterns that match every case of `inside` and none of `outside`."""
    return _Separation(facts, inside, outside).cover()


class _Separation:
    def __init__(self, facts: Sequence[Fact], inside: int, outside: int) -> None:
        self._facts, self._inside, self._outside = facts, inside, outside
        self._all = inside | outside
        self._useful = [n for n, f in enumerate(facts) if f.cases & self._all not in (0, self._all)]

    def cover(self) -> list[Cube]:
        cubes: list[Cube] = []
        left = self._inside
        while left:
            seeds = _spread_over(left, _SEEDS if len(cubes) < _MANY else 1)
            starts = dict.fromkeys(
                start
                for seed in seeds
                for thrift in (1, 3)
                for start in self._regroupings(self._prime(seed, left, thrift))
            )
            widened = [self._expand(start, left) for start in starts]
            cubes.append(max(widened, key=lambda cube: self._merit(cube, left)))
            left &= ~self._matches(cubes[-1])
        return self._irredundant(cubes)

    def _merit(self, cube: Cube, wanted: int) -> float:
        # The constant stands for the head of a rule, which has to be read too.
        cost = 6 + sum(1 + sum(self._cost(n, term.least) for n in term.facts) / 2 for term in cube)
        return (self._matches(cube) & wanted).bit_count() / cost

    def _cost(self, fact: int, least: int) -> float:
        return self._facts[fact].cost if least else self._facts[fact].cost_if_false

    def _unary_counter(self, term: Term) -> list[int]:
        """The cases in which at least 0, 1, ... of the term's facts are true."""
        rungs = [self._all] + [0] * max(1, term.least)
        for fact in term.facts:
            for rung in range(len(rungs) - 1, 0, -1):
                rungs[rung] |= rungs[rung - 1] & self._facts[fact].cases
        return rungs

    def _meets(self, term: Term) -> int:
        top = self._unary_counter(term)[-1]
        return top if term.least else self._all & ~top

    def _matches(self, cube: Sequence[Term]) -> int:
        return reduce(and_, map(self._meets, cube), self._all)

    def _prime(self, seed: int, wanted: int, thrift: int) -> Cube:
        """A few things that are true of the seed, and together of nothing outside."""
        terms = [Term((n,), int(bool(self._facts[n].cases & seed))) for n in self._useful]
        options = {term: self._meets(term) for term in terms}
        chosen: list[Term] = []
        wrong = self._outside
        while wrong:
            worth = {}
            for term, cases in options.items():
                if removed := (wrong & ~cases).bit_count():
                    retained = (wanted & cases).bit_count()
                    worth[term] = (
                        removed * retained / self._cost(term.facts[0], term.least) ** thrift
                    )
            if not worth:
                raise ValueError("the facts do not tell the two sides apart")
            chosen.append(max(worth, key=worth.__getitem__))
            wrong, wanted = wrong & options[chosen[-1]], wanted & options[chosen[-1]]
            options = {term: options[term] for term in worth}
        return tuple(sorted(self._without_idle_terms(chosen)))

    def _without_idle_terms(self, cube: Sequence[Term]) -> Cube:
        terms = list(cube)
        for term in sorted(terms, key=lambda term: -self._cost(term.facts[0], term.least)):
            others = [other for other in terms if other is not term]
            if not self._matches(others) & self._outside:
                terms = others
        return tuple(terms)

    def _regroupings(self, cube: Cube) -> Iterator[Cube]:
        """The same cube, with facts that must all be true counted together in various ways."""
        yield cube
        kinds: dict[int, list[Term]] = {}
        for term in cube:
            fact = self._facts[term.facts[0]]
            if term.least and fact.countable and fact.kind is not None:
                kinds.setdefault(fact.kind, []).append(term)
        for terms in kinds.values():
            pairs = combinations(terms, 2) if 2 < len(terms) <= 4 else ()
            for group in [terms, *pairs] if len(terms) > 1 else []:
                counted = Term(tuple(term.facts[0] for term in group), len(group))
                yield (counted, *(term for term in cube if term not in group))

    def _expand(self, cube: Cube, wanted: int) -> Cube:
        """Adds facts to terms, each time the one that lets the cube match most."""
        terms = list(cube)
        options = {place: self._additions(term) for place, term in enumerate(terms)}
        while True:
            gains = {}
            for place, facts in options.items():
                *_, nearly, met = self._unary_counter(terms[place])
                rest = self._matches(terms[:place] + terms[place + 1 :])
                one_short = rest & nearly & ~met
                wrong, right = one_short & self._outside, one_short & wanted
                # What reaches outside now will do so however the cube grows.
                facts[:] = [n for n in facts if not self._facts[n].cases & wrong]
                for n in facts:
                    if gain := (self._facts[n].cases & right).bit_count():
                        gains[place, n] = gain / self._facts[n].cost
            if not gains:
                return self._without_idle_terms(terms)
            place, fact = max(gains, key=gains.__getitem__)
            options[place].remove(fact)
            terms[place] = Term((*terms[place].facts, fact), terms[place].least)

    def _additions(self, term: Term) -> list[int]:
        kind = self._facts[term.facts[0]].kind
        if not term.least or kind is None:
            return []
        akin = (n for n in self._useful if self._facts[n].kind == kind and n not in term.facts)
        return [n for n in akin if term.least == 1 or self._facts[n].countable]

    def _irredundant(self, cubes: list[Cube]) -> list[Cube]:
        """Without the cubes, and then the facts, that match only what others match too."""
        matched = [self._matches(cube) & self._inside for cube in cubes]

        def own(number: int) -> int:
            return self._inside & ~reduce(or_, matched[:number] + matched[number + 1 :], 0)

        for number in sorted(range(len(cubes)), key=lambda n: matched[n].bit_count()):
            if not own(number):
                matched[number] = 0
        for number, cube in enumerate(cubes):
            if needed := matched[number] and own(number):
                cubes[number] = self._plainer(self._reduce(cube, needed), needed)
                matched[number] = self._matches(cubes[number]) & self._inside
        return [cube for cube, cases in zip(cubes, matched, strict=True) if cases]

    def _reduce(self, cube: Cube, needed: int) -> Cube:
        terms = []
        for term in cube:
            for fact in term.facts[::-1] if term.least else ():
                fewer = Term(tuple(n for n in term.facts if n != fact), term.least)
                if not needed & ~self._meets(fewer):
                    term = fewer
            terms.append(Term(tuple(sorted(term.facts)), term.least))
        return self._without_idle_terms(terms)

    def _plainer(self, cube: Cube, needed: int) -> Cube:
        for place, term in enumerate(cube):
            plainer = {
                n if (other := self._facts[n].plainer) is None else other for n in term.facts
            }
            changed = (
                *cube[:place],
                Term(tuple(sorted(plainer)), term.least),
                *cube[place + 1 :],
            )
            matched = self._matches(changed)
            if not matched & self._outside and not needed & ~matched:
                cube = changed
        return cube


def _spread_over(cases: int, count: int) -> list[int]:
    """Some single cases, from the first on."""
    starts = (cases.bit_length() * part // count for part in range(count))
    return list(dict.fromkeys(((rest := cases >> start) & -rest) << start for start in starts))
