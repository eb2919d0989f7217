"""Each phase stops at a limit. Every run here would otherwise outlast the test suite, or nearly."""

import json
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import cpn
from cpn.engines.explicit.analysis import report
from cpn.support.memory import room_in_containers
from tests.random_nets import switches

WIDE = """
colset ID = int with 1..5000; var x, y, z : ID;
place A : ID = ID.all(); place B : ID = ID.all(); place C : ID = ID.all();
transition Pick { guard x + y + z < 0; from A : x; from B : y; from C : z; }
"""
HEAVY = """
colset ID = int with 1..5000; var x, y : ID;
place Idle : ID = ID.all(); place Free : ID = ID.all();
transition Pair { from Idle : x; from Free : y; }
"""


def written(folder, text):
    (path := folder / "model.net").write_text(text)
    return path


@pytest.mark.parametrize("engine", ["auto", "interpreter"])
def test_time_ends_the_expansion_of_one_state(cli, tmp_path, engine):
    ran = cli("report", written(tmp_path, WIDE), "--max-time", 1, "--engine", engine, "--json")
    assert (ran.code, ran.json["nodes"], ran.json["status"]) == (3, 1, "partial")
    assert ran.json["dead_markings"] is None and ran.json["dead_transitions"] is None


@pytest.mark.skipif(sys.platform != "linux", reason="the peak is read as Linux gives it")
def test_memory_ends_the_expansion_of_one_state(tmp_path):
    command = [Path(sys.executable).with_name("cpn"), "report", written(tmp_path, HEAVY)]
    measure = "import resource, subprocess, sys; subprocess.run(sys.argv[1:]);"
    measure += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    arguments = [sys.executable, "-c", measure, *command, "--json", "--max-memory", "200M"]
    ran = subprocess.run(arguments, capture_output=True, text=True)
    assert json.loads(ran.stdout)["reason"] == "stopped at the limit of 200 MB of memory"
    assert int(ran.stderr.split()[-1]) < 260 * 1024


@pytest.mark.parametrize("command", ["report", "verify", "graph", "faults", "sweep", "supervise"])
def test_time_ends_reading(cli, tmp_path, command):
    slow = "fun f 0 = 0 | f n = f (n - 1) + f (n - 1); val n = f 22;"
    slow += "".join(f"val n{number} = f 22;" for number in range(1000))
    ran = cli(command, written(tmp_path, slow), "--max-time", 0.1)
    assert ran.code == 3
    assert "stopped at the limit of 0.1 s while reading" in ran.err


def test_a_report_whose_analysis_is_stopped_does_not_pass_for_a_full_one(monkeypatch):
    def endless(space):
        while True:
            threading.Event().wait(0.001)

    monkeypatch.setattr(report, "never_enabled", endless)
    found = cpn.report(switches(3), cpn.Limits(seconds=0.3))
    assert (found.space.full, found.live_transitions, found.dead_transitions) == (False, None, None)
    assert len(found.bounds) == len(found.space.net.places)
    assert cpn.as_json(found)["status"] == "partial"


@pytest.mark.parametrize(
    ("membership", "files", "rooms"),
    [
        ("0::/", {"memory.max": "900", "memory.current": "100"}, [800]),
        ("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": "500"}, [500]),
        ("0::/host/a", {"a/memory.max": "300", "memory.max": "700"}, [300, 700]),
        (
            "0::/a",
            {
                "a/memory.max": "900",
                "a/memory.current": "800",
                "a/memory.stat": "inactive_file 600",
            },
            [700],
        ),
        ("3:cpu:/x\n4:memory:/a/b", {"memory/a/b/memory.limit_in_bytes": "400"}, [400]),
        ("4:memory:/docker/abc", {"memory/memory.limit_in_bytes": "400"}, [400]),
        ("0::/a", {}, []),
    ],
)
def test_a_container_limit_is_found_at_any_depth(tmp_path, membership, files, rooms):
    named = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {"proc/self/cgroup": membership, **named}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert list(room_in_containers(tmp_path)) == rooms
