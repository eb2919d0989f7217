"""What the table does not state, and the model therefore supplies in its ideal form."""

from collections.abc import Callable, Iterator

from cpn.rail.layout.table import Row
from cpn.rail.railway import Railway
from cpn.support.text import counted

_MOST_NAMED = 3


def taken_on_trust(railway: Railway) -> dict[str, str]:
    """A line for each thing, by a word or two for it."""
    return {topic: f"Taken on trust: {line}." for topic, line in _lines(railway) if line}


def _lines(railway: Railway) -> Iterator[tuple[str, str]]:
    table, plan, scenario = railway.table, railway.plan, railway.scenario

    def where(lacking: Callable[[Row], object], line: str) -> str:
        names = [row.name for row in table if lacking(row)]
        which = ", ".join(names) if len(names) <= _MOST_NAMED else counted(len(names), "route")
        return f"{line} ({'all routes' if len(names) == len(table) else which})" if names else ""

    def unlocked(row: Row) -> bool:
        return bool({*dict(row.settings)} - {lock.switch for lock in row.locking if not lock.timed})

    def unwarned(row: Row) -> bool:
        warned = any(
            row.exit_signal is plan.signal(s) for d in plan.layout.distants for s in d.repeats
        )
        return bool(row.exit_signal) and row.route.aspect == "green" and not (row.repeats or warned)

    line = "with no `release`, each lock is freed in its turn as the circuits show its own train"
    yield "route release", where(lambda row: not (row.release or row.stays), line)
    line = "a route that stays set cannot be cancelled while its tracks show occupied"
    yield "cancelling", where(lambda row: row.stays, line)
    if len(table) and not plan.layout.by_conflicts:
        yield "track locking", "a route holds its tracks against all others, listed or not"
    line = "with no `locking`, a switch is locked by the track circuit that it lies in"
    yield "detector locking", where(unlocked, line)
    if plan.switches and not scenario.slow_switches:
        yield "switch times", "a switch moves in no time"
    line = "approach locking lasts until any train has stopped"
    timed = scenario.stopping_time
    yield "timers", where(lambda r: not timed if r.timer else r.approach, line)
    if len(table) and not scenario.late_braking:
        yield "braking", "a train stops at a signal that is put back in front of it"
    line = "an overlap is freed only when its train has stopped"
    yield "overlap release", where(lambda row: row.overlap or row.overlap_settings, line)
    line = "with no `repeats` or distant signal, drivers are warned of an exit signal at stop"
    yield "aspect sequences", where(unwarned, line)
    if scenario.overrun:
        line = "nothing else happens while a train that has overrun is beyond its signal"
        in_yards = any(signal.section in plan.capacities for signal in plan.signals.values())
        yield "overruns", line + ", and none overruns a signal in a yard" * in_yards
    if scenario.lengths and (plan.capacities or any(row.at_sight for row in table)):
        yield (
            "lengths",
            "a train that enters a yard, or couples to another, is at once wholly there",
        )
    if plan.devices:
        yield "devices", "level crossings, key locks, line blocks and derailers never fail"
