"""What the searches have in common. Each is a generator, so that they can take turns."""

from collections.abc import Generator
from typing import NamedTuple

from cpn.engines.sat.cubes import Cube
from cpn.engines.sat.system import Move


class ProofObligation(NamedTuple):
    """States that all lead to the goal: by this move, and then as `onward` says."""

    cube: Cube
    move: Move | None = None
    onward: "ProofObligation | None" = None

    def moves(self) -> list[Move]:
        moves, obligation = [], self
        while obligation.move and obligation.onward:
            moves.append(obligation.move)
            obligation = obligation.onward
        return moves


class Run(NamedTuple):
    """A way from the initial state to the goal."""

    moves: list[Move]
    shortest: bool = False


class InductiveInvariant(NamedTuple):
    """Cubes that cover the goal, and that no step enters from outside the invariant's cubes."""

    cubes: list[Cube]


# One that returns None has given up.
Search = Generator[None, None, Run | InductiveInvariant | None]
