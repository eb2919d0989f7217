"""Explores a net: picks the engine, and stops it at limits, on Ctrl-C or when enough is known."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Protocol

from cpn.engines.explicit.growth import GrowthWatch, runaway_colours
from cpn.engines.explicit.interpreter import Interpreter
from cpn.engines.explicit.space import StateSpace
from cpn.errors import InputError
from cpn.net.model import Net
from cpn.support.limits import Limits, Progress, Stop, default_memory, memory_in_use
from cpn.support.native.threads import cores

ENGINES = ("auto", "interpreter", "kernel")
NO_LIMITS = Limits()

# The interpreter's head start, in states and seconds: about what the kernel takes to get going.
_HEAD_START = (1000, 0.15)
_HEAD_START_UNCOMPILED = (30_000, 2.0)
_HEAD_START_INFINITE = 0.5  # seconds before we try to unfold infinite colour sets
_UNFOLDING_RATE = 5_000  # steps of unfolding tried for each second of interpreting
_WIDE = 2000  # transitions and colours in a marking, from which one state is slow to interpret
_FIRST_MILESTONE = 2048
_MOST_STATES = 2**31 - 2**27  # numbers have 32 bits, and threads need some for their own use
_UNBOUNDED_SEARCH = 200_000  # states of an unbounded net in which a check may still be decided


class Search(Protocol):
    """An engine at work. Nodes below `expanded` have been expanded, in order."""

    name: str
    expanded: int

    @property
    def states(self) -> int: ...

    def advance(self, milestone: int, most_states: int) -> None:
        """Works for a moment, and expands no node from `milestone` on."""

    def memory_ahead(self) -> int: ...

    def may_be_growing(self) -> bool: ...

    def space(self, most_states: int, keep_arcs: bool) -> StateSpace:
        """What is known, cut back to where the search stood when it had `most_states`."""


def explore(
    net: Net,
    limits: Limits = NO_LIMITS,
    *,
    arcs: bool = True,
    engine: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
    until: Callable[[StateSpace], bool] | None = None,
) -> StateSpace:
    """The net's state space, or as much of it as the limits allow.

    With `arcs=False` arcs are counted but not kept. `until` is shown what is known at fixed
    milestones, and ends the search by returning true.
    """
    if engine not in ENGINES:
        raise ValueError(f"the engine is one of {', '.join(ENGINES)}, not {engine!r}")
    if (limits.states is not None and limits.states < 1) or (threads is not None and threads < 1):
        raise ValueError("the limit on states and the number of threads are at least 1")
    threads = threads or cores()
    run = _Run(net, limits, arcs, engine, threads, progress, until)
    with _catching_interrupt(run.interrupted):
        stop = run.search_until_stopped()
    space = run.search.space(run.most_states, arcs)
    return replace(space, stop=None if space.full else stop, seconds=run.seconds, threads=threads)


class _Stopped(Exception):
    def __init__(self, stop: Stop) -> None:
        self.stop = stop


class _Run:
    def __init__(
        self,
        net: Net,
        limits: Limits,
        arcs: bool,
        engine: str,
        threads: int,
        progress: Progress | None,
        until: Callable[[StateSpace], bool] | None,
    ) -> None:
        self._started = time.monotonic()
        self._net, self._limits, self._arcs, self._engine = net, limits, arcs, engine
        self._threads, self._progress, self._until = threads, progress, until
        self.most_states = min(limits.states or _MOST_STATES, _MOST_STATES)
        self.interrupted = threading.Event()
        self.search: Search = Interpreter(net, arcs)
        self._memory = limits.memory
        self._next_memory_check = 0.0 if limits.memory else 0.25
        self._finite = all(place.colours.size is not None for place in net.places)
        self._next_unfolding = 0.0 if self._finite else _HEAD_START_INFINITE
        self._wide = len(net.transitions) + sum(map(len, net.initial)) > _WIDE
        self._milestone = _FIRST_MILESTONE
        self._growth = GrowthWatch()
        self._unbounded: Stop | None = None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def search_until_stopped(self) -> Stop | None:
        try:
            while self.search.expanded < self.search.states:
                self._check_limits()
                if self.search.name == "interpreter" and self._engine != "interpreter":
                    self._consider_kernel()
                self.search.advance(self._milestone, self.most_states)
                if self.search.states > self.most_states:
                    message = f"stopped at the limit of {self.most_states:,} states"
                    return self._with_growth(Stop("states", message))
                if self.search.states > self.search.expanded == self._milestone:
                    self._at_milestone()
                if self._progress:
                    self._progress("exploring", self.search.states)
        except _Stopped as stopped:
            return self._with_growth(stopped.stop)
        except MemoryError:
            return self._with_growth(Stop("memory", "stopped because memory ran out"))
        return None

    def _with_growth(self, stop: Stop) -> Stop:
        if stop.cause == "states" and not self._unbounded and self.search.may_be_growing():
            self._unbounded = self._growth.look(self.search.space(self.most_states, False))
        if self._unbounded and stop.cause not in ("decided", "unbounded"):
            return Stop(stop.cause, f"{stop.message}; {self._unbounded.message}")
        return stop

    def _check_limits(self) -> None:
        if self.interrupted.is_set():
            raise _Stopped(Stop("interrupt", "interrupted"))
        seconds = self.seconds
        if self._limits.seconds is not None and seconds > self._limits.seconds:
            raise _Stopped(Stop("time", f"stopped at the limit of {self._limits.seconds:g} s"))
        ahead = self.search.memory_ahead()
        if seconds >= self._next_memory_check or ahead > 1 << 26:
            self._next_memory_check = seconds + 0.02
            self._memory = self._memory or default_memory()
            used = memory_in_use()
            # Whoever keeps arcs will analyse them, which takes up to as much memory again.
            analysis = min(used, 64 * self.search.states) if self._arcs else 0
            if used + max(ahead, analysis) > self._memory:
                message = f"stopped at the limit of {self._memory / 2**20:,.0f} MB of memory"
                raise _Stopped(Stop("memory", message))

    def _at_milestone(self) -> None:
        """Decisions made here do not depend on timing, nor on the number of threads."""
        self._milestone += self._milestone // 2
        space = self.search.space(self.most_states, False)
        if self._until and self._until(space):
            raise _Stopped(Stop("decided", "stopped early, as every check was decided"))
        if not self._unbounded and self.search.may_be_growing():
            self._unbounded = self._growth.look(space)
        if self._limits.states is not None:
            return
        if self._unbounded and (not self._until or space.states > _UNBOUNDED_SEARCH):
            raise _Stopped(self._unbounded)
        if self.search.name == "interpreter" and (runaway := runaway_colours(space)):
            raise _Stopped(runaway)

    def _consider_kernel(self) -> None:
        """Starts again on the kernel, if the net has proved large and can be unfolded."""
        chosen = self._engine == "kernel"
        if not chosen and (self.seconds < self._next_unfolding or not self._past(_HEAD_START)):
            return
        from cpn.engines.unfold.flat import NotUnfoldable
        from cpn.engines.unfold.unfolder import DEFAULT_BUDGET, unfold

        # Infinite colour sets often cannot be unfolded, so they get a share of the time spent.
        if (chosen or self._finite) and not self._kernel_is_due(chosen):
            return
        budget = DEFAULT_BUDGET if chosen or self._finite else int(self.seconds * _UNFOLDING_RATE)
        try:
            flat = unfold(self._net, min(budget, DEFAULT_BUDGET), self._check_limits)
        except NotUnfoldable as cause:
            if chosen:
                message = f"the kernel cannot explore {self._net.name}: {cause}"
                raise InputError(message, hint="Leave the choice of engine to cpn.") from None
            self._next_unfolding = float("inf") if budget >= DEFAULT_BUDGET else 4 * self.seconds
            return
        if not self._kernel_is_due(chosen):
            self._next_unfolding = _HEAD_START_UNCOMPILED[1]
            return
        from cpn.engines.explicit.kernel.search import Kernel

        if self._progress and not Kernel.ready():
            self._progress("compiling the kernel (first run only)", self.search.states)
        self.search = Kernel(flat, self._arcs, self._threads)
        self._milestone, self._growth = _FIRST_MILESTONE, GrowthWatch()

    def _kernel_is_due(self, chosen: bool) -> bool:
        from cpn.engines.explicit.kernel.search import Kernel

        return chosen or self._past(_HEAD_START_UNCOMPILED) or Kernel.ready()

    def _past(self, head_start: tuple[int, float]) -> bool:
        return self._wide or self.search.states > head_start[0] or self.seconds > head_start[1]


@contextmanager
def _catching_interrupt(interrupted: threading.Event) -> Iterator[None]:
    """The first Ctrl-C lets the engine finish its step, so what it knows is sound."""

    def note(number: int, frame: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        interrupted.set()

    main = threading.current_thread() is threading.main_thread()
    ours = main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
