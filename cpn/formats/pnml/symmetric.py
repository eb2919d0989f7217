"""Any net as a symmetric net with the same state space, which is what PNML can hold.

Where colour sets are too large to list, the state space says which colours and bindings occur.
"""

from dataclasses import replace

from cpn.formats.pnml.finite import Sorts, listable
from cpn.formats.pnml.occurring import Occurring
from cpn.formats.pnml.rewriting import TooManyTerms, rewrite
from cpn.net import expr as ex
from cpn.net.binding import used_variables
from cpn.net.model import Net, Transition
from cpn.net.multiset import multiset
from cpn.support.limits import Limits


def symmetric(net: Net, limits: Limits | None = None) -> Net:
    occurring = Occurring(net, limits)
    sorts = Sorts()
    finite = {place.name for place in net.places if listable(place.colours)}
    rewritten: dict[Transition, list[Transition]] = {}
    for transition in net.transitions:
        used = {name: transition.variables[name] for name in used_variables(transition)}
        touched = [*transition.takes, *transition.puts]
        if finite.issuperset(touched) and all(map(listable, used.values())):
            try:
                rewritten[transition] = rewrite(replace(transition, variables=used), net, sorts)
            except TooManyTerms:
                continue
    ground = {t: occurring.bindings(t) for t in net.transitions if t not in rewritten}
    sorts.restrict(net, [case for cases in ground.values() for case in cases], finite)
    for transition, cases in ground.items():
        rewritten[transition] = [new for case in cases for new in rewrite(case, net, sorts)]

    names = {transition.name for transition in net.transitions}
    transitions = []
    for transition in net.transitions:
        never = replace(transition, takes={}, puts={}, guard=ex.FALSE, variables={})
        cases = rewritten[transition] or [never]
        for number, case in enumerate(cases, 1):
            name = f"{transition.name}_{number}"
            while name in names:
                name += "_"
            names.add(name)
            transitions.append(replace(case, name=name) if len(cases) > 1 else case)
    places = [
        replace(
            place,
            colours=sorts.of(place.colours),
            initial=multiset({sorts.value(place.colours, c): n for c, n in place.initial}),
        )
        for place in net.places
    ]
    return Net(net.name, places, transitions)
