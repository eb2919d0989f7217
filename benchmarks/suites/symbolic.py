"""State spaces that no listing can finish, with the default engine."""

import csv
from collections.abc import Iterator
from math import comb
from pathlib import Path

from benchmarks.measure import DATA, cpn, header, row, same
from benchmarks.models import metro_ring
from tests.railways import one_way_line

STATIONS = 40


def run(scratch: Path) -> None:
    header("railway", "no deadlock", "method", "s", "MB")
    for name, spec, expected in _railways(scratch):
        ran = cpn("verify", "--json", spec)
        [check] = [check for check in ran.json["checks"] if check["name"] == "no deadlock"]
        same(name, check["verdict"], expected)
        row(name, check["verdict"], check["method"], f"{ran.seconds:.1f}", ran.peak_bytes >> 20)
    print()
    header("model", "report", "states", "s", "MB")
    _report("a ring of 200 blocks, 40 trains", metro_ring(scratch, 200, 40), [comb(200, 40)])
    if DATA.is_dir():
        _report("Eidsvoll", DATA / "derived" / "eidsvoll.spec", [156_586_602, 1_064_960_498], True)
        with (DATA / "mcc-large" / "expected.csv").open() as file:
            for net in (net for net in csv.DictReader(file) if net["states"]):
                model = DATA / "mcc-large" / net["instance"] / "model.pnml"
                _report(net["instance"], model, [int(net["states"]), int(net["arcs"])])


def _report(name: str, model: Path, counts: list[int], whole: bool = False) -> None:
    ran = cpn("report", "--json", model, *([] if whole else ["--count", "--max-time=30"]))
    if full := ran.json["status"] == "full":
        same(name, [ran.json["nodes"], ran.json["arcs"]][: len(counts)], counts)
    kind = ("whole" if whole else "counts") if full else "partial"
    row(name, kind, f"{counts[0]:.1e}", f"{ran.seconds:.1f}", ran.peak_bytes >> 20)


def _railways(scratch: Path) -> Iterator[tuple[str, Path, str]]:
    for trap, expected in ((None, "holds"), (STATIONS // 2, "fails")):
        spec = scratch / f"line{trap}.spec"
        spec.with_suffix(".rail").write_text(one_way_line(STATIONS, trap))
        spec.write_text(f'use "{spec.stem}.rail"\narrivals at L0\ncheck no deadlock\n')
        name = "the same, one loop with no route out" if trap else f"a line of {STATIONS} stations"
        yield name, spec, expected
    if DATA.is_dir():
        yield (
            "two trains on a double line",
            DATA.parent / "faults/railways/two_trains.spec",
            "holds",
        )
        for name in ("eidsvoll", "arna"):
            yield name.title(), DATA / "derived" / f"{name}.spec", "fails"
