"""The block of the line between an open end and the first signal.

It is worked from beyond the plan, so it is taken never to fail. `Traffic` has its part in arrivals.
"""

from cpn.net.conditions import negation, some
from cpn.rail.compilation.commands import Clause
from cpn.rail.compilation.state import State
from cpn.rail.layout.edges import line_blocks
from cpn.rail.layout.plan import End, Passage, TrackPlan
from cpn.rail.layout.table import Row


class LineBlock:
    def __init__(self, plan: TrackPlan, state: State) -> None:
        self._plan = plan
        self._inwards: dict[End, Clause] = {}  # by the end for which the train heads afterwards
        self._outwards: dict[End, Clause] = {}
        for edge, approach in line_blocks(plan).items():
            coming = some(*map(state.heads_for, approach.ends))
            opposed = Clause(negation(coming), f"a train has come in at {edge.section}")
            self._outwards[approach.ends[-1].opposite] = opposed
            for behind, end in zip(approach.ends, approach.ends[1:], strict=False):
                room = state.has_room(end.section, behind.section)
                self._inwards[end] = Clause(room, f"the line block: {end.section} occupied")

    def on_route(self, row: Row) -> list[Clause]:
        """No route is set out against a train that has come in."""
        return [self._outwards[p.finish] for p in row.path if p.finish in self._outwards]

    def on_move(self, passage: Passage) -> list[Clause]:
        """Nor does an automatic signal send one out. Trains that come in keep their distance."""
        signal = self._plan.signal_at.get(passage.start)
        outwards = self._outwards.get(passage.finish) if signal and signal.watches else None
        return [clause for clause in (outwards, self._inwards.get(passage.finish)) if clause]
