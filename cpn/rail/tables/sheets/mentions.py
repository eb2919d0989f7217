"""Whether text that no table takes speaks of the track plan, and so might belong to one."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from cpn.rail.tables.sheets.cells import Names, Vocabulary, folded, position_of

_BETWEEN = {"to", "and", "و"}
_WORD = re.compile(r"[^\W_]+")
_READ_AT_MOST = 2000  # characters of a cell


class _Scan(NamedTuple):
    names: list[str]
    locks: list[str]  # those of them that are surely a track or a switch, and no mere word
    words: int  # that are not names


class Mentions:
    """Plans have names like A, 1 and Main, which also occur in any title or footer."""

    def __init__(self, names: Vocabulary, routes: Iterable[str] = ()) -> None:
        self._names = names
        labels = Names("route", filter(_is_code, routes))
        self._kinds = (names.tracks, names.switches, names.signals, labels)
        self._scans: dict[str, _Scan] = {}

    def only_names(self, text: str) -> bool:
        scan = self._scan(text)
        return bool(scan.names) and not scan.words

    def names_in(self, text: str) -> list[str]:
        """What a cell surely names."""
        scan = self._scan(text)
        return self.telling([text]) or list(filter(_is_code, scan.names))

    def telling(self, texts: Iterable[str]) -> list[str]:
        """The names that make these cells of a row look like part of a table, if they do."""
        scans = list(map(self._scan, texts))
        listed = [name for scan in scans if not scan.words for name in scan.names]
        numbers = all(map(str.isdecimal, listed)) and any(scan.words for scan in scans)
        if (len(listed) > 1 and not numbers) or not all(map(_is_trivial, listed)):
            return listed
        crowded = (scan.names for scan in scans if len(scan.names) > max(2, scan.words))
        return [name for scan in scans for name in scan.locks] or next(crowded, [])

    def _scan(self, text: str) -> _Scan:
        if text not in self._scans:
            self._scans[text] = self._scan_anew(text[:_READ_AT_MOST])
        return self._scans[text]

    def _scan_anew(self, text: str) -> _Scan:
        names, locks, words, end = [], [], 0, 0
        while word := _WORD.search(text, end):
            # A name may begin with a sign.
            starts = [word.start() - 1, word.start()] if word.start() > end else [word.start()]
            found = [
                (stop, name, start)
                for start in starts
                for kind in self._kinds
                for name, stop in kind.at(text, start)
            ]
            if setting := self._names.setting_at(text, word.start()):
                found.append((setting[1], setting[0].name, word.start()))
            if not found or max(found)[0] <= word.start():
                end = word.end()
                words += folded(word[0]) not in _BETWEEN and not position_of(folded(word[0]))
                continue
            end, name, start = max(found)
            names.append(name)
            lockable = self._names.tracks.get(name) or self._names.switches.get(name)
            if lockable and _is_code(text[start:end]) and not self._names.signals.get(name):
                locks.append(name)
        return _Scan(names, locks, words)


def _is_trivial(name: str) -> bool:
    return len(name) == 1 or name.isdecimal()


def _is_code(name: str) -> bool:
    """Such as T1 or UX. A word in capitals is taken for one only if it is short."""
    if _is_trivial(name):
        return False
    return any(c.isdigit() or c == "_" for c in name) or (name.isupper() and len(name) < 4)
