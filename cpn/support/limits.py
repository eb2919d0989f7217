"""When to stop exploring, and how to say that we did."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple


@dataclass(frozen=True)
class Limits:
    """Past any of these the result is partial. Memory defaults to most of what is free."""

    states: int | None = None
    seconds: float | None = None
    memory: int | None = None  # bytes


class Stop(NamedTuple):
    """Why a state space is partial."""

    cause: Literal[
        "states", "time", "memory", "interrupt", "unbounded", "decided", "size", "proved"
    ]
    message: str


# Told, now and then, what is being done and how many states are known.
Progress = Callable[[str, int], None]


def memory_in_use() -> int:
    import psutil

    return int(psutil.Process().memory_info().rss)


def default_memory() -> int:
    import psutil

    free = int(psutil.virtual_memory().available) + memory_in_use()
    # A container may be allowed less than the machine has.
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            free = min(free, int(Path("/sys/fs/cgroup", name).read_text()))
        except (OSError, ValueError):
            continue
    return free * 85 // 100
