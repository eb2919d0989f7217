"""One verification of a sweep, cut down to its verdicts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cpn.errors import InputError
from cpn.jobs import Lost, Workers, run_jobs
from cpn.model import build, check_of
from cpn.net.properties import Verdict
from cpn.rail.layout.elements import Layout
from cpn.spec.claims import Requirement, Spec
from cpn.studies.essentials import is_essential
from cpn.support.budget import Budget
from cpn.support.limits import Limits, Progress, Stop
from cpn.verification.results import worst
from cpn.verification.verify import verify

MAX_TRIALS = 100_000


@dataclass(frozen=True)
class Answer:
    requirement: Requirement
    verdict: Verdict
    trace: tuple[str, ...] = ()  # to a failure
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Trial:
    answers: tuple[Answer, ...]  # one for each check of the spec
    states: int | None = None
    arcs: int | None = None
    stop: Stop | None = None

    @property
    def verdict(self) -> Verdict:
        return worst(answer.verdict for answer in self.answers)

    @property
    def carried(self) -> Verdict:
        """Whether the railway is safe and free of deadlock."""
        return worst(a.verdict for a in self.answers if is_essential(a.requirement.claim))


def run_trials(
    cases: Sequence[tuple[Layout, Spec]],
    limits: Limits,
    workers: Workers,
    progress: Progress | None,
) -> list[Trial]:
    trials = run_jobs(_try, cases, limits, workers, progress)
    return [
        _undecided(spec, trial.reason) if isinstance(trial, Lost) else trial
        for trial, (_, spec) in zip(trials, cases, strict=True)
    ]


def require_few(trials: int) -> None:
    if trials > MAX_TRIALS:
        message = f"that is {trials:,} verifications, and the limit is {MAX_TRIALS:,}"
        raise InputError(message, hint="Give shorter ranges with --trains.")


def _undecided(spec: Spec, reason: str) -> Trial:
    return Trial(tuple(Answer(r, "unknown", notes=(reason,)) for r in spec.requirements))


def _try(case: tuple[Layout, Spec], limits: Limits, threads: int) -> Trial:
    layout, spec = case
    budget = Budget(limits)
    try:
        model = build(layout, replace(spec, requirements=()))
    except InputError as error:
        return _undecided(spec, error.message)
    checks, answers = {}, {}
    for number, requirement in enumerate(spec.requirements):
        try:
            checks[number] = check_of(model, requirement)
        except InputError as error:  # it names a part that this variant does not have
            answers[number] = Answer(requirement, "unknown", notes=(error.message,))
    run = verify(
        replace(model, checks=tuple(checks.values())), budget.limits, threads=threads, survey="none"
    )
    for number, result in zip(checks, run.results, strict=True):
        trace = result.steps if result.verdict == "fails" else ()
        notes = (*result.incidents, *result.notes)
        answers[number] = Answer(spec.requirements[number], result.verdict, trace, notes)
    return Trial(tuple(answers[n] for n in sorted(answers)), run.states, run.arcs, run.stop)
