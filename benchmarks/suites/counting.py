"""`cpn report --count` against SPIN, on nets above a million states."""

import shutil
from pathlib import Path

from benchmarks.measure import cpn, header, row, same
from benchmarks.models import CBTC, contest_nets, metro_ring
from benchmarks.spin import as_spin_prints, spin
from cpn.model import load


def run(scratch: Path) -> None:
    rings = [metro_ring(scratch, 50, trains) for trains in (5, 6)]
    against_spin([CBTC, *rings, *contest_nets(10**6, 10**7)], scratch)


def against_spin(models: list[Path], scratch: Path) -> None:
    if not shutil.which("spin"):
        print("SPIN is not installed (on Debian: apt-get install spin).")
        return
    header("model", "states", "SPIN s", "cpn s", "ratio", "1 thread s", "ratio", "M states/s")
    for model in models:
        theirs, *counts = spin(load(model).net, scratch)
        ours = cpn("report", "--engine=explorer", "--count", "--json", model)
        alone = cpn("report", "--engine=explorer", "--count", "--json", "--threads=1", model)
        same(
            model.stem,
            (ours.json["nodes"], ours.json["arcs"]),
            (alone.json["nodes"], alone.json["arcs"]),
        )
        same(model.stem, counts, as_spin_prints(ours.json["nodes"], ours.json["arcs"]))
        row(
            model.stem,
            counts[0],
            f"{theirs.seconds:.1f}",
            f"{ours.seconds:.2f}",
            f"{theirs.seconds / ours.seconds:.1f}",
            f"{alone.seconds:.2f}",
            f"{theirs.seconds / alone.seconds:.1f}",
            f"{counts[0] / ours.seconds / 1e6:.1f}",
        )
