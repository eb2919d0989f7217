import pytest

from cpn.engines.explicit.explorer import explore
from cpn.errors import EngineError
from cpn.model import load
from cpn.net.firing import Firing
from cpn.support.limits import Limits
from cpn.verification.crosscheck import cross_check
from tests.common import ROOT
from tests.net_support import EVERYTHING, counts, net_of


@pytest.mark.parametrize("name", ["specs/two_stations.spec", "nets/alternating_bit.net", None])
def test_snakes_agrees_on_every_marking_and_arc(name):
    net = load(ROOT / name).net if name else net_of(EVERYTHING)
    assert cross_check(net)[:3] == (*counts(net), True)


def test_a_partial_state_space_is_not_called_fully_checked():
    checked = cross_check(load(ROOT / "nets/philosophers.net").net, Limits(states=30))
    assert 0 < checked.states <= 30 and not checked.full


@pytest.mark.parametrize(
    "fault",
    [
        lambda effects: effects[:2],
        lambda effects: effects + effects[:1],
        lambda effects: [(env, dict(list(change.items())[:-1])) for env, change in effects],
    ],
    ids=["a binding lost", "a binding twice", "a token lost"],
)
def test_a_fault_in_our_firing_rule_is_caught(monkeypatch, fault):
    sound = Firing.effects
    monkeypatch.setattr(Firing, "effects", lambda *arguments: fault(sound(*arguments)))
    space = explore(load(ROOT / "nets/philosophers.net").net, engine="interpreter")
    with pytest.raises(EngineError, match="disagree in node 1: TakeLeft"):
        cross_check(space)
