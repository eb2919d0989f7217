import random
from dataclasses import replace

import pytest

from cpn.equipment.track_circuit.measurements import (
    BLANK,
    MEASUREMENTS,
    NOT_LOGGED,
    PARTS,
    READINGS,
)
from cpn.equipment.track_circuit.monitor import (
    FREE,
    OCCUPIED,
    SHOWN_FREE,
    SHOWN_OCCUPIED,
    STATES,
    UNKNOWN,
    Monitor,
)
from cpn.equipment.track_circuit.monitor_checks import check_monitor
from cpn.equipment.track_circuit.monitor_net import ALARM, AT, monitor_net
from cpn.equipment.track_circuit.profile import read_profile
from cpn.net.evaluate import evaluate, evaluate_multiset
from cpn.net.expr import Construct, one
from cpn.net.model import Net

CABLES = {
    "tx_to_mu_ohm": ("F3", 0.003, 0.005),
    "rx_to_mu_ohm": ("F13", 0.003, 0.005),
    "tx_to_loop_mu_ohm": ("F16", 0.003, 0.005),
    "tx_mu_to_tu_ohm": ("F5", 5, 7),
    "rx_mu_to_tu_ohm": ("F11", 5, 7),
    "loop_mu_to_feed_ohm": ("F18", 5, 7),
    "tx_tu_to_rail_ohm": ("F7", 0.005, 0.1),
    "rx_tu_to_rail_ohm": ("F9", 0.005, 0.1),
}
NO_SIGNAL = {"rail_v": 0.02, "rx_tu_v": 0.1, "rx_mu_v": 0.1, "rx_v": 0.02, "rx_a": 0.01}
DROPPED = {"drive_v": 0, "relay_a": 0}
CLEAR = {
    **{"supply_v": 24, "supply_a": 5, "tx_v": 50, "tx_a": 5, "tx_mu_v": 70, "tx_tu_v": 4},
    **{"rail_v": 0.3, "rail_a": 0.4, "rail_ohm": 10, "rx_tu_v": 2, "rx_mu_v": 2, "rx_v": 0.4},
    **{"rx_a": 0.2, "drive_v": 50, "relay_a": 0.3, "loop_mu_v": 70, "loop_ohm": 0.5},
    **dict.fromkeys(CABLES, 0.001),
}
SHUNTED = CLEAR | NO_SIGNAL | DROPPED | {"rail_ohm": 4, "rail_a": 1}


def judged(monitor, row):
    (verdict,) = monitor.verdicts([row])
    return verdict


@pytest.mark.parametrize("reported", [False, True])
def test_sound_circuits_are_free_or_occupied_with_nothing_to_report(monitor, reported):
    for train, row, state in ((0, CLEAR, FREE), (1, SHUNTED, OCCUPIED)):
        verdict = judged(monitor, row | ({"train": train} if reported else {}))
        assert verdict == (state, False, (), (), (), (), ())


@pytest.mark.parametrize("report", [{}, {"train": 0}])
@pytest.mark.parametrize("downstream", [{}, NO_SIGNAL | {"tx_tu_v": 1, "rail_a": 0.1}])
def test_the_published_f1_and_f5_is_free_but_shown_occupied(monitor, report, downstream):
    row = CLEAR | {"supply_v": 18, "tx_mu_to_tu_ohm": 9} | downstream | DROPPED | report
    verdict = judged(monitor, row)
    assert (verdict.state, verdict.faults) == (SHOWN_OCCUPIED, ("F1", "F5"))
    assert {"F14", "F15"} <= set(verdict.consequences)
    assert verdict.presumed == (bool(downstream) and not report)


@pytest.mark.parametrize(
    ("name", "code", "inside", "outside"),
    [
        ("supply_v", "F1", (22, 26), (21.99, 26.01)),
        ("supply_a", "F1", (3, 10), (2.99, 10.01)),
        ("tx_v", "F2", (35, 60), (34.9, 60.1)),
        ("tx_a", "F2", (3, 10), (2.9, 10.1)),
        ("tx_mu_v", "F4", (20, 110), (19.9, 110.1)),
        ("tx_tu_v", "F6", (2, 5), (1.9, 5.1)),
        ("rail_v", "F8", (0.1, 9), (0.099,)),
        ("rail_a", "F8", (0.35, 9), (0.349,)),
        ("rail_ohm", "F8", (8, 14), (7.9, 14.1, float("inf"))),
        ("rx_tu_v", "F10", (1, 9), (0.99,)),
        ("rx_mu_v", "F12", (1, 9), (0.99,)),
        ("rx_v", "F14", (0.1, 9), (0.09,)),
        ("rx_a", "F14", (0.1, 9), (0.09,)),
        ("drive_v", "F14", (40, 65), (39, 66)),
        ("relay_a", "F15", (0.2, 0.5), (0.19, 0.51)),
        ("loop_mu_v", "F17", (20, 110), (19, 111)),
        ("loop_ohm", "F19", (0, 1), (1.2, 1.6)),
    ],
)
def test_each_reading_is_held_to_its_published_range(monitor, name, code, inside, outside):
    for value in (*inside, *outside):
        verdict = judged(monitor, CLEAR | {"train": 0, name: value})
        assert verdict.faults == ((code,) if value in outside else ())
        assert not verdict.near_faults


@pytest.mark.parametrize("name", CABLES)
def test_cables_have_a_near_fault_before_their_fault(monitor, name):
    code, normal, near = CABLES[name]
    rows = [CLEAR | {name: ohms} for ohms in (normal, normal * 1.01, near, near * 1.01)]
    found = [(*verdict.faults, *verdict.near_faults) for verdict in monitor.verdicts(rows)]
    assert found == [(), (f"N{code}",), (f"N{code}",), (code,)]


def test_a_sound_reading_between_two_low_ones_makes_both_faults(monitor):
    verdict = judged(monitor, CLEAR | {"train": 0, "tx_v": 30, "rx_tu_v": 0.5, "rx_mu_v": 0.4})
    assert (verdict.faults, verdict.consequences) == (("F2", "F10"), ("F12",))


def test_a_fault_in_the_loop_explains_nothing_on_the_way_to_the_rails(monitor):
    verdict = judged(monitor, CLEAR | {"tx_to_loop_mu_ohm": 1, "loop_mu_v": 1, "tx_mu_v": 1})
    assert (verdict.faults, verdict.consequences) == (("F4", "F16"), ("F17",))


def test_impedance_tells_a_broken_rail_from_a_train(monitor):
    verdict = judged(monitor, SHUNTED | {"rail_ohm": 40, "rail_a": 0.1})
    assert (verdict.state, verdict.presumed, verdict.faults) == (SHOWN_OCCUPIED, True, ("F8",))


DANGERS = {
    "the receiver drives the relay": SHUNTED | {"drive_v": 50, "relay_a": 0.35},
    "the relay is fed from elsewhere": SHUNTED | {"relay_a": 0.35},
    "there is enough current to hold it": SHUNTED | {"relay_a": 0.1},
    "its contact is welded": SHUNTED | {"relay": 1},
    "the train does not shunt": CLEAR | {"train": 1},
    "a weak feed hides the train": SHUNTED | {"tx_tu_v": 0.1, "rail_ohm": 10, "relay_a": 0.3},
    "the report is wrong as well": SHUNTED | {"train": 0, "relay_a": 0.3},
    "the receiver hears a stray signal": CLEAR | {"rail_v": 0.01},
}


@pytest.mark.parametrize("cause", DANGERS)
def test_occupied_but_shown_free_is_found(monitor, cause):
    assert judged(monitor, DANGERS[cause]).state == SHOWN_FREE


def random_rows(profile, count, seed):
    rng = random.Random(seed)
    values = {"train": [0, 1], "relay": [0, 1]}
    for name in MEASUREMENTS:
        limits = vars(profile[name]).values() if name in profile else [1]
        edges = [limit for limit in limits if limit is not None and limit < 1e9]
        values[name] = [edge * factor for edge in edges for factor in (0.9, 1, 1.1)]
    for _ in range(count):
        row = dict(rng.choice([CLEAR, SHUNTED, *DANGERS.values()]))
        for name in rng.sample(READINGS, rng.randint(0, 12)):
            row[name] = rng.choice([*values[name], BLANK, NOT_LOGGED])
        yield row


def test_blanks_never_turn_a_danger_into_a_sound_state(monitor):
    rng = random.Random(1)
    rows = list(random_rows(monitor.profile, 20_000, 1))
    verdicts = monitor.verdicts(rows)
    dangers = [row for row, v in zip(rows, verdicts, strict=True) if v.state == SHOWN_FREE]
    # A track that is reported free is in doubt only while its readings are there to dispute it.
    dangers = [row for row in dangers if row.get("train") != 0]
    assert len(dangers) > 5000
    blanked = [
        {name: BLANK if rng.random() < 0.3 and v != NOT_LOGGED else v for name, v in row.items()}
        for row in dangers
    ]
    assert {verdict.state for verdict in monitor.verdicts(blanked)} == {SHOWN_FREE, UNKNOWN}


@pytest.mark.parametrize("missing", [BLANK, float("nan"), -999])
def test_a_missing_reading_is_unknown_and_never_healthy(monitor, missing):
    for name in CLEAR:
        verdict = judged(monitor, CLEAR | {name: missing})
        assert MEASUREMENTS[name].code in verdict.unknown
        assert verdict.state == (UNKNOWN if name in ("rail_v", "relay_a") else FREE)
    assert judged(monitor, {}) == (UNKNOWN, False, (), (), (), (), tuple(PARTS))


def test_shunted_rails_that_still_carry_a_signal_are_not_called_free(monitor):
    verdict = judged(monitor, CLEAR | {"rail_ohm": 2})
    assert (verdict.state, verdict.faults) == (UNKNOWN, ("F8",))


def play(net, stations, row):
    """The token game on the row's own values, with no bands and no tables."""
    held = {place.name: colour for place in net.places for colour, _ in place.initial}
    faults = set()
    for station in stations:
        assert held[AT] == station.position
        x = float(row.get(station.reading, NOT_LOGGED)) if station.reading else held.get("Meter")
        env = {place.lower(): colour for place, colour in held.items()} | {"x": x}
        (transition,) = (t for t in station.transitions if evaluate(t.guard, env))
        for place in transition.takes:
            del held[place]
        for place, arc in transition.puts.items():
            (held[AT if place in PARTS else place],) = evaluate_multiset(arc, env)
        faults |= set(transition.puts) & set(PARTS)
    return STATES[held["State"]], faults


@pytest.mark.parametrize("name", ["ti21m", "tehran"])
def test_verdicts_are_those_of_the_nets_guards_on_the_readings_themselves(name):
    monitor = Monitor(profile := read_profile(name))
    net, stations = monitor_net(profile)
    rows = list(random_rows(profile, 15, 2))
    for row, verdict in zip(rows, monitor.verdicts(rows), strict=True):
        assert (verdict.state, set(verdict.faults)) == play(net, stations, row)


def test_the_checker_proves_every_claim_about_the_net(monitor):
    verdicts = {text: outcome.verdict for text, outcome, _ in check_monitor(monitor.net)}
    assert "no alarm is reachable without a fault transition" in verdicts
    assert set(verdicts.values()) == {"holds"}


@pytest.mark.slow
def test_the_checker_finds_a_net_that_raises_the_alarm_for_nothing(monitor):
    def spoiled(transition):
        if transition.name != "loop_ohm_ok":
            return transition
        return replace(transition, puts={**transition.puts, ALARM: one(Construct("done"))})

    net = Net("spoiled", monitor.net.places, map(spoiled, monitor.net.transitions))
    verdicts = {text: outcome.verdict for text, outcome, _ in check_monitor(net)}
    assert verdicts["no alarm is reachable without a fault transition"] == "fails"
