"""Home markings and live transitions, from terminal components.

A component is found as by Xie and Beerel (2000): from a state, by going on to any that it leads to
and that does not lead back.
"""

from functools import cached_property
from random import Random
from typing import NamedTuple

from cpn.engines.symbolic.forest import States
from cpn.engines.symbolic.space import SymbolicSpace
from cpn.net.conditions import Enabled


class Basin(NamedTuple):
    """Each of the `sources` leads to each of the `targets`."""

    sources: States
    targets: States


class Liveness:
    def __init__(self, space: SymbolicSpace) -> None:
        self._space = space
        self._basins: list[Basin] = []

    @cached_property
    def terminal(self) -> Basin:
        """One terminal component, with all that leads to it."""
        space, chance = self._space, Random(0)
        state, ahead = space.forest.single(space.initial), space.all
        if space.dead_markings:
            state = ahead = space.forest.single(space.dead_markings.pick())
        while beyond := ahead - (back := state.ancestors(ahead)):
            if not self._basins:
                self._basins.append(Basin(back, ahead))
            state = space.forest.single(beyond.pick(chance))
            ahead = state.descendants()
        self._basins.append(Basin(ahead.ancestors(space.all), ahead))
        return self._basins[-1]

    @property
    def home_markings(self) -> States:
        space = self._space
        if (dead := space.dead_markings) and dead - space.forest.single(dead.pick()):
            return space.forest.empty
        sources, component = self.terminal
        return component if sources.same_as(space.all) else space.forest.empty

    def live_transitions(self) -> set[int]:
        space = self._space
        if space.dead_markings:
            return set()
        living = space.enabled_in(self.terminal.targets, range(len(space.net.transitions)))
        if self.home_markings:
            return living
        names = {number: Enabled((space.net.transitions[number].name,)) for number in living}
        leading = ((n, self.leading_to(space.meeting(names[n], space.all))) for n in living)
        return {number for number, sources in leading if sources.same_as(space.all)}

    def leading_to(self, goal: States) -> States:
        """What is known to lead there spares most of the search."""
        for basin in self._basins:
            if basin.targets & goal:
                goal |= basin.sources
        return goal.ancestors(self._space.all)
