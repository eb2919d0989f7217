"""Loading a model, and saying what is doubtful in it."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import click

from cpn.cli.table_options import print_notes
from cpn.model import Model, load
from cpn.rail.tables.findings import Finding
from cpn.rail.tables.lint import warnings
from cpn.support.text import safe
from cpn.verification.views.coverage import warning_lines


def load_and_warn(spec: Path, table: Path | None) -> Model:
    """For a command that verifies variants of the model, and says these things once."""
    model = load(spec, table)
    print_doubts(model.notes, warnings(model.railway.table) if model.railway else ())
    return model


def print_doubts(notes: Iterable[str], findings: Sequence[Finding]) -> None:
    print_notes(notes)
    for line in warning_lines(findings):
        click.echo(safe(line), err=True)
