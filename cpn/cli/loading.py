"""Loading a model within the limits, and saying what is doubtful in it."""

import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cpn.cli.table_options import print_notes
from cpn.model import Model, load
from cpn.support.budget import read_within
from cpn.support.limits import Limits
from cpn.support.text import safe

if TYPE_CHECKING:
    from cpn.rail.tables.findings import Finding


def since_start(limits: Limits) -> Limits:
    """With the command's time so far counted as spent."""
    started: float = click.get_current_context().obj
    return limits.after(time.monotonic() - started)


def load_within(limits: Limits, path: Path, table: Path | None = None) -> tuple[Model, Limits]:
    """The model, and what is left of the limits."""
    return read_within(since_start(limits), lambda: load(path, table))


def load_and_warn(limits: Limits, spec: Path, table: Path | None) -> tuple[Model, Limits]:
    """For a command that verifies variants of a railway, and says these things once."""
    from cpn.rail.tables.lint import warnings

    model, limits = load_within(limits, spec, table)
    print_doubts(model.notes, warnings(model.railway.table) if model.railway else ())
    return model, limits


def print_doubts(notes: Iterable[str], findings: "Sequence[Finding]") -> None:
    from cpn.verification.views.coverage import warning_lines

    print_notes(notes)
    for line in warning_lines(findings):
        click.echo(safe(line), err=True)
