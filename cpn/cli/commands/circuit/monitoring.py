"""The subcommands about the monitor."""

from collections import deque
from contextlib import closing
from itertools import chain
from pathlib import Path

import click

from cpn.cli.commands.circuit.shared import (
    SHEETS,
    check_suffix,
    print_lines,
    profile_option,
    seed_option,
)
from cpn.cli.options import PATH, json_option, print_json
from cpn.equipment.track_circuit import accuracy as accuracy_study
from cpn.equipment.track_circuit import model_view as view
from cpn.equipment.track_circuit.episodes import Episodes
from cpn.equipment.track_circuit.log.read import open_log
from cpn.equipment.track_circuit.monitor import SHOWN_FREE, UNKNOWN, Monitor
from cpn.equipment.track_circuit.monitor_view import (
    ROW_TITLES,
    monitor_json,
    monitor_lines,
    verdict_rows,
)
from cpn.equipment.track_circuit.profile import BUILT_IN, DEFAULT, built_in_text, read_profile
from cpn.support.sheets.write import write_sheet
from cpn.support.text import aligned


@click.command()
@click.argument("path", metavar="LOG", type=PATH)
@profile_option
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="TITLE=NAME",
    help="Say what a column is, or ignore it.",
)
@click.option("--sheet", default="", metavar="PART", help="Read only these sheets or ranges.")
@click.option("--all", "every", is_flag=True, help="List every episode, healthy ones too.")
@json_option
@click.option("-o", "--output", type=PATH, help="Write each row's verdict to a .csv or .xlsx.")
def monitor(
    path: Path,
    limits: str,
    columns: tuple[str, ...],
    sheet: str,
    every: bool,
    as_json: bool,
    output: Path | None,
) -> int:
    """Find faults and wrong indications in a log of measurements.

    LOG is a CSV file or a workbook, with columns such as time, circuit, train, supply_v, rail_v and
    relay_a; `cpn circuit limits` names all measurements. Exits with 1 if a track was occupied but
    shown free, and otherwise with 3 if a state is unknown.

    \b
    Example:
      cpn circuit monitor examples/equipment/circuits.csv
    """
    if output:
        check_suffix(output, SHEETS)
    if not all("=" in text for text in columns):
        raise click.BadParameter('write it like "U3 (mV)=rail_v"', param_hint="--column")
    given = {title: name.strip() for title, _, name in (text.rpartition("=") for text in columns)}
    profile = read_profile(limits)
    with open_log(path, profile, given, sheet) as log, closing(Episodes()) as episodes:
        judged = episodes.follow(Monitor(profile), log.batches())
        if output:
            rows = chain.from_iterable(verdict_rows(*pair) for pair in judged)
            write_sheet(output, chain([ROW_TITLES], rows))
        else:
            deque(judged, maxlen=0)
        if as_json:
            print_lines(monitor_json(log, episodes))
        else:
            print_lines(monitor_lines(log, episodes, profile, every))
    return 1 if episodes.rows[SHOWN_FREE] else 3 if episodes.rows[UNKNOWN] else 0


@click.command("limits")
@click.argument("name", type=click.Choice(BUILT_IN), default=DEFAULT)
def print_limits(name: str) -> int:
    """Print a built-in profile of limits, to edit.

    \b
    Example:
      cpn circuit limits tehran > mine.toml
    """
    click.echo(built_in_text(name), nl=False)
    return 0


@click.command()
@profile_option
@json_option
@click.option("-o", "--output", type=PATH, help="Also write the net to a .net or .cpn file.")
def check(limits: str, as_json: bool, output: Path | None) -> int:
    """Model-check the monitor's own net.

    \b
    Example:
      cpn circuit check --profile tehran
    """
    from cpn.equipment.track_circuit.monitor_checks import check_monitor
    from cpn.export import write_net

    net = Monitor(read_profile(limits)).net
    if output:
        write_net(net, output)
    results = [(outcome.verdict, text, states) for text, outcome, states in check_monitor(net)]
    if as_json:
        keys = ("verdict", "name", "states")
        print_json({"checks": [dict(zip(keys, result, strict=True)) for result in results]})
    else:
        click.echo(f"{net.name}: {len(net.places)} places, {len(net.transitions)} transitions")
        rows = [(verdict, text, f"{states:,}") for verdict, text, states in results]
        print_lines(aligned([("verdict", "check", "states"), *rows], "<<>"))
    verdicts = {verdict for verdict, _, _ in results}
    return 1 if "fails" in verdicts else 3 if "unknown" in verdicts else 0


@click.command()
@click.option(
    "--cases", type=click.IntRange(1, 100_000), default=1000, metavar="N", help="Default: 1000."
)
@seed_option
@profile_option
@json_option
def accuracy(cases: int, seed: int, limits: str, as_json: bool) -> int:
    """Score the monitor on simulated faults.

    \b
    Example:
      cpn circuit accuracy --cases 200
    """
    scores = accuracy_study.study(Monitor(read_profile(limits)), cases, seed)
    if as_json:
        print_json(scores)
    else:
        click.echo(f"Simulated cases with one to four faults, seed {seed}")
        print_lines(aligned(view.accuracy_rows(scores), "<>>>>"))
    return 0
