"""What a verification covered, and its warnings, in words and as JSON."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from cpn.support.text import counted

if TYPE_CHECKING:
    from cpn.rail.coverage.goals import Goal, Kind
    from cpn.rail.coverage.survey import Coverage
    from cpn.rail.tables.findings import Finding


_MOST_NAMES = 8
_MOST_CONFLICTS = 5
_PARTS: dict[str, tuple[Kind, ...]] = {
    "routes": ("route",),
    "sections": ("section",),
    "statements": ("statement", "restraint"),
}


def coverage_lines(coverage: Coverage, most: int | None = _MOST_NAMES) -> Iterator[str]:
    """The first is the sum, and the others what it leaves out."""
    yield f"covered: {_share(coverage, 'route')}, {_share(coverage, 'section')}"
    if goals := coverage.missed("route"):
        yield f"no train ever ran: {_names(goals, most)}"
    if goals := coverage.missed("section"):
        yield f"no train ever entered: {_names(goals, most)}"
    if goals := coverage.missed("statement", "restraint"):
        yield f"never had an effect: {_names(goals, most)}"
    undecided = {part: coverage.undecided(*kinds) for part, kinds in _PARTS.items()}
    if most and sum(map(len, undecided.values())) > most:
        counts = (counted(len(goals), part[:-1]) for part, goals in undecided.items() if goals)
        yield f"cannot tell of: {', '.join(counts)}"
    else:
        for part, goals in undecided.items():
            if goals:
                yield f"cannot tell of these {part}: {_names(goals, None)}"


def coverage_json(coverage: Coverage) -> dict[str, Any]:
    return {
        part: {
            "total": len(coverage.of(*kinds)),
            "never": [goal.name for goal in coverage.missed(*kinds)],
            "unknown": [goal.name for goal in coverage.undecided(*kinds)],
        }
        for part, kinds in _PARTS.items()
    }


def warning_lines(findings: Sequence[Finding]) -> Iterator[str]:
    """One route that is missing from the others' conflicts gives hundreds."""
    conflicts = [finding for finding in findings if finding.of_conflicts]
    yield from (f"warning: {finding}" for finding in findings if not finding.of_conflicts)
    yield from (f"warning: {finding}" for finding in conflicts[:_MOST_CONFLICTS])
    if (more := len(conflicts) - _MOST_CONFLICTS) > 0:
        yield f"warning: and {more:,} more about conflicts, which `cpn lint` lists"


def warning_tally(findings: Sequence[Finding]) -> str:
    kinds = Counter(finding.kind for finding in findings)
    listed = (kind if count == 1 else f"{kind} ({count:,})" for kind, count in kinds.items())
    return f"{counted(len(findings), 'warning')}: {', '.join(listed)}"


def _share(coverage: Coverage, kind: Kind) -> str:
    goals = coverage.of(kind)
    met = sum(bool(coverage.met[goal]) for goal in goals)
    if not goals:
        return f"no {kind}s"
    share = f"{met:,} of {counted(len(goals), kind)}"
    return f"at least {share}" if coverage.undecided(kind) else share


def _names(goals: Sequence[Goal], most: int | None) -> str:
    names = [goal.name for goal in goals]
    if most is None or len(names) <= most + 1:
        return ", ".join(names)
    return f"{', '.join(names[:most])} and {len(names) - most:,} more"
