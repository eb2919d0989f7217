"""How wide a text is in a picture."""

import math
import unicodedata

from cpn.support.markup import printable

LONGEST_NAME = 40  # characters


# In thousandths of the font's size. Each is the widest of its class in bold Helvetica.
_WIDTHS = {
    **dict.fromkeys("ijlI.,' |", 290),
    **dict.fromkeys("ftr-():;!/", 400),
    **dict.fromkeys("0123456789aceksvxyzJ_", 570),
    **dict.fromkeys("bdghnopquFLTZ", 620),
    **dict.fromkeys("EPSVXY", 680),
    **dict.fromkeys("mMwW@%", 980),
}


def shown(name: str, most: int = LONGEST_NAME) -> str:
    text = printable(name)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def text_width(text: str, size: float) -> int:
    """Generous, since the reader's fonts are not known."""
    return math.ceil(sum(map(_advance, text)) * size / 1000)


def _advance(character: str) -> int:
    if character in _WIDTHS:
        return _WIDTHS[character]
    if unicodedata.category(character) in ("Mn", "Cf"):
        return 0
    if unicodedata.east_asian_width(character) in "WF":
        return 1250
    return 790 if character.isascii() or unicodedata.bidirectional(character) == "AL" else 900
