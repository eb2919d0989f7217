"""What a layout says, outright or by the way it is written, about where its sections go."""

from itertools import pairwise
from statistics import covariance

from cpn.rail.diagram.network import Network, depths
from cpn.rail.layout.plan import End, TrackPlan


class Hints:
    def __init__(self, plan: TrackPlan) -> None:
        self.ranks = {section: rank for rank, section in enumerate(plan.sections)}
        self.columns = {hint.section: hint.x for hint in plan.layout.hints}
        self.rows = {hint.section: hint.y for hint in plan.layout.hints}
        self._ahead: dict[str, End] = {}  # the end that is on the right as its line is read
        for left, right in (pair for line in plan.layout.lines for pair in pairwise(line)):
            self._ahead.setdefault(left, plan.end_towards(left, right))
            self._ahead.setdefault(right, plan.end_towards(right, left).opposite)

    def right_way_round(self, level: Network) -> Network:
        """It or its mirror image: as the columns have it, or else as the first line reads."""
        depth = depths(len(level.nodes), level.chains)
        drawn, hinted = [], []
        for chain in level.chains:
            x = depth[chain.first.node]
            for stretch in chain.stretches:
                if stretch.named and stretch.section in self.columns:
                    drawn.append(x)
                    hinted.append(self.columns[stretch.section])
                x += stretch.width
        agreement = covariance(drawn, hinted) if len(drawn) > 1 else 0
        if agreement > 0 or (not agreement and min(self._readings(level), default=(0, True))[1]):
            return level
        return Network(level.nodes, [chain.reversed() for chain in level.chains])

    def backwards(self, level: Network) -> int:
        """The number of sections in which a line runs from right to left."""
        return sum(not forwards for _, forwards in self._readings(level))

    def _readings(self, level: Network) -> list[tuple[int, bool]]:
        ends = [s.ends[1] for chain in level.chains for s in chain.stretches if s.named and s.ends]
        return [
            (self.ranks[end.section], end == self._ahead[end.section])
            for end in ends
            if end.section in self._ahead
        ]
