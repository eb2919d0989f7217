"""How long the prover may go on."""

import time

from cpn.support.limits import Limits, Progress, Stop, default_memory, memory_in_use

_GLANCE = 0.05  # seconds between looks at memory and reports of progress


class Stopped(Exception):
    def __init__(self, stop: Stop) -> None:
        self.stop = stop


class Budget:
    """The limit on states counts the sets of states that the searches take up."""

    def __init__(self, limits: Limits, progress: Progress | None = None) -> None:
        self._progress = progress
        self.renew(limits)

    def renew(self, limits: Limits) -> None:
        self._limits = limits
        self._started = time.monotonic()
        self._memory = limits.memory
        self._next_glance = 0.0 if limits.memory else 1.0
        self._states = 0
        self._task = "proving"

    def begin(self, task: str) -> None:
        self._task = task
        self.check()

    def check(self) -> None:
        seconds, most = time.monotonic() - self._started, self._limits.seconds
        if most is not None and seconds > most:
            raise Stopped(Stop("time", f"stopped at the limit of {most:g} s"))
        if seconds >= self._next_glance:
            self._next_glance = seconds + _GLANCE
            self._memory = self._memory or default_memory()
            if memory_in_use() > self._memory:
                message = f"stopped at the limit of {self._memory / 2**20:,.0f} MB of memory"
                raise Stopped(Stop("memory", message))
            if self._progress:
                self._progress(self._task, 0)

    def count_state(self) -> None:
        self._states += 1
        if self._limits.states is not None and self._states > self._limits.states:
            message = f"stopped at the limit of {self._limits.states:,} sets of states"
            raise Stopped(Stop("states", message))
