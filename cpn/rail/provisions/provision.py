"""What a provision is: a column of the route table, the locks that it stands for, and its lint."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from cpn.rail.layout.elements import Setting
from cpn.rail.layout.paths import Way, worked
from cpn.rail.layout.plan import TrackPlan

if TYPE_CHECKING:
    from cpn.rail.layout.table import Row

Fault = tuple[str, str, str]  # kind, item, message


class Locks(NamedTuple):
    """The kinds of locking that the compiler builds.

    Besides, the route sets every switch in the column, and holds it as it does its own.
    """

    proved: tuple[str, ...] = ()  # tracks that must show clear, and are not held
    # Held until the train has stopped at the end, and shared with the route that it takes next.
    overlap: tuple[str, ...] = ()
    overlap_settings: tuple[Setting, ...] = ()
    approach: tuple[str, ...] = ()  # a train in these keeps a cancelled route locked for a time


def _nothing(plan: TrackPlan, subject: object) -> tuple[()]:
    return ()


class Provision(NamedTuple):
    keyword: str  # of its clause in a `route` statement, and the title of its column
    titles: str  # the words, in any language, by which a sheet's column is known as this one
    has_switches: bool  # as well as tracks
    locks: Callable[[tuple[str, ...], tuple[Setting, ...]], Locks]  # of its tracks and switches
    # Where the row and the plan disagree. These cast doubt on a pass.
    faults: Callable[[TrackPlan, Row], Iterable[Fault]] = _nothing
    # What else `lint` has to say, each with whether it is an error or only advice.
    review: Callable[[TrackPlan, Row], Iterable[tuple[bool, Fault]]] = _nothing
    # Its switches for a path, if the plan can tell.
    derive: Callable[[TrackPlan, Way], tuple[Setting, ...]] | None = None

    @property
    def title(self) -> str:
        return self.keyword.capitalize()


def unmet(plan: TrackPlan, row: Row, wanted: Iterable[Setting], part: str) -> Iterator[Fault]:
    claimed = dict(row.settings)
    for switch, position in worked(plan, wanted):
        needs = f"its {part} needs {switch} {position}"
        if switch not in claimed:
            yield "missing switch", switch, f"{needs}, but the table leaves it out"
        elif claimed[switch] != position:
            yield "wrong position", switch, f"{needs}, but the table says {claimed[switch]}"
