"""How the interlocking follows an observed route: by what its circuits show, in the same step."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial

from cpn.net.conditions import FALSE, TRUE, Formula, every, negation, some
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
        self._watching: dict[str, list[Row]] = defaultdict(list)  # by place
        for row in (row for row in state.observed if not row.stays):
            awaited = (plan.circuits[condition.circuit][0] for condition in row.release)
            shown = map(detection.clear, (row.signal.section, *row.sections, *awaited))
            cells = state.carried[row][1:]
            for place in {*places_in(every(*shown)), *(cell.name for cell in cells)}:
                self._watching[place].append(row)

    def following(self, updates: Mapping[Cell, Update], move: Passage | None) -> dict[Cell, Update]:
        """The updates of a step, with what the interlocking makes of them."""
        state, result = self._state, dict(updates)
        after = partial(afterwards, changes={cell.name: u for cell, u in updates.items()})
        for row in dict.fromkeys(r for cell in updates for r in self._watching.get(cell.name, ())):
            (signal, *later), route = state.stages[row], state.routes[row]
            entered = every(signal.equals(route), self._seen(row.path[0], move, after))
            if entered != FALSE:
                result[signal] = When(entered, state.no_route, result.get(signal, Copy(signal)))
                if flag := state.timing.get(row.signal.name):
                    result[flag] = When(entered, state.no, result.get(flag, Copy(flag)))
            coming = entered
            for stage, cell in enumerate(later, 1):
                here = cell.equals(route)
                if stage == row.last_stage:
                    running = some(*(c.equals(route) for c in state.carried[row][1:]))
                    now, coming = every(some(here, coming), after(running)), FALSE
                elif row.release:
                    met = after(self._awaited(row, stage))
                    now, coming = (every(some(here, coming), c) for c in (negation(met), met))
                else:
                    seen = self._seen(row.path[stage], move, after)
                    now, coming = some(coming, every(here, negation(seen))), every(here, seen)
                if now != here:
                    result[cell] = When(now, route, state.no_route)
        return result

    def _seen(self, passage: Passage, move: Passage | None, after: _After) -> Formula:
        """The step looks like this move: its train is shown, or the circuit begins to show one."""
        plan, clear = self._plan, self._detection.clear(passage.target)
        if passage.target in plan.yards:
            return TRUE if move == passage else FALSE
        if move == passage:
            return negation(after(clear))
        within = plan.circuit_of[passage.source] == plan.circuit_of[passage.target]
        return FALSE if within or after(clear) == clear else every(clear, negation(after(clear)))

    def _awaited(self, row: Row, stage: int) -> Formula:
        circuit, occupied, _ = row.release[stage - 1]
        clear = self._detection.clear(self._plan.circuits[circuit][0])
        return negation(clear) if occupied else clear
