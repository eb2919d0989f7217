import pytest

from cpn.equipment.track_circuit.monitor import Monitor
from cpn.equipment.track_circuit.profile import read_profile


@pytest.fixture(scope="session")
def monitor():
    return Monitor(read_profile())
