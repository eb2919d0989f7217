"""A line on the terminal that shows how far a long run has got."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from cpn.support.limits import Progress

if TYPE_CHECKING:
    from rich.status import Status

_PATIENCE = 0.5  # seconds before anything is shown
_REFRESH = 0.1


@contextmanager
def showing_progress() -> Iterator[Progress | None]:
    """Yields None unless standard error is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    started = time.monotonic()
    due, last_task = started + _PATIENCE, "exploring"
    status: Status | None = None

    def show(task: str, states: int) -> None:
        nonlocal due, last_task, status
        now = time.monotonic()
        if now < due and task == last_task:
            return
        from rich.console import Console
        from rich.text import Text

        due, last_task = now + _REFRESH, task
        if status is None:
            status = stack.enter_context(Console(stderr=True).status(""))
        counted = f"{states:,} states, " if states else ""
        status.update(Text(f"{task}: {counted}{now - started:.0f} s (Ctrl-C stops)"))

    with ExitStack() as stack:
        yield show
