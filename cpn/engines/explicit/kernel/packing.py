"""Where each field lies in the 64-bit words of a state."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpn.support.native.primitives import signed

WINDOW = 8  # bits that one table look-up covers; a wider field is handled by arithmetic


class Slot(NamedTuple):
    word: int
    shift: int
    width: int

    @property
    def mask(self) -> int:
        return (1 << self.width) - 1


class Window(NamedTuple):
    """Eight bits of a word, and some fields that lie wholly inside them."""

    word: int
    shift: int
    fields: list[int]


class Packing:
    def __init__(self, widths: Sequence[int]) -> None:
        used = [0]
        self.slots: list[Slot] = []
        start = 0  # the words before this one are full
        for width in widths:
            while start < len(used) - 1 and used[start] == 64:
                start += 1
            word = next((w for w in range(start, len(used)) if used[w] + width <= 64), len(used))
            if word == len(used):
                used.append(0)
            self.slots.append(Slot(word, used[word], width))
            used[word] += width
        self.words = len(used)

    def pack(self, values: Iterable[tuple[int, int]]) -> list[int]:
        """The words with these (field, value) pairs added to zero."""
        words = [0] * self.words
        for field, value in values:
            word, shift, _ = self.slots[field]
            words[word] += value << shift
        return [signed(word) for word in words]

    def unpack(self, words: Sequence[int]) -> list[int]:
        return [words[slot.word] >> slot.shift & slot.mask for slot in self.slots]

    def moves_to(self, new: "Packing") -> NDArray[np.int64]:
        """The runs of bits that `repack` must copy. Neighbours that stay so make one run."""
        runs: list[list[int]] = []
        for (word, shift, width), target in sorted(zip(self.slots, new.slots, strict=True)):
            last = runs[-1] if runs else [-1] * 5
            width = min(width, target.width)
            if [word, shift - last[2], target.word, target.shift - last[2]] == last[:2] + last[3:]:
                last[2] += width
            else:
                runs.append([word, shift, width, target.word, target.shift])
        return np.array([[w, s, signed((1 << n) - 1), *to] for w, s, n, *to in runs], np.int64)

    def is_wide(self, field: int) -> bool:
        return self.slots[field].width > WINDOW

    def windows(self, fields: Iterable[int]) -> Iterator[Window]:
        """As few windows as cover those of the fields that are not wide."""
        window = None
        for field in sorted(fields, key=self.slots.__getitem__):
            word, shift, width = self.slots[field]
            if width > WINDOW:
                continue
            if window is None or window.word != word or shift + width > window.shift + WINDOW:
                if window:
                    yield window
                window = Window(word, shift, [])
            window.fields.append(field)
        if window:
            yield window

    def values_in(self, window: Window, field: int) -> NDArray[np.int64]:
        """The field's value for each content of the window."""
        slot = self.slots[field]
        return _CONTENTS >> (slot.shift - window.shift) & slot.mask


_CONTENTS = np.arange(1 << WINDOW, dtype=np.int64)
