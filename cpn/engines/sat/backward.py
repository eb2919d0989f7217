"""A search from a failed induction step back to the initial state.

A cube names only what the goal depends on, so the run that is found has nothing else in it. The
invariant cuts off cubes that cannot be reached, and the one that seems nearest goes first.

It is backward reachability on cubes, pruned by invariants as in Delzanno, Raskin and Van Begin
(2001), and ordered as a greedy best-first search.
"""

from heapq import heappop, heappush
from itertools import count

from cpn.engines.sat.cubes import Cube, contains, has, meet
from cpn.engines.sat.distances import Distances
from cpn.engines.sat.effort import Effort
from cpn.engines.sat.searches import InductiveInvariant, ProofObligation, Run, Search
from cpn.engines.sat.solver import Solver
from cpn.engines.sat.system import Move, System
from cpn.engines.sat.terms import TRUE, Term


class Backward:
    def __init__(
        self, system: System, solver: Solver, distances: Distances, effort: Effort
    ) -> None:
        self._system, self._solver = system, solver
        self._distances, self._effort = distances, effort
        self._order = count()
        # A move into an obligation, or without one all its moves that undo what holds at the start.
        self._queue: list[tuple[int, int, ProofObligation | None, Move | None]] = []

    def search(self, goal: Term) -> Search:
        system, solver = self._system, self._solver
        unseen, seen = solver.fresh(), []
        self._push(0, None, None)
        while self._queue:
            yield
            distance, _, onward, move = heappop(self._queue)
            if onward and not move:
                self._expand(onward, needed=False)
                continue
            cube, proviso = self._step_back(onward.cube, move) if onward and move else ({}, goal)
            if not solver.satisfiable([unseen, *solver.literals(cube), solver.term(proviso)]):
                continue
            if proviso is not TRUE:
                # This is one way to meet it. The others are left for later.
                cube = meet(cube, solver.implicant(proviso)) or cube
                self._push(max(distance, self._distances.of(cube)), onward, move)
            obligation = ProofObligation(cube, move, onward)
            if contains(cube, system.initial):
                return Run(obligation.moves())
            self._effort.count_state()
            seen.append(cube)
            solver.exclude(cube, unseen)
            self._expand(obligation, needed=True)
        return InductiveInvariant(seen)

    def _push(self, distance: int, onward: ProofObligation | None, move: Move | None) -> None:
        heappush(self._queue, (distance, next(self._order), onward, move))

    def _step_back(self, cube: Cube, move: Move) -> tuple[Cube, Term]:
        [source] = self._system.sources(move, cube)
        return meet(source, move.tests) or source, move.proviso

    def _expand(self, obligation: ProofObligation, needed: bool) -> None:
        """Queues the moves into the values that the initial state lacks, or into the others."""
        system, cube = self._system, obligation.cube
        distance = self._distances.of(cube)
        moves = dict.fromkeys(
            move
            for field, values in cube.items()
            if isinstance(field, int) and has(values, system.initial[field]) != needed
            for move in system.entering(field, values)
        )
        for move in moves:
            self._solver.work += 10 + len(move.tests)
            if (change := self._change(cube, move)) is not None:
                self._push(distance + change, obligation, move)
        if needed:
            self._push(distance, obligation, None)

    def _change(self, cube: Cube, move: Move) -> int | None:
        """How much farther from the start the cube is before the move, if it can follow it."""
        system, to, change = self._system, self._distances.to, 0
        for field in {*move.sets, *move.adds, *move.tests}:
            assert isinstance(field, int)
            after = cube.get(field, system.terms.domains[field])
            before = system.earlier(move, field, after) & move.tests.get(field, -1)
            if not before:
                return None
            change += to(field, before) - to(field, after)
        return change
