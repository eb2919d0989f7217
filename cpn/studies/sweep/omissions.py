"""What each rule and each entry of the route table is for: the checks that fail without it."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from cpn.errors import InputError, Location
from cpn.jobs import LOCAL, Workers
from cpn.model import Model, load
from cpn.net.conditions import FALSE
from cpn.net.properties import Verdict
from cpn.rail.layout.elements import Layout, RouteOnlyIf
from cpn.rail.layout.table import RouteTable, Row
from cpn.rail.tables.entries import each_dropped
from cpn.spec.names import Namer
from cpn.studies.essentials import railway_and_spec
from cpn.studies.sweep.axes import make_grid
from cpn.studies.sweep.trials import Answer, Trial, require_few, run_trials
from cpn.support.limits import NO_LIMITS, Limits, Progress
from cpn.verification.results import worst

Parts = Literal["rules", "table", "all"]


class Part(NamedTuple):
    kind: str  # rule, route, or the kind of an entry in a route's row
    item: str
    route: str | None = None

    def __str__(self) -> str:
        return f"{f'route {self.route}: ' if self.route else ''}{self.kind} {self.item}"


class Consequence(NamedTuple):
    """A check that holds with the part, and without it fails or is undecided."""

    answer: Answer
    traffic: str  # the first with which that is so


@dataclass(frozen=True)
class Omission:
    part: Part
    protects: tuple[Consequence, ...]
    undecided: tuple[Consequence, ...]
    same_counts: bool  # of states and arcs, as with the part


@dataclass(frozen=True)
class OmissionSweep:
    model: Model
    whole: dict[str, Trial]  # with nothing left out, by traffic
    omissions: tuple[Omission, ...]

    @property
    def verdict(self) -> Verdict:
        """That of the whole layout; a check is meant to fail when its protection is left out."""
        verdicts = [trial.verdict for trial in self.whole.values()]
        open_ = any(omission.undecided for omission in self.omissions)
        return worst([*verdicts, "unknown" if open_ else "holds"])


def sweep_omissions(
    model: Model | str | os.PathLike[str],
    parts: Parts = "all",
    ranges: Sequence[str] = (),
    limits: Limits = NO_LIMITS,
    workers: Workers = LOCAL,
    progress: Progress | None = None,
) -> OmissionSweep:
    """Verifies a spec without each part in turn: with its own trains, or over these ranges."""
    model = model if isinstance(model, Model) else load(model)
    railway, spec = railway_and_spec(model, "sweep")
    specs = {"": spec}
    if ranges:
        grid = make_grid(railway, ranges)
        specs = {grid.show(at): replace(spec, scenario=grid.at(at)) for at in grid.points()}
    variants = [
        *(_without_rules(railway.layout) if parts != "table" else ()),
        *(_without_entries(railway.table) if parts != "rules" else ()),
    ]
    if not variants:
        lacking = {"rules": "rules", "table": "routes", "all": "rules and no routes"}[parts]
        raise InputError(f"nothing can be dropped: there are no {lacking}", Location(model.name))
    layouts = [railway.layout, *(layout for _, layout in variants)]
    require_few(len(layouts) * len(specs))
    cases = [(layout, spec) for layout in layouts for spec in specs.values()]
    trials = iter(run_trials(cases, limits, workers, progress))
    whole, *others = ({traffic: next(trials) for traffic in specs} for _ in layouts)
    pairs = zip(variants, others, strict=True)
    return OmissionSweep(model, whole, tuple(_compare(p, whole, t) for (p, _), t in pairs))


def _compare(part: Part, whole: dict[str, Trial], without: dict[str, Trial]) -> Omission:
    protects: dict[int, Consequence] = {}
    undecided: dict[int, Consequence] = {}
    for traffic, trial in without.items():
        answers = zip(whole[traffic].answers, trial.answers, strict=True)
        for number, (before, after) in enumerate(answers):
            if before.verdict == "holds" and after.verdict == "fails":
                protects.setdefault(number, Consequence(after, traffic))
            elif before.verdict != "fails" and after.verdict != "holds":
                unknown = after if after.verdict == "unknown" else before
                undecided.setdefault(number, Consequence(unknown, traffic))
    same = all(
        a.states and not (a.stop or b.stop) and (a.states, a.arcs) == (b.states, b.arcs)
        for a, b in zip(whole.values(), without.values(), strict=True)
    )
    open_ = tuple(effect for number, effect in undecided.items() if number not in protects)
    return Omission(part, tuple(protects[n] for n in sorted(protects)), open_, same)


def _without_rules(layout: Layout) -> Iterator[tuple[Part, Layout]]:
    for rule in layout.rules:
        others = tuple(other for other in layout.rules if other is not rule)
        yield Part("rule", str(rule.name)), replace(layout, rules=others)


def _without_entries(table: RouteTable) -> Iterator[tuple[Part, Layout]]:
    layout = table.plan.layout
    for row in table:
        yield Part("route", row.name), _never_set(layout, row)
        for kind, entry, rest in each_dropped(row):
            routes = (rest if route is row.route else route for route in layout.routes)
            yield Part(kind, str(entry), row.name), replace(layout, routes=tuple(routes))


def _never_set(layout: Layout, row: Row) -> Layout:
    """As good as without the route, and whatever names it still makes sense."""
    name = Namer(rule.name for rule in layout.rules).fresh("dropped")
    return replace(layout, rules=(*layout.rules, RouteOnlyIf(name, row.route.ref, FALSE)))
