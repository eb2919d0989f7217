from random import Random

import pytest

from cpn.studies.supervisor.separation import Fact, Term, separate

WIDTH = 7
CASES = range(2**WIDTH)  # fact n is true of a case if its bit n is set


def bits(test):
    return sum(1 << case for case in CASES if test(case))


def facts(kind):
    return [Fact(bits(lambda case, n=n: case >> n & 1), kind=kind) for n in range(WIDTH)]


def matches(cubes, case):
    def met(term):
        count = sum(case >> fact & 1 for fact in term.facts)
        return count >= term.least if term.least else count == 0

    return any(all(map(met, cube)) for cube in cubes)


@pytest.mark.parametrize("kind", [0, None])
def test_any_two_sets_of_cases_are_separated(kind):
    for seed in range(15):
        sides = Random(seed).choices(["in", "out", "either"], k=len(CASES))
        inside, outside = (bits(lambda c, s=s, all_=sides: all_[c] == s) for s in ("in", "out"))
        found = separate(facts(kind), inside, outside)
        matched = bits(lambda case, found=found: matches(found, case))
        assert matched & inside == inside and not matched & outside


def test_a_count_is_found_as_one_term():
    inside = bits(lambda case: (case & 0b111110).bit_count() >= 3)
    everything = bits(lambda case: True)
    assert separate(facts(0), inside, everything ^ inside) == [(Term((1, 2, 3, 4, 5), 3),)]


def test_cases_that_look_alike_are_refused():
    with pytest.raises(ValueError, match="apart"):
        separate([Fact(0b11)], 0b01, 0b10)
