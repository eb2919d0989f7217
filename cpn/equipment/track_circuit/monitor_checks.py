"""Claims about the monitor's net, decided by the model checker."""

from collections.abc import Callable, Iterator

from cpn.engines.portfolio import Portfolio
from cpn.engines.protocol import Problem
from cpn.equipment.track_circuit.measurements import PARTS
from cpn.equipment.track_circuit.monitor_net import ALARM, AT, DONE, Origin, place_of
from cpn.net.conditions import And, Enabled, Formula, Not, Or, holds_token
from cpn.net.model import Net
from cpn.net.properties import Outcome, Property, always, never, possible
from cpn.support.budget import Budget

Claims = dict[str, Property]


def check_monitor(net: Net) -> Iterator[tuple[str, Outcome, int]]:
    """Each claim with its outcome, and the number of states that it was decided on."""
    for subject, claims in _claims(net):
        portfolio = Portfolio(Problem(subject), Budget(), "explorer")
        for text, outcome in zip(claims, portfolio.decide(claims.values()), strict=True):
            yield text, outcome, portfolio.states


def _claims(net: Net) -> Iterator[tuple[Net, Claims]]:
    alarm, names = holds_token(ALARM), tuple(transition.name for transition in net.transitions)
    ended = And((holds_token(AT, DONE), Not(_state("Pending"))))
    wrong = _state("ShownFree", "ShownOccupied")
    yield (
        net,
        {
            "every walk goes on until it has a verdict": always(Or((Enabled(names), ended))),
            "the alarm can be reached": possible(alarm),
            "every fault code can be raised": And(tuple(possible(holds_token(c)) for c in PARTS)),
        },
    )
    yield (
        _without(net, lambda origin: origin.finds == "fault"),
        {"no alarm is reachable without a fault transition": never(alarm)},
    )
    yield (
        _without(net, lambda origin: origin.finds in ("fault", "unknown", "not_logged")),
        {"with every part read, no wrong indication is reachable without one": never(wrong)},
    )
    yield (
        _without(net, lambda origin: origin.stage == "report" and origin.rule != "train"),
        {"a reported train is never called free": never(_state("Free", "ShownOccupied"))},
    )
    yield (
        _without(net, lambda o: o.stage in ("report", "contact") and o.rule not in ("train", "up")),
        {
            "a reported train with the relay up is always occupied but shown free": never(
                And((ended, Not(_state("ShownFree"))))
            )
        },
    )
    unread = ("blank", "not_logged", "missing")
    yield (
        _without(net, lambda o: o.stage in ("contact", "coil") and o.rule not in unread),
        {"an unread relay is never called free or occupied": never(_state("Free", "Occupied"))},
    )
    yield (
        _without(net, lambda o: o.stage in ("report", "listen_rail_v") and o.rule not in unread),
        {"unread rails with no report are never called free": never(_state("Free"))},
    )


def _state(*colours: str) -> Formula:
    return holds_token(place_of("state"), *colours)


def _without(net: Net, barred: Callable[[Origin], bool]) -> Net:
    kept = (t for t in net.transitions if not (isinstance(t.origin, Origin) and barred(t.origin)))
    return Net(net.name, net.places, kept)
