from pathlib import Path

import click

from cpn.cli.loading import load_and_warn
from cpn.cli.options import EXIT_CODES, PATH, json_option, limit_options, print_json, threads_option
from cpn.cli.table_options import table_option
from cpn.studies.supervisor.output import require_layout_name, write_supervised
from cpn.studies.supervisor.synthesis import supervise
from cpn.studies.supervisor.view import synthesis_json, synthesis_lines
from cpn.support.files import refuse_to_overwrite
from cpn.support.limits import Limits
from cpn.support.progress import showing_progress


@click.command()
@click.argument("spec", type=PATH)
@click.option("-o", "--output", type=PATH, help="Write the layout with the new rules here.")
@table_option
@json_option
@limit_options
@threads_option
def command(
    spec: Path,
    output: Path | None,
    table: Path | None,
    as_json: bool,
    limits: Limits,
    threads: int | None,
) -> int:
    """Find the least restrictive rules that keep a railway safe and moving.

    Exits with 0 if all checks hold under the rules, 1 if there is no such supervisor or another
    check fails, and 3 if a limit leaves it undecided.

    \b
    Example:
      cpn supervise specs/faulty/two_stations_2_2.spec -o supervised.rail
    """
    model, limits = load_and_warn(limits, spec, table)
    if output:
        require_layout_name(output)
        refuse_to_overwrite(output)
    with showing_progress() as progress:
        synthesis = supervise(model, limits, threads=threads, progress=progress)
    if output and synthesis.supervisor:
        write_supervised(model, synthesis.supervisor.rules, output)
    written = output if synthesis.supervisor else None
    if as_json:
        print_json(synthesis_json(synthesis, written))
    else:
        click.echo("\n".join(synthesis_lines(synthesis, written)))
    return EXIT_CODES[synthesis.verdict]
