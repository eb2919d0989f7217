"""Invariants of trains, tracks and switches, which any interlocking has."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from cpn.net.conditions import Compare, Formula, Tokens, negation, some
from cpn.rail.invariants.tokens import at_most_one, by_moves, by_stage, count_of, only_if, trains_in
from cpn.rail.layout.edges import line_blocks, stretch_from
from cpn.rail.layout.elements import Setting
from cpn.rail.layout.plan import End
from cpn.rail.layout.table import Row
from cpn.rail.railway import Railway

_MOST_TRAINS = 16  # counting more costs the prover more than it saves

_Tracks = Callable[[Row, int], Iterable[str]]  # of a route, after so many moves


def _trains_on_routes(railway: Railway) -> Iterator[Formula]:
    """A route travels with its train, and between signals there is no train without one."""
    state = railway.state

    def heading(row: Row, moves: int) -> list[End]:
        return [row.path[moves - 1].finish] if 0 < moves <= len(row.path) else []

    running = by_moves(railway, heading)
    for section, courses in railway.traffic.courses.items():
        for end in railway.plan.ends(section):
            trains = [state.on_course(colour, end) for colour, to in courses if to == end]
            routed = some(*(cell.among(routes) for cell, routes in running[end].items()))
            yield some(negation(routed), *trains)
            yield from (some(negation(train), routed) for train in trains)
        for cell in state.running_on.get(section, ()):
            yield some(cell.equals(state.no_route), negation(state.clear(section)))


def _tracks(railway: Railway) -> Iterator[Formula]:
    """A track that a route holds or is about to use is clear, and is no other route's."""
    state = railway.state
    circuit = railway.plan.circuit_of

    def ahead(row: Row, moves: int) -> Iterable[str]:
        return row.sections[moves:]

    def awaiting(tracks: _Tracks, row: Row, moves: int) -> list[str]:
        """But for those that the train is in, and will come to again."""
        here = row.sections[moves - 1]
        again = moves and row.entered_by.get(here, 0) > moves
        return [t for t in tracks(row, moves) if not (again and circuit[t] == circuit[here])]

    def still_to_come(row: Row, stage: int) -> Iterable[str]:
        holds_its_train = row.stays or (stage and (row.release or row in state.observed))
        return () if holds_its_train else awaiting(Row.held_tracks, row, stage)

    users = by_stage(railway, Row.held_tracks), by_moves(railway, ahead)
    coming = by_stage(railway, still_to_come), by_moves(railway, partial(awaiting, ahead))
    for section in state.occupant:
        counts = [count_of(routes[section]) + trains_in(railway, [section]) for routes in coming]
        counts += [
            count_of(u[section])
            for u, c in zip(users, coming, strict=True)
            if u[section] != c[section]
        ]
        yield from (Compare(count, "<=", (1,)) for count in dict.fromkeys(counts))

    def to_enter(row: Row, moves: int) -> Iterable[str]:
        return (track for track, entry in row.entered_by.items() if moves < entry)

    entering = [coming[0], *[by_moves(railway, partial(awaiting, to_enter))] * bool(state.observed)]
    for first, *others in railway.plan.circuits.values():
        for routes in entering if others else ():
            yield at_most_one(count_of(routes[first]) + trains_in(railway, [first, *others]))


def _blocks(railway: Railway) -> Iterator[Formula]:
    """Past an automatic signal, and at a buffer stop, a train has several sections to itself."""
    plan = railway.plan
    blocks = [signal.watches for signal in plan.signals.values()]
    buffers = (end for end in plan.all_ends() if plan.is_buffer(end))
    blocks += [stretch_from(plan, end.opposite).sections[::-1] for end in buffers]
    ahead = by_moves(railway, lambda row, moves: row.sections[moves:])
    for block in (block for block in blocks if block[1:]):
        trains = trains_in(railway, block)
        yield at_most_one(trains)
        yield at_most_one(count_of(ahead[block[0]]) + trains)


def _line_blocks(railway: Railway) -> Iterator[Formula]:
    """A train that has come in has the line up to the first signal to itself."""
    state = railway.state
    ahead = by_moves(railway, lambda row, moves: row.sections[moves:])
    for approach in line_blocks(railway.plan).values():
        for number, end in enumerate(approach.ends):
            gone = negation(state.heads_for(end))
            for nearer in approach.ends[number + 1 :]:
                yield some(gone, negation(state.heads_for(nearer.opposite)))
                routes = ahead[nearer.section].items()
                yield from (some(gone, cell.outside(values)) for cell, values in routes)


def _switches(railway: Railway) -> Iterator[Formula]:
    """A switch that a route holds or is about to use lies as the route wants it."""

    def ahead(row: Row, moves: int) -> Iterator[Setting]:
        return (setting for passage in row.path[moves:] for setting in passage.settings)

    for users in (by_stage(railway, Row.held_switches), by_moves(railway, ahead)):
        for setting, routes in users.items():
            yield from only_if(routes, railway.state.called(setting))


def _conflicts(railway: Railway) -> Iterator[Formula]:
    """Routes that list each other are not set together. Shared tracks already say so of most."""
    table, stages, observed = railway.table, railway.state.stages, railway.state.observed
    tokens = by_stage(railway, lambda row, _: [row])
    for row in stages:
        for rival in table.conflicts(row):
            untold = set(row.tracks).isdisjoint(rival.tracks) or {row, rival} <= observed.keys()
            if row.name < rival.name and rival in stages and untold:
                yield at_most_one(count_of(tokens[row]) + count_of(tokens[rival]))


def _fleet(railway: Railway) -> Iterator[Formula]:
    """There are no more trains than are counted, or where none arrive, than at the start."""
    traffic, state, colours = railway.traffic, railway.state, railway.layout.colours
    if state.fleet and (most := len(state.fleet.values) - 1) <= _MOST_TRAINS:
        trains = (term for s in railway.plan.sections for term in state.trains(s, colours))
        room = (Tokens(state.fleet.name, frozenset(range(n))) for n in range(1, most + 1))
        yield Compare((*trains, *room), "<=", (most,))
    for colour in colours:
        starts = (
            n for here in traffic.starts.values() for (c, _), n in here.items() if c == colour
        )
        if (most := sum(starts)) <= _MOST_TRAINS and all(c != colour for c, _ in traffic.arrivals):
            trains = (term for s in railway.plan.sections for term in state.trains(s, [colour]))
            yield Compare(tuple(trains), "<=", (most,))


KINDS = _trains_on_routes, _tracks, _blocks, _line_blocks, _switches, _conflicts, _fleet
