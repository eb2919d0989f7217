"""Which engine decides each check: the explorer where it can finish, and SAT where it cannot."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING, NamedTuple, cast

from cpn.engines.explicit.analysis import checker as exploration
from cpn.engines.explicit.analysis.checker import Target, target_of
from cpn.engines.explicit.space import StateSpace
from cpn.model import Model
from cpn.net.conditions import NEVER, Formula, holds_in, is_condition
from cpn.net.properties import Outcome, possible
from cpn.rail.actions import HAZARDS, Hazard
from cpn.rail.coverage.survey import Survey
from cpn.rail.deadlock import Deadlock, decide
from cpn.spec.claims import No
from cpn.support.limits import Limits, Progress, Stop

if TYPE_CHECKING:
    from cpn.engines.sat.prover import Prover

ENGINES = ("auto", "explorer", "interpreter", "kernel", "sat")


class _Size(NamedTuple):
    """The explorer gives up when it knows more states than this, or seems to have more ahead."""

    known: float
    foreseen: float


_MEDIUM = _Size(20_000_000, 60_000_000)  # if SAT can take every check
_LARGE = _Size(60_000_000, 250_000_000)
_ANY = _Size(inf, inf)
_ANALYSED = 3_000_000  # a larger partial space takes too long to search for deadlocks
_SAMPLE = 500_000  # states from which the size is guessed, unless they take longer than this
_SAMPLE_SECONDS = 20
_PROVING_SECONDS = 90  # without a limit from the user
_PROVING_SECONDS_FIRST = 20  # if the explorer is still to have its turn
_SURVEY_SECONDS = 1.0  # for coverage, or this share of the time that the checks took
_SURVEY_SHARE = 0.15


class Decider:
    """Runs engines on a model. Each adds to what is known, and none changes a verdict."""

    def __init__(
        self,
        model: Model,
        limits: Limits,
        threads: int | None,
        progress: Progress | None,
        survey: Survey | None = None,
    ) -> None:
        self._survey, self._prover = survey, cast("Prover | None", None)
        self._model, self._limits, self._threads, self._progress = model, limits, threads, progress
        self._started = time.monotonic()
        self._targets = [target_of(model.net, check.property) for check in model.checks]
        railway = model.railway
        ended = {hazard: railway.state.ended_by(hazard) for hazard in HAZARDS} if railway else {}
        self._ended = {hazard: meets for hazard, meets in ended.items() if meets != NEVER}
        self._seems_to_have = 0.0  # states

        self.outcomes = [Outcome("unknown")] * len(model.checks)
        self.deadlocks: dict[int, Deadlock | None] = {}
        self.reachable: dict[Hazard, bool] = {}  # for each hazard of which that is known
        self.states = self.arcs = 0
        self.stop: Stop | None = None
        self.engine = ""

    @property
    def hazards(self) -> tuple[Hazard, ...]:
        return tuple(hazard for hazard in self._ended if self.reachable.get(hazard))

    @property
    def undecided_hazards(self) -> tuple[Hazard, ...]:
        return tuple(hazard for hazard in self._ended if hazard not in self.reachable)

    def run(self, engine: str) -> None:
        if engine not in ENGINES:
            raise ValueError(f"the engine is one of {', '.join(ENGINES)}, not {engine!r}")
        if engine == "sat":
            self._prove(self._limits.seconds or _PROVING_SECONDS)
            self._advise("SAT decides only whether states can be reached", "try --engine explorer")
        elif engine != "auto" or self._limits.states is not None:
            self._explore("auto" if engine == "explorer" else engine)
        else:
            self._choose()

    def complete_survey(self, thorough: bool) -> None:
        """Spends a little more time on coverage and the hazards, or all that it takes."""
        survey = self._survey
        if not survey or not (survey.open or self.undecided_hazards) or not self._may_go_on():
            return
        seconds = self._spare() if not thorough else _PROVING_SECONDS
        if self._limits.seconds is not None:
            seconds = self._left() if thorough else min(seconds, self._left())
        deadline = time.monotonic() + seconds
        try:
            survey.drive(deadline - seconds / 4)
        except KeyboardInterrupt:
            return
        if survey.open or self.undecided_hazards:
            prover = self._proving(max(0.001, deadline - time.monotonic()))
            self._prove_hazards(prover, self.undecided_hazards)
            survey.prove(prover)

    def _spare(self) -> float:
        return max(_SURVEY_SECONDS, _SURVEY_SHARE * (time.monotonic() - self._started))

    def _choose(self) -> None:
        self._explore("auto", _MEDIUM if all(self._targets) else _LARGE)
        if not self._open() or not self.stop or not self._may_go_on():
            return
        limits, too_large = self._limits, self.stop.cause == "size"
        # Whoever sets a limit is ready to spend that much.
        unsparing = too_large and (limits.seconds is not None or limits.memory is not None)
        within_reach = too_large and all(self._targets) and self._seems_to_have <= _LARGE.foreseen
        if any(self._targets[number] for number in self._open()):
            if limits.seconds is not None:
                self._prove(self._left() / 2 if within_reach else self._left())
            else:
                self._prove(_PROVING_SECONDS_FIRST if within_reach else _PROVING_SECONDS)
        if self._open() and self._may_go_on() and (unsparing or within_reach):
            self._explore("auto", _ANY if unsparing else _LARGE)
        if self.stop and self.stop.cause == "size":
            smaller = (
                "fewer trains or part of the layout" if self._model.railway else "fewer tokens"
            )
            advice = f"try {smaller}, or explore regardless with --engine explorer"
            self._advise("too many states to explore, and SAT cannot decide this", advice)

    def _open(self) -> list[int]:
        return [n for n, outcome in enumerate(self.outcomes) if outcome.verdict == "unknown"]

    def _may_go_on(self) -> bool:
        if self.stop and self.stop.cause in ("time", "interrupt"):
            return False
        return self._limits.seconds is None or self._left() > 0

    def _left(self) -> float:
        return (self._limits.seconds or 0) - (time.monotonic() - self._started)

    def _advise(self, cause: str, advice: str) -> None:
        for number in self._open():
            if not self._targets[number]:
                self.outcomes[number] = Outcome("unknown", reason=f"{cause}; {advice}")

    def _explore(self, engine: str, most: _Size | None = None) -> None:
        model, numbers, started = self._model, self._open(), time.monotonic()
        gave_up = False

        def give_up(space: StateSpace) -> bool:
            nonlocal gave_up
            if most and (space.states > _SAMPLE or time.monotonic() - started > _SAMPLE_SECONDS):
                # The more of the known states are still waiting, the more there are to come.
                self._seems_to_have = space.states * (space.states / space.expanded) ** 3
                gave_up = space.states > most.known or self._seems_to_have > most.foreseen
            return gave_up

        limits = self._limits
        if self.engine and limits.seconds is not None:
            limits = replace(limits, seconds=self._left())
        checker = exploration.check(
            model.net,
            [model.checks[number].property for number in numbers],
            limits,
            engine=engine,
            threads=self._threads,
            progress=self._progress,
            give_up=give_up,
        )
        space = checker.space
        self.states, self.arcs, self.stop = space.states, space.arcs, space.stop
        self.engine = space.engine if self.engine != "sat" or space.full else "sat"
        for hazard in self.undecided_hazards:
            verdict = checker.outcome(possible(self._ended[hazard])).verdict
            if verdict != "unknown":
                self.reachable[hazard] = verdict == "holds"
        for number in numbers:
            check = model.checks[number]
            if space.stop and most and space.states > _ANALYSED and not self._targets[number]:
                outcome = Outcome("unknown", reason=space.stop.message)
            elif model.railway and check.claim == No("deadlock"):
                outcome, self.deadlocks[number] = decide(model.railway, checker, bool(self.hazards))
            else:
                outcome = checker.outcome(check.property)
            # What SAT had to say of a check is not improved on by "too many states".
            if outcome.verdict != "unknown" or not (gave_up and self.outcomes[number].reason):
                self.outcomes[number] = outcome
        if self._survey and not gave_up:
            hurried = space.stop and space.stop.cause in ("time", "interrupt")
            with suppress(KeyboardInterrupt):
                self._survey.scan(space, time.monotonic() + (0 if hurried else self._spare()))
        if any(self.outcomes[number].reason == "interrupted" for number in numbers):
            self.stop = self.stop and Stop("interrupt", "interrupted")
        elif gave_up:
            self.stop = Stop("size", "too many states to explore")
        elif self.stop and self.stop.cause == "time":
            self._name_whole_limit(self.stop.message)

    def _name_whole_limit(self, message: str) -> None:
        """A second exploration knows only of the time that was left for it."""
        share, whole = message.split(";")[0], f"stopped at the limit of {self._limits.seconds:g} s"
        self.stop = Stop("time", message.replace(share, whole))
        for number in self._open():
            reason = self.outcomes[number].reason.replace(share, whole)
            self.outcomes[number] = replace(self.outcomes[number], reason=reason)

    def _proving(self, seconds: float) -> "Prover":
        from cpn.engines.sat.prover import Prover
        from cpn.rail.invariants import candidates

        model, limits = self._model, replace(self._limits, seconds=seconds)
        if self._prover and not self._prover.stop:
            self._prover.allow(limits)
        else:
            guesses = candidates(model.railway) if model.railway else ()
            self._prover = Prover(model.net, guesses, limits, self._progress)
        return self._prover

    def _prove_hazards(self, prover: "Prover", hazards: Sequence[Hazard]) -> None:
        outcomes = prover.never([self._ended[hazard] for hazard in hazards])
        for hazard, outcome in zip(hazards, outcomes, strict=True):
            if outcome.verdict != "unknown":
                self.reachable[hazard] = outcome.verdict == "fails"

    def _prove(self, seconds: float) -> None:
        model, explored, prover = self._model, self.stop, self._proving(seconds)
        asked: dict[int, Target] = {}
        for number in self._open():
            claim = model.checks[number].property
            if target := self._targets[number]:
                asked[number] = target
            elif isinstance(claim, Formula) and is_condition(claim):
                holds = holds_in(model.net, model.net.initial, claim)
                self.outcomes[number] = Outcome("holds" if holds else "fails")
        answers = prover.never([target.condition for target in asked.values()])
        for (number, target), outcome in zip(asked.items(), answers, strict=True):
            if outcome.verdict == "unknown":
                causes = [explored.message] if explored else []
                reason = "; ".join(dict.fromkeys([*causes, outcome.reason]))
                if prover.stop and prover.stop.cause == "time":
                    reason = self._no_answer(seconds)
                outcome = replace(outcome, reason=reason)
            elif target.wanted:
                outcome = replace(
                    outcome, verdict="holds" if outcome.trace is not None else "fails"
                )
            self.outcomes[number] = outcome
        # A proof covers the runs that there are, so say whether a hazard ends some of them.
        proved = any(a.verdict == "holds" for a in answers)
        questions = [target.condition for target in asked.values()]
        hazards = [h for h in self.undecided_hazards if proved or self._ended[h] in questions]
        self._prove_hazards(prover, hazards)
        if not explored or any(answer.verdict != "unknown" for answer in answers):
            self.engine = "sat"
        if prover.stop and (prover.stop.cause == "interrupt" or (self._open() and not explored)):
            self.stop = prover.stop
        elif not explored or not self._open():
            self.stop = Stop("proved", "the rest was left to SAT" if explored else "SAT lists none")

    def _no_answer(self, seconds: float) -> str:
        smaller = ", or with fewer trains" if self._model.railway else ""
        return f"no proof and no trace after {seconds:.3g} s; try a longer --max-time{smaller}"
