"""An interlocking under test: no trains, and a tester who works the panel and shunts circuits."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from cpn.net.firing import FiringRule
from cpn.net.model import Marking
from cpn.rail.actions import Action
from cpn.rail.compilation.compiler import compile_railway
from cpn.rail.layout.elements import Layout, Route
from cpn.rail.layout.table import Row
from cpn.spec.scenario import Scenario
from cpn.spec.words import Failure


class Seen(NamedTuple):
    """What a tester can see after a step: whether it was accepted, and how things then are."""

    accepted: bool
    indications: tuple[tuple[str, str], ...]


def shunt(circuit: str) -> Failure:
    return Failure("shows occupied", circuit)


class Rig:
    """With only these routes, which is the same as with the others left alone.

    It shows the signals and switches of `watched`, and the devices.
    """

    def __init__(
        self, layout: Layout, routes: Sequence[Route], circuits: Iterable[str], watched: list[Row]
    ) -> None:
        scenario = Scenario(failures=tuple(map(shunt, circuits)), tester=True)
        bare = replace(layout, routes=tuple(routes), rules=(), sketches=())
        self.railway = compile_railway(bare, scenario)
        self._rule = FiringRule(self.railway.net)
        self._signals = dict.fromkeys(s.name for row in watched for s in (row.signal, *row.passes))
        self._switches = dict.fromkeys(name for row in watched for name, _ in row.settings)

    def take(self, marking: Marking, action: Action) -> tuple[Marking, Seen]:
        """The equipment then does what the routes call for."""
        transition = self.railway.transitions.get(action)
        step = next(self._rule.steps(marking, transition), None) if transition else None
        if step is None:
            return marking, Seen(False, ())
        while further := self.railway.equipment_step(step.marking):
            step = further
        return step.marking, Seen(True, self.indications(step.marking))

    def indications(self, marking: Marking) -> tuple[tuple[str, str], ...]:
        railway, state = self.railway, self.railway.state
        stages = railway.set_routes(marking)

        def status(row: Row) -> str:
            timing = railway.holds(state.raised(state.timing.get(row.signal.name)), marking)
            if row not in stages:
                return "is free"
            return "is in use" if stages[row] else "stays locked" if timing else "is set"

        return (
            *((f"route {row.name}", status(row)) for row in railway.table),
            *((f"signal {s}", f"shows {railway.aspect(s, marking)}") for s in self._signals),
            *((f"switch {s}", f"lies {railway.position(s, marking)}") for s in self._switches),
            *((name, f"is {word}") for name, word in railway.device_states(marking).items()),
        )
