"""The supervisor for a spec: found on its state space, put as rules, and verified afresh."""

import os
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from cpn.engines.explicit.analysis.liveness import never_enabled
from cpn.engines.explicit.explorer import explore
from cpn.engines.explicit.space import StateSpace
from cpn.errors import EngineError
from cpn.model import Model, build, load
from cpn.net.model import Net
from cpn.net.properties import Verdict
from cpn.rail.layout.elements import Guard
from cpn.rail.layout.read import parse_layout
from cpn.rail.layout.write import show_rule
from cpn.rail.railway import Railway
from cpn.rail.reduction.nets import Reduction
from cpn.rail.reduction.scope import obstacles
from cpn.spec.claims import Control
from cpn.spec.conditions import Counted
from cpn.spec.words import ANY_TRAIN
from cpn.studies.essentials import railway_and_spec
from cpn.studies.supervisor.controls import KINDS, USUAL, Held, controllable
from cpn.studies.supervisor.plant import Impasse, Plant, is_enforced
from cpn.studies.supervisor.reduced import BerthRules, holdable, unsafe_sets
from cpn.studies.supervisor.rules import Policy
from cpn.support.budget import Budget
from cpn.support.limits import NO_LIMITS, Limits, Progress, Stopped
from cpn.verification.results import Verification
from cpn.verification.verify import verify

MOST_LISTED = 20_000_000  # states; past that the reduced railway is taken, if it may be
_BERTHS = (2, 3, 4)  # in one rule; each more keeps more states, but trebles the rules

_TOO_LARGE = "there are too many states to list, and from signal to signal"
_BLIND = (
    "a supervisor exists, but it has to tell apart states that look the same to rules, "
    "and holding back in all of them leaves none"
)


class Behaviour(NamedTuple):
    states: int
    arcs: int
    most_out: int  # trains outside yards at once
    transitions: tuple[str, ...]  # that can occur


@dataclass(frozen=True)
class Supervisor:
    rules: tuple[Guard, ...]
    supremal: int  # the states that the most permissive supervisor keeps
    sees_all: bool  # rules can tell apart all the states that it has to
    behaviour: Behaviour  # under the rules
    verification: Verification  # of the layout with the rules, as they read back from text


@dataclass(frozen=True)
class Synthesis:
    """It has a supervisor, or an impasse, or says why it is undecided."""

    model: Model
    controls: tuple[Control, ...]
    unsupervised: Behaviour | None = None
    supervisor: Supervisor | None = None
    impasse: Impasse | None = None
    remedies: tuple[Control, ...] = ()  # with any one of these too, there is a supervisor
    undecided: str = ""
    reduced: bool = False  # the counts are of the railway from signal to signal

    @property
    def verdict(self) -> Verdict:
        if self.supervisor:
            return self.supervisor.verification.verdict
        return "fails" if self.impasse else "unknown"


def supervise(
    model: Model | str | os.PathLike[str],
    limits: Limits = NO_LIMITS,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Synthesis:
    """The most permissive supervisor that keeps a spec's railway safe and free of deadlock."""
    model = model if isinstance(model, Model) else load(model)
    return _Synthesiser(model, limits, threads, progress).run()


class _Undecided(Exception):
    pass


class _Synthesiser:
    def __init__(
        self, model: Model, limits: Limits, threads: int | None, progress: Progress | None
    ) -> None:
        self._railway, self._spec = railway_and_spec(model, "supervise")
        self._budget, self._threads, self._progress = Budget(limits, progress), threads, progress
        self._known = Synthesis(model, self._spec.controls or USUAL)

    def run(self) -> Synthesis:
        try:
            return self._synthesis()
        except _Undecided as undecided:
            return replace(self._known, undecided=str(undecided))
        except Stopped as stopped:
            return replace(self._known, undecided=stopped.stop.message)

    def _synthesis(self) -> Synthesis:
        railway, controls = self._railway, self._known.controls
        actions = controllable(railway, controls)
        most = None if any(obstacles(railway)) else MOST_LISTED
        space = self._explore(railway.net, arcs=True, most=most)
        if space.stop:
            del space
            return self._from_signal_to_signal()
        self._known = replace(self._known, unsupervised=_behaviour(railway, space))
        self._budget.tell("finding the supervisor", space.states)
        within = self._budget.run
        plant = within(lambda: Plant(railway, build(railway.layout, self._spec).checks, space))
        supremal = within(partial(plant.supremal, actions))
        if not supremal.exists:
            remedies = tuple(
                kind
                for kind in KINDS
                if (more := controllable(railway, [*controls, kind])) != actions
                and within(partial(plant.supremal, more)).exists
            )
            return replace(
                self._known, impasse=within(partial(plant.impasse, supremal)), remedies=remedies
            )
        policy = within(partial(Policy, plant, actions, supremal))
        if not policy.supremal.exists:
            raise _Undecided(_BLIND)
        rules, verification = self._best_rules(policy)
        supervised = verification.model.railway
        assert supervised
        behaviour = _behaviour(supervised, self._explore(supervised.net) if rules else space)
        kept = int(supremal.kept.sum())
        supervisor = Supervisor(rules, kept, policy.sees_all, behaviour, verification)
        return replace(self._known, supervisor=supervisor)

    def _from_signal_to_signal(self) -> Synthesis:
        """It proposes rules, and only their verification on the full net shows that they work."""
        railway, controls, within = self._railway, self._known.controls, self._budget.run
        space = self._explore(Reduction(railway).sure_net, arcs=True)
        self._known = replace(self._known, unsupervised=_behaviour(railway, space), reduced=True)
        self._budget.tell("finding the supervisor", space.states)
        plant = within(lambda: Plant(railway, build(railway.layout, self._spec).checks, space))

        def held(*more: Control) -> dict[object, Held]:
            return holdable(plant, controllable(railway, [*controls, *more]))

        steps = held()
        supremal = within(partial(plant.supremal, list(steps)))
        if not supremal.exists:
            helps = (k for k in KINDS if within(partial(plant.supremal, list(held(k)))).exists)
            kinds = [f"`{kind.kind}`" for kind in helps]
            remedy = f"; there is one if it may also hold {' or '.join(kinds)}" if kinds else ""
            raise _Undecided(f"{_TOO_LARGE} there is no supervisor{remedy}")
        choices = (within(partial(unsafe_sets, plant, list(steps), most)) for most in _BERTHS)
        unsafe = next((sets for sets in choices if sets is not None), None)
        if unsafe is None:
            raise _Undecided(f"{_TOO_LARGE} no rules on a few berths each are enough")
        rules = BerthRules(plant, unsafe).rules(steps)
        verification = self._verify(rules)
        for result in verification.results:
            if is_enforced(result.check) and result.verdict == "fails":
                raise _Undecided(f"{_TOO_LARGE} no rules were found that keep `{result.name}`")
        supervised = verification.model.railway
        assert supervised
        behaviour = _behaviour(supervised, self._explore(Reduction(supervised).sure_net))
        supervisor = Supervisor(rules, int(supremal.kept.sum()), False, behaviour, verification)
        return replace(self._known, supervisor=supervisor)

    def _best_rules(self, policy: Policy) -> tuple[tuple[Guard, ...], Verification]:
        """The plainer rules, unless a throw that they hold back turns out to be needed."""
        rules = self._rules(policy, idle_throws=False)
        verification = self._verify(rules)
        if verification.verdict == "fails":
            exact = self._rules(policy, idle_throws=True)
            again = verification if exact == rules else self._verify(exact)
            if _failures(again) < _failures(verification):
                rules, verification = exact, again
        for result in verification.results:
            if is_enforced(result.check) and result.verdict == "fails":
                raise EngineError(f"`{result.name}` fails under the rules that should keep it")
        return rules, verification

    def _rules(self, policy: Policy, idle_throws: bool) -> tuple[Guard, ...]:
        return self._budget.run(lambda: policy.rules(idle_throws, self._progress))

    def _verify(self, rules: tuple[Guard, ...]) -> Verification:
        layout = self._railway.layout
        read_back = parse_layout("\n".join(map(show_rule, rules)), "<supervisor>").rules
        model = build(replace(layout, rules=(*layout.rules, *read_back)), self._spec)
        verification = verify(
            replace(model, files=self._known.model.files),
            self._budget.limits,
            threads=self._threads,
            progress=self._progress,
            survey="none",
        )
        for result in verification.results:
            if result.verdict == "unknown":
                raise _Undecided(f"the rules could not be verified: {result.outcome.reason}")
        return verification

    def _explore(self, net: Net, arcs: bool = False, most: int | None = None) -> StateSpace:
        """It is partial only if it has more than `most` states."""
        space = explore(
            net,
            self._budget.limits,
            arcs=arcs,
            threads=self._threads,
            progress=self._progress,
            until=None if most is None else lambda space: space.states > most,
        )
        if space.stop and space.stop.cause != "decided":
            raise _Undecided(
                f"every state is needed, and the search ended early: {space.stop.message}"
            )
        return space


def _failures(verification: Verification) -> tuple[int, int]:
    failed = [result.check for result in verification.results if result.verdict == "fails"]
    return sum(map(is_enforced, failed)), len(failed)


def _behaviour(railway: Railway, space: StateSpace) -> Behaviour:
    line = tuple(section for section in railway.plan.sections if section not in railway.plan.yards)
    most_out = space.store.extremes(railway.semantics.count((Counted(ANY_TRAIN, line),)))[1]
    dead = set(never_enabled(space))
    names = tuple(t.name for n, t in enumerate(space.net.transitions) if n not in dead)
    return Behaviour(space.states, space.arcs, most_out, names)
