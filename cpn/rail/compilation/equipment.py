"""The steps of the equipment: switches that move by themselves or by hand, and devices."""

from collections.abc import Iterator

from cpn.net.conditions import Formula, every, negation, some
from cpn.rail.actions import Action, Operate, Settle, Throw
from cpn.rail.compilation.cells import Cell, Update
from cpn.rail.compilation.commands import Clause, GuardedCommand, refused
from cpn.rail.compilation.interlocking import Interlocking
from cpn.rail.compilation.state import State
from cpn.rail.controls.devices import Demand
from cpn.rail.layout.elements import Device, Setting
from cpn.rail.layout.equipment import sections_of, state_word
from cpn.rail.layout.plan import TrackPlan
from cpn.spec.words import POSITIONS, Failure


class Equipment:
    def __init__(self, plan: TrackPlan, state: State, interlocking: Interlocking) -> None:
        self._plan, self._state, self._interlocking = plan, state, interlocking

    def actions(self) -> Iterator[Action]:
        yield from map(Settle, self._state.moving)
        yield from (Operate(name, to) for name in self._plan.devices for to in (True, False))
        yield from (Throw(name, position) for name in self._plan.frame_of for position in POSITIONS)

    def settle(self, switch: str) -> GuardedCommand:
        state = self._state
        if switch not in state.moving:
            return refused("switches take no time")
        clauses = [
            Clause(state.raised(state.moving[switch]), f"{switch} is not moving"),
            Clause(negation(state.has_failed(Failure("sticks", switch))), f"{switch} sticks"),
        ]
        flags = (flag for (name, _), flag in state.settling.items() if name == switch)
        return GuardedCommand(clauses, dict.fromkeys([state.moving[switch], *flags], state.no))

    def throw_by_hand(self, setting: Setting) -> GuardedCommand:
        """Whoever works it can see the train on it, but not the one that is coming."""
        state, (name, position) = self._state, setting
        frame = self._plan.frame_of[name]
        clauses = [
            Clause(state.meets(Demand(frame, True)), f"{frame.name} is locked"),
            Clause(negation(state.called(setting)), f"{name} already lies {position}"),
            Clause(
                negation(state.stood_on(self._plan.switches[name])), f"a train stands on {name}"
            ),
            Clause(negation(state.has_failed(Failure("sticks", name))), f"{name} sticks"),
        ]
        updates: dict[Cell, Update] = {state.switch[name]: state.positions[position]}
        if flag := state.moving.get(name):
            updates[flag] = state.yes
        return GuardedCommand(clauses, updates)

    def operate(self, device: Device, worked: bool) -> GuardedCommand:
        state, (kind, name, parts) = self._state, device
        before, after = Demand(device, not worked), Demand(device, worked)
        clauses = [
            Clause(state.meets(before), f"{name} is already {state_word(device, worked)}"),
            *self._interlocking.not_held(before),
        ]
        updates: dict[Cell, Update] = {state.worked[device]: state.yes if worked else state.no}
        if worked and kind in ("level crossing", "derailer"):
            clauses.append(Clause(self.called_for(after), f"no route calls for {name}"))
        if kind == "derailer":
            joints = self._plan.passage(*parts), self._plan.passage(*parts[::-1])
            across = some(*map(state.crossing, joints))
            clauses.append(Clause(negation(across), f"a train stands on {name}"))
        elif kind == "ground frame" and not worked:
            home = [Setting(part, self._plan.switches[part].starts) for part in parts]
            clauses += (Clause(state.lies(s), f"{s.switch} is not {s.position}") for s in home)
        elif kind != "level crossing" or not worked:
            clauses += self._clear(device)
        if kind == "level crossing" and not worked:
            under = negation(state.circuit_clear(parts[0]))
            return GuardedCommand(clauses, updates, {"open crossing": under})
        return GuardedCommand(clauses, updates)

    def called_for(self, demand: Demand) -> Formula:
        return negation(every(*(c.condition for c in self._interlocking.not_held(demand))))

    def _clear(self, device: Device) -> Iterator[Clause]:
        plan = self._plan
        for part, section in zip(device.parts, sections_of(plan, device), strict=True):
            if device.kind != "ground frame" or plan.switches[part].inside:
                clear = self._interlocking.detection.clear(section)
                yield Clause(clear, f"{plan.circuit_of[section]} occupied")
