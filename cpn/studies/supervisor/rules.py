"""From the set of states that a supervisor keeps to the rules that keep it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from cpn.engines.explicit.space import Flags
from cpn.net.conditions import Formula
from cpn.rail.actions import Action, Arrive, Couple, Move, Throw
from cpn.rail.layout.elements import Guard
from cpn.spec.names import Namer
from cpn.spec.notation import show_condition
from cpn.spec.words import ANY_TRAIN
from cpn.studies.supervisor.control import Supremal
from cpn.studies.supervisor.controls import Held, rule_on
from cpn.studies.supervisor.facts import Nodes, Observation
from cpn.studies.supervisor.plant import Plant
from cpn.support.limits import Progress


class Policy:
    """In which states each action is allowed and in which it is held, as far as rules can tell.

    If they cannot tell two states apart, it is held in both, and that may cost further states.
    """

    def __init__(self, plant: Plant, actions: Sequence[Held], supremal: Supremal) -> None:
        self._plant, self._actions, self.supremal = plant, actions, supremal
        self._railway, space = plant.railway, plant.space
        self._targets = space.graph.targets
        arcs = np.flatnonzero(plant.arcs_of([*actions, *self._followers]))
        arcs = arcs[np.argsort(space.labels[arcs], kind="stable")]
        cuts = np.searchsorted(space.labels[arcs], np.arange(len(space.net.transitions) + 1))
        self._arcs = np.split(arcs, cuts[1:-1])  # by transition
        self._sources = [np.searchsorted(space.graph.first, a, "right") - 1 for a in self._arcs]
        self._usable: Flags = np.ones(space.arcs, bool)
        self.sees_all = True
        while self.supremal.exists and self._hold_where_blind():
            self.sees_all = False
            self.supremal = plant.supremal(actions, self._usable)

    def rules(self, idle_throws: bool, progress: Progress | None = None) -> tuple[Guard, ...]:
        """A rule on a move also holds back the throw of the switches that the move waits for.

        With `idle_throws` the rules go out of their way to allow that throw.
        """
        namer = Namer(rule.name for rule in self._railway.layout.rules)
        places: dict[Held, list[Held]] = {}
        for action in self._actions:
            common = (
                replace(action, colour=ANY_TRAIN) if isinstance(action, Move | Arrive) else action
            )
            places.setdefault(common, []).append(action)
        rules = []
        for common, actions in places.items():
            if progress:
                progress("writing rules", 0)
            for action, condition in self._guards(common, actions, idle_throws):
                rules.append(rule_on(self._railway, action, condition, namer))
        return tuple(rules)

    @cached_property
    def _observation(self) -> Observation:
        return Observation(self._railway, self._plant.space)

    @cached_property
    def _followers(self) -> list[Throw | Couple]:
        """The actions that a rule on a move holds back too."""
        return [a for a in self._railway.transitions if isinstance(a, Throw | Couple)]

    def _decisions(self, action: Action) -> tuple[Nodes, Nodes, Flags]:
        """The action's arcs from kept nodes, their sources, and whether each is allowed."""
        number = self._plant.number(action)
        kept = self.supremal.kept[self._sources[number]]
        arcs, sources = self._arcs[number][kept], self._sources[number][kept]
        return arcs, sources, self._usable[arcs] & self.supremal.safe[self._targets[arcs]]

    def _hold_where_blind(self) -> bool:
        blind = []
        for action in self._actions:
            arcs, sources, allowed = self._decisions(action)
            if not allowed.all():
                blind += [
                    arcs[allowed][self._observation.alike(sources[allowed], sources[~allowed])]
                ]
        for arcs in blind:
            self._usable[arcs] = False
        return any(map(len, blind))

    def _cases(self, action: Held, idle_throws: bool) -> tuple[Nodes, Nodes]:
        """The nodes in which the action's rules must hold, and those in which they must not."""
        _, sources, allowed = self._decisions(action)
        wanted, held = sources[allowed], sources[~allowed]
        if not isinstance(action, Move):
            return wanted, held
        if (couple := Couple(action.colour, action.source, action.target)) in self._followers:
            wanted = np.union1d(wanted, self._decisions(couple)[1])
        settings = self._railway.plan.passage(action.source, action.target).settings
        throws = [t for t in (Throw(*setting) for setting in settings) if t in self._followers]
        for throw in throws * len(throws):  # two switches may be thrown in either order
            arcs, before, useful = self._decisions(throw)
            if not idle_throws:
                useful &= np.isin(self._targets[arcs], wanted)
            wanted = np.union1d(wanted, before[useful])
        return (wanted[~self._observation.alike(wanted, held)] if len(held) else wanted), held

    def _guards(
        self, common: Held, actions: Sequence[Held], idle_throws: bool
    ) -> Iterator[tuple[Held, Formula]]:
        """One set of rules for all colours, or one for each if that is shorter."""
        cases = [self._cases(action, idle_throws) for action in actions]
        allowed, held = (np.concatenate(side) for side in zip(*cases, strict=True))
        if not len(held):
            return iter(())
        choices = []
        if len(actions) == 1 or not self._observation.alike(allowed, held).any():
            choices.append([(common, c) for c in self._observation.conditions(allowed, held)])
        if len(actions) > 1:
            choices.append(
                [
                    (action, condition)
                    for action, case in zip(actions, cases, strict=True)
                    for condition in self._observation.conditions(*case)
                ]
            )
        return iter(min(choices, key=lambda guards: sum(len(show_condition(c)) for _, c in guards)))
