"""`cpn check` on every real station with signals, from its own files."""

from pathlib import Path

from benchmarks.measure import DATA, cpn, header, row, same
from tests.stations import REAL


def run(scratch: Path) -> None:
    if not DATA.is_dir():
        return
    header("station", "switches", "routes", "findings", "hazards", "deadlock", "s", "MB")
    for name, station in REAL.items():
        plan, table = station.files
        ran = cpn("check", plan, *(["--table", table] if table else []), "--json")
        found, deadlock = ran.json, ran.json["deadlock"]
        same(name, deadlock["fewest_trains"], station.fewest)
        fewest = {"holds": "none", "fails": f"{deadlock['fewest_trains']} trains"}
        bad = [check for check in found["checks"] if check["verdict"] != "holds"]
        row(
            name,
            found["switches"],
            f"{found['routes']}{' derived' * found['derived']}",
            len(found["findings"]),
            ", ".join(f"{check['name']} {check['verdict']}" for check in bad) or "none",
            fewest.get(deadlock["verdict"], "unknown"),
            f"{ran.seconds:.1f}",
            ran.peak_bytes // 2**20,
        )
