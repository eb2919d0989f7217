"""Decides whether markings can be reached, without listing the reachable ones."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from cpn.engines.sat.backward import Backward
from cpn.engines.sat.budget import Budget, Stopped
from cpn.engines.sat.cubes import Cube
from cpn.engines.sat.distances import Distances
from cpn.engines.sat.houdini import inductive_subset
from cpn.engines.sat.ic3 import IC3
from cpn.engines.sat.recheck import Recheck
from cpn.engines.sat.searches import Barrier, Run, Search
from cpn.engines.sat.semiflows import net_guesses
from cpn.engines.sat.solver import Solver
from cpn.engines.sat.system import System
from cpn.engines.sat.terms import Term, Unprovable, any_of
from cpn.engines.sat.traces import shortened, trace_to
from cpn.engines.unfold.flat import NotUnfoldable
from cpn.engines.unfold.unfolder import DEFAULT_BUDGET, unfold
from cpn.net.conditions import Formula, Not, holds_in
from cpn.net.model import Net
from cpn.net.properties import Outcome
from cpn.net.trace import Trace
from cpn.support.limits import Limits, Progress, Stop


class Prover:
    """Answers questions about one net, and keeps what it learns from one for the next.

    `candidates` are conditions that may always hold. Each is proved or dropped, so a wrong one
    costs only time.
    """

    def __init__(
        self,
        net: Net,
        candidates: Iterable[Formula] = (),
        limits: Limits = Limits(),  # noqa: B008
        progress: Progress | None = None,
    ) -> None:
        self._net, self._candidates = net, candidates
        self._budget = Budget(limits, progress)
        self._work: _Work | None = None
        self._outcomes: dict[Formula, Outcome] = {}
        self._refusal = ""
        self.stop: Stop | None = None  # why it will decide no more

    @property
    def invariant(self) -> list[Cube]:
        """The cubes that have been proved to be out of reach."""
        return self._work.invariant if self._work else []

    def allow(self, limits: Limits) -> None:
        """Goes on with fresh limits, and with all that it has learnt."""
        self._budget.renew(limits)

    def never(self, conditions: Sequence[Formula]) -> list[Outcome]:
        """For each condition, the outcome of the claim that no reachable marking meets it."""
        for condition in conditions:
            if holds_in(self._net, self._net.initial, condition):
                self._outcomes[condition] = Outcome("fails", Trace(self._net, ()), method="search")
        asked = [c for c in dict.fromkeys(conditions) if c not in self._outcomes]
        try:
            if asked and not self.stop and not self._refusal:
                self._work = self._work or _Work(self._net, self._candidates, asked, self._budget)
                for condition, outcome in self._work.decide(asked):
                    self._outcomes[condition] = outcome
        except Stopped as stopped:
            self.stop = stopped.stop
        except KeyboardInterrupt:
            self.stop = Stop("interrupt", "interrupted")
        except MemoryError:
            self.stop = Stop("memory", "stopped because memory ran out")
        except (NotUnfoldable, Unprovable) as cause:
            self._refusal = f"the SAT engine cannot take this net: {cause}"
        except RecursionError:
            self._refusal = "the SAT engine cannot take this net: a guard is nested too deeply"
        reason = self.stop.message if self.stop else self._refusal
        unknown = Outcome("unknown", reason=reason, method="SAT")
        return [self._outcomes.get(condition, unknown) for condition in conditions]


@dataclass
class _Attempt:
    condition: Formula
    method: str
    search: Search
    work: int = 0


class _Work:
    def __init__(
        self, net: Net, candidates: Iterable[Formula], asked: list[Formula], budget: Budget
    ) -> None:
        self._budget = budget
        budget.begin("unfolding the net")
        finite = all(place.colours.size is not None for place in net.places)
        self._flat = unfold(net, DEFAULT_BUDGET * (10 if finite else 1), budget.check)
        self._system = System(self._flat)
        self._solver = Solver(self._system, budget)
        self._recheck = Recheck(self._flat, budget.check)
        self.invariant: list[Cube] = []
        self._rechecked = 0  # cubes of the invariant
        budget.begin("trying candidate invariants")
        guesses = list(net_guesses(self._system, budget))
        for candidate in (*candidates, *map(Not, asked)):
            budget.check()
            with suppress(Unprovable):
                guesses += self._system.terms.cubes(self._system.terms.of(candidate), wanted=False)
        self._strengthen(inductive_subset(self._system, guesses, budget))

    def decide(self, conditions: list[Formula]) -> Iterator[tuple[Formula, Outcome]]:
        """Each outcome as soon as it is known. The searches share the time evenly."""
        attempts: list[_Attempt] = []
        for condition in conditions:
            try:
                goal = any_of([self._system.terms.of(condition), self._system.error])
            except Unprovable as cause:
                reason = f"the SAT engine cannot take this check: {cause}"
                yield condition, Outcome("unknown", reason=reason, method="SAT")
                continue
            if self._solver.satisfiable([self._solver.term(goal)]):
                attempts += (_Attempt(condition, *search) for search in self._searches(goal))
            else:
                yield condition, self._proved(condition, "induction")
        while attempts:
            self._budget.begin("searching")
            attempt, before = min(attempts, key=lambda a: a.work), self._solver.work
            try:
                next(attempt.search)
                attempt.work += 1 + self._solver.work - before
            except StopIteration as ended:
                attempts.remove(attempt)
                if ended.value is not None:
                    attempts = [a for a in attempts if a.condition is not attempt.condition]
                    yield attempt.condition, self._outcome(attempt, ended.value)

    @cached_property
    def _distances(self) -> Distances:
        return Distances(self._system)

    def _searches(self, goal: Term) -> Iterator[tuple[str, Search]]:
        system, solver, budget = self._system, self._solver, self._budget
        yield "backward search", Backward(system, solver, self._distances, budget).search(goal)
        yield "IC3", IC3(system, solver, budget).search(goal)

    def _outcome(self, attempt: _Attempt, found: Run | Barrier) -> Outcome:
        if isinstance(found, Barrier):
            self._strengthen(found.cubes)
            return self._proved(attempt.condition, attempt.method)
        events = [move.event for move in found.moves]
        if not found.shortest:
            with suppress(Stopped):
                events = shortened(self._flat, events, attempt.condition, self._budget.check)
        trace = trace_to(self._flat, events, attempt.condition)
        shortest = found.shortest or len(trace) == 1
        return Outcome("fails", trace, method=attempt.method, shortest=shortest)

    def _strengthen(self, cubes: list[Cube]) -> None:
        self.invariant += cubes
        for cube in cubes:
            self._solver.exclude(cube)

    def _proved(self, condition: Formula, method: str) -> Outcome:
        self._budget.begin("checking the proof")
        if self._rechecked < len(self.invariant):
            self._recheck.admit(self.invariant[self._rechecked :])
            self._rechecked = len(self.invariant)
        self._recheck.confirm(condition)
        return Outcome("holds", method=method)
