"""The reliability of a fault tree as text, JSON or charts."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

from cpn.equipment.fault_tree.reliability import Reliability
from cpn.equipment.fault_tree.tree import HOURS_A_YEAR, BasicEvent, FaultTree, Gate
from cpn.support.plot import Chart, Series, chart_lines
from cpn.support.text import aligned, counted

_MOST_SHOWN = 20
_MOST_LISTED = 10_000  # cut sets in JSON
_MOST_BRANCHES = 6
_YEARS = (1, 2, 3, 5, 10, 20)


def reliability_json(reliability: Reliability, hours: float) -> dict[str, Any]:
    median, repairable = reliability.median_life, reliability.repairable
    return {
        "top": reliability.tree.top,
        "years": hours / HOURS_A_YEAR,
        "probability": reliability.failure_probability(hours),
        "median_years": None if median is None else median / HOURS_A_YEAR,
        "over_time": [{"years": y, "probability": p} for y, p in _over_time(reliability, hours)],
        "unavailability": reliability.unavailability if repairable else None,
        "failures_per_hour": reliability.failure_frequency if repairable else None,
        "cut_set_count": reliability.cut_set_count,
        "cut_sets": [cut._asdict() for cut in islice(reliability.cut_sets(hours), _MOST_LISTED)],
        "importance": [entry._asdict() for entry in reliability.importance(hours)],
    }


def reliability_lines(reliability: Reliability, hours: float) -> Iterator[str]:
    tree, median, cuts = reliability.tree, reliability.median_life, reliability.cut_set_count
    yield f"{tree.top}: {counted(len(tree.events), 'event')}, {counted(cuts, 'minimal cut set')}"
    life = "none, as it never gets likelier than not to fail" if median is None else _span(median)
    yield f"Median life without repair: {life}"
    yield from _with_repair(reliability)
    yield ""
    figures = [(_span(y * HOURS_A_YEAR), _percent(p)) for y, p in _over_time(reliability, hours)]
    yield from aligned([("within", "fails"), *figures], ">>")
    yield ""
    yield from chart_lines(_chart(reliability, hours, []))
    yield ""
    yield f"Minimal cut sets, at {_span(hours)}"
    likeliest = islice(reliability.cut_sets(hours), _MOST_SHOWN)
    rows = [(_percent(cut.probability), " and ".join(cut.events)) for cut in likeliest]
    yield from aligned([("probability", "events"), *rows], ">")
    yield from _more(cuts)
    yield ""
    yield f"Importance, at {_span(hours)}"
    parts = [
        (part.event, _percent(part.probability), f"{part.birnbaum:.3g}", _percent(part.criticality))
        for part in reliability.importance(hours)[:_MOST_SHOWN]
    ]
    yield from aligned([("event", "probability", "Birnbaum", "criticality"), *parts], "<>>>")
    yield from _more(len(tree.events))


def reliability_chart(reliability: Reliability, hours: float) -> Chart:
    """The top event, and the likeliest of its inputs."""
    tree = reliability.tree
    nodes: list[BasicEvent | Gate] = [*tree.gates.values(), *tree.events.values()]
    inputs = tree.gates[tree.top].inputs if tree.gates else ()
    if len(inputs) > 10 * _MOST_BRANCHES:
        inputs = ()
    branches = [Reliability(FaultTree(name, nodes)) for name in inputs]
    branches.sort(key=lambda branch: -branch.failure_probability(hours))
    return _chart(reliability, hours, branches[:_MOST_BRANCHES])


def _chart(top: Reliability, hours: float, branches: list[Reliability]) -> Chart:
    start, end = top.failure_probability(0), top.failure_probability(math.inf)
    horizon = max(hours, top.time_to(start + 0.9 * (end - start)) or 0)
    times = [horizon * step / 60 for step in range(61)]
    series = [
        Series(
            part.tree.top, [(t / HOURS_A_YEAR, 100 * part.failure_probability(t)) for t in times]
        )
        for part in (top, *branches)
    ]
    return Chart("Probability of failure without repair", "years", "%", series)


def _with_repair(reliability: Reliability) -> Iterator[str]:
    events = reliability.tree.events.values()
    if reliability.repairable:
        rate = reliability.failure_frequency
        every = f" (one in {_span(1 / rate)})" if rate else ""
        yield (
            f"With repair: {rate:.3g} failures per hour{every}, "
            f"unavailability {reliability.unavailability:.3g}"
        )
    elif any(event.repair is not None for event in events):
        lacking = next((e.name for e in events if e.rate and e.repair is None), None)
        if lacking:
            yield f"With repair: not computed, as {lacking} has no repair time"


def _over_time(reliability: Reliability, hours: float) -> list[tuple[float, float]]:
    years = sorted({*_YEARS, hours / HOURS_A_YEAR})
    return [(year, reliability.failure_probability(year * HOURS_A_YEAR)) for year in years]


def _more(total: int) -> Iterator[str]:
    if total > _MOST_SHOWN:
        yield f"  and {total - _MOST_SHOWN:,} more"


def _span(hours: float) -> str:
    number, unit = (hours / HOURS_A_YEAR, "year") if hours >= HOURS_A_YEAR / 2 else (hours, "hour")
    shown = f"{number:,.0f}" if 100 <= number < 1e9 else f"{number:.3g}"
    return f"{shown} {unit}{'' if shown == '1' else 's'}"


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"
