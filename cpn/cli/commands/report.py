from pathlib import Path

import click

from cpn.cli.options import OUTPUT, PATH, json_option, json_text, limit_options, threads_option
from cpn.cli.table_options import print_notes, table_option
from cpn.engines.explicit.analysis.report import make_report
from cpn.engines.explicit.explorer import ENGINES, explore
from cpn.model import load
from cpn.reports import state_space as view
from cpn.support.files import refuse_to_overwrite, write_text
from cpn.support.limits import Limits
from cpn.support.progress import showing_progress


@click.command()
@click.argument("model", type=PATH)
@table_option
@click.option("--count", is_flag=True, help="Count nodes and arcs only.")
@click.option(
    "--fairness/--no-fairness",
    default=None,
    help="Classify transitions by fairness (default: unless the graph is large).",
)
@json_option
@click.option("-o", "--output", type=OUTPUT, help="Write to this file instead.")
@limit_options
@click.option("--engine", type=click.Choice(ENGINES), default="auto", help="Default: auto.")
@threads_option
def command(
    model: Path,
    table: Path | None,
    count: bool,
    fairness: bool | None,
    as_json: bool,
    output: Path | None,
    limits: Limits,
    engine: str,
    threads: int | None,
) -> int:
    """Print a state-space report, as CPN Tools does.

    MODEL is a spec or a net file. Exits with 3 if the state space is partial.

    \b
    Example:
      cpn report specs/two_stations.spec
    """
    loaded = load(model, table)
    print_notes(loaded.notes)
    refuse_to_overwrite(output)
    with showing_progress() as progress:
        space = explore(
            loaded.net, limits, arcs=not count, engine=engine, threads=threads, progress=progress
        )
        if progress and not count:
            progress("analysing", space.states)
        report = None if count else make_report(space, fairness)
    if as_json:
        text = json_text(view.report_json(report) if report else view.count_json(space)) + "\n"
    else:
        text = view.report_text(report, str(model)) if report else view.count_text(space)
    if output:
        write_text(output, text)
    else:
        click.echo(text, nl=False)
    if space.stop:
        click.echo(f"warning: the state space is partial: {space.stop.message}", err=True)
    return 0 if space.full else 3
