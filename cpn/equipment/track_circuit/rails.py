"""The rails as a transmission line. Voltages and currents are complex r.m.s. values."""

import cmath
import math
from typing import NamedTuple

# For a metre of track, from Mirabotalebi and Ghorbani Vaghei.
MEASURED_AT = 6100  # Hz
IMPEDANCE = 0.0227 + 0.0581j  # ohm
ADMITTANCE = 1.882e-4 + 2.4374e-5j  # S


class Port(NamedTuple):
    """The voltage across a pair of wires, and the current in them towards the receiver.

    Each method gives the port on the feed side of one more component.
    """

    volts: complex
    amps: complex

    def series(self, ohms: complex) -> "Port":
        return Port(self.volts + ohms * self.amps, self.amps)

    def shunt(self, ohms: complex) -> "Port":
        return Port(self.volts, self.amps + self.volts / ohms)

    def transformer(self, gain: float) -> "Port":
        """An ideal one, which multiplies the voltage by `gain` towards the receiver."""
        return Port(self.volts / gain, self.amps * gain)

    def attenuator(self, passes: complex) -> "Port":
        return Port(self.volts / passes, self.amps / passes)

    def rails(self, metres: float, hertz: float) -> "Port":
        surge, propagation = constants(hertz)
        cosh, sinh = cmath.cosh(propagation * metres), cmath.sinh(propagation * metres)
        return Port(
            self.volts * cosh + self.amps * surge * sinh,
            self.volts / surge * sinh + self.amps * cosh,
        )


def constants(hertz: float) -> tuple[complex, complex]:
    """The characteristic impedance, and the propagation constant for a metre."""
    ratio = hertz / MEASURED_AT
    # Assumed: the skin effect sets the resistance, and the ballast leaks alike at all carriers.
    series = complex(IMPEDANCE.real * math.sqrt(ratio), IMPEDANCE.imag * ratio)
    across = complex(ADMITTANCE.real, ADMITTANCE.imag * ratio)
    return cmath.sqrt(series / across), cmath.sqrt(series * across)


def along(receiver: Port, length: float, hertz: float, pieces: int) -> list[tuple[float, Port]]:
    """The port at evenly spaced distances from the receiver, up to the feed."""
    distances = (length * piece / pieces for piece in range(pieces + 1))
    return [(metres, receiver.rails(metres, hertz)) for metres in distances]
