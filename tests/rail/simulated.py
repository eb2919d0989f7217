"""Random railways with what the direct simulator finds on them."""

import random
from functools import cache
from itertools import count

from tests.rail.simulator import Simulator

LARGE = 50  # states; little can go wrong in fewer


@cache  # `make mutants` asks again for each mutant
def simulated(railway, first):
    """From this seed on, until twenty are large. The small ones on the way cost next to nothing."""
    cases = []
    for seed in count(first):
        layout, scenario = railway(random.Random(seed))
        if expected := Simulator(layout, scenario).explore(most=1200):
            cases.append((seed, layout, scenario, expected))
        if sum(case[-1][0] >= LARGE for case in cases) == 20:
            return cases
