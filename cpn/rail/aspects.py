"""A misleading aspect: green, where the next thing that the driver sees is a signal at stop."""

from collections.abc import Iterator

from cpn.net.conditions import Formula, every
from cpn.rail.layout.elements import Signal
from cpn.rail.railway import Railway
from cpn.rail.tables.derivation import ways_from


def misleading(railway: Railway) -> Iterator[tuple[Signal, Signal, Formula]]:
    """Each signal with one that can come next, and when the first misleads about it."""
    plan, shows = railway.plan, railway.steps.interlocking.shows
    warnings = {plan.end_of(distant) for distant in plan.distants.values()}
    for signal in (*plan.signals.values(), *plan.distants.values()):
        for way in ways_from(plan, signal):
            # A distant on the signal's own mast warns for it too.
            seen = way[signal.kind == "distant" :]
            last = plan.signal_at.get(way[-1].finish)
            if last and warnings.isdisjoint(passage.start for passage in seen):
                led = (railway.state.called(setting) for p in way for setting in p.facing)
                yield signal, last, every(shows(signal, "green"), *led, shows(last, "stop"))
