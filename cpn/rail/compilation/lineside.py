"""What a train may run into: the equipment on a move, and anything in an overrun."""

from cpn.errors import InputError
from cpn.net.conditions import TRUE, Formula, every, negation, some
from cpn.rail.actions import Hazard
from cpn.rail.compilation.state import State
from cpn.rail.controls.devices import Demand
from cpn.rail.layout.equipment import meets
from cpn.rail.layout.paths import Way
from cpn.rail.layout.plan import End, Passage, TrackPlan
from cpn.spec.names import where_is
from cpn.spec.scenario import Scenario


class Lineside:
    def __init__(self, plan: TrackPlan, scenario: Scenario, state: State) -> None:
        self._plan, self._scenario, self._state = plan, scenario, state

    def risks(self, passage: Passage) -> dict[Hazard, Formula]:
        state = self._state
        sound = every(
            *map(state.lies, passage.trailing), *map(state.meets, self.derailers(passage))
        )
        derails = some(negation(sound), self.moving_at(passage))
        return {"derailment": derails, "open crossing": self.open_in(passage.target)}

    def overrun_meets(self, end: End) -> list[tuple[Hazard, Passage, Formula]]:
        """Each hazard that an overrun can end in, where, and when."""
        state, own = self._state, self._plan.detected_with([end.section])
        met: list[tuple[Hazard, Passage, Formula]] = []
        reached: list[tuple[End, Formula, Way]] = [(end, TRUE, ())]
        for start, got, run in reached:
            ways = self._plan.passages(start)
            for passage in ways if ways and self._slides_past(run) else ():
                led = every(got, *map(state.called, passage.facing))
                led = every(led, *(state.meets(d) for d in self.catching(passage)))
                risks = self.risks(passage)
                room = (
                    TRUE if passage.target in own else state.has_room(passage.target, end.section)
                )
                risks["collision"] = negation(room)
                met += [(hazard, passage, every(led, when)) for hazard, when in risks.items()]
                onward = every(led, *map(negation, risks.values()))
                reached.append((passage.finish, onward, (*run, passage)))
        return met

    def _slides_past(self, run: Way) -> bool:
        plan, metres = self._plan, self._scenario.overrun_metres
        if metres is None:
            return len(run) < self._scenario.overrun
        circuits = dict.fromkeys(
            plan.circuit_of[p.target] for p in run if p.target not in plan.yards
        )
        for circuit in (circuit for circuit in circuits if circuit not in plan.lengths):
            message = f"an overrun of {metres:g} m can reach {circuit}, which has no length"
            hint = f"Add to the layout: circuit {circuit}: length 400 m"
            raise InputError(message, where_is(plan.circuits[circuit][0]), hint)
        if not run:
            return True
        # Of a circuit with several sections, no part is known to be out of reach.
        last = plan.circuit_of[run[-1].target]
        within = any(plan.circuit_of[p.target] == last for p in plan.passages(run[-1].finish))
        covered = sum(plan.lengths[c] for c in circuits if not (within and c == last))
        return covered < metres and run[-1].target not in plan.yards and len({*run}) == len(run)

    def derailers(self, passage: Passage) -> list[Demand]:
        devices = (device for device in self._state.worked if device.kind == "derailer")
        return [Demand(device, True) for device in devices if meets(device, passage)]

    def catching(self, passage: Passage) -> list[Demand]:
        """The derailers that must be off, or they stop a runaway on this move without harm."""
        return [d for d in self.derailers(passage) if d.device.parts[0] == passage.source]

    def switches_met(self, passage: Passage) -> list[str]:
        """Of those that take time: on the way, and in the circuit that is entered."""
        on_the_way = (name for name, _ in passage.settings if name in self._state.moving)
        return list(dict.fromkeys([*on_the_way, *self._slow_in(passage.target)]))

    def moving_at(self, passage: Passage) -> Formula:
        return self._moving(self.switches_met(passage))

    def moving_in(self, section: str) -> Formula:
        return self._moving(self._slow_in(section))

    def crossings_in(self, section: str) -> list[Demand]:
        devices = (device for device in self._state.worked if device.kind == "level crossing")
        return [Demand(device, True) for device in devices if section in device.parts]

    def open_in(self, section: str) -> Formula:
        return negation(every(*map(self._state.meets, self.crossings_in(section))))

    def _slow_in(self, section: str) -> list[str]:
        plan = self._plan
        switches = map(plan.switches.__getitem__, self._state.moving)
        circuit = plan.circuit_of[section]
        return [s.name for s in switches if s.inside and plan.circuit_of[s.section] == circuit]

    def _moving(self, switches: list[str]) -> Formula:
        return some(*(self._state.raised(self._state.moving[name]) for name in switches))
