"""The operator's steps: setting routes and cancelling them."""

from cpn.net.conditions import FALSE, TRUE, Formula, every, negation, some
from cpn.rail.compilation.cells import Cell, Copy, Update, When
from cpn.rail.compilation.commands import Clause, GuardedCommand, refused
from cpn.rail.compilation.interlocking import Interlocking
from cpn.rail.compilation.state import State
from cpn.rail.compilation.supervisor import RuleGuards
from cpn.rail.controls.devices import Demand
from cpn.rail.layout.elements import Setting, other
from cpn.rail.layout.table import RouteTable, Row
from cpn.spec.scenario import Scenario
from cpn.spec.words import Failure


class Operating:
    def __init__(
        self,
        table: RouteTable,
        scenario: Scenario,
        script: list[Row] | None,
        state: State,
        interlocking: Interlocking,
        supervisor: RuleGuards,
    ) -> None:
        self._table, self._scenario, self._script = table, scenario, script
        self._state, self._interlocking, self._supervisor = state, interlocking, supervisor

    def set(self, row: Row) -> GuardedCommand:
        state, interlocking = self._state, self._interlocking
        if row not in state.routes:
            return refused(f"the operator does not set {row.name}")
        signal, route = state.stages[row][0], state.routes[row]
        updates: dict[Cell, Update] = {signal: route}
        clauses = [
            Clause(interlocking.not_set(row), "it is already set"),
            Clause(signal.among([state.no_route, route]), f"{row.signal.name} cleared for", signal),
        ]
        if self._script and state.routes_set:
            turns = [turn for turn, listed in enumerate(self._script) if listed is row]
            clauses.append(Clause(state.routes_set.among(turns), "it is not the operator's next"))
            updates[state.routes_set] = Copy(state.routes_set, 1)
        if self._scenario.ahead:
            waiting = state.heads_for(row.path[0].start)
            clauses.append(Clause(waiting, f"no train is at {row.signal.name}"))
        clauses += interlocking.no_conflict(row)
        clauses += interlocking.proves_clear(row)
        clauses += interlocking.line_block.on_route(row)
        for track in row.tracks:
            clauses += interlocking.free_for(row, track, overlap=False)
        for track in row.overlap:
            clauses += interlocking.free_for(row, track, overlap=True)
        for device, worked in row.demands:
            clauses += interlocking.not_held(Demand(device, not worked))
        under_train = []
        for setting in row.settings:
            clauses += self._free_to_move(row, setting)
            cell, position = state.switch[setting.switch], state.positions[setting.position]
            responds = self.responds(setting)
            updates[cell] = When(responds, position, Copy(cell))
            stood_on = state.stood_on(self._table.plan.switches[setting.switch])
            moves = every(negation(state.called(setting)), responds)
            under_train.append(every(moves, stood_on))
            timed = (lock[:2] for lock in row.locking if lock.timed and lock[0] == setting.switch)
            for flag in (state.moving.get(setting.switch), *map(state.settling.get, timed)):
                if flag:
                    updates[flag] = When(moves, state.yes, Copy(flag))
        return GuardedCommand(
            clauses + self._supervisor.on(row), updates, {"derailment": some(*under_train)}
        )

    def responds(self, setting: Setting) -> Formula:
        """The switch goes to this position when called, if it lies the other way.

        One that is detected there already is not driven.
        """
        faults = Failure("sticks", setting.switch), Failure("detected wrong", setting.switch)
        return negation(some(*map(self._state.has_failed, faults)))

    def cancel(self, row: Row) -> GuardedCommand:
        state, name = self._state, row.signal.name
        if self._script is not None:
            return refused("the operator only sets the listed routes")
        if row not in state.routes:
            return refused(f"{row.name} is not set")
        signal, timing = state.stages[row][0], state.timing.get(name)
        clauses = [
            Clause(
                signal.equals(state.routes[row]),
                f"{row.name} is not set, or a train has entered it",
            ),
            Clause(negation(state.raised(timing)), f"{name} is already put back to stop"),
            *self._vacant(row),
        ]
        locked = self.approached(row)
        updates: dict[Cell, Update] = {signal: When(locked, Copy(signal), state.no_route)}
        if timing:
            updates[timing] = When(locked, state.yes, state.no)
        if too_close := state.too_close.get(name):
            updates[too_close] = When(self.too_late(row), state.yes, Copy(too_close))
        return GuardedCommand(clauses, updates)

    def approached(self, row: Row) -> Formula:
        """The route would stay locked if it were cancelled."""
        if row.timer and not row.approach:
            return TRUE
        return negation(every(*map(self._interlocking.detection.clear, row.approach)))

    def _vacant(self, row: Row) -> list[Clause]:
        """A route that stays set cannot tell in any other way that a train is on it."""
        room = self._interlocking.detection.has_room
        return [Clause(room(track), f"{track} occupied") for track in row.tracks if row.stays]

    def too_late(self, row: Row) -> Formula:
        """A train that was given the signal could not stop if the route were cancelled."""
        if row.signal.name not in self._state.too_close:
            return FALSE
        cleared = (clause.condition for clause in self._interlocking.clears(row))
        return every(self._state.heads_for(row.path[0].start), *cleared)

    def release(self, row: Row) -> GuardedCommand:
        """Unless the spec says otherwise, the time is enough to stop, or to enter the route."""
        state, name = self._state, row.signal.name
        if row not in state.routes or name not in state.timing:
            return refused(f"{row.name} is not approach locked")
        signal, timing = state.stages[row][0], state.timing[name]
        locked = every(signal.equals(state.routes[row]), state.raised(timing))
        stopped = negation(state.raised(state.too_close.get(name)))
        clauses = [Clause(locked, f"{row.name} is not approach locked"), *self._vacant(row)]
        if not row.timer or row.timer >= (self._scenario.stopping_time or 0):
            clauses.append(Clause(stopped, f"a train is still braking for {name}"))
        return GuardedCommand(clauses, {signal: state.no_route, timing: state.no})

    def _free_to_move(self, row: Row, setting: Setting) -> list[Clause]:
        state, interlocking, plan = self._state, self._interlocking, self._table.plan
        switch, there = plan.switches[setting.switch], interlocking.detection.lies(setting)
        # A route that holds it the same way has put it there already, and is no obstacle.
        clauses = [*interlocking.not_held(Setting(switch.name, other(setting.position)))]
        locks = [lock for lock in row.locking if lock.switch == switch.name]
        for _, circuit, timed in (lock for lock in locks if lock.circuit):
            parts = plan.circuits[circuit]
            stands = negation(some(*map(state.under_way, parts))) if timed else FALSE
            free = some(there, interlocking.seems_clear(parts[0]), stands)
            clauses.append(Clause(free, f"{switch.name} locked by {circuit}"))
        if not all(lock.timed for lock in locks):
            return clauses
        if not switch.inside:
            free = negation(state.raised(state.locked_under.get(switch.name)))
        elif switch.section not in row.proved or switch.section in plan.capacities:
            free = interlocking.seems_clear(switch.section)
        else:
            return clauses
        return [*clauses, Clause(some(there, free), f"a train stands on {switch.name}")]
