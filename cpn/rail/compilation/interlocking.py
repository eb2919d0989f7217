"""What the interlocking decides: locks and aspects, as conditions."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from cpn.net.conditions import FALSE, TRUE, Formula, every, negation, some
from cpn.rail.compilation.cells import Cell
from cpn.rail.compilation.commands import Clause
from cpn.rail.compilation.detection import Detection
from cpn.rail.compilation.indications import Indications
from cpn.rail.compilation.line_block import LineBlock
from cpn.rail.compilation.state import State
from cpn.rail.controls.devices import Demand, lines_beyond
from cpn.rail.layout.elements import Setting, Signal, other
from cpn.rail.layout.equipment import state_word
from cpn.rail.layout.plan import STOP_ASPECTS
from cpn.rail.layout.table import RouteTable, Row
from cpn.spec.words import Failure

_Item = str | Setting | Demand  # a track, a switch or a device


class _Hold(NamedTuple):
    row: Row
    cell: Cell  # while the route's token is here
    overlap: bool = False


class Interlocking:
    def __init__(self, table: RouteTable, state: State, careless: bool) -> None:
        self._table, self._state, self._careless = table, state, careless
        self.indications = Indications()
        self.detection = Detection(table.plan, state, self.indications)
        self.line_block = LineBlock(table.plan, state)
        self._holds: dict[_Item, list[_Hold]] = defaultdict(list)
        # The routes that clear each signal, with the moves that their trains make to reach it.
        self._clearing: dict[str, list[tuple[Row, int]]] = defaultdict(list)
        for row, stages in state.stages.items():
            for number, cell in enumerate(stages):
                stage = state.stage(row, number)
                held: list[_Item] = [*row.held_tracks(stage), *row.held_switches(stage)]
                for item in (*held, *row.held_demands(stage)):
                    self._holds[item].append(_Hold(row, cell))
                for track in row.overlap:
                    self._holds[track].append(_Hold(row, cell, overlap=True))
            for moves, passage in enumerate(row.path):
                signal = table.plan.signal_at.get(passage.start)
                if signal and (moves == 0 or signal in row.passes):
                    self._clearing[signal.name].append((row, moves))
        self._overlaps = {track for row in state.stages for track in row.overlap}
        self._shows: dict[tuple[Signal, str], Formula] = {}
        self._not_held = {item: self._free_of(item, holds) for item, holds in self._holds.items()}
        self._not_set = {
            row: every(*(cell.outside([state.routes[row]]) for cell in stages))
            for row, stages in state.stages.items()
        }
        for name, (green, red) in state.lamps.items():
            proceed = self.shows(table.plan.signals[name], "proceed")
            self.indications.add(green, proceed, state.lit, state.dark)
            self.indications.add(red, proceed, state.dark, state.lit)

    def not_held(self, item: _Item) -> list[Clause]:
        """No route holds this track, or this switch or device in this position."""
        return self._not_held.get(item, [])

    def free_for(self, row: Row, track: str, overlap: bool) -> list[Clause]:
        """No route keeps this one from holding the track. An overlap is shared with the next."""
        if self._table.plan.layout.by_conflicts:
            return []
        if not overlap and track not in self._overlaps:
            return self.not_held(track)
        holds = self._holds.get(track, [])
        rivals = [
            hold
            for hold in holds
            if not (overlap and row.leads_to(hold.row))
            if not (hold.overlap and hold.row.leads_to(row))
        ]
        return self.not_held(track) if len(rivals) == len(holds) else self._free_of(track, rivals)

    def not_set(self, row: Row) -> Formula:
        return self._not_set.get(row, TRUE)

    def no_conflict(self, row: Row) -> list[Clause]:
        """None of the routes that it lists is set. It takes one test for each cell."""
        state, rivals = self._state, defaultdict[Cell, list[str]](list)
        for rival in self._table.conflicts(row):
            for cell in state.stages.get(rival, ()):
                rivals[cell].append(state.routes[rival])
        return [
            Clause(cell.outside(names), "it conflicts with", cell) for cell, names in rivals.items()
        ]

    def seems_clear(self, section: str) -> Formula:
        """What the moving of switches goes by."""
        return TRUE if self._careless else self.detection.clear(section)

    def proves_clear(self, row: Row, moves: int = 0) -> list[Clause]:
        """The tracks that must show clear for the route's train to go on after so many moves."""
        if self._careless:
            return []
        plan, entered = self._table.plan, set(row.tracks).difference(row.held_tracks(moves))
        circuits = {plan.circuit_of[track]: track for track in row.proved if track not in entered}
        return [
            Clause(self.detection.has_room(track), f"{circuit} {plan.taken(track)}")
            for circuit, track in circuits.items()
        ]

    def clears(self, row: Row, moves: int = 0) -> list[Clause]:
        """What a set route needs to clear the signal that its train meets after so many moves."""
        state = self._state
        clauses = self.proves_clear(row, moves)
        for switch, position in row.held_switches(moves):
            # A sound switch lies as the route holds it, and to test that would only cost time.
            faults = Failure("sticks", switch), Failure("detected wrong", switch)
            if switch in state.moving or any(fault in state.faults for fault in faults):
                detected = self.detection.lies(Setting(switch, position))
                wrong = f"detected {other(position)}"
                wrong = f"not detected {position}" if switch in state.moving else wrong
                clauses.append(Clause(detected, f"{switch} {wrong}"))
        for demand in row.held_demands(moves):
            word = state_word(demand.device, not demand.worked)
            clauses.append(Clause(state.meets(demand), f"{demand.device.name} is {word}"))
        for entry in row.proves if not moves else ():
            words = (f"{a} clear" if isinstance(a, str) else str(a) for a in entry)
            clauses.append(
                Clause(some(*map(self._proved, entry)), f"it needs {' or '.join(words)}")
            )
        return clauses

    def _proved(self, item: str | Setting) -> Formula:
        if isinstance(item, Setting):
            return self.detection.lies(item)
        return (
            TRUE if self._careless else self.detection.has_room(self._table.plan.circuits[item][0])
        )

    def clearing(self, signal: Signal) -> list[tuple[Row, int]]:
        """The routes that clear the signal, each with the moves that lead to it."""
        return self._clearing.get(signal.name, [])

    def shows(self, signal: Signal, aspect: str) -> Formula:
        if aspect in STOP_ASPECTS:
            return negation(self.shows(signal, "proceed"))
        if signal.watches or signal.kind == "distant":
            lines = lines_beyond(self._table.plan, signal) if signal.watches else ()
            clear = *map(self.detection.has_room, signal.watches), *map(self._state.meets, lines)
            ahead = map(self._table.plan.signal, signal.repeats)
            return every(*clear, self._in_sequence("green", tuple(ahead), aspect))
        if (signal, aspect) not in self._shows:
            # Routes that go on the same way from here need the same, and are tested together.
            alike: dict[Formula, list[tuple[Row, int]]] = defaultdict(list)
            for row, moves in self.clearing(signal):
                if (shown := self._in_sequence(row.route.aspect, row.repeats, aspect)) != FALSE:
                    needs = (clause.condition for clause in self.clears(row, moves))
                    alike[every(*needs, shown)].append((row, moves))
            ways = (every(self._awaited(rows), clear) for clear, rows in alike.items())
            self._shows[signal, aspect] = some(*ways)
        return self._shows[signal, aspect]

    def _in_sequence(self, own: str, repeated: tuple[Signal, ...], aspect: str) -> Formula:
        """When a signal that is cleared shows the aspect: its own, or yellow before one at stop."""
        if aspect == "proceed" or aspect == own == "yellow":
            return TRUE
        if aspect not in (own, "yellow"):
            return FALSE
        clear = every(*(self.shows(signal, "proceed") for signal in repeated))
        return clear if aspect == own else negation(clear)

    def _awaited(self, rows: Iterable[tuple[Row, int]]) -> Formula:
        """One of the routes is set and not cancelled, and its train has made at most its moves."""
        state = self._state
        tokens: dict[tuple[Cell, Cell | None], list[str]] = defaultdict(list)
        for row, moves in rows:
            for stage, cell in enumerate(state.stages[row][: moves + 1]):
                cancelled = None if stage else state.timing.get(row.signal.name)
                tokens[cell, cancelled].append(state.routes[row])
        return some(
            *(
                every(cell.among(routes), negation(state.raised(cancelled)))
                for (cell, cancelled), routes in tokens.items()
            )
        )

    def _free_of(self, item: _Item, holds: Iterable[_Hold]) -> list[Clause]:
        if isinstance(item, Demand):
            name = item.device.name
        else:
            name = item.switch if isinstance(item, Setting) else self._table.plan.circuit_of[item]
        routes: dict[tuple[Cell, bool], set[str]] = defaultdict(set)
        for row, cell, overlap in holds:
            routes[cell, overlap].add(self._state.routes[row])
        return [
            Clause(
                cell.outside(values), f"{name} held {'as overlap by' if overlap else 'by'}", cell
            )
            for (cell, overlap), values in routes.items()
        ]
