"""An analysis of failures, as text and as JSON."""

from collections.abc import Iterator
from typing import Any

from cpn.equipment.fault_tree.tree import HOURS_A_YEAR
from cpn.studies.faults.hazard_rate import HazardRate
from cpn.studies.faults.search import FaultAnalysis
from cpn.studies.faults.trials import Accident, Effect
from cpn.support.text import aligned, counted, safe
from cpn.verification.views.terminal import trace_kind

_MOST_LISTED = 20  # undecided sets


def fault_lines(analysis: FaultAnalysis, rate: HazardRate | None, traces: bool) -> Iterator[str]:
    at_once = "one at a time" if analysis.up_to == 1 else f"up to {analysis.up_to} together"
    possible = counted(len(analysis.failures), "possible failure")
    yield safe(f"{analysis.model.name}: {possible}, {at_once}")
    for section in (_dangerous(analysis, rate), _stopping(analysis), _undecided(analysis)):
        if lines := list(section):
            yield from ("", *lines)
    for effect in analysis.dangerous if traces else ():
        for accident in effect.accidents:
            yield from ("", *map(safe, _trace(effect, accident)))
    if rate:
        yield from ("", *map(safe, _rate(rate)))
    yield from ("", _tally(analysis))


def fault_json(analysis: FaultAnalysis, rate: HazardRate | None) -> dict[str, Any]:
    def names(effect: Effect) -> list[str]:
        return list(map(str, effect.failures))

    return {
        "spec": analysis.model.name,
        "verdict": analysis.verdict,
        "status": "partial" if analysis.unfinished or analysis.undecided else "full",
        "up_to": analysis.up_to,
        "failures": list(map(str, analysis.failures)),
        "dangerous": [
            {
                "failures": names(effect),
                "minimal": analysis.is_minimal(effect),
                "hazards": [
                    {
                        "hazard": accident.hazard,
                        "trace": list(accident.steps),
                        "incidents": list(accident.incidents),
                        "shortest": accident.shortest,
                    }
                    for accident in effect.accidents
                ],
                "per_hour": rate.shares.get(effect.failures) if rate else None,
            }
            for effect in analysis.dangerous
        ],
        "stop_traffic": [
            {"failures": names(effect), "trace": list(effect.standstill)}
            for effect in analysis.stopping
        ],
        "undecided": [{"failures": names(e), "reason": e.doubt} for e in analysis.undecided],
        "notes": [*_traffic_notes(analysis), *filter(None, [analysis.unfinished])],
        "hazard_rate": rate
        and {
            "per_hour": rate.per_hour,
            "first_year": rate.first_year,
            "missing": rate.missing,
            "assumptions": list(rate.assumptions),
        },
    }


def _named(effect: Effect) -> str:
    return " + ".join(map(str, effect.failures)) or "no failure at all"


def _dangerous(analysis: FaultAnalysis, rate: HazardRate | None) -> Iterator[str]:
    rows = []
    for effect in analysis.dangerous:
        remarks = [", ".join(accident.hazard for accident in effect.accidents)]
        if effect.doubt:
            remarks.append("other hazards undecided")
        if not analysis.is_minimal(effect):
            remarks.append("perhaps not minimal")
        share = [f"{rate.shares[effect.failures]:.2e} per hour"] if rate and rate.shares else []
        rows.append([_named(effect), "; ".join(remarks), *share])
    if rows:
        yield "Dangerous:"
        yield from aligned(rows)


def _stopping(analysis: FaultAnalysis) -> Iterator[str]:
    if analysis.stopping:
        yield "These only stop traffic:"
        yield from aligned([_named(effect)] for effect in analysis.stopping)
    yield from (f"Note: {note}." for note in _traffic_notes(analysis))


def _traffic_notes(analysis: FaultAnalysis) -> Iterator[str]:
    sound = analysis.sound
    if sound.accidents:
        yield "no failure was tried, as the railway is not safe without one"
    elif sound.traffic == "fails":
        yield "traffic can deadlock with no failure, so no failure is listed as stopping it"
    elif sound.traffic != "holds":
        yield "deadlock was not decided, so no failure is listed as stopping traffic"
    elif unsure := sum(e.safe and e.traffic == "unknown" for e in analysis.effects):
        yield f"for {counted(unsure, 'safe set')}, with too many states, traffic was not decided"


def _undecided(analysis: FaultAnalysis) -> Iterator[str]:
    if undecided := analysis.undecided:
        yield "Undecided:"
        yield from aligned([_named(effect), effect.doubt] for effect in undecided[:_MOST_LISTED])
    if len(undecided) > _MOST_LISTED:
        yield f"  and {len(undecided) - _MOST_LISTED:,} more, which --json shows"
    if analysis.unfinished:
        yield f"Not all sets were tried: {analysis.unfinished}."


def _trace(effect: Effect, accident: Accident) -> Iterator[str]:
    count = len(accident.steps)
    kind = f"{trace_kind(accident.shortest)}, {counted(count, 'step')}"
    yield f"{_named(effect)}: {accident.hazard} ({kind})"
    for number, step in enumerate(accident.steps, 1):
        yield f"  {number:>{len(str(count))}}. {step}"
    yield from (f"  {incident}" for incident in accident.incidents)


def _rate(rate: HazardRate) -> Iterator[str]:
    if rate.per_hour is None:
        yield f"No hazard rate: {rate.missing}."
    else:
        years = f", or once in {_years(1 / rate.per_hour)} years" if rate.per_hour else ""
        yield f"Hazard rate: {rate.per_hour:.2e} per hour{years}."
    if rate.per_hour is None and rate.first_year is not None:
        yield f"Probability of a hazard within a year: {rate.first_year:.2e}."
    if rate.assumptions:
        yield "This assumes:"
        yield from (f"  {assumption}" for assumption in rate.assumptions)


def _years(hours: float) -> str:
    years = float(f"{hours / HOURS_A_YEAR:.3g}")
    return f"{years:,.0f}" if 100 <= years < 1e12 else f"{years:g}"


def _tally(analysis: FaultAnalysis) -> str:
    if analysis.sound.accidents:
        return "A hazard is reached with no failure."
    safe_sets = sum(effect.safe for effect in analysis.effects)
    parts = [f"{len(analysis.dangerous):,} dangerous", f"{safe_sets:,} with no hazard"]
    parts += [f"{unknown:,} undecided"] if (unknown := len(analysis.undecided)) else []
    return f"{counted(len(analysis.dangerous) + safe_sets + unknown, 'set')}: {', '.join(parts)}"
