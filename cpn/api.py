"""The functions of the public API. Each takes a path, a loaded model or a net."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from cpn.engines.explicit import explorer
from cpn.engines.explicit.analysis.report import Report, explore_and_report, make_report, summary_of
from cpn.engines.explicit.space import StateSpace
from cpn.model import Model, check_of, load
from cpn.net.model import Net
from cpn.support.budget import Budget
from cpn.support.limits import NO_LIMITS, Limits
from cpn.verification import verify as verification
from cpn.verification.results import Verification

Subject = str | os.PathLike[str] | Model | Net


def _model(subject: Subject) -> Model:
    if isinstance(subject, Net):
        return Model(subject)
    return subject if isinstance(subject, Model) else load(subject)


def explore(
    subject: Subject, limits: Limits | None = None, *, arcs: bool = True, threads: int | None = None
) -> StateSpace:
    """The state space. With `arcs=False` arcs are only counted, which is faster and smaller."""
    budget = Budget(limits or NO_LIMITS)
    return explorer.explore(_model(subject).net, budget.limits, arcs=arcs, threads=threads)


def report(
    subject: Subject | StateSpace, limits: Limits | None = None, *, fairness: bool | None = None
) -> Report:
    """Bounds, home and dead markings, liveness, and fairness unless the graph is large."""
    budget = Budget(limits or NO_LIMITS)
    if isinstance(subject, StateSpace):
        return make_report(subject, fairness)
    return explore_and_report(_model(subject).net, budget, fairness)


def verify(
    subject: Subject,
    limits: Limits | None = None,
    *,
    checks: Iterable[str] = (),
    engine: str = "auto",
    threads: int | None = None,
) -> Verification:
    """Decides the spec's checks, and then `checks`, each written as in a spec after `check`."""
    budget, model = Budget(limits or NO_LIMITS), _model(subject)
    if more := [checks] if isinstance(checks, str) else list(checks):
        from cpn.spec.read import parse_spec

        text = "".join(f"check {' '.join(check.splitlines())}\n" for check in more)
        requirements = parse_spec(f'{text}use "model"', "<checks>").requirements
        made = (check_of(model, requirement) for requirement in requirements)
        model = replace(model, checks=(*model.checks, *made))
    return verification.verify(model, budget.limits, engine=engine, threads=threads)


def save(subject: Subject, path: str | os.PathLike[str]) -> None:
    """Writes the net as `.net`, `.cpn`, `.pnml` or `.dot`, by the end of the name."""
    from cpn.export import write_net

    model = _model(subject)
    write_net(model.railway or model.net, path)


def as_json(result: Verification | Report) -> dict[str, Any]:
    """What the command prints with `--json`."""
    from cpn.formats.report import report_json
    from cpn.verification.views.as_json import verification_json

    return (
        report_json(summary_of(result)) if isinstance(result, Report) else verification_json(result)
    )


def as_text(result: Report) -> str:
    """The report in the layout of CPN Tools."""
    from cpn.formats.report import report_text

    return report_text(summary_of(result), result.space.net.name)
