"""How a layout is worked: where trains start and come in, who protects them, who sets routes."""

from dataclasses import dataclass, field

from cpn.errors import Location
from cpn.spec.words import Failure, RouteRef


@dataclass(frozen=True)
class Placement:
    """Trains at the start. The colour may be `ANY_TRAIN` if the layout has only one."""

    colour: str
    section: str
    heading: str | None = None  # a neighbouring section
    count: int = 1


@dataclass(frozen=True)
class Arrivals:
    colour: str
    sections: tuple[str, ...]  # none means every entry
    anywhere: bool = False  # they are put on the track there, and do not come in by an open end
    behind: bool = False  # likewise, but `sections` are signals, and none means every one
    where: Location | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Scenario:
    trains: tuple[Placement, ...] = ()
    arrivals: tuple[Arrivals, ...] = ()
    atp: bool = False
    careless: bool = False
    # The routes that are set, once each and in this order. None: any, at any time.
    script: tuple[RouteRef, ...] | None = None
    ahead: bool = False  # a route is set only for a train that stands at its signal
    overrun: int = 0  # the sections by which a train may slide past the signal that ends its route
    late_braking: bool = False  # a train may pass a signal that is put back in front of it
    long_trains: tuple[str, ...] = ()  # colours that cover both sections while they cross a joint
    failures: tuple[Failure, ...] = ()  # each may occur at any moment
    most_failures: int | None = None  # in one run
    most_trains: int | None = None  # none arrives while there are so many
    every_signal: bool = False  # is overrun, by trains on no route too
    overrun_metres: float | None = None  # in place of a number of sections
    stopping_time: float | None = None  # in seconds; without it every timer is long enough
    slow_switches: bool = False  # they lie in neither position while they move
    lengths: tuple[tuple[str, float], ...] = ()  # of trains, by colour, in metres
    tester: bool = False  # circuits that show occupied are shunted by hand, and cleared again
