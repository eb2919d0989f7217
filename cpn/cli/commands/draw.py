from pathlib import Path

import click

from cpn.cli.options import OUTPUT, PATH
from cpn.errors import InputError, Location
from cpn.formats.registry import reader
from cpn.model import load
from cpn.rail.diagram.drawing import WIDTH, draw
from cpn.rail.diagram.svg import svg
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.stations.read import read_station
from cpn.support.files import write_text
from cpn.support.markup import require_svg_name


@click.command()
@click.argument("layout", type=PATH)
@click.option("-o", "--output", type=OUTPUT, help="Write to this SVG file, not to standard output.")
@click.option(
    "--width",
    type=click.IntRange(500, 10**7),
    default=WIDTH,
    metavar="PIXELS",
    help=f"Cut a wider diagram into strips (default: {WIDTH}).",
)
@click.option("--failure", is_flag=True, help="Show where the first failing check of a spec ends.")
def command(layout: Path, output: Path | None, width: int, failure: bool) -> int:
    """Draw the track diagram of a layout, or of the one that a spec uses.

    \b
    Example:
      cpn draw layouts/tehran_line7.rail -o plan.svg
    """
    require_svg_name(output)
    if failure:
        picture = _failure(layout)
    else:
        plan = _plan(layout)
        picture = svg(draw(plan, width), plan.layout.name)
    if output:
        write_text(output, picture)
    else:
        click.echo(picture.encode(), nl=False)  # as bytes, since SVG is UTF-8 in any locale
    return 0


def _plan(path: Path) -> TrackPlan:
    if reader(path, "plan"):
        # Not compiled, so that a plan can be looked at while its routes are still wrong.
        return TrackPlan(read_station(path).layout)
    if railway := load(path).railway:
        return railway.plan
    hint = "Give a layout. To draw a net's states, use cpn graph."
    raise InputError("a net has no track to draw", Location(str(path)), hint)


def _failure(spec: Path) -> str:
    from cpn.rail.diagram.scene import Stage
    from cpn.verification.verify import verify

    model = load(spec)
    results = verify(model, survey="none").results if model.railway and model.checks else ()
    for result in (result for result in results if result.verdict == "fails"):
        if model.railway and (trace := result.outcome.trace) is not None:
            stuck = (
                [each.train.section for each in result.deadlock.stuck] if result.deadlock else []
            )
            step, before = (trace.steps[-1], trace.markings[-2]) if trace.steps else (None, None)
            stage = Stage(model.railway)
            return stage.svg(stage.scene(trace.final, step, before, stuck))
    hint = "Give a spec for a railway, with a check that fails."
    raise InputError("there is no failing trace to draw", Location(str(spec)), hint)
