"""What an import read, assumed and left out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from textwrap import wrap

from cpn.support.text import counted

_MOST_NAMES = 20
_MOST_KEPT = 10_000  # a log may have a million rows to remark on
_WIDTH = 98


@dataclass
class Notes:
    """Each remark is made once, with all the names that it applies to."""

    read: list[str] = field(default_factory=list)
    assumed: dict[str, list[str]] = field(default_factory=dict)
    left_out: dict[str, list[str]] = field(default_factory=dict)
    faults: dict[str, list[str]] = field(default_factory=dict)  # the remarks that blame the file

    def count(self, source: str, counts: dict[str, int]) -> None:
        found = (counted(number, noun) for noun, number in counts.items() if number)
        self.read.append(f"{source}: {', '.join(found)}")

    def assume(self, remark: str, *names: str) -> None:
        _extend(self.assumed.setdefault(remark, []), names)

    def leave_out(self, remark: str, *names: str) -> None:
        _extend(self.left_out.setdefault(remark, []), names)

    def blame(self, remark: str, *names: str) -> None:
        """Leaves out what is wrong in the file, and keeps it for lint to report."""
        self.leave_out(remark, *names)
        _extend(self.faults.setdefault(remark, []), names)

    def lines(self) -> Iterator[str]:
        yield from (f"read {line}" for line in self.read)
        yield from self.reservations()

    def reservations(self) -> Iterator[str]:
        for verb, remarks in (("assumed", self.assumed), ("left out", self.left_out)):
            for remark, names in remarks.items():
                listed = _abridged(list(dict.fromkeys(names)))
                yield f"{verb} {remark}: {listed}" if names else f"{verb} {remark}"

    def comments(self) -> Iterator[str]:
        """The lines, wrapped for the head of a file."""
        for line in self.lines():
            yield from wrap(
                f"{line[0].upper()}{line[1:].removesuffix('.')}.", _WIDTH, subsequent_indent="  "
            )


def _extend(kept: list[str], names: tuple[str, ...]) -> None:
    kept.extend(names[: _MOST_KEPT - len(kept)])


def _abridged(names: list[str]) -> str:
    if len(names) <= _MOST_NAMES:
        return ", ".join(names)
    more = "many" if len(names) == _MOST_KEPT else len(names) - _MOST_NAMES + 2
    return f"{', '.join(names[: _MOST_NAMES - 2])} and {more} more"
