"""Fault trees: basic events joined by gates. Times are in hours."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from cpn.errors import InputError, Location, did_you_mean

HOURS_A_YEAR = 8760


@dataclass(frozen=True)
class BasicEvent:
    """A failure that comes at a constant rate, or else is there with a fixed probability."""

    name: str
    rate: float = 0.0  # per hour
    repair: float | None = None  # mean time from the failure to its repair
    probability: float | None = None
    where: Location | None = None

    def failed_by(self, hours: float) -> float:
        """The probability that it has happened by then."""
        if self.probability is not None:
            return self.probability
        return -math.expm1(-self.rate * hours) if self.rate else 0.0

    @property
    def unavailability(self) -> float:
        """The share of the time that it is failed, in the long run."""
        if self.repair is None or self.probability is not None:
            return self.failed_by(math.inf)
        return self.rate * self.repair / (1 + self.rate * self.repair)

    @property
    def frequency(self) -> float:
        """Failures per hour, in the long run."""
        return 0.0 if self.probability is not None else self.rate * (1 - self.unavailability)


@dataclass(frozen=True)
class Gate:
    """Fails when `needed` of its inputs have: one for OR, all for AND."""

    name: str
    needed: int
    inputs: tuple[str, ...]
    where: Location | None = None


class FaultTree:
    """`gates` has each gate after its inputs; `events` is in depth-first order from the top."""

    def __init__(self, top: str, nodes: Iterable[BasicEvent | Gate]) -> None:
        self.top = top
        self.gates: dict[str, Gate] = {}
        self.events: dict[str, BasicEvent] = {}
        named: dict[str, BasicEvent | Gate] = {}
        for node in nodes:
            if named.setdefault(node.name, node) is not node:
                raise InputError(f"{node.name} is defined twice", node.where)
        self._descend(named)

    @classmethod
    def of_cut_sets(
        cls, cut_sets: Iterable[Iterable[str]], events: Iterable[BasicEvent]
    ) -> "FaultTree":
        """The tree that fails when all the events of any one set have happened."""
        members = [tuple(dict.fromkeys(names)) for names in cut_sets]
        gates = [Gate(f"(cut set {n})", len(names), names) for n, names in enumerate(members, 1)]
        top = Gate("(any cut set)", 1, tuple(gate.name for gate in gates))
        return cls(top.name, [top, *gates, *events])

    def _descend(self, named: Mapping[str, BasicEvent | Gate]) -> None:
        path: dict[str, tuple[Gate, Iterator[str]]] = {}

        def visit(name: str, where: Location | None) -> None:
            if name not in named:
                hint = did_you_mean(name, named) or f"Give it a rate, as in {name}: 2e-6 per hour"
                raise InputError(f"{name} is not defined", where, hint)
            if name in path:
                circle = [*list(path)[list(path).index(name) :], name]
                raise InputError(f"{name} depends on itself: {' -> '.join(circle[-12:])}", where)
            node = named[name]
            if isinstance(node, BasicEvent):
                self.events[name] = node
            elif name not in self.gates:
                # A gate's own events come before those below it, which keeps diagrams small.
                inputs = sorted(node.inputs, key=lambda below: isinstance(named.get(below), Gate))
                path[name] = node, iter(inputs)

        visit(self.top, None)
        while path:
            gate, waiting = path[next(reversed(path))]
            if (name := next(waiting, None)) is None:
                self.gates[gate.name] = path.popitem()[1][0]
            else:
                visit(name, gate.where)
