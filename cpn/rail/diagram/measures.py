"""The sizes of things in a diagram, in pixels."""

import math
import unicodedata

from cpn.support.markup import printable

PITCH = 64  # from one row of track to the next
RUN = 56  # how far a diagonal goes sideways for each row
RADIUS = 48  # of a turn
CLEARANCE = 44  # between unrelated things in one row
SECTION = 60  # the shortest section, which has room for a train
TRAIN = (52, 16)
TOE = 14  # from a switch to the joint in front of it
LEG = 30  # and to those behind it
BLADE = 19  # the part of a leg that is left out when the switch lies the other way
LANE = 17  # from the track to the middle of the signals and names beside it
SIGNAL = 27  # from a signal's foot to the far side of its head
HEAD = 7  # the radius of a signal's head
FONT = {"section": 11, "signal": 11, "switch": 11, "station": 14, "sheet": 12, "callout": 15}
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


def name_width(name: str, kind: str) -> int:
    # A switch's name is followed by the letter of its position.
    return text_width(shown(name) + " N" * (kind == "switch"), FONT[kind])


def _advance(character: str) -> int:
    if character in _WIDTHS:
        return _WIDTHS[character]
    if unicodedata.category(character) in ("Mn", "Cf"):
        return 0
    if unicodedata.east_asian_width(character) in "WF":
        return 1250
    return 790 if character.isascii() or unicodedata.bidirectional(character) == "AL" else 900
