"""How often the dangerous sets of failures come about, from the spec's rates."""

from dataclasses import dataclass, field

from cpn.equipment.fault_tree.reliability import Reliability
from cpn.equipment.fault_tree.tree import HOURS_A_YEAR, BasicEvent, FaultTree
from cpn.rail.layout.failures import rate_of
from cpn.studies.faults.search import FaultAnalysis
from cpn.studies.faults.trials import Failures


@dataclass(frozen=True)
class HazardRate:
    """With no figure, `missing` says why."""

    per_hour: float | None = None  # in the long run, with repairs
    first_year: float | None = None  # the probability, if nothing is repaired
    shares: dict[Failures, float] = field(default_factory=dict)  # per hour, each set by itself
    missing: str = ""
    assumptions: tuple[str, ...] = ()


def hazard_rate(analysis: FaultAnalysis) -> HazardRate | None:
    """None if the spec gives no rates, or no set is dangerous."""
    spec, railway = analysis.model.spec, analysis.model.railway
    sets = [effect.failures for effect in analysis.dangerous]
    if not (spec and railway and spec.rates and sets):
        return None
    if analysis.sound.accidents:
        return HazardRate(missing="a hazard needs no failure")
    rates = {f: rate_of(railway.plan, spec.rates, f) for failures in sets for f in failures}
    if unrated := [str(failure) for failure, rate in rates.items() if rate is None]:
        # A figure that left these out would be too low.
        return HazardRate(missing=f"the spec gives no rate for {', '.join(unrated)}")
    events = {f: BasicEvent(str(f), r.per_hour, r.repair_hours) for f, r in rates.items() if r}

    def reliability(chosen: list[Failures]) -> Reliability:
        used = dict.fromkeys(events[failure] for failures in chosen for failure in failures)
        return Reliability(FaultTree.of_cut_sets([map(str, s) for s in chosen], used))

    whole = reliability(sets)
    first_year = whole.failure_probability(HOURS_A_YEAR)
    if unrepaired := [e.name for e in events.values() if e.rate and e.repair is None]:
        missing = f"the spec gives no repair time for {', '.join(unrepaired)}"
        return HazardRate(None, first_year, {}, missing, _assumptions(analysis, repaired=False))
    shares = {failures: reliability([failures]).failure_frequency for failures in sets}
    assumptions = _assumptions(analysis, repaired=True)
    return HazardRate(whole.failure_frequency, first_year, shares, "", assumptions)


def _assumptions(analysis: FaultAnalysis, repaired: bool) -> tuple[str, ...]:
    assumptions = [
        "Failures are independent and come at constant rates: there is no common cause.",
        "Each is found and repaired on its own, in the mean time given."
        if repaired
        else "Nothing is repaired.",
        "A hazard is counted whenever all of a set are failed at once, in any order, whether or "
        "not a train comes. This makes the figure higher than that of accidents.",
        f"Sets of more than {analysis.up_to} are left out, as are failures that were not tried. "
        "This makes it lower.",
    ]
    if analysis.undecided or analysis.unfinished:
        assumptions.append("Sets that were not decided are left out, which makes it lower too.")
    return tuple(assumptions)
