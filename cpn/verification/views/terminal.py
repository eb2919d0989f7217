"""A verification on the terminal: a table of verdicts, then each trace."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from cpn.net.multiset import show_multiset
from cpn.net.trace import Trace
from cpn.spec.claims import Modal
from cpn.spec.notation import show_condition
from cpn.support.text import counted, safe
from cpn.verification.results import Result, Verification
from cpn.verification.views.coverage import coverage_lines, warning_tally

if TYPE_CHECKING:
    from cpn.rail.deadlock import Deadlock


if TYPE_CHECKING:
    from rich.console import Console

STYLES = {"holds": "green", "fails": "bold red", "unknown": "bold yellow"}
_MOST_STEPS = 200
_MOST_PLACES = 40


def print_verification(verification: Verification, witnesses: bool = False) -> None:
    from rich import box
    from rich.table import Table
    from rich.text import Text

    console = terminal()
    console.print(
        Text.assemble((safe(verification.model.name), "bold"), f": {extent(verification)}")
    )
    table = Table(box=box.SIMPLE_HEAD if console.is_terminal else None, show_edge=False)
    said = ["; ".join(remarks(result)) for result in verification.results]
    table.add_column("verdict", no_wrap=True, min_width=7)
    table.add_column("check", overflow="fold")
    if any(said):
        table.add_column("remarks", overflow="fold")
    for result, remark in zip(verification.results, said, strict=True):
        cells = [Text(result.verdict, STYLES[result.verdict]), Text(safe(result.name))]
        table.add_row(*cells, *([Text(safe(remark), "dim")] if remark else []))
    with console.capture() as captured:
        console.print(table)
    console.file.writelines(f"{line.rstrip()}\n" for line in captured.get().splitlines())
    for result in verification.results:
        if result.outcome.trace is not None and (witnesses or result.verdict == "fails"):
            console.print()
            console.print(Text(safe(headline(result)), STYLES[result.verdict]), soft_wrap=True)
            for line in account(verification, result, _MOST_STEPS):
                console.print(Text(safe(f"  {line}")), soft_wrap=True)
    console.print()
    for line in second_opinion(verification):
        console.print(Text(line))
    if verification.coverage and any(r.verdict == "holds" for r in verification.results):
        console.print(
            Text("\n  ".join(map(safe, coverage_lines(verification.coverage)))), soft_wrap=True
        )
        if trust := verification.model.trust:
            console.print(Text(f"taken on trust: {', '.join(trust)}", "dim"), soft_wrap=True)
    if verification.findings:
        console.print(Text(warning_tally(verification.findings), "yellow"), soft_wrap=True)
    console.print(Text(tally(verification.results), STYLES[verification.verdict]))


def second_opinion(verification: Verification) -> Iterator[str]:
    if agreed := verification.cross_check:
        both = f"{counted(agreed.states, 'state')} and {counted(agreed.arcs, 'arc')}"
        yield f"SNAKES agrees on {f'all {both}' if agreed.full else f'the first {both} only'}"


def extent(verification: Verification) -> str:
    if not verification.states:
        stop = verification.stop
        engine = "SAT" if verification.engine == "sat" else verification.engine
        why = f" ({stop.message})" if stop and stop.cause != "proved" else ""
        return f"{engine} engine{why}"
    text = f"{counted(verification.states, 'state')}, {counted(verification.arcs, 'arc')}"
    return f"{text} (not all: {verification.stop.message})" if verification.stop else text


def tally(results: Sequence[Result]) -> str:
    verdicts: list[str] = [result.verdict for result in results]
    words = {"holds": "hold", "fails": "fail", "unknown": "unknown"}
    parts = [
        f"{count} {verdict if count == 1 else plural}"
        for verdict, plural in words.items()
        if (count := verdicts.count(verdict))
    ]
    return f"{counted(len(results), 'check')}: {', '.join(parts)}"


def headline(result: Result) -> str:
    text, outcome = f"{result.name} {result.verdict}", result.outcome
    if outcome.trace is None:
        return text
    if not result.steps:
        return f"{text} in the initial state"
    return f"{text} ({trace_kind(outcome.shortest)}, {counted(len(result.steps), 'step')})"


def trace_kind(shortest: bool) -> str:
    return "shortest trace" if shortest else "a trace, perhaps not the shortest"


def account(verification: Verification, result: Result, most: int | None = None) -> Iterator[str]:
    """What a trace rests on, its numbered steps, at most so many of them, and how it ends."""
    yield from result.premises
    count = len(result.steps)
    left_out = range(most // 2, count - most // 2) if most and count > most else range(0)
    for index, step in enumerate(result.steps):
        if index not in left_out:
            yield f"{index + 1:>{len(str(count))}}. {step}"
        elif index == left_out[0]:
            yield f"... {counted(len(left_out), 'step')} more, which --json shows ..."
    yield from ending(verification, result)


def ending(verification: Verification, result: Result) -> Iterator[str]:
    """What there is to say after the last step of a trace."""
    trace, count = result.outcome.trace, len(result.steps)
    if trace is not None and trace.loop is not None:
        yield f"Steps {trace.loop + 1} to {count} repeat for ever."
    yield from result.incidents
    if result.deadlock:
        yield from _deadlock(result.deadlock, count)
    elif trace is not None and not result.incidents:
        railway = verification.model.railway
        if railway:
            from cpn.rail.explain.situation import summary

            yield from summary(railway.snapshot(trace.final))
        else:
            yield from _marking(trace)
        claim = result.check.claim
        if (
            isinstance(claim, Modal)
            and claim.mode == "always possible"
            and result.verdict == "fails"
        ):
            yield f"No state that can be reached from here meets: {show_condition(claim.condition)}"
    for finding in result.findings:
        yield f"In the table, route {finding.route}: {finding.message}."


def _deadlock(deadlock: Deadlock, steps: int) -> Iterator[str]:
    stuck = deadlock.stuck
    if gridlock := deadlock.gridlock:
        trains = " and ".join(f"{s.train.colour} in {s.train.section}" for s in stuck)
        yield f"From here {trains} can never move again. The run can go on like this:"
        yield from (f"{number}. {step}" for number, step in enumerate(gridlock.steps, steps + 1))
        stuck = gridlock.stuck
    for waiting in stuck:
        yield f"{waiting.train.colour} in {waiting.train.section} is stuck:"
        yield from (f"  {wait}" for wait in waiting.waits)


def _marking(trace: Trace) -> Iterator[str]:
    marked = [pair for pair in zip(trace.net.places, trace.final, strict=True) if pair[1]]
    yield "The marking is then:" if marked else "Every place is then empty."
    for place, tokens in marked[:_MOST_PLACES]:
        yield f"  {place.name}: {show_multiset(tokens, place.colours)}"
    if len(marked) > _MOST_PLACES:
        yield f"  and {counted(len(marked) - _MOST_PLACES, 'place')} more"


def remarks(result: Result) -> Iterator[str]:
    outcome = result.outcome
    if outcome.value is not None:
        yield f"the bound is {outcome.value:,}"
    if outcome.trace is not None:
        yield f"after {counted(len(result.steps), 'step')}" if result.steps else "at the start"
    if outcome.method != "exploration" and outcome.verdict != "unknown":
        yield f"by {outcome.method}"
    yield from result.notes


def terminal() -> Console:
    from rich.console import Console

    # In a pipe nothing is wrapped, so that each check stays on one line.
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 100_000
    return Console(width=width, highlight=False)
