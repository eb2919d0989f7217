"""`cpn circuit monitor` on logs of 20 circuits with every column, beside Python's bare CSV reader.

Readings come from the electrical model with 1% of noise. Trains pass, and some faults come and go.
"""

import sys
from pathlib import Path

import numpy as np

from benchmarks.measure import best, cpn, header, row, same
from cpn.equipment.track_circuit.chain import ElectricalCircuit
from cpn.equipment.track_circuit.measurements import READINGS
from cpn.equipment.track_circuit.simulation import metered, simulate

CIRCUITS = 20
_DISTINCT = 2000  # noisy rows for each situation

_SITUATIONS = [
    *[ElectricalCircuit(180)] * 6,
    *[ElectricalCircuit(180, train=90)] * 3,
    ElectricalCircuit(180, faults={"F1": 0.6, "F5": 0.8}),
]
_READ_ONLY = "import csv, sys; sum(1 for _ in csv.reader(open(sys.argv[1]), delimiter=sys.argv[2]))"


def write_log(path: Path, rows: int, steady_for: int, separator: str) -> None:
    """With semicolons, the numbers have decimal commas."""
    random = np.random.default_rng(1)
    mark = "," if separator == ";" else "."
    lines = []
    for situation in _SITUATIONS:
        readings = simulate(situation, 0, random).readings
        noisy = (metered(readings, 0.01, random).values() for _ in range(_DISTINCT))
        lines.append([separator.join(map(str, values)).replace(".", mark) for values in noisy])
    with path.open("w") as file:
        print("time", "circuit", *READINGS, sep=separator, file=file)
        for second in range(rows // CIRCUITS):
            if second % steady_for == 0:
                now = random.integers(len(lines), size=CIRCUITS).tolist()
            picks = random.integers(_DISTINCT, size=CIRCUITS).tolist()
            for circuit, (situation, pick) in enumerate(zip(now, picks, strict=True)):
                file.write(f"{second}{separator}T{circuit}{separator}{lines[situation][pick]}\n")


def run(scratch: Path) -> None:
    header("log", "rows", "episodes", "seconds", "times csv.reader", "peak MB")
    for title, rows, steady_for, separator in (
        ("steady for a minute", 100_000, 60, ","),
        ("steady for a minute", 1_000_000, 60, ","),
        ("decimal commas", 1_000_000, 60, ";"),
        ("a new situation in every row", 1_000_000, 1, ","),
    ):
        write_log(log := scratch / "log.csv", rows, steady_for, separator)
        bare = best(sys.executable, "-c", _READ_ONLY, log, separator)
        done = cpn("circuit", "monitor", log)
        states = done.output.split("episodes\n")[-1].split("\n\n")[0].replace(",", "").splitlines()
        judged, episodes = (sum(int(line.split()[n]) for line in states) for n in (-2, -1))
        same(title, rows, judged)
        ratio = done.seconds / bare.seconds
        row(title, rows, episodes, f"{done.seconds:.1f}", f"{ratio:.1f}", done.peak_bytes >> 20)
