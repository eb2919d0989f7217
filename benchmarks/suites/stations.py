"""Importing, deriving and linting real and long stations; and reading sheets against openpyxl."""

import sys
from pathlib import Path

from benchmarks.measure import DATA, cpn, header, once, row, same
from cpn.support.sheets.write import write_sheet
from tests.railways import passing_loops

_OURS = """
import pathlib, sys
from cpn.support.sheets.read import open_book
with open_book(pathlib.Path(sys.argv[1]), "time".__eq__) as book:
    print(sum(1 for _ in book.sheets[0].rows))
"""
_PEERS = {
    ".csv": "import csv, sys; print(sum(1 for _ in csv.reader(open(sys.argv[1]))))",
    ".xlsx": "import openpyxl, sys\n"
    "print(sum(1 for _ in openpyxl.load_workbook(sys.argv[1], read_only=True).active.values))",
}


def run(scratch: Path) -> None:
    line = scratch / "300_loops.rail"
    line.write_text(passing_loops(300))
    stations: dict[str, list[object]] = {"300 passing loops": [line]}
    if DATA.is_dir():
        full = DATA / "swtbahn" / "full"
        stations["Arna"] = [DATA / "railml" / "arna.railml"]
        stations["SWTbahn full"] = [
            full / "config.bahn",
            "--table",
            full / "interlocking_table.yml",
        ]
    header("station", "derived routes", "convert s", "routes s", "lint s")
    for name, source in stations.items():
        converted = cpn("convert", *source, scratch / "plan.rail")
        derived = cpn("routes", scratch / "plan.rail", "-o", scratch / "whole.rail", "--json")
        linted = cpn("lint", scratch / "whole.rail", "--json")
        same(name, len(derived.json["routes"]), linted.json["routes"])
        row(
            name, linted.json["routes"], *(f"{r.seconds:.2f}" for r in (converted, derived, linted))
        )
    print()
    header("sheet of 8 columns", "rows", "csv module or openpyxl s", "cpn s", "ratio", "cpn MB")
    for suffix, count in ((".csv", 1_000_000), (".xlsx", 50_000)):
        path = scratch / f"log{suffix}"
        rows = ([n, "T1", 41.5, 3.2, 77, 5.5, 0.35, 1] for n in range(count))
        write_sheet(path, [["time", *"abcdefg"], *rows])
        ours, peer = (once(sys.executable, "-c", code, path) for code in (_OURS, _PEERS[suffix]))
        same(suffix, ours.output, peer.output)
        figures = f"{peer.seconds:.2f}", f"{ours.seconds:.2f}", f"{peer.seconds / ours.seconds:.1f}"
        row(suffix, count, *figures, ours.peak_bytes // 2**20)
