"""The sizes of things in a diagram, in pixels."""

from cpn.support.lettering import shown, text_width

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
FONT = {
    "section": 11,
    "signal": 11,
    "switch": 11,
    "station": 14,
    "sheet": 12,
    "callout": 15,
    "device": 11,
}


def name_width(name: str, kind: str) -> int:
    # A switch's name is followed by the letter of its position.
    return text_width(shown(name) + (" N" if kind == "switch" else ""), FONT[kind])
