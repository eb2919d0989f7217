"""One engine at work on a thread of its own, which runs only during its turns."""

import threading
import time
from collections.abc import Sequence
from math import inf

from cpn.engines.protocol import Engine, Question
from cpn.support.budget import GLANCE, Budget
from cpn.support.limits import INTERRUPTED, OUT_OF_MEMORY, Stop, Stopped
from cpn.support.memory import memory_in_use
from cpn.support.tasks import Task

_OVERDUE = 1.5  # times the grace, after which an engine that has not ended is abandoned


class Runner:
    def __init__(self, engine: Engine, questions: Sequence[Question], budget: Budget) -> None:
        self.engine, self.questions = engine, questions
        self.seconds = 0.0  # of its turns
        self.charged = 0.0  # the same, each divided by its share at the time
        self.growth = 0  # bytes that the process gained in them
        self.done = False
        self._budget = budget
        self._task: Task[None] | None = None
        self._resumed, self._paused = threading.Semaphore(0), threading.Semaphore(0)
        self._turn_ends = inf
        self._called_off: Stop | None = None

    def take_turn(self, seconds: float) -> None:
        """Raises what the engine raises, unless that is a limit."""
        started, memory = time.monotonic(), memory_in_use() if self._task else None
        self._turn_ends, share = started + seconds, self.engine.share
        if self._task:
            self._resumed.release()
        else:
            self._task = Task(self._work)
        overdue: Budget | None = None
        while not self._paused.acquire(timeout=GLANCE):
            memory = memory or memory_in_use()
            if stop := self._budget.exceeded():
                overdue = overdue or self._budget.with_grace(_OVERDUE)
                if overdue.exceeded():
                    self.engine.stop = stop
                    self.abandon()
                    break
            else:
                overdue = None
        else:
            if self.done:
                self._task.wait(None)
                self._task.result()
        taken = time.monotonic() - started
        self.seconds, self.charged = self.seconds + taken, self.charged + taken / share
        self.growth += memory_in_use() - memory if memory else 0

    def call_off(self, stop: Stop) -> None:
        """Lets it tidy up, and answer what it can from what it has."""
        self._called_off = stop
        if not self._task:
            self.engine.stop, self.done = stop, True
        while not self.done:
            self.take_turn(inf)

    def abandon(self) -> None:
        if self._task and not self.done:
            self._called_off, self.done = self.engine.stop or INTERRUPTED, True
            self._resumed.release()
            self._task.abandon()

    def _work(self) -> None:
        try:
            self.engine.stop = None
            self.engine.decide(self.questions, self._budget.with_pauses(self._pause))
        except Stopped as stopped:
            self.engine.stop = stopped.stop
        except MemoryError:
            self.engine.stop = OUT_OF_MEMORY
        except KeyboardInterrupt:
            self.engine.stop = INTERRUPTED
            self._budget.interrupt()
        finally:
            self.done = True
            self._paused.release()

    def _pause(self, limit: Stop | None) -> Stop | None:
        """Hands the turn back if it is over. Short of memory, another engine may have to go."""
        short_of_memory = limit and limit.cause == "memory"
        over = time.monotonic() > self._turn_ends or self.engine.waiting
        if not self._called_off and (short_of_memory or over):
            self._paused.release()
            self._resumed.acquire()
            return self._called_off or self._budget.exceeded()
        return self._called_off or limit
