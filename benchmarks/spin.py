"""SPIN as a peer: the same unfolded net as Promela, with one d_step for each event."""

import re
import subprocess
from collections.abc import Collection
from pathlib import Path

from benchmarks.measure import Run, best
from cpn.engines.explicit.explorer import explore
from cpn.engines.unfold.flat import FlatNet
from cpn.engines.unfold.unfolder import unfold
from cpn.net.model import Net


def promela(flat: FlatNet, highest: list[int]) -> str:
    """Each field is as narrow as its highest value allows, so SPIN hashes few bytes."""
    if len({transition.priority for transition in flat.net.transitions}) > 1:
        raise ValueError("priorities are not translated")
    if any(event.decisions for event in flat.events):
        raise ValueError("decision diagrams are not translated")
    lines = [
        f"unsigned f{number} : {max(1, most.bit_length())} = {field.initial};"
        for number, (field, most) in enumerate(zip(flat.fields, highest, strict=True))
    ]
    lines += ["active proctype net() {", "end: do"]
    for event in flat.events:
        tests = [_test(f"f{field}", allowed) for field, allowed in event.tests.items()]
        effects = [f"f{field} = {value}" for field, value in event.sets.items()]
        effects += [f"f{field} = f{field} + ({change})" for field, change in event.adds.items()]
        lines.append(
            f":: d_step {{ {' && '.join(tests) or 'true'} -> {'; '.join(effects) or 'skip'} }}"
        )
    # SPIN leaves a variable that is never read out of the state, which would merge states.
    everything = " + ".join(f"f{number}" for number in range(len(flat.fields)))
    return "\n".join([*lines, f":: d_step {{ false && {everything} > 0 -> skip }}", "od }", ""])


def _test(name: str, allowed: Collection[int]) -> str:
    if isinstance(allowed, range):
        return f"{name} >= {allowed.start}" if allowed.start else f"{name} < {allowed.stop}"
    values = sorted(allowed)
    if len(values) > 2 and values[-1] - values[0] == len(values) - 1:
        return f"{name} >= {values[0]} && {name} <= {values[-1]}"
    return f"({' || '.join(f'{name} == {value}' for value in values)})"


def spin(net: Net, folder: Path) -> tuple[Run, int, int]:
    """The faster of SPIN's depth-first and breadth-first searches, with its states and transitions.

    It is told the bounds and the number of states, and its compile time is left out.
    """
    flat, space = unfold(net), explore(net, arcs=False)
    bounds, states = space.store.bounds(), space.states
    del space
    highest = [
        len(f.colours) - 1
        if f.register
        else dict(bounds[f.place].upper_multiset).get(f.colours[0], 0)
        for f in flat.fields
    ]
    (folder / "net.pml").write_text(promela(flat, highest))
    subprocess.run(["spin", "-a", "net.pml"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    results: list[tuple[Run, int, int]] = []
    for search in (["-DBFS"], []):
        flags = ["-O2", "-DNOREDUCE", "-DSAFETY", "-DMEMLIM=16000", *search]
        subprocess.run(["cc", "-w", *flags, "-o", "pan", "pan.c"], cwd=folder, check=True)
        depth, table = f"-m{states + 10}", f"-w{states.bit_length() + 1}"
        # The second search is stopped once it has lost.
        patience = ["timeout", f"{results[0][0].seconds:.2f}"] if results else []
        run = best(*patience, "./pan", "-n", "-E", depth, table, cwd=folder)
        if run.code == 0 and "Search not completed" not in run.output:
            results.append((run, _figure(run, "states, stored"), _figure(run, "transitions")))
    return min(results)


def as_spin_prints(states: int, arcs: int) -> list[int]:
    """It counts reaching the initial state as a transition, and rounds to eight digits."""
    return [round(float(f"{figure:.8g}")) for figure in (states, arcs + 1)]


def _figure(run: Run, label: str) -> int:
    found = re.search(rf"([\d.e+]+) {label}", run.output)
    if not found:
        raise SystemExit(f"SPIN printed no {label}:\n{run.output}")
    return round(float(found[1]))
