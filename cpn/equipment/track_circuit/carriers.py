"""The carriers and lengths of TI21-M track circuits."""

CARRIERS = {
    "F1": 6100,
    "F2": 7700,
    "F3": 6900,
    "F4": 8500,
    "F5": 5700,
    "F6": 7300,
    "F7": 6500,
    "F8": 8100,
}  # Hz
TOLERANCE = 100  # Hz
SHORTEST, LONGEST = 50, 350  # metres


def partner(carrier: str) -> str:
    """The carrier that alternates with this one along a line."""
    names = list(CARRIERS)
    return names[names.index(carrier) ^ 1]
