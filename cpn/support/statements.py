"""Files with a statement to a line and `#` comments: flowcharts and fault trees."""

import re
from collections.abc import Iterator
from pathlib import Path

from cpn.errors import InputError, Location
from cpn.support.files import read_text

MAX_BYTES = 4 * 2**20
MAX_STATEMENTS = 20_000

NAME = r"[\w\u200c][\w\u200c.'-]{0,199}"

_GOES_ON = re.compile(r"(,|=|\s(and|or))$", re.IGNORECASE)
_CARRIES_ON = re.compile(r"(and|or)\s", re.IGNORECASE)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\ufeff\x1a]")


def read_statements(path: Path) -> Iterator[tuple[str, Location]]:
    """Each with single spaces. It may be broken after `,` or `=`, and around `and` or `or`."""
    found: list[tuple[list[str], Location]] = []
    for number, line in enumerate(read_text(path, MAX_BYTES).split("\n"), 1):
        text = " ".join(_INVISIBLE.sub("", line.partition("#")[0]).split())
        if not text:
            continue
        if found and (_GOES_ON.search(found[-1][0][-1][-5:]) or _CARRIES_ON.match(text)):
            found[-1][0].append(text)
        elif len(found) < MAX_STATEMENTS:
            found.append(([text], Location(str(path), number)))
        else:
            message = f"there are more statements than the limit of {MAX_STATEMENTS:,}"
            raise InputError(message, Location(str(path), number))
    if not found:
        raise InputError("the file is empty", Location(str(path)))
    return ((" ".join(parts), where) for parts, where in found)


def quoted(text: str) -> str:
    """The start of a statement, for a message."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
