"""An operator's and a driver's orders, turned into steps of a railway's net."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from cpn.console.run import Refusal, Simulation
from cpn.errors import did_you_mean
from cpn.rail.actions import (
    Action,
    CancelRoute,
    ClearJoint,
    Couple,
    Leave,
    Move,
    SetRoute,
    Settle,
    Throw,
    TurnBack,
)
from cpn.rail.layout.plan import Passage
from cpn.rail.layout.table import Row
from cpn.rail.railway import Railway, Train


class Signaller:
    def __init__(self, simulation: Simulation, railway: Railway) -> None:
        self._simulation, self._railway = simulation, railway

    def set(self, words: Sequence[str]) -> None:
        """`words` are the route's two ends, or its name."""
        rows = self._rows(words) if len(words) == 2 else self._named(words[0])
        if len(rows) > 1:
            raise Refusal(f"say which: {', '.join(f'set {row.name}' for row in rows)}")
        self._do(SetRoute(rows[0].name), rows[0].name)
        self._await_equipment()

    def cancel(self, words: Sequence[str]) -> None:
        """Likewise, but the entry signal alone will do."""
        table, routes = self._railway.table, self._railway.snapshot(self._simulation.marking).routes
        if len(words) == 2:
            rows = self._rows(words)
        else:
            entries = _meant(words[0], self._railway.plan.signal_names)
            labelled = [row for row in table if row.route.label == words[0]]
            rows = labelled or [r for r in table if {r.signal.name, r.signal.alias} & entries]
            if not labelled and entries and not any(row.name in routes for row in rows):
                raise Refusal(
                    f"no route is set from {self._railway.plan.signal(min(entries)).name}"
                )
            rows = rows or self._named(words[0])
        row = min(rows, key=lambda row: routes.get(row.name, len(row.path) + 1))
        self._do(CancelRoute(row.name), row.name)

    def move(self, section: str | None, towards: str | None = None) -> None:
        self._move(self._train(section), towards and self._section(towards))

    def run(self, section: str | None) -> list[str]:
        """Lets a train, or else each in turn, run to the next signal. Gives why each stopped."""
        trains = [self._train(section)] if section else self._trains()
        if not trains:
            raise Refusal("there is no train")
        simulation, told = self._simulation, []
        for train in {train.section: train for train in trains}.values():
            # One that ran before it may have coupled to it, or ended the run.
            if train in self._trains() and not self._railway.hazards(simulation.marking):
                told += self._run(train)
        return told

    def _run(self, train: Train) -> list[str]:
        plan, simulation = self._railway.plan, self._simulation
        seen = {train.heading}
        while True:
            try:
                passage = self._move(train, None)
            except Refusal as refusal:
                return [str(refusal)]
            if not passage or self._railway.hazards(simulation.marking):
                return []
            train = Train(train.colour, passage.finish)
            there = f"{train.colour} in {train.section}"
            if signal := plan.signal_at.get(train.heading):
                aspect = self._railway.aspect(signal.name, simulation.marking)
                return [f"{there} is at {signal.name}, which shows {aspect}"]
            if not plan.neighbours(train.heading):
                return [f"{there} is at the end of the line"]
            if train.heading in seen:
                return [f"{there} has gone all the way round"]
            seen.add(train.heading)

    def _move(self, train: Train, towards: str | None) -> Passage | None:
        """Takes the train on, tail and all. Gives the passage, if it ran freely through one."""
        plan, colour, end = self._railway.plan, train.colour, train.heading
        there = f"{colour} in {train.section}"
        self._draw_up(train.section)
        self._await_equipment()
        if towards in plan.neighbours(end.opposite):
            self._do(TurnBack(colour, end), there)
            end = end.opposite
        if (plan.leaves_at(end) or not plan.neighbours(end)) and not towards:
            self._do((Leave if plan.leaves_at(end) else TurnBack)(colour, end), there)
            return None
        passages = [p for p in plan.passages(end) if towards in (None, p.target)]
        if not passages:
            raise Refusal(f"{there} is not next to {towards}")
        lying = self._railway.snapshot(self._simulation.marking).switches
        passages.sort(key=lambda p: sum(lying[name] != position for name, position in p.facing))
        for passage in passages:
            asked = [s for s in passage.settings if plan.switches[s.switch].on_demand]
            throws = [step for s in asked for step in (Throw(*s), Settle(s.switch))]
            if self._all_or_none(throws, Couple(colour, *_ends(passage))):
                return None
            if self._all_or_none(throws, Move(colour, *_ends(passage))):
                self._draw_up(passage.target)
                return passage
        # A train cannot choose at a switch that routes work, so the other leg is no news.
        choices = [p for p in passages if all(plan.switches[s].on_demand for s, _ in p.facing)]
        waits = (
            f"cannot enter {p.target}: {self._why_not(Move(colour, *_ends(p)))}"
            for p in choices or passages[:1]
        )
        raise Refusal(f"{there} {', and '.join(waits)}")

    def _draw_up(self, section: str) -> None:
        for train in (train for train in self._trains() if train.section == section):
            for rear, front in pairwise(train.covers[::-1]):
                self._all_or_none((), ClearJoint(train.colour, rear, front))

    def _await_equipment(self) -> None:
        while step := self._railway.equipment_step(self._simulation.marking):
            self._simulation.take(step)

    def _all_or_none(self, preparations: Iterable[Action], action: Action) -> bool:
        """Takes each preparation that is possible and then the action, or else nothing."""
        simulation = self._simulation
        count, ahead = len(simulation.steps), list(simulation.ahead)
        for wanted in (*preparations, action):
            if step := simulation.step_for(wanted):
                simulation.take(step)
        if not step:
            del simulation.steps[count:]
            simulation.ahead = ahead
        return bool(step)

    def _do(self, action: Action, subject: str) -> None:
        if not self._all_or_none((), action):
            raise Refusal(f"{subject}: {self._why_not(action)}")

    def _why_not(self, action: Action) -> str:
        return "; ".join(self._railway.why_not(action, self._simulation.marking))

    def _rows(self, words: Sequence[str]) -> list[Row]:
        plan, table = self._railway.plan, self._railway.table
        entries = {plan.signal(name).name for name in _meant(words[0], plan.signal_names)}
        starting = [row for row in table if row.signal.name in entries]
        ends = {row: _end_names(row) for row in starting}
        exits = _meant(words[1], [name for names in ends.values() for name in names])
        if words[1] in plan.signal_names or words[1] in plan.sections:
            exits &= {words[1]}
        if rows := [row for row, names in ends.items() if exits.intersection(names)]:
            return rows
        others = ", ".join(dict.fromkeys(f"{r.route.entry} -> {r.route.exit}" for r in starting))
        reason = f"there is {others}" if others else f"no route starts at {words[0]}"
        raise Refusal(f"{' -> '.join(words)} is not in the table: {reason}")

    def _named(self, word: str) -> list[Row]:
        names = _meant(word, [row.route.label for row in self._railway.table if row.route.label])
        if not names:
            raise Refusal(f"{word} is not in the table: give a route's start and end, or its name")
        return [row for row in self._railway.table if row.route.label in names]

    def _section(self, word: str) -> str:
        sections = self._railway.plan.sections
        if len(meant := _meant(word, sections)) != 1:
            raise Refusal(f"there is no section {word}. {did_you_mean(word, sections)}".strip())
        return meant.pop()

    def _trains(self) -> list[Train]:
        return list(self._railway.snapshot(self._simulation.marking).trains)

    def _train(self, word: str | None) -> Train:
        """The train in a section, or the only one that there is, or the only one of a colour."""
        trains = self._trains()
        if word in self._railway.layout.colours and word not in self._railway.plan.sections:
            trains = [train for train in trains if train.colour == word]
        elif word:
            section = self._section(word)
            trains = [train for train in trains if train.section == section]
        sections = list(dict.fromkeys(train.section for train in trains))
        if len(sections) > 1:
            raise Refusal(f"say which train, by its section: {', '.join(sections)}")
        if not trains:
            raise Refusal(f"there is no train in {word}" if word else "there is no train")
        return trains[0]


def _ends(passage: Passage) -> tuple[str, str]:
    return passage.source, passage.target


def _end_names(row: Row) -> list[str]:
    signal = row.exit_signal
    return [row.route.exit, *filter(None, (signal.name, signal.alias) if signal else ())]


def _meant(word: str, names: Iterable[str]) -> set[str]:
    """The name itself, or else those that differ only in case, or else end in this number."""
    known = set(names)
    if word in known:
        return {word}
    if word.isdecimal() and len(word) < 20:
        numbered = ((name, re.fullmatch(r"\D*(\d{1,19})", name)) for name in known)
        return {name for name, found in numbered if found and int(found[1]) == int(word)}
    return {name for name in known if name.casefold() == word.casefold()}
