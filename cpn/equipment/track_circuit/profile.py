"""Reading a profile of track-circuit limits, which is TOML."""

import re
import tomllib
from dataclasses import replace
from importlib.resources import files
from itertools import pairwise
from pathlib import Path
from typing import Any

from cpn.equipment.track_circuit.measurements import MEASUREMENTS, Profile, Range
from cpn.errors import InputError, Location, did_you_mean
from cpn.support.files import read_text

MAX_BYTES = 2**20
MAX_NESTING = 50
DEFAULT = "ti21m"
BUILT_IN = (DEFAULT, "tehran")

_KEYS = {
    "feed": ("min", "max"),
    "load": ("min", "max"),
    "track": ("min", "max", "occupied_max"),
    "cable": ("max", "near_fault_max"),
}
_HINT = "A line is like supply_v = { min = 22, max = 26 }, with decimal points and no units."


def built_in_text(name: str) -> str:
    return files(__package__).joinpath("data", f"{name}.toml").read_text("utf-8")


def read_profile(source: str | Path = DEFAULT) -> Profile:
    """A built-in profile by its name, or a file. What a file leaves out comes from its base."""
    built_in = isinstance(source, str) and source in BUILT_IN
    if not built_in and re.fullmatch(r"\w+", str(source)) and not Path(source).exists():
        hint = f"Give a file, or one of {', '.join(BUILT_IN)}."
        raise InputError(f"there is no profile named {source}", hint=hint)
    text = built_in_text(str(source)) if built_in else read_text(Path(source), MAX_BYTES)
    entries = _parse(text, str(source))

    def where(key: str) -> Location:
        found = re.search(rf"^[ \t\[]*{re.escape(key)}\b", text, re.MULTILINE)
        return Location(str(source), text.count("\n", 0, found.start()) + 1 if found else 0)

    base = entries.pop("base", DEFAULT)
    if base not in BUILT_IN:
        raise InputError(f"the base is one of {', '.join(BUILT_IN)}", where("base"))
    profile = {} if built_in and source == base else dict(read_profile(base))
    for name, limits in entries.items():
        profile[name] = _range(name, limits, profile.get(name, Range()), where(name))
    return profile


def _parse(text: str, file: str) -> dict[str, Any]:
    text = re.sub("[“”]", '"', text.replace("\xa0", " "))
    if not text.strip():
        raise InputError("the file is empty", Location(file), _HINT)
    if re.search(rf"(\.[\w\"' -]+){{{MAX_NESTING}}}", text):
        raise InputError(f"a key has more than {MAX_NESTING} parts", Location(file), _HINT)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r" \(at line (\d+).*", str(error))
        cause = str(error)[: line.start() if line else 80].lower()
        where = Location(file, int(line[1]) if line else 0)
        raise InputError(f"this is not valid TOML: {cause}", where, _HINT) from None


def _range(name: str, limits: object, base: Range, where: Location) -> Range:
    if name not in MEASUREMENTS:
        raise InputError(f"there is no measurement {name}", where, did_you_mean(name, MEASUREMENTS))
    if not isinstance(limits, dict) or not limits:
        raise InputError(f"{name} needs its limits in braces", where, _HINT)
    keys = _KEYS[MEASUREMENTS[name].kind]
    for key, value in limits.items():
        if key not in keys:
            raise InputError(f"{name} has no limit {key}", where, f"It has {', '.join(keys)}.")
        if type(value) not in (int, float) or not 0 <= value <= 1e9:
            raise InputError(f"{key} of {name} is not a number from 0 to 1e9", where, _HINT)
    merged = replace(base, **{key: float(value) for key, value in limits.items()})
    order = [key for key in ("occupied_max", "min", "max", "near_fault_max") if key in keys]
    given = [(key, value) for key in order if (value := getattr(merged, key)) is not None]
    for (lower, low), (upper, high) in pairwise(given):
        if low > high:
            hint = "Give both: a limit that is left out comes from the base profile."
            message = f"{name}: {lower} ({low:g}) is above {upper} ({high:g})"
            raise InputError(message, where, "" if {lower, upper} <= limits.keys() else hint)
    return merged
