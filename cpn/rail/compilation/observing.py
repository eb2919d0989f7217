"""How the interlocking follows an observed route: by what its circuits show, in the same step."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial

from cpn.net.conditions import FALSE, TRUE, Formula, every, negation
from cpn.rail.compilation.cells import Cell, Copy, Update, When
from cpn.rail.compilation.detection import Detection
from cpn.rail.compilation.indications import afterwards, places_in
from cpn.rail.compilation.state import State
from cpn.rail.layout.plan import Passage, TrackPlan
from cpn.rail.layout.table import Row

_After = Callable[[Formula], Formula]


class Observing:
    def __init__(self, plan: TrackPlan, state: State, detection: Detection) -> None:
        self._plan, self._state, self._detection = plan, state, detection
        # By the place of a circuit, the routes that wait on it, each at some stage.
        self._waiting: dict[str, list[tuple[Row, int]]] = defaultdict(list)
        self._carrying: dict[Cell, list[Row]] = defaultdict(list)
        for row in (row for row in state.observed if not row.stays):
            for stage in range(row.last_stage):
                shown = [detection.clear(row.awaits(stage, plan))]
                if not (row.release and stage):  # a train's own move counts too
                    shown.append(state.clear(row.path[stage].source))
                for place in places_in(every(*shown)):
                    self._waiting[place].append((row, stage))
            for cell in state.carried[row][1:] if state.stages[row][row.last_stage :] else ():
                self._carrying[cell].append(row)

    def following(self, updates: Mapping[Cell, Update], move: Passage | None) -> dict[Cell, Update]:
        """The updates of a step, with what the interlocking makes of them."""
        state, result = self._state, dict(updates)
        after = partial(afterwards, changes={cell.name: u for cell, u in updates.items()})
        emptied: list[tuple[Formula, Cell, str]] = []
        filled: list[tuple[Formula, Cell, str]] = []
        for row, stage in dict.fromkeys(w for c in updates for w in self._waiting.get(c.name, ())):
            cells, route = state.stages[row], state.routes[row]
            goes = every(cells[stage].equals(route), self._passes(row, stage, move, after))
            emptied.append((goes, cells[stage], state.no_route))
            if not stage and (flag := state.timing.get(row.signal.name)):
                emptied.append((goes, flag, state.no))
            for later in range(stage + 1, len(cells)):
                if later == row.last_stage:  # the overlap is kept for a train that still runs
                    goes_on = negation(after(state.in_use(row)))
                else:
                    goes_on = after(self._met(row, later)) if row.release else FALSE
                filled.append((every(goes, negation(goes_on)), cells[later], route))
                goes = every(goes, goes_on)
        for cell in updates:
            for row in self._carrying.get(cell, ()):
                overlap, route = state.stages[row][-1], state.routes[row]
                stopped = negation(after(state.in_use(row)))
                over = every(cell.equals(route), overlap.equals(route), stopped)
                emptied.append((over, overlap, state.no_route))
        for condition, cell, value in (*emptied, *filled):
            if condition != FALSE:
                result[cell] = When(condition, value, result.get(cell, Copy(cell)))
        return result

    def _passes(self, row: Row, stage: int, move: Passage | None, after: _After) -> Formula:
        if not (row.release and stage):
            # A route that is driven at sight expects other trains in its circuits.
            foreign = row.at_sight and move != row.path[stage]
            return FALSE if foreign else self._seen(row.path[stage], move, after)
        # A route never rests at a condition that is met.
        met = self._met(row, stage)
        return FALSE if after(met) == met else after(met)

    def _seen(self, passage: Passage, move: Passage | None, after: _After) -> Formula:
        """The step looks like this move: its train is shown, or the circuit begins to show one."""
        plan, clear = self._plan, self._detection.clear(passage.target)
        if passage.target in plan.yards:
            return TRUE if move == passage else FALSE
        if move == passage:
            return negation(after(clear))
        within = plan.circuit_of[passage.source] == plan.circuit_of[passage.target]
        return FALSE if within or after(clear) == clear else every(clear, negation(after(clear)))

    def _met(self, row: Row, stage: int) -> Formula:
        clear = self._detection.clear(row.awaits(stage, self._plan))
        return negation(clear) if row.release[stage - 1].occupied else clear
