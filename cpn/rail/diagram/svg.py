"""A diagram as SVG."""

import math
from collections.abc import Iterable, Iterator
from importlib.resources import files

from cpn.rail.diagram.measures import HEAD, LANE
from cpn.rail.diagram.shapes import (
    Blades,
    Drawing,
    Joint,
    Label,
    Mast,
    Point,
    Shape,
    Sign,
    Terminal,
    Track,
)
from cpn.support.lettering import shown
from cpn.support.markup import element, number, outline, picture, text

_SMALL_SIGNALS = ("shunting", "subsidiary", "calling_on")
# Each is drawn for a train that runs to the right.
_SIGNS = {
    "level crossing": "M-6-11V11M6-11V11M-6-11L6-5M-6 11L6 5",
    "ground frame": "M-3 0a3 3 0 1 1-6 0a3 3 0 1 1 6 0H8V4M4 0V3",
    "single line": "M-7 0H7M2-4L7 0L2 4",
    "derailer": "M-5 0L5-9V0z",
    "distant": "M-7-7V0H-2M-2 0L3-6L8 0L3 6z",
    "fouling": "M-3 0L0-3L3 0L0 3z",
    "stays set": "M-4 5L0-5L4 5M-2 2H2",
}


def style(*names: str) -> str:
    return "".join(files(__package__).joinpath(f"{n}.css").read_text("utf-8") for n in names)


def svg(drawing: Drawing, title: str) -> str:
    parts = [*backdrop(drawing), *fixtures(drawing.tracks, drawing.shapes)]
    return picture("diagram", title, drawing.box.corners[1], style("diagram"), parts)


def backdrop(drawing: Drawing) -> Iterator[str]:
    width = drawing.box.right
    for y in drawing.rules:
        yield element("path", "rule", d=outline([(0, y), (width, y)]))
    for left, top, right, bottom in drawing.stations:
        size = {"width": right - left, "height": bottom - top}
        yield element("rect", "platform", x=left, y=top, rx=6, **size)


def fixtures(tracks: Iterable[Track], shapes: Iterable[Shape]) -> Iterator[str]:
    for track in tracks:
        yield element("path", "track", data_section=track.section, d=outline(*track.lines))
    for shape in shapes:
        at = placed(shape.at)
        match shape:
            case Joint(angle=angle):
                yield element("path", "joint", transform=placed(shape.at, angle), d="M0-6V6")
            case Terminal(facing=facing, open=is_open):
                kind, d = (
                    ("open", "M4 0h3m3 0h3m2-6l7 6-7 6") if is_open else ("buffer", "M6-8H0V8H6")
                )
                yield element("path", kind, transform=f"{at} scale({facing} 1)", d=d)
            case Blades(towards=(level, slanted)):
                share = (level.x * slanted.x + level.y * slanted.y) / (math.hypot(*level) ** 2 or 1)
                wedge = (0, 0), (share * level.x, share * level.y), slanted
                yield element("path", "wedge", transform=at, d=f"{outline(wedge)}z")
            case Mast():
                yield _mast(shape)
            case Sign():
                yield sign(shape)
            case Label():
                yield lettering(shape, shown(shape.name))


def sign(shape: Sign, state: str = "") -> str:
    told = element("title", "", text(f"{shape.kind} {shape.name} {state}".strip()))
    kind = f"sign {state.split()[0]}" if state else "sign"
    return element(
        "path", kind, told, transform=placed(shape.at, shape.angle), d=_SIGNS[shape.kind]
    )


def placed(at: Point, angle: float = 0) -> str:
    turned = f" rotate({number(angle)})" if angle else ""
    return f"translate({number(at.x)} {number(at.y)}){turned}"


def head(mast: Mast, kind: str) -> str:
    if mast.kind in _SMALL_SIGNALS:
        return element("rect", kind, x=-HEAD, y=-6, width=2 * HEAD, height=12, rx=2)
    return element("circle", kind, r=HEAD)


def lettering(label: Label, words: str) -> str:
    baseline = label.at.y + label.height * 0.28
    written = element("text", label.kind, text(words), x=label.at.x, y=baseline)
    if not label.leader:
        return written
    (x, y), box = label.at.plus(*label.leader), label.box
    start = min(max(x, box.left), box.right), min(max(y, box.top), box.bottom)
    return element("path", "leader", d=outline([start, (x, y)])) + written


def _mast(mast: Mast) -> str:
    """Drawn for a train that runs to the right, and turned round for one that does not."""
    post = f"M-20 {3 - LANE}V0H{-HEAD}" + "M-16-4V4M-12-4V4" * mast.automatic
    kind = " ".join(filter(None, ["automatic" * mast.automatic, mast.kind, "signal"]))
    return element(
        "g",
        "mast",
        element("title", "", text(f"{kind.replace('_', ' ')} {mast.name}")),
        element("path", "post", transform=f"scale({mast.facing})", d=post),
        head(mast, "head"),
        transform=placed(mast.at),
    )
