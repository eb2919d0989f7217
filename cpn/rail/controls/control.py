"""What a control is: a column of phrases, their meaning for a route, their lint and derivation."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from cpn.errors import InputError
from cpn.rail.layout.elements import Setting
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.provisions.provision import Fault
from cpn.spec.names import require, where_is
from cpn.spec.words import POSITIONS

if TYPE_CHECKING:
    from cpn.rail.layout.table import Row

Words = Sequence[str]


class Unreadable(Exception):
    """A phrase that does not have the form of its column."""


def _nothing(plan: TrackPlan, row: Row) -> tuple[()]:
    return ()


class Control(NamedTuple):
    keyword: str  # of its clause in a `route` statement
    titles: tuple[str, ...]  # of its column in a sheet; the first is the one that is written
    example: str
    parse: Callable[[TrackPlan, Words], Any]  # one phrase; it checks the names
    apply: Callable[[TrackPlan, Row, tuple[Any, ...]], Row]  # all that were parsed
    faults: Callable[[TrackPlan, Row], Iterable[Fault]] = _nothing
    derive: Callable[[TrackPlan, Row], Iterable[Words]] = _nothing
    optional: bool = False  # without it the model supplies it, so it is derived only on request

    def read(self, plan: TrackPlan, words: Words) -> Any:
        try:
            return self.parse(plan, words)
        except Unreadable:
            message = f"`{' '.join(words)}` cannot stand under `{self.keyword}`"
            hint = f"It reads like this: {self.keyword} {self.example}"
            raise InputError(message, where_is(words[0]), hint) from None


def shaped(words: Words, *shape: str | tuple[str, ...] | None) -> bool:
    """Whether the words are these keywords, with None for a name and a tuple for a choice."""
    choices = ((wanted,) if isinstance(wanted, str) else wanted for wanted in shape)
    return len(words) == len(shape) and all(
        choice is None or word.lower() in choice
        for word, choice in zip(words, choices, strict=True)
    )


def only_name(words: Words) -> str:
    if len(words) != 1:
        raise Unreadable
    return words[0]


def circuit_named(plan: TrackPlan, name: str) -> str:
    """A track circuit, by its own name or that of a section."""
    return plan.circuit_of[plan.detected_with([name])[0]]


def setting_named(plan: TrackPlan, words: Words) -> Setting:
    if not shaped(words, None, POSITIONS):
        raise Unreadable
    require(words[0], plan.switches, "switch")
    return Setting(words[0], POSITIONS[words[1].lower() == "reverse"])


def refusal(row: Row, why: str, hint: str) -> InputError:
    return InputError(f"the route {row.name} {why}", where_is(row.route.entry), hint)
