"""Independent jobs, on this machine's cores or on a Dask cluster, with their results in order."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import Any, TypeVar

from cpn.jobs.job import INTERRUPTED, Lost, Raised, Workers
from cpn.jobs.local import on_this_machine
from cpn.support.limits import Limits, Progress

__all__ = ["INTERRUPTED", "LOCAL", "Lost", "Workers", "run_jobs"]

Job = TypeVar("Job")
Result = TypeVar("Result")

LOCAL = Workers()


def run_jobs(
    work: Callable[[Job, Limits, int], Result],
    jobs: Sequence[Job],
    limits: Limits,
    workers: Workers = LOCAL,
    progress: Progress | None = None,
) -> Generator[Result | Lost, None, None]:
    """`work(job, limits, threads)` for each job, in order, as soon as it is known.

    `work` is a module's own function that reads no files; jobs and results must pickle. An error
    that it raises is raised here in its turn. After Ctrl-C each unfinished job is `INTERRUPTED`.
    If a result's `stop` says that its share of this machine's memory ran out, it gets all of it.
    """
    if not jobs:
        return
    if workers.scheduler is None:
        arrivals = on_this_machine(work, jobs, limits, workers)
    else:
        from cpn.jobs.cluster import on_cluster

        arrivals = on_cluster(work, jobs, limits, workers)
    early: dict[int, Any] = {}
    with closing(arrivals):
        for turn in range(len(jobs)):
            try:
                while turn not in early:
                    if progress:
                        progress(f"{turn + len(early):,} of {len(jobs):,} jobs done", 0)
                    if arrival := next(arrivals):
                        early[arrival[0]] = arrival[1]
            except KeyboardInterrupt:
                arrivals.close()
                early = dict.fromkeys(range(turn, len(jobs)), INTERRUPTED) | early
            answer = early.pop(turn)
            if isinstance(answer, Raised):
                raise answer.error
            yield answer
