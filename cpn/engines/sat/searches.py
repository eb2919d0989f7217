"""What the searches have in common. Each is a generator, so that they can take turns."""

from collections.abc import Generator
from typing import NamedTuple

from cpn.engines.sat.cubes import Cube
from cpn.engines.sat.system import Move


class Lead(NamedTuple):
    """States that all lead to the goal: by this move, and then as `onward` says."""

    cube: Cube
    move: Move | None = None
    onward: "Lead | None" = None

    def moves(self) -> list[Move]:
        moves, lead = [], self
        while lead.move and lead.onward:
            moves.append(lead.move)
            lead = lead.onward
        return moves


class Run(NamedTuple):
    """A way from the initial state to the goal."""

    moves: list[Move]
    shortest: bool = False


class Barrier(NamedTuple):
    """Cubes that cover the goal, and that no step enters from outside the invariant's cubes."""

    cubes: list[Cube]


# One that returns None has given up.
Search = Generator[None, None, Run | Barrier | None]
