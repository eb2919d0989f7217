import pytest

from cpn.export import write_net
from cpn.formats.snakes.parts import sn
from cpn.formats.snakes.read import from_snakes
from cpn.formats.snakes.write import to_snakes
from tests.common import ROOT
from tests.net_support import EVERYTHING, counts, net_of, read_net, refusal


def counts_in_snakes(theirs):
    graph = sn.StateGraph(theirs)
    graph.build()
    return len(graph), sum(len(list(graph.successors(state))) for state in graph)


@pytest.mark.parametrize("name", ["philosophers", "readers_writers", None])
def test_a_net_has_the_same_state_space_in_snakes_and_back(name):
    net = read_net(ROOT / "nets" / f"{name}.net") if name else net_of(EVERYTHING)
    assert counts_in_snakes(to_snakes(net)) == counts(net)
    assert counts(from_snakes(to_snakes(net))) == counts(net)


@pytest.fixture
def theirs():
    net = sn.PetriNet("theirs")
    net.add_place(sn.Place("numbers", [0, 1], sn.Range(0, 4)))
    net.add_place(sn.Place("pairs", [("a", 1), ("b", 2), 7, "xy"]))
    net.add_place(sn.Place("fuel", [sn.dot] * 3))
    net.add_place(sn.Place("log"))
    net.add_transition(sn.Transition("add", sn.Expression("x + step != 2")))
    net.add_input("numbers", "add", sn.Variable("x"))
    net.add_input("pairs", "add", sn.Test(sn.Tuple([sn.Variable("name"), sn.Variable("step")])))
    net.add_input("fuel", "add", sn.Value(sn.dot))
    net.add_output("numbers", "add", sn.Expression("x + step"))
    net.add_output("log", "add", sn.Flush("name.upper() * step"))
    net.add_transition(sn.Transition("forget"))
    net.add_input("log", "forget", sn.Flush("everything"))
    return net


def test_a_net_written_for_snakes_has_its_state_space_here_and_in_a_file(theirs, tmp_path):
    expected = counts_in_snakes(theirs)
    net = from_snakes(theirs)
    assert counts(net) == expected
    write_net(net, tmp_path / "a.net")
    assert counts(read_net(tmp_path / "a.net")) == expected


def test_what_has_no_counterpart_is_refused(theirs):
    theirs.add_output("pairs", "forget", sn.Flush("everything"))
    assert "Flush" in refusal(from_snakes, theirs)
