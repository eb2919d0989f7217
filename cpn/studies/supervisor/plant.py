"""The railway without its supervisor, and what a supervisor must achieve on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpn.engines.explicit.analysis.selection import meeting
from cpn.engines.explicit.space import Flags, StateSpace
from cpn.net.conditions import Enabled, Formula, Not, Temporal, subformulas
from cpn.net.trace import Trace
from cpn.rail.actions import Fail
from cpn.rail.explain import narration
from cpn.rail.railway import Railway
from cpn.spec.checks import Check
from cpn.spec.claims import Modal, No
from cpn.studies.essentials import is_essential
from cpn.studies.supervisor.control import Objective, Supremal, only_arcs


class Leg(NamedTuple):
    """Some steps, and what is so after them."""

    steps: tuple[str, ...]
    remark: str


@dataclass(frozen=True)
class Impasse:
    """Why there is no supervisor: a run that ends where a check cannot be saved."""

    check: str
    trace: Trace
    stretches: tuple[Leg, ...]
    causes: tuple[str, ...]  # the hazard at its end, or what the stuck train waits for


class _Demand(NamedTuple):
    objective: Objective
    check: Check
    section: str | None = None  # that has to be able to become clear


def is_enforced(check: Check) -> bool:
    """Whether holding things back can make it true. Rules change what is `enabled` itself."""
    claim, formula = check.claim, check.property
    if not isinstance(formula, Formula):
        return False
    if claim != No("deadlock") and any(isinstance(p, Enabled) for p in subformulas(formula)):
        return False
    return is_essential(claim) or (isinstance(claim, Modal) and claim.mode == "always possible")


class Plant:
    def __init__(self, railway: Railway, checks: Sequence[Check], space: StateSpace) -> None:
        self.railway, self.space = railway, space
        self._numbers = {t.origin: number for number, t in enumerate(space.net.transitions)}
        self._demands = [d for check in checks if is_enforced(check) for d in self._demanded(check)]

    def number(self, action: object) -> int:
        return self._numbers[action]

    def arcs_of(self, actions: Sequence[object]) -> Flags:
        chosen = np.zeros(len(self.space.net.transitions), bool)
        chosen[[self.number(action) for action in actions]] = True
        return chosen[self.space.labels]

    def supremal(
        self, actions: Sequence[object], usable: Flags | None = None, avoided: Flags | None = None
    ) -> Supremal:
        """The most permissive supervisor that holds back only these, and all that is not usable."""
        graph, held = self.space.graph, self.arcs_of(actions)
        faults = self.railway.state.faults
        failures = self.arcs_of(list(map(Fail, faults))) if faults else None
        if usable is not None:
            graph, held = only_arcs(graph, usable), held[usable]
            failures = None if failures is None else failures[usable]
        objectives = [demand.objective for demand in self._demands]
        objectives += [] if avoided is None else [Objective(avoided)]
        return Supremal(graph, held, objectives, failures)

    def impasse(self, supremal: Supremal) -> Impasse:
        legs = supremal.why_none()
        trace = self.space.trace_along([0, *(node for leg in legs for node in leg.nodes[1:])])
        words = narration.narrate(self.railway, trace)
        stretches, done = [], 0
        for leg in legs:
            steps = tuple(words[done : (done := done + len(leg.nodes) - 1)])
            demand = self._demands[leg.objective]
            if leg is legs[-1]:
                stretches.append(Leg(steps, self._ending(demand)))
            elif leg.forced:
                stretches.append(Leg(steps, f"{self._need(demand)} The shortest:"))
            else:
                stretches.append(Leg(steps, "But after that, nothing can hold this back:"))
        return Impasse(demand.check.name, trace, tuple(stretches), self._causes(demand, trace))

    def _demanded(self, check: Check) -> Iterator[_Demand]:
        railway, space = self.railway, self.space
        if check.claim == No("deadlock"):
            for section, courses in railway.traffic.courses.items():
                if courses and section not in railway.plan.yards:
                    clear = meeting(space, railway.state.clear(section))
                    yield _Demand(Objective(clear, goal=True, unaided=True), check, section)
            return
        match check.property:
            case Temporal("AG", Temporal("EF", goal)):
                yield _Demand(Objective(meeting(space, goal), goal=True), check)
            case Temporal("AG", condition):
                yield _Demand(Objective(meeting(space, Not(condition))), check)

    def _need(self, demand: _Demand) -> str:
        if demand.section:
            return f"Now {demand.section} has to become clear, and every way to that goes wrong."
        return f"Now every way to meet `{demand.check.name}` goes wrong."

    def _ending(self, demand: _Demand) -> str:
        cause = f"{demand.section} can never become clear, so" if demand.section else "Here"
        return f"{cause} `{demand.check.name}` fails."

    def _causes(self, demand: _Demand, trace: Trace) -> tuple[str, ...]:
        railway = self.railway
        if trace.steps and railway.hazards(trace.final):
            action = trace.steps[-1].transition.origin
            return tuple(narration.incidents(railway, action, *trace.markings[-2:]))
        trains = [t for t in railway.snapshot(trace.final).trains if t.section == demand.section]
        return tuple(w for t in trains for w in narration.stuck(railway, t, trace.final).waits)
