from pathlib import Path
from typing import Literal

import click

from cpn.cli.job_options import job_options
from cpn.cli.loading import load_and_warn
from cpn.cli.options import EXIT_CODES, PATH, json_option, limit_options, print_json
from cpn.cli.table_options import table_option
from cpn.jobs import Workers
from cpn.studies.sweep import view as views
from cpn.studies.sweep.omissions import sweep_omissions
from cpn.studies.sweep.traffic import sweep_traffic
from cpn.support.limits import Limits
from cpn.support.progress import showing_progress


@click.command()
@click.argument("spec", type=PATH)
@click.option(
    "--trains",
    "ranges",
    multiple=True,
    metavar="[WHERE=]RANGE",
    help="Counts to try, such as 1..8 or y1=0..4. WHERE is a yard, a colour or `berths`.",
)
@click.option(
    "--drop",
    type=click.Choice(["rules", "table", "all"]),
    help="Leave out each of these in turn, to see what it protects.",
)
@table_option
@json_option
@limit_options
@job_options
def command(
    spec: Path,
    ranges: tuple[str, ...],
    drop: Literal["rules", "table", "all"] | None,
    table: Path | None,
    as_json: bool,
    limits: Limits,
    workers: Workers,
) -> int:
    """Find the most traffic that a railway carries, or what each rule is for.

    Exits with 0 if all checks hold with all traffic, 1 if one fails, and 3 if one is undecided.

    \b
    Examples:
      cpn sweep specs/tehran_7_trains.spec
      cpn sweep specs/two_stations.spec --drop rules
    """
    model, _ = load_and_warn(limits, spec, table)  # each trial has the whole of the limits
    with showing_progress() as progress:
        if drop:
            dropped = sweep_omissions(model, drop, ranges, limits, workers, progress)
            verdict, lines = dropped.verdict, views.omission_lines(dropped)
            document = views.omission_json(dropped)
        else:
            swept = sweep_traffic(model, ranges, limits, workers, progress)
            verdict, lines = swept.verdict, views.traffic_lines(swept)
            document = views.traffic_json(swept)
    if as_json:
        print_json(document)
    else:
        click.echo("\n".join(lines))
    return EXIT_CODES[verdict]
