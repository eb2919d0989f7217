"""What a job is, and what can become of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from cpn.support.limits import Limits


@dataclass(frozen=True)
class Workers:
    """Where jobs run: on the Dask cluster of `scheduler`, or else on this machine."""

    scheduler: str | None = None
    jobs: int | None = None  # how many at once on this machine; by default one for each core
    threads: int | None = None  # for all of them together; on a cluster, for each


@dataclass(frozen=True)
class Lost:
    """In place of the result of a job that did not finish. Nothing is known of its verdict."""

    reason: str


INTERRUPTED = Lost("interrupted")
OUT_OF_MEMORY = Lost("memory ran out")


class Raised(NamedTuple):
    """In place of the result of a job that raised an error."""

    error: Exception


class Call(NamedTuple):
    work: Callable[[Any, Limits, int], Any]
    job: Any
    limits: Limits
    threads: int

    def answer(self) -> Any:
        try:
            return self.work(self.job, self.limits, self.threads)
        except MemoryError:
            return OUT_OF_MEMORY
        except Exception as error:
            return Raised(error)
