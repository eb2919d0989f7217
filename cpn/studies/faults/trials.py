"""What one set of failures leads to."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from cpn.model import build
from cpn.net.properties import Verdict, never
from cpn.rail.actions import HAZARDS, Hazard
from cpn.rail.deadlock import no_deadlock
from cpn.rail.layout.elements import Layout
from cpn.spec.checks import Check
from cpn.spec.claims import Spec
from cpn.spec.words import Failure
from cpn.support.budget import Budget
from cpn.support.limits import Limits, Stop
from cpn.verification.verify import verify

Failures = tuple[Failure, ...]

_TRAFFIC = "no deadlock"


class FailureTrial(NamedTuple):
    layout: Layout
    spec: Spec  # its scenario has the failures that may occur
    explore: int  # states, after which the hazards are left to the other engines
    traffic: bool  # whether to look for deadlock too


class Accident(NamedTuple):
    hazard: Hazard
    steps: tuple[str, ...]
    incidents: tuple[str, ...]
    shortest: bool


@dataclass(frozen=True)
class Effect:
    failures: Failures
    accidents: tuple[Accident, ...] = ()  # one for each hazard that was reached
    doubt: str = ""  # why some hazard is neither reached nor ruled out
    traffic: Verdict | None = None  # on `no deadlock`, if that was asked
    standstill: tuple[str, ...] = ()  # the steps after which some train can never move again
    states: int | None = None  # if they were all explored
    stop: Stop | None = None

    @property
    def safe(self) -> bool:
        return not self.accidents and not self.doubt


def run_trial(trial: FailureTrial, limits: Limits, threads: int) -> Effect:
    budget = Budget(limits)
    model = build(trial.layout, replace(trial.spec, requirements=()))
    railway = model.railway
    assert railway
    checks = [Check(hazard, never(railway.state.ended_by(hazard))) for hazard in HAZARDS]
    if trial.traffic:
        checks.append(Check(_TRAFFIC, no_deadlock(railway)))
    run = verify(
        replace(model, checks=tuple(checks)),
        budget.limits,
        threads=threads,
        survey="none",
        worth_listing=trial.explore,
    )
    results = {result.name: result for result in run.results}
    states, stop = None if run.stop else run.states, run.stop
    if stop and stop.cause == "interrupt":
        raise KeyboardInterrupt  # it is meant for all the trials
    deadlock = results.get(_TRAFFIC)
    return Effect(
        trial.spec.scenario.failures,
        tuple(
            Accident(hazard, result.steps, result.incidents, result.outcome.shortest)
            for hazard in HAZARDS
            if (result := results[hazard]).verdict == "fails"
        ),
        next((results[h].outcome.reason for h in HAZARDS if results[h].verdict == "unknown"), ""),
        deadlock.verdict if deadlock else None,
        deadlock.steps if deadlock else (),
        states,
        stop,
    )
