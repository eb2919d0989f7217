"""What a column of a route table holds, going by its title. Every word of it must be known."""

import re
from typing import NamedTuple

from cpn.rail.controls.registry import CONTROLS
from cpn.rail.provisions.registry import PROVISIONS
from cpn.rail.tables.sheets.cells import Vocabulary, folded, position_of
from cpn.spec.words import Position
from cpn.support.sheets.conventions import begins_sign_off

IDENTIFYING = ("number", "route", "entry", "exit")
REMARKS = "remarks"
UNMODELLED = "unmodelled"  # a known part of a control table that locks nothing here
UNUSED = (REMARKS, UNMODELLED)

_MAX_TITLE = 200  # characters


def _words(text: str) -> set[str]:
    return set(folded(text).split())


_TITLES = {
    "number": "no nr num number id item row ref # № ردیف شماره номер lfd",
    "route": "route routes name مسیر маршрут маршрута fahrstrasse itinéraire ruta",
    "entry": "entry entrance from start begin source origin signal departure ورودی مبدا مبدأ از "
    "شروع ابتدا سیگنال начало начальный от светофор startsignal von origen",
    "exit": "exit to end destination dest target finish خروجی مقصد تا به پایان انتها конец "
    "конечный до ziel zielsignal nach destino",
    "tracks": "tracks track sections section blocks block circuits circuit tc tcs tvd tvds "
    "segments path detection مدار مدارها مدارهای تراک تراکها خطوط بلاک بلاکها секции участки цепи "
    "abschnitte gleise gleisabschnitte circuitos",
    "switches": "switches switch points point pts turnouts turnout سوزن سوزنها стрелки стрелок "
    "стрелка weichen aiguilles agujas",
    "conflicts": "conflicts conflict conflicting opposing incompatible hostile excludes exclusions "
    "متضاد متعارض متداخل تداخل تعارض враждебные ausschlüsse feindliche",
    "aspect": "aspect aspects shows indication colour color نما نمای رنگ показание signalbild "
    "begriff",
    "passes": "passes passed intermediate",
    "kind": "kind",
    **{provision.keyword: provision.titles for provision in PROVISIONS},
}
_FIELDS = {word: field for field, titles in _TITLES.items() for word in _words(titles)}
_FILLERS = _words(
    "of the in and be must with list names signals required requires requirements conditions "
    "controls interlocking locked locks locking set proved proves detected order sequence train "
    "protection shown s خط ها های وضعیت نام مسیرهای حفاظت рельсовые маршруты наименование п"
)
# These say something else of anything but tracks, or switches: a free switch is not locked.
_OF_TRACKS = _words("clear free vacant unoccupied frei آزاد свободные")
_OF_SWITCHES = _words("position positions machines lie facing trailing положение")
# Beside another title these only say whose it is, as in `Route no` and `Exit signal`.
_WEAK = [
    *("route", "routes", "مسیر", "маршрута", "name", "id", "no", "number", "شماره"),
    *("signal", "سیگنال", "светофор", "to"),
]
_PROVIDED = {provision.keyword for provision in PROVISIONS}
WITH_SWITCHES = {"switches", *(p.keyword for p in PROVISIONS if p.has_switches)}
ONLY_TRACKS = {"tracks", *_PROVIDED} - WITH_SWITCHES
_LISTS = {"conflicts", *ONLY_TRACKS, *WITH_SWITCHES}

_REMARKS = _words(
    "remark remarks note notes comment comments description توضیحات ملاحظات примечание примечания "
    "bemerkung bemerkungen"
)
_UNMODELLED = _words(
    "release released releases releasing occupied occupation speed length distance direction time "
    "timer platform platforms crossing crossings net netelements date rev revision سرعت طول جهت "
    "скорость направление geschwindigkeit auflösung"
)
_BESIDE_UNMODELLED = _words(
    "by when after then for or at level sectional max maximum limit element elements km h kmh kph "
    "mph m sec seconds"
)
_QUALIFIERS = _words(
    "not unlocked except unless only if without by freed release released occupied optional "
    "conditional"
)
_CONDITIONS = _words(
    "if when unless except until or either only provided wenn oder если или اگر یا"
)
_CONTROLS = {title.lower(): control.keyword for control in CONTROLS for title in control.titles}


class Column(NamedTuple):
    field: str
    position: Position | None = None  # of every switch in it
    item: str | None = None  # the one switch or track that it is for


def column_of(parts: tuple[str, ...], names: Vocabulary) -> Column | None:
    """`parts` are what stands over it in each row of the header."""
    title = " ".join(parts)
    if len(title) > _MAX_TITLE:
        return None
    if control := _CONTROLS.get(" ".join(_split(title))):
        return Column(control)
    # The name of a switch or a track is a part of its own, or ends the title.
    words = title.split()
    splits = [(" ".join(parts[:n] + parts[n + 1 :]), parts[n]) for n in range(len(parts))]
    splits += [(" ".join(words[:n]), " ".join(words[n:])) for n in range(1, len(words))]
    found = (_of_one_item(rest, name, names) for rest, name in splits)
    return next(filter(None, found), None) or _plain(title)


def is_plain_title(text: str) -> bool:
    """Whether it names a kind of column. A bare position does not, as cells hold those too."""
    return len(text) <= _MAX_TITLE and not position_of(folded(text)) and bool(_plain(text))


def may_be_prose(title: str) -> bool:
    """Whether other people's tables have words of their own under this title of a control."""
    return _plain(title) == Column(UNMODELLED)


def has_title_words(text: str) -> bool:
    """Whether it could be a title, or change the meaning of one below it."""
    words = set(_split(text[:_MAX_TITLE]))
    known = {*_FIELDS, *_OF_TRACKS, *_QUALIFIERS, "locked"} - {"by"}
    return bool(words & known) or any(len(word) > 1 and position_of(word) for word in words)


def is_qualified(text: str) -> bool:
    """Whether it has a word such as `not` or `released`."""
    return not _QUALIFIERS.isdisjoint(_split(text[:_MAX_TITLE])) and not begins_sign_off(text)


def is_title_wording(text: str) -> bool:
    """Whether it is made of the words of titles only, as `Clear` and `Requires` are."""
    known = {*_FIELDS, *_FILLERS, *_OF_TRACKS, *_OF_SWITCHES, *_UNMODELLED, *_QUALIFIERS}
    return all(word in known or position_of(word) for word in _split(text[:_MAX_TITLE]))


def states_a_condition(text: str) -> bool:
    return not _CONDITIONS.isdisjoint(folded(word) for word in re.findall(r"\w+", text))


def _of_one_item(rest: str, name: str, names: Vocabulary) -> Column | None:
    switch, track = names.switches.get(name), names.tracks.get(name)
    if not switch and not track:
        return None
    if not rest:
        if switch:
            return Column("switches", item=switch)
        # A section may be called Exit or Approach.
        return _plain(name) or Column("tracks", item=track)
    if set(_split(rest)) <= _FILLERS | _OF_TRACKS and not _plain(name):
        rest += " points" if switch else " tracks"
    kind = _plain(rest)
    if kind and kind.field in WITH_SWITCHES and switch:
        return kind._replace(item=switch)
    if kind and kind.field in ("tracks", *_PROVIDED) and not kind.position:
        return Column(kind.field, item=track) if track and not _plain(f"{rest} {name}") else None
    return Column(UNMODELLED) if kind and kind.field == UNMODELLED else None


def _split(title: str) -> list[str]:
    return re.findall(r"[^\W_]+|[#№^]", folded(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", title)))


def _plain(title: str) -> Column | None:
    words = _split(title)
    known = {*_FIELDS, *_FILLERS, *_OF_TRACKS, *_OF_SWITCHES}
    others = {word for word in words if word not in known and not position_of(word)}
    if others & _REMARKS and others <= _REMARKS and known.isdisjoint(words[:1]):
        return Column(REMARKS)
    if others & _UNMODELLED and others <= _UNMODELLED | _BESIDE_UNMODELLED:
        return Column(UNMODELLED)
    # `Points no locking` is a denial, and `Point no` is not.
    if others or ("no" in words[1:-1] and len(words) > 2):
        return None
    positions = {position_of(word) for word in words} - {None}
    position = next(iter(positions)) if len(positions) == 1 else None
    fields = _fields([word for word in words if word in _FIELDS])
    if positions:
        fields = fields or {"switches"}
    if len(fields) != 1:
        return None
    field = fields.pop()
    if (positions or _OF_SWITCHES & {*words}) and field not in WITH_SWITCHES:
        return None
    of_switches = positions or "switches" in map(_FIELDS.get, words)
    if _OF_TRACKS & {*words} and (of_switches or field not in _LISTS):
        return None
    if words[0] == "no" and field in _LISTS:
        return None
    return Column(field, position)


def _fields(words: list[str]) -> set[str]:
    fields = {_FIELDS[word] for word in words}
    if fields == {"route", "number"}:
        return {"number"}
    for weak in _WEAK:
        if weak in words and len(fields) > 1:
            words = [word for word in words if word != weak]
            fields = {_FIELDS[word] for word in words}
    if fields & _PROVIDED:
        fields -= {"tracks", "switches"}
    return fields
