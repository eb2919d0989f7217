"""The state of a railway, drawn over its diagram: trains, routes, switches, aspects and trouble."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from cpn.net.firing import Step
from cpn.net.model import Marking
from cpn.rail.diagram.drawing import draw
from cpn.rail.diagram.labels import Ground, Wish
from cpn.rail.diagram.measures import TRAIN
from cpn.rail.diagram.network import Key, keys_along, way_key
from cpn.rail.diagram.shapes import Berth, Blades, Box, Label, Mast, Point, Sign, Track
from cpn.rail.diagram.svg import backdrop, fixtures, head, lettering, placed, sign, style
from cpn.rail.explain.situation import Spot, failed, hazard_spots
from cpn.rail.layout.equipment import state_word
from cpn.rail.layout.paths import Way
from cpn.rail.layout.plan import End
from cpn.rail.railway import Railway, Snapshot, Train
from cpn.support.lettering import shown, text_width
from cpn.support.markup import element, outline, picture, text

_WIDTH = 1700  # a page shrinks it to fit
_LIVERIES = 6  # colours in the style sheet; further kinds of train share them
_LAMPS = ("stop", "green", "yellow", "white")
UNDER, OVER, TRAINS, TROUBLE = range(4)


class Sprite(NamedTuple):
    """Something that shows in some states. Only layer 0 lies under the track."""

    layer: int
    markup: str


class Stage:
    def __init__(self, railway: Railway) -> None:
        self._railway = railway
        drawing = self._drawing = draw(railway.plan, _WIDTH)
        shapes = drawing.shapes
        self._berths = {s.heading: s for s in shapes if isinstance(s, Berth)}
        self._masts = {s.name: s for s in shapes if isinstance(s, Mast)}
        self._points = {s.name: s for s in shapes if isinstance(s, Blades)}
        self._names = {s.name: s for s in shapes if isinstance(s, Label) and s.kind == "switch"}
        self._blades = [track for track in drawing.tracks if track.blade]
        self._by_key: dict[Key, list[Track]] = {}
        self._by_section: dict[str | None, list[Track]] = {}
        for track in drawing.tracks:
            self._by_key.setdefault(track.key, []).append(track)
            self._by_section.setdefault(track.section, []).append(track)

    def svg(self, sprites: Iterable[Sprite], styled: bool = True) -> str:
        """Without `styled`, the page that it is put in has to have the style sheets."""
        drawing, ordered = self._drawing, sorted(sprites, key=lambda sprite: sprite.layer)
        changing = {*self._points.values(), *self._names.values()}
        fixed = (t for t in drawing.tracks if not t.blade)
        parts = [
            *backdrop(drawing),
            *(markup for layer, markup in ordered if layer == UNDER),
            *fixtures(fixed, (shape for shape in drawing.shapes if shape not in changing)),
            *(markup for layer, markup in ordered if layer != UNDER),
        ]
        css = style("diagram", "scene") if styled else ""
        return picture("diagram", self._railway.layout.name, drawing.box.corners[1], css, parts)

    def scene(
        self,
        marking: Marking,
        step: Step | None = None,
        before: Marking | None = None,
        stuck: Iterable[str] = (),
    ) -> Iterator[Sprite]:
        """The marking, as this step from `before` led to it. `stuck` names sections."""
        railway = self._railway
        now, earlier = railway.snapshot(marking), railway.snapshot(before) if before else None
        yield from self._state(now, earlier)
        spots = hazard_spots(railway, step, before) if step and before else []
        spots += [*failed(railway, now), *(("stuck", "section", section) for section in stuck)]
        if spots:
            yield from self._trouble(spots)

    def table(self) -> Iterator[Sprite]:
        """The path of each route, for a page to light up."""
        for row in self._railway.table:
            path = element("path", "route listed", data_listed=row.name, d=self._along(row.path))
            yield Sprite(UNDER, path)

    def _along(self, path: Way) -> str:
        keys = [key for passage in path for key in keys_along(passage)]
        return _outline(track for key in keys for track in self._by_key[key])

    def _state(self, now: Snapshot, before: Snapshot | None) -> Iterator[Sprite]:
        # A misrouted train has lost its route, but where it should have gone is the point.
        yield from self._routes(before if before and "misrouting" in now.hazards else now)
        yield from self._switches(now)
        for name, mast in self._masts.items():
            yield Sprite(OVER, self._aspect(mast, now.aspects[name]))
        yield from self._equipment(now)
        occupied = {train.section for train in now.trains}
        for train in before.trains if before else ():
            if train.section not in occupied:
                yield Sprite(OVER, self._hull(train.heading, "ghost"))
        earlier = {train.heading for train in before.trains} if before else None
        for section in dict.fromkeys(train.section for train in now.trains):
            trains = [train for train in now.trains if train.section == section]
            moved = earlier is not None and trains[0].heading not in earlier
            yield from self._train(trains, moved)

    def _equipment(self, now: Snapshot) -> Iterator[Sprite]:
        signs = [shape for shape in self._drawing.shapes if isinstance(shape, Sign) and shape.name]
        for shape in signs:
            state = (now.aspects if shape.kind == "distant" else now.devices)[shape.name]
            if shape.kind == "single line":  # its first arrow points forwards, and its second back
                line = self._railway.plan.devices[shape.name]
                backwards = shape is not next(s for s in signs if s.name == shape.name)
                if state != state_word(line, backwards):
                    continue
            yield Sprite(OVER, sign(shape, state))

    def _trouble(self, notes: list[Spot]) -> Iterator[Sprite]:
        ground = Ground(self._drawing)
        bounds = self._drawing.box.grown(16, 16)
        rings = [(word, name, self._around(kind, name)) for word, kind, name in notes]
        for _, _, ring in rings:
            ground.take(ring)
        for word, name, ring in rings:
            centre = ring.centre
            # Not straight above, where the pointer would run through a section's name.
            offsets = (0, 42), (70, 42), (-70, 42), (70, -42), (-70, -42)
            spots = tuple(centre.plus(*offset) for offset in offsets)
            wish = Wish(word, "callout", centre, spots)
            label = ground.place(wish, bounds) or ground.place_near(wish, bounds)
            edge = Point(*(min(max(label.at[n], ring[n]), ring[n + 2]) for n in (0, 1)))
            parts = [
                element("path", "pointer", d=outline([edge, label.at])),
                _rectangle(ring, "ring", min(ring.right - ring.left, ring.bottom - ring.top) / 2),
                _rectangle(label.box, "flag", 3),
                lettering(replace(label, leader=None, height=14), word),
            ]
            yield Sprite(TROUBLE, element("g", "trouble", *parts, data_what=word, data_at=name))

    def _around(self, kind: str, name: str) -> Box:
        if kind == "switch":
            return Box.around(self._points[name].at, 40, 22)
        if kind == "signal":
            return Box.around(self._masts[name].at, 22, 22)
        berth = self._berths[End(name, 0)]
        slanted = berth.angle % 180
        return Box.around(berth.at, TRAIN[0] + 12, TRAIN[0] + 12 if slanted else TRAIN[1] + 7)

    def _routes(self, now: Snapshot) -> Iterator[Sprite]:
        lit: set[str] = set()
        for name, moves in now.routes.items():
            if ahead := self._railway.table.named(name).path[moves:]:
                lit.update(passage.target for passage in ahead)
                yield Sprite(UNDER, element("path", "route", data_route=name, d=self._along(ahead)))
        for section in (*now.held_tracks, *now.overlaps):
            if section not in lit:
                d = _outline(self._by_section[section])
                yield Sprite(UNDER, element("path", "held", data_section=section, d=d))

    def _switches(self, now: Snapshot) -> Iterator[Sprite]:
        for track in self._blades:
            if track.blade:
                switch, position = track.blade
                lies = now.switches[switch] == position and switch not in now.moving
                kind = "track" if lies else "gap"
                yield Sprite(OVER, element("path", kind, d=outline(*track.lines)))
        for name, position in now.switches.items():
            label = self._names[name]
            # The direction mark keeps a name in Persian from changing places with the letter.
            letter = "?" if name in now.moving else position[0].upper()
            parts = [lettering(label, f"{shown(name)}\u200e {letter}")]
            if name in now.held_switches:
                parts.append(_rectangle(label.box.grown(1, 0), "lock", 2))
            yield Sprite(OVER, element("g", "", *parts, data_switch=name, data_lies=position))

    @staticmethod
    def _aspect(mast: Mast, aspect: str) -> str:
        lamp = head(mast, f"head {aspect if aspect in _LAMPS else 'other'}")
        sign = element("text", "aspect", text(aspect[:1].upper()), y=3.3)
        if aspect == "stop":
            sign = element("path", "bar", d="M-4.5 0H4.5")
        told = element("title", "", text(f"{mast.name} shows {aspect}"))
        data = {"data_signal": mast.name, "data_aspect": aspect}
        return element("g", "", told, lamp, sign, transform=placed(mast.at), **data)

    def _train(self, trains: list[Train], moved: bool) -> Iterator[Sprite]:
        """Those in one section, which are several only in a yard or after calling on."""
        train, colours = trains[0], Counter(train.colour for train in trains)
        livery = f"livery{self._railway.layout.colours.index(train.colour) % _LIVERIES}"
        for section in train.covers:
            own = (t for t in self._by_section[section] if not t.blade)
            if len(self._railway.plan.ends(section)) > 2 and section == train.section:
                own = (t for t in self._by_key[way_key(train.heading)])
            yield Sprite(OVER, element("path", f"occupied {livery}", d=_outline(own)))
        words = " ".join(
            (f"{count}×" if len(trains) > 1 else "") + (colour[0] if len(colours) > 1 else colour)
            for colour, count in colours.items()
        )
        berth = self._berths[train.heading]
        backwards = math.cos(math.radians(berth.angle)) < 0
        words = shown(words, 11)
        room = TRAIN[0] - 10
        name = element(
            "text",
            "",
            text(words),
            transform=placed(berth.at, berth.angle + 180 * backwards),
            x=2.5 if backwards else -2.5,
            y=3.3,
            font_size=min(10, 11 * room / max(1, text_width(words, 10))),
        )
        told = ", ".join(f"{count} {colour}" for colour, count in colours.items())
        parts = (
            element("title", "", text(f"{told} in {train.section}")),
            self._hull(train.heading, "hull"),
            name,
        )
        kind = f"train {livery}{' moved' * moved}"
        yield Sprite(
            TRAINS, element("g", kind, *parts, data_section=train.section, data_colour=train.colour)
        )

    def _hull(self, heading: End, kind: str) -> str:
        berth, x, y = self._berths[heading], TRAIN[0] // 2, TRAIN[1] // 2
        d = outline([(-x, -y), (x - y, -y), (x, 0), (x - y, y), (-x, y)])
        return element("path", kind, transform=placed(berth.at, berth.angle), d=f"{d}z")


def _outline(tracks: Iterable[Track]) -> str:
    return outline(*(line for track in tracks for line in track.lines))


def _rectangle(box: Box, kind: str, radius: float) -> str:
    size = {"width": box.right - box.left, "height": box.bottom - box.top}
    return element("rect", kind, x=box.left, y=box.top, rx=radius, **size)
