import signal

import pytest

from cpn.engines.explicit import growth
from cpn.engines.explicit.explorer import explore
from cpn.net import colours
from cpn.net import expr as ex
from cpn.net.model import Net, Place, Transition
from cpn.net.multiset import multiset
from cpn.support.limits import Limits
from tests.random_nets import plain_net, switches

ENGINES = pytest.mark.parametrize("engine", ["auto", "interpreter", "kernel"])


@ENGINES
def test_a_limit_of_exactly_the_number_of_states_is_not_reached(engine):
    assert explore(switches(6), Limits(states=64), engine=engine).full
    space = explore(switches(6), Limits(states=63), engine=engine)
    assert (space.full, space.states, space.stop.cause) == (False, 63, "states")


@ENGINES
@pytest.mark.parametrize(
    ("limits", "cause"), [(Limits(seconds=0.05), "time"), (Limits(memory=1), "memory")]
)
def test_time_and_memory_end_the_search(engine, limits, cause):
    space = explore(switches(40), limits, engine=engine)
    assert (space.full, space.stop.cause) == (False, cause)


@ENGINES
def test_ctrl_c_leaves_a_sound_partial_space(engine):
    def press(task, states):
        if states > 3000:
            signal.raise_signal(signal.SIGINT)

    space = explore(switches(40), engine=engine, progress=press)
    assert space.stop.cause == "interrupt"
    assert len(space.trace(space.states - 1)) >= 3
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@ENGINES
def test_an_unbounded_place_is_named(engine):
    net = plain_net(
        {"idle": 1, "busy": 0, "heap": 0},
        start=({"idle": 1}, {"busy": 1}),
        finish=({"busy": 1}, {"idle": 1, "heap": 1}),
    )
    stop = explore(net, engine=engine).stop
    assert stop.cause == "unbounded"
    assert "place heap grows without bound" in stop.message


@ENGINES
@pytest.mark.parametrize(
    "brake",
    [
        {"stop": ({"heap": 5000, "on": 1}, {}, {"priority": 1})},
        {"stop": ({"heap": 5000}, {}, {"priority": 1})},
    ],
)
def test_growth_that_a_priority_ends_is_not_called_unbounded(engine, brake):
    net = plain_net({"on": 1, "heap": 0}, pump=({"on": 1}, {"on": 1, "heap": 1}), **brake)
    assert explore(net, engine=engine).full


def test_growth_by_a_long_cycle_is_named_too():
    size = 300
    steps = {f"t{n}": ({f"p{n}": 1}, {f"p{n + 1}": 1}) for n in range(size)}
    places = {"heap": 0, **{f"p{n}": int(n == 0) for n in range(size + 1)}}
    net = plain_net(places, **steps, again=({f"p{size}": 1}, {"p0": 1, "heap": 1}))
    assert "place heap grows without bound" in explore(net, arcs=False).stop.message


def test_ever_new_colours_are_reported_as_a_suspicion(monkeypatch):
    monkeypatch.setattr(growth, "_MOST_COLOURS", 3000)
    n, integers = ex.Var("n"), colours.Int()
    step = {"clock": ex.one(ex.Op("+", (n, ex.Const(1))))}
    tick = Transition("tick", {"clock": ex.one(n)}, step, variables={"n": integers})
    net = Net("clock", [Place("clock", integers, multiset({0: 1}))], [tick])
    assert "place clock seems to grow without bound" in explore(net).stop.message
    assert explore(net, Limits(states=6000)).states == 6000
