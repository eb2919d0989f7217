"""What a sweep varies: the trains of a colour in a yard, and the trains on berths."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

from cpn.errors import InputError, did_you_mean
from cpn.rail.compilation.compiler import compile_railway
from cpn.rail.railway import Railway
from cpn.spec.scenario import Placement, Scenario
from cpn.studies.sweep.berths import berths
from cpn.studies.sweep.trials import require_few

BERTHS = "berths"
_FORM = "Write it like 1..8, y1=0..4, express=2 or 'normal in y1=1,3,5'."

Counts = tuple[int, ...]  # one for each axis


@dataclass(frozen=True)
class Axis:
    name: str
    places: tuple[Placement, ...]  # a yard, or berths in the order in which they are filled
    in_yard: bool
    stated: int  # the number of trains in the spec
    counts: tuple[int, ...]
    most: int | None  # that there is room for

    def trains(self, count: int) -> tuple[Placement, ...]:
        if self.in_yard and count:
            return (replace(self.places[0], count=count),)
        return self.places[:count]


@dataclass(frozen=True)
class TrafficGrid:
    axes: tuple[Axis, ...]
    scenario: Scenario  # without its trains

    def points(self) -> list[Counts]:
        """Every mix of counts, but for an empty railway."""
        points = product(*(axis.counts for axis in self.axes))
        return [counts for counts in points if any(counts) or self.scenario.arrivals]

    def at(self, counts: Counts) -> Scenario:
        trains = (t for axis, n in zip(self.axes, counts, strict=True) for t in axis.trains(n))
        return replace(self.scenario, trains=tuple(trains))

    def show(self, counts: Counts) -> str:
        parts = zip(self.axes, counts, strict=True)
        return ", ".join(f"{n} {a.name}" if a.in_yard else f"{n} on berths" for a, n in parts)


def make_grid(railway: Railway, ranges: Sequence[str]) -> TrafficGrid:
    """With no ranges every axis gets a useful one. Otherwise those left out stay as in the spec."""
    scenario = railway.scenario
    axes = _usual_axes(railway)
    if ranges:
        axes = {name: replace(axis, counts=(axis.stated,)) for name, axis in axes.items()}
    for text in ranges:
        where, _, numbers = text.rpartition("=")
        counts = _counts(numbers, text)
        for axis in _meant(railway, axes, where.strip()):
            if axis.most is not None and counts[-1] > axis.most:
                room = ", ".join(place.section for place in axis.places)
                message = f"--trains {text}: there is room for {axis.most}, not {counts[-1]}"
                raise InputError(message, hint=f"Trains are put in: {room}." if room else "")
            axes[axis.name] = replace(axis, counts=counts)
    # Where arrivals are all the traffic, the trains that are counted take their place.
    arrivals = scenario.arrivals if scenario.trains else ()
    grid = TrafficGrid(tuple(axes.values()), replace(scenario, trains=(), arrivals=arrivals))
    require_few(math.prod(len(axis.counts) for axis in grid.axes))
    if not grid.points():
        hint = "Give a range that goes above 0, or add a `train` line to the spec."
        raise InputError("there are no trains to count", hint=hint)
    compile_railway(railway.layout, grid.at(grid.points()[-1]))  # refuses a yard that is overfull
    return grid


def _usual_axes(railway: Railway) -> dict[str, Axis]:
    plan, trains = railway.plan, railway.scenario.trains
    axes: dict[str, Axis] = {}
    for placement in trains:
        if placement.section in plan.yards:
            axis = _yard_axis(railway, placement)
            if (twin := axes.get(axis.name)) and twin.places[0].heading != placement.heading:
                axis = replace(axis, name=f"{axis.name} heading {placement.heading}")
            if twin := axes.get(axis.name):
                more = replace(placement, count=twin.stated + placement.count)
                axis = replace(_yard_axis(railway, more), name=axis.name)
            axes[axis.name] = axis
    if not axes or any(placement.section not in plan.yards for placement in trains):
        axes[BERTHS] = _berth_axis(railway)
    return axes


def _yard_axis(railway: Railway, placement: Placement) -> Axis:
    colour = railway.plan.colours(placement.colour)[0]
    most = dict(railway.layout.capacities).get(placement.section)
    last = max(4, placement.count + 1)
    counts = tuple(range(min(last, most or last) + 1))
    name = f"{colour} in {placement.section}"
    return Axis(name, (replace(placement, colour=colour),), True, placement.count, counts, most)


def _berth_axis(railway: Railway) -> Axis:
    places = tuple(berths(railway))
    stated = sum(p.section not in railway.plan.yards for p in railway.scenario.trains)
    return Axis(BERTHS, places, False, stated, tuple(range(1, len(places) + 1)), len(places))


def _meant(railway: Railway, axes: dict[str, Axis], where: str) -> list[Axis]:
    """The axes that a yard, a colour or both stand for. They need not be in the spec."""
    plan = railway.plan

    def names(axis: Axis) -> set[str]:
        colours = {place.colour for place in axis.places}
        yard = {axis.places[0].section} if axis.in_yard else set()
        return {"", axis.name, *yard, *(colours if len(colours) == 1 else ())}

    if known := [axis for axis in axes.values() if where in names(axis)]:
        return known
    if where == BERTHS:
        return [_berth_axis(railway)]
    for yard in plan.layout.yards:
        for colour in plan.layout.colours:
            if where == f"{colour} in {yard}" or (where == yard and len(plan.layout.colours) == 1):
                return [_yard_axis(railway, Placement(colour, yard, count=0))]
    choices = [
        f"{colour} in {yard}" for yard in plan.layout.yards for colour in plan.layout.colours
    ]
    choices.append(BERTHS)
    hint = f"{did_you_mean(where, choices)} Choose from: {', '.join(choices)}.".strip()
    raise InputError(f"--trains: there are no trains to count as {where}", hint=hint)


def _counts(numbers: str, text: str) -> tuple[int, ...]:
    counts: set[int] = set()
    for part in numbers.split(","):
        match = re.fullmatch(r"\s*(\d{1,4})\s*(?:(?:\.\.|[-–:])\s*(\d{1,4})\s*)?", part)
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise InputError(f"--trains {text}: this is not a range of train counts", hint=_FORM)
        counts.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    return tuple(sorted(counts))
