import json
import random
import subprocess
import sys
import time
from collections import Counter

import pytest

from cpn.engines import portfolio
from cpn.engines.explicit import engine as explorer
from cpn.engines.protocol import Engine, Problem
from cpn.engines.sat import prover
from cpn.engines.sat.engine import Sat
from cpn.errors import EngineError
from cpn.model import build, load
from cpn.net.conditions import FALSE, Not, holds_token
from cpn.net.normal_form import target_of
from cpn.net.properties import Home, Outcome, never
from cpn.spec.claims import Spec
from cpn.spec.read import parse_spec
from cpn.support.budget import Budget
from cpn.support.limits import Limits, Stop, Stopped
from cpn.verification.verify import verify
from tests.common import ROOT
from tests.rail.elaborate import elaborate_railway
from tests.railways import model_of, passing_loops, random_railway, shipped
from tests.random_nets import plain_net, switches

HAZARDS = "check no collision\ncheck no derailment\ncheck no misrouting\n"
CASES = json.loads((ROOT / "tests" / "rail" / "expected.json").read_text())


def line(loops, checks=HAZARDS, spoiled=False):
    layout, n = passing_loops(loops), loops // 2
    if spoiled:
        layout = layout.replace(f"tracks W{n}, M{n};", f"tracks W{n};")
    return model_of(layout, f"arrivals local at L0, L{loops}\n{checks}")


def verdicts(verification):
    return [result.verdict for result in verification.results]


def agree(model, limits=Limits()):  # noqa: B008
    """The verdicts that both engines gave. SAT must give every one that is of its kind."""
    explored, proved = verify(model, limits, engine="explorer"), verify(model, engine="sat")
    both = []
    for theirs, ours in zip(explored.results, proved.results, strict=True):
        if ours.verdict == "unknown":
            assert "SAT decides only" in ours.outcome.reason
        elif theirs.verdict != "unknown":
            assert ours.verdict == theirs.verdict
            assert len(ours.steps) >= len(theirs.steps)
            assert len(ours.steps) == len(theirs.steps) or not ours.outcome.shortest
            if not explored.stop:
                assert ours.notes == theirs.notes
            both.append(ours.verdict)
    return both


@pytest.mark.parametrize("name", CASES)
def test_sat_and_the_explorer_agree_on_every_case(name):
    model = load(shipped(name))
    assert len(agree(model)) >= sum(bool(target_of(model.net, c.property)) for c in model.checks)


def agree_at_random(make, seeds):
    compared = Counter()
    for seed in seeds:
        rng = random.Random(seed)
        layout, scenario = make(rng)
        checks = HAZARDS + "check never count(train in a, b, c) >= 2\ncheck possible P is reverse\n"
        checks += f"check always no {rng.choice(layout.colours)} in {rng.choice('abcde')}\n"
        requirements = parse_spec(f'use "a.rail"\n{checks}').requirements
        compared.update(
            agree(build(layout, Spec("", scenario, requirements)), Limits(states=20_000))
        )
    return compared


def test_they_agree_on_random_layouts_with_spoiled_tables():
    assert min(agree_at_random(random_railway, range(30)).values()) > 35


def test_they_agree_on_random_layouts_with_every_feature():
    assert min(agree_at_random(elaborate_railway, range(12)).values()) > 12


@pytest.mark.slow
@pytest.mark.parametrize("make", [random_railway, elaborate_railway])
def test_they_agree_on_many_more(make):
    assert min(agree_at_random(make, range(50, 650)).values()) > 800


@pytest.mark.parametrize("loops", [6, pytest.param(30, marks=pytest.mark.slow)])
def test_a_long_line_is_proved_safe_and_a_missing_track_is_found(loops):
    safe = verify(line(loops, f"{HAZARDS}check no deadlock"))
    assert (safe.engine, verdicts(safe)) == ("sat", ["holds"] * 3 + ["fails"])
    assert safe.results[0].outcome.method == "induction"
    assert safe.results[3].deadlock.stuck

    collision, derailment, _ = verify(line(loops, spoiled=True)).results
    assert collision.incidents == (f"Collision: M{loops // 2} is already occupied (local).",)
    assert sum("arrives" in step for step in collision.steps) == 2
    assert (derailment.verdict, derailment.notes) == (
        "holds",
        ("runs were cut short by collision",),
    )


def test_a_proof_says_when_a_hazard_that_was_not_asked_about_ends_runs():
    model = line(2, "check never XEM0 shows proceed and Ep0 is reverse", spoiled=True)
    [result] = verify(model, engine="sat").results
    assert (result.verdict, result.notes) == ("holds", ("runs were cut short by collision",))
    [result] = verify(model, Limits(states=1), engine="sat").results
    assert result.verdict == "holds"
    assert result.notes == ("runs may have been cut short by collision, which was not decided",)


def test_a_limit_on_states_is_not_got_round_by_sat():
    found = verify(line(6), Limits(states=500))
    assert (found.stop.cause, verdicts(found)) == ("states", ["unknown"] * 3)


def test_a_limit_on_time_says_what_to_try():
    found = verify(line(2), Limits(seconds=1e-6), engine="sat")
    assert (found.stop.cause, verdicts(found)) == ("time", ["unknown"] * 3)
    assert "--max-time" in found.results[0].outcome.reason


@pytest.fixture
def impatient(monkeypatch):
    """As if the explorer saw no end."""
    monkeypatch.setattr(explorer.Explorer, "promising", False)


def test_the_explorer_has_another_turn_if_sat_gives_up(impatient, monkeypatch):
    def out_of_time(*_):
        raise Stopped(Stop("time", "stopped"))

    monkeypatch.setattr(prover, "inductive_subset", out_of_time)
    found = verify(line(2))
    assert (found.states, found.stop, verdicts(found)) == (489_912, None, ["holds"] * 3)


def test_ctrl_c_during_a_proof_ends_the_run(impatient, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(prover, "inductive_subset", interrupt)
    found = verify(line(2))
    assert (found.stop.cause, verdicts(found)) == ("interrupt", ["unknown"] * 3)


def test_an_unbounded_net_is_handed_to_sat():
    net = plain_net(
        {"a": 1, "b": 0, "n": 0}, go=({"a": 1}, {"b": 1}), back=({"b": 1}, {"a": 1, "n": 1})
    )
    spec = parse_spec('use "a.net"\ncheck never token in a and token in b\ncheck no dead marking')
    found = verify(build(net, spec))
    assert (found.engine, verdicts(found)) == ("sat", ["holds"] * 2)


def test_a_small_model_does_not_load_the_sat_solver():
    program = "import sys, cpn; cpn.verify(sys.argv[1]); "
    program += "sys.exit('pysat' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program, shipped("junction.spec")]).returncode == 0


def test_each_verdict_says_how_it_was_reached(cli):
    spec = shipped("tehran_printed.spec")
    ran = cli("verify", spec, "--engine", "sat")
    assert (ran.code, ran.out.splitlines()[0]) == (1, f"{spec}: SAT engine")
    assert "by induction" in ran.out
    document = cli("verify", spec, "--engine", "sat", "--json").json
    assert (document["engine"], document["states"]) == ("sat", 0)
    decided = [check for check in document["checks"] if check["verdict"] != "unknown"]
    assert {check["method"] for check in decided} <= {"induction", "IC3", "backward search"}


def test_the_cross_check_is_reported(cli):
    spec = shipped("two_stations.spec")
    assert "SNAKES agrees on all 572 states" in cli("verify", spec, "--cross-check").out
    document = cli("verify", spec, "--cross-check", "--json").json
    assert document["cross_check"] == {"states": 572, "arcs": 1009, "full": True}


class Oracle(Engine):
    """Says that everything holds, after so many looks at its budget."""

    names = ("oracle",)
    title = method = "the oracle"
    looks = 0

    def decide(self, questions, budget):
        for _ in range(self.looks):
            budget.check()
            time.sleep(0.001)
        for question in questions:
            question.answer(self, Outcome("holds", method=self.method))


class Plodder(Oracle):
    names = ("plodder",)
    title = method = "the plodder"
    looks = 10**9


def decided(engines, monkeypatch, limits=Limits(), net=None, claim=Home()):  # noqa: B008
    monkeypatch.setattr(portfolio, "REGISTERED", engines)
    running = portfolio.Portfolio(Problem(net or switches(3)), Budget(limits))
    return running, *running.decide([claim])


def test_a_new_engine_needs_only_to_be_registered(monkeypatch):
    monkeypatch.setattr(portfolio, "REGISTERED", [*portfolio.REGISTERED, Oracle])
    found = verify(line(1, "check home"), engine="oracle")
    assert (found.engine, found.results[0].outcome.method) == ("oracle", "the oracle")


def test_an_engine_that_never_ends_does_not_starve_another(monkeypatch):
    monkeypatch.setattr(Oracle, "looks", 200)
    running, outcome = decided([Plodder, Oracle], monkeypatch)
    assert (outcome.verdict, running.engine) == ("holds", "oracle")


def test_an_engine_that_never_looks_at_its_budget_is_abandoned(monkeypatch):
    class Deaf(Oracle):
        def decide(self, questions, budget):
            while True:
                time.sleep(0.001)

    running, outcome = decided([Deaf], monkeypatch, Limits(seconds=0.05))
    assert (outcome.verdict, running.stop.cause) == ("unknown", "time")


def test_engines_that_disagree_give_an_error_and_no_verdict(monkeypatch):
    with pytest.raises(EngineError, match="disagree"):
        decided([Hasty, explorer.Explorer], monkeypatch, claim=never(holds_token("on1")))


class Hasty(Oracle):
    promising = True


def test_the_explorer_finishes_a_small_model_that_another_engine_has_decided(monkeypatch):
    running, outcome = decided([Hasty, explorer.Explorer], monkeypatch, claim=never(FALSE))
    assert (running.states, running.stop, outcome.method) == (8, None, "exploration")


def test_an_unknown_says_what_each_engine_ran_into(monkeypatch):
    def for_ever(work, conditions, budget, is_open):
        while True:
            budget.check()

    monkeypatch.setattr(Sat, "patience", 0.05)
    monkeypatch.setattr(prover._Work, "decide", for_ever)
    heap = plain_net({"on": 1, "heap": 0}, pump=({"on": 1}, {"on": 1, "heap": 1}))
    monkeypatch.setattr("cpn.engines.explicit.explorer._UNBOUNDED_SEARCH", 0)
    claim = never(Not(holds_token("on")))
    _, outcome = decided([explorer.Explorer, Sat], monkeypatch, net=heap, claim=claim)
    assert "the explorer: place heap grows without bound" in outcome.reason
    assert "SAT: no proof and no trace after" in outcome.reason


def test_no_deadlock_is_not_said_to_hold_on_half_of_its_check(monkeypatch):
    def stopped(*_):
        raise Stopped(Stop.at_time(1))

    monkeypatch.setattr("cpn.rail.deadlock.decide", stopped)
    assert verdicts(verify(shipped("two_stations.spec"), survey="none")).count("unknown") == 1
