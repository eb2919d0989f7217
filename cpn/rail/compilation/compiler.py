"""A layout and a scenario, compiled to a coloured net with one transition for each action."""

from collections.abc import Mapping

from cpn.net.conditions import FALSE, Formula, every, negation
from cpn.net.model import Net
from cpn.rail.actions import (
    HAZARDS,
    Action,
    Arrive,
    CancelRoute,
    ClearJoint,
    Couple,
    Fail,
    Halt,
    Hazard,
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
from cpn.rail.compilation.cells import Update, When
from cpn.rail.compilation.commands import GuardedCommand
from cpn.rail.compilation.inscriptions import Inscriber
from cpn.rail.compilation.state import State
from cpn.rail.compilation.steps import Steps
from cpn.rail.layout.elements import Layout
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.layout.table import RouteTable
from cpn.rail.railway import Railway
from cpn.spec.scenario import Scenario


def compile_railway(layout: Layout, scenario: Scenario = Scenario()) -> Railway:  # noqa: B008
    table = RouteTable(TrackPlan(layout))
    steps = Steps(table, scenario)
    state = steps.state
    commands = {action: steps.command(action) for action in steps.actions()}
    guards = {action: every(*(c.condition for c in d.clauses)) for action, d in commands.items()}
    inscriber = Inscriber(state.cells)
    risks = {action: _risks(inscriber, guards[action], d) for action, d in commands.items()}
    state.record({hazard for hazards in risks.values() for hazard in hazards})

    inscriber = Inscriber(state.cells)
    running = negation(state.ended_by(*HAZARDS))
    transitions = []
    for action, command in commands.items():
        updates = dict(command.updates)
        if state.hazard and risks[action]:
            updates[state.hazard] = _outcome(state, risks[action], frozenset())
        name = state.namer.fresh(*_words(action))
        transitions.append(
            inscriber.transition(name, action, every(guards[action], running), updates)
        )
    places = [place for cell in state.cells for place in cell.places()]
    return Railway(Net(str(layout.name), places, transitions), table, scenario, steps, guards)


def _risks(inscriber: Inscriber, guard: Formula, command: GuardedCommand) -> dict[Hazard, Formula]:
    """The command's hazards, but for those that its own guard plainly rules out."""
    return {
        hazard: condition
        for hazard, condition in command.hazards.items()
        if condition != FALSE and not inscriber.excludes(guard, condition)
    }


def _outcome(state: State, open_: Mapping[Hazard, Formula], met: frozenset[Hazard]) -> Update:
    """One step may bring about several hazards, and none may hide another."""
    if not open_:
        return state.outcomes[met]
    (hazard, condition), *rest = open_.items()
    then, otherwise = (_outcome(state, dict(rest), kinds) for kinds in (met | {hazard}, met))
    return When(condition, then, otherwise)


def _words(action: Action) -> tuple[str, ...]:
    match action:
        case SetRoute(route):
            return "set", route
        case CancelRoute(route):
            return "cancel", route
        case Move(colour, source, target):
            return colour, source, target
        case ReleaseRoute(route):
            return "release", route
        case ClearJoint(colour, source, target):
            return colour, "clears", source, target
        case Couple(colour, source, target):
            return colour, "couples", source, target
        case Halt(colour, end):
            return colour, "halts", end.section
        case Overrun(colour, end):
            return colour, "overruns", end.section
        case Fail(failure):
            return "fail", str(failure)
        case Recover(failure):
            return "recover", str(failure)
        case Settle(switch):
            return "settle", switch
        case Operate(device, worked):
            return "work" if worked else "restore", device
        case Throw(switch, position):
            return "throw", switch, position
        case Arrive(colour, end):
            return colour, "arrives", end.section
        case TurnBack(colour, end):
            return colour, "turns", end.section
        case Leave(colour, end):
            return colour, "leaves", end.section
