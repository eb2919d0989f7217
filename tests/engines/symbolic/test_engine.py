import csv
import random
from math import comb

import numpy as np
import pytest

from benchmarks.models import metro_ring
from cpn.engines.portfolio import Portfolio
from cpn.engines.protocol import Problem
from cpn.engines.symbolic import race
from cpn.engines.symbolic.layers import Layers
from cpn.engines.symbolic.ordering.candidates import candidate_orders
from cpn.engines.symbolic.ordering.information import precision, sifted
from cpn.engines.unfold.unfolder import unfold
from cpn.errors import InputError
from cpn.formats.formulas import read_formulas
from cpn.model import load
from cpn.net.conditions import holds_token
from cpn.net.properties import Home, never
from cpn.support.budget import Budget
from cpn.support.limits import Limits
from cpn.verification.verify import verify
from tests.common import DATA, needs_data
from tests.engines.asking import explored
from tests.net_support import read_net
from tests.railways import model_of, one_way_line, shipped
from tests.random_nets import plain_net, switches

LARGE = DATA / "mcc-large"


@pytest.mark.parametrize("name", ["two_stations.spec", "two_stations_2_2.spec", "junction.spec"])
def test_its_report_is_the_explorers_less_what_needs_a_list(cli, name):
    ours, theirs = (
        cli("report", shipped(name), "--json", *e).json for e in (["--engine=symbolic"], [])
    )
    blank = dict.fromkeys(["scc_nodes", "scc_arcs", "fairness"])
    assert ours == theirs | blank | {"engine": "symbolic"}
    text = cli("report", shipped(name), "--engine=symbolic").out
    assert text.count("Not computed: the states were counted") == 2 and "Undecided" not in text


def test_a_count_too_large_to_list_is_found_by_default(cli, tmp_path):
    found = cli("report", metro_ring(tmp_path, 70, 30), "--json").json
    assert (found["engine"], found["status"]) == ("symbolic", "full")
    assert (found["nodes"], found["arcs"]) == (comb(70, 30), 70 * comb(68, 29))
    assert (found["home_markings"], len(found["live_transitions"])) == (comb(70, 30), 70)


@pytest.mark.parametrize("engine", ["auto", "symbolic"])
@pytest.mark.parametrize("trap", [None, 3])
def test_deadlock_is_decided_on_a_long_line(engine, trap):
    model = model_of(one_way_line(6, trap), "arrivals at L0\ncheck no deadlock")
    [result] = verify(model, engine=engine, survey="none").results
    assert result.verdict == ("fails" if trap else "holds")
    assert result.outcome.method != "exploration"
    if trap:
        assert [stuck.train.section for stuck in result.deadlock.stuck] == ["P3"]


def test_a_fault_in_a_reachable_marking_is_the_nets_error(tmp_path):
    path = tmp_path / "a.net"
    path.write_text(
        "colset N = int with 0..3;\nvar n : N;\nplace p : N = 1`0;\n"
        "transition t { from p : n; to p : n + 1; }\n"
    )
    net = load(path).net
    with pytest.raises(InputError, match="it puts 4 on p"):
        explored(net, [Home()], engine="symbolic")


def test_a_net_that_grows_for_ever_is_undecided():
    net = plain_net({"a": 0, "b": 0}, more=({}, {"a": 1}))
    [outcome] = explored(net, [never(holds_token("b"))], engine="symbolic")
    assert outcome.verdict == "unknown" and "a gets more than 131,071" in outcome.reason


def test_a_limit_leaves_it_undecided_and_says_so():
    model = model_of(one_way_line(6), "arrivals at L0\ncheck no deadlock")
    [outcome] = explored(model.net, [Home()], Limits(seconds=1e-9), engine="symbolic")
    assert outcome.verdict == "unknown"


def test_every_order_has_each_field_once_and_any_may_win(monkeypatch):
    monkeypatch.setattr(race, "LAP", 50)
    monkeypatch.setattr(race, "_MOST_BYTES", 2**20)
    flat = unfold(load(shipped("tehran_line7.spec")).net)
    orders = list(candidate_orders(flat, (), bool))
    assert len(set(orders)) == len(orders) > 4
    assert all(sorted(order) == list(range(len(flat.fields))) for order in orders)
    least = []
    found = race.reachable_states(flat, iter(orders), Budget(), 2, least.append)
    assert max(least) <= Layers(found).count == 114_288


def test_sifting_brings_the_places_of_each_invariant_together(routines):
    flat = unfold(switches(8))
    ranks = list(range(len(flat.fields)))
    random.Random(0).shuffle(ranks)
    _, better = sifted(precision(flat), np.array(ranks), bool)
    assert all(abs(np.diff(better[list(event.adds)])) == 1 for event in flat.events)


def large_nets():
    if not LARGE.is_dir():
        return [None]
    with (LARGE / "expected.csv").open() as file:
        return [pytest.param(r, id=r["instance"]) for r in csv.DictReader(file) if r["states"]]


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize("row", large_nets())
def test_no_answer_differs_from_the_contests(row):
    folder = LARGE / row["instance"]
    net, files = read_net(folder / "model.pnml"), sorted(folder.glob("*.xml"), reverse=True)
    claims = [claim for path in files for _, claim in read_formulas(path, net)]
    lines = [line for path in files for line in path.with_suffix(".out").read_text().splitlines()]
    expected = [line.split()[2] for line in lines if line.startswith("FORMULA")]
    portfolio = Portfolio(Problem(net), Budget(Limits(seconds=45)), "symbolic")
    words = {"holds": "TRUE", "fails": "FALSE", "unknown": "?"}
    found = [words[outcome.verdict] for outcome in portfolio.decide(claims)]
    print(f"{len(found) - found.count('?')} of {len(found)} decided")
    if not portfolio.states:
        pytest.skip("not counted in time")
    assert (portfolio.states, portfolio.arcs) == (int(row["states"]), int(row["arcs"]))
    assert not [pair for pair in zip(found, expected, strict=True) if {*pair} == {"TRUE", "FALSE"}]
