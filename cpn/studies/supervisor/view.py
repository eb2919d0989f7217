"""A synthesis on the terminal, and as JSON."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cpn.rail.layout.write import show_rule
from cpn.studies.supervisor.controls import show_control
from cpn.studies.supervisor.output import rule_lines
from cpn.studies.supervisor.plant import Impasse, is_enforced
from cpn.studies.supervisor.synthesis import Behaviour, Supervisor, Synthesis
from cpn.support.text import aligned, counted, safe
from cpn.verification.views.as_json import verification_json

_MOST_RULES = 40
_MOST_NAMES = 8


def synthesis_lines(synthesis: Synthesis, written: Path | None) -> Iterator[str]:
    return map(safe, _lines(synthesis, written))


def _lines(synthesis: Synthesis, written: Path | None) -> Iterator[str]:
    controls = ", ".join(map(show_control, synthesis.controls))
    yield f"{synthesis.model.name}: the supervisor may hold back {controls}"
    yield ""
    if synthesis.supervisor and synthesis.unsupervised:
        yield from _rules(synthesis.supervisor, written)
        yield ""
        yield from _behaviour(synthesis.unsupervised, synthesis.supervisor, synthesis.reduced)
        yield ""
        yield from _checks(synthesis.supervisor)
        yield f"Wrote {written}." if written else "Nothing was written; -o FILE.rail does that."
    elif synthesis.impasse:
        yield from _impasse(synthesis.impasse)
        yield ""
        if remedies := " or ".join(f"`{show_control(c)}`" for c in synthesis.remedies):
            yield f"There is one if the spec's `supervisor holds` line also lists {remedies}."
        else:
            yield "No one further kind of control would help. Change the layout or the traffic."
    else:
        yield f"Undecided: {synthesis.undecided}."


def _rules(supervisor: Supervisor, written: Path | None) -> Iterator[str]:
    rules = supervisor.rules
    shown = rules[:_MOST_RULES] if written else rules
    yield f"{counted(len(rules), 'new rule')}:" if rules else "Nothing has to be held back."
    yield from (f"  {line}" for line in rule_lines(shown))
    if len(shown) < len(rules):
        yield f"  and {len(rules) - len(shown):,} more"


def _behaviour(before: Behaviour, supervisor: Supervisor, reduced: bool) -> Iterator[str]:
    after = supervisor.behaviour

    def row(title: str, old: int, new: int, share: bool = True) -> list[str]:
        # Rounded down, so that 100% means all.
        kept = f"{1000 * new // old / 10:.1f}%" if share and old else ""
        return [title, f"{old:,}", f"{new:,}", kept]

    rows = [
        ["from signal to signal" if reduced else "", "before", "after", "kept"],
        row("states", before.states, after.states),
        row("arcs", before.arcs, after.arcs),
        row("most trains out at once", before.most_out, after.most_out, share=False),
    ]
    yield from aligned(rows, "<>>>")
    if after.states < supervisor.supremal:
        yield ""
        yield f"The most permissive supervisor keeps {counted(supervisor.supremal, 'state')}."
        if reduced:
            yield "The rules keep fewer, so as to be short."
        elif supervisor.sees_all:
            yield "The rules keep fewer, as no switch is thrown for a train that a rule holds."
        else:
            yield "The rules keep fewer, as some of those states look the same to any rule."
    if lost := _lost(before, after):
        more = f", and {len(lost) - _MOST_NAMES} more" if len(lost) > _MOST_NAMES else ""
        yield ""
        yield f"These steps no longer occur: {', '.join(lost[:_MOST_NAMES])}{more}."
    if before.most_out and not after.most_out:
        yield "The only safe course is to let no train out at all."


def _lost(before: Behaviour, after: Behaviour) -> list[str]:
    kept = set(after.transitions)
    return [name for name in before.transitions if name not in kept]


def _checks(supervisor: Supervisor) -> Iterator[str]:
    results = supervisor.verification.results
    yield "Verified afresh with the rules:"
    yield from aligned((result.verdict, result.name) for result in results)
    if any(result.verdict == "fails" and not is_enforced(result.check) for result in results):
        yield "A check that fails is not of a kind that the supervisor is made to keep."
    yield ""


def _impasse(impasse: Impasse) -> Iterator[str]:
    first = impasse.stretches[0].steps
    yield "There is no such supervisor" + (". It could not prevent this:" if first else ".")
    number, width = 0, len(str(len(impasse.trace)))
    for steps, remark in impasse.stretches:
        for step in steps:
            number += 1
            yield f"  {number:>{width}}. {step}"
        yield f"  {remark}"
    yield from (f"    {cause}" for cause in impasse.causes)


def synthesis_json(synthesis: Synthesis, written: Path | None) -> dict[str, Any]:
    before, supervisor, impasse = synthesis.unsupervised, synthesis.supervisor, synthesis.impasse
    document: dict[str, Any] = {
        "spec": synthesis.model.name,
        "verdict": synthesis.verdict,
        "controls": [show_control(control) for control in synthesis.controls],
        "before": before and _behaviour_json(before),
        "reduced": synthesis.reduced,
        "output": written and str(written),
    }
    if supervisor and before:
        return document | {
            "rules": [show_rule(rule) for rule in supervisor.rules],
            "supremal_states": supervisor.supremal,
            "after": _behaviour_json(supervisor.behaviour),
            "lost_transitions": _lost(before, supervisor.behaviour),
            "checks": verification_json(supervisor.verification)["checks"],
        }
    if impasse:
        reason = [{"trace": list(steps), "remark": remark} for steps, remark in impasse.stretches]
        remedies = [show_control(control) for control in synthesis.remedies]
        why = {"check": impasse.check, "run": reason, "causes": list(impasse.causes)}
        return document | {"impasse": why, "remedies": remedies}
    return document | {"reason": synthesis.undecided}


def _behaviour_json(behaviour: Behaviour) -> dict[str, int]:
    return {"states": behaviour.states, "arcs": behaviour.arcs, "most_out": behaviour.most_out}
