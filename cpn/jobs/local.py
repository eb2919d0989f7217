"""Jobs on this machine, which share its cores and its memory."""

import pickle
import queue
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from typing import Any

from cpn.jobs.job import Call, Lost, Raised, Workers
from cpn.jobs.process import POLL, JobProcess, unpacked
from cpn.support.limits import Limits
from cpn.support.memory import default_memory
from cpn.support.native.threads import cores

_HEAD_START = 0.5  # seconds of work in this process: about what another takes to get going
_LEAST_MEMORY = 400 * 2**20  # that is worth giving to a process

Answers = Generator[tuple[int, Any] | None, None, None]  # as they come; None while waiting


def on_this_machine(
    work: Callable[..., Any], jobs: Sequence[Any], limits: Limits, workers: Workers
) -> Answers:
    threads = workers.threads or cores()
    lanes = min(len(jobs), workers.jobs or threads)
    if lanes > 1:
        limits = replace(limits, memory=limits.memory or default_memory())
        lanes = min(lanes, workers.jobs or (limits.memory or 0) // _LEAST_MEMORY)
    if len(jobs) == 1:
        # No other job has to hear of Ctrl-C, so this one may stop in its own way.
        yield 0, Call(work, jobs[0], limits, threads).answer()
    elif lanes <= 1:
        for number, job in enumerate(jobs):
            yield number, _here(Call(work, job, limits, threads))
    else:
        shared = replace(limits, memory=(limits.memory or 0) // lanes)
        calls = [Call(work, job, shared, max(1, threads // lanes)) for job in jobs]
        again = []
        for arrival in _side_by_side(calls, lanes, 0 if workers.jobs else _HEAD_START):
            if arrival and _may_do_better_alone(arrival[1]):
                again.append(arrival[0])
            else:
                yield arrival
        for number in sorted(again):
            for arrival in _side_by_side([Call(work, jobs[number], limits, threads)], 1, 0):
                yield arrival and (number, arrival[1])


def _may_do_better_alone(answer: object) -> bool:
    """It died, perhaps for want of memory, or it stopped at its share of that."""
    stop = getattr(answer, "stop", None)
    return isinstance(answer, Lost) or (stop is not None and stop.cause == "memory")


def _side_by_side(calls: Sequence[Call], lanes: int, head_start: float) -> Answers:
    """Each lane is a thread that feeds a process. At first this thread stands in for one."""
    waiting = deque(enumerate(calls))
    arrivals: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
    over = threading.Event()

    def take() -> tuple[int, Call] | None:
        try:
            return waiting.popleft()
        except IndexError:
            return None

    def feed(delay: float) -> None:
        process = JobProcess()
        over.wait(delay)
        while not over.is_set() and (taken := take()):
            try:
                answer = unpacked(process.ask(pickle.dumps(taken[1]), over.is_set))
            except OSError as error:
                answer = Lost(f"no process could be started for it ({error.strerror})")
            except Exception as error:
                answer = Raised(error)
            arrivals.put((taken[0], answer))
        process.end()

    def open_lane(delay: float) -> None:
        feeders.append(threading.Thread(target=feed, args=(delay,), daemon=True))
        feeders[-1].start()

    feeders: list[threading.Thread] = []
    missing, handover = len(calls), time.monotonic() + head_start
    try:
        for _ in range(lanes - 1):
            open_lane(head_start)
        while time.monotonic() < handover and (taken := take()):
            missing -= 1
            yield taken[0], _here(taken[1])
        open_lane(0)
        while missing:
            try:
                arrival = arrivals.get(timeout=POLL)
                missing -= 1
            except queue.Empty:
                arrival = None
            yield arrival
    finally:
        over.set()
        for feeder in feeders:
            feeder.join()


class _Interrupt(BaseException):
    """Ctrl-C, in a form that the engines do not take for themselves and turn into a result."""


def _here(call: Call) -> Any:
    def interrupt(number: int, frame: object) -> None:
        raise _Interrupt

    main = threading.current_thread() is threading.main_thread()
    if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return call.answer()
    try:
        signal.signal(signal.SIGINT, interrupt)
        return call.answer()
    except _Interrupt:
        raise KeyboardInterrupt from None
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
