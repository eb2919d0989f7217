"""Verifying a model: a verdict for each check, with traces and their causes in words."""

import os
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from cpn.engines.explicit.analysis.checker import target_of
from cpn.engines.explicit.explorer import NO_LIMITS
from cpn.errors import InputError, Location
from cpn.model import Model, load
from cpn.net.firing import Step
from cpn.net.properties import Outcome, Verdict
from cpn.net.trace import Trace
from cpn.rail.actions import Hazard
from cpn.rail.checks import Check
from cpn.rail.coverage.goals import Kind
from cpn.rail.coverage.survey import Coverage, Survey
from cpn.rail.deadlock import Deadlock
from cpn.rail.explain import narration
from cpn.rail.railway import Railway
from cpn.rail.tables.findings import Finding
from cpn.rail.tables.lint import warnings
from cpn.spec.claims import Modal, No
from cpn.support.limits import Limits, Progress, Stop
from cpn.verification.decider import Decider

if TYPE_CHECKING:
    from cpn.verification.crosscheck import CrossCheck

_CROSS_CHECK_SAMPLE = 100_000  # states


@dataclass(frozen=True)
class Result:
    """One check's verdict, and what explains it."""

    check: Check
    outcome: Outcome
    steps: tuple[str, ...] = ()  # the outcome's trace in words
    incidents: tuple[str, ...] = ()  # the hazards in which the trace ends
    deadlock: Deadlock | None = None
    findings: tuple[Finding, ...] = ()  # those about routes that are set as the trace ends
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.check.name

    @property
    def verdict(self) -> Verdict:
        return self.outcome.verdict


@dataclass(frozen=True)
class Verification:
    model: Model
    results: tuple[Result, ...]
    states: int
    arcs: int
    stop: Stop | None  # why not every state was explored
    engine: str
    seconds: float
    hazards: tuple[Hazard, ...] = ()  # those that were seen to cut runs short
    findings: tuple[Finding, ...] = ()  # the warnings
    cross_check: "CrossCheck | None" = None
    coverage: Coverage | None = None
    undecided_hazards: tuple[Hazard, ...] = ()

    @property
    def verdict(self) -> Verdict:
        return worst(result.verdict for result in self.results)

    @property
    def strict_verdict(self) -> Verdict:
        """With warnings, and parts that no run covers, counted as failures."""
        kinds: tuple[Kind, ...] = ("movement", "route", "section", "statement")
        coverage = self.coverage or Coverage({})
        if self.findings or coverage.missed(*kinds):
            return "fails"
        doubt = self.undecided_hazards or coverage.undecided(*kinds)
        return worst([self.verdict, "unknown" if doubt else "holds"])


@dataclass(frozen=True)
class Unverified:
    """A spec in a batch that got no verdicts."""

    name: str
    reason: str
    verdict: Verdict = "unknown"


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    given = set(verdicts)
    return "fails" if "fails" in given else "unknown" if "unknown" in given else "holds"


def verify(
    model: Model | str | os.PathLike[str],
    limits: Limits = NO_LIMITS,
    *,
    engine: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
    cross_check: bool = False,
    survey: Literal["none", "brief", "thorough"] = "brief",
) -> Verification:
    """Decides the checks of a model, or of the spec at a path. `engine` is one of `ENGINES`.

    `survey` is the effort spent on what the runs of a railway cover.
    """
    started = time.monotonic()
    if not isinstance(model, Model):
        model = load(model)
    _require_checks(model)
    railway = model.railway
    surveying = Survey(railway) if railway and survey != "none" else None
    decider = Decider(model, limits, threads, progress, surveying)
    decider.run(engine)
    if any(outcome.verdict == "holds" for outcome in decider.outcomes):
        decider.complete_survey(thorough=survey == "thorough")
    hazards, coverage = decider.hazards, surveying.coverage if surveying else None
    findings: tuple[Finding, ...] = ()
    if railway and coverage:
        findings = (*warnings(railway.table), *_spec_warnings(model, coverage, hazards))
    results = []
    for number, (check, outcome) in enumerate(zip(model.checks, decider.outcomes, strict=True)):
        result = explain(model, check, outcome, hazards, findings, decider.deadlocks.get(number))
        result = _with_doubt(result, decider.undecided_hazards)
        results.append(_with_gaps(result, coverage) if coverage else result)
    second_opinion = None
    if cross_check and not (decider.stop and decider.stop.cause == "interrupt"):
        from cpn.verification import crosscheck

        # It could not finish a space that our own explorer did not.
        sample = _CROSS_CHECK_SAMPLE if decider.stop else None
        within = replace(limits, states=limits.states or sample)
        second_opinion = crosscheck.cross_check(model.net, within, progress)
    return Verification(
        model,
        tuple(results),
        decider.states,
        decider.arcs,
        decider.stop,
        decider.engine,
        time.monotonic() - started,
        hazards,
        findings,
        second_opinion,
        coverage,
        decider.undecided_hazards,
    )


def explain(
    model: Model,
    check: Check,
    outcome: Outcome,
    hazards: tuple[Hazard, ...] = (),
    findings: tuple[Finding, ...] = (),
    deadlock: Deadlock | None = None,
) -> Result:
    """An outcome in words, whichever engine reached it. `hazards` are known to be reachable."""
    notes = tuple(_notes(model, check, outcome, hazards))
    railway, trace = model.railway, outcome.trace
    if trace is None or railway is None:
        return Result(
            check, outcome, tuple(map(show_step, trace.steps if trace else ())), notes=notes
        )
    incidents = []
    if trace.steps:
        incidents = narration.incidents(
            railway, trace.steps[-1].transition.origin, *trace.markings[-2:]
        )
    involved = _routes_at_end(railway, trace) if outcome.verdict == "fails" else set()
    bearing = tuple(
        finding for finding in findings if finding.route in involved and not finding.of_conflicts
    )
    steps = tuple(narration.narrate(railway, trace))
    if incidents and outcome.verdict == "holds":
        notes += ("the run that shows it ends in a hazard",)
    return Result(check, outcome, steps, tuple(incidents), deadlock, bearing, notes)


def _require_checks(model: Model) -> None:
    if model.checks:
        return
    if model.spec:
        example = "no collision" if model.railway else "no dead marking"
        where = Location(model.name, 1, 1)
        raise InputError("the spec has no checks", where, f"Add one, such as: check {example}")
    name = model.files[0].name if model.files else "FILE"
    hint = f'Write a spec that says `use "{name}"` and has `check` lines, and verify that'
    hint += "." if model.railway else ", or give --formulas."
    raise InputError("there is nothing to check", Location(model.name), hint)


def _with_doubt(result: Result, undecided: tuple[Hazard, ...]) -> Result:
    """A proof covers only the runs that there are, and a hazard may end some of them early."""
    outcome = result.outcome
    proved = outcome.verdict != "unknown" and outcome.trace is None
    if not undecided or not proved or outcome.method == "exploration":
        return result
    note = f"runs may have been cut short by {' or '.join(undecided)}, which was not decided"
    return replace(result, notes=(*result.notes, note))


def _with_gaps(result: Result, coverage: Coverage) -> Result:
    """A check that holds in every run may do so because little happens in any."""
    if result.verdict != "holds" or result.outcome.trace is not None:
        return result
    notes = ["no train ever moves"] * bool(coverage.missed("movement"))
    if idle := [f"`{goal.name}`" for goal in coverage.missed("statement")]:
        notes.append(f"{' and '.join(idle[:2])}{' and more' * (len(idle) > 2)} never had an effect")
    return replace(result, notes=(*result.notes, *notes))


def _spec_warnings(
    model: Model, coverage: Coverage, hazards: tuple[Hazard, ...]
) -> Iterator[Finding]:
    spec = model.spec.where if model.spec else None
    for goal in coverage.missed("statement"):
        message = f"`{goal.name}` never has an effect: {goal.why}"
        yield Finding("idle statement", None, goal.name, message, goal.where or spec)
    for hazard in hazards:
        if all(check.claim != No(hazard) for check in model.checks):
            message = f"a {hazard} can happen, and no check says so; add `check no {hazard}`"
            yield Finding("unchecked hazard", None, hazard, message, spec)


def _routes_at_end(railway: Railway, trace: Trace) -> set[str]:
    return {route for marking in trace.markings[-2:] for route in railway.snapshot(marking).routes}


def _notes(model: Model, check: Check, outcome: Outcome, hazards: tuple[Hazard, ...]) -> list[str]:
    notes = [outcome.reason] if outcome.reason else []
    if check.foregone and outcome.verdict == "holds":
        notes.append(f"could not have failed: {check.foregone}")
    if (
        outcome.verdict == "fails"
        and isinstance(check.claim, Modal)
        and check.claim.mode == "possible"
    ):
        notes.append("no reachable state meets it")
    # One state settles a search for good, whatever became of other runs.
    settled = outcome.trace is not None and target_of(model.net, check.property)
    if hazards and not settled:
        notes.append(f"runs were cut short by {' and '.join(hazards)}")
    if outcome.verdict == "holds" and model.notes:
        done = "assumed" if model.assumes else "left out"
        notes.append(f"rests on what was {done} in reading the plan or table")
    if check.claim == No("deadlock") and not model.railway:
        notes.append("for a net this means no dead marking")
    return notes


def show_step(step: Step) -> str:
    binding = ", ".join(f"{name} = {value}" for name, value in step.show_binding().items())
    return f"{step.transition.name} ({binding})" if binding else step.transition.name
