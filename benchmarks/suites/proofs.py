"""`cpn verify` on railways far too large to explore, with any number of trains."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import DATA, cpn, header, row
from cpn.model import load
from cpn.rail.actions import HAZARDS
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.layout.write import show_layout
from cpn.rail.stations.derived import with_derived_table
from cpn.rail.stations.read import read_station
from tests.railways import passing_loops

LOOPS = 30


def run(scratch: Path) -> None:
    header("railway", "routes", *(f"no {hazard}" for hazard in HAZARDS[:3]), "s", "MB")
    for number, (name, layout, traffic, expected) in enumerate((*_lines(), *_stations())):
        spec = scratch / f"proof{number}.spec"
        spec.with_suffix(".rail").write_text(layout, "utf-8")
        checks = "".join(f"check no {hazard}\n" for hazard in HAZARDS[:3])
        spec.write_text(f'use "{spec.stem}.rail"\n{traffic}\n{checks}', "utf-8")
        ran = cpn("verify", "--json", spec)
        verdicts = [check["verdict"] for check in ran.json["checks"]]
        if "unknown" in verdicts or verdicts != (expected or verdicts):
            raise SystemExit(f"{name}: the verdicts are {verdicts}")
        railway = load(spec).railway
        assert railway
        cells = [
            f"fails after {len(check['trace'])} steps" if check["trace"] else check["verdict"]
            for check in ran.json["checks"]
        ]
        row(name, len(railway.table), *cells, f"{ran.seconds:.1f}", ran.peak_bytes >> 20)


_Case = tuple[str, str, str, list[str] | None]


def _lines() -> Iterator[_Case]:
    line, traffic, n = passing_loops(LOOPS), f"arrivals local at L0, L{LOOPS}", LOOPS // 2
    yield f"{LOOPS} passing loops", line, traffic, ["holds"] * 3
    spoiled = line.replace(f"tracks W{n}, M{n};", f"tracks W{n};")
    yield "the same, one platform track left out", spoiled, traffic, ["fails", "holds", "holds"]


def _stations() -> Iterator[_Case]:
    if not DATA.is_dir():
        return
    for name in ("eidsvoll", "arna"):
        layout = with_derived_table(read_station(DATA / "railml" / f"{name}.railml"))
        entries = ", ".join(f'"{section}"' for section in layout.open)
        yield f"{name.title()}, derived table", show_layout(layout), f"arrivals at {entries}", None
    for name in ("lite", "full"):
        folder = DATA / "swtbahn" / name
        layout = read_station(folder / "config.bahn", folder / "interlocking_table.yml").layout
        plan, text = TrackPlan(layout), show_layout(layout)
        blocks = [group for group in plan.groups if group not in ("loops", "yards")]
        for which, chosen in (("any", blocks), ("any signalled", _signalled(plan, blocks))):
            traffic = f"trains anywhere in {', '.join(chosen)}"
            yield f"SWTbahn {name}, trains in {which} block", text, traffic, None


def _signalled(plan: TrackPlan, blocks: list[str]) -> list[str]:
    """Those that no train can leave without passing a signal."""
    return [
        block
        for block in blocks
        if all(
            end in plan.signal_at or set(plan.neighbours(end)) <= set(plan.groups[block])
            for section in plan.groups[block]
            for end in plan.ends(section)
        )
    ]
