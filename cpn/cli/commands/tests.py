from dataclasses import replace
from pathlib import Path

import click

from cpn.cli.loading import since_start
from cpn.cli.options import PATH, json_option, json_text, limit_options, print_json
from cpn.cli.table_options import print_notes, table_option
from cpn.errors import InputError, Location
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.layout.table import RouteTable
from cpn.rail.stations.derived import with_derived_table
from cpn.rail.stations.read import read_station
from cpn.studies.testing.search import entry_tests
from cpn.studies.testing.view import sheet_json, sheet_lines, sheet_rows
from cpn.support.budget import Budget
from cpn.support.files import refuse_to_overwrite, write_text
from cpn.support.limits import Limits
from cpn.support.sheets.write import write_sheet
from cpn.support.text import safe

_OUTPUTS = (".xlsx", ".csv", ".json")


@click.command()
@click.argument("station", type=PATH)
@table_option
@click.option(
    "-o",
    "--output",
    "outputs",
    type=PATH,
    multiple=True,
    help="Write .xlsx, .csv or .json; repeatable.",
)
@json_option
@limit_options
def command(
    station: Path, table: Path | None, outputs: tuple[Path, ...], as_json: bool, limits: Limits
) -> int:
    """Write the steps by which a tester shows that each entry of the table is in force.

    Entries that no test can tell from their absence are listed as redundant. Exits with 0, or with
    3 if a limit left some undecided.

    \b
    Example:
      cpn tests layouts/crossing_station.rail -o tests.xlsx -o tests.json
    """
    for output in (output for output in outputs if output.suffix.lower() not in _OUTPUTS):
        hint = f"Its name should end in one of {', '.join(_OUTPUTS)}."
        raise InputError(
            "tests cannot be written to this kind of file", Location(str(output)), hint
        )
    budget, reading = Budget(since_start(limits)), read_station(station, table)
    for output in outputs:
        refuse_to_overwrite(output)
    if not reading.layout.routes:
        reading.notes.assume("a route table derived from the plan, so no table of yours is tested")
        reading = replace(reading, layout=with_derived_table(reading))
    if reading.layout.rules:
        reading.notes.leave_out("the rules, which are no entries of the table")
    plan = TrackPlan(reading.layout)
    with budget.catching_interrupt():
        tests = list(entry_tests(RouteTable(plan), budget))
    document = sheet_json(plan, tests) | {"notes": [*reading.notes.reservations()]}
    for output in outputs:
        if output.suffix.lower() == ".json":
            write_text(output, json_text(document) + "\n")
        else:
            write_sheet(output, sheet_rows(plan, tests), "Tests")
    if as_json:
        print_json(document)
    else:
        print_notes(reading.notes.reservations())
        click.echo("\n".join(map(safe, sheet_lines(plan, tests, with_steps=not outputs))))
    return 3 if document["undecided"] else 0
