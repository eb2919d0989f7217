"""What the subcommands have in common."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import click

from cpn.equipment.track_circuit.profile import BUILT_IN, DEFAULT
from cpn.errors import InputError, Location

SHEETS = (".csv", ".tsv", ".xlsx")


profile_option = click.option(
    "--profile",
    "limits",
    default=DEFAULT,
    metavar="NAME",
    help=f"The limits: {', '.join(BUILT_IN)} or a file (default: {DEFAULT}).",
)
seed_option = click.option(
    "--seed", type=click.IntRange(0), default=1, metavar="N", help="Default: 1."
)


def check_suffix(path: Path, suffixes: tuple[str, ...]) -> None:
    if path.suffix.lower() not in suffixes:
        hint = f"End the name in one of {', '.join(suffixes)}."
        raise InputError("this kind of file cannot be written here", Location(str(path)), hint)


def print_lines(lines: Iterator[str]) -> None:
    while some := list(islice(lines, 1000)):
        click.echo("\n".join(some))
