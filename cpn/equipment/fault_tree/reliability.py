"""What follows from a fault tree whose basic events are independent. Times are in hours."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from cpn.equipment.fault_tree.bdd import Diagram
from cpn.equipment.fault_tree.tree import FaultTree


class CutSet(NamedTuple):
    events: tuple[str, ...]
    probability: float


class Importance(NamedTuple):
    event: str
    probability: float  # that it has happened
    birnbaum: float  # the probability that the top event hangs on it
    criticality: float  # the share of the top event's probability that goes if it cannot happen


class Reliability:
    """Figures at a time take it that nothing is repaired; those of the long run use repairs."""

    def __init__(self, tree: FaultTree) -> None:
        self.tree = tree
        self._events = list(tree.events.values())
        self._diagram = Diagram(tree)

    def failure_probability(self, hours: float) -> float:
        return self._diagram.probability(self._failed_by(hours))

    def time_to(self, probability: float) -> float | None:
        """When the probability of failure gets this high, or None if it never does."""
        if self.failure_probability(0) >= probability:
            return 0.0
        if self.failure_probability(math.inf) <= probability:
            return None
        early, late = -100.0, 100.0  # powers of ten
        for _ in range(60):
            middle = (early + late) / 2
            if self.failure_probability(10**middle) < probability:
                early = middle
            else:
                late = middle
        return math.pow(10, late)

    @property
    def median_life(self) -> float | None:
        return self.time_to(0.5)

    @property
    def cut_set_count(self) -> int:
        return self._diagram.cut_set_count

    def cut_sets(self, hours: float) -> Iterator[CutSet]:
        """The minimal cut sets, the likeliest at that time first."""
        failed = self._failed_by(hours)
        for members in self._diagram.cut_sets(failed):
            names = tuple(self._events[n].name for n in members)
            yield CutSet(names, math.prod(failed[n] for n in members))

    def importance(self, hours: float) -> list[Importance]:
        """Of each basic event, the most critical first."""
        failed = self._failed_by(hours)
        top = self._diagram.probability(failed)
        rows = zip(self.tree.events, failed, self._diagram.sensitivities(failed), strict=True)
        found = [Importance(name, q, b, q * b / top if top else 0.0) for name, q, b in rows]
        return sorted(found, key=lambda entry: -float(f"{entry.criticality:.9g}"))

    @property
    def repairable(self) -> bool:
        """Whether all that can fail in time is repaired, so that the long run says something."""
        timed = [event for event in self._events if event.rate]
        return bool(timed) and all(event.repair is not None for event in timed)

    @property
    def unavailability(self) -> float:
        """The share of the time that the top event holds, in the long run."""
        return self._diagram.probability([event.unavailability for event in self._events])

    @property
    def failure_frequency(self) -> float:
        """How often per hour the top event comes about, in the long run."""
        hanging = self._diagram.sensitivities([event.unavailability for event in self._events])
        return math.fsum(b * e.frequency for b, e in zip(hanging, self._events, strict=True))

    def _failed_by(self, hours: float) -> list[float]:
        return [event.failed_by(hours) for event in self._events]
