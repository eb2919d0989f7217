"""How much of the queue each thread gets in a round. Results never depend on it, only speed."""

from itertools import accumulate, pairwise
from typing import NamedTuple

ZONE = 1 << 18  # the new states that one share may find
ARC_ROOM = 1 << 21  # and the arcs that it may keep
LONGEST_SHARE = 1 << 16  # nodes
SHORTEST_SHARE = 1 << 10  # below it, waking a thread costs more than it saves


class Round(NamedTuple):
    spans: list[tuple[int, int]]  # of nodes, one for each thread
    zone_size: int


class Done(NamedTuple):
    """What a thread did in a round."""

    nodes: int
    found: int
    arcs: int  # that it kept
    seconds: float


class Schedule:
    def __init__(self, threads: int, burst: int) -> None:
        self._burst = burst  # the most that one batch can find
        self._found_per_node = self._arcs_per_node = 1.0
        # The last thread is the first to touch fresh memory, and a core may have other work.
        self._weights = [1.0] * threads
        self._wasted = False

    def plan(self, start: int, known: int, milestone: int, free_slots: int) -> Round:
        """Aims at shares that fill half their room, since one that overflows wastes the round."""
        waiting = min(milestone, known) - start
        least_zone = 2 * (self._found_per_node * SHORTEST_SHARE + self._burst)
        threads = int(min(len(self._weights), waiting / SHORTEST_SHARE, free_slots / least_zone))
        zone_size = min(max(ZONE, self._burst), free_slots // max(1, threads))
        room = min(zone_size / self._found_per_node, ARC_ROOM / self._arcs_per_node)
        longest = min(LONGEST_SHARE - 1, room / 2)
        if threads < 2 or self._wasted or longest < SHORTEST_SHARE / 2:
            # Alone, a thread can go on into the states that it finds, and stop when it must.
            stop = min(milestone, start + min(LONGEST_SHARE, 4 * SHORTEST_SHARE + waiting))
            return Round([(start, stop)], zone_size)
        weights = self._weights[:threads]
        unit = min(waiting / sum(weights), longest / max(weights))
        cuts = [start + min(waiting, round(unit * w)) for w in accumulate(weights, initial=0.0)]
        return Round(list(pairwise(cuts)), zone_size)

    def learn(self, round_: list[Done], wasted: bool) -> None:
        """After a wasted round one thread goes alone, which is sure to get somewhere."""
        self._wasted = wasted
        busy = [done for done in round_ if done.nodes]
        if busy:
            self._found_per_node = max(0.25, *(done.found / done.nodes for done in busy))
            self._arcs_per_node = max(1.0, *(done.arcs / done.nodes for done in busy))
        if len(busy) == len(round_) > 1:
            speeds = [done.nodes / max(done.seconds, 1e-6) for done in busy]
            for thread, speed in enumerate(speeds):
                relative = max(0.2, speed / max(speeds))
                self._weights[thread] += 0.2 * (relative - self._weights[thread])
