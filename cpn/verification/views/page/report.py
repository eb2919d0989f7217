"""Verifications as one HTML page."""

import base64
import hashlib
import platform
import time
from collections.abc import Sequence
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from cpn.engines.explicit.analysis.report import make_report, summary_of
from cpn.engines.explicit.explorer import explore
from cpn.formats.report import report_json, report_text
from cpn.rail.diagram.scene import Stage
from cpn.rail.diagram.svg import style
from cpn.rail.explain.assumptions import assumptions
from cpn.rail.provisions.registry import PROVISIONS
from cpn.rail.railway import Railway
from cpn.rail.tables.lint import lint
from cpn.support.files import read_bytes
from cpn.support.limits import Limits
from cpn.support.markup import printable
from cpn.support.text import counted
from cpn.verification.results import Unverified, Verification, worst
from cpn.verification.views import terminal as words
from cpn.verification.views.coverage import coverage_lines, warning_lines
from cpn.verification.views.page.replay import replay

# The state-space report explores again, so it is made only where that is quick.
REPORT_LIMITS = Limits(states=200_000, seconds=5)


def html_report(runs: Sequence[Verification | Unverified], command: str = "") -> str:
    """`command` is the command line that repeats the run."""
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    script = _asset("player.js")
    return environment.from_string(_asset("report.html")).render(
        specs=[_spec(run) if isinstance(run, Verification) else _unverified(run) for run in runs],
        verdict=worst(run.verdict for run in runs),
        command=command,
        version=version("cpn"),
        python=platform.python_version(),
        date=time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime()),
        style=Markup(_asset("report.css") + style("diagram", "scene")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _printable(value: object) -> object:
    if isinstance(value, str) and not isinstance(value, Markup):
        return "\n".join(map(printable, value.split("\n")))
    return value


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _unverified(run: Unverified) -> dict[str, Any]:
    return {"name": run.name, "verdict": run.verdict, "tally": "not verified", "error": run.reason}


def _spec(run: Verification) -> dict[str, Any]:
    model, railway = run.model, run.model.railway
    stage = Stage(railway) if railway else None
    checks = [
        {
            "name": result.name,
            "verdict": result.verdict,
            "remarks": "; ".join(words.remarks(result)),
            "headline": words.headline(result),
            "replay": None if result.outcome.trace is None else replay(run, result, stage),
        }
        for result in run.results
    ]
    return {
        "name": model.name,
        "verdict": run.verdict,
        "error": None,
        "tally": words.tally(run.results),
        "extent": words.extent(run),
        "engine": run.engine,
        "second_opinion": list(words.second_opinion(run)),
        "checks": checks,
        "coverage": list(coverage_lines(run.coverage, None)) if run.coverage else [],
        "warnings": list(warning_lines(run.findings)),
        "diagram": stage.svg(stage.scene(model.net.initial), styled=False) if stage else None,
        "table": _route_table(railway) if railway else None,
        "report": _state_space_report(run),
        "inputs": [(str(p), hashlib.sha256(read_bytes(p)).hexdigest()) for p in model.files],
        "assumptions": [*assumptions(railway.scenario), *model.notes] if railway else [],
    }


def _route_table(railway: Railway) -> dict[str, Any]:
    table, linted = railway.table, lint(railway.layout)
    findings, names = linted.findings, {row.name for row in table}
    cells = {
        row: {
            "from, to": [f"{row.route.entry} -> {row.route.exit}"] if row.route.label else [],
            "tracks": row.route.tracks,
            "switches": row.route.switches,
            **{p.keyword: row.route.column(p.keyword) for p in PROVISIONS},
            "passes": row.route.passes,
            "conflicts": row.route.conflicts,
            "shows": [
                f"{row.route.aspect} ({row.route.kind})" if row.at_sight else row.route.aspect
            ],
        }
        for row in table
    }
    columns = [c for c in next(iter(cells.values()), ()) if any(r[c] for r in cells.values())]
    return {
        "columns": columns,
        "rows": [
            {
                "name": row.name,
                "cells": [list(map(str, cells[row][column])) for column in columns],
                "findings": [finding for finding in findings if finding.route == row.name],
            }
            for row in table
        ],
        "findings": findings,
        "others": [f for f in findings if f.route not in names],
        "advice": linted.advice,
    }


def _state_space_report(run: Verification) -> dict[str, Any] | None:
    cut_off = run.stop is not None and run.stop.cause not in ("decided", "proved")
    if cut_off or not run.states or run.states > (REPORT_LIMITS.states or 0):
        return None
    space = explore(run.model.net, REPORT_LIMITS)
    if not space.full:
        return None
    report = summary_of(make_report(space))
    facts = report_json(report)
    figures = {
        "state space": f"{counted(space.states, 'node')}, {counted(space.arcs, 'arc')}",
        "SCC graph": f"{counted(facts['scc_nodes'], 'node')}, {counted(facts['scc_arcs'], 'arc')}",
        "home markings": f"{facts['home_markings']:,}",
        "dead markings": f"{facts['dead_markings']:,}",
        "dead transitions": ", ".join(facts["dead_transitions"]) or "none",
        "live transitions": f"{len(facts['live_transitions'])} of {len(facts['transitions'])}",
    }
    return {"figures": figures, "text": report_text(report, run.model.name)}
