"""Which signals stop trains, in either version of railML."""

from collections.abc import Iterator

from cpn.rail.importers.railml.source import RailmlSource
from cpn.rail.importers.survey.model import Post
from cpn.spec.names import located
from cpn.support.xml import Element

WARNINGS = "distant signals and repeaters, which stop no train"
BOARDS = "boards and other signs"


def posts(
    source: RailmlSource, signal: Element, name: str, sides: tuple[int, ...], kind: str | None
) -> Iterator[Post]:
    """A signal for both directions is two."""
    for side in sides:
        suffix = ("_down", "_up")[side] if len(sides) > 1 else ""
        yield Post(source.key(signal), located(name + suffix, signal.where), side, kind)


def note_doubts(
    source: RailmlSource, name: str, *, typed: bool, switchable: bool | None, virtual: bool | None
) -> None:
    """For a signal that is taken to stop trains, though the file may not mean that."""
    doubts = {
        "that signals of no stated type are stop signals": not typed,
        "that signals marked as not switchable show stop and proceed": switchable is False,
        "that trains obey virtual signals": virtual,
    }
    for remark, applies in doubts.items():
        if applies:
            source.notes.assume(remark, name)
