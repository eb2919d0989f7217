"""Keeps a run within its limits.

Work that has something to show when it is stopped calls `check` often. Any other work is given to
`run`, which abandons it at a limit wherever it has got to.
"""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from math import inf
from typing import Self, TypeVar

from cpn.support.limits import (
    INTERRUPTED,
    NO_LIMITS,
    OUT_OF_MEMORY,
    Limits,
    Progress,
    Stop,
    Stopped,
)
from cpn.support.memory import default_memory, memory_in_use
from cpn.support.tasks import Task

T = TypeVar("T")

GLANCE = 0.01  # seconds between looks at memory
_FIRST_GLANCE = 0.25  # without a limit from the user, so that a short run never has to ask
_GRACE_SECONDS = 0.15
_GRACE_AFTER_INTERRUPT = 2.0
_GRACE_MEMORY = 8 * 2**20
_GRACE_SHARE = 0.04
# Reading has nothing to show if it is stopped, so it always gets this much.
_LEAST_SECONDS, _LEAST_MEMORY = 0.4, 150 * 2**20


class Budget:
    def __init__(self, limits: Limits = NO_LIMITS, progress: Progress | None = None) -> None:
        self._limits, self._progress = limits, progress
        self._started = time.monotonic()
        allowed = inf if limits.seconds is None else limits.seconds - limits.spent
        self._deadline = self._started + allowed
        self._memory, self._spare_memory = limits.memory, 0
        self._next_glance = self._started + (0 if limits.memory else _FIRST_GLANCE)
        self._interrupted = threading.Event()
        self._hears_interrupt = True
        self._pause: Callable[[Stop | None], Stop | None] | None = None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    @property
    def limits(self) -> Limits:
        """With the time so far counted as spent."""
        return self._limits.after(self.seconds)

    @property
    def memory(self) -> int:
        self._memory = self._memory or default_memory()
        return self._memory

    def tell(self, task: str, states: int = 0) -> None:
        if self._progress:
            self._progress(task, states)

    def exceeded(self, ahead: int = 0) -> Stop | None:
        """The limit that is passed, or that would be with `ahead` more bytes in use."""
        now = time.monotonic()
        if self._hears_interrupt and self._interrupted.is_set():
            return INTERRUPTED
        if now > self._deadline:
            if self._interrupted.is_set():
                return INTERRUPTED
            return Stop.at_time(self._limits.seconds or 0)
        if now >= self._next_glance or ahead > _GRACE_MEMORY:
            if memory_in_use() + ahead > self.memory + self._spare_memory:
                return Stop.at_memory(self.memory)
            self._next_glance = now + GLANCE
        return None

    def check_limits(self, ahead: int = 0) -> None:
        if stop := self.exceeded(ahead):
            raise Stopped(stop)

    def check(self) -> None:
        """Raises `Stopped` at a limit. In a portfolio this is also where an engine's turn ends."""
        stop = self.exceeded()
        if self._pause:
            stop = self._pause(stop)
        if stop:
            raise Stopped(stop)

    def yield_turn(self) -> None:
        """Like `check`, for a portfolio within another, which sees to the limits itself."""
        if self._pause and (stop := self._pause(None)):
            raise Stopped(stop)

    def run(self, work: Callable[[], T]) -> T:
        """The result of the work, unless a limit comes first. It must be safe to abandon."""
        task = Task(work)
        try:
            while not task.wait(GLANCE):
                self.check()
            return task.result()
        except MemoryError:
            raise Stopped(OUT_OF_MEMORY) from None
        finally:
            task.abandon()

    def with_pauses(self, pause: Callable[[Stop | None], Stop | None] | None) -> Self:
        """`check` tells `pause` of any limit that is passed, and stops for what it returns."""
        pausing = copy(self)
        pausing._pause = pause
        return pausing

    def at_most(self, seconds: float) -> Self:
        sooner = copy(self)
        sooner._deadline = min(self._deadline, time.monotonic() + seconds)
        return sooner

    def with_grace(self, times: float = 1) -> Self:
        """A little more, in which to make the most of what a stopped run has found."""
        more, now = copy(self), time.monotonic()
        more._pause = None
        if self._interrupted.is_set():
            more._hears_interrupt = False
            more._deadline = min(self._deadline, now + _GRACE_AFTER_INTERRUPT)
        seconds = max(_GRACE_SECONDS, _GRACE_SHARE * (self._limits.seconds or 0))
        more._deadline = max(more._deadline, now) + times * seconds
        if self._memory:
            over = max(0, memory_in_use() - self._memory)
            more._spare_memory = over + int(times * max(_GRACE_MEMORY, _GRACE_SHARE * self._memory))
        return more

    @property
    def interrupted(self) -> bool:
        return self._interrupted.is_set()

    def interrupt(self) -> None:
        self._interrupted.set()

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """The first Ctrl-C is a limit like any other, so what is known by then stays sound."""

        def note(number: int, frame: object) -> None:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            self.interrupt()

        main = threading.current_thread() is threading.main_thread()
        ours = main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if ours:
            signal.signal(signal.SIGINT, note)
        try:
            yield
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)


def read_within(limits: Limits, read: Callable[[], T]) -> tuple[T, Limits]:
    """What is read, and what is left of the limits. Raises `Stopped` if they do not suffice."""
    seconds = limits.seconds and max(limits.seconds, limits.spent + _LEAST_SECONDS)
    budget = Budget(
        replace(limits, seconds=seconds, memory=limits.memory and max(limits.memory, _LEAST_MEMORY))
    )
    try:
        return budget.run(read), limits.after(budget.seconds)
    except Stopped as stopped:
        stop = stopped.stop
        if stop.cause == "time" and limits.seconds:
            stop = Stop.at_time(limits.seconds)
        raise Stopped(Stop(stop.cause, f"{stop.message} while reading")) from None
