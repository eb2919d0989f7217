"""The rules of the manual, run directly, as a second opinion on the compiler.

Unlike the net, it keeps each route's locks as sets and gives them up one by one, and it reads the
control table from its words. From the product it takes only the track plan and the routes' paths.
"""

from tests.rail.simulator.trains import Simulator
from tests.rail.simulator.world import lies

__all__ = ["Simulator", "lies"]
