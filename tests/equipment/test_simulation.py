from dataclasses import replace

import numpy as np
import pytest

from cpn.equipment.track_circuit.accuracy import study
from cpn.equipment.track_circuit.carriers import CARRIERS
from cpn.equipment.track_circuit.chain import USUAL, ElectricalCircuit, own_signal
from cpn.equipment.track_circuit.components import described
from cpn.equipment.track_circuit.measurements import PARTS
from cpn.equipment.track_circuit.model_view import accuracy_rows
from cpn.equipment.track_circuit.monitor import SHOWN_FREE, SHOWN_OCCUPIED
from cpn.equipment.track_circuit.rails import ADMITTANCE, IMPEDANCE, Port, constants
from cpn.equipment.track_circuit.simulation import simulate
from tests.common import ROOT


def run(noise=0, **circuit):
    return simulate(ElectricalCircuit(**circuit), noise, np.random.default_rng(0))


def test_the_line_has_the_published_constants_and_feed():
    surge, propagation = constants(6100)
    assert surge == pytest.approx(15.59 + 9.23j, abs=0.02)
    assert propagation == pytest.approx(0.0027 + 0.0021j, abs=5e-5)
    volts, amps = Port(0.234, 0.235).rails(350, 6100)
    assert (round(abs(volts), 2), round(abs(amps), 3)) == (5.70, 0.327)


def test_the_line_is_the_limit_of_a_ladder_of_short_pieces():
    port = Port(0.234, 0.235)
    for _ in range(350):
        port = port.series(IMPEDANCE / 2).shunt(1 / ADMITTANCE).series(IMPEDANCE / 2)
    assert port == pytest.approx(Port(0.234, 0.235).rails(350, 6100), rel=1e-5)


@pytest.mark.parametrize(
    "circuit",
    [ElectricalCircuit(), ElectricalCircuit(train=70), ElectricalCircuit(faults={"F8": 0.5})],
)
def test_no_stage_gives_out_more_power_than_it_takes(circuit):
    ports = own_signal(circuit, 6100)
    order = ["tx", "tx_mu", "tx_tu", "feed", "rail_end", "rx_tu", "rx_mu", "rx"]
    watts = [(ports[name].volts * ports[name].amps.conjugate()).real for name in order]
    assert watts == sorted(watts, reverse=True)


@pytest.mark.parametrize("carrier", CARRIERS)
@pytest.mark.parametrize("length", [50, 350])
def test_the_relay_picks_up_after_two_seconds_unless_there_is_a_train(carrier, length):
    free = run(length=length, carrier=carrier)
    assert (free.code, free.accepted_at, free.relay_up) == ("10" * 30, 2, True)
    for where in (0, length / 2, length):
        assert not run(length=length, carrier=carrier, train=where).relay_up


@pytest.mark.parametrize("carrier", CARRIERS)
def test_the_neighbour_alone_does_not_pick_the_relay_up(carrier):
    silent = run(carrier=carrier, faults={"F2": 1})
    assert silent.code == "-" * 60
    assert silent.leak["feed"] > 5 * silent.leak["rails"] > 100 * silent.leak["filters"]


def test_it_is_the_tuning_unit_that_shorts_the_neighbour():
    lossy = run(sound=replace(USUAL, trap_resistance=100))
    assert lossy.leak["rails"] > 5 * run().leak["rails"]


def test_noise_is_borne_until_it_garbles_the_code():
    assert run(noise=0.3).relay_up
    assert not run(noise=10).relay_up
    assert not run(noise=10, train=100).relay_up


@pytest.mark.parametrize("code", PARTS)
def test_the_monitor_names_each_severe_fault(monitor, code):
    (verdict,) = monitor.verdicts([run(faults={code: 0.8}).readings])
    assert verdict.faults == (code,)


@pytest.mark.parametrize(
    ("circuit", "state"),
    [
        ({"faults": {"F1": 0.8, "F5": 0.8}}, SHOWN_OCCUPIED),
        ({"faults": {"drift": 0.5}}, SHOWN_OCCUPIED),
        ({"faults": {"stuck-drive": 1}, "train": 50}, SHOWN_FREE),
        ({"faults": {"welded": 1}, "train": 50}, SHOWN_FREE),
        ({"shunt": 5, "train": 0}, SHOWN_FREE),
    ],
)
def test_faults_give_wrong_indications(monitor, circuit, state):
    assert monitor.verdicts([run(**circuit).readings])[0].state == state


def test_the_docs_state_every_component_value():
    page = (ROOT / "docs" / "track-circuit-model.md").read_text("utf-8")
    for name, value, unit, _, _ in described(USUAL):
        assert f"| `{name}` | {f'{value:.3g} {unit}'.strip()} |" in page


def test_with_a_train_and_a_relay_column_no_simulated_danger_is_missed(monitor):
    score = study(monitor, 60, 5)["all columns"]
    assert score["dangerous_found"] == score["dangerous"] > 0


@pytest.mark.slow
def test_the_docs_give_the_accuracy_that_the_command_finds(monitor):
    page = (ROOT / "docs" / "track-circuits.md").read_text("utf-8")
    for cells in list(accuracy_rows(study(monitor, 1000, 1)))[1:]:
        assert f"| {' | '.join(cells)} |" in page
