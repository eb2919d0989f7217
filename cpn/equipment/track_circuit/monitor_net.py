"""The track-circuit monitor as a coloured net.

One token on `At` walks the stages. A transition's variable `x` is the reading, which the guards
compare with constants and nothing else. So all readings between two neighbouring constants behave
alike, one sample stands for each such band, and the net is finite: its runs are all that any log
can make the monitor do.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from cpn.equipment.track_circuit.measurements import BLANK, MEASUREMENTS, NOT_LOGGED, PARTS, Profile
from cpn.equipment.track_circuit.monitor_rules import MEMORY, Kind, MonitorStage, Rule, X, stages
from cpn.net import expr as ex
from cpn.net.colours import REAL, ColourSet, Enumeration, Subset
from cpn.net.expr import Construct, Expr, Var, one
from cpn.net.model import Net, Place, Transition
from cpn.net.multiset import multiset

AT, ALARM, METER = "At", "Alarm", "Meter"
DONE = "done"


class Origin(NamedTuple):
    """What a transition of a stage stands for."""

    stage: str
    rule: str
    finds: Kind | None


class NetStage(NamedTuple):
    """A stage in the net. With no `reading`, it takes none or uses the one on the meter."""

    position: str  # the colour on `At`
    reading: str | None
    code: str | None  # the part that its findings are about
    edges: tuple[float, ...]  # the constants that the reading is compared with
    transitions: tuple[Transition, ...]


class MonitorNet(NamedTuple):
    net: Net
    stations: list[NetStage]


def place_of(memory: str) -> str:
    return memory.capitalize()


def samples(edges: Sequence[float]) -> list[float]:
    """A reading for each band: the first edge, between it and the next, and so on, and above."""
    spans = pairwise([*edges, 2 * edges[-1] + 2])
    return [value for low, high in spans for value in (low, (low + high) / 2)]


def monitor_net(profile: Profile) -> MonitorNet:
    walk = stages(profile)
    position = Enumeration("STAGE", [*(_colour(stage.name) for stage in walk), DONE])
    following = dict(pairwise(position.colours))
    stations = []
    metered: set[float] = set()
    for reading, run in groupby(walk, key=lambda stage: stage.reading):
        # Stages in a row that look at one reading pass it on, so that they see the same value.
        group = list(run)
        edges = _edges(group)
        values = [value for value in samples(edges) if value >= 0 or value in edges]
        colours = _listed(f"{reading}_READING".upper(), values)
        metered.update(values if reading and len(group) > 1 else ())
        for stage in group:
            handed = reading is not None and stage is not group[0]
            hands_on = reading is not None and stage is not group[-1]
            at, taken = _colour(stage.name), None if handed else reading
            transitions = tuple(_transitions(stage, following[at], colours, handed, hands_on))
            stations.append(NetStage(at, taken, _code(stage), edges, transitions))

    places = [
        Place(AT, position, multiset({position.colours[0]: 1})),
        Place(METER, _listed("READING", sorted(metered))),
        *(
            Place(place_of(name), kind, multiset({kind.colours[0]: 1}))
            for name, kind in MEMORY.items()
        ),
        *(Place(code, position) for code in PARTS),
        Place(ALARM, position),
    ]
    token = one(Var("stage"))
    moves = [(f"alarm_{code}", code, ALARM) for code in PARTS] + [("resume", ALARM, AT)]
    alarms = [
        Transition(name, {source: token}, {target: token}, variables={"stage": position})
        for name, source, target in moves
    ]
    judging = [transition for station in stations for transition in station.transitions]
    return MonitorNet(Net("ti21m_monitor", places, [*judging, *alarms]), stations)


def _colour(stage: str) -> str:
    return f"at_{stage}"


def _code(stage: MonitorStage) -> str | None:
    return MEASUREMENTS[stage.reading].code if stage.reading in MEASUREMENTS else None


def _listed(name: str, values: Sequence[float]) -> ColourSet:
    return Subset(name, REAL, frozenset(values).__contains__, values)


def _edges(group: Iterable[MonitorStage]) -> tuple[float, ...]:
    nodes = (node for stage in group for rule in stage.rules for node in ex.walk(rule.when))
    constants = {
        node.value for node in nodes if type(node) is ex.Const and type(node.value) is float
    }
    return tuple(sorted({NOT_LOGGED, BLANK, 0.0, *constants}))


def _transitions(
    stage: MonitorStage, after: str, readings: ColourSet, handed: bool, hands_on: bool
) -> Iterator[Transition]:
    code = _code(stage)
    earlier: list[Expr] = []
    for rule in stage.rules:
        if rule.when == ex.FALSE:
            continue
        guard = ex.all_of(rule.when, *(ex.Op("not", (other,)) for other in earlier))
        earlier.append(rule.when)
        values = _values(rule)
        used = set(values).union(*map(ex.free_variables, [guard, *values.values()]))
        memory = [name for name in MEMORY if name in used]
        takes = {AT: one(Construct(_colour(stage.name)))}
        takes |= {place_of(name): one(Var(name)) for name in memory}
        puts = {code if code and rule.finds == "fault" else AT: one(Construct(after))}
        puts |= {place_of(name): one(values.get(name, Var(name))) for name in memory}
        takes |= {METER: one(X)} if handed else {}
        puts |= {METER: one(X)} if hands_on else {}
        variables: dict[str, ColourSet] = {name: MEMORY[name] for name in memory}
        variables |= {X.name: readings} if stage.reading else {}
        origin = Origin(stage.name, rule.name, rule.finds)
        yield Transition(f"{stage.name}_{rule.name}", takes, puts, guard, variables, origin=origin)


def _values(rule: Rule) -> dict[str, Expr]:
    return {
        name: Construct(new) if isinstance(new, str) else new for name, new in rule.sets.items()
    }
