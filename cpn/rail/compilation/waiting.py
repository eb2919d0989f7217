"""Which observed routes can share a place while they wait for a circuit.

A step must ask of each place whether its route moves on. With one for each route, the cases would
double with every route over a circuit.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable

from cpn.rail.layout.table import RouteTable, Row

Stage = tuple[Row, int]


def waiting_together(
    table: RouteTable, rows: Iterable[Row], lingers: Callable[[Row], bool]
) -> list[tuple[tuple[str, ...], list[Stage]]]:
    """Each group with words for its name. No two of a group are ever at those stages at once."""
    plan = table.plan
    rivals = {row: set(table.conflicts(row)) for row in rows}
    groups: dict[tuple[str, ...], list[list[Stage]]] = defaultdict(list)
    holding: set[Stage] = set()  # the circuit that they wait for, which keeps others off it

    def apart(first: Stage, second: Stage) -> bool:
        (a, _), (b, _) = first, second
        listed = a in rivals[b] and b in rivals[a]
        return a is not b and (listed or holding.issuperset([first, second]))

    for row in (row for row in rivals if not row.stays):
        for stage in range(1, row.last_stage):
            section, own = row.awaits(stage, plan), (row, stage)
            if section in row.held_tracks(stage) and not plan.layout.by_conflicts:
                holding.add(own)
            occupied = not row.release or row.release[stage - 1].occupied
            alike = groups[plan.circuit_of[section], "awaited" if occupied else "awaited_clear"]
            group = next((g for g in alike if all(apart(own, other) for other in g)), None)
            if group is None:
                alike.append(group := [])
            group.append(own)
        if lingers(row):
            groups[row.name, "overlap"].append([(row, row.last_stage)])
    return [(words, group) for words, alike in groups.items() for group in alike]
