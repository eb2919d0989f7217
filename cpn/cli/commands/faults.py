from pathlib import Path

import click

from cpn.cli.job_options import job_options
from cpn.cli.loading import load_and_warn
from cpn.cli.options import EXIT_CODES, PATH, json_option, limit_options, print_json
from cpn.cli.table_options import table_option
from cpn.jobs import Workers
from cpn.studies.faults.hazard_rate import hazard_rate
from cpn.studies.faults.search import analyse_faults
from cpn.studies.faults.view import fault_json, fault_lines
from cpn.support.limits import Limits
from cpn.support.progress import showing_progress


@click.command()
@click.argument("spec", type=PATH)
@click.option(
    "--up-to",
    type=click.IntRange(min=1),
    metavar="N",
    help="The most failures at once (default: the spec's `failures at most`, or 1).",
)
@click.option("--no-traces", is_flag=True, help="List the sets without their traces.")
@table_option
@json_option
@limit_options
@job_options
def command(
    spec: Path,
    up_to: int | None,
    no_traces: bool,
    table: Path | None,
    as_json: bool,
    limits: Limits,
    workers: Workers,
) -> int:
    """Find the equipment failures that lead to a hazard, alone or together.

    Exits with 0 if none does, 1 if one does, and 3 if that is undecided. Limits are for each set.

    \b
    Example:
      cpn faults specs/tehran_faults.spec --up-to 2
    """
    model, _ = load_and_warn(limits, spec, table)  # each trial has the whole of the limits
    with showing_progress() as progress:
        analysis = analyse_faults(model, up_to, limits, workers, progress)
    rate = hazard_rate(analysis)
    if as_json:
        print_json(fault_json(analysis, rate))
    else:
        click.echo("\n".join(fault_lines(analysis, rate, traces=not no_traces)))
    return EXIT_CODES[analysis.verdict]
