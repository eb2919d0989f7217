"""Sweeps on the terminal, and as JSON."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import click

from cpn.spec.claims import No
from cpn.studies.essentials import ESSENTIALS
from cpn.studies.sweep.axes import Counts
from cpn.studies.sweep.omissions import Consequence, Omission, OmissionSweep
from cpn.studies.sweep.traffic import TrafficSweep
from cpn.studies.sweep.trials import Answer, Trial
from cpn.support.text import aligned, counted, safe

_COLOURS = {"ok": "green", "unknown": "yellow", "undecided": "yellow"}  # and failures are red
_VERDICTS = re.compile(r"\b(ok|unknown|undecided|deadlock|collision|derailment|misrouting)\b|#\d+")
_MOST_MIXES = 6


def traffic_lines(sweep: TrafficSweep) -> Iterator[str]:
    yield f"{safe(sweep.model.name)}: {counted(len(sweep.trials), 'verification')}"
    yield ""
    varied = [number for number, axis in enumerate(sweep.grid.axes) if len(axis.counts) > 1]
    for line in _grid(sweep, *varied) if len(varied) == 2 else _listing(sweep):
        yield _VERDICTS.sub(lambda word: click.style(word[0], _COLOURS.get(word[0], "red")), line)
    yield ""
    yield from map(safe, _remarks(sweep))
    yield from map(safe, _largest(sweep))


def _listing(sweep: TrafficSweep) -> Iterator[str]:
    heads = [axis.name if axis.in_yard else "trains" for axis in sweep.grid.axes]
    rows = [[*heads, "states", "verdict"]]
    for counts, trial in sweep.trials.items():
        states = "" if trial.states is None else f"{trial.states:,}{'+' if trial.stop else ''}"
        rows.append([*map(str, counts), states, _cell(trial)])
    return aligned(rows, ">" * (len(heads) + 1))


def _grid(sweep: TrafficSweep, down: int, across: int) -> Iterator[str]:
    side, top = sweep.grid.axes[down], sweep.grid.axes[across]
    cells = {(at[down], at[across]): _cell(trial) for at, trial in sweep.trials.items()}
    rows = [[str(n), *(cells.get((n, m), "-") for m in top.counts)] for n in side.counts]
    yield " " * (len(side.name) + 4) + safe(top.name)
    yield from aligned([[side.name, *map(str, top.counts)], *rows], ">")


def _cell(trial: Trial) -> str:
    """Hazards and deadlock by name, and the other checks that fail by their number."""
    named, numbers = [], []
    for number, answer in enumerate(trial.answers, 1):
        claim = answer.requirement.claim
        if answer.verdict == "fails" and isinstance(claim, No) and claim in ESSENTIALS:
            named.append(str(claim.what))
        elif answer.verdict == "fails":
            numbers.append(f"#{number}")
    text = ", ".join(dict.fromkeys([*named, *numbers]))
    if trial.carried == "holds" and trial.verdict != "holds":
        return f"ok, but {text or 'undecided'}"
    return text or ("ok" if trial.verdict == "holds" else "unknown")


def _remarks(sweep: TrafficSweep) -> Iterator[str]:
    failing = {
        number: answer.requirement.name
        for trial in sweep.trials.values()
        for number, answer in enumerate(trial.answers, 1)
        if answer.verdict == "fails" and answer.requirement.claim not in ESSENTIALS
    }
    yield from (f"#{number} fails: {failing[number]}" for number in sorted(failing))
    yield from _reasons(a for trial in sweep.trials.values() for a in trial.answers)
    for axis in sweep.grid.axes:
        if not axis.in_yard:
            yield f"Berths are filled in this order: {', '.join(p.section for p in axis.places)}."
    if sweep.grid.scenario.arrivals:
        yield "Further trains arrive, as the spec says."
    elif sweep.model.spec and sweep.model.spec.scenario.arrivals:
        yield "These trains take the place of the spec's arrivals: no others come in."


def _reasons(answers: Iterable[Answer]) -> Iterator[str]:
    reasons = (a.notes[0] for a in answers if a.verdict == "unknown" and a.notes)
    return (f"Undecided: {reason}." for reason in dict.fromkeys(reasons))


def _largest(sweep: TrafficSweep) -> Iterator[str]:
    grid, largest = sweep.grid, sweep.largest
    if not largest:
        yield "No traffic in these ranges was shown to be safe and free of deadlock."
        return

    def described(counts: Counts) -> str:
        mix = f" ({grid.show(counts)})" if len(counts) > 1 else ""
        further = "" if sweep.is_limit(counts) else ", and perhaps more"
        return f"{counted(sum(counts), 'train')}{mix}{further}"

    yield f"Largest traffic that is safe and free of deadlock: {described(largest[0])}"
    yield from (f"  or {described(counts)}" for counts in largest[1:_MOST_MIXES])
    if len(largest) > _MOST_MIXES:
        yield f"  or {len(largest) - _MOST_MIXES} other mixes, which --json lists"
    if gaps := sweep.gaps:
        yield f"Not all that is less is carried: it fails with {grid.show(gaps[0])}."


def omission_lines(sweep: OmissionSweep) -> Iterator[str]:
    omissions = sweep.omissions
    yield f"{safe(sweep.model.name)}: {counted(len(omissions), 'part')}, each dropped in turn"
    yield ""
    rows = [(str(omission.part), _effects(omission)) for omission in omissions]
    yield from aligned([("dropped", "protects"), *rows])
    yield ""
    masked: dict[str, str] = {}
    for traffic, trial in sweep.whole.items():
        for answer in trial.answers:
            if answer.verdict == "fails":
                masked.setdefault(answer.requirement.name, f" with {traffic}" if traffic else "")
    for name, traffic in masked.items():
        yield safe(f"`{name}` fails{traffic} as it is, so no part is credited with it there.")
    yield from map(safe, _reasons(e.answer for o in omissions for e in o.undecided))
    needed = sum(bool(omission.protects) for omission in omissions)
    idle = sum(not omission.protects and not omission.undecided for omission in omissions)
    tally = {
        "Protect a check": needed,
        "nothing": idle,
        "undecided": len(omissions) - needed - idle,
    }
    yield "; ".join(f"{what}: {n}" for what, n in tally.items() if n or what != "undecided") + "."
    if idle:
        yield "That is with this traffic and all other parts in place: two may cover each other."


def _effects(omission: Omission) -> str:
    def listed(effects: Sequence[Consequence]) -> str:
        return "; ".join(
            effect.answer.requirement.name + (f" (with {effect.traffic})" if effect.traffic else "")
            for effect in effects
        )

    if omission.protects:
        return listed(omission.protects) + ("; others undecided" if omission.undecided else "")
    if omission.undecided:
        return "unknown"
    return "nothing" + (" (same states and arcs)" if omission.same_counts else "")


def traffic_json(sweep: TrafficSweep) -> dict[str, Any]:
    def mix(counts: Counts) -> dict[str, Any]:
        names = (axis.name for axis in sweep.grid.axes)
        return {"trains": sum(counts), "counts": dict(zip(names, counts, strict=True))}

    return {
        "spec": sweep.model.name,
        "verdict": sweep.verdict,
        "axes": [
            {"name": a.name, "counts": list(a.counts), "sections": [p.section for p in a.places]}
            for a in sweep.grid.axes
        ],
        "arrivals": bool(sweep.grid.scenario.arrivals),
        "runs": [mix(counts) | _trial_json(trial) for counts, trial in sweep.trials.items()],
        "largest": [mix(counts) | {"limit": sweep.is_limit(counts)} for counts in sweep.largest],
    }


def omission_json(sweep: OmissionSweep) -> dict[str, Any]:
    def effects(found: Sequence[Consequence]) -> list[dict[str, Any]]:
        return [_answer_json(answer) | {"traffic": traffic or None} for answer, traffic in found]

    return {
        "spec": sweep.model.name,
        "verdict": sweep.verdict,
        "runs": [{"traffic": key or None} | _trial_json(t) for key, t in sweep.whole.items()],
        "dropped": [
            omission.part._asdict()
            | {
                "protects": effects(omission.protects),
                "undecided": effects(omission.undecided),
                "same_counts": omission.same_counts,
            }
            for omission in sweep.omissions
        ],
    }


def _trial_json(trial: Trial) -> dict[str, Any]:
    return {
        "verdict": trial.verdict,
        "carried": trial.carried,
        "status": "partial" if trial.stop or trial.states is None else "full",
        "states": trial.states,
        "arcs": trial.arcs,
        "checks": [_answer_json(answer) for answer in trial.answers],
    }


def _answer_json(answer: Answer) -> dict[str, Any]:
    return {
        "name": answer.requirement.name,
        "verdict": answer.verdict,
        "trace": list(answer.trace),
        "notes": list(answer.notes),
    }
