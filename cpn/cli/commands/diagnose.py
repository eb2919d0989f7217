from pathlib import Path

import click

from cpn.cli.loading import load_within
from cpn.cli.options import PATH, json_option, limit_options, print_json, threads_option
from cpn.engines.explicit.explorer import explore_to_analyse
from cpn.equipment.diagnosis.symptoms import diagnose
from cpn.equipment.diagnosis.view import diagnosis_json, diagnosis_text
from cpn.errors import Location
from cpn.support.budget import Budget
from cpn.support.limits import Limits
from cpn.support.progress import showing_progress


@click.command()
@click.argument("path", metavar="NET", type=PATH)
@click.option("--goal", required=True, metavar="PLACE", help="The place that a good run marks.")
@json_option
@limit_options
@threads_option
def command(path: Path, goal: str, as_json: bool, limits: Limits, threads: int | None) -> int:
    """List the ways a run can stop short of its goal, and their causes.

    NET is a net file or a flowchart. Exits with 1 if no run reaches the goal, and with 3 if the
    state space is partial.

    \b
    Example:
      cpn diagnose nets/point_machine.net --goal Plus_Contr
    """
    model, limits = load_within(limits, path)
    net = model.net
    net.place_index(goal, Location(str(path)))
    with showing_progress() as progress:
        budget = Budget(limits, progress)
        with budget.catching_interrupt():
            space = explore_to_analyse(net, budget, threads=threads)
            diagnosis = budget.with_grace().run(lambda: diagnose(space, goal))
    if as_json:
        print_json(diagnosis_json(diagnosis))
    else:
        click.echo(diagnosis_text(diagnosis))
    return {"none": 1, "unknown": 3}.get(diagnosis.nominal, 0)
