"""What is measured on a TI21-M track circuit, and the limits that readings are held to."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

# No reading is negative, so these can stand in for one.
BLANK = -1.0  # the log has the column, but no usable value in this row
NOT_LOGGED = -2.0

PARTS = {
    "F1": "power supply",
    "F2": "transmitter",
    "F3": "cable from the transmitter to its matching unit",
    "F4": "transmitter's matching unit",
    "F5": "cable from the transmitter's matching unit to its tuning unit",
    "F6": "transmitter's tuning unit",
    "F7": "cable from the transmitter's tuning unit to the rails",
    "F8": "rails",
    "F9": "cable from the rails to the receiver's tuning unit",
    "F10": "receiver's tuning unit",
    "F11": "cable from the receiver's tuning unit to its matching unit",
    "F12": "receiver's matching unit",
    "F13": "cable from the receiver's matching unit to the receiver",
    "F14": "receiver",
    "F15": "relay",
    "F16": "cable from the transmitter to the loop's matching unit",
    "F17": "loop's matching unit",
    "F18": "cable from the loop's matching unit to the loop feed",
    "F19": "cable loop",
}


class Measurement(NamedTuple):
    """`kind` says what a train does to it.

    feed, cable: nothing. track: it falls to almost zero. load: it may be anything.
    """

    name: str
    code: str
    kind: Literal["feed", "cable", "track", "load"]

    @property
    def unit(self) -> str:
        return {"v": "V", "a": "A", "ohm": "ohm"}[self.name.rpartition("_")[2]]


MEASUREMENTS = {
    measurement.name: measurement
    for measurement in (
        Measurement("supply_v", "F1", "feed"),
        Measurement("supply_a", "F1", "feed"),
        Measurement("tx_v", "F2", "feed"),
        Measurement("tx_a", "F2", "feed"),
        Measurement("tx_to_mu_ohm", "F3", "cable"),
        Measurement("tx_mu_v", "F4", "feed"),
        Measurement("tx_mu_to_tu_ohm", "F5", "cable"),
        Measurement("tx_tu_v", "F6", "feed"),
        Measurement("tx_tu_a", "F6", "load"),
        Measurement("tx_tu_to_rail_ohm", "F7", "cable"),
        Measurement("rail_v", "F8", "track"),
        Measurement("rail_a", "F8", "load"),
        Measurement("rail_ohm", "F8", "load"),
        Measurement("rx_tu_to_rail_ohm", "F9", "cable"),
        Measurement("rx_tu_v", "F10", "track"),
        Measurement("rx_mu_to_tu_ohm", "F11", "cable"),
        Measurement("rx_mu_v", "F12", "track"),
        Measurement("rx_to_mu_ohm", "F13", "cable"),
        Measurement("rx_v", "F14", "track"),
        Measurement("rx_a", "F14", "track"),
        Measurement("drive_v", "F14", "track"),
        Measurement("relay_a", "F15", "track"),
        Measurement("tx_to_loop_mu_ohm", "F16", "cable"),
        Measurement("loop_mu_v", "F17", "feed"),
        Measurement("loop_mu_to_feed_ohm", "F18", "cable"),
        Measurement("loop_ohm", "F19", "cable"),
    )
}

# Both are 1 or 0: a train is known by other means to be there, and the relay's contact is made.
TRAIN, RELAY = "train", "relay"
READINGS = (TRAIN, RELAY, *MEASUREMENTS)


@dataclass(frozen=True)
class Range:
    """A reading on a limit is within it. `min` and `max` hold for a free track."""

    min: float = 0.0
    max: float = math.inf
    occupied_max: float | None = None  # of a track measurement
    near_fault_max: float | None = None  # of a cable


Profile = Mapping[str, Range]  # a measurement that it lacks is not judged
