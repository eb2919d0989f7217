"""How many tokens a place can hold."""

from typing import NamedTuple

from cpn.net.evaluate import Tally
from cpn.net.multiset import Multiset, multiset, size


class Bounds(NamedTuple):
    """The most and the fewest tokens on a place: in all, and of each colour on its own."""

    upper: int
    lower: int
    upper_multiset: Multiset
    lower_multiset: Multiset

    @staticmethod
    def of(markings: list[Multiset]) -> "Bounds":
        upper: Tally = {}
        for colour, count in frozenset().union(*markings):
            upper[colour] = max(count, upper.get(colour, 0))
        lower = dict(markings[0])
        for tokens in markings:
            if not lower:
                break
            lower = {
                colour: min(count, lower[colour]) for colour, count in tokens if colour in lower
            }
        sizes = [size(tokens) for tokens in markings]
        return Bounds(max(sizes), min(sizes), multiset(upper), multiset(lower))
