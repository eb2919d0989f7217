import io
import json
import os
import subprocess
import sys
from random import Random

import pytest

from cpn.console.runs import read_run
from cpn.errors import InputError
from tests.common import ROOT
from tests.railways import shipped

TEHRAN, PRINTED = shipped("tehran_line7.spec"), shipped("tehran_printed.spec")
PHILOSOPHERS = ROOT / "nets" / "philosophers.net"


@pytest.fixture
def console(cli, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def session(model, commands="", *flags):
        data = commands if isinstance(commands, bytes) else commands.replace("; ", "\n").encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        return cli("simulate", model, *flags)

    return session


def spec_with(tmp_path, layout, spec):
    (tmp_path / "a.rail").write_text(layout.replace(" / ", "\n"), encoding="utf-8")
    (tmp_path / "a.spec").write_text(f'use "a.rail"\n{spec}', encoding="utf-8")
    return tmp_path / "a.spec"


@pytest.mark.parametrize(
    "words", ["1 2", "S1 F2", "s1 s2", "set S1 -> F2", "S1→F2", "۱ ۲ # Persian"]
)
def test_a_route_is_set_by_its_start_and_end(console, words):
    assert console(TEHRAN, words) == (0, "1. operator sets S1 -> F2\n", "")


@pytest.mark.parametrize(
    ("commands", "reason"),
    [
        ("1 5", "1 -> 5 is not in the table: there is S1 -> F2"),
        ("99 1", "no route starts at 99"),
        ("1 2; run T7211; 1 2", "S1 -> F2: T17 occupied"),
        ("3 5; 4 9", "P2 held by S3 -> F5"),
        ("move T15", "metro in T15 cannot enter T13: S3 at stop"),
        ("move", "say which train"),
        ("move T13", "there is no train in T13"),
        ("3 5; move T15; cancel 3", "a train has entered it"),
        ("cancel 3", "no route is set from S3"),
        ("undo", "this is the start"),
    ],
)
def test_a_refusal_says_why(console, commands, reason):
    ran = console(TEHRAN, commands)
    last = ran.out.splitlines()[-1]
    assert ran.code == 0 and last.startswith("refused: ") and reason in last


def test_a_train_runs_to_the_next_signal_even_if_that_is_clear(console):
    ran = console(TEHRAN, "3 5; 5 6; run T15; show")
    assert "metro in T7151 is at S5, which shows white" in ran.out
    assert "metro in T7151, heading for T7149" in ran.out


def test_switches_are_thrown_on_demand_and_a_train_on_a_ring_stops_after_a_lap(console):
    lines = console(shipped("two_stations.spec"), "run express").out.splitlines()
    assert lines[0] == "1. W6 is thrown to reverse"
    assert lines[-1] == "express in s3 has gone all the way round"


def test_a_driver_may_choose_at_an_on_demand_switch(console, tmp_path):
    layout = "line a - b / block c / switch W at a: normal b, reverse c, on demand"
    spec = spec_with(tmp_path, layout, "train in a heading b")
    assert "into b" in console(spec, "move").out
    assert "into c" in console(spec, "move a c").out
    assert "turns back in c" in console(spec, "move a c; move").out


def test_a_long_train_is_moved_tail_and_all(console, tmp_path):
    spec = spec_with(tmp_path, "line a - b - c - d", "train in a\nlong trains")
    assert "train in a and" not in console(spec, "move; show").out
    assert "train in b and a, heading for c" in console(spec, "1; show").out
    assert console(spec, "1; run").out.endswith("train in d is at the end of the line\n")


def test_a_train_changes_direction_only_where_the_layout_lets_it(console, tmp_path):
    spec = spec_with(tmp_path, "line a - b - c - d / turnback c", "train in b heading c")
    assert console(spec, "move b a").out.startswith("refused")
    assert console(spec, "move; move c b").out.endswith("3. train runs from c into b\n")


def test_a_named_route_is_set_by_its_name_or_its_ends(console, tmp_path):
    layout = "line a - b / signal S: a -> b / route R7: S -> b; tracks b"
    spec = spec_with(tmp_path, layout, "train in a")
    for words in ("R7", "set r7", "set 7", "S b"):
        assert console(spec, f"{words}; cancel S").out.count("R7") == 2


def test_undo_takes_steps_back_and_next_takes_them_again(console):
    def steps(commands):
        return [step["transition"] for step in console(TEHRAN, commands, "--json").json["steps"]]

    assert steps("1 2; 3 5; undo") == ["set_S1_F2"]
    assert steps("1 2; 3 5; undo 5; next all") == ["set_S1_F2", "set_S3_F5"]
    assert steps("1 2; undo; 3 5; next") == ["set_S3_F5"]
    assert steps("1 2; undo; move T15; next") == ["set_S1_F2"]


def test_a_hazard_is_told_and_ends_the_run(console):
    ran = console(PRINTED, "8 5; cancel 8; 3 5; run T15; 1 2")
    assert ran.code == 1
    assert "Derailment: P2 lies reverse, against a train from T15." in ran.out
    assert "the run has ended in a derailment" in ran.out


def test_a_bad_command_is_reported_and_the_rest_are_still_obeyed(console):
    ran = console(TEHRAN, "shw; random x; save; 1 2; quit; 3 5")
    assert ran.code == 2 and ran.out == "1. operator sets S1 -> F2\n"
    assert "line 1: there is no command shw. Did you mean show?" in ran.err
    assert "line 3: write it as: save FILE" in ran.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_commands_may_be_saved_in_any_encoding(console, encoding):
    ran = console(TEHRAN, "1 2\r\n# café\r\n3 5\r\n".encode(encoding))
    assert ran == console(TEHRAN, "1 2; 3 5")


def test_a_net_is_stepped_by_choosing_bindings(console):
    ran = console(PHILOSOPHERS, "TakeLeft; 2; TakeRight; marking; PutDown; PutDown")
    assert "TakeLeft has 5 bindings" in ran.out
    assert "2. TakeRight (p = ph(2))" in ran.out
    assert "Eating    1`ph(2)" in ran.out
    assert ran.out.endswith("refused: PutDown is not enabled\n")


@pytest.mark.parametrize("model", [TEHRAN, PHILOSOPHERS, ROOT / "nets" / "alternating_bit.net"])
def test_a_random_run_follows_from_its_seed_and_replays_as_saved(console, model):
    first = console(model, "", "--random", 25, "--seed", 7, "-o", "run.json")
    assert first == console(model, "", "--random", 25, "--seed", 7)
    assert first.out != console(model, "", "--random", 25, "--seed", 8).out
    replayed = console(model, "", "--replay", "run.json")
    assert replayed.out == first.out.replace(
        "Nothing more can happen: this is a dead marking.\n", ""
    )


def test_a_run_of_version_1_stays_readable(console, tmp_path):
    steps = [{"transition": "TakeLeft", "binding": {"p": "ph(4)"}, "text": "any words"}]
    (tmp_path / "r.json").write_text(
        json.dumps({"format": "cpn run", "version": 1, "steps": steps})
    )
    assert console(PHILOSOPHERS, "load r.json; next").out.endswith("1. TakeLeft (p = ph(4))\n")


def test_a_counterexample_replays(cli, console, tmp_path):
    spec = shipped("junction_no_diamond_lock.spec")
    (tmp_path / "v.json").write_text(cli("verify", shipped("terminus.spec"), spec, "--json").out)
    [check] = [c for c in cli("verify", spec, "--json").json["checks"] if c["verdict"] == "fails"]
    ran = console(spec, "", "--replay", "v.json", "--check", check["name"], "--json")
    assert ran.code == 1 and [step["text"] for step in ran.json["steps"]] == check["trace"]
    assert "Collision" in console(spec, "load v.json; next all").out


def test_a_counterexample_in_a_net_replays(cli, console, tmp_path):
    (tmp_path / "a.spec").write_text(f'use "{PHILOSOPHERS}"\ncheck no dead marking')
    (tmp_path / "v.json").write_text(cli("verify", "a.spec", "--json").out)
    assert console("a.spec", "", "--replay", "v.json").out.endswith("No step is possible.\n")


def test_a_run_that_the_model_no_longer_allows_is_refused_at_its_step(console):
    console(TEHRAN, "3 5; move T15; save run.json")
    ran = console(shipped("junction.spec"), "", "--replay", "run.json")
    assert ran.code == 2 and "step 1 (operator sets S3 -> F5) cannot be replayed" in ran.err
    kept = console(shipped("junction.spec"), "A D3; load run.json", "--json")
    assert kept.code == 2 and len(kept.json["steps"]) == 1


def test_the_models_files_are_never_overwritten(console, tmp_path):
    spec = spec_with(tmp_path, "line a - b", "train in a")
    assert console(spec, "save a.rail").code == console(spec, "", "-o", "a.spec").code == 2
    assert (tmp_path / "a.rail").read_text() == "line a - b"


def test_the_scene_can_be_drawn(console, tmp_path):
    console(TEHRAN, "3 5; move T15; draw now.svg")
    assert 'data-section="T13" data-colour="metro"' in (tmp_path / "now.svg").read_text("utf-8")


def test_names_are_not_markup_and_cannot_drive_the_terminal(console, tmp_path):
    spec = spec_with(tmp_path, 'colours "[red]" / line a - "[/]"', "train in a")
    assert "[red] in a, heading for [/]" in console(spec, "show").out
    ran = console(spec, "\x1b[2J; move \x1b[2J")
    assert "\x1b" not in ran.out + ran.err


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="there are no pseudo-terminals here")
def test_at_a_terminal_the_panel_follows_each_change():
    ours, theirs = os.openpty()
    os.write(ours, b"1 2\nnonsense\nquit\n")
    command = [sys.executable, "-m", "cpn", "simulate", TEHRAN]
    ran = subprocess.run(command, stdin=theirs, capture_output=True, text=True, timeout=60)
    os.close(ours)
    os.close(theirs)
    assert ran.returncode == 0 and ran.stdout.count("switches") == 2
    assert "S1 white" in ran.stdout and "no command nonsense" in ran.stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not JSON"),
        ("[" * 100_000, "nested too deeply"),
        ('{"format": "cpn run", "version": 2}', "version 2"),
        ('{"checks": [{"name": "a", "trace": []}]}', "without a trace"),
        ('{"states": 1}', "no run in it"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_not_a_run_is_refused(tmp_path, text, message):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_run(tmp_path / "r.json", "a.spec")


def spoiled(random, value):
    if random.random() < 0.08:
        return random.choice([None, 1, True, "x", [], {}, [[]], {"name": []}])
    if isinstance(value, dict):
        return {k: spoiled(random, v) for k, v in value.items() if random.random() > 0.04}
    return [spoiled(random, item) for item in value] if isinstance(value, list) else value


def test_a_spoiled_run_is_read_or_refused(tmp_path):
    step = {"transition": "T", "binding": {"p": "1"}, "text": "T"}
    spec = {"spec": "a.spec", "checks": [{"name": "c", "verdict": "fails", "trace": ["T"]}]}
    documents = [{"format": "cpn run", "version": 1, "steps": [step]}, spec, {"specs": [spec]}]
    random, refused = Random(1), 0
    for _ in range(300):
        (tmp_path / "r.json").write_text(json.dumps(spoiled(random, random.choice(documents))))
        try:
            assert all(isinstance(e.text, str) for e in read_run(tmp_path / "r.json", "a.spec"))
        except InputError:
            refused += 1
    assert 50 < refused < 250


def test_any_words_are_obeyed_or_refused(console):
    random = Random(2)
    commands = ["set", "cancel", "move", "run", "list", "fire", "undo", "next", "3", "S4", "routes"]
    words = ["", "", "1", "5", "F9", "T15", "T13", "metro", "all", '""', "²", "9" * 5000, "->"]
    lines = (
        f"{random.choice(commands)} {' '.join(random.choices(words, k=2))}" for _ in range(400)
    )
    ran = console(TEHRAN, "; ".join(line[:9000] for line in lines))
    assert ran.code == 2 and "operator sets" in ran.out
