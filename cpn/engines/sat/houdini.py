"""Houdini: of many guesses, the largest set that is inductive together.

After Flanagan and Leino (2001).
"""

from collections import OrderedDict
from collections.abc import Iterable

from cpn.engines.sat.cubes import Cube, contains, within
from cpn.engines.sat.effort import Effort
from cpn.engines.sat.solver import Solver
from cpn.engines.sat.system import Move, System
from cpn.engines.sat.terms import Unprovable

# Guesses are assumed in groups: when one falls, only what rested on its group is asked again.
_GROUPS = 256


def inductive_subset(system: System, guesses: Iterable[Cube], effort: Effort) -> list[Cube]:
    """Those of the cubes that no run enters, as far as induction on them all can show."""
    solver = Solver(system, effort)
    distinct = {frozenset(cube.items()): cube for cube in guesses}.values()
    cubes = [cube for cube in distinct if not contains(cube, system.initial)]
    standing = set(range(len(cubes)))
    # For each transition, the guesses that it might break, each with a move and where it would.
    threats: dict[int, list[tuple[int, Move, Cube]]] = {}
    for number, cube in enumerate(cubes):
        effort.check()
        try:
            for move, source in _ways_in(system, cube):
                threats.setdefault(move.event.transition, []).append((number, move, source))
        except Unprovable:
            standing.remove(number)
    size = len(cubes) // _GROUPS + 1
    activation: dict[int, int] = {}  # the literal that assumes each group of guesses
    relying: dict[int, list[int]] = {}  # by such a literal, the transitions that it showed harmless

    def assume(group: int) -> None:
        activation[group] = solver.fresh()
        for number in sorted(standing.intersection(range(group * size, (group + 1) * size))):
            solver.exclude(cubes[number], activation[group])

    for group in range(len(cubes) // size + 1):
        assume(group)
    # Wide guards slow every later question down, so they are left to the last.
    waiting = OrderedDict.fromkeys(sorted(threats, key=lambda t: len(threats[t][0][1].tests)))
    while waiting:
        transition, _ = waiting.popitem(last=False)
        while risks := [risk for risk in threats[transition] if risk[0] in standing]:
            ways: dict[Move, list[int]] = {}
            literals = [solver.all_of(solver.literals(source)) for _, _, source in risks]
            for (_, move, _), literal in zip(risks, literals, strict=True):
                ways.setdefault(move, []).append(literal)
            occurs = {move: solver.all_of(solver.guard(move)) for move in ways}
            broken = solver.any_of(solver.all_of([occurs[m], solver.any_of(ways[m])]) for m in ways)
            if not solver.satisfiable([*activation.values(), broken]):
                for literal in solver.core().intersection(activation.values()):
                    relying.setdefault(literal, []).append(transition)
                break
            fallen = {
                number
                for (number, move, _), literal in zip(risks, literals, strict=True)
                if solver.is_true(occurs[move]) and solver.is_true(literal)
            }
            standing -= fallen
            for group in sorted({number // size for number in fallen}):
                waiting.update(dict.fromkeys(relying.pop(activation[group], ())))
                solver.add(-activation[group])
                assume(group)
    return [cubes[number] for number in sorted(standing)]


def _ways_in(system: System, cube: Cube) -> list[tuple[Move, Cube]]:
    moves = dict.fromkeys(move for entry in cube.items() for move in system.entering(*entry))
    return [
        (move, source)
        for move in moves
        for source in system.sources(move, cube)
        if not within(source, cube)
    ]
