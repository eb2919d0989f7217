"""Large arrays that cost memory only where they are written, and can give it back in parts."""

import contextlib
import mmap
import os
import sys
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_HUGE_PAGE = 2 << 20
_COPY_BYTES = 16 * _HUGE_PAGE


class Region:
    """A zeroed array, `items`, on pages of its own."""

    def __init__(self, length: int, dtype: DTypeLike) -> None:
        size = max(1, length * np.dtype(dtype).itemsize)
        try:
            if sys.platform == "win32":
                self._pages = mmap.mmap(-1, size)
            else:
                self._pages = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
        except OSError as error:
            raise MemoryError from error
        if size >= _HUGE_PAGE:
            # A hash table is probed at random, so small pages would miss the TLB on every probe.
            self._advise("MADV_HUGEPAGE", 0, size)
        self.items: NDArray[Any] = np.frombuffer(self._pages, dtype, length)

    def release(self, start: int, stop: int) -> None:
        """Gives back the memory of these items, which must not be read again."""
        page, width = mmap.PAGESIZE, self.items.itemsize
        first, last = -(-start * width // page) * page, stop * width // page * page
        if first < last:
            self._advise("MADV_DONTNEED", first, last - first)

    def with_room(self, length: int, used: int, unused: int = 0) -> "Region":
        """This region if it has `length` items, else a larger one with the items up to `used`.

        The first `unused` of them are not needed any more.
        """
        if length <= len(self.items):
            return self
        try:
            larger = Region(max(4 * length, _reserve() // self.items.itemsize), self.items.dtype)
        except MemoryError:
            larger = Region(length + length // 2, self.items.dtype)
        step = _COPY_BYTES // self.items.itemsize
        for start in range(unused, used, step):
            stop = min(used, start + step)
            larger.items[start:stop] = self.items[start:stop]
            self.release(start, stop)
        return larger

    def _advise(self, advice: str, start: int, length: int) -> None:
        if hasattr(mmap, advice):
            with contextlib.suppress(OSError):
                self._pages.madvise(getattr(mmap, advice), start, length)


@cache
def _reserve() -> int:
    """Address space to take at once, where that is free. One thread would do all the copying."""
    if sys.platform == "win32":
        return 0
    import resource

    if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
        return 0
    with contextlib.suppress(OSError), open("/proc/sys/vm/overcommit_memory") as setting:
        if setting.read().strip() == "2":  # Linux then charges for it
            return 0
    return os.sysconf("SC_PHYS_PAGES") * mmap.PAGESIZE // 2
