import os
import signal
import subprocess
import sys

import psutil
import pytest

from cpn.errors import InputError
from cpn.jobs import Lost, Workers, run_jobs
from cpn.support.limits import Limits
from tests.clusters import obey, until, waiting_in
from tests.common import ROOT

GB = 2**30


def run(jobs, workers, memory=4 * GB):
    return list(run_jobs(obey, jobs, Limits(memory=memory), workers))


def running(process):
    try:
        return psutil.Process(process).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_quick_jobs_stay_in_this_process():
    assert {done.process for done in run(range(20), Workers(threads=2))} == {os.getpid()}


def test_slow_jobs_move_to_other_processes_which_end_with_them():
    others = {done.process for done in run([("sleep", 0.3)] * 5, Workers(threads=2))}
    others.remove(os.getpid())
    assert others and not any(map(running, others))


def test_results_come_in_order_and_jobs_share_cores_and_memory():
    jobs = [("sleep", 0.4), "print", 2, 3]
    results = run(jobs, Workers(jobs=2, threads=6))
    assert [done.job for done in results] == jobs
    assert {(done.memory, done.threads) for done in results} == {(2 * GB, 3)}


def test_a_job_that_needs_more_than_its_share_of_memory_gets_all_of_it():
    small, large, vast = run([("need", n * GB) for n in (1, 3, 5)], Workers(jobs=2))
    assert (small.memory, large.memory) == (2 * GB, 4 * GB)
    assert large.stop is None and vast.stop.cause == "memory"


def test_a_job_that_dies_is_lost_and_the_others_are_not():
    first, dead, last = run([1, "die", 3], Workers(jobs=2))
    assert dead == Lost("its process died (signal 9)")
    assert (first.job, last.job) == (1, 3)


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_error_is_raised_in_its_turn(jobs):
    results = run_jobs(obey, [1, "refuse", 3], Limits(), Workers(jobs=jobs))
    assert next(results).job == 1
    with pytest.raises(InputError, match="no good"):
        next(results)


WAITER = """
import signal, sys
from cpn.support.limits import Limits
from cpn.jobs import Workers, run_jobs
from tests.clusters import obey
signal.signal(signal.SIGINT, signal.default_int_handler)
jobs = [0, *[("wait", sys.argv[1])] * 3]
for result in run_jobs(obey, jobs, Limits(), Workers(threads=2)):
    print(getattr(result, "reason", "done"))
"""


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_nothing_is_left_running_when_the_command_is_stopped(tmp_path, ending):
    command = [sys.executable, "-c", WAITER, tmp_path]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as parent:
        until(lambda: len(waiting_in(tmp_path)) == 2)
        parent.send_signal(ending)
        said = parent.stdout.read().split()
    until(lambda: not any(running(process) for process, _ in waiting_in(tmp_path)), seconds=10)
    if ending == signal.SIGINT:
        assert said == ["done", "interrupted", "interrupted", "interrupted"]
