"""The rules of the railway: which actions there are, and the guarded command of each."""

from collections.abc import Iterator
from copy import copy

from cpn.net.conditions import FALSE, every, negation, some
from cpn.rail.actions import (
    TRAIN_ACTIONS,
    Action,
    Arrive,
    CancelRoute,
    ClearJoint,
    Couple,
    Fail,
    Halt,
    Leave,
    Move,
    Operate,
    Overrun,
    Recover,
    ReleaseRoute,
    SetRoute,
    Settle,
    Throw,
    TurnBack,
)
from cpn.rail.compilation.cells import Cell, Copy, Update, When
from cpn.rail.compilation.commands import Clause, GuardedCommand, refused
from cpn.rail.compilation.driving import Driving
from cpn.rail.compilation.equipment import Equipment
from cpn.rail.compilation.interlocking import Interlocking
from cpn.rail.compilation.observing import Observing
from cpn.rail.compilation.operating import Operating
from cpn.rail.compilation.semantics import Semantics
from cpn.rail.compilation.state import State
from cpn.rail.compilation.supervisor import RuleGuards
from cpn.rail.compilation.traffic import Traffic
from cpn.rail.layout.elements import Setting, other
from cpn.rail.layout.plan import End, Passage
from cpn.rail.layout.table import RouteTable
from cpn.spec.scenario import Scenario
from cpn.spec.words import CIRCUIT_FAILURES, POSITIONS, Failure


class Steps:
    def __init__(self, table: RouteTable, scenario: Scenario) -> None:
        plan = self._plan = table.plan
        self._table, self._scenario = table, scenario
        traffic = self.traffic = Traffic(plan, scenario)
        script = None if scenario.script is None else list(map(table.find, scenario.script))
        self._script = script
        state = self.state = State(table, traffic, scenario, script)
        interlocking = self.interlocking = Interlocking(table, state, scenario.careless)
        self.detected = Semantics(table, state, interlocking, interlocking.detection)  # by rules
        rules = self.rules = RuleGuards(table, self.detected)
        self.operating = Operating(table, scenario, script, state, interlocking, rules)
        self.driving = Driving(plan, scenario, traffic, state, interlocking, rules)
        self.equipment = Equipment(plan, state, interlocking)
        self._observing = Observing(plan, state, interlocking.detection)
        losses = (failure for failure in state.faults if failure.kind == "loses shunt")
        self._moment = [Clause(negation(state.lasts(f)), f"{f} just now") for f in losses]
        self._courses = [course for here in traffic.courses.values() for course in here]
        self._demands: dict[Setting, list[tuple[str, Passage]]] = {}
        for colour, end in self._courses:
            for passage in traffic.ways_on(colour, end):
                for setting in passage.settings:
                    self._demands.setdefault(setting, []).append((colour, passage))

    def under(self, scenario: Scenario) -> "Steps":
        """The rules for the same places, with other protection or another operator."""
        steps, state, rules = copy(self), self.state, self.rules
        locks = steps.interlocking = Interlocking(self._table, state, scenario.careless)
        steps.operating = Operating(self._table, scenario, self._script, state, locks, rules)
        steps.driving = Driving(self._plan, scenario, self.traffic, state, locks, rules)
        return steps

    def actions(self) -> Iterator[Action]:
        """Every action but those that no train could ever take or ask for."""
        for row in self.state.routes:
            yield SetRoute(row.name)
            if self._scenario.script is None:
                yield CancelRoute(row.name)
                if self.operating.approached(row) != FALSE:
                    yield ReleaseRoute(row.name)
        for name, switch in self._plan.switches.items():
            moved = Setting(name, other(switch.starts)) in self._demands
            if switch.on_demand and moved:
                yield from (Throw(name, p) for p in POSITIONS if Setting(name, p) in self._demands)
        yield from (Arrive(colour, end) for colour, end in self.traffic.arrivals)
        for colour, end in self._courses:
            yield from self._train_actions(colour, end)
        for joint, colour in self.traffic.start_tails.items():
            taken = (colour, joint.start) in self._courses
            if not taken or self.traffic.ban(colour, joint.target):
                yield ClearJoint(colour, joint.source, joint.target)
        yield from self.equipment.actions()
        yield from map(Fail, self.state.faults)
        yield from (Recover(failure) for failure in self.state.faults if self._passes(failure))

    def command(self, action: Action) -> GuardedCommand:
        """The rule for any action that the layout has the parts for, in the net or not."""
        command = self._command(action)
        move = (
            self._plan.passage(action.source, action.target)
            if isinstance(action, Move | Couple)
            else None
        )
        updates = self._observing.following(command.updates, move)
        updates |= self.interlocking.indications.following(updates)
        # Two trains do not fit in one place, so the run ends with both where they were.
        if (collision := command.hazards.get("collision", FALSE)) != FALSE:
            updates = {cell: When(collision, Copy(cell), u) for cell, u in updates.items()}
        # A loss of shunt is so short that no train moves meanwhile.
        waits = self._moment if isinstance(action, TRAIN_ACTIONS) else []
        return GuardedCommand(command.clauses + waits, updates, command.hazards)

    def _train_actions(self, colour: str, end: End) -> Iterator[Action]:
        driving = self.driving
        if self._plan.leaves_at(end):
            yield Leave(colour, end)
        if self._plan.turns_at(end):
            yield TurnBack(colour, end)
        for passage in self.traffic.ways_on(colour, end):
            yield Move(colour, passage.source, passage.target)
            if (colour, passage) in self.traffic.crossings:
                yield ClearJoint(colour, passage.source, passage.target)
            if driving.may_couple(passage) != FALSE:
                yield Couple(colour, passage.source, passage.target)
        if driving.braking(end) != FALSE:
            yield Halt(colour, end)
        if driving.may_overrun(end) != FALSE:
            yield Overrun(colour, end)

    def _command(self, action: Action) -> GuardedCommand:
        operating, driving, passage = self.operating, self.driving, self._plan.passage
        match action:
            case SetRoute(route):
                return operating.set(self._table.named(route))
            case CancelRoute(route):
                return operating.cancel(self._table.named(route))
            case ReleaseRoute(route):
                return operating.release(self._table.named(route))
            case Move(colour, source, target):
                return driving.move(colour, passage(source, target))
            case Couple(colour, source, target):
                return driving.couple(colour, passage(source, target))
            case ClearJoint(colour, source, target):
                return driving.clear_joint(colour, passage(source, target))
            case Halt(colour, end):
                return driving.halt(colour, end)
            case Overrun(colour, end):
                return driving.overrun(colour, end)
            case Arrive(colour, end):
                return driving.arriving.arrive(colour, end)
            case TurnBack(colour, end):
                return driving.turn_back(colour, end)
            case Leave(colour, end):
                return driving.leave(colour, end)
            case Throw(switch, position) if switch in self._plan.frame_of:
                return self.equipment.throw_by_hand(Setting(switch, position))
            case Throw(switch, position):
                return self._throw(Setting(switch, position))
            case Settle(switch):
                return self.equipment.settle(switch)
            case Operate(device, worked):
                return self.equipment.operate(self._plan.devices[device], worked)
            case Recover(failure):
                return self._recover(failure)
            case Fail(failure):
                return self._fail(failure)

    def _throw(self, setting: Setting) -> GuardedCommand:
        state, detection = self.state, self.interlocking.detection
        switch = self._plan.switches[setting.switch]
        if not switch.on_demand:
            return refused(f"only routes move {switch.name}")
        ready = []
        for colour, passage in self._demands.get(setting, ()):
            commands = [self.driving.move_clauses(colour, passage)]
            if self.driving.may_couple(passage) != FALSE:
                commands.append(self.driving.couple(colour, passage).clauses)
            ready += [every(*(c.condition for c in d if not c.awaits_throw)) for d in commands]
        clauses = [
            Clause(
                negation(state.called(setting)), f"{switch.name} already lies {setting.position}"
            ),
            Clause(self.operating.responds(setting), f"{switch.name} has failed"),
            Clause(some(*ready), f"no train waits only for {setting}"),
            *self.rules.on(setting),
        ]
        if switch.inside:
            free = detection.clear(switch.section)
            clauses.append(Clause(free, f"a train stands on {switch.name}"))
        updates: dict[Cell, Update] = {state.switch[switch.name]: state.positions[setting.position]}
        if flag := state.moving.get(switch.name):
            updates[flag] = state.yes
        return GuardedCommand(clauses, updates, {"derailment": state.stood_on(switch)})

    def _fail(self, failure: Failure) -> GuardedCommand:
        state = self.state
        if failure not in state.faults:
            return refused(f"the spec does not allow the failure `{failure}`")
        clauses = [Clause(negation(state.has_failed(failure)), "it has already happened")]
        updates: dict[Cell, Update] = {state.faults[failure]: state.broken}
        if failure.kind in CIRCUIT_FAILURES:
            others = (Failure(k, failure.item) for k in CIRCUIT_FAILURES if k != failure.kind)
            clauses += (Clause(negation(state.has_failed(f)), str(f)) for f in others)
        if failure.kind == "loses shunt":
            clear = state.circuit_clear(self._plan.circuits[str(failure.item)][0])
            clauses.append(Clause(negation(clear), f"no train is in {failure.item}"))
        if count := state.failure_count:
            most = self._scenario.most_failures
            clauses.append(Clause(count.outside([most]), f"failures are limited to {most}"))
            updates[count] = Copy(count, 1)
        return GuardedCommand(clauses, updates)

    def _passes(self, failure: Failure) -> bool:
        return failure.kind == "loses shunt" or self._scenario.tester

    def _recover(self, failure: Failure) -> GuardedCommand:
        state = self.state
        if failure not in state.faults or not self._passes(failure):
            return refused(f"`{failure}` is not repaired")
        afterwards = state.working if self._scenario.tester else state.spent
        clauses = [Clause(state.lasts(failure), "it is not so now")]
        return GuardedCommand(clauses, {state.faults[failure]: afterwards})
