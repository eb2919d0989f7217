"""Everything that a state-space report says."""

import time
from dataclasses import dataclass, replace
from operator import call
from typing import Any

from cpn.engines.explicit.analysis.fairness import Fairness, fairness
from cpn.engines.explicit.analysis.liveness import Liveness, never_enabled
from cpn.engines.explicit.explorer import explore_to_analyse
from cpn.engines.explicit.space import Nodes, StateSpace
from cpn.engines.summary import Components, Markings, Summary
from cpn.net.bounds import Bounds
from cpn.net.conditions import all_tokens
from cpn.net.model import Net
from cpn.support.budget import Budget
from cpn.support.limits import Stop, Stopped
from cpn.support.native.threads import side_by_side

# Fairness costs a pass over the arcs for each transition, so past this it is left to be asked for.
FAIRNESS_WORK = 100_000_000
_NODES_SHOWN = 5
_WORTH_A_THREAD = 500_000  # states


@dataclass(frozen=True, eq=False)
class Report:
    """Markings are given as nodes of `space`. What a partial space leaves undecided is None."""

    space: StateSpace
    scc_nodes: int | None
    scc_arcs: int | None
    scc_seconds: float
    bounds: dict[str, Bounds]  # over the known markings, or those that there was time for
    most_tokens: int  # in one of them
    home_markings: Nodes | None
    dead_markings: Nodes  # those found
    dead_transitions: list[str] | None
    live_transitions: list[str] | None
    # None if not computed, and empty if there is no infinite run.
    fairness: dict[str, Fairness] | None
    stop: Stop | None = None  # why the exploration or the analysis is partial


def explore_and_report(net: Net, budget: Budget, with_fairness: bool | None = None) -> Report:
    with budget.catching_interrupt():
        space = explore_to_analyse(net, budget)
        return make_report(space, with_fairness, budget.with_grace())


def make_report(
    space: StateSpace, with_fairness: bool | None = None, budget: Budget | None = None
) -> Report:
    """`with_fairness` defaults to whether transitions times arcs is within `FAIRNESS_WORK`."""
    if with_fairness is None:
        with_fairness = len(space.net.transitions) * space.arcs <= FAIRNESS_WORK
    liveness = Liveness(space)
    start = {place.name: Bounds.of([place.initial]) for place in space.net.places}
    blank = Report(space, None, None, 0.0, start, 0, None, liveness.dead_markings, None, None, None)
    found: dict[str, Any] = {}
    stop = space.stop
    try:
        (budget or Budget()).run(lambda: _analyse(liveness, with_fairness, found))
    except Stopped as stopped:
        stop = stop or stopped.stop
    report = replace(blank, **found.copy(), stop=stop)
    if space.full and report.live_transitions is None:
        # Readers go by `space.full` to tell whether the figures are final.
        return replace(report, space=replace(space, expanded=space.states - 1, stop=stop))
    return report


def _analyse(liveness: Liveness, with_fairness: bool, found: dict[str, Any]) -> None:
    """Adds each field of the report as it is found, since a limit may come at any time."""
    space = liveness.space
    names = [transition.name for transition in space.net.transitions]

    def scan_markings() -> None:
        places = (place.name for place in space.net.places)
        found.update(
            bounds=dict(zip(places, space.store.bounds(), strict=True)),
            most_tokens=space.store.extremes(all_tokens(space.net))[1],
        )
        dead = [names[n] for n in never_enabled(space)]
        found.update(dead_transitions=dead if space.full or not dead else None)

    def find_components() -> None:
        started = time.monotonic()
        found.update(home_markings=liveness.home_markings, scc_seconds=time.monotonic() - started)
        if space.full:
            found.update(scc_nodes=liveness.components.count, scc_arcs=liveness.components.arcs)

    jobs = [scan_markings, find_components]
    if space.states > _WORTH_A_THREAD and space.threads > 1:
        side_by_side(call, jobs)
    else:
        for job in jobs:
            job()
    if (live := liveness.live_transitions) is not None:
        found.update(live_transitions=[names[n] for n in sorted(live)])
    if with_fairness and space.full:
        classes = fairness(space, liveness.components) or ()
        found.update(fairness=dict(zip(names, classes, strict=False)))


def summary_of(found: Report | StateSpace) -> Summary:
    if isinstance(found, StateSpace):
        size = found.states, found.arcs, found.seconds, found.full, found.stop
        return Summary(found.net, found.engine, *size)

    def markings(nodes: Nodes) -> Markings:
        return Markings(len(nodes), tuple(nodes[:_NODES_SHOWN].tolist()))

    graph = found.scc_nodes and Components(found.scc_nodes, found.scc_arcs or 0, found.scc_seconds)
    return replace(
        summary_of(found.space),
        stop=found.stop or found.space.stop,
        components=graph or None,
        bounds=found.bounds,
        most_tokens=found.most_tokens,
        home_markings=None if found.home_markings is None else markings(found.home_markings),
        dead_markings=markings(found.dead_markings),
        dead_transitions=found.dead_transitions,
        live_transitions=found.live_transitions,
        fairness=None if found.fairness is None else dict(found.fairness),
    )
