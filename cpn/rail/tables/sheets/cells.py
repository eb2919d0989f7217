"""The names in a cell. They may hold spaces, commas and hyphens, so they are matched, not split."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cpn.errors import did_you_mean
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.tables.completion import slips
from cpn.spec.words import Position, RouteName
from cpn.support.sheets.conventions import plain_digits
from cpn.support.sheets.write import unguarded

# Arabic forms of Persian letters, since Windows-1256 has no other; and the joiner in plurals.
_LETTERS = str.maketrans({"ي": "ی", "ى": "ی", "ك": "ک", "\u200c": None})
_TYPOGRAPHY = str.maketrans(dict.fromkeys("‐‑–—−", "-") | dict.fromkeys("“”„«»", '"'))
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff]")
_NOTHING = {"", "-", "--", "---", "none", "nil", "n/a", "нет", "ندارد", "keine"}
_POSITIONS: dict[Position, tuple[str, ...]] = {
    "normal": ("normal", "norm", "nor", "n", "plus", "نرمال", "عادی", "مستقیم", "плюс"),
    "reverse": ("reverse", "reversed", "rev", "r", "minus", "ریورس", "معکوس", "انحرافی", "минус"),
}
_ACROSS_A_SLIP: dict[str, Position] = {"s": "normal", "straight": "normal"}
_ACROSS_A_SLIP |= {"t": "reverse", "turning": "reverse"}
TICKS = {"x", "×", "✓", "✔", "*", "•", "1", "y", "yes", "true", "+", "х"}
NO_TICKS = {"0", "no", "false"}
SIGNS: dict[str, Position] = {"+": "normal", "-": "reverse"}

_SEPARATORS = re.compile(r"""(?:[\s,;،؛/|&+"()\[\]]|-*>|→|-|\.(?!\w)|and\b|و\b)*""")
_GAP = re.compile(r"""(?:[\s,;،؛/|&"()\[\]]|\.(?!\w)|and\b|و\b)*""")
_ARROW = re.compile(r"""["\s]*(?:[-=]*>|→|⟶|⇒|-|/|_|to\b|به\b|تا\b|(?<=\s))["\s]*""", re.IGNORECASE)
_POSITION_AFTER = re.compile(r"""["\s:=(\[_-]*([^\W\d_]+)(?!\w)""")
_SIGN_AFTER = re.compile(r"""["\s:=(]*([+-])(?![\w"])""")
_WORD = re.compile(r"[\w.\u200c]+|\S")


class Unclear(Exception):
    """A cell that cannot be read: the cause and the likely fix."""


def cleaned(cell: str) -> str:
    text = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).translate(_TYPOGRAPHY)
    return unguarded(" ".join(text.split()))


def folded(text: str) -> str:
    if text.isascii():
        return text.lower()
    return plain_digits(text).translate(_LETTERS).translate(_TYPOGRAPHY).casefold()


def is_empty(cell: str) -> bool:
    return folded(cell) in _NOTHING


def position_of(word: str) -> Position | None:
    return next((position for position, words in _POSITIONS.items() if word in words), None)


class Names:
    """Names of one kind, found whatever their letter case, digits and leading zeros."""

    def __init__(self, kind: str, names: Iterable[str]) -> None:
        self.kind = kind
        self._exact = dict.fromkeys(names)
        self._alike: dict[str, list[str]] = defaultdict(list)
        for name in self._exact:
            self._alike[_key(name)].append(name)
        self._longest = max(map(len, self._exact), default=0) + 3

    def __iter__(self) -> Iterator[str]:
        return iter(self._exact)

    def __contains__(self, name: object) -> bool:
        return name in self._exact

    def get(self, text: str) -> str | None:
        if text in self._exact:
            return text
        alike = self._alike.get(_key(text), [])
        return alike[0] if len(alike) == 1 else None

    def at(self, text: str, start: int, whole: bool = True) -> Iterator[tuple[str, int]]:
        """The names that begin here, each with its end, the longest first."""
        for end in range(min(len(text), start + self._longest), start, -1):
            inside = text[end : end + 1].isalnum() and text[end - 1].isalnum()
            if not (whole and inside) and (name := self.get(text[start:end])):
                yield name, end

    def unknown(self, text: str, start: int = 0) -> Unclear:
        word = found[0] if (found := _WORD.search(text, start)) else text
        if alike := self._alike.get(_key(word)):
            return Unclear(f"{word} could be {' or '.join(alike)}", "Write it exactly.")
        return Unclear(f"there is no {self.kind} named {word}", did_you_mean(word, self._exact))

    def one(self, text: str) -> str:
        if name := self.get(text) or self.get(text.strip("\"'‘’")):
            return name
        if any(self.at(text, 0)):
            raise Unclear(f"one {self.kind} is needed here, not {text}", "Give each route a row.")
        raise self.unknown(text)

    def all(self, text: str) -> Iterator[tuple[str, str]]:
        """Each name of a list, with what stands between it and the one before."""
        end = 0
        while (start := _skip(_SEPARATORS, text, end, self)) < len(text):
            between = text[end:start].strip()
            name, end = next(self.at(text, start), ("", 0))
            if not name:
                raise self.unknown(text, start)
            yield name, between


class Item(NamedTuple):
    """A switch with its position, or a track, which has none."""

    name: str
    position: Position | None


class Vocabulary:
    def __init__(self, plan: TrackPlan) -> None:
        self.slips = slips(plan)
        self.signals = Names("signal", plan.signal_names)
        self.exits = Names("signal or section", [*plan.signal_names, *plan.sections])
        self.tracks = Names("section", [*plan.sections, *plan.circuits])
        self.switches = Names("switch", [*plan.switches, *self.slips])

    def position(self, switch: str, word: str) -> Position | None:
        word = folded(word)
        return position_of(word) or (_ACROSS_A_SLIP.get(word) if switch in self.slips else None)

    def ends_at(self, text: str, start: int) -> tuple[RouteName, int] | None:
        """A route written as `S1 -> F2` or `S1-F2`, and where that ends."""
        for entry, middle in self.signals.at(text, start):
            if arrow := _ARROW.match(text, middle):
                for last, end in self.exits.at(text, arrow.end()):
                    return RouteName(entry, last), end
        return None

    def routes(self, text: str, names: Names) -> Iterator[RouteName | str]:
        """The routes of a list, by their ends or by these names."""
        end = 0
        while (start := _skip(_SEPARATORS, text, end, names)) < len(text):
            between = text[end:start]
            found: list[tuple[RouteName | str, int]] = [*names.at(text, start)]
            found += filter(None, [self.ends_at(text, start)])
            if not found:
                raise names.unknown(text, start)
            if end and between.strip() == "-":
                raise Unclear(f"the dash in {text} could mean a range", "List every route.")
            route, end = max(found, key=lambda item: item[1])
            yield route

    def items(self, text: str, with_tracks: bool = False) -> Iterator[tuple[Item, str]]:
        """The switches of a list, as `P1 reverse`, `P1R`, `P1-` or `-P1`, and perhaps tracks.

        Each comes with what stands between it and the one before.
        """
        end = 0
        while (start := _skip(_GAP, text, end, self.switches)) < len(text):
            found = self.setting_at(text, start)
            if end and text[start] in SIGNS and not found:
                end = start + 1  # it only joins two items
                continue
            if found and text[start] in SIGNS and end == start and end:
                raise Unclear(f"the {text[start]} in {text} is unclear", "Use commas.")
            if not found and with_tracks and (track := next(self.tracks.at(text, start), None)):
                found = Item(track[0], None), track[1]
            if not found:
                raise self._no_setting(text, start, with_tracks)
            yield found[0], text[end:start]
            end = found[1]

    def setting_at(self, text: str, start: int) -> tuple[Item, int] | None:
        for switch, end in self.switches.at(text, start, whole=False):
            word = _POSITION_AFTER.match(text, end)
            if word and (position := self.position(switch, word[1])):
                return Item(switch, position), word.end()
            if sign := _SIGN_AFTER.match(text, end):
                return Item(switch, SIGNS[sign[1]]), sign.end()
        if text[start] in SIGNS and not self.setting_at(text + " ", start + 1):
            for switch, end in self.switches.at(text, start + 1):
                return Item(switch, SIGNS[text[start]]), end
        return None

    def _no_setting(self, text: str, start: int, with_tracks: bool) -> Unclear:
        for switch, end in self.switches.at(text, start, whole=False):
            if not text[end : end + 1].isdigit():
                hint = f"Write {switch} normal or {switch} reverse; or {switch}N or {switch}R."
                return Unclear(f"the position of {switch} is not clear in {text}", hint)
        both = Names("switch or section", [*self.switches, *self.tracks])
        return (both if with_tracks else self.switches).unknown(text, start)


def _skip(separators: re.Pattern[str], text: str, start: int, names: Names) -> int:
    """Where the next item begins. A name may begin with what looks like a separator."""
    gap = separators.match(text, start)
    end = gap.end() if gap else start
    return next((i for i in range(start, end) if text[i] != " " and any(names.at(text, i))), end)


def _key(name: str) -> str:
    """Spreadsheets turn 007 into 7, and 7 into 7.0."""
    key = folded(name)
    whole = key.removesuffix(".0")
    return whole.lstrip("0") or "0" if whole.isdecimal() else key
