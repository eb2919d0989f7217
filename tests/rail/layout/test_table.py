import pytest

from cpn.errors import InputError
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.layout.read import parse_layout, read_layout
from cpn.rail.layout.table import RouteTable
from cpn.rail.tables.findings import disagreements
from cpn.spec.words import RouteName
from tests.railways import passing_loops, shipped

LOOP = """line a - b - main - c - d
block side
switch P in b: normal main, reverse side
switch Q in c: normal main, reverse side
signal S: a -> b
"""


def table_of(text):
    return RouteTable(TrackPlan(parse_layout(text)))


@pytest.mark.parametrize(
    ("row", "middle"),
    [
        ("tracks b, main, c, d", "main"),
        ("tracks d, c, side, b, a", "side"),
        ("tracks side", "side"),
        ("tracks b, c, d; switches P reverse", "side"),
        ("tracks b, main, c, d; switches P reverse, Q reverse", "main"),
    ],
)
def test_of_several_paths_a_route_takes_the_one_that_fits_its_row(row, middle):
    [route] = table_of(f"{LOOP}route S -> d: {row}")
    assert route.sections == ("b", middle, "c", "d")


def test_a_row_that_fits_nothing_still_gets_a_path_through_many_switches():
    table = table_of(passing_loops(40) + "\nroute HW0 -> L40: tracks P7")
    sections = table.find(RouteName("HW0", "L40")).sections
    assert (len(sections), "P7" in sections) == (160, True)


def test_a_balloon_loop_sends_a_train_back_the_way_it_came():
    plan = TrackPlan(parse_layout("line a - b - c - d\nswitch P in b: normal c, reverse d"))
    assert plan.passage("d", "b").finish == plan.end_towards("b", "a")
    assert plan.graph().has_edge(plan.passage("c", "d").finish, plan.end_towards("b", "a"))


def test_a_diamond_keeps_its_two_ways_apart():
    plan = TrackPlan(read_layout(shipped("junction.rail")))
    assert [p.target for p in plan.passages(plan.passage("DJ", "UX").finish)] == ["B1"]


def test_the_printed_table_has_five_errors_and_the_corrected_one_none():
    def found(name):
        return {
            (f.route, f.item, f.kind) for f in disagreements(table_of(shipped(name).read_text()))
        }

    assert found("tehran_line7.rail") == set()
    assert found("tehran_line7_printed.rail") == {
        ("S3 -> F5", "P2", "missing switch"),
        ("S4 -> F9", "P2", "wrong position"),
        ("S8 -> F5", "P1", "wrong position"),
        ("S8 -> F5", "T13", "missing track"),
        ("S8 -> F5", "T7149", "track off the path"),
    }


@pytest.mark.parametrize(
    ("more", "kind"),
    [
        ("signal E: c -> b\nroute S -> E: tracks b, c", "exit faces away"),
        ("route S -> c: tracks b, c", "no exit signal"),
        ("signal E: b -> c\nroute S -> d: tracks b, c, d", "passes a signal"),
    ],
)
def test_a_route_with_the_wrong_signals_is_a_finding(more, kind):
    table = table_of(f"line a - b - c - d\nsignal S: a -> b\n{more}")
    assert [finding.kind for finding in disagreements(table)] == [kind]


@pytest.mark.parametrize("route", ["A -> Z: tracks T, b1, b2", "A -> App: tracks T, b1, b2"])
def test_a_route_round_a_balloon_loop_is_refused_and_not_cut_short(route):
    balloon = """line App - T - b1 - b2 - T
switch P at T: normal b1, reverse b2
open App
signal A: App -> T
signal Z: T -> App
"""
    with pytest.raises(InputError, match="runs over P twice, in both positions"):
        table_of(f"{balloon}route {route}")
