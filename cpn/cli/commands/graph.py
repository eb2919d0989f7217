from dataclasses import replace
from pathlib import Path

import click

from cpn.cli.loading import load_within
from cpn.cli.options import OUTPUT, PATH, json_option, limit_options, print_json, threads_option
from cpn.cli.table_options import print_notes, table_option
from cpn.console.graph import Excerpt, graph_json, graph_text
from cpn.console.graph_picture import graph_svg
from cpn.engines.explicit.explorer import explore
from cpn.errors import InputError, Location
from cpn.support.files import refuse_to_overwrite, write_text
from cpn.support.limits import Limits
from cpn.support.markup import require_svg_name
from cpn.support.progress import showing_progress

_STATES = 200_000  # explored unless --max-states says otherwise


@click.command()
@click.argument("model", type=PATH)
@table_option
@click.option(
    "--node",
    type=click.IntRange(1),
    metavar="N",
    help="Show its marking, and a shortest way to it.",
)
@click.option(
    "--first",
    type=click.IntRange(1, 1000),
    default=40,
    metavar="N",
    help="Nodes to show (default: 40).",
)
@click.option("-o", "--output", type=OUTPUT, help="Draw the graph in this SVG file.")
@json_option
@limit_options
@threads_option
def command(
    model: Path,
    table: Path | None,
    node: int | None,
    first: int,
    output: Path | None,
    as_json: bool,
    limits: Limits,
    threads: int | None,
) -> int:
    """List or draw a reachability graph, or look at one of its nodes.

    MODEL is a spec or a net file. Exits with 3 if the state space is partial.

    \b
    Example:
      cpn graph specs/terminus_one_train.spec -o graph.svg
    """
    require_svg_name(output)
    loaded, limits = load_within(limits, model, table)
    print_notes(loaded.notes)
    refuse_to_overwrite(output)
    limits = replace(limits, states=limits.states or _STATES + 2 * (node or 0))
    with showing_progress() as progress:
        space = explore(loaded.net, limits, threads=threads, progress=progress)
    if space.stop:
        warning = f"the state space is partial, so more arcs may come in: {space.stop.message}"
        click.echo(f"warning: {warning}", err=True)
    if node and node > space.states:
        if space.full:
            hint = f"The nodes run from 1 to {space.states}."
            raise InputError(f"there is no node {node}", Location(str(model)), hint)
        click.echo(f"node {node} was not reached", err=True)
        return 3
    excerpt = Excerpt(loaded, space, first, node - 1 if node else None)
    if output:
        write_text(output, graph_svg(excerpt))
    if as_json:
        print_json(graph_json(excerpt))
    elif node or not output:
        click.echo("\n".join(graph_text(excerpt)))
    if first < space.states and (output or not node):
        click.echo(
            f"Only the first {first} of {space.states:,} nodes are shown; see --first.", err=True
        )
    return 0 if space.full else 3
