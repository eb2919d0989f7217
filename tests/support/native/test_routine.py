import random
import subprocess
import sys

import numpy as np
import pytest

from cpn.support.native.memory import Region
from cpn.support.native.primitives import (
    I64s,
    count_bits,
    exchange,
    folded_product,
    load_shared,
    lowest_bit,
    shift_right,
    wrapping_add,
)
from cpn.support.native.routine import Routine


@Routine
def every_instruction(left: int, right: int, out: I64s) -> int:
    out[0], out[1] = wrapping_add(left, right), folded_product(left, right)
    out[2], out[3], out[4] = shift_right(left, right & 63), lowest_bit(left), count_bits(left)
    out[5] = exchange(out, 6, right & 1, left)
    return load_shared(out, 6)


def test_machine_code_and_python_agree_on_every_instruction():
    rng = random.Random(1)
    for _ in range(500):
        left, right = (rng.randrange(-(2**63), 2**63) or 1 for _ in range(2))
        compiled, plain = np.zeros(7, np.int64), np.zeros(7, np.int64)
        result = every_instruction(left, right, compiled)
        assert result == every_instruction.interpreted(left, right, plain)
        assert compiled.tolist() == plain.tolist()


def test_an_array_of_the_wrong_type_is_refused():
    with pytest.raises(TypeError, match="int64"):
        every_instruction(1, 1, np.zeros(14, np.int32))


def test_kept_code_runs_without_numba_and_damaged_code_is_compiled_again(tmp_path, monkeypatch):
    monkeypatch.setenv("CPN_CACHE", str(tmp_path))
    program = (
        "import sys, numpy as np; from cpn.engines.explicit.analysis.graphs.reach import _before;"
        "found = np.zeros(2, 'i1');"
        "_before(np.array([0, 1, 1], 'i8'), np.ones(1, 'i4'), 2, np.array([0, 1], 'i1'), found);"
        "print(found, 'numba' in sys.modules)"
    )

    def run():
        return subprocess.check_output([sys.executable, "-c", program], text=True).strip()

    assert [run(), run()] == ["[1 0] True", "[1 0] False"]
    (kept,) = tmp_path.iterdir()
    kept.write_bytes(kept.read_bytes()[:-40])
    assert run() == "[1 0] True"


def test_a_region_keeps_its_items_as_it_grows():
    region = Region(5000, np.int32)
    region.items[:] = range(5000)
    assert region.with_room(6000, 5000).items[:5002].tolist() == [*range(5000), 0, 0]
