"""What a train may run into on a move, other than a train."""

from cpn.net.conditions import Formula, every, negation, some
from cpn.rail.actions import Hazard
from cpn.rail.compilation.state import State
from cpn.rail.controls.devices import Demand
from cpn.rail.layout.equipment import meets
from cpn.rail.layout.plan import Passage, TrackPlan


class Lineside:
    def __init__(self, plan: TrackPlan, state: State) -> None:
        self._plan, self._state = plan, state

    def risks(self, passage: Passage) -> dict[Hazard, Formula]:
        state = self._state
        sound = every(
            *map(state.lies, passage.trailing), *map(state.meets, self.derailers(passage))
        )
        derails = some(negation(sound), self.moving_at(passage))
        return {"derailment": derails, "open crossing": self.open_in(passage.target)}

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
