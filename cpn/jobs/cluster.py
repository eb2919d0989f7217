"""Jobs on a Dask cluster.

A Dask worker gives each job to a process of its own. So its threads work side by side, a job that
dies does not take the worker with it, and one that is no longer wanted can be stopped.
"""

import pickle
import queue
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

from cpn.errors import InputError
from cpn.jobs.job import Call, Lost, Raised, Workers
from cpn.jobs.local import Answers
from cpn.jobs.process import POLL, JobProcess, unpacked
from cpn.support.limits import Limits
from cpn.support.memory import default_memory

_CONNECTING = 10  # seconds
WITHOUT_WORKERS = 60.0  # seconds after which a cluster with no worker is given up
_IDLE = 3.0  # seconds for which a worker keeps a process, in case another job comes
_SAME_EVERYWHERE = "Install the same version of cpn on the scheduler and on every worker."


def on_cluster(
    work: Callable[..., Any], jobs: Sequence[Any], limits: Limits, workers: Workers
) -> Answers:
    with closing(_connect(workers.scheduler or "")) as client:
        arrivals: queue.SimpleQueue[Any] = queue.SimpleQueue()
        parcels = [pickle.dumps((work, job)) for job in jobs]
        terms = {"limits": limits, "threads": workers.threads or 1, "release": version("cpn")}
        futures = client.map(_on_worker, parcels, pure=False, **terms)
        missing = {future.key: number for number, future in enumerate(futures)}
        for future in futures:
            future.add_done_callback(arrivals.put)
        staffed = time.monotonic()
        while missing:
            try:
                future = arrivals.get(timeout=5 * POLL)
            except queue.Empty:
                if _has_workers(client):
                    staffed = time.monotonic()
                elif time.monotonic() - staffed > WITHOUT_WORKERS:
                    lost = Lost(f"the cluster had no worker for {WITHOUT_WORKERS:g} s")
                    yield from ((number, lost) for number in missing.values())
                    return
                yield None
                continue
            answer, staffed = _fetch(future), time.monotonic()
            if answer is _NOT_YET:
                future.add_done_callback(arrivals.put)
                continue
            future.release()
            yield missing.pop(future.key), answer


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        hint = 'Install the extra `cluster`. In the folder of cpn: pip install ".[cluster]"'
        raise InputError("--scheduler needs Dask, which is not installed", hint=hint) from None
    hint = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
    if not address.strip():
        raise InputError("the scheduler's address is empty", hint=hint)
    connect: Any = distributed.Client
    try:
        return connect(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}", hint=hint) from None


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.nthreads())
    except Exception:  # the scheduler has gone; Dask has many ways to say so
        return False


_NOT_YET = object()


def _scheduler_lacks_cpn(client: Any) -> bool:
    try:
        return client.run_on_scheduler(find_spec, "cpn") is None
    except Exception:
        return False


def _fetch(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        # If its worker is lost just now, the result has to be worked out again.
        answer = future.result(timeout=_CONNECTING)
    except TimeoutError:
        return _NOT_YET
    except KilledWorker:
        return Lost("every worker that took it was lost")
    except InputError as error:
        return Raised(error)
    except Exception as error:
        if isinstance(error, ImportError) or _scheduler_lacks_cpn(future.client):
            return Raised(InputError("the cluster cannot run cpn", hint=_SAME_EVERYWHERE))
        return Lost(f"the cluster gave no result ({type(error).__name__})")
    return unpacked(answer)


def _on_worker(parcel: bytes, limits: Limits, threads: int, release: str) -> bytes | Lost:
    from distributed import get_worker

    if release != version("cpn"):
        message = f"a worker has cpn {version('cpn')}, and this is cpn {release}"
        raise InputError(message, hint=_SAME_EVERYWHERE)
    worker = get_worker()
    key = worker.get_current_task()

    def unwanted() -> bool:
        task = worker.state.tasks.get(key)
        return task is None or task.state == "cancelled"

    share = (worker.memory_manager.memory_limit or default_memory()) // worker.state.nthreads
    call = Call(_open, parcel, replace(limits, memory=limits.memory or share), threads)
    process = _spare.take()
    try:
        answer = process.ask(pickle.dumps(call), unwanted)
        # As on one machine, a job that dies gets a second chance.
        return process.ask(pickle.dumps(call), unwanted) if isinstance(answer, Lost) else answer
    finally:
        _spare.put(process)


def _open(parcel: bytes, limits: Limits, threads: int) -> Any:
    work, job = pickle.loads(parcel)
    return work(job, limits, threads)


class _SpareProcesses:
    """Those of a worker that are between jobs, each with the timer that will end it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._timers: dict[JobProcess, threading.Timer] = {}

    def take(self) -> JobProcess:
        with self._lock:
            if not self._timers:
                return JobProcess()
            process, timer = self._timers.popitem()
        timer.cancel()
        return process

    def put(self, process: JobProcess) -> None:
        with self._lock:
            timer = self._timers[process] = threading.Timer(_IDLE, self._retire, [process])
            timer.daemon = True
            timer.start()

    def _retire(self, process: JobProcess) -> None:
        with self._lock:
            if self._timers.pop(process, None):
                process.end()


_spare = _SpareProcesses()
