"""What the commands that read a station share."""

from collections.abc import Iterable

import click

from cpn.cli.options import PATH
from cpn.support.text import safe

table_option = click.option(
    "--table",
    type=PATH,
    help="Use this route table (CSV, a workbook or SWTbahn .yml), not the layout's.",
)


def print_notes(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(safe(f"note: {line}"), err=True)
