"""Test sheets, replayed by the direct simulator with and without each entry."""

from dataclasses import replace
from random import Random

import openpyxl
import pytest

from cpn.rail.actions import CancelRoute, Fail, Operate, Recover, ReleaseRoute, SetRoute
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.layout.read import parse_layout, read_layout
from cpn.rail.layout.table import RouteTable
from cpn.rail.tables.entries import each_dropped
from cpn.spec.scenario import Scenario
from cpn.spec.words import Failure
from cpn.studies.testing.search import entry_tests
from cpn.support.budget import Budget
from tests.common import ROOT, seeds
from tests.rail.as_built import built_railway
from tests.rail.simulator import Simulator
from tests.railways import shipped


def replayed(layout, actions):
    """What a tester sees after each step. The whole table is installed, with every circuit."""
    plan = TrackPlan(layout)
    shunts = (Failure("shows occupied", c) for c in plan.circuits if c not in plan.yards)
    simulator = Simulator(replace(layout, rules=()), Scenario(failures=(*shunts,), tester=True))
    world, table = simulator.start, simulator.table
    for action in actions:
        match action:
            case SetRoute(route):
                steps = simulator.set_route(world, table.named(route))
            case CancelRoute(route) | ReleaseRoute(route):
                due = route in world.cleared and (route in world.timing) == isinstance(
                    action, ReleaseRoute
                )
                steps = simulator.cancel(world, table.named(route)) if due else ()
            case Operate(name, worked):
                due = (name in world.worked) != worked
                steps = simulator.operate(world, plan.devices[name]) if due else ()
            case Fail(failure) | Recover(failure):
                failed = world.failed ^ {(failure.kind, failure.item)}
                steps = [(simulator.observe(world, world._replace(failed=failed)), [])]
        if not (steps := list(steps)):
            yield None
            continue
        world = steps[0][0]
        for name, worked in {item for _, kind, item in world.locks if "device" in kind}:
            if (name in world.worked) != worked:
                world = next(simulator.operate(world, plan.devices[name]), [world])[0]
        aspects = [
            (simulator.proceeds(world, s), simulator.is_green(world, s)) for s in layout.signals
        ]
        yield (
            aspects,
            world.reversed,
            world.worked,
            world.cleared,
            world.timing,
            simulator.in_use(world),
        )


def assert_tells(layout):
    tests = list(entry_tests(table := RouteTable(TrackPlan(layout)), Budget()))
    entries = [(row, dropped) for row in table for dropped in each_dropped(row)]
    for test, (row, dropped) in zip(tests, entries, strict=True):
        if actions := [step.action for step in test.steps]:
            fewer = tuple(dropped.rest if r is row.route else r for r in layout.routes)
            whole, without = (
                [*replayed(replace(layout, routes=r), actions)] for r in (layout.routes, fewer)
            )
            assert [seen is not None for seen in whole] == [s.expected.accepted for s in test.steps]
            assert whole[-1] != without[-1], test
    return tests


def test_each_test_of_the_whole_table_tells_its_entry_from_its_absence():
    tests = assert_tells(read_layout(shipped("whole_table.rail")))
    tested = {test.kind for test in tests if test.steps}
    assert tested >= {
        "track",
        "switch",
        "conflict",
        "release",
        "repeats",
        "closes",
        "keys",
        "stays",
    }
    assert tested >= {"direction", "proves", "overlap", "approach"}


@pytest.mark.parametrize("seed", seeds(60, quick=4))
def test_so_do_those_of_random_tables(seed):
    layouts = (built_railway(Random(100 * seed + n))[0] for n in range(100))
    assert any(test.steps for test in assert_tells(next(x for x in layouts if x.routes[1:])))


def test_a_conflict_that_the_tracks_already_give_is_redundant():
    layout = parse_layout("""line A - T - B
signal S: A -> T
signal U: B -> T
signal V: T -> B
signal W: T -> A
route S -> V: tracks T; conflicts U -> W
route U -> W: tracks T; conflicts S -> V""")
    for by_conflicts, status in ((False, "redundant"), (True, "tested")):
        tests = assert_tells(replace(layout, by_conflicts=by_conflicts))
        assert {test.status for test in tests if test.kind == "conflict"} == {status}


def test_the_workbook_and_the_json_have_the_same_steps(cli, tmp_path):
    ran = cli("tests", shipped("junction.rail"), "-o", tmp_path / "t.xlsx", "--json")
    rows = [*openpyxl.load_workbook(tmp_path / "t.xlsx").active.values][2:]
    steps = [step["text"] for test in ran.json["tests"] for step in test["steps"]]
    assert ran.code == 0 and steps and [row[5] for row in rows if row[0]] == steps
    assert cli("tests", shipped("whole_table.rail"), "--max-time", "0.001s").code == 3


def test_the_last_circuit_that_locks_a_switch_is_not_redundant():
    tests = assert_tells(read_layout(ROOT / "examples/accidents/wrong_circuit_mended.rail"))
    assert [test.status for test in tests if test.kind == "locking"] == ["tested"]
