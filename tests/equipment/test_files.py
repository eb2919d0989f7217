import random

import pytest

from cpn.equipment.diagnosis import flowchart
from cpn.equipment.fault_tree.read import read_fault_tree
from cpn.equipment.fault_tree.reliability import Reliability
from cpn.equipment.track_circuit.log import decimals
from cpn.equipment.track_circuit.log.columns import meaning_of
from cpn.equipment.track_circuit.log.read import open_log
from cpn.equipment.track_circuit.measurements import MEASUREMENTS, READINGS
from cpn.equipment.track_circuit.profile import read_profile
from cpn.errors import InputError
from tests.common import ROOT


@pytest.mark.parametrize(
    ("title", "name", "unit"),
    [
        ("Power Supply Voltage (V)", "supply_v", "V"),
        ("psu_current_mA", "supply_a", "mA"),
        ("Transmitter current [A]", "tx_a", "A"),
        ("TX MU voltage", "tx_mu_v", ""),
        ("Receiver's tuning unit (V)", "rx_tu_v", "V"),
        ("V_rail (mV)", "rail_v", "mV"),
        ("Vrail", "rail_v", "V"),
        ("Rail impedance (Ω)", "rail_ohm", "ohm"),
        ("Cable transmitter to matching unit (mΩ)", "tx_to_mu_ohm", "mohm"),
        ("F11 cable (kΩ)", "rx_mu_to_tu_ohm", "kohm"),
        ("cable_f7_ohm", "tx_tu_to_rail_ohm", "ohm"),
        ("F14 (V)", "drive_v", "V"),
        ("F14 receiver input (V)", "rx_v", "V"),
        ("Cable loop resistance", "loop_ohm", ""),
        ("relayVoltage", "drive_v", ""),
        ("RELAY_MA", "relay_a", "mA"),
        ("Train present (0/1)", "train", ""),
        ("Time (s)", "time", ""),
        ("Circuit ID", "circuit", ""),
    ],
)
def test_the_usual_spellings_of_titles_are_understood(title, name, unit):
    assert meaning_of(title)[:2] == (name, unit)


@pytest.mark.parametrize(
    "title",
    ["rail", "rail voltage (mA)", "rail_v limit", "F1", "F5 rail (V)", "not occupied", "no train"],
)
def test_doubtful_titles_are_not_guessed(title):
    assert meaning_of(title) is None


def test_every_reading_goes_by_its_own_name():
    assert [meaning_of(name).name for name in READINGS] == list(READINGS)


@pytest.mark.parametrize("count", [200, pytest.param(600_000, marks=pytest.mark.slow)])
def test_scanned_numbers_are_the_floats_that_python_reads(count):
    rng = random.Random(count)
    forms = ["{:.3f}", "{:.0f}", "{:.5e}", " {:.9g} ", "{:.2E}"]
    cells = [rng.choice(forms).format(10 ** rng.uniform(-9, 9)) for _ in range(200)]
    odd = ["", "-1", "1e", "1e+", ".", "1.2.3", "1,5", "1 2", "é", "1e999", "9" * 200, "e5"]
    digits, powers = decimals.scan(decimals.SEPARATOR.join(odd + cells * (count // 200)), ".")
    assert digits[: len(odd)].tolist() == [decimals.EMPTY] + [decimals.OTHER] * (len(odd) - 1)
    assert decimals.values(digits, powers)[-200:].tolist() == list(map(float, cells))


def read_log(path):
    with open_log(path, MEASUREMENTS) as log:
        return list(log.batches())


@pytest.mark.parametrize(
    ("sample", "read"),
    [
        ("examples/equipment/circuits.csv", read_log),
        ("examples/equipment/point_machine.flow", flowchart.read),
        ("examples/equipment/detection.tree", lambda path: Reliability(read_fault_tree(path))),
        ("cpn/equipment/track_circuit/data/tehran.toml", read_profile),
    ],
    ids=["log", "flowchart", "tree", "profile"],
)
def test_damaged_files_are_read_or_refused(tmp_path, sample, read):
    rng, whole = random.Random(7), (ROOT / sample).read_bytes()
    path, refused = tmp_path / "damaged.txt", 0
    for _ in range(80):
        data = bytearray(whole)
        for _ in range(rng.randint(1, 3)):
            at, source = rng.randrange(len(data)), rng.randrange(len(whole))
            noise = rng.choice([b"", whole[source : source + 9], rng.randbytes(1), b",", b"\n"])
            data[at : at + rng.randint(0, 6)] = noise
        path.write_bytes(data)
        try:
            read(path)
        except InputError:
            refused += 1
    assert 0 < refused < 80
