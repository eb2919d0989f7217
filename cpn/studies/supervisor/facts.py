"""What a rule can see of a state, and cubes of that as the condition of a rule."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpn.engines.explicit.analysis.selection import meeting
from cpn.engines.explicit.space import Flags, StateSpace
from cpn.net.conditions import Formula, Not, every, some
from cpn.rail.railway import Railway
from cpn.spec.conditions import Comparison, Counted, Lies, Present, RouteIs
from cpn.spec.words import ANY_TRAIN
from cpn.studies.supervisor.separation import Cube, Fact, Term, separate

Nodes = NDArray[np.integer]

_TRAINS = 0  # the kind of fact that may be listed or counted together


class _Atom(NamedTuple):
    """A condition and its opposite. Costs steer rules towards what an engineer would look at."""

    true: Formula
    false: Formula
    cost: float
    cost_if_false: float
    counted: Counted | None = None  # if it is about a section that holds at most one train


class Observation:
    """The truth of every condition that rules are made of, in every node."""

    def __init__(self, railway: Railway, space: StateSpace) -> None:
        self._railway, self._space = railway, space
        self._semantics = railway.steps.detected  # rules go by what is detected
        # A tail is in a section but is not counted, and to count what may fail needs new places.
        self._counts_agree = not (railway.scenario.long_trains or railway.scenario.failures)
        self._atoms = [*self._trains(), *self._switches(), *self._routes()]
        columns = np.zeros((len(self._atoms) // 8 + 1, space.states), np.uint8)
        for number, atom in enumerate(self._atoms):
            true = meeting(space, self._semantics.of(atom.true))
            columns[number // 8] |= true.view(np.uint8) << np.uint8(number % 8)
        self._rows = np.ascontiguousarray(columns.T)

    def alike(self, nodes: Nodes, others: Nodes) -> Flags:
        """For each node, whether no rule could tell it from one of the others."""
        views = self._rows.view(f"V{self._rows.shape[1]}")[:, 0]
        seen = set(views[others].tolist())
        return np.fromiter(map(seen.__contains__, views[nodes].tolist()), bool, len(nodes))

    def conditions(self, allowed: Nodes, held: Nodes) -> list[Formula]:
        """Conditions that all hold in the allowed nodes, and not all in any that is held."""
        columns = np.ascontiguousarray(self._rows[np.concatenate([held, allowed])].T)
        numbers = {atom.counted: number for number, atom in enumerate(self._atoms)}
        facts = []
        for number, atom in enumerate(self._atoms):
            bits = np.packbits(columns[number // 8] & (1 << number % 8), bitorder="little")
            cases = int.from_bytes(bits.tobytes(), "little")
            kind = _TRAINS if atom.counted else None
            anyone = numbers.get(Counted(ANY_TRAIN, atom.counted.within)) if atom.counted else None
            countable = self._counts_agree and not (atom.counted and atom.counted.heading)
            facts.append(Fact(cases, atom.cost, kind, atom.cost_if_false, anyone, countable))
        inside = (1 << len(held)) - 1
        outside = ((1 << len(allowed)) - 1) << len(held)
        return [self._unless(cube) for cube in separate(facts, inside, outside)]

    def _trains(self) -> Iterator[_Atom]:
        plan, courses = self._railway.plan, self._railway.traffic.courses
        several = len(plan.layout.colours) > 1
        for section, here in courses.items():
            colours = list(dict.fromkeys(colour for colour, _ in here))
            if len(colours) > 1 or (colours and not several):
                yield from self._counts(Counted(ANY_TRAIN, (section,)), 1)
            for colour in colours:
                named = colour if several else ANY_TRAIN
                if several:
                    yield from self._counts(Counted(named, (section,)), 1)
                ends = [end for other, end in here if other == colour]
                telling = len(ends) > 1 or self._railway.scenario.long_trains  # a tail has none
                for ahead in filter(None, map(plan.neighbours, ends)) if telling else ():
                    yield from self._counts(Counted(named, (section,), heading=ahead[0]), 1.5)
        if len(plan.yards) > 1:
            yield from self._counts(Counted(ANY_TRAIN, ("yards",)), 1.5)

    def _counts(self, counted: Counted, cost: float) -> Iterator[_Atom]:
        railway, plan = self._railway, self._railway.plan
        waiting = plan.yards.issuperset(plan.expand(counted.within))
        there = railway.semantics.count((replace(counted, heading=None),))
        may_err = railway.scenario.failures and not waiting
        most = 1 if may_err else self._space.store.extremes(there)[1]
        # A rule that names the trains in the way says more than one on those that are not.
        costs = (cost + 2, cost + 1) if waiting else (cost, cost + 2)
        single = counted if most == 1 and not waiting else None
        if most:
            yield _Atom(Present(counted), Present(counted, wanted=False), *costs, single)
        for least in range(2, most + 1):
            enough = Comparison((counted,), ">=", (least,))
            yield _Atom(enough, Comparison((counted,), "<=", (least - 1,)), *costs)

    def _switches(self) -> Iterator[_Atom]:
        for switch in self._railway.plan.switches:
            yield _Atom(Lies(switch, "reverse"), Lies(switch, "normal"), 4, 4)

    def _routes(self) -> Iterator[_Atom]:
        for row in self._railway.state.routes:
            route = row.route.ref
            yield _Atom(RouteIs(route, "set"), RouteIs(route, "free"), 1.5, 3)
            for section in (None, *row.sections[:-1]) if len(row.sections) > 1 else ():
                in_use = RouteIs(route, "in use", section)
                yield _Atom(in_use, Not(in_use), *((5, 6) if section else (3, 4)))

    def _unless(self, cube: Cube) -> Formula:
        """The condition that the cube does not match."""
        alternatives = [self._unmet(term) for term in cube]
        present = [a for a in alternatives if isinstance(a, Present) and a.wanted]
        merged = map(Present, self._merged([atom.counted for atom in present]))
        return some(*(a for a in alternatives if a not in present), *merged)

    def _unmet(self, term: Term) -> Formula:
        atoms = [self._atoms[fact] for fact in term.facts]
        if len(atoms) == 1:
            return atoms[0].false if term.least else atoms[0].true
        counts = self._merged([atom.counted for atom in atoms if atom.counted])
        if term.least == 1:
            return every(*(Present(counted, wanted=False) for counted in counts))
        return Comparison(tuple(counts), "<=", (term.least - 1,))

    def _merged(self, counts: Sequence[Counted]) -> list[Counted]:
        """The same sum in few words: one count for each colour, with groups by their names."""
        plan, courses = self._railway.plan, self._railway.traffic.courses
        merged = [counted for counted in counts if counted.heading is not None]
        plain = [(c.colour, s) for c in counts if c.heading is None for s in plan.expand(c.within)]
        if len(set(plain)) < len(plain):
            return list(counts)
        lists: dict[str | None, list[str]] = {}
        for section in plan.sections:
            colours = [colour for colour, counted in plain if counted == section]
            if len(colours) > 1 and set(colours) == {colour for colour, _ in courses[section]}:
                colours = [ANY_TRAIN]
            for colour in colours:
                lists.setdefault(colour, []).append(section)
        # Where only one colour ever comes, `train` is as true as its name.
        for colour in [c for c in lists if c != ANY_TRAIN and ANY_TRAIN in lists]:
            alone = all({c for c, _ in courses[s]} == {colour} for s in lists[colour])
            if alone and set(lists[colour]).isdisjoint(lists[ANY_TRAIN]):
                lists[ANY_TRAIN] += lists.pop(colour)
        whole = [Counted(colour, tuple(sections)) for colour, sections in lists.items()]
        return [*(replace(c, within=self._grouped(c.within)) for c in whole), *merged]

    def _grouped(self, sections: Sequence[str]) -> tuple[str, ...]:
        plan = self._railway.plan
        left, groups = [section for section in plan.sections if section in sections], []
        for name, members in plan.groups.items():
            if len(members) > 1 and set(left).issuperset(members):
                left = [section for section in left if section not in members]
                groups.append(name)
        return (*groups, *left)
