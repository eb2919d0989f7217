"""What a railway adds to a verification: hints, hazards, coverage, and its own words."""

import time
from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import Literal

from cpn.engines.portfolio import Portfolio
from cpn.engines.protocol import Engine, Problem, Reachable
from cpn.model import Model
from cpn.net.conditions import Formula
from cpn.net.normal_form import goals_of, target_of
from cpn.net.properties import Home, Outcome
from cpn.net.trace import Trace
from cpn.rail import deadlock
from cpn.rail.actions import Hazard
from cpn.rail.coverage.survey import Coverage, CoverageSurvey
from cpn.rail.explain import narration
from cpn.rail.explain.premises import premises, unguarded_arrivals
from cpn.rail.railway import Railway
from cpn.rail.tables.findings import Finding
from cpn.rail.tables.lint import warnings
from cpn.spec.checks import Check
from cpn.spec.claims import No
from cpn.support.budget import Budget
from cpn.support.limits import Stopped
from cpn.verification.notes import notes
from cpn.verification.results import Result, Verification

Effort = Literal["none", "brief", "thorough"]  # spent on what the runs cover

_BRIEF_SECONDS = 1.0  # or this share of the time that the checks took
_BRIEF_SHARE = 0.15
_DRIVING_SHARE = 0.75
_LONGEST_DRIVE = 60.0


class RailwayInquiry:
    def __init__(self, model: Model, railway: Railway, budget: Budget, effort: Effort) -> None:
        self._model, self._railway, self._budget, self._effort = model, railway, budget, effort
        self._survey = None if effort == "none" else CoverageSurvey(railway)
        self._findings = warnings(railway.table) if self._survey else ()
        self._searches = railway.hazard_searches()
        self.asides = list(self._searches.values())
        self._reachable: dict[Hazard, bool] = {}  # for each hazard of which that is known
        self._deadlock: tuple[Outcome, deadlock.Deadlock | None] | None = None
        self._wants_deadlock = any(check.claim == No("deadlock") for check in model.checks)

    @property
    def _hazards(self) -> tuple[Hazard, ...]:
        return tuple(hazard for hazard in self._searches if self._reachable.get(hazard))

    @property
    def _undecided(self) -> tuple[Hazard, ...]:
        return tuple(hazard for hazard in self._searches if hazard not in self._reachable)

    def invariants(self) -> Iterator[Formula]:
        from cpn.rail.invariants import candidates

        yield from candidates(self._railway)

    def specialists(self, problem: Problem) -> list[Engine]:
        claims = [check.property for check in self._model.checks]
        if not self._wants_deadlock and not any(c == Home() or goals_of(c) for c in claims):
            return []
        from cpn.rail.reduction.engine import SignalToSignal

        settle = self._settle if self._wants_deadlock else None
        reduction = SignalToSignal(problem, self._railway, settle)
        self.asides = reduction.premises
        return [reduction]

    def _settle(self, outcome: Outcome, stuck: deadlock.Deadlock | None) -> None:
        if outcome.verdict != "unknown" and not self._deadlock:
            self._deadlock = outcome, stuck

    def inspect(self, reachable: Reachable) -> None:
        for hazard in self._undecided:
            self._note(hazard, reachable.outcome(self._searches[hazard]))
        if self._wants_deadlock and reachable.analysable and not self._deadlock:
            self._settle(*deadlock.decide(self._railway, reachable, bool(self._hazards)))
        if self._survey:
            self._survey.scan(reachable, min(self._brief(), self._budget.seconds_left))

    def follow_up(self, portfolio: Portfolio, outcomes: list[Outcome]) -> None:
        """Decides what the verdicts leave open of the hazards, and of what the runs cover."""
        for check, outcome in zip(self._model.checks, outcomes, strict=True):
            target = target_of(self._railway.net, check.property)
            for hazard in self._undecided:
                if target and target.condition == self._railway.state.ended_by(hazard):
                    self._note(hazard, outcome, target.wanted)
        # A proof covers the runs that there are, so say whether a hazard ends some of them.
        if any(_is_proof(outcome) for outcome in outcomes):
            self._decide_hazards(portfolio, inf)
        if not self._survey or all(outcome.verdict != "holds" for outcome in outcomes):
            return
        seconds = self._brief() if self._effort == "brief" else inf
        deadline = time.monotonic() + seconds
        try:
            self._budget.check()
            self._survey.drive(self._budget, min(_DRIVING_SHARE * seconds, _LONGEST_DRIVE))
        except Stopped:
            return
        self._decide_hazards(portfolio, deadline - time.monotonic())
        self._survey.prove(lambda claims: portfolio.follow_up(claims, deadline - time.monotonic()))

    def _decide_hazards(self, portfolio: Portfolio, seconds: float) -> None:
        hazards = self._undecided
        outcomes = portfolio.follow_up([self._searches[h] for h in hazards], seconds)
        for hazard, outcome in zip(hazards, outcomes, strict=True):
            self._note(hazard, outcome)

    def _note(self, hazard: Hazard, outcome: Outcome, holds_if_reached: bool = True) -> None:
        if outcome.verdict != "unknown":
            self._reachable[hazard] = (outcome.verdict == "holds") == holds_if_reached

    def _brief(self) -> float:
        return max(_BRIEF_SECONDS, _BRIEF_SHARE * self._budget.seconds)

    def explained(self, verification: Verification) -> Verification:
        coverage = self._survey.coverage if self._survey else None
        findings = tuple(self._findings)
        if coverage:
            findings += tuple(_spec_warnings(self._model, coverage, self._hazards))
            findings += tuple(unguarded_arrivals(self._railway))
        results = [self._result(r.check, r.outcome, findings) for r in verification.results]
        results = [_with_doubt(result, self._undecided) for result in results]
        return replace(
            verification,
            results=tuple(_with_gaps(r, coverage) if coverage else r for r in results),
            hazards=self._hazards,
            undecided_hazards=self._undecided,
            findings=findings,
            coverage=coverage,
        )

    def _result(self, check: Check, outcome: Outcome, findings: tuple[Finding, ...]) -> Result:
        railway, stuck = self._railway, None
        if check.claim == No("deadlock"):
            if self._deadlock:
                outcome, stuck = self._deadlock
            elif outcome.verdict == "holds" and not check.vacuous:
                # The formula alone is not enough where a hazard can end a run.
                outcome = Outcome("unknown", reason="a limit came before it was fully checked")
        said, trace = notes(self._model, check, outcome, self._hazards), outcome.trace
        if trace is None:
            return Result(check, outcome, notes=said)
        incidents = []
        if trace.steps:
            origin = trace.steps[-1].transition.origin
            incidents = narration.incidents(railway, origin, *trace.markings[-2:])
        if check.claim == No("misleading aspect"):
            incidents = [*narration.misleading_aspects(railway, trace.final), *incidents]
        involved = _routes_at_end(railway, trace) if outcome.verdict == "fails" else set()
        bearing = tuple(f for f in findings if f.route in involved and not f.of_conflicts)
        if incidents and outcome.verdict == "holds":
            said += ("the run that shows it ends in a hazard",)
        steps = tuple(narration.narrate(railway, trace))
        first = premises(railway, trace, self._model.assumed) if outcome.verdict == "fails" else ()
        return Result(check, outcome, steps, tuple(incidents), stuck, bearing, said, tuple(first))


def _is_proof(outcome: Outcome) -> bool:
    """Of something about every run, and without a look at each state."""
    about_all = outcome.verdict != "unknown" and outcome.trace is None
    return about_all and outcome.method != "exploration"


def _with_doubt(result: Result, undecided: tuple[Hazard, ...]) -> Result:
    """A proof covers only the runs that there are, and a hazard may end some of them early."""
    if not undecided or not _is_proof(result.outcome):
        return result
    note = f"runs may have been cut short by {' or '.join(undecided)}, which was not decided"
    return replace(result, notes=(*result.notes, note))


def _with_gaps(result: Result, coverage: Coverage) -> Result:
    """A check that holds in every run may do so because little happens in any."""
    if result.verdict != "holds" or result.outcome.trace is not None:
        return result
    gaps = ["no train ever moves"] if coverage.missed("movement") else []
    if idle := [f"`{goal.name}`" for goal in coverage.missed("statement")]:
        named = idle if len(idle) <= 2 else [*idle[:2], "more"]
        gaps.append(f"{' and '.join(named)} never had an effect")
    return replace(result, notes=(*result.notes, *gaps))


def _spec_warnings(
    model: Model, coverage: Coverage, hazards: tuple[Hazard, ...]
) -> Iterator[Finding]:
    spec = model.spec.where if model.spec else None
    for goal in coverage.missed("statement"):
        message = f"`{goal.name}` never has an effect: {goal.why}"
        yield Finding("idle statement", None, goal.name, message, goal.where or spec)
    for hazard in hazards:
        if all(check.claim != No(hazard) for check in model.checks):
            article = "an" if hazard == "open crossing" else "a"
            message = (
                f"{article} {hazard} can happen, and no check says so; add `check no {hazard}`"
            )
            yield Finding("unchecked hazard", None, hazard, message, spec)


def _routes_at_end(railway: Railway, trace: Trace) -> set[str]:
    return {route for marking in trace.markings[-2:] for route in railway.snapshot(marking).routes}
