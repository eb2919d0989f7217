"""Threads, memory and the cost of a report (without fairness), as models grow.

"More B" is what a state costs beyond its packed form: the peak, less that of a run cut off at
100,000 states, over the number of states.
"""

from pathlib import Path

from benchmarks.measure import cpn, header, row, same
from benchmarks.models import contest_nets, metro_ring
from cpn.engines.explicit.explorer import explore
from cpn.engines.explicit.kernel.store import PackedStore
from cpn.model import load
from cpn.support.limits import Limits


def run(scratch: Path) -> None:
    rings = [metro_ring(scratch, blocks, 6) for blocks in (33, 47, 68)]
    models = [*rings, *contest_nets(2 * 10**6, 3 * 10**6), *contest_nets(10**7)]
    header(
        "model", "states", "count s", "1 thread / all", "packed B", "more B", "report s", "/ count"
    )
    for model in models:
        count = cpn("report", "--engine=explorer", "--count", "--json", model)
        alone = cpn("report", "--engine=explorer", "--count", "--json", "--threads=1", model)
        report = cpn("report", "--engine=explorer", "--no-fairness", "--json", model)
        start = cpn("report", "--engine=explorer", "--count", "--json", "--max-states=100k", model)
        same(model.stem, *((r.json["nodes"], r.json["arcs"]) for r in (count, alone, report)))
        states, packed = count.json["nodes"], _packed_bytes(model)
        row(
            model.stem,
            states,
            f"{count.seconds:.2f}",
            f"{alone.seconds / count.seconds:.2f}",
            packed,
            f"{(count.peak_bytes - start.peak_bytes) / states - packed:.0f}",
            f"{report.seconds:.2f}",
            f"{report.seconds / count.seconds:.1f}",
        )
    checked = cpn("verify", "--json", "--engine=explorer", rings[-1])
    verdict = checked.json["checks"][0]["verdict"]
    print(
        f"\n`no collision` on {rings[-1].stem} {verdict} after {checked.json['states']:,} states, "
        f"{checked.seconds:.1f} s and {checked.peak_bytes / 2**30:.1f} GB."
    )


def _packed_bytes(model: Path) -> int:
    store = explore(load(model).net, Limits(states=10**7), arcs=False, engine="kernel").store
    assert isinstance(store, PackedStore)
    return store.state_bytes
