"""Our saturation against OxiDD's binary diagrams, given the same order and the true bounds."""

import subprocess
import sys
import time
from pathlib import Path

from benchmarks.measure import DATA, header, row, same
from cpn.engines.symbolic.ordering.candidates import candidate_orders
from cpn.engines.symbolic.race import reachable_states
from cpn.engines.symbolic.space import SymbolicSpace
from cpn.engines.unfold.flat import FlatNet
from cpn.engines.unfold.unfolder import unfold
from cpn.model import load
from cpn.support.budget import Budget

NETS = [
    *("FMS-PT-00020", "Kanban-PT-00020", "MAPK-PT-00020", "Philosophers-PT-000050"),
    *("Railroad-PT-020", "SmartHome-PT-06"),
]
_PATIENCE = 20


def run(scratch: Path) -> None:
    if not DATA.is_dir():
        return
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--target",
        scratch,
        "oxidd==0.13.0",
    ]
    subprocess.run(install, check=True, capture_output=True)
    sys.path.insert(0, str(scratch))
    header("net", "OxiDD s", "cpn s", "ratio")
    for name in NETS:
        flat = unfold(load(DATA / "mcc-large" / name / "model.pnml").net)
        order = reachable_states(
            flat, candidate_orders(flat, (), bool), Budget(), 1, bool
        ).forest.relations.order
        started = time.perf_counter()
        space = SymbolicSpace(reachable_states(flat, iter([tuple(order)]), Budget(), 1, bool))
        ours, started = time.perf_counter() - started, time.perf_counter()
        states = _chained(flat, order[::-1], [bound.upper for bound in space.bounds()])
        theirs, over = time.perf_counter() - started, "" if states else "over "
        same(name, states or space.states, space.states)
        row(name, f"{over}{theirs:.2f}", f"{ours:.2f}", f"{over}{theirs / ours:.0f}")


def _chained(flat: FlatNet, order: list[int], bounds: list[int]) -> int | None:
    """It has no saturation, so the events are applied in turn, from the bottom up."""
    from oxidd.bdd import BDDFunction, BDDManager
    from oxidd.util import BooleanOperator

    manager, deadline = BDDManager(100_000_000, 10_000_000, 1), time.perf_counter() + _PATIENCE
    most = {field: bounds[flat.fields[field].place] for field in order}
    # Each bit is followed by its value after a step.
    bits = {f: manager.add_vars(2 * max(1, most[f].bit_length()))[::2][::-1] for f in order}

    def equals(field: int, value: int, after: int = 0) -> BDDFunction:
        cube = manager.true()
        for power, bit in enumerate(bits[field]):
            cube &= (manager.var if value >> power & 1 else manager.not_var)(bit + after)
        return cube

    steps = []
    for event in sorted(flat.events, key=lambda e: -min(map(order.index, {*e.tests, *e.adds}))):
        relation, changed = manager.true(), manager.true()
        for field in {*event.tests, *event.adds}:
            ways, more = manager.false(), event.adds.get(field, 0)
            for value in range(most[field] + 1):
                if value in event.tests.get(field, [value]) and 0 <= value + more <= most[field]:
                    ways |= equals(field, value) & equals(field, value + more, 1)
            relation, changed = relation & ways, changed & equals(field, -1)
        back = [(bit + 1, manager.var(bit)) for f in {*event.tests, *event.adds} for bit in bits[f]]
        steps.append((relation, changed, BDDFunction.make_substitution(back)))
    reached, before = manager.true(), None
    for field in order:
        reached &= equals(field, flat.fields[field].initial)
    while reached != before:
        before = reached
        for relation, changed, back in steps:
            if time.perf_counter() > deadline:
                return None
            reached |= reached.apply_exists(BooleanOperator.AND, relation, changed).substitute(back)
    return reached.sat_count(manager.num_vars()) >> manager.num_vars() // 2
