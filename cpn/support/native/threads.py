"""Runs routines side by side."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, because a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(256, "cpn")


def side_by_side(work: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
    """Does each job on a thread of its own, the first on this one."""
    others = [_pool(os.getpid()).submit(work, job) for job in jobs[1:]]
    try:
        return [*map(work, jobs[:1]), *(other.result() for other in others)]
    except BaseException:
        wait(others)  # they write to arrays that the caller is about to drop
        raise


def on_another_thread(work: Callable[[], Result]) -> Result:
    return _pool(os.getpid()).submit(work).result()


def shares(start: int, stop: int, parts: int) -> list[tuple[int, int]]:
    """The range cut into nearly equal parts."""
    cuts = [start + (stop - start) * part // parts for part in range(parts + 1)]
    return [(cuts[part], cuts[part + 1]) for part in range(parts)]
