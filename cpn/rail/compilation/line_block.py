"""The block of the line between an open end and the first signal.

It is worked from beyond the plan, so it is taken never to fail. `Traffic` has its part in arrivals.
"""

from collections import defaultdict

from cpn.net.conditions import negation, some
from cpn.rail.compilation.commands import Clause
from cpn.rail.compilation.state import State
from cpn.rail.layout.edges import line_blocks, unsignalled
from cpn.rail.layout.plan import End, Passage, TrackPlan
from cpn.rail.layout.table import Row


class LineBlock:
    def __init__(self, plan: TrackPlan, state: State) -> None:
        self._outwards: dict[End, Clause] = {}  # by the end for which the train heads afterwards
        self._moves: dict[Passage, list[Clause]] = defaultdict(list)
        self._arrivals: dict[End, list[Clause]] = defaultdict(list)
        automatic = (plan.end_of(signal) for signal in plan.signals.values() if signal.watches)
        sent = {p: unsignalled(plan, [p.finish]) for end in automatic for p in plan.passages(end)}
        for edge, approach in line_blocks(plan).items():
            coming, out = some(*map(state.heads_for, approach.ends)), approach.ends[-1].opposite
            self._outwards[out] = Clause(negation(coming), f"a train has come in at {edge.section}")
            for passage in (passage for passage, reached in sent.items() if out in reached):
                self._moves[passage].append(self._outwards[out])
                bound = (end for end in sent[passage] if out in unsignalled(plan, [end]))
                leaving = some(*map(state.heads_for, bound))
                self._arrivals[edge].append(Clause(negation(leaving), "a train is on its way out"))
            for behind, end in zip(approach.ends, approach.ends[1:], strict=False):
                room = state.has_room(end.section, behind.section)
                refusal = f"the line block: {end.section} occupied"
                self._moves[plan.passage(behind.section, end.section)].append(Clause(room, refusal))

    def on_route(self, row: Row) -> list[Clause]:
        """No route is set out against a train that has come in."""
        return [self._outwards[p.finish] for p in row.path if p.finish in self._outwards]

    def on_move(self, passage: Passage) -> list[Clause]:
        """Nor does an automatic signal send one out. Trains that come in keep their distance."""
        return self._moves.get(passage, [])

    def on_arrival(self, edge: End) -> list[Clause]:
        """None comes in against one that an automatic signal has sent out."""
        return self._arrivals.get(edge, [])
