"""A spec's claims, as properties of the net."""

from dataclasses import dataclass

from cpn.errors import InputError, Location
from cpn.net import properties
from cpn.net.conditions import ALWAYS, NEVER, Compare, Count, Enabled, Formula
from cpn.net.model import Net
from cpn.net.properties import Property, always, never, possible
from cpn.rail.actions import Hazard
from cpn.rail.deadlock import no_deadlock
from cpn.rail.railway import Railway
from cpn.spec import tokens
from cpn.spec.claims import Bound, Claim, HasHome, IsLive, Modal, No, Requirement
from cpn.spec.conditions import (
    Comparison,
    Counted,
    Failed,
    Lies,
    Present,
    RouteIs,
    Shows,
    atoms,
    counts,
    translate,
)
from cpn.spec.names import where_is
from cpn.spec.notation import show_condition

_NET_CONDITIONS = "A net's conditions are on places: token in P, red in P, count(P, Q) <= 2."


@dataclass(frozen=True)
class Check:
    name: str
    property: Property
    claim: Claim | None = None  # as a spec states it
    foregone: str = ""  # why it cannot fail, if that is plain before exploring


def make_check(requirement: Requirement, net: Net, railway: Railway | None) -> Check:
    claim, foregone = requirement.claim, ""
    question: Property
    match claim:
        case HasHome():
            question = properties.Home()
        case IsLive(transition):
            question = properties.Live(tokens.transition_named(net, transition))
        case Bound(counted, None):
            question = properties.UpperBound(tokens.count_tokens(net, counted))
        case Bound(counted, int() as limit):
            question = always(Compare(tokens.count_tokens(net, counted), "<=", (limit,)))
        case Modal():
            question, foregone = _modal(claim, net, railway, requirement.where)
        case No("dead transition"):
            question = properties.NoDeadTransition()
        case No("deadlock") if railway:
            question = no_deadlock(railway)
            foregone = "" if question.operands else "no train is ever outside a yard"
        case No("dead marking" | "deadlock"):
            question = properties.NoDeadMarking()
        case No("collision" | "derailment" | "misrouting" as hazard) if railway:
            question = never(railway.state.ended_by(hazard))
            foregone = _why_impossible(railway, hazard)
        case _:
            message = f"`{claim}` needs a railway, and this spec uses a net"
            raise InputError(message, requirement.where, _NET_CONDITIONS)
    return Check(requirement.name, question, claim, foregone)


def _modal(
    claim: Modal, net: Net, railway: Railway | None, where: Location | None
) -> tuple[Formula, str]:
    condition = translate(claim.condition, lambda atom: _meaning(atom, net, railway, where))
    foregone = ""
    if condition == (NEVER if claim.mode == "never" else ALWAYS):
        foregone = _why_settled(claim, railway)
    match claim.mode:
        case "never":
            return never(condition), foregone
        case "always":
            return always(condition), foregone
        case "possible":
            return possible(condition), foregone
        case "always possible":
            return always(possible(condition)), foregone
    return condition, foregone


def _meaning(atom: Formula, net: Net, railway: Railway | None, where: Location | None) -> Formula:
    if isinstance(atom, Enabled):
        return tokens.enabled(net, atom)
    if railway and not any(counted.tokens for counted in counts(atom)):
        return railway.meaning.of(atom)

    def count(*terms: Counted | int) -> Count:
        total: Count = ()
        for term in terms:
            if isinstance(term, int):
                total += (term,)
            elif railway and not term.tokens:
                total += railway.meaning.count((term,))
            else:
                if term.heading is not None:
                    message = "`heading` needs a railway, and this spec uses a net"
                    raise InputError(message, where_is(term.heading), _NET_CONDITIONS)
                total += tokens.count_tokens(net, term)
        return total

    match atom:
        case Present(counted, wanted):
            return Compare(count(counted), ">=" if wanted else "<", (1,))
        case Comparison(left, relation, right):
            return Compare(count(*left), relation, count(*right))
        case Lies(name) | Shows(name):
            message = "switches and signals need a railway, and this spec uses a net"
            raise InputError(message, where_is(name), _NET_CONDITIONS)
        case RouteIs() | Failed():
            message = f"`{show_condition(atom)}` needs a railway, and this spec uses a net"
            raise InputError(message, where, _NET_CONDITIONS)
    return atom


def _why_settled(claim: Modal, railway: Railway | None) -> str:
    if railway is None:
        return "the condition is constant"
    plan, bans = railway.plan, railway.traffic.bans
    rules = dict.fromkeys(
        bans[colour, section].name
        for atom in atoms(claim.condition)
        if isinstance(atom, Present)
        for colour in plan.colours(atom.counted.colour)
        for section in plan.expand(atom.counted.within)
        if (colour, section) in bans
    )
    if any(isinstance(atom, Failed) for atom in atoms(claim.condition)):
        return "it follows from the layout and the failures that the spec allows"
    if rules:
        return f"it follows from rule {', '.join(rules)}"
    if any(isinstance(atom, Comparison) for atom in atoms(claim.condition)):
        return "a section never counts as holding two trains; for that, check `no collision`"
    return "it follows from the layout and where trains start"


def _why_impossible(railway: Railway, hazard: Hazard) -> str:
    traffic, atp = railway.traffic, railway.scenario.atp
    trains = sum(start.total() for start in traffic.starts.values())
    if not traffic.arrivals and trains == 0:
        return "there are no trains"
    if not traffic.arrivals and trains == 1 and hazard == "collision":
        return "there is only one train"
    if railway.state.ended_by(hazard) != NEVER:
        return ""
    if hazard == "misrouting":
        return "no train on a route meets a facing switch"
    if atp:
        obstacle = "an occupied section" if hazard == "collision" else "a switch set against it"
        return f"under protection atp a train waits for {obstacle}"
    if hazard == "collision":
        return "every move waits for the section ahead to be clear"
    return "no train meets a trailing switch that routes work"
