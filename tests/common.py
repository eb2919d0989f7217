"""What all tests share."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
INPUTS = ROOT / "tests" / "inputs"
DATA = ROOT.parent / "shared" / "data"

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="../shared/data is not on this machine")


def seeds(count):
    """Seeds for a random test. The first third are in the default run, and the rest are slow."""
    slow = [pytest.param(seed, marks=pytest.mark.slow) for seed in range(count // 3, count)]
    return [*range(count // 3), *slow]
