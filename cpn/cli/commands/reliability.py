from pathlib import Path

import click

from cpn.cli.options import OUTPUT, json_option, print_json
from cpn.equipment.fault_tree.read import BUILT_IN, parse_hours, read_fault_tree
from cpn.equipment.fault_tree.reliability import Reliability
from cpn.equipment.fault_tree.view import reliability_chart, reliability_json, reliability_lines
from cpn.support.plot import write_charts


@click.command()
@click.argument("tree")
@click.option(
    "--at",
    default="3 years",
    metavar="TIME",
    help="When to rank cut sets and parts, such as 10y or 5000h (default: 3 years).",
)
@json_option
@click.option("-o", "--output", type=OUTPUT, help="Also write a plot to this SVG file.")
def command(tree: str, at: str, as_json: bool, output: Path | None) -> int:
    """Solve a fault tree: life, minimal cut sets and importance.

    TREE is a file, or ti21m for the built-in TI21-M track circuit.

    \b
    Example:
      cpn reliability ti21m -o ti21m.svg
    """
    if not (hours := parse_hours(at)):
        raise click.BadParameter(f"{at!r} is not a time like 10y or 5000h", param_hint="--at")
    reliability = Reliability(read_fault_tree(BUILT_IN.get(tree.lower(), Path(tree))))
    if output:
        write_charts(output, [reliability_chart(reliability, hours)])
    if as_json:
        print_json(reliability_json(reliability, hours))
    else:
        click.echo("\n".join(reliability_lines(reliability, hours)))
    return 0
