from xml.etree import ElementTree

from cpn.support.layering import stack
from tests.common import ROOT
from tests.railways import shipped

PHILOSOPHERS = ROOT / "nets" / "philosophers.net"
TERMINUS = shipped("terminus_one_train.spec")
SVG = "{http://www.w3.org/2000/svg}"


def groups(path, kind):
    found = ElementTree.parse(path).iter(f"{SVG}g")
    return [group for group in found if kind in group.get("class").split()]


def texts(group):
    return [text.text for text in group.iter(f"{SVG}text")]


def test_arcs_in_and_out_add_up_to_those_of_the_report(cli):
    graph, counts = (
        cli("graph", PHILOSOPHERS, "--first", 100, "--json").json,
        cli("report", PHILOSOPHERS, "--json").json,
    )
    assert [node["node"] for node in graph["shown"]] == list(range(1, counts["nodes"] + 1))
    targets = [arc["to"] for node in graph["shown"] for arc in node["arcs_out"]]
    assert len(targets) == counts["arcs"]
    assert all(node["arcs_in"] == targets.count(node["node"]) for node in graph["shown"])


def test_the_dead_marking_of_the_report_is_the_same_node_here(cli):
    dead = cli("report", PHILOSOPHERS).out.split("Dead Markings")[1].split()[0].strip("[]")
    ran = cli("graph", PHILOSOPHERS, "--node", dead)
    assert ran.code == 0 and "It is a dead marking." in ran.out
    assert "A shortest way from node 1 (5 steps):" in ran.out
    assert "Waiting  1`ph(1)++1`ph(2)++1`ph(3)++1`ph(4)++1`ph(5)" in ran.out


def test_the_way_to_a_node_of_a_railway_is_told_in_its_words(cli):
    way = cli("graph", TERMINUS, "--node", 4, "--json").json["way"]
    assert way[0] == {"to": 2, "text": "operator sets Home -> Platform1"} and len(way) == 2


def test_the_picture_has_every_node_with_its_arcs_in_and_out(cli, tmp_path):
    assert cli("graph", TERMINUS, "-o", tmp_path / "g.svg") == (0, "", "")
    graph = cli("graph", TERMINUS, "--json").json
    expected = [[str(n["node"]), f"{n['arcs_in']}:{len(n['arcs_out'])}"] for n in graph["shown"]]
    assert [texts(node) for node in groups(tmp_path / "g.svg", "node")] == expected
    assert len(groups(tmp_path / "g.svg", "arc")) == graph["arcs"]


def test_a_part_of_a_graph_says_so_and_has_the_way_to_the_chosen_node(cli, tmp_path):
    ran = cli("graph", PHILOSOPHERS, "--first", 3, "--node", 60, "-o", tmp_path / "g.svg")
    assert "first 3 of 82" in ran.err
    assert texts(groups(tmp_path / "g.svg", "way")[-1])[0] == "60"
    assert groups(tmp_path / "g.svg", "more")


def test_a_partial_space_is_undecided_and_calls_no_node_dead(cli):
    ran = cli("graph", PHILOSOPHERS, "--max-states", 10)
    assert ran.code == 3 and "partial" in ran.err
    assert "not explored" in ran.out and "dead" not in ran.out
    assert cli("graph", PHILOSOPHERS, "--max-states", 10, "--node", 50).code == 3


def test_a_node_that_does_not_exist_is_refused(cli):
    ran = cli("graph", PHILOSOPHERS, "--node", 83)
    assert ran.code == 2 and "from 1 to 82" in ran.err


def test_items_in_a_column_do_not_overlap_and_edges_are_uncrossed():
    y = stack([["a", "b"], ["c", "d", "e"]], ["ae", "bc", "bd"], dict.fromkeys("abcde", 10))
    assert (y["a"] < y["b"]) == (y["e"] < y["c"]) == (y["e"] < y["d"])
    assert min(abs(y[p] - y[q]) for p, q in ("ab", "cd", "de", "ce")) >= 10 - 1e-9
