"""Everything that a state-space report says."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from operator import call
from typing import Any

from cpn.engines.explicit.analysis.fairness import Fairness, fairness
from cpn.engines.explicit.analysis.liveness import Liveness, never_enabled
from cpn.engines.explicit.space import Bounds, Nodes, StateSpace
from cpn.net.conditions import all_tokens
from cpn.support.native.threads import side_by_side

# Fairness costs a pass over the arcs for each transition, so past this it is left to be asked for.
FAIRNESS_WORK = 100_000_000
_WORTH_A_THREAD = 500_000  # states


@dataclass(frozen=True, eq=False)
class Report:
    """Markings are given as nodes of `space`. What a partial space leaves undecided is None."""

    space: StateSpace
    scc_nodes: int | None
    scc_arcs: int | None
    scc_seconds: float
    bounds: dict[str, Bounds]  # over the known markings
    most_tokens: int  # in one of the known markings
    home_markings: Nodes | None
    dead_markings: Nodes  # those found
    dead_transitions: list[str] | None
    live_transitions: list[str] | None
    # None if not computed, and empty if there is no infinite run.
    fairness: dict[str, Fairness] | None


def make_report(space: StateSpace, with_fairness: bool | None = None) -> Report:
    """`with_fairness` defaults to whether transitions times arcs is within `FAIRNESS_WORK`."""
    names = [transition.name for transition in space.net.transitions]
    liveness = Liveness(space)

    def find_components() -> float:
        started = time.monotonic()
        liveness.terminal  # noqa: B018 (computed now, while the markings are scanned)
        return time.monotonic() - started

    def scan_markings() -> tuple[list[Bounds], int, list[int]]:
        most = space.store.extremes(all_tokens(space.net))[1]
        return space.store.bounds(), most, never_enabled(space)

    jobs: list[Callable[[], Any]] = [find_components, scan_markings]
    together = space.states > _WORTH_A_THREAD and space.threads > 1
    seconds, (bounds, most, dead) = side_by_side(call, jobs) if together else map(call, jobs)
    if with_fairness is None:
        with_fairness = len(names) * space.arcs <= FAIRNESS_WORK
    classes = None
    if with_fairness and space.full:
        classes = dict(zip(names, fairness(space, liveness.components) or (), strict=False))
    live = liveness.live_transitions
    return Report(
        space,
        scc_nodes=liveness.components.count if space.full else None,
        scc_arcs=liveness.components.arcs if space.full else None,
        scc_seconds=seconds,
        bounds={place.name: bound for place, bound in zip(space.net.places, bounds, strict=True)},
        most_tokens=most,
        home_markings=liveness.home_markings,
        dead_markings=liveness.dead_markings,
        dead_transitions=[names[n] for n in dead] if space.full or not dead else None,
        live_transitions=None if live is None else [names[n] for n in sorted(live)],
        fairness=classes,
    )
