"""What a state-space report says, whichever engine found it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from cpn.net.bounds import Bounds
from cpn.net.model import Net
from cpn.support.limits import Stop


class Markings(NamedTuple):
    size: int
    first: tuple[int, ...] = ()  # the numbers of a few, if nodes have numbers


_NONE = Markings(0)


class Components(NamedTuple):
    nodes: int
    arcs: int
    seconds: float


@dataclass(frozen=True)
class Summary:
    """What is undecided is None. If the space is not full, figures are those seen so far."""

    net: Net
    engine: str
    states: int
    arcs: int
    seconds: float
    full: bool
    stop: Stop | None = None  # why the space or its analysis is partial
    listed: bool = True  # or else there are no components and no fairness
    components: Components | None = None
    bounds: dict[str, Bounds] = field(default_factory=dict)
    most_tokens: int = 0
    home_markings: Markings | None = None
    dead_markings: Markings = _NONE
    dead_transitions: list[str] | None = None
    live_transitions: list[str] | None = None
    fairness: dict[str, str] | None = None
