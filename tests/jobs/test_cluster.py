import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from cpn.errors import InputError
from cpn.jobs import INTERRUPTED, Lost, Workers, run_jobs
from cpn.support.limits import Limits
from cpn.verification.batch import load_all, verify_all
from cpn.verification.views.as_json import batch_json
from tests.clusters import local_cluster, obey, until, waiting_in
from tests.common import ROOT


@pytest.fixture(scope="module")
def workers():
    with local_cluster() as cluster:
        yield Workers(cluster.scheduler_address)


def test_a_batch_gives_the_same_results_as_on_this_machine(workers):
    specs = [ROOT / "specs/junction.spec", ROOT / "specs/faulty/terminus.spec"]
    specs = load_all(specs)
    assert batch_json([*verify_all(specs, workers=workers)]) == batch_json([*verify_all(specs)])


def test_a_job_that_dies_is_lost_and_an_error_is_raised(workers):
    results = run_jobs(obey, [1, "die", "refuse"], Limits(), workers)
    assert next(results).job == 1
    assert next(results) == Lost("its process died (signal 9)")
    with pytest.raises(InputError, match="no good"):
        next(results)


def test_ctrl_c_stops_the_jobs_on_the_workers(workers, tmp_path):
    def press_ctrl_c(task, states):
        if waiting_in(tmp_path):
            raise KeyboardInterrupt

    jobs = [("wait", tmp_path)] * 3
    assert list(run_jobs(obey, jobs, Limits(), workers, press_ctrl_c)) == [INTERRUPTED] * 3
    until(lambda: not any(psutil.pid_exists(job) for job, _ in waiting_in(tmp_path)), seconds=20)


def test_the_job_of_a_worker_lost_in_mid_run_is_done_by_another(workers, tmp_path):
    jobs = [("wait", tmp_path), *range(6)]
    with ThreadPoolExecutor() as background:
        results = background.submit(list, run_jobs(obey, jobs, Limits(), workers))
        try:
            until(lambda: waiting_in(tmp_path))
            [(first_try, worker)] = waiting_in(tmp_path)
            os.kill(worker, signal.SIGKILL)
            until(lambda: len(waiting_in(tmp_path)) == 2)
        finally:
            (tmp_path / "go").touch()
        assert [done.job for done in results.result()] == jobs
        assert results.result()[0].process != first_try


def test_a_cluster_without_workers_is_given_up(monkeypatch):
    monkeypatch.setattr("cpn.jobs.cluster.WITHOUT_WORKERS", 0.2)
    with local_cluster(workers=0) as cluster:
        results = list(run_jobs(obey, [1], Limits(), Workers(cluster.scheduler_address)))
    assert results == [Lost("the cluster had no worker for 0.2 s")]


def test_without_dask_the_error_names_the_extra(monkeypatch, workers):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="the extra `cluster`"):
        next(run_jobs(obey, [1], Limits(), workers))


@pytest.mark.parametrize("address", ["", "nonsense://"])
def test_a_malformed_address_is_bad_input(address):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="scheduler"):
        next(run_jobs(obey, [1], Limits(), Workers(address)))


def test_a_sweep_prints_the_same_as_on_this_machine(cli, workers):
    arguments = ["sweep", ROOT / "specs/terminus_one_train.spec", "--json"]
    assert cli(*arguments, "--scheduler", workers.scheduler) == cli(*arguments)
