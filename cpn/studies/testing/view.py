"""Test sheets in a tester's words: as lines, as rows of a workbook, and as JSON."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from cpn.rail.actions import Action, CancelRoute, Fail, Operate, Recover, ReleaseRoute, SetRoute
from cpn.rail.layout.equipment import state_word
from cpn.rail.layout.plan import TrackPlan
from cpn.studies.testing.rig import Seen
from cpn.studies.testing.search import EntryTest, TestStep
from cpn.support.text import counted

START = "Start each test with no route set, every circuit clear, and the switches as they start."
_WHY_NOT = {
    "redundant": "redundant: no test comes out otherwise without it",
    "measured": "to be measured, with a stopwatch or a tape",
    "undecided": "undecided: a limit came first",
}


def _order(plan: TrackPlan, action: Action) -> tuple[str, str, str]:
    """What to do in a word, to what, and as a sentence."""
    match action:
        case SetRoute(route):
            return "set", route, f"Ask for route {route}"
        case CancelRoute(route):
            return "cancel", route, f"Cancel route {route}"
        case ReleaseRoute(route):
            return "wait", route, f"Wait for the timer of route {route}"
        case Fail(failure):
            return "occupy", str(failure.item), f"Shunt {failure.item}"
        case Recover(failure):
            return "clear", str(failure.item), f"Clear {failure.item}"
        case Operate(name, worked):
            word = state_word(plan.devices[name], worked)
            return "work" if worked else "restore", name, f"Ask for {name} to be {word}"
    raise TypeError(f"{action!r} is no step of a tester")


def _outcomes(test: EntryTest, step: TestStep) -> tuple[str, str]:
    """As it must be; and at the last step, as it is without the entry."""
    other = test.otherwise if step is test.steps[-1] else None

    def told(seen: Seen, rival: Seen | None) -> str:
        if not seen.accepted:
            return "; ".join(["refused", *step.reasons * (seen is step.expected)])
        telling = set(seen.indications) - set(
            rival.indications if rival and rival.accepted else seen.indications
        )
        news = (item for item in seen.indications if item not in step.before or item in telling)
        return "; ".join(map(" ".join, news)) or "nothing changes"

    return told(step.expected, other), told(other, step.expected) if other else ""


def _title(test: EntryTest) -> str:
    return f"route {test.row.name}, {test.kind} {test.entry}"


def tally(tests: Sequence[EntryTest]) -> str:
    counts = Counter(test.status for test in tests)
    parts = (f"{number:,} {status}" for status, number in counts.most_common())
    return f"{counted(len(tests), 'entry')}: {', '.join(parts)}"


def sheet_lines(plan: TrackPlan, tests: Sequence[EntryTest], with_steps: bool) -> Iterator[str]:
    tested = [test for test in tests if test.steps and with_steps]
    yield from [START, ""] * bool(tested)
    for number, test in enumerate(tested, 1):
        yield f"Test {number}: {_title(test)}"
        for count, step in enumerate(test.steps, 1):
            expected, otherwise = _outcomes(test, step)
            yield f"  {count}. {_order(plan, step.action)[2]}: {expected}"
            yield from [f"     Without the entry: {otherwise}"] * bool(otherwise)
    untested = [test for test in tests if not test.steps and test.status != "undecided"]
    yield from [""] * bool(tested)
    yield from (f"{_title(test)}: {_WHY_NOT[test.status]}" for test in untested)
    yield tally(tests)


def sheet_rows(plan: TrackPlan, tests: Sequence[EntryTest]) -> Iterator[list[object]]:
    yield [
        "Test",
        "Route",
        "Column",
        "Entry",
        "Step",
        "Do",
        "Expect",
        "Without the entry",
        "Result",
    ]
    yield ["", "", "", "", "", START]
    for number, test in enumerate((test for test in tests if test.steps), 1):
        for count, step in enumerate(test.steps, 1):
            order = _order(plan, step.action)[2]
            yield [
                number,
                test.row.name,
                test.kind,
                test.entry,
                count,
                order,
                *_outcomes(test, step),
            ]
    for test in (test for test in tests if not test.steps):
        yield ["", test.row.name, test.kind, test.entry, "", "", _WHY_NOT[test.status]]


def sheet_json(plan: TrackPlan, tests: Sequence[EntryTest]) -> dict[str, Any]:
    def entry(test: EntryTest) -> dict[str, Any]:
        return {"route": test.row.name, "column": test.kind, "entry": test.entry}

    def outcome(seen: Seen, text: str) -> dict[str, Any]:
        return {"accepted": seen.accepted, "shows": dict(seen.indications), "text": text}

    def steps(test: EntryTest) -> Iterator[dict[str, Any]]:
        for step in test.steps:
            order = dict(zip(("do", "item", "text"), _order(plan, step.action), strict=True))
            yield order | {"expect": outcome(step.expected, _outcomes(test, step)[0])}

    return {
        "tests": [
            entry(test)
            | {"steps": [*steps(test)]}
            | {"without": outcome(test.otherwise, _outcomes(test, test.steps[-1])[1])}
            for test in tests
            if test.otherwise
        ],
        **{status: [entry(t) for t in tests if t.status == status] for status in _WHY_NOT},
    }
