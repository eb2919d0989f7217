"""A layout as tidy `.rail` text, which reads back equal."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from cpn.rail.controls.registry import CONTROLS
from cpn.rail.layout.elements import (
    XY,
    ArrivalOnlyIf,
    Circuit,
    Crossing,
    Device,
    Entry,
    Fouling,
    Layout,
    NeverEnters,
    Phrase,
    Route,
    RouteOnlyIf,
    Rule,
    Setting,
    Signal,
    Sketch,
    Switch,
    ThrowOnlyIf,
)
from cpn.rail.provisions.registry import PROVISIONS
from cpn.spec.notation import show_condition, show_name, show_names, show_route_ref
from cpn.spec.words import ANY_TRAIN, RouteName

WIDTH = 100
_INDENT = "    "


def show_layout(layout: Layout, comments: Iterable[str] = ()) -> str:
    """The whole file, with `comments` at its head."""
    head = [f"# {line}".rstrip() for comment in comments for line in comment.splitlines() or [""]]
    head.append(f"layout {show_name(layout.name)}")
    if layout.colours != (ANY_TRAIN,):
        head.append(_listing("colours", layout.colours))
    track = [_wrapped("line", _joined(map(show_name, line), " -")) for line in layout.lines]
    track += _listings(block=layout.blocks, loop=layout.loops)
    track += _yards(layout)
    for blocked, sections in groupby(layout.open, layout.line_blocks.__contains__):
        track.append(_listing("open", sections) + ": line block" * blocked)
    track += _listings(turnback=layout.turnbacks, siding=layout.sidings, terminal=layout.terminals)
    track += [_listing(f"station {show_name(s.name)}:", s.sections) for s in layout.stations]
    paragraphs = [
        head,
        track,
        [*map(_switch, layout.switches), *map(_crossing, layout.crossings)],
        ["detection unspecified"] * layout.any_detection + [*map(_circuit, layout.circuits)],
        [*map(_signal, layout.signals), *map(_distant, layout.distants)],
        [*map(_device, layout.devices), *map(_fouling, layout.foulings)],
        ["locking by conflicts"] * layout.by_conflicts,
        ['table "{}"'.format(layout.table.replace('"', '""'))] if layout.table else [],
        [*map(show_route, layout.routes)],
        [*map(show_rule, layout.rules)],
        [f"position {show_name(s)}: {_number(x)}, {_number(y)}" for s, x, y in layout.hints],
        [*map(_sketch, layout.sketches)],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"


def show_route(route: Route) -> str:
    clauses = {
        "tracks": [*map(show_name, route.tracks)],
        "switches": _settings(route.switches),
        "passes": [*map(show_name, route.passes)],
        **{p.keyword: [*map(_entry, route.column(p.keyword))] for p in PROVISIONS},
        **{c.keyword: [*map(show_phrase, route.phrases(c.keyword))] for c in CONTROLS},
        "conflicts": [*map(show_route_ref, route.conflicts)],
        "shows": [show_name(route.aspect)] if route.aspect != "green" else [],
    }
    ends = show_route_ref(RouteName(route.entry, route.exit))
    head = f"route {show_name(route.label)}: {ends};" if route.label else f"route {ends}:"
    if route.kind != "main":
        head += f" {route.kind};"
    given = [(keyword, items) for keyword, items in clauses.items() if items or keyword == "tracks"]
    line = "; ".join(f"{keyword} {', '.join(items)}".rstrip() for keyword, items in given)
    if len(head) + len(line) < WIDTH:
        return f"{head} {line}"
    lines = (_wrapped(_INDENT + keyword, _joined(items, ",")) for keyword, items in given)
    return f"{head}\n" + ";\n".join(lines)


def show_rule(rule: Rule) -> str:
    head = f"rule {show_name(rule.name)}:"
    match rule:
        case NeverEnters(_, colour, sections):
            return _listing(f"{head} {show_name(colour)} never enters", sections)
        case RouteOnlyIf(_, route):
            head += f" route {show_route_ref(route)}"
        case ThrowOnlyIf(_, switch, position):
            head += f" switch {show_name(switch)} {position}"
        case ArrivalOnlyIf(_, section, _, colour):
            head += f" arrivals{_colour(colour)} at {show_name(section)}"
        case _:
            head += f"{_colour(rule.colour)} {show_name(rule.source)} -> {show_name(rule.target)}"
    return _wrapped(f"{head} only if", _phrases(show_condition(rule.condition)))


def _colour(colour: str) -> str:
    return "" if colour == ANY_TRAIN else f" {show_name(colour)}"


def _switch(switch: Switch) -> str:
    return (
        f"switch {show_name(switch.name)} {'in' if switch.inside else 'at'} "
        f"{show_name(switch.section)}: "
        f"normal {show_name(switch.normal)}, reverse {show_name(switch.reverse)}"
        f"{', on demand' if switch.on_demand else ''}"
        f"{', starts reverse' if switch.starts == 'reverse' else ''}"
        f"{f', with {show_name(switch.works_with)}' if switch.works_with else ''}"
    )


def _crossing(crossing: Crossing) -> str:
    ways = ", ".join(f"{show_name(a)} - {show_name(b)}" for a, b in crossing.ways)
    return f"crossing {show_name(crossing.name)}: {ways}"


def _signal(signal: Signal) -> str:
    return (
        f"signal {show_name(signal.name)}"
        f"{f' ({show_name(signal.alias)})' if signal.alias else ''}"
        f"{f' {signal.kind}' if signal.kind else ''}"
        f": {show_name(signal.section)} -> {show_name(signal.towards)}"
        f"{f'; watches {show_names(signal.watches)}' if signal.watches else ''}"
        f"{f'; repeats {show_names(signal.repeats)}' if signal.repeats else ''}"
    )


def _distant(signal: Signal) -> str:
    joint = f"{show_name(signal.section)} -> {show_name(signal.towards)}"
    return f"distant {show_name(signal.name)}: {joint}; repeats {show_names(signal.repeats)}"


def _device(device: Device) -> str:
    head = f"{device.kind} {show_name(device.name)}"
    if device.kind == "derailer":
        return f"{head}: {' -> '.join(map(show_name, device.parts))}"
    return _listing(head + (" in" if device.kind == "level crossing" else ":"), device.parts)


def _fouling(fouling: Fouling) -> str:
    settings = _settings([fouling.setting] if fouling.setting else [])
    return " if ".join([f"fouling {show_names(fouling.sections)}", *settings])


def show_phrase(phrase: Phrase) -> str:
    return " ".join(word if word == "or" else show_name(word) for word in phrase.words)


def _circuit(circuit: Circuit) -> str:
    parts = [
        f"sections {show_names(circuit.sections)}" if circuit.sections else "",
        f"length {_number(circuit.length)} m" if circuit.length else "",
        f"carrier {show_name(circuit.carrier)}" if circuit.carrier else "",
    ]
    said = "; ".join(filter(None, parts)) or f"sections {show_name(circuit.name)}"
    return _wrapped(f"circuit {show_name(circuit.name)}:", _words(said))


def _sketch(sketch: Sketch) -> str:
    def point(xy: XY) -> str:
        return f"({_number(xy[0])}, {_number(xy[1])})"

    pieces: list[str] = []
    for towards, points in sketch.arms:
        pieces[-1:] = [f"{piece};" for piece in pieces[-1:]]
        pieces += [*([show_name(towards)] if towards else []), *map(point, points)]
    return _wrapped(f"drawn {show_name(sketch.section)} {point(sketch.centre)}:", pieces)


def _yards(layout: Layout) -> Iterator[str]:
    for capacity, yards in groupby(layout.yards, dict(layout.capacities).get):
        yield _listing("yard", yards) + ("" if capacity is None else f": capacity {capacity}")


def _settings(settings: Iterable[Setting]) -> list[str]:
    return [f"{show_name(switch)} {position}" for switch, position in settings]


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")


def _listings(**kinds: tuple[str, ...]) -> list[str]:
    return [_listing(keyword, names) for keyword, names in kinds.items() if names]


def _listing(head: str, names: Iterable[str]) -> str:
    return _wrapped(head, _joined(map(show_name, names), ","))


def _joined(items: Iterable[str], separator: str) -> list[str]:
    listed = list(items)
    return [item + separator for item in listed[:-1]] + listed[-1:]


def _words(text: str) -> list[str]:
    """The text split at spaces, except inside quotes."""
    words: list[str] = []
    for word in text.split(" "):
        if words and words[-1].count('"') % 2:
            words[-1] += f" {word}"
        else:
            words.append(word)
    return words


def _phrases(condition: str) -> list[str]:
    """The condition split before each `and`, `or` and `+`, and further only where it must be."""
    phrases: list[list[str]] = [[]]
    for word in _words(condition):
        if word in ("and", "or", "+"):
            phrases.append([])
        phrases[-1].append(word)
    room = WIDTH - len(_INDENT)
    texts = ((" ".join(words), words) for words in phrases)
    return [piece for text, words in texts for piece in ([text] if len(text) < room else words)]


def _wrapped(head: str, pieces: Iterable[str]) -> str:
    lines = [head]
    for piece in pieces:
        if len(lines[-1]) + len(piece) >= WIDTH - 1:
            lines.append(_INDENT * (1 + head.startswith(_INDENT)) + piece)
        else:
            lines[-1] += f" {piece}"
    return "\n".join(lines)


def _entry(entry: Entry) -> str:
    return f"{show_name(entry.name)} {entry.position or ''}".rstrip()
