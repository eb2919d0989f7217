"""A real Dask cluster on this machine, and jobs that other processes can import."""

import os
import signal
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

from cpn.errors import InputError
from cpn.support.limits import Stop
from tests.common import ROOT


@contextmanager
def local_cluster(workers=2):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        env={"PYTHONPATH": str(ROOT)},
        silence_logs=50,
    ) as cluster:
        yield cluster


class Done(NamedTuple):
    job: object
    process: int
    memory: int | None
    threads: int
    stop: Stop | None = None


def obey(job, limits, threads):
    """Does what the job says."""
    stop = None
    match job:
        case "sleep", seconds:
            time.sleep(seconds)
        case "wait", folder:
            # Says which process has the job and whose child that is, and waits to be let go.
            Path(folder, f"{os.getpid()}-{os.getppid()}.pid").touch()
            until(Path(folder, "go").exists)
        case "die":
            os.kill(os.getpid(), signal.SIGKILL)
        case "refuse":
            raise InputError("no good")
        case "print":
            print("noise", flush=True)
        case "need", memory if limits.memory < memory:
            stop = Stop("memory", "stopped at the limit of memory")
    return Done(job, os.getpid(), limits.memory, threads, stop)


def waiting_in(folder):
    """The process and the parent of each job that has started to wait in the folder."""
    return [tuple(map(int, path.stem.split("-"))) for path in folder.glob("*.pid")]


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
