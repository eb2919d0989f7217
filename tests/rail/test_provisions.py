"""Each optional part of an interlocking, and what goes wrong without it."""

import subprocess
import sys

import pytest

from cpn.errors import InputError
from cpn.rail.actions import HAZARDS, CancelRoute, Couple, Halt, Move, ReleaseRoute, SetRoute
from cpn.rail.layout.plan import End
from cpn.verification.verify import verify
from tests.railways import after, faults, model_of, shipped

STATION = shipped("crossing_station.rail").read_text()
DEPOT = shipped("depot.rail").read_text()
CROSSING = "train in West\ntrain in East\n"


def without(text, part, instead=""):
    assert part in text
    return text.replace(part, instead)


@pytest.mark.parametrize("name", ["crossing_station.spec", "depot.spec"])
def test_the_shipped_examples_hold(name):
    assert verify(shipped(name)).verdict == "holds"


TWO_WAYS = """line a - b - c - d - e\nblock f\nopen e
switch P in b: normal c, reverse f\nswitch Q in d: normal c, reverse f
signal S: a -> b
route straight: S -> e; tracks b, c, d, e; switches P normal, Q normal
route round: S -> e; tracks b, f, d, e; switches P reverse, Q reverse
"""


def test_named_routes_between_the_same_ends_each_have_their_own_path():
    table = model_of(TWO_WAYS).railway.table
    assert [row.sections[1] for row in table] == ["c", "f"]
    assert faults(TWO_WAYS, "train in a") == {}
    mixed_up = without(TWO_WAYS, "P reverse, Q reverse", "P normal, Q normal")
    assert faults(mixed_up, "train in a") == {
        "misrouting": "Misrouting: round leads into f, not c."
    }
    with pytest.raises(InputError, match="straight, round"):
        model_of(TWO_WAYS, "operator sets S -> e")


THROUGH = """line a - b - c - d\nopen d\nsignal S: a -> b\nsignal M: b -> c
route S -> d: tracks b, c, d; passes M; shows yellow
"""


def test_a_route_must_clear_the_signals_that_it_passes():
    assert faults(THROUGH, "train in a") == {}
    assert "no route starts at M" in faults(without(THROUGH, "passes M;"), "train in a")["deadlock"]


def test_a_passed_signal_is_clear_until_the_train_has_passed_it():
    railway = model_of(THROUGH, "train in a").railway
    steps = SetRoute("S -> d"), Move("train", "a", "b"), Move("train", "b", "c")
    scenes = [railway.snapshot(after(railway, *steps[:n])) for n in range(4)]
    assert [scene.aspects["M"] for scene in scenes] == ["stop", "yellow", "yellow", "stop"]
    assert scenes[3].held_tracks == {"d": "S -> d"}


CROSSOVER = """line a - T1 - b\nline c - T2 - d\nopen b, d
switch P in T1: normal b, reverse T2\nswitch Q in T2: normal c, reverse T1, with P
circuit T: sections T1, T2
signal A: a -> T1\nsignal C: c -> T2
route A -> b: tracks T, b; switches P normal
route A -> d: tracks T, d; switches P reverse
route C -> d: tracks T, d; switches Q normal
"""


def test_several_switches_share_one_track_circuit():
    trains = "train in a\ntrain in c"
    assert faults(CROSSOVER, trains) == {}
    spoiled = without(CROSSOVER, "C -> d: tracks T, d", "C -> d: tracks d")
    assert faults(spoiled, trains)["collision"].startswith("Collision: T is already occupied")
    railway = model_of(CROSSOVER, trains).railway
    marking = after(railway, SetRoute("A -> b"))
    assert railway.why_not(SetRoute("C -> d"), marking) == ["T held by A -> b"]
    marking = after(railway, SetRoute("A -> b"), Move("train", "a", "T1"))
    assert railway.why_not(SetRoute("C -> d"), marking) == ["T occupied"]


def test_a_switch_that_is_not_coupled_is_left_behind():
    found = faults(without(CROSSOVER, ", with P"), "train in a")
    assert found["derailment"] == "Derailment: Q lies normal, against a train from T1."


def test_of_two_ways_through_the_same_circuits_the_switches_choose():
    layout = without(TWO_WAYS, "b, c, d, e", "T, e").replace("b, f, d, e", "T, e")
    table = model_of(layout + "circuit T: sections b, c, d, f").railway.table
    assert [row.sections[1] for row in table] == ["c", "f"]


def test_an_overlap_is_room_for_an_overrun():
    bare = without(STATION, " overlap TE, PE normal;")
    assert faults(STATION, CROSSING + "drivers overrun") == faults(bare, CROSSING) == {}
    assert faults(bare, CROSSING + "drivers overrun") == {
        "collision": "Collision: TE is already occupied (local).",
        "derailment": "Derailment: PE lies reverse, against a train from Main.",
    }


def test_an_overlap_that_is_too_short_does_not_help():
    found = faults(STATION, CROSSING + "drivers overrun 2 sections")
    assert found == {"collision": "Collision: East is already occupied (local)."}


def test_an_overlap_is_shared_with_the_next_route_and_freed_when_the_train_stands():
    railway = model_of(STATION, "train in West\ntrain in Drag").railway
    run = SetRoute("EastIn"), Move("local", "West", "TW"), Move("local", "TW", "Main")
    marking = after(railway, *run)
    scene = railway.snapshot(marking)
    assert (scene.overlaps, scene.held_tracks) == ({"TE": "EastIn"}, {})
    assert scene.held_switches == {"PE": ("EastIn",)}
    assert "TE held as overlap by EastIn" in railway.why_not(SetRoute("WestIn"), marking)
    assert railway.why_not(SetRoute("EastOut"), marking) == []
    stand = Halt("local", railway.plan.end_towards("Main", "TE"))
    assert railway.why_not(SetRoute("WestIn"), after(railway, *run, stand)) == []


SIDING = """line a - b - c\nline siding - k - b\nblock drag\nopen c
switch P in b: normal a, reverse k
signal A: a -> b\nsignal Y: siding -> k
"""


def test_a_flank_switch_turns_a_runaway_away_from_the_route():
    layout = f"""{SIDING}switch K in k: normal drag, reverse b, starts reverse
route A -> c: tracks b, c; switches P normal; flank K normal
rule worst_moment: siding -> k only if route A -> c is set"""
    spec = "train in a\ntrain in siding\nfailure Y passed at stop"
    assert faults(layout, spec).keys().isdisjoint(HAZARDS)
    assert "collision" in faults(without(layout, "; flank K normal"), spec)


def test_a_flank_track_keeps_the_route_from_being_set_past_a_loose_vehicle():
    layout = f"""{SIDING}route A -> c: tracks b, c; switches P normal; flank k
rule worst_moment: k -> b only if train in b"""
    spec = "train in a\ntrain in k heading b"
    assert faults(layout, spec).keys().isdisjoint(HAZARDS)
    assert "collision" in faults(without(layout, "; flank k"), spec)


def test_approach_locking_holds_the_route_for_a_train_that_cannot_stop():
    spec, bare = CROSSING + "drivers brake late", without(STATION, " approach East")
    assert faults(STATION, spec) == faults(bare, CROSSING) == {}
    assert "collision" in faults(bare, spec)
    assert "collision" in faults(without(STATION, "approach East", "approach Drag"), spec)


def test_a_cancelled_route_stays_locked_until_the_train_has_stopped():
    railway = model_of(STATION, CROSSING + "drivers brake late").railway
    run = SetRoute("WestIn"), CancelRoute("WestIn")
    marking = after(railway, *run)
    scene = railway.snapshot(marking)
    assert (scene.approach_locked, scene.aspects["B"]) == (("WestIn",), "stop")
    assert scene.held_switches["PE"] == ("WestIn",)
    assert railway.why_not(ReleaseRoute("WestIn"), marking) == ["a train is still braking for B"]
    stand = Halt("local", railway.plan.end_towards("East", "TE"))
    assert railway.snapshot(after(railway, *run, stand, ReleaseRoute("WestIn"))).routes == {}


def test_a_train_is_called_on_into_an_occupied_platform():
    trains = "train in Neck\ntrain in Platform"
    layout = "\n".join(line for line in DEPOT.splitlines() if "Stable" not in line)
    assert faults(layout, trains) == {}
    assert "Platform occupied" in faults(without(layout, "calling on;"), trains)["deadlock"]
    blind = without(layout, "calling on; tracks Throat, Platform", "tracks Throat")
    assert "collision" in faults(blind, trains)
    railway = model_of(layout, trains).railway
    run = SetRoute("Join"), Move("unit", "Neck", "Throat")
    assert railway.why_not(Move("unit", "Throat", "Platform"), after(railway, *run)) == [
        "Platform occupied"
    ]
    scene = railway.snapshot(after(railway, *run, Couple("unit", "Throat", "Platform")))
    assert ([train.section for train in scene.trains], scene.routes) == (["Platform"], {})


def test_a_shunting_move_runs_at_sight_where_a_track_circuit_has_failed():
    spec = "train in a\nfailure c shows occupied"
    assert "c occupied" in faults(THROUGH, spec)["deadlock"]
    assert faults(without(THROUGH, "shows yellow", "shunting"), spec) == {}


def test_two_shunting_moves_that_meet_stop_short_of_each_other():
    layout = """line a - b - c - d\nsignal A: a -> b\nsignal D: d -> c
route A -> d: shunting; tracks b\nroute D -> a: shunting; tracks c\n"""
    assert list(faults(layout, "train in a\ntrain in d")) == ["deadlock"]


def test_a_train_may_turn_back_only_where_a_signal_protects_the_way_back():
    layout = """line a - b - c - d\nsignal A: a -> b\nsignal C: c -> d\nturnback c
route A -> C: tracks b, c\nopen a\n"""
    spec = "arrivals at a"
    assert "collision" in faults(layout, spec)
    signalled = layout + "signal B: c -> b\nroute B -> a: tracks b, a"
    assert "collision" not in faults(signalled, spec)
    assert faults(signalled, "train in a") == {}
    assert "deadlock" in faults(without(signalled, "turnback c\n"), "train in a")


YARD = """line a - b - y\nyard y: capacity 2\nsignal A: a -> b\nsignal Y: y -> b\nopen a
route A -> y: tracks b, y\nroute Y -> a: tracks b, a
"""


def test_a_yard_receives_trains_up_to_its_capacity_and_turns_them():
    spec = """arrivals at a\ncheck possible count(train in y) = 2
check always count(train in y) < 3\ncheck possible train in a and not train in a heading b"""
    assert verify(model_of(YARD, spec)).verdict == "holds"
    assert list(faults(YARD, "arrivals at a")) == ["deadlock"]
    full = model_of(YARD, "train 2 train in y").railway
    assert full.why_not(SetRoute("A -> y"), full.net.initial) == ["y full"]
    unchecked = without(YARD, "tracks b, y", "tracks b")
    assert faults(unchecked, "arrivals at a")["collision"] == "Collision: the yard y is full."
    assert "no train enters" in faults(without(YARD, ": capacity 2"), "train in a")["deadlock"]


FORK = """line a - b\nblock c\nopen b, c\nswitch P at a: normal b, reverse c\nsignal S: a -> b
route S -> b: tracks b; switches P normal\nroute S -> c: tracks c; switches P reverse
"""


def test_a_switch_that_the_route_does_not_lock_moves_under_a_long_train():
    spec, unlocked = (
        "train in a\noperator sets S -> b, S -> c",
        without(FORK, "; switches P normal"),
    )
    assert faults(FORK, spec + "\nlong trains") == faults(unlocked, spec) == {}
    found = faults(unlocked, spec + "\nlong trains")
    assert found == {"derailment": "Derailment: P moves under the train in a and b."}


def test_a_long_train_is_in_two_sections_but_counts_once():
    spec = """train in a\nlong trains
check possible train in a and train in b\ncheck always count(train in a, b, c) <= 1"""
    model = model_of(FORK, spec)
    assert verify(model).verdict == "holds"
    railway = model.railway
    marking = after(railway, SetRoute("S -> b"), Move("train", "a", "b"))
    assert [(t.heading, t.tail) for t in railway.snapshot(marking).trains] == [(End("b", 1), "a")]
    assert railway.why_not(SetRoute("S -> c"), marking) == ["a train stands on P"]


def test_an_operator_who_works_ahead_of_trains_leaves_far_fewer_states():
    spec = "train in T17 heading T15\ntrain in T12 heading T14\ncheck no deadlock\n"
    spec += "".join(f"check no {hazard}\n" for hazard in HAZARDS)
    model = model_of("tehran_line7.rail", spec + "operator ahead of trains")
    free, ahead = verify(model_of("tehran_line7.rail", spec)), verify(model)
    assert (free.verdict, ahead.verdict) == ("holds", "holds")
    assert ahead.states * 20 < free.states
    assert model.railway.why_not(SetRoute("S3 -> F5"), model.net.initial) == ["no train is at S3"]


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("route EastIn is set", True),
        ("route EastIn is in use", True),
        ("route A -> C is in use at TW", True),
        ("route EastIn is in use at Main", False),
        ("route EastOut is free", True),
        ("train in TW heading Main", True),
        ("train in TW heading West", False),
        ("count(train in TW heading Main) + count(train in East heading TE) = 2", True),
        ("count(train in Main, Loop, East heading TE) < count(train in TW heading Trap)", False),
        ("count(train in Main, Loop, East heading TE) = count(train in TW heading Trap)", True),
    ],
)
def test_conditions_see_routes_and_headings(condition, expected):
    model = model_of(STATION, f"{CROSSING}check always {condition}")
    railway = model.railway
    marking = after(railway, SetRoute("EastIn"), Move("local", "West", "TW"))
    meaning = railway.semantics.of(model.spec.requirements[0].claim.condition)
    assert railway.holds(meaning, marking) == expected


def test_rules_hold_back_routes_and_arrivals():
    rules = """rule room: arrivals at a only if count(train in b, y) < 2 and route Y -> a is free
rule last: route Y -> a only if no train in b"""
    assert faults(YARD + rules, "arrivals at a") == {}
    railway = model_of(YARD + "rule r: route A -> y only if train in a").railway
    assert railway.why_not(SetRoute("A -> y"), railway.net.initial) == [
        "rule r: only if train in a"
    ]


def test_trains_anywhere_covers_every_start_but_keeps_one_train_to_a_group():
    layout = "line a - b - c - d\nstation B: a, b\nsignal S: b -> c\nroute S -> d: tracks c, d\n"
    spec = """trains anywhere in B\ncheck possible train in b heading a
check possible train in a heading b and train in d\ncheck never train in a and train in b"""
    found = verify(model_of(layout + "signal D: d -> c", spec))
    assert found.verdict == "holds"
    assert found.results[0].steps == ("train is put on the track in b, heading for a",)
    assert "collision" in faults(layout + "signal D: d -> c", "trains anywhere in a, b")


NEW_PROVISION = """
import sys
from cpn.rail.provisions.provision import Locks, Provision
from cpn.rail.provisions.registry import PROVISIONS

PROVISIONS.append(Provision("foul", "foul fouling", False, lambda tracks, _: Locks(proved=tracks)))

import cpn
from cpn.cli.main import run

for target in ("again.rail", "table.csv"):
    assert run(["convert", "plan.rail", target]) == 0
for model in (cpn.load("a.spec"), cpn.load("a.spec", "table.csv")):
    assert cpn.verify(model).verdict == "holds"
"""


def test_a_new_provision_needs_only_to_be_registered(tmp_path):
    layout = "line a - b\nline foul - d\nsignal S: a -> b\nsignal T: foul -> d\n"
    (tmp_path / "plan.rail").write_text(f"{layout}route S -> b: tracks b; foul foul")
    trains = "train in a heading b\ntrain in foul heading d\n"
    (tmp_path / "a.spec").write_text(f'use "plan.rail"\n{trains}check never train in b')
    subprocess.run([sys.executable, "-c", NEW_PROVISION], cwd=tmp_path, check=True)
    assert "foul foul" in (tmp_path / "again.rail").read_text()
    assert "Foul" in (tmp_path / "table.csv").read_text()
