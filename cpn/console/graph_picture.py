"""A reachability graph as SVG, with each node as CPN Tools draws it."""

from collections.abc import Hashable
from itertools import accumulate, pairwise

from cpn.console.graph import Excerpt, ShownArc
from cpn.support.layering import stack
from cpn.support.lettering import shown, text_width
from cpn.support.markup import element, number, picture, text

_NODE = 40  # its height
_GAP = 30  # between a column of nodes and one of labels
_STYLE = """\
.graph { font: 11px Helvetica, Arial, "Liberation Sans", sans-serif; }
.graph text { text-anchor: middle; fill: #232a33; }
.graph .paper { fill: #fff; }
.graph .node rect, .graph .node path { fill: #fff; stroke: #232a33; stroke-width: 1.2; }
.graph .number { font-size: 13px; font-weight: bold; }
.graph .dead rect { fill: #fde3e1; stroke: #c3221a; stroke-width: 2.5; }
.graph .more rect { stroke-dasharray: 4 3; }
.graph .arc path { fill: none; stroke: #7a8491; }
.graph .arc .tip { fill: #7a8491; }
.graph .arc.back path:not(.tip) { stroke: #b3bbc5; }
.graph .arc.way path, .graph .node.way rect { stroke: #14529e; stroke-width: 2.5; }
.graph .arc.way .tip, .graph .arc.way text { fill: #14529e; font-weight: bold; }
"""


def graph_svg(excerpt: Excerpt) -> str:
    """Nodes stand in columns by their distance from the first, with columns of labels between."""
    drawn = set(excerpt.nodes)
    column: dict[Hashable, int] = {0: 0}
    for node in excerpt.nodes[1:]:
        column[node] = column[int(excerpt.space.parents[node])] + 2
    bundles: dict[tuple[int, int], list[ShownArc]] = {}
    for node in excerpt.nodes:
        for arc in excerpt.arcs(node):
            bundles.setdefault((node, arc.target), []).append(arc)
    incomplete = {source for source, target in bundles if target not in drawn}
    bundles = {ends: arcs for ends, arcs in bundles.items() if ends[1] in drawn}
    widths: dict[Hashable, float] = {
        n: max(42, text_width(excerpt.degrees(n), 11) + 16, text_width(str(n + 1), 13) + 16)
        for n in drawn
    }
    heights: dict[Hashable, float] = dict.fromkeys(drawn, _NODE + 14)
    labels, courses = {}, {}
    for (source, target), arcs in bundles.items():
        names = [arc.transition if excerpt.model.railway else arc.step for arc in arcs]
        others = f" (+{len(arcs) - 1})" if len(arcs) > 1 else ""
        label = labels[source, target] = shown(names[0]) + others
        start, stop = column[source], column[target]
        passed = range(start - 1, stop, -1) or [start + 1]
        for at in passed:
            item, first = (source, target, at), at == passed[0]
            column[item], widths[item], heights[item] = (
                at,
                text_width(label, 11) * first,
                20 if first else 7,
            )
        courses[source, target] = [source, *((source, target, at) for at in passed), target]
    columns: list[list[Hashable]] = [[] for _ in range(max(column.values()) + 1)]
    for key, at in column.items():
        columns[at].append(key)
    y = stack(columns, [edge for course in courses.values() for edge in pairwise(course)], heights)
    spans = [max(widths[item] for item in items) for items in columns]
    height = max(y[item] + heights[item] / 2 for item in y)
    gap = _GAP + height // 12  # so that arcs are not too steep to follow
    lefts = [0, *accumulate(span + gap for span in spans)]
    sides = {item: (lefts[at], lefts[at] + spans[at]) for item, at in column.items()}
    on_way = set(pairwise(excerpt.way))
    parts = []
    for ends, course in courses.items():
        kind = "arc way" if ends in on_way else "arc"
        if column[ends[1]] <= column[ends[0]]:
            kind += " back"
        told = element("title", "", "\n".join(text(arc.step) for arc in bundles[ends]))
        drawing = _arc([(*sides[item], y[item]) for item in course], labels[ends])
        parts.append(element("g", kind, told, *drawing))
    for node in excerpt.nodes:
        more = node in incomplete or node >= excerpt.space.expanded
        parts.append(_node(excerpt, node, *sides[node], y[node], more))
    return picture("graph", excerpt.model.name, (lefts[-1] - gap, height), _STYLE, parts)


def _arc(course: list[tuple[float, float, float]], label: str) -> list[str]:
    """The course is the left, right and y of the source, each column passed, and the target."""
    source, *passed, target = course
    rightwards = passed[0][0] > source[0]
    # Arcs that run back leave and arrive a little lower, clear of those that run on.
    x, y = source[rightwards], source[2] + (-5 if rightwards else 9)
    d = f"M{number(x)} {number(y)}"

    def curve(to_x: float, to_y: float) -> str:
        middle = (x + to_x) / 2
        return "C" + " ".join(map(number, (middle, y, middle, to_y, to_x, to_y)))

    for left, right, middle in passed:
        near, far = (left, right) if rightwards else (right, left)
        d += f"{curve(near, middle + 6)}H{number(far)}"
        x, y = far, middle + 6
    if source[0] == target[0]:  # it turns round under its label
        x, y = passed[0][0], y + 3
        d += f"v3H{number(x)}"
    facing = 1 if target[0] > source[0] else -1
    tip_x, tip_y = target[facing < 0], target[2] + (-5 if facing > 0 else 9)
    d += curve(tip_x - 7 * facing, tip_y)
    tip = f"M{number(tip_x)} {number(tip_y)}l{-8 * facing}-3v6z"
    words = element("text", "", text(label), x=sum(passed[0][:2]) / 2, y=passed[0][2] + 2)
    return [element("path", d=d), element("path", "tip", d=tip), words]


def _node(excerpt: Excerpt, node: int, left: float, right: float, y: float, more: bool) -> str:
    kinds = {"node": True, "dead": excerpt.is_dead(node), "more": more, "way": node in excerpt.way}
    marking = (
        text(f"{place}: {shown(tokens, 200)}") for place, tokens in excerpt.marking(node).items()
    )
    x = (left + right) / 2
    return element(
        "g",
        " ".join(kind for kind, applies in kinds.items() if applies),
        element("title", "", "\n".join(marking)),
        element("rect", x=left, y=y - _NODE / 2, width=right - left, height=_NODE, rx=9),
        element("path", d=f"M{number(left)} {number(y + 1)}H{number(right)}"),
        element("text", "number", str(node + 1), x=x, y=y - 4),
        element("text", "", excerpt.degrees(node), x=x, y=y + 15),
    )
