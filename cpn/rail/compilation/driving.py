"""The trains' steps: moving on, stopping or failing to, turning back and leaving."""

from collections import defaultdict
from collections.abc import Callable

from cpn.net.conditions import FALSE, Formula, every, negation, some
from cpn.rail.actions import Hazard
from cpn.rail.compilation.arriving import Arriving
from cpn.rail.compilation.cells import Cell, Copy, Update, When, by_cases
from cpn.rail.compilation.commands import Clause, GuardedCommand, refused
from cpn.rail.compilation.interlocking import Interlocking
from cpn.rail.compilation.lineside import Lineside
from cpn.rail.compilation.state import State
from cpn.rail.compilation.supervisor import RuleGuards
from cpn.rail.compilation.traffic import Traffic
from cpn.rail.layout.elements import Signal, other
from cpn.rail.layout.paths import Way
from cpn.rail.layout.plan import End, Passage, TrackPlan
from cpn.rail.layout.table import Row
from cpn.spec.scenario import Scenario
from cpn.spec.words import Failure

_Carried = dict[Cell, list[Row]]  # routes, by the cell that their token is in


class Driving:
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
        self.lineside = Lineside(plan, scenario, state)
        self.arriving = Arriving(plan, scenario, traffic, state, interlocking, supervisor)
        # The routes that a train heading for an end may be about to enter, on, or at the end of.
        self._starting: dict[End, _Carried] = defaultdict(dict)
        self._running: dict[End, _Carried] = defaultdict(dict)
        self._ending: dict[End, _Carried] = defaultdict(dict)
        for row, stages in state.carried.items():
            self._starting[row.path[0].start].setdefault(stages[0], []).append(row)
            for passage, cell in zip(row.path, stages[1:], strict=False):
                rows = self._ending if passage == row.path[-1] else self._running
                rows[passage.finish].setdefault(cell, []).append(row)

    def move(self, colour: str, passage: Passage) -> GuardedCommand:
        state = self._state
        clauses = self.move_clauses(colour, passage)
        if clauses[0].condition == FALSE or self._traffic.ban(colour, passage.target):
            return GuardedCommand(clauses)
        updates = state.advance(colour, passage) | self._pass_signal(passage.start)
        for ahead in state.running_on.get(passage.target, ()):
            updates |= self._carry_route(passage, ahead)
        if (colour, passage) in self._traffic.crossings:
            updates |= self._keep_locked(passage)
        else:
            updates |= self._gather(colour, passage.start)
        if flag := self._approached(self._traffic.after(passage)):
            updates[flag] = When(self._at_sight(passage.start), state.no, state.yes)
        hazards = self._risks(passage)
        hazards["collision"] = negation(state.has_room(passage.target, passage.source))
        return GuardedCommand(clauses, updates, hazards)

    def move_clauses(self, colour: str, passage: Passage) -> list[Clause]:
        plan, source, target = self._plan, passage.source, passage.target
        clauses = self._may_start(colour, passage)
        refusal = f"{plan.circuit_of[target]} {plan.taken(target)}"
        if self._scenario.atp and source not in plan.detected_with([target]):
            clauses.append(Clause(self._interlocking.detection.has_room(target), refusal))
        room = self._state.has_room(target, source)
        return [*clauses, Clause(some(negation(self._at_sight(passage.start)), room), refusal)]

    def couple(self, colour: str, passage: Passage) -> GuardedCommand:
        """The train becomes part of the one that it joins."""
        state, target = self._state, passage.target
        clauses = self._may_start(colour, passage)
        if clauses[0].condition == FALSE:
            return GuardedCommand(clauses)
        standing = every(
            state.occupant[target].among(self._plan.layout.colours), state.whole(target)
        )
        clauses += [
            Clause(self.may_couple(passage), f"it is not called on or shunted into {target}"),
            Clause(standing, f"no train stands in {target}"),
        ]
        updates = state.vacate(colour, passage.start) | self._pass_signal(passage.start)
        updates |= self._gather(colour, passage.start)
        return self.arriving.counting(GuardedCommand(clauses, updates, self._risks(passage)), -1)

    def may_couple(self, passage: Passage) -> Formula:
        if passage.target in self._plan.yards:
            return FALSE
        return self._runs_on(passage.start, lambda row: row.at_sight and row.path[-1] == passage)

    def clear_joint(self, colour: str, passage: Passage) -> GuardedCommand:
        state = self._state
        refusal = f"no {colour} is crossing from {passage.source} into {passage.target}"
        if (colour, passage) not in self._traffic.crossings:
            return refused(refusal)
        clauses = [Clause(state.may_clear(colour, passage), refusal)]
        return GuardedCommand(clauses, self._draw_in(passage))

    def halt(self, colour: str, end: End) -> GuardedCommand:
        clauses = self._train_there(colour, end, "a signal")
        clauses.append(Clause(self.braking(end), "it has no need to brake"))
        state = self._state
        updates: dict[Cell, Update] = {}
        for cell, rows in self._ending[end].items():
            updates[cell] = When(self._holding(cell, rows), state.no_route, Copy(cell))
        updates |= {
            flag: state.no for flag in (self._too_close(end), self._approached(end)) if flag
        }
        return GuardedCommand(clauses, updates)

    def braking(self, end: End) -> Formula:
        """It matters whether the train that heads for this end has come to a stand."""
        flags = map(self._state.raised, (self._too_close(end), self._approached(end)))
        return some(self._on_one_of(self._ending[end]), *flags)

    def overrun(self, colour: str, end: End) -> GuardedCommand:
        """The train slides past the signal. If it meets nothing it sets back, as if it had halted.

        No state is needed for its time beyond the signal: a train that could run there meanwhile
        could as well have come first. Two overruns at once are not foreseen.
        """
        if self.may_overrun(end) == FALSE:
            return refused("no train overruns here")
        signal, halt = self._plan.signal_at[end], self.halt(colour, end)
        clauses = [
            *halt.clauses,
            Clause(self.may_overrun(end), "it is not at the end of a route"),
            Clause(self._interlocking.shows(signal, "stop"), f"{signal.name} is not at stop"),
            *self._in_time(end.section, None),
        ]
        met = self.lineside.overrun_meets(end)
        hazards: dict[Hazard, Formula] = {
            kind: some(*(condition for hazard, _, condition in met if hazard == kind))
            for kind, _, _ in met
        }
        return GuardedCommand(clauses, halt.updates, hazards)

    def may_overrun(self, end: End) -> Formula:
        if not self._scenario.overrun or end not in self._plan.signal_at:
            return FALSE
        routed = self._on_one_of(self._ending[end], lambda row: not row.at_sight)
        return some(routed, self._state.raised(self._approached(end)))

    def turn_back(self, colour: str, end: End) -> GuardedCommand:
        state, section = self._state, end.section
        beyond = (self._plan.neighbours(end) or ["the buffer stop"])[0]
        if not self._plan.turns_at(end):
            return refused(f"no train turns back at that end of {section}")
        clauses = self._train_there(colour, end, beyond)
        if clauses[0].condition == FALSE:
            return GuardedCommand(clauses)
        ways = [way for way in state.drawn_up_bodies(colour, end) if self._turns(colour, way[1])]
        fits = Clause(some(*(lying for lying, _ in ways)), "its tail stands beyond a signal")
        updates = by_cases([(lying, state.turn(colour, end, body)) for lying, body in ways])
        return GuardedCommand([*clauses, fits, *self._at_rest(end)], updates)

    def _turns(self, colour: str, body: Way) -> bool:
        back = [self._plan.passage(joint.target, joint.source) for joint in body]
        signalled = any(joint.start in self._plan.signal_at for joint in back)
        return not signalled and all((colour, joint) in self._traffic.crossings for joint in back)

    def leave(self, colour: str, end: End) -> GuardedCommand:
        clauses = self._train_there(colour, end, "the open end")
        if not self._plan.leaves_at(end) or clauses[0].condition == FALSE:
            return refused(clauses[0].refusal)
        updates = self._state.vacate(colour, end) | self._gather(colour, end)
        return self.arriving.counting(GuardedCommand(clauses + self._at_rest(end), updates), -1)

    def _draw_in(self, joint: Passage) -> dict[Cell, Update]:
        locks = (self._state.locked_under.get(switch) for switch, _ in joint.settings)
        return self._state.draw_in(joint) | {lock: self._state.no for lock in locks if lock}

    def _gather(self, colour: str, end: End) -> dict[Cell, Update]:
        """The rest of a train goes with its head: off the layout, into a yard, or onto another."""
        bodies = self._state.drawn_up_bodies(colour, end)
        return by_cases(
            [
                (lying, {c: u for joint in body for c, u in self._draw_in(joint).items()})
                for lying, body in bodies
            ]
        )

    def _in_time(self, source: str, target: str | None) -> list[Clause]:
        """A switch that moves under timed locking lies before a train can get across."""
        state, circuit = self._state, self._plan.circuit_of
        return [
            Clause(flag.equals(state.no), f"{switch} is moving")
            for (switch, timed), flag in state.settling.items()
            if timed == circuit[source] != circuit.get(target or "")
        ]

    def _at_sight(self, end: End) -> Formula:
        return self._runs_on(end, lambda row: row.at_sight)

    def _approached(self, end: End) -> Cell | None:
        signal = self._plan.signal_at.get(end)
        return self._state.approached.get(signal.name) if signal else None

    def _at_rest(self, end: End) -> list[Clause]:
        if not self._plan.neighbours(end):
            return []
        on_route = self._on_one_of(self._running[end])
        return [
            Clause(negation(on_route), "it has not reached the end of its route"),
            Clause(negation(self.braking(end)), "it has not come to a stand"),
        ]

    def _may_start(self, colour: str, passage: Passage) -> list[Clause]:
        """All that a move needs, except room ahead."""
        plan, target = self._plan, passage.target
        clauses = self._train_there(colour, passage.start, target)
        if ban := self._traffic.ban(colour, target):
            clauses.append(Clause(FALSE, ban))
        if passage.source in self._state.stock:
            blocked = some(*map(self._state.crossing, plan.passages(passage.start)))
            clauses.append(Clause(negation(blocked), f"a train is still leaving {passage.source}"))
        if signal := plan.signal_at.get(passage.start):
            passed = some(self._passed_blamelessly(signal), self._missed(signal))
            clauses.append(Clause(passed, f"{signal.name} at stop"))
        clauses += self._supervisor.on(passage, colour)
        clauses += self._interlocking.line_block.on_move(passage)
        for setting in passage.settings:
            refusal = f"{setting.switch} lies {other(setting.position)}"
            on_demand = plan.switches[setting.switch].on_demand
            if setting in passage.facing:
                led = self._state.lies if on_demand else self._state.called
                clauses.append(Clause(led(setting), refusal, awaits_throw=on_demand))
            elif on_demand or self._scenario.atp:
                detected = self._interlocking.detection.lies(setting)
                clauses.append(Clause(detected, refusal, awaits_throw=on_demand))
        if self._scenario.atp:
            clauses.append(Clause(negation(self.lineside.moving_at(passage)), "a switch is moving"))
        for derailer in self.lineside.catching(passage):
            cleared = self._passed_blamelessly(signal) if signal else FALSE
            goes = some(
                self._state.meets(derailer), cleared, self._on_one_of(self._running[passage.start])
            )
            clauses.append(Clause(goes, f"{derailer.device.name} is on"))
        return clauses + self._in_time(passage.source, target)

    def _train_there(self, colour: str, end: End, beyond: str) -> list[Clause]:
        state, section = self._state, end.section
        return [
            Clause(state.on_course(colour, end), f"no {colour} in {section} heads for {beyond}"),
            Clause(state.drawn_up(colour, end), f"the train is not yet wholly in {section}"),
        ]

    def _passed_blamelessly(self, signal: Signal) -> Formula:
        too_close = self._state.raised(self._state.too_close.get(signal.name))
        return some(self._interlocking.shows(signal, "proceed"), too_close)

    def _missed(self, signal: Signal) -> Formula:
        fault = self._state.faults.get(Failure("passed at stop", signal.name))
        return fault.equals(self._state.broken) if fault else FALSE

    def _pass_signal(self, end: End) -> dict[Cell, Update]:
        state, signal = self._state, self._plan.signal_at.get(end)
        if signal is None:
            return {}
        flags = self._too_close(end), self._approached(end)
        updates: dict[Cell, Update] = {flag: state.no for flag in flags if flag}
        if cell := state.cleared_for.get(signal.name):
            unseen = self._holding(
                cell, [r for r in self._starting[end][cell] if r in state.observed]
            )
            if timing := state.timing.get(signal.name):
                updates[timing] = When(unseen, Copy(timing), state.no)
            updates[cell] = When(unseen, Copy(cell), state.no_route)
        if fault := state.faults.get(Failure("passed at stop", signal.name)):
            updates[fault] = When(self._passed_blamelessly(signal), Copy(fault), state.spent)
        return updates

    def _risks(self, passage: Passage) -> dict[Hazard, Formula]:
        astray = (
            self._holding(cell, [row for row in rows if passage not in row.path])
            for cell, rows in self._carriers(passage.start)
        )
        return {"misrouting": some(*astray), **self.lineside.risks(passage)}

    def _carriers(self, end: End) -> list[tuple[Cell, list[Row]]]:
        """Where the route of a train that leaves by this end can be: at the signal, or with it."""
        return [*self._starting[end].items(), *self._running[end].items()]

    def _runs_on(self, end: End, chosen: Callable[[Row], bool]) -> Formula:
        """The train that leaves by this end goes on on such a route.

        That is the one for which the signal is cleared, whatever brought the train here.
        """
        runs: Formula = FALSE
        for cell, rows in reversed(self._carriers(end)):
            idle = cell.equals(self._state.no_route)
            runs = some(self._holding(cell, list(filter(chosen, rows))), every(idle, runs))
        return runs

    def _carry_route(self, passage: Passage, ahead: Cell) -> dict[Cell, Update]:
        state = self._state
        route: Update = state.no_route
        for cell, rows in reversed(self._carriers(passage.start)):
            onward = [row for row in rows if self._stage_after(row, passage) is ahead]
            if route != state.no_route:
                route = When(cell.equals(state.no_route), route, state.no_route)
            if onward:
                route = When(self._holding(cell, onward), Copy(cell), route)
        return {} if route == state.no_route else {ahead: route}

    def _stage_after(self, row: Row, passage: Passage) -> Cell | None:
        return dict(zip(row.path, self._state.carried[row][1:], strict=False)).get(passage)

    def _keep_locked(self, passage: Passage) -> dict[Cell, Update]:
        """No circuit guards a switch outside the sections, so its route waits for the tail."""
        state = self._state
        updates: dict[Cell, Update] = {}
        for setting in passage.settings:
            if lock := state.locked_under.get(setting.switch):
                held = (
                    self._holding(cell, [row for row in rows if setting in row.settings])
                    for cell, rows in self._carriers(passage.start)
                )
                updates[lock] = When(some(*held), state.yes, state.no)
        return updates

    def _on_one_of(
        self, carried: _Carried, chosen: Callable[[Row], bool] = lambda _: True
    ) -> Formula:
        return some(*(self._holding(c, list(filter(chosen, rows))) for c, rows in carried.items()))

    def _too_close(self, end: End) -> Cell | None:
        signal = self._plan.signal_at.get(end)
        return self._state.too_close.get(signal.name) if signal else None

    def _holding(self, cell: Cell, rows: list[Row]) -> Formula:
        return cell.among([self._state.routes[row] for row in rows])
