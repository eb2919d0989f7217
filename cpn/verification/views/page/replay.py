"""A trace as frames. All that any frame shows is in the page, and a frame says what to show."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from cpn.net.model import Marking, Net
from cpn.net.multiset import multiset, show_multiset
from cpn.rail.diagram.scene import Sprite, Stage
from cpn.rail.explain.narration import Stuck
from cpn.rail.explain.situation import summary
from cpn.support.markup import element, text
from cpn.verification.results import Result, Verification
from cpn.verification.views.terminal import ending

MOST_FRAMES = 500  # of a longer trace, the last are shown
_LONGEST_TOKENS = 2000  # characters


class Frame(NamedTuple):
    number: int  # of the step that leads to it
    step: str
    detail: str  # the situation after the step, or what the step changes
    shows: list[int]


@dataclass(frozen=True)
class Replay:
    frames: list[Frame]
    markup: str  # the diagram, or the rows of the marking
    sequel: int | None  # the first step that only shows how a deadlock spreads
    ending: list[str]


def replay(verification: Verification, result: Result, stage: Stage | None) -> Replay:
    trace, words = result.outcome.trace, result.steps
    assert trace is not None
    stuck: dict[int, tuple[Stuck, ...]] = {}
    sequel, left_out = None, range(0)
    if deadlock := result.deadlock:
        stuck[len(trace)] = deadlock.stuck
        if gridlock := deadlock.gridlock:
            sequel, trace, words = len(trace) + 1, gridlock.trace, words + gridlock.steps
            stuck[len(trace)] = gridlock.stuck
            left_out = range(len(gridlock.steps) + 1)  # they are among the frames
    markings, railway = trace.markings, verification.model.railway
    pool: dict[Sprite, int] = {}
    frames = []
    for number in range(max(0, len(trace) + 1 - MOST_FRAMES), len(trace) + 1):
        step, before = (trace.steps[number - 1], markings[number - 1]) if number else (None, None)
        if railway and stage:
            waiting = stuck.get(max((n for n in stuck if n <= number), default=-1), ())
            sections = [waits.train.section for waits in waiting]
            sprites = list(stage.scene(markings[number], step, before, sections))
            detail = " ".join(summary(railway.snapshot(markings[number])))
        else:
            detail, sprites = _in_net(trace.net, markings[number], before)
        shows = [pool.setdefault(sprite, len(pool)) for sprite in sprites]
        frames.append(Frame(number, words[number - 1] if number else "At the start", detail, shows))
    last, tag = set(frames[-1].shows), "g" if stage else "tbody"
    tagged = [
        Sprite(layer, element(tag, "sprite on" if n in last else "sprite", markup, data_sprite=n))
        for (layer, markup), n in pool.items()
    ]
    markup = stage.svg(tagged, styled=False) if stage else "".join(m for _, m in sorted(tagged))
    told = [line for n, line in enumerate(ending(verification, result)) if n not in left_out]
    return Replay(frames, markup, sequel, told if stage else list(filter(_is_news, told)))


def _is_news(line: str) -> bool:
    """The replay of a net has its marking already."""
    return not line.startswith((" ", "The marking is then"))


def _in_net(net: Net, marking: Marking, before: Marking | None) -> tuple[str, list[Sprite]]:
    rows, changes = [], []
    for number, (place, tokens) in enumerate(zip(net.places, marking, strict=True)):
        change = " ".join(_change(net, number, before, marking)) if before else ""
        if change:
            changes.append(f"{place.name}: {change}")
        if tokens or change:
            held = _cut(show_multiset(tokens, place.colours))
            cells = (element("td", "", text(cell)) for cell in (place.name, held, change))
            rows.append(Sprite(number, element("tr", "changed" if change else "", *cells)))
    return "; ".join(changes) or ("no change" if before else ""), rows


def _change(net: Net, place: int, before: Marking, after: Marking) -> Iterator[str]:
    for sign, more, fewer in (("−", before, after), ("+", after, before)):
        others = dict(fewer[place])
        if extra := multiset({c: max(0, n - others.get(c, 0)) for c, n in more[place]}):
            yield f"{sign} {_cut(show_multiset(extra, net.places[place].colours))}"


def _cut(tokens: str) -> str:
    return tokens if len(tokens) <= _LONGEST_TOKENS else f"{tokens[:_LONGEST_TOKENS]}…"
