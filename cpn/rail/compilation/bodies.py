"""The track that a train of some length covers: the joints from its tail to its head."""

import math
from collections.abc import Callable, Iterable, Iterator

from cpn.errors import InputError
from cpn.rail.layout.paths import Way
from cpn.rail.layout.plan import End, Passage, TrackPlan
from cpn.spec.names import require_distinct, where_is
from cpn.spec.scenario import Scenario

_ROUNDING = 1e-6  # metres
_MOST = 5000  # ways in which one train can lie behind one end


class Bodies:
    """A train is *drawn up* when it covers no more than it would standing at its section's end."""

    def __init__(self, plan: TrackPlan, scenario: Scenario) -> None:
        self._plan = plan
        stated = [
            (c, name, metres) for name, metres in scenario.lengths for c in plan.colours(name)
        ]
        require_distinct((c for c, _, _ in stated), "given two lengths")
        self.length = {colour: metres for colour, _, metres in stated}
        self._where = {colour: where_is(name) for colour, name, _ in stated}

    def error(self, colour: str, message: str, hint: str) -> InputError:
        return InputError(
            f"a {colour} of {self.length[colour]:g} m {message}", self._where[colour], hint
        )

    def require_lengths(self, colour: str, sections: Iterable[str]) -> None:
        plan = self._plan
        circuits = dict.fromkeys(plan.circuit_of[s] for s in sections if s not in plan.yards)
        if lacking := [circuit for circuit in circuits if circuit not in plan.lengths]:
            hint = f"Add to the layout: circuit {lacking[0]}: length 400 m"
            raise self.error(colour, f"can enter {', '.join(lacking[:9])}, with no length", hint)

    def is_clear(self, colour: str, body: Way) -> bool:
        """Whether the train fits beyond the first of these joints."""
        return sum(map(self._gain, body)) + _ROUNDING >= self.length.get(colour, 0)

    def behind(self, colour: str, end: End, ways_in: Callable[[End], list[Passage]]) -> list[Way]:
        """Every body of a train that heads for this end, up to its first joint too many."""
        bodies: list[Way] = [()]
        for body in bodies:
            if not body or not self.is_clear(colour, body):
                joints = ways_in(body[0].start if body else end)
                bodies += [(joint, *body) for joint in joints if joint not in body]
            if len(bodies) > _MOST:
                message = f"can lie in over {_MOST:,} ways behind {end.section}"
                raise self.error(colour, message, "Keep it off some tracks with `never enters`.")
        return bodies

    def ahead(
        self, colour: str, body: Way, ways_on: Callable[[End], list[Passage]]
    ) -> Iterator[Way]:
        """The shortest bodies that begin so, and are clear of their first joint."""
        if self.is_clear(colour, body):
            yield body
            return
        for joint in ways_on(body[-1].finish):
            yield from () if joint in body else self.ahead(colour, (*body, joint), ways_on)

    def at_the_start(self, colour: str, end: End) -> Way:
        """Drawn up, along the switches as they start."""
        plan, body = self._plan, list[Passage]()
        while colour in self.length and end.section not in plan.yards:
            rear = (body[0].start if body else end).opposite
            ways = plan.passages(rear)
            led = [p for p in ways if all(plan.switches[s].starts == to for s, to in p.facing)]
            joint = plan.passage(led[0].target, rear.section) if led else None
            circuit = plan.circuit_of[rear.section]
            last = plan.lengths.get(circuit, math.inf) if not joint else self._gain(joint)
            if (
                last + sum(map(self._gain, body)) + _ROUNDING >= self.length[colour]
                or rear in plan.open
            ):
                break
            if not joint or joint in body:
                raise self.error(colour, f"does not fit in {end.section}", "Start it elsewhere.")
            if joint.source in plan.yards:
                break
            body.insert(0, joint)
        return tuple(body)

    def _gain(self, joint: Passage) -> float:
        """The room that a train wins by this move. A circuit's length counts as it is entered."""
        plan, circuit = self._plan, self._plan.circuit_of[joint.target]
        if joint.finish in plan.open or joint.target in plan.yards:
            return math.inf
        return (
            0 if plan.circuit_of[joint.source] == circuit else plan.lengths.get(circuit, math.inf)
        )
