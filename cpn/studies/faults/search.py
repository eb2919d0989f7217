"""The minimal sets of failures that lead to a hazard, or that stop traffic."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice

from cpn.jobs import INTERRUPTED, LOCAL, Lost, Workers, run_jobs
from cpn.model import Model
from cpn.net.properties import Verdict
from cpn.rail.layout.failures import matching, possible_failures
from cpn.studies.essentials import railway_and_spec
from cpn.studies.faults.trials import Effect, Failures, FailureTrial, run_trial
from cpn.support.limits import INTERRUPTED as INTERRUPT
from cpn.support.limits import NO_LIMITS, Limits, Progress

MAX_SETS = 200_000  # of one size
_EXPLORE = 500_000  # states; a larger railway is left to the other engines
_GROWTH = 16  # failures may multiply the states by this much before the same goes for them
_GROUP_SECONDS = 20


@dataclass(frozen=True)
class FaultAnalysis:
    model: Model
    up_to: int
    failures: Failures  # all that were allowed to occur
    sound: Effect  # what happens with no failure
    effects: tuple[Effect, ...]  # of each set that has no dangerous one within it, small ones first
    unfinished: str = ""  # why there are sets that were not tried

    @property
    def dangerous(self) -> list[Effect]:
        return [effect for effect in (self.sound, *self.effects) if effect.accidents]

    @property
    def stopping(self) -> list[Effect]:
        """The minimal sets that stop traffic and lead to no hazard."""
        return [effect for effect in self.effects if effect.safe and effect.traffic == "fails"]

    @property
    def undecided(self) -> list[Effect]:
        return [e for e in (self.sound, *self.effects) if e.doubt and not e.accidents]

    @property
    def verdict(self) -> Verdict:
        """On the claim that no set of up to so many failures leads to a hazard."""
        if self.dangerous:
            return "fails"
        return "unknown" if self.undecided or self.unfinished else "holds"

    def is_minimal(self, effect: Effect) -> bool:
        """False if a smaller set, being undecided, may be dangerous too."""
        return not any(set(e.failures) < set(effect.failures) for e in self.undecided)


def analyse_faults(
    model: Model,
    up_to: int | None = None,
    limits: Limits = NO_LIMITS,
    workers: Workers = LOCAL,
    progress: Progress | None = None,
) -> FaultAnalysis:
    """Tries the spec's failures, or all if it names none. The limits are for each set."""
    search = _Search(model, limits, workers, progress)
    if up_to is None:
        up_to = search.spec.scenario.most_failures or 1
    [sound] = search.effects([()], 0)
    effects: list[Effect] = []
    if not sound.accidents:
        search.note_sound(sound)
        level = [sound]
        for size in range(1, min(up_to, len(search.failures)) + 1):
            if search.unfinished:
                break
            level = search.next_level(level, size)
            effects += level
    return FaultAnalysis(model, up_to, search.failures, sound, tuple(effects), search.unfinished)


class _Search:
    """A failure may occur but need not, so a set can do all that the sets within it can."""

    def __init__(
        self, model: Model, limits: Limits, workers: Workers, progress: Progress | None
    ) -> None:
        railway, self.spec = railway_and_spec(model, "cpn faults")
        self._layout, self._limits, self._workers = railway.layout, limits, workers
        self._progress = progress
        named = self.spec.scenario.failures
        self.failures = matching(railway.plan, named) if named else possible_failures(railway.plan)
        self._explore = _EXPLORE
        self._running: set[Failures] = set()  # safe sets under which traffic keeps running
        self.unfinished = ""

    def note_sound(self, sound: Effect) -> None:
        states = sound.states or 0
        self._explore = max(_EXPLORE, _GROWTH * states) if 0 < states <= 2 * _EXPLORE else 0

    def next_level(self, smaller: list[Effect], size: int) -> list[Effect]:
        self._running = {e.failures for e in smaller if e.safe and e.traffic == "holds"}
        sets = list(islice(self._extensions(smaller), MAX_SETS + 1))
        if len(sets) > MAX_SETS:
            self.unfinished = (
                f"there are more than {MAX_SETS:,} sets of {size} failures; "
                "name fewer in the spec's `failures`"
            )
            return []
        cleared = self._cleared_in_groups([s for s in sets if not self._may_stop_traffic(s)], size)
        tried = iter(self.effects([s for s in sets if s not in cleared], size))
        effects = [Effect(s) if s in cleared else next(tried) for s in sets]
        return [effect for effect in effects if effect.stop != INTERRUPT]

    def effects(self, sets: Sequence[Failures], size: int) -> list[Effect]:
        trials = [self._trial(s, None, self._explore, self._may_stop_traffic(s)) for s in sets]
        return self._run(trials, self._limits, f"sets of {size}")

    def _extensions(self, smaller: list[Effect]) -> Iterator[Failures]:
        """The sets with one failure more that have no dangerous set within them."""
        allowed = dict.fromkeys(effect.failures for effect in smaller if not effect.accidents)
        position = {failure: number for number, failure in enumerate(self.failures)}
        for base in allowed:
            for failure in self.failures[position[base[-1]] + 1 if base else 0 :]:
                larger = (*base, failure)
                if all(part in allowed for part in combinations(larger, len(base))):
                    yield larger

    def _may_stop_traffic(self, failures: Failures) -> bool:
        """Whether it could be a minimal set that does."""
        parts = combinations(failures, len(failures) - 1) if failures else ()
        return all(part in self._running for part in parts)

    def _cleared_in_groups(self, sets: list[Failures], size: int) -> set[Failures]:
        """Sets that differ only in which circuits show occupied are nearly always safe together."""
        groups: dict[Failures, list[Failures]] = {}
        for failures in sets:
            others = tuple(failure for failure in failures if failure.kind != "shows occupied")
            groups.setdefault(others, []).append(failures)
        large = [group for group in groups.values() if len(group) > 2]
        if self._limits.states:
            return set()  # which asks for the explorer
        unions = (
            tuple(dict.fromkeys(f for failures in group for f in failures)) for group in large
        )
        trials = [self._trial(union, size, 0, False) for union in unions]
        limits = replace(self._limits, seconds=self._limits.seconds or _GROUP_SECONDS)
        effects = self._run(trials, limits, f"groups of sets of {size}")
        return {
            s for group, effect in zip(large, effects, strict=True) if effect.safe for s in group
        }

    def _trial(
        self, failures: Failures, most: int | None, explore: int, traffic: bool
    ) -> FailureTrial:
        scenario = replace(self.spec.scenario, failures=failures, most_failures=most)
        return FailureTrial(self._layout, replace(self.spec, scenario=scenario), explore, traffic)

    def _run(self, trials: list[FailureTrial], limits: Limits, what: str) -> list[Effect]:
        def progress(task: str, states: int) -> None:
            if self._progress:
                self._progress(f"{what}: {task}", states)

        answers: list[Effect | Lost] = [INTERRUPTED] * len(trials)
        if not self.unfinished:
            answers = list(run_jobs(run_trial, trials, limits, self._workers, progress))
        if INTERRUPTED in answers:
            self.unfinished = "interrupted"
        return [
            _lost(trial, a) if isinstance(a, Lost) else a
            for trial, a in zip(trials, answers, strict=True)
        ]


def _lost(trial: FailureTrial, lost: Lost) -> Effect:
    stop = INTERRUPT if lost == INTERRUPTED else None
    return Effect(trial.spec.scenario.failures, doubt=lost.reason, stop=stop)
