"""The bindings of a transition that occur in a net's state space."""

from dataclasses import replace
from functools import cached_property

from cpn.errors import InputError
from cpn.net import expr as ex
from cpn.net.evaluate import Env, evaluate_multiset
from cpn.net.firing import Firing
from cpn.net.model import Marking, Net, Transition
from cpn.support.limits import Limits

MAX_STATES = 1_000_000


class Occurring:
    """Explores the net when it is first asked."""

    def __init__(self, net: Net, limits: Limits | None) -> None:
        self._net, self._limits = net, limits or Limits()

    @cached_property
    def _markings(self) -> list[Marking]:
        from cpn.engines.explicit.explorer import explore

        limits = self._limits
        space = explore(
            self._net,
            limits,
            arcs=False,
            until=lambda known: not limits.states and known.states > MAX_STATES,
        )
        if space.stop:
            too_many = space.stop.cause == "decided"
            raise InputError(
                f"{self._net.name} has colour sets too large to list, so it is written with the "
                "colours that occur, but its state space could not be finished: "
                + (f"it has over {space.states:,} states" if too_many else space.stop.message),
                hint="Write it as .net or .cpn, or allow more with --max-states.",
            )
        return [space.marking(node) for node in range(space.states)]

    def bindings(self, transition: Transition) -> list[Transition]:
        """One transition without variables for each."""
        firing = Firing(self._net, transition)
        places = [*transition.takes, *transition.inhibitors, *transition.resets]
        numbers = [self._net.place_index(place) for place in places]
        found: dict[frozenset[object], Env] = {}
        for seen in dict.fromkeys(tuple(m[n] for n in numbers) for m in self._markings):
            for binding, _ in firing.effects(dict(zip(places, map(dict, seen), strict=True))):
                found[frozenset(binding.items())] = binding
        return [_ground(transition, binding) for binding in found.values()]


def _ground(transition: Transition, binding: Env) -> Transition:
    def constant(arc: ex.Expr) -> ex.Expr:
        counts = evaluate_multiset(arc, binding)
        return ex.multiset_sum(*(ex.times(n, ex.Const(colour)) for colour, n in counts.items()))

    takes = {place: constant(arc) for place, arc in transition.takes.items()}
    puts = {place: constant(arc) for place, arc in transition.puts.items()}
    return replace(transition, takes=takes, puts=puts, guard=ex.TRUE, variables={})
