"""How trains come onto the layout, and how many there are."""

from cpn.net.conditions import negation
from cpn.rail.compilation.cells import Copy
from cpn.rail.compilation.commands import Clause, GuardedCommand, refused
from cpn.rail.compilation.interlocking import Interlocking
from cpn.rail.compilation.lineside import Lineside
from cpn.rail.compilation.state import State
from cpn.rail.compilation.supervisor import RuleGuards
from cpn.rail.compilation.traffic import Traffic
from cpn.rail.layout.plan import End, TrackPlan
from cpn.spec.scenario import Scenario


class Arriving:
    def __init__(
        self,
        plan: TrackPlan,
        scenario: Scenario,
        traffic: Traffic,
        state: State,
        interlocking: Interlocking,
        supervisor: RuleGuards,
    ) -> None:
        self._plan, self._scenario, self._traffic = plan, scenario, traffic
        self._state, self._interlocking, self._supervisor = state, interlocking, supervisor
        self._lineside = Lineside(plan, scenario, state)
        # No route holds its own berth, even if it ends there.
        self._returning = [row for row in state.routes if row.signal.section in row.sections]

    def arrive(self, colour: str, end: End) -> GuardedCommand:
        section = end.section
        if (colour, end) not in self._traffic.arrivals:
            return refused(f"no {colour} arrives at {section}")
        clauses = self._supervisor.on(section, colour)
        for needed in self._traffic.arrivals[colour, end]:
            clauses.append(
                Clause(self._state.has_room(needed), f"{needed} {self._plan.taken(needed)}")
            )
            clauses += self._interlocking.not_held(needed)
        circuits = self._plan.detected_with(self._traffic.arrivals[colour, end])
        for row in (row for row in self._returning if row.signal.section in circuits):
            running = self._state.in_use(row)
            clauses.append(Clause(negation(running), f"the train on {row.name} comes back here"))
        clauses += self._interlocking.line_block.on_arrival(end)
        clauses.append(Clause(negation(self._lineside.moving_in(section)), "a switch is moving"))
        updates, crossed = self._state.enter(colour, end.opposite), self._lineside.open_in(section)
        if (colour, end) in self._traffic.placed:
            clauses.append(Clause(negation(crossed), "the level crossing is open"))
        elif (signal := self._plan.signal_at.get(end.opposite)) and (
            flag := self._state.approached.get(signal.name)
        ):
            updates[flag] = self._state.yes
        return self.counting(GuardedCommand(clauses, updates, {"open crossing": crossed}), 1)

    def counting(self, command: GuardedCommand, change: int) -> GuardedCommand:
        """For a step that adds a train, or takes one away."""
        fleet, most = self._state.fleet, self._scenario.most_trains or 0
        if fleet is None:
            return command
        # There always is a train to take away, but the engines need not find that out.
        allowed = fleet.among(range(most)) if change > 0 else fleet.outside([0])
        clause = Clause(allowed, f"trains are limited to {most}")
        updates = command.updates | {fleet: Copy(fleet, change)}
        return GuardedCommand([*command.clauses, clause], updates, command.hazards)
