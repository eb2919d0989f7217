"""The places of a railway's net in their order along the track, as a hint to the engines."""

from collections import defaultdict

from cpn.rail.compilation.cells import Cell
from cpn.rail.layout.equipment import sections_of
from cpn.rail.railway import Railway


def along_the_track(railway: Railway) -> list[str]:
    plan, state = railway.plan, railway.state
    cells: dict[str, list[Cell]] = defaultdict(list)  # by section
    for section, occupant in state.occupant.items():
        cells[section] = [occupant, *filter(None, [state.heading.get(section)])]
        cells[section] += state.running_on.get(section, ())
        cells[section] += filter(None, [state.tail_behind.get(section), state.load.get(section)])
    for section, stock in state.stock.items():
        cells[section] += stock.values()
    home = {name: part.section for name, part in plan.signals.items()}
    for by_signal in (state.cleared_for, state.timing, state.too_close, state.approached):
        for signal, cell in by_signal.items():
            cells[home[signal]].append(cell)
    for signal, lamps in state.lamps.items():
        cells[plan.signals[signal].watches[0]] += lamps
    for by_switch in (state.switch, state.locked_under, state.moving):
        for switch, cell in by_switch.items():
            cells[plan.switches[switch].section].append(cell)
    for (switch, _), cell in state.settling.items():
        cells[plan.switches[switch].section].append(cell)
    for device, cell in state.worked.items():
        cells[sections_of(plan, device)[0]].append(cell)
    for row in state.observed:
        for stage, cell in list(enumerate(state.stages[row]))[1:]:
            cells[row.sections[row.progress(stage) - 1]].append(cell)
    home |= {name: part.section for name, part in plan.switches.items()}
    home |= {circuit: sections[0] for circuit, sections in plan.circuits.items()}
    for failure, cell in state.faults.items():
        cells[home[str(failure.item)]].append(cell)
    ordered = dict.fromkeys(cell for section in _sections(railway) for cell in cells[section])
    return [place.name for cell in ordered for place in cell.places()]


def _sections(railway: Railway) -> list[str]:
    """Depth-first from one end, but a junction waits for the tracks that come into it on that side.

    So each of a station's parallel tracks is in one piece, and they all lie between its throats.
    """
    plan = railway.plan
    done: dict[str, None] = {}

    def is_end(section: str) -> bool:
        return not all(map(plan.neighbours, plan.ends(section)))

    for start in sorted(plan.sections, key=lambda section: not is_end(section)):
        waiting = [start]
        while waiting:
            section = waiting.pop()
            if section in done:
                continue
            done[section] = None
            for beyond in (n for end in plan.ends(section) for n in plan.neighbours(end)):
                beside = next(
                    plan.neighbours(e) for e in plan.ends(beyond) if section in plan.neighbours(e)
                )
                waiting.insert(len(waiting) if all(n in done for n in beside) else 0, beyond)
    return list(done)
