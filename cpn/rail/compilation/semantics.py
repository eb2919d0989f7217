"""What the conditions of rules and checks mean in the places of the net."""

from dataclasses import replace

from cpn.errors import InputError
from cpn.net.conditions import (
    FALSE,
    RELATIONS,
    TRUE,
    Compare,
    Count,
    Formula,
    Relation,
    every,
    negation,
    some,
)
from cpn.rail.compilation.detection import Detection
from cpn.rail.compilation.interlocking import Interlocking
from cpn.rail.compilation.state import State
from cpn.rail.layout.elements import Setting
from cpn.rail.layout.references import require_names
from cpn.rail.layout.table import RouteTable
from cpn.spec.conditions import Comparison, Counted, Failed, Lies, Present, RouteIs, Shows
from cpn.spec.names import where_is

# Each section in a count with `heading` doubles the size of the comparison.
_MOST_HEADINGS = 8


class Semantics:
    """Trains and switches are taken from `view`: as they are, or as they are detected."""

    def __init__(
        self, table: RouteTable, state: State, interlocking: Interlocking, view: State | Detection
    ) -> None:
        self._table, self._plan = table, table.plan
        self._state, self._interlocking, self._view = state, interlocking, view

    def of(self, atom: Formula) -> Formula:
        plan = self._plan
        require_names(plan, atom)
        match atom:
            case Present(counted, wanted):
                found = some(*self._presences(counted))
                return found if wanted else negation(found)
            case Lies(switch, position):
                return self._view.lies(Setting(switch, position))
            case Shows(signal, aspect):
                return self._interlocking.shows(plan.any_signal(signal), aspect)
            case RouteIs():
                return self._route_is(atom)
            case Failed(failure):
                return self._state.failed(failure)
            case Comparison(left, relation, right):
                return self._comparison(left, relation, right)
        raise TypeError(f"{atom!r} is not a railway condition")

    def count(self, terms: tuple[Counted | int, ...]) -> Count:
        count: Count = ()
        for term in terms:
            if isinstance(term, int):
                count += (term,)
                continue
            colours = self._plan.colours(term.colour)
            for section in self._plan.expand(term.within):
                if term.heading is None:
                    count += self._view.trains(section, colours)
                elif stock := self._state.stock.get(section):
                    end = self._plan.end_towards(section, term.heading)
                    cells = [cell for (c, e), cell in stock.items() if c in colours and e == end]
                    count += tuple(tokens for cell in cells for tokens in cell.units())
                else:
                    message = "a count with `heading` cannot be compared with `tokens`"
                    raise InputError(message, where_is(term.heading), "Compare it with a number.")
        return count

    def _presences(self, counted: Counted) -> list[Formula]:
        """For each section, that such a train is in it."""
        plan, view = self._plan, self._view
        colours, sections = plan.colours(counted.colour), plan.expand(counted.within)
        if counted.heading is None:
            return [view.train_in(section, colours) for section in sections]
        return [view.heads_for(plan.end_towards(s, counted.heading), colours) for s in sections]

    def _route_is(self, atom: RouteIs) -> Formula:
        state = self._state
        places = []
        for row in self._table.matching(atom.route):
            stages = state.stages.get(row, [])[atom.state == "in use" :]
            if atom.at is not None:
                there = state.running_on.get(atom.at, ())
                stages = [cell for cell in state.carried.get(row, ()) if cell in there]
            places += [cell.equals(state.routes[row]) for cell in stages]
        return negation(some(*places)) if atom.state == "free" else some(*places)

    def _comparison(
        self, left: tuple[Counted | int, ...], relation: Relation, right: tuple[Counted | int, ...]
    ) -> Formula:
        """A train with a heading is not one token, so a sum of such trains is split into cases."""
        sums: list[Count] = [(), ()]
        cases: list[tuple[Formula, int]] = []
        for side, terms in enumerate((left, right)):
            for term in terms:
                if isinstance(term, int) or term.heading is None:
                    sums[side] += self.count((term,))
                    continue
                for section in self._plan.expand(term.within):
                    single = replace(term, within=(section,))
                    if section in self._state.stock:
                        sums[side] += self.count((single,))
                    else:
                        cases.append((some(*self._presences(single)), -1 if side else 1))
                if len(cases) > _MOST_HEADINGS:
                    message = f"a comparison counts by heading in at most {_MOST_HEADINGS} sections"
                    raise InputError(message, where_is(term.heading), "Split it into several.")

        def split(done: int, extra: int) -> Formula:
            if done == len(cases):
                more = (extra,) if extra > 0 else ()
                fewer = (-extra,) if extra < 0 else ()
                return _compare(sums[0] + more, relation, sums[1] + fewer)
            present, worth = cases[done]
            with_it, without = split(done + 1, extra + worth), split(done + 1, extra)
            return some(every(present, with_it), every(negation(present), without))

        return split(0, 0)


def _compare(left: Count, relation: Relation, right: Count) -> Formula:
    """The comparison, or its value if no placing of trains could change that."""
    gap = sum(t for t in left if isinstance(t, int)) - sum(t for t in right if isinstance(t, int))
    up, down = ([t for t in side if not isinstance(t, int)] for side in (left, right))
    values = [RELATIONS[relation](gap + n, 0) for n in range(-len(down), len(up) + 1)]
    if len(set(values)) == 1:
        return TRUE if values[0] else FALSE
    if not down and len(set(values[1:])) == 1:
        # It only asks whether there is a train, which a guard can test without counting.
        none = every(*(negation(Compare((term,), ">=", (1,))) for term in up))
        return none if values[0] else negation(none)
    return Compare(left, relation, right)
