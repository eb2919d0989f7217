"""The subcommands about the electrical model."""

import math
from collections.abc import Iterable
from dataclasses import asdict, replace
from itertools import chain
from pathlib import Path
from typing import Any

import click
import numpy as np

from cpn.cli.commands.circuit.shared import (
    SHEETS,
    check_suffix,
    print_lines,
    profile_option,
    seed_option,
)
from cpn.cli.options import OUTPUT, PATH, json_option, print_json
from cpn.equipment.track_circuit import model_view as view
from cpn.equipment.track_circuit import simulation
from cpn.equipment.track_circuit.carriers import CARRIERS
from cpn.equipment.track_circuit.chain import FAULTS, USUAL, ElectricalCircuit
from cpn.equipment.track_circuit.monitor import Monitor
from cpn.equipment.track_circuit.profile import read_profile
from cpn.equipment.track_circuit.rails import Port, along
from cpn.errors import did_you_mean
from cpn.support.plot import write_charts
from cpn.support.sheets.write import write_sheet

_SEVERITY = 0.8


class _Number(click.FloatRange):
    def convert(self, value: Any, param: click.Parameter | None, ctx: Any) -> Any:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail("nan is not a number", param, ctx)
        return number


def _carrier(ctx: click.Context, param: click.Parameter, text: str) -> str:
    for name, hertz in CARRIERS.items():
        if text.upper() in (name, str(hertz)):
            return name
    raise click.BadParameter(", ".join(f"{name} or {hertz}" for name, hertz in CARRIERS.items()))


_METRES = _Number(0, 5000)
_length = click.option(
    "--length", type=_Number(1, 5000), default=200.0, metavar="M", help="In metres (default: 200)."
)
_carrier_option = click.option(
    "--carrier",
    default="F1",
    callback=_carrier,
    metavar="NAME",
    help="F1 to F8, or in Hz (default: F1).",
)


@click.command()
@_length
@click.option("--volts", type=_Number(0, 1000), required=True, metavar="V", help="At the receiver.")
@click.option("--amps", type=_Number(0, 1000), required=True, metavar="A", help="There, in phase.")
@_carrier_option
@json_option
@click.option("-o", "--output", type=OUTPUT, help="Also write a plot to this SVG file.")
def profile(
    length: float, volts: float, amps: float, carrier: str, as_json: bool, output: Path | None
) -> int:
    """Print and plot the voltage and current along the rails.

    \b
    Example:
      cpn circuit profile --length 350 --volts 0.234 --amps 0.235
    """
    receiver, hertz = Port(volts, amps), CARRIERS[carrier]
    if output:
        write_charts(output, view.profile_charts(along(receiver, length, hertz, 100)))
    points = along(receiver, length, hertz, 10)
    if as_json:
        print_json(view.profile_json(points, hertz))
    else:
        print_lines(view.profile_lines(points, hertz))
    return 0


@click.command()
@_length
@_carrier_option
@click.option("--train", type=_METRES, metavar="M", help="Put a train this far from the receiver.")
@click.option(
    "--shunt",
    type=_Number(1e-6, 1e6),
    default=ElectricalCircuit.shunt,
    metavar="OHM",
    help=f"Through its axles (default: {ElectricalCircuit.shunt}).",
)
@click.option("--broken-rail", type=_METRES, metavar="M", help="Break a rail there.")
@click.option(
    "--fault",
    "faults",
    multiple=True,
    metavar="NAME[=S]",
    help=f"F1 to F19, {', '.join(FAULTS[19:])}; severity up to 1 (default: {_SEVERITY}).",
)
@click.option(
    "--noise",
    type=_Number(0, 10),
    default=0.0,
    metavar="N",
    help="Such as 0.02: volts at the receiver, and the meters' relative error.",
)
@seed_option
@click.option("--set", "values", multiple=True, metavar="NAME=X", help="Change a component.")
@click.option("--components", is_flag=True, help="List the components' values instead.")
@click.option(
    "--rows", type=click.IntRange(1), default=10, metavar="N", help="In a log (default: 10)."
)
@profile_option
@json_option
@click.option(
    "-o",
    "--output",
    "outputs",
    type=PATH,
    multiple=True,
    help="Also write a log (.csv, .xlsx) or a plot (.svg).",
)
def simulate(
    length: float,
    carrier: str,
    train: float | None,
    shunt: float,
    broken_rail: float | None,
    faults: tuple[str, ...],
    noise: float,
    seed: int,
    values: tuple[str, ...],
    components: bool,
    rows: int,
    limits: str,
    as_json: bool,
    outputs: tuple[Path, ...],
) -> int:
    """Run a circuit from its keyed transmitter to its relay.

    \b
    Example:
      cpn circuit simulate --fault F1 --fault F5 --noise 0.02 -o log.csv
    """
    parts = replace(USUAL, **_settings("--set", values, asdict(USUAL), _Number(1e-9, 1e6), ""))
    if components:
        if as_json:
            print_json(asdict(parts))
        else:
            print_lines(view.component_lines(parts))
        return 0
    for flag, metres in (("--train", train), ("--broken-rail", broken_rail)):
        if metres is not None and metres > length:
            raise click.BadParameter(f"the circuit is only {length:g} m long", param_hint=flag)
    for output in outputs:
        check_suffix(output, (*SHEETS, ".svg"))
    severities = {} if broken_rail is None else {"F8": 1.0}
    severities |= _settings("--fault", faults, FAULTS, _Number(0, 1, min_open=True), str(_SEVERITY))
    circuit = ElectricalCircuit(length, carrier, train, shunt, severities, broken_rail, parts)
    random = np.random.default_rng(seed)
    run = simulation.simulate(circuit, noise, random)
    (verdict,) = Monitor(read_profile(limits)).verdicts([run.readings])
    for output in outputs:
        if output.suffix.lower() == ".svg":
            write_charts(output, view.simulation_charts(run))
        else:
            write_sheet(output, simulation.logged(run, rows, noise, random))
    if as_json:
        print_json(view.simulation_json(run, verdict))
    else:
        print_lines(view.simulation_lines(run, verdict))
    return 0


def _settings(
    flag: str, texts: Iterable[str], names: Iterable[str], kind: _Number, default: str
) -> dict[str, float]:
    """From NAME=NUMBER, several of which may share one flag with commas between them."""
    known = {name.lower(): name for name in names}
    settings = {}
    for text in chain.from_iterable(text.split(",") for text in texts):
        name, _, number = text.strip().partition("=")
        if name.lower() not in known:
            hint = did_you_mean(name, known.values())
            raise click.BadParameter(f"there is no {name!r}. {hint}".strip(), param_hint=flag)
        try:
            settings[known[name.lower()]] = kind.convert(number or default, None, None)
        except click.BadParameter as error:
            raise click.BadParameter(f"{name}: {error.message}", param_hint=flag) from None
    return settings
