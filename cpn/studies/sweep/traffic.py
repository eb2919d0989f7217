"""How much traffic a railway carries."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from cpn.jobs import LOCAL, Workers
from cpn.model import Model, load
from cpn.net.properties import Verdict
from cpn.studies.essentials import railway_and_spec
from cpn.studies.sweep.axes import Counts, TrafficGrid, make_grid
from cpn.studies.sweep.trials import Trial, run_trials
from cpn.support.limits import NO_LIMITS, Limits, Progress
from cpn.verification.results import worst


@dataclass(frozen=True)
class TrafficSweep:
    model: Model
    grid: TrafficGrid
    trials: Mapping[Counts, Trial]

    @property
    def verdict(self) -> Verdict:
        return worst(trial.verdict for trial in self.trials.values())

    @property
    def largest(self) -> list[Counts]:
        """The mixes that are safe and free of deadlock and not part of a larger one, most first."""
        carried = [counts for counts, trial in self.trials.items() if trial.carried == "holds"]
        largest: list[Counts] = []
        for counts in sorted(carried, key=lambda counts: (sum(counts), counts), reverse=True):
            if not any(_within(counts, larger) for larger in largest):
                largest.append(counts)
        return largest

    @property
    def gaps(self) -> list[Counts]:
        """The mixes that fail although a larger one is carried."""
        largest = self.largest
        failing = (counts for counts, trial in self.trials.items() if trial.carried == "fails")
        return [counts for counts in failing if any(_within(counts, top) for top in largest)]

    def is_limit(self, counts: Counts) -> bool:
        """Whether one more train, on any axis that was varied, was seen to fail or has no room."""
        for number, axis in enumerate(self.grid.axes):
            more = (*counts[:number], counts[number] + 1, *counts[number + 1 :])
            fixed = axis.counts == (axis.stated,) and len(self.trials) > 1
            fails = more in self.trials and self.trials[more].carried == "fails"
            if not (fixed or fails or counts[number] == axis.most):
                return False
        return True


def sweep_traffic(
    model: Model | str | os.PathLike[str],
    ranges: Sequence[str] = (),
    limits: Limits = NO_LIMITS,
    workers: Workers = LOCAL,
    progress: Progress | None = None,
) -> TrafficSweep:
    """Verifies a spec for each mix of trains in the ranges, which are like `y1=0..4`."""
    model = model if isinstance(model, Model) else load(model)
    railway, spec = railway_and_spec(model, "sweep")
    grid = make_grid(railway, ranges)
    points = grid.points()
    cases = [(railway.layout, replace(spec, scenario=grid.at(counts))) for counts in points]
    trials = run_trials(cases, limits, workers, progress)
    return TrafficSweep(model, grid, dict(zip(points, trials, strict=True)))


def _within(counts: Counts, larger: Counts) -> bool:
    return all(count <= other for count, other in zip(counts, larger, strict=True))
