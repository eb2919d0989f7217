"""What a pass covered, held against the direct simulator, and as the command shows it."""

import random
from collections import Counter

import networkx as nx
import pytest

from cpn.model import build
from cpn.rail.coverage.survey import CoverageSurvey
from cpn.spec.claims import No, Requirement, Spec
from cpn.support.budget import Budget
from cpn.support.limits import Limits
from cpn.verification.verify import verify
from tests.common import INPUTS
from tests.rail.elaborate import elaborate_railway
from tests.rail.simulator import Simulator
from tests.railways import model_of, passing_loops, random_railway, shipped

RAILWAYS = INPUTS / "railways"


class Hazards(list):
    passage = None  # of the move that ends in them


class Logbook(Simulator):
    """Notes where trains went, and keeps the graph of the steps that are no failure."""

    def move(self, world, train, passage):
        for after, met in super().move(world, train, passage):
            met = Hazards(met)
            met.passage = passage
            yield after, met

    def survey(self):
        self.ran, self.entered, self.graph = set(), set(), nx.DiGraph()
        queue, seen = [self.start], {self.start}
        for world in queue:
            self.graph.add_node(world)
            self.entered |= {train.end.section for train in world.trains}
            for after, met in self.steps(world):
                if passage := getattr(met, "passage", None):
                    self.entered.add(passage.target)
                    waiting = map(self.table.named, world.cleared - world.timing)
                    self.ran |= {row.name for row in waiting if row.path[0] == passage}
                if not met and after.failed == world.failed:
                    self.graph.add_edge(world, after)
                if not met and after not in seen:
                    seen.add(after)
                    queue.append(after)

    def has_deadlock(self):
        ends = nx.attracting_components(self.graph)
        held = (set.intersection(*(self.occupied(world) for world in end)) for end in ends)
        return any(sections - set(self.plan.yards) for sections in held)

    def occupied(self, world):
        return {s for train in world.trains for s in train.covers}


def surveyed(seeds, what="collision", wanted=lambda scenario: True):
    for seed in seeds:
        make = elaborate_railway if seed % 2 else random_railway
        layout, scenario = make(random.Random(seed))
        logbook = Logbook(layout, scenario)
        if wanted(scenario) and (counts := logbook.explore(most=400)):
            logbook.survey()
            yield seed, build(layout, Spec("", scenario, (Requirement(No(what)),))), logbook, counts


def met(coverage, kind):
    return {goal.name for goal in coverage.of(kind) if coverage.met[goal]}


@pytest.mark.parametrize("engine", ["explorer", "sat"])
@pytest.mark.parametrize("seeds", [range(30), pytest.param(range(30, 800), marks=pytest.mark.slow)])
def test_routes_and_sections_agree_with_the_simulator(engine, seeds):
    seen = Counter()
    for seed, model, logbook, _ in surveyed(seeds):
        found = verify(model, engine=engine, survey="thorough")
        if found.verdict == "holds":
            coverage = found.coverage
            assert not coverage.undecided("route", "section"), seed
            assert met(coverage, "route") == logbook.ran, seed
            assert met(coverage, "section") == logbook.entered, seed
            seen.update((goal.kind, known) for goal, known in coverage.met.items())
    assert all(seen[kind, known] > 5 for kind in ("route", "section") for known in (True, False))


def test_a_test_drive_meets_only_what_can_be_met():
    driven = 0
    for seed, model, logbook, _ in surveyed(range(16)):
        (survey := CoverageSurvey(model.railway)).drive(Budget(), float("inf"))
        assert met(survey.coverage, "route") <= logbook.ran, seed
        assert met(survey.coverage, "section") <= logbook.entered, seed
        driven += len(met(survey.coverage, "route"))
    assert driven > 5


@pytest.mark.parametrize(
    "seeds", [range(1, 160, 2), pytest.param(range(161, 4000, 2), marks=pytest.mark.slow)]
)
def test_no_train_counts_on_a_failure_to_get_free(seeds):
    seen = Counter()
    for seed, model, logbook, (_, _, hazards, _) in surveyed(
        seeds, "deadlock", lambda s: s.failures
    ):
        if not hazards:
            seen[verdict := verify(model, survey="none").verdict] += 1
            assert verdict == ("fails" if logbook.has_deadlock() else "holds"), seed
    assert seen["holds"] and seen["fails"]


@pytest.mark.parametrize(
    ("name", "kind", "words"),
    [
        ("home", "idle statement", "`drivers overrun` never had an effect"),
        ("appr", "approach off the track", "approach"),
        ("opposing", "missing conflict", "neither lists the other"),
        ("atmost", "idle statement", "`failures at most 2` never has an effect"),
        ("scripted", "idle statement", "`drivers brake late` never has an effect"),
        ("noroutes", None, "no train ever moves"),
        ("typo", "similar names", "differ only in case"),
        ("typo", "disconnected track", "2 disconnected pieces"),
        ("unreached", None, "no train ever ran"),
    ],
)
def test_an_empty_pass_says_so_and_fails_when_strict(cli, tmp_path, name, kind, words):
    spec, page = RAILWAYS / f"{name}.spec", tmp_path / "page.html"
    ran = cli("verify", spec, "--html", page)
    assert ran.code == 0 and words in " ".join((ran.out + ran.err).split())
    assert words in page.read_text()
    strict = cli("verify", spec, "--strict", "--json")
    assert (strict.code, strict.json["verdict"]) == (1, "holds")
    assert kind is None or kind in [warning["kind"] for warning in strict.json["warnings"]]


def test_the_json_names_what_was_never_covered(installed):
    coverage = installed("verify", RAILWAYS / "unreached.spec", "--json").json["coverage"]
    assert coverage["routes"]["never"] and coverage["sections"]["never"]
    assert coverage["routes"]["unknown"] == coverage["sections"]["unknown"] == []


@pytest.mark.parametrize(
    ("name", "kind"), [("typo", "similar names"), ("appr", "approach off the track")]
)
def test_lint_finds_it_too(cli, name, kind):
    ran = cli("lint", RAILWAYS / f"{name}.rail", "--json")
    assert ran.code == 1 and kind in [finding["kind"] for finding in ran.json["findings"]]


def test_names_that_only_look_alike_are_found():
    found = verify(model_of("line A1 - B1\nline В1 - C1", "train in A1\ncheck no collision"))
    assert any("differ only in script" in finding.message for finding in found.findings)


def test_a_train_that_only_a_failure_frees_is_stuck(installed):
    ran = installed("verify", RAILWAYS / "trap.spec", "--json")
    verdicts = {check["name"]: check["verdict"] for check in ran.json["checks"]}
    assert (ran.code, verdicts["no deadlock"]) == (1, "fails")


def test_a_sound_railway_passes_when_strict(cli):
    ran = cli("verify", shipped("junction.spec"), "--strict")
    assert (ran.code, ran.err) == (0, "") and "covered: 3 of 3 routes" in ran.out


def test_a_hazard_that_no_check_lists_fails_when_strict():
    layout = passing_loops(1).replace("tracks W0, M0;", "tracks W0;")
    found = verify(model_of(layout, "arrivals local at L0\ncheck no misrouting"))
    assert (found.verdict, found.strict_verdict) == ("holds", "fails")
    assert "unchecked hazard" in [finding.kind for finding in found.findings]


def test_what_a_limit_left_open_is_not_called_covered_or_missed(cli):
    ran = cli("verify", shipped("tehran_line7.spec"), "--max-states", 5, "--json")
    routes = ran.json["coverage"]["routes"]
    assert routes["unknown"] and routes["never"] == ["S4 -> F9", "S8 -> F5"]  # by the plan alone
    model = model_of(passing_loops(2), "arrivals local at L0, L2\ncheck possible no local in L0")
    found = verify(model, Limits(states=3), survey="thorough")
    assert found.verdict == "holds" and not found.coverage.missed("route", "section")
