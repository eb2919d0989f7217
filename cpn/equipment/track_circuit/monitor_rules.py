"""The monitor's walk from the supply to the relay: its stages, and the rules at each.

A rule becomes a transition. `x` in its guard is the stage's reading, and the other variables are
what the walk remembers, each on a place of its own.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from cpn.equipment.track_circuit.measurements import (
    BLANK,
    MEASUREMENTS,
    NOT_LOGGED,
    RELAY,
    TRAIN,
    Profile,
    Range,
)
from cpn.net.colours import Enumeration
from cpn.net.expr import FALSE, TRUE, Const, Construct, Expr, Op, Var, all_of, any_of

# Low: a fault so far may have weakened the signal. Dead: it was measured, and there is none.
_LEVEL = Enumeration("LEVEL", ["Unread", "Sound", "Low", "Dead", "High"])

# Each starts as its first colour.
MEMORY = {
    # Either: the rail voltage is on the limit that both ranges share.
    # Silent: no signal, but a fault explains that as well as a train would.
    "track": Enumeration("TRACK", ["Unsure", "Either", "Clear", "Train", "Silent"]),
    # Wanted: there is none, and a train that shunts poorly cannot be ruled out.
    # Disputed: no train is reported, but no signal has been heard from the rails on.
    "report": Enumeration("REPORT", ["Absent", "Given", "Wanted", "Disputed"]),
    # Between: too little current to pick the relay up, but perhaps enough to hold it.
    # NoCurrent: none in the coil, but the contact, which may be welded, was not read.
    "shown": Enumeration(
        "SHOWN", ["NoContact", "LostContact", "Up", "Down", "NoCurrent", "Between"]
    ),
    "drive": Enumeration("DRIVE", ["Idle", "Driven"]),
    "level": _LEVEL,  # at the input of the part
    "here": _LEVEL,  # at its output
    "supply": _LEVEL,
    "feed": _LEVEL,  # Low if a fault has weakened it, though it is still in range
    "branch": _LEVEL,  # at the transmitter, while the walk goes round the loop
    "state": Enumeration(
        "STATE", ["Pending", "Free", "Occupied", "ShownOccupied", "ShownFree", "Unknown"]
    ),
    "basis": Enumeration("BASIS", ["Measured", "Presumed"]),
}

Kind = Literal["fault", "near_fault", "consequence", "unknown", "not_logged"]


class Rule(NamedTuple):
    name: str
    when: Expr = TRUE
    sets: Mapping[str, str | Expr] = {}
    finds: Kind | None = None


class MonitorStage(NamedTuple):
    """The first rule whose condition is met applies. The last has none."""

    name: str
    reading: str | None
    rules: list[Rule]


X = Var("x")
_PASS = Rule("pass")


def stages(profile: Profile) -> list[MonitorStage]:
    judged = {None, TRAIN, RELAY, *profile}
    return [stage for stage in _Walk(profile).stages() if stage.reading in judged]


def _is(memory: str, *colours: str) -> Expr:
    return any_of(*(Op("=", (Var(memory), Construct(colour))) for colour in colours))


def _x(relation: str, limit: float) -> Expr:
    return Op(relation, (X, Const(limit)))


def _above(limit: float | None) -> Expr:
    return FALSE if limit is None or limit == math.inf else _x(">", limit)


_WEAK = _is("level", "Low", "Dead")
_LOW = {"here": "Low"}
_MISSING = [
    Rule("not_logged", _x("=", NOT_LOGGED), finds="not_logged"),
    Rule("blank", _x("=", BLANK), finds="unknown"),
]
_SKIP_MISSING = Rule("missing", _x("<", 0.0))

_REPORT = MonitorStage(
    "report",
    TRAIN,
    [
        Rule("train", _x(">", 0.0), {"track": "Train"}),
        Rule("none", _x("=", 0.0), {"track": "Clear", "report": "Given"}),
        Rule("blank", _x("=", BLANK), {"report": "Wanted"}),
        Rule("not_logged"),
    ],
)
_CONTACT = MonitorStage(
    "contact",
    RELAY,
    [
        Rule("up", _x(">", 0.0), {"shown": "Up"}),
        Rule("down", _x("=", 0.0), {"shown": "Down"}),
        Rule("blank", _x("=", BLANK), {"shown": "LostContact"}),
        Rule("not_logged"),
    ],
)
# The receiver drives the relay from the same supply as the transmitter.
_POWER = MonitorStage(
    "power",
    None,
    [
        Rule("no_signal", _WEAK, {"supply": "Unread"}),
        Rule("off", _is("supply", "Low", "High"), {"level": Var("supply"), "supply": "Unread"}),
        Rule("ok", sets={"supply": "Unread"}),
    ],
)


def _verdict() -> MonitorStage:
    train, silent, clear = (_is("track", colour) for colour in ("Train", "Silent", "Clear"))
    up, down, between = (_is("shown", colour) for colour in ("Up", "Down", "Between"))
    unread = _is("shown", "NoContact", "LostContact")
    maybe_up = any_of(up, between, all_of(unread, _is("drive", "Driven")))
    surely_clear = all_of(clear, _is("report", "Absent", "Given", "Disputed"))
    maybe_train = any_of(train, silent, _is("report", "Disputed"))
    cases = [
        ("shown_free", all_of(train, up), "ShownFree", "Measured"),
        ("may_be_shown_free", all_of(maybe_train, maybe_up), "ShownFree", "Presumed"),
        ("occupied", all_of(train, down), "Occupied", "Measured"),
        ("free", all_of(surely_clear, up), "Free", "Measured"),
        ("shown_occupied", all_of(surely_clear, down), "ShownOccupied", "Measured"),
        (
            "may_be_shown_occupied",
            any_of(
                all_of(any_of(silent, clear), down),
                all_of(surely_clear, _is("shown", "NoCurrent", "Between")),
            ),
            "ShownOccupied",
            "Presumed",
        ),
        ("unknown", TRUE, "Unknown", "Measured"),
    ]
    rules = [Rule(name, when, {"state": state, "basis": how}) for name, when, state, how in cases]
    return MonitorStage("verdict", None, rules)


def _note(name: str, **sets: str | Expr) -> MonitorStage:
    return MonitorStage(name, None, [Rule("pass", sets=sets)])


def _blame(name: str, out_of_range: Expr, level: str) -> list[Rule]:
    explained = _is("level", "High") if level == "High" else _WEAK
    return [
        Rule(
            f"{name}_from_upstream", all_of(out_of_range, explained), {"here": level}, "consequence"
        ),
        Rule(name, out_of_range, {"here": level}, "fault"),
    ]


class _Walk:
    def __init__(self, profile: Profile) -> None:
        self._profile = {name: profile.get(name, Range()) for name in MEASUREMENTS}

    def stages(self) -> Iterator[MonitorStage]:
        yield _REPORT
        yield from self._part("supply_v", "supply_a")
        yield _note("keep_supply", supply=Var("level"))
        yield from self._part("tx_v", "tx_a")

        yield _note("enter_loop", branch=Var("level"))
        yield self._cable("tx_to_loop_mu_ohm")
        yield from self._part("loop_mu_v")
        yield self._cable("loop_mu_to_feed_ohm")
        yield self._cable("loop_ohm")
        yield _note("leave_loop", level=Var("branch"), branch="Unread")

        yield self._cable("tx_to_mu_ohm")
        yield from self._part("tx_mu_v")
        yield self._cable("tx_mu_to_tu_ohm")
        yield from self._part("tx_tu_v")
        yield self._cable("tx_tu_to_rail_ohm")
        yield self._broken_rail()
        yield self._witness("rail_v")
        yield self._signal("rail_v")
        yield self._shorted_rails()
        yield from self._part("rail_a", "tx_tu_a")
        yield _note("leave_rails", feed="Unread")

        yield self._cable("rx_tu_to_rail_ohm")
        yield self._witness("rx_tu_v")
        yield from self._part("rx_tu_v")
        yield self._cable("rx_mu_to_tu_ohm")
        yield self._witness("rx_mu_v")
        yield from self._part("rx_mu_v")
        yield self._cable("rx_to_mu_ohm")
        yield self._witness("rx_v")
        yield from self._part("rx_v", "rx_a")

        yield _POWER
        yield self._driven()
        yield from self._part("drive_v")
        yield _CONTACT
        yield self._coil()
        yield self._signal("relay_a")
        yield _note("forget", level="Unread", here="Unread")
        yield _verdict()

    def _part(self, *names: str) -> Iterator[MonitorStage]:
        yield from map(self._signal, names)
        unread = _is("here", "Unread")
        rules = [
            Rule("unread_dead", all_of(unread, _is("level", "Dead")), {"level": "Low"}),
            Rule("unread", unread),
            Rule("read", sets={"level": Var("here"), "here": "Unread"}),
        ]
        yield MonitorStage(f"after_{names[-1]}", None, rules)

    def _cable(self, name: str) -> MonitorStage:
        limits = self._profile[name]
        worn = _above(limits.max)
        broken = _above(limits.near_fault_max or limits.max)
        rules = [
            *_MISSING,
            Rule("fault", broken, {"level": "Low"}, "fault"),
            *([Rule("near_fault", worn, finds="near_fault")] if worn != broken else []),
            Rule("ok"),
        ]
        return MonitorStage(name, name, rules)

    def _signal(self, name: str) -> MonitorStage:
        """A reading out of range is its part's fault, unless the part's input was already so."""
        limits, measurement = self._profile[name], MEASUREMENTS[name]
        low, high = _x("<", limits.min), _above(limits.max)
        quiet = Op("not", (_above(limits.occupied_max),))
        # Only a voltage shows that the signal has got this far.
        sound = {"here": "Sound"} if measurement.unit == "V" else {}
        rules = [*_MISSING]
        if measurement.kind != "feed":
            train = _is("track", "Train")
            rules += [Rule("train", all_of(train, quiet), sound)]
            rules += _blame("leak", all_of(train, _above(limits.occupied_max)), "High")
            could_be_train = any_of(_is("track", "Unsure"), all_of(_is("track", "Either"), low))
            fits = any_of(quiet, Op("not", (any_of(low, high),)))
            rules += [Rule("unsure", all_of(could_be_train, fits), finds="unknown")]
        if name in ("drive_v", "relay_a"):
            unasked = all_of(_is("level", "Dead"), _above(limits.occupied_max))
            rules += [Rule("without_input", unasked, {"here": "High"}, "fault")]
        if name in ("rx_v", "drive_v"):
            rules += _blame("dead", all_of(low, quiet), "Dead")
        if name == "rx_a":
            rules += [Rule("dead", all_of(low, _is("here", "Dead")))]
        if measurement.kind == "load":
            # The current follows the feed voltage, whose range is much the wider of the two.
            rules += [Rule("weak_feed", all_of(low, _is("feed", "Low")), _LOW, "consequence")]
        rules += [*_blame("low", low, "Low"), *_blame("high", high, "High")]
        if name in ("tx_v", "tx_mu_v", "tx_tu_v"):
            rules += [Rule("recovered", _WEAK, {**sound, "feed": "Low"})]
        rules += [Rule("ok", sets=sound)]
        return MonitorStage(name, name, [rule for rule in rules if rule.when != FALSE])

    def _broken_rail(self) -> MonitorStage:
        broken = Rule("fault", _above(self._profile["rail_ohm"].max), {"level": "Low"}, "fault")
        return MonitorStage("broken_rail", "rail_ohm", [*_MISSING, broken, _PASS])

    def _shorted_rails(self) -> MonitorStage:
        low = _x("<", self._profile["rail_ohm"].min)
        shorted, doubt = all_of(low, _is("track", "Clear")), {**_LOW, "report": "Wanted"}
        rules = [
            _SKIP_MISSING,
            Rule("train", all_of(low, _is("track", "Silent", "Train")), {"track": "Train"}),
            Rule("or_train", all_of(shorted, _is("report", "Absent")), doubt, "fault"),
            Rule("fault", shorted, _LOW, "fault"),
            Rule("unsure", low, finds="unknown"),
            _PASS,
        ]
        return MonitorStage("shorted_rails", "rail_ohm", rules)

    def _witness(self, name: str) -> MonitorStage:
        """Without a report, any lack of signal shows a train, but only the rails show none."""
        limits = self._profile[name]
        low, live = _x("<", limits.min), _above(limits.occupied_max)
        undecided, either = _is("track", "Unsure", "Either"), _is("track", "Either")
        rules = [
            Rule("blank", all_of(_x("=", BLANK), either), {"track": "Unsure"}),
            _SKIP_MISSING,
            Rule("silent", all_of(low, undecided, _WEAK), {"track": "Silent"}),
            Rule("shunted", all_of(low, undecided), {"track": "Train"}),
        ]
        if name == "rail_v":
            rules += [
                Rule("disputed", all_of(low, _is("track", "Clear")), {"report": "Disputed"}),
                Rule("live", all_of(live, undecided), {"track": "Clear"}),
                Rule("edge", undecided, {"track": "Either"}),
            ]
        else:
            rules += [
                Rule("live", all_of(live, either), {"track": "Clear"}),
                Rule("heard", all_of(live, _is("report", "Disputed")), {"report": "Given"}),
            ]
        return MonitorStage(f"listen_{name}", name, [*rules, _PASS])

    def _driven(self) -> MonitorStage:
        driven = _above(self._profile["drive_v"].occupied_max)
        return MonitorStage("driven", "drive_v", [Rule("yes", driven, {"drive": "Driven"}), _PASS])

    def _coil(self) -> MonitorStage:
        """The contact says what is shown. Failing that, the current in the coil does."""
        limits = self._profile["relay_a"]
        enough, some = _x(">=", limits.min), _above(limits.occupied_max)
        none = Op("not", (some,))
        rules = [
            _SKIP_MISSING,
            Rule("stuck_up", all_of(_is("shown", "Up"), none), finds="fault"),
            Rule("stuck_down", all_of(_is("shown", "Down"), enough), finds="fault"),
            Rule("agrees", _is("shown", "Up", "Down")),
            Rule("up", enough, {"shown": "Up"}),
            Rule("between", some, {"shown": "Between"}),
            Rule("no_current", _is("shown", "LostContact"), {"shown": "NoCurrent"}),
            Rule("down", sets={"shown": "Down"}),
        ]
        return MonitorStage("coil", "relay_a", rules)
