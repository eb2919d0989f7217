"""IC3 (Bradley 2011): learns the lemmas that an induction lacks, one bound on depth at a time."""

from collections.abc import Generator
from heapq import heappop, heappush
from itertools import count

from cpn.engines.sat.cubes import Cube, Quantity, contains, has, meet, within
from cpn.engines.sat.effort import Effort
from cpn.engines.sat.searches import InductiveInvariant, ProofObligation, Run, Search
from cpn.engines.sat.solver import Solver
from cpn.engines.sat.system import Move, System
from cpn.engines.sat.terms import Term


class IC3:
    """No run of n steps or fewer enters a cube of frame n or of a later one."""

    def __init__(self, system: System, solver: Solver, effort: Effort) -> None:
        self._system, self._solver, self._effort = system, solver, effort
        start = solver.fresh()
        for field, value in enumerate(system.initial):
            solver.add(-start, solver.among(field, 1 << value))
        self._activation = [start]  # the literal that turns each frame on
        self._frames: list[list[Cube]] = [[]]

    def search(self, goal: Term) -> Search:
        solver = self._solver
        while True:
            depth = len(self._frames) - 1
            while solver.satisfiable([self._activation[depth], solver.term(goal)]):
                if obligation := (
                    yield from self._block(ProofObligation(solver.implicant(goal)), depth)
                ):
                    return Run(obligation.moves(), shortest=len(obligation.moves()) <= depth)
            self._frames.append([])
            self._activation.append(solver.fresh())
            solver.add(-self._activation[-2], self._activation[-1])
            for level in range(1, depth + 1):
                for cube in list(self._frames[level]):
                    yield
                    if cube not in self._frames[level]:
                        continue  # a wider one has been learnt since
                    if isinstance(kept := self._relative_induction(cube, level), dict):
                        self._learn(kept, level + 1)
                if not self._frames[level]:
                    return InductiveInvariant(
                        [cube for frame in self._frames[level:] for cube in frame]
                    )

    def _block(
        self, goal: ProofObligation, depth: int
    ) -> Generator[None, None, ProofObligation | None]:
        """Shows that the cube is not reached in so many steps, or finds a run to it."""
        solver, order = self._solver, count(0, -1)
        queue = [(depth, next(order), goal)]
        while queue:
            yield
            level, _, obligation = heappop(queue)
            if contains(obligation.cube, self._system.initial):
                return obligation
            if solver.satisfiable([self._activation[level], *solver.literals(obligation.cube)]):
                self._effort.count_state()
                found = self._relative_induction(obligation.cube, level - 1)
                if isinstance(found, Move):
                    heappush(queue, (level, next(order), obligation))
                    heappush(queue, (level - 1, next(order), self._step_back(obligation, found)))
                    continue
                cube = yield from self._generalised(found, level - 1)
                while level < depth and isinstance(
                    wider := self._relative_induction(cube, level), dict
                ):
                    cube, level = wider, level + 1
                self._learn(cube, level)
            if level < depth:
                heappush(queue, (level + 1, next(order), obligation))
        return None

    def _step_back(self, obligation: ProofObligation, move: Move) -> ProofObligation:
        [cube] = self._system.sources(move, obligation.cube)
        for more in (move.tests, self._solver.implicant(move.proviso)):
            cube = meet(cube, more) or cube
        return ProofObligation(cube, move, obligation)

    def _generalised(self, cube: Cube, level: int) -> Generator[None, None, Cube]:
        for dropped in list(cube):
            rest = {field: values for field, values in cube.items() if field != dropped}
            if dropped in cube and not contains(rest, self._system.initial):
                yield
                if isinstance(wider := self._relative_induction(rest, level), dict):
                    cube = wider
        return cube

    def _relative_induction(self, cube: Cube, level: int) -> Move | Cube:
        """A move into the cube from the frame, or else a cube around it that has none either.

        That cube starts as one field which rules out the initial state, and takes in the fields
        that it needs to keep out each move.
        """
        system, solver = self._system, self._solver
        seeds = [
            field
            for field, values in cube.items()
            if isinstance(field, int) and not has(values, system.initial[field])
        ]
        kept: list[Quantity] = [min(seeds, key=lambda f: len(system.entering(f, cube[f])))]
        for entered in kept:
            outside = -solver.among(entered, cube[entered])
            for move in system.entering(entered, cube[entered]):
                solver.work += 10
                if not system.sources(move, {field: cube[field] for field in kept}):
                    continue
                needs = {}
                for field in dict.fromkeys([*kept, *cube]):
                    assert isinstance(field, int)
                    needs[solver.among(field, system.earlier(move, field, cube[field]))] = field
                if solver.satisfiable(
                    [self._activation[level], outside, *solver.guard(move), *needs]
                ):
                    return move
                core = solver.core()
                kept += [f for literal, f in needs.items() if literal in core and f not in kept]
        return {field: cube[field] for field in kept}

    def _learn(self, cube: Cube, level: int) -> None:
        for frame in self._frames[: level + 1]:
            frame[:] = [other for other in frame if not within(other, cube)]
        self._frames[level].append(cube)
        self._solver.exclude(cube, self._activation[level])
