from cpn.engines.explicit.explorer import explore
from cpn.formats.graphs import to_networkx
from tests.net_support import net_of


def test_a_state_space_becomes_a_graph_with_an_edge_for_each_binding():
    net = net_of("var b : BOOL; place P : BOOL = true; transition T { from P : b orelse true; }")
    graph = to_networkx(explore(net))
    assert list(graph.edges(data="transition")) == [(0, 1, "T"), (0, 1, "T")]
    assert dict(graph.nodes(data="marking")) == {0: {"P": "1`true"}, 1: {}}
