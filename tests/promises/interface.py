"""The public interface as data: flags, the Python API, and the shape of each command's JSON.

At a release, run this file with that release on the path. It prints the record that later versions
are held to, which goes beside it as `release_N.json`.
"""

import contextlib
import inspect
import io
import json
import shlex
from pathlib import Path

import click

import cpn
from cpn.cli import main

STORED = Path(__file__).parent / "version_1"

COMMANDS = [
    "verify station.spec",
    "verify station.spec protocol.spec",
    "verify station.spec --engine sat",
    "verify station.spec --max-states 5",
    "verify station.spec --table routes.csv",
    "verify station.spec --table routes.xlsx",
    "verify protocol.spec --cross-check",
    "verify ring.spec",
    "report station.spec",
    "report protocol.net --max-states 5",
    "report protocol.net --count",
    "graph protocol.net --first 3",
    "lint station.rail",
    "routes station.rail",
    "routes station.rail --diff",
    "simulate protocol.net --replay run.json",
    "faults station.spec --up-to 1",
    "sweep ring.spec --trains 1..2",
    "sweep ring.spec --drop rules",
    "supervise ring.spec",
    "diagnose point_machine.flow --goal Plus_Contr",
    "reliability detection.tree --at 10y",
    "circuit check --profile profile.toml",
    "circuit monitor circuits.csv --profile profile.toml",
    "circuit simulate --train 80",
    "circuit profile --length 350 --volts 0.234 --amps 0.235",
    "circuit accuracy --cases 20 --seed 1",
]

ATTRIBUTES = {
    "Model": "name net",
    "Verification": "verdict states arcs results",
    "StateSpace": "states arcs full marking successors path",
    "Report": "space scc_nodes scc_arcs bounds home_markings dead_markings dead_transitions "
    "live_transitions fairness",
}


def flags(command=main.cli, name="cpn"):
    for parameter in command.params:
        kind = "flag" if getattr(parameter, "is_flag", False) else "value"
        for spelling in (*parameter.opts, *parameter.secondary_opts):
            yield f"{name} {spelling} {kind}"
            yield from (f"{name} {spelling}={c}" for c in getattr(parameter.type, "choices", ()))
    if isinstance(command, click.Group):
        context = click.Context(command)
        for word in command.list_commands(context):
            yield from flags(command.get_command(context, word), f"{name} {word}")


def signatures():
    """For each callable, its parameters: name, kind, and whether it can be left out."""
    methods = ("declare", "place", "transition", "page", "subpage", "build")
    public = {name: getattr(cpn, name) for name in cpn.__all__}
    public = {n: f for n, f in public.items() if n not in (*ATTRIBUTES, "Net")}
    public |= {f"NetBuilder.{name}": getattr(cpn.NetBuilder, name) for name in methods}
    return {
        name: [
            f"{p.name} {p.kind.name} {'needed' if p.default is p.empty else 'optional'}"
            for p in inspect.signature(function).parameters.values()
        ]
        for name, function in public.items()
    }


def keys(value, path=""):
    """The path of every key, with `[]` for the items of a list."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from keys(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from keys(item, f"{path}[]")


def answer(command):
    """The exit code and the JSON."""
    with contextlib.chdir(STORED), contextlib.redirect_stdout(io.StringIO()) as out:
        code = main.run([*shlex.split(command), "--json"])
    return code, json.loads(out.getvalue())


def figures(document):
    """What shows that a stored file was read whole."""
    names = ("verdict", "states", "nodes", "arcs", "status")
    return {n: document[n] for n in names if isinstance(document.get(n), str | int)}


if __name__ == "__main__":
    answers = {command: answer(command) for command in COMMANDS}
    record = {
        "flags": sorted(flags()),
        "signatures": signatures(),
        "commands": {
            command: {"code": code, "figures": figures(found), "keys": sorted(set(keys(found)))}
            for command, (code, found) in answers.items()
        },
    }
    print(json.dumps(record, indent=0, ensure_ascii=False))
