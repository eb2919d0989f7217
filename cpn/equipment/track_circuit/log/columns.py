"""What the column titles of a track-circuit log mean, however they are spelled."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from cpn.equipment.track_circuit.measurements import MEASUREMENTS, RELAY, TRAIN

TIME, CIRCUIT = "time", "circuit"


class Meaning(NamedTuple):
    name: str  # one of READINGS, TIME or CIRCUIT
    unit: str = ""  # one of UNITS, if the title gives it
    yes: float | None = None  # the reading that a yes or a 1 stands for, if the title tells
    vague: bool = False  # only its values can tell if the column means this


# Each unit, the one that it is a multiple of, and the power of ten.
UNITS = {
    "V": ("V", 0),
    "mV": ("V", -3),
    "A": ("A", 0),
    "mA": ("A", -3),
    "ohm": ("ohm", 0),
    "mohm": ("ohm", -3),
    "kohm": ("ohm", 3),
    "megohm": ("ohm", 6),
}


def _spellings(table: dict[str, str]) -> dict[str, str]:
    return {spelling: word for word, spelled in table.items() for spelling in spelled.split()}


_UNIT_WORDS = _spellings(
    {
        "V": "v volt volts vdc vac vrms",
        "mV": "mv millivolt millivolts",
        "A": "a amp amps ampere amperes arms",
        "mA": "ma milliamp milliamps milliampere milliamperes",
        "ohm": "ohm ohms",
        "mohm": "mohm mohms milliohm milliohms",
        "kohm": "kohm kohms kiloohm kilohm",
        "megohm": "megohm",
    }
)
_QUANTITIES = _spellings(
    {"V": "voltage u", "A": "current i curr", "ohm": "resistance impedance res r z"}
)
_WORDS = _spellings(
    {
        "": "to from the of at in on its is unit side end measured value reading level rms dc ac "
        "coil contact actual real true known reported flag no nr number",
        "tx": "transmitter transmit sender xmtr",
        "rx": "receiver receive rcvr",
        "mu": "matching match",
        "tu": "tuning tuner",
        "tx mu": "txmu",
        "tx tu": "txtu",
        "rx mu": "rxmu",
        "rx tu": "rxtu",
        "supply": "power psu ps",
        "rail": "rails",
        "output": "out",
        "cable": "wire lead",
        "drive": "driver",
        "occupied": "occupancy occupation occ",
        "free": "clear vacant unoccupied",
        "present": "presence detected",
        "state": "status condition position",
        "up": "picked pickup energised energized",
        "down": "dropped",
        "shown": "indication indicated shows",
        "time": "timestamp datetime date stamp ts t utc",
        "circuit": "tc section block",
        "id": "name",
    }
)
_SUBJECTS = {"supply", "tx", "rx", "mu", "tu", "rail", "relay", "cable", "drive", "loop", "train"}
_SUBJECTS |= {"occupied", "free", "shown"}
_OTHER_QUANTITIES = {"temperature", "temp", "humidity", "frequency", "hz", "speed", "length", "id"}
_OTHER_QUANTITIES |= {"type", "count", "axles", "serial"}
_TIME_UNITS = {"s", "sec", "seconds", "ms", "min", "h", "local", "iso"}


def _phrases(table: dict[str, str]) -> dict[frozenset[str], str]:
    return {frozenset(p.split()): name for name, text in table.items() for p in text.split(",")}


# Without the quantity, which picks among the measurements at that point.
_POINTS = _phrases(
    {
        "supply": "supply, supply output",
        "tx": "tx, tx output",
        "tx_mu": "tx mu, mu, tx mu output",
        "tx_tu": "tx tu, tu, tx tu output",
        "rail": "rail, track",
        "rx_tu": "rx tu, rx tu output",
        "rx_mu": "rx mu, rx mu output",
        "rx": "rx, rx input",
        "drive": "drive, relay drive, rx drive, rx output, rx relay, rx relay drive",
        "relay": "relay, track relay",
        "loop_mu": "loop mu, loop feed mu",
    }
)
_CABLES = _phrases(
    {
        "tx_to_mu_ohm": "tx mu, tx",
        "tx_mu_to_tu_ohm": "tx mu tu",
        "tx_tu_to_rail_ohm": "tx tu rail, tx rail, tx tu track",
        "rx_tu_to_rail_ohm": "rx tu rail, rx rail, rx tu track",
        "rx_mu_to_tu_ohm": "rx mu tu",
        "rx_to_mu_ohm": "rx mu, rx",
        "tx_to_loop_mu_ohm": "tx loop mu, tx loop",
        "loop_mu_to_feed_ohm": "loop mu feed, loop feed",
        "loop_ohm": "loop",
    }
)
_STATES = {
    frozenset(phrase.split()): meaning
    for meaning, phrases in {
        Meaning(TRAIN, yes=1): "train, train present, occupied, track occupied, train track, "
        "occupied state, train occupied, circuit occupied, axle counter occupied",
        Meaning(TRAIN, yes=0): "free, track free, axle counter free",
        Meaning(TRAIN): "track state, train state, axle counter, truth, ground truth",
        Meaning(TRAIN, vague=True): "state, track",
        Meaning(RELAY, yes=1): "relay, relay state, relay up, track relay, shown free",
        Meaning(RELAY, yes=0): "relay down, shown occupied",
        Meaning(RELAY): "shown, shown state, track shown, relay shown",
        Meaning(CIRCUIT): "circuit, track circuit, circuit id, track circuit id, track id",
        Meaning(CIRCUIT, vague=True): "id",
    }.items()
    for phrase in phrases.split(",")
}


def unit_of(text: str) -> str | None:
    """The unit that the text is, such as mA or [Ω]."""
    words = _split(text)
    return _UNIT_WORDS.get(words[0]) if len(words) == 1 else None


def stated_unit(title: str) -> str:
    """The last unit in a title, so that `V_rail (mV)` is in millivolts."""
    return next((_UNIT_WORDS[w] for w in reversed(_split(title)) if w in _UNIT_WORDS), "")


@lru_cache(4096)
def meaning_of(title: str) -> Meaning | None:
    split = _split(title)
    units = [_UNIT_WORDS[word] for word in split if word in _UNIT_WORDS]
    quantities = {UNITS[unit][0] for unit in units} | {_QUANTITIES.get(w, "") for w in split} - {""}
    codes = {word.upper() for word in split if re.fullmatch(r"f\d\d?", word)}
    rest = (w for w in split if w not in _UNIT_WORDS | _QUANTITIES and w.upper() not in codes)
    words = frozenset(part for word in rest for part in _WORDS.get(word, word).split())
    if not quantities and not codes:
        if words - _TIME_UNITS == {"time"}:
            return Meaning(TIME)
        if words in _STATES:
            return None if "no" in split and "train" in words else _STATES[words]
    if len(quantities) > 1 or len(codes) > 1:
        return None
    names = _measured(words, quantities)
    if codes:
        coded = [m.name for m in MEASUREMENTS.values() if m.code in codes]
        names = [name for name in names or coded if name in coded]
        if {"rx_v", "drive_v"} <= set(names):
            names.remove("rx_v")  # in the study's table, F14 is the relay's drive
    names = [name for name in names if not quantities or MEASUREMENTS[name].unit in quantities]
    if len(names) != 1:
        return None
    return Meaning(names[0], next((unit for unit in units if UNITS[unit][1]), "".join(units[:1])))


def is_partly_known(title: str) -> bool:
    """Whether a title with no meaning still speaks of a track circuit's readings."""
    split = _split(title)
    words = {part for word in split for part in _WORDS.get(word, word).split()}
    if words & _OTHER_QUANTITIES or ("train" in words and {"no", "nr", "number"} & {*split}):
        return False
    return bool(words & _SUBJECTS or words & _UNIT_WORDS.keys() or words & _QUANTITIES.keys())


def _measured(words: frozenset[str], quantities: set[str]) -> list[str]:
    if "cable" in words or (quantities == {"ohm"} and _POINTS.get(words) != "rail"):
        return [name] if (name := _CABLES.get(words - {"cable"})) else []
    point = _POINTS.get(words)
    if point == "relay" and quantities == {"V"}:
        return ["drive_v"]
    return [name for name in MEASUREMENTS if name.rpartition("_")[0] == point]


def _split(title: str) -> list[str]:
    text = unicodedata.normalize("NFKC", title[:200]).replace("MΩ", " megohm ")
    text = re.sub(r"(?i)\bm (?=(a|v|ohm)\b)", "m", text)
    text = re.sub(r"(?<![a-zA-Z])m[AV]\b|[mk]Ohm", lambda found: f" {found[0].lower()}", text)
    text = re.sub(r"\(\s*[01]\s*/\s*[01]\s*\)|['’]s\b", " ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", text)
    text = re.sub(r"\b([vi])(?=rail|supply|relay|[tr]x)", r"\1 ", text.lower().replace("ω", "ohm"))
    return re.findall(r"[^\W_]+", text)
