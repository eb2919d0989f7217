"""The operator's steps: setting routes and cancelling them."""

from cpn.net.conditions import FALSE, Formula, every, negation, some
from cpn.rail.compilation.cells import Cell, Copy, Update, When
from cpn.rail.compilation.commands import Clause, GuardedCommand, refused
from cpn.rail.compilation.interlocking import Interlocking
from cpn.rail.compilation.state import State
from cpn.rail.compilation.supervisor import RuleGuards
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
        under_train = []
        for setting in row.settings:
            clauses += self._free_to_move(row, setting)
            cell, position = state.switch[setting.switch], state.positions[setting.position]
            responds = self.responds(setting)
            updates[cell] = When(responds, position, Copy(cell))
            stood_on = state.stood_on(self._table.plan.switches[setting.switch])
            under_train.append(every(negation(state.lies(setting)), responds, stood_on))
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
        return negation(every(*map(self._interlocking.detection.clear, row.approach)))

    def too_late(self, row: Row) -> Formula:
        """A train that was given the signal could not stop if the route were cancelled."""
        if row.signal.name not in self._state.too_close:
            return FALSE
        cleared = (clause.condition for clause in self._interlocking.clears(row))
        return every(self._state.heads_for(row.path[0].start), *cleared)

    def release(self, row: Row) -> GuardedCommand:
        """The time of approach locking is long enough for any train to stop or enter the route."""
        state, name = self._state, row.signal.name
        if row not in state.routes or name not in state.timing:
            return refused(f"{row.name} is not approach locked")
        signal, timing = state.stages[row][0], state.timing[name]
        locked = every(signal.equals(state.routes[row]), state.raised(timing))
        stopped = negation(state.raised(state.too_close.get(name)))
        clauses = [
            Clause(locked, f"{row.name} is not approach locked"),
            Clause(stopped, f"a train is still braking for {name}"),
        ]
        return GuardedCommand(clauses, {signal: state.no_route, timing: state.no})

    def _free_to_move(self, row: Row, setting: Setting) -> list[Clause]:
        state, interlocking, plan = self._state, self._interlocking, self._table.plan
        switch, there = plan.switches[setting.switch], interlocking.detection.lies(setting)
        # A route that holds it the same way has put it there already, and is no obstacle.
        clauses = [*interlocking.not_held(Setting(switch.name, other(setting.position)))]
        if not switch.inside:
            free = negation(state.raised(state.locked_under.get(switch.name)))
        elif switch.section not in row.proved or switch.section in plan.capacities:
            free = interlocking.seems_clear(switch.section)
        else:
            return clauses
        return [*clauses, Clause(some(there, free), f"a train stands on {switch.name}")]
