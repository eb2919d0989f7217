"""A state-space report in the layout of CPN Tools, or as JSON."""

import re
import time
from collections.abc import Iterable, Iterator
from typing import Any

from cpn.engines.explicit.analysis.report import Report
from cpn.engines.explicit.space import Nodes, StateSpace
from cpn.net.model import Net
from cpn.net.multiset import show_multiset
from cpn.support.limits import Stop

_RULE = "-" * 72
_INDENT = " " * 5
_UNDECIDED = "Undecided"
_FAIRNESS = {
    "impartial": "Impartial Transition Instances",
    "fair": "Fair Transition Instances",
    "just": "Just Transition Instances",
    "none": "Transition Instances with No Fairness",
}


def count_json(space: StateSpace, stop: Stop | None = None) -> dict[str, Any]:
    """`stop` is that of the analysis."""
    stop = stop or space.stop
    return {
        "status": "partial" if stop else "full",
        "nodes": space.states,
        "arcs": space.arcs,
        "engine": space.engine,
        "reason": stop.message if stop else None,
    }


def report_json(report: Report) -> dict[str, Any]:
    """What a partial space leaves undecided is null, and `so_far` has what was seen."""
    space, net = report.space, report.space.net
    bounds = {
        place.name: {
            "upper": bound.upper,
            "lower": bound.lower,
            "upper_multiset": show_multiset(bound.upper_multiset, place.colours),
            "lower_multiset": show_multiset(bound.lower_multiset, place.colours),
        }
        for place, bound in zip(net.places, report.bounds.values(), strict=True)
    }
    seen = {"dead_markings": len(report.dead_markings), "bounds": bounds}
    undecided = {"dead_markings": None, "bounds": {n: dict.fromkeys(b) for n, b in bounds.items()}}
    return {
        **count_json(space, report.stop),
        "scc_nodes": report.scc_nodes,
        "scc_arcs": report.scc_arcs,
        "home_markings": None if report.home_markings is None else len(report.home_markings),
        "transitions": [transition.name for transition in net.transitions],
        "dead_transitions": report.dead_transitions,
        "live_transitions": report.live_transitions,
        "fairness": report.fairness,
        "most_tokens": report.most_tokens if space.full else None,
        **(seen if space.full else {**undecided, "so_far": seen}),
    }


def count_text(space: StateSpace) -> str:
    return "\n".join(_state_space(space, space.stop)) + "\n"


def report_text(report: Report, source: str) -> str:
    space = report.space
    scc = [f"Nodes:  {report.scc_nodes}", f"Arcs:   {report.scc_arcs}"]
    scc = [*scc, f"Secs:   {int(report.scc_seconds)}"] if report.scc_nodes else [_UNDECIDED]
    dead = _nodes(report.dead_markings, space)
    if not space.full:
        dead = f"At least {dead}" if len(report.dead_markings) else _UNDECIDED
    lines = [
        "CPN Tools state space report for:",
        source,
        f"Report generated: {time.asctime()}",
        *_section("Statistics", ["", *_state_space(space, report.stop), *_part("Scc Graph", scc)]),
        *_section("Boundedness Properties", _bounds(report)),
        *_section("Home Properties", _part("Home Markings", [_nodes(report.home_markings, space)])),
        *_section(
            "Liveness Properties",
            [
                *_part("Dead Markings", [dead]),
                *_part("Dead Transition Instances", _names(space.net, report.dead_transitions)),
                *_part("Live Transition Instances", _names(space.net, report.live_transitions)),
            ],
        ),
        *_section("Fairness Properties", _fairness(report)),
    ]
    return "\n".join(lines) + "\n"


def _section(title: str, lines: Iterable[str]) -> list[str]:
    return ["", "", f" {title}", _RULE, *lines]


def _part(title: str, lines: Iterable[str]) -> list[str]:
    return ["", f"  {title}", *(_INDENT + line for line in lines)]


def _state_space(space: StateSpace, stop: Stop | None) -> list[str]:
    lines = [
        f"Nodes:  {space.states}",
        f"Arcs:   {space.arcs}",
        f"Secs:   {int(space.seconds)}",
        f"Status: {'Partial' if stop else 'Full'}",
        *([f"Reason: {stop.message}"] if stop else []),
    ]
    return _part("State Space", lines)[1:]


def _label(net: Net, name: str) -> str:
    return re.sub(r"\s+", "_", f"{net.name}'{name}") + " 1"


def _column(label: str, width: int) -> str:
    """A name that fills its column pushes the figures to the next line."""
    return label.ljust(width) if len(label) < width else f"{label}\n{_INDENT}{' ' * width}"


def _bounds(report: Report) -> Iterator[str]:
    net = report.space.net
    rows = [
        (label, place.colours, report.bounds[place.name])
        for place in net.places
        for label in place.labels or [_label(net, place.name)]
    ]
    rows.sort(key=lambda row: row[0])
    best, so_far = ("Best ", "") if report.space.full else ("", " Seen So Far (Undecided)")
    integers = (f"{_column(name, 24)}{bound.upper:<10} {bound.lower}" for name, _, bound in rows)
    yield from _part(f"{best}Integer Bounds{so_far}", [f"{'':24}Upper      Lower", *integers])
    for side in ("Upper", "Lower"):
        lines = [
            _column(name, 20)
            + show_multiset(
                b.upper_multiset if side == "Upper" else b.lower_multiset, colours, "++\n"
            )
            for name, colours, b in rows
        ]
        yield from _part(f"{best}{side} Multi-set Bounds{so_far}", lines)


def _nodes(nodes: Nodes | None, space: StateSpace) -> str:
    if nodes is None:
        return _UNDECIDED
    if len(nodes) == 0:
        return "None"
    if len(nodes) == space.states:
        return "All"
    first = ",".join(str(node + 1) for node in nodes[:5].tolist())
    return f"[{first}]" if len(nodes) <= 5 else f"{len(nodes)} [{first},...]"


def _labels(net: Net, names: Iterable[str]) -> list[str]:
    return sorted(net.transition(name).label or _label(net, name) for name in names) or ["None"]


def _names(net: Net, names: list[str] | None) -> list[str]:
    if names is None:
        return [_UNDECIDED]
    return ["All"] if names and len(names) == len(net.transitions) else _labels(net, names)


def _fairness(report: Report) -> Iterator[str]:
    if report.stop:
        yield _INDENT + _UNDECIDED
    elif report.fairness is None:
        yield _INDENT + "Not computed. Use --fairness to compute it."
    elif not report.fairness:
        yield _INDENT + "No infinite occurrence sequences."
    else:
        for kind, title in _FAIRNESS.items():
            names = (name for name, found in report.fairness.items() if found == kind)
            yield from _part(title, _labels(report.space.net, names))
