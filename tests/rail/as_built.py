"""Random railways with the whole control table, mostly right, and with the world's delays."""

from dataclasses import replace
from itertools import pairwise

from cpn.errors import InputError
from cpn.rail.compilation.compiler import compile_railway
from cpn.rail.layout.elements import Circuit, Device, Fouling, Phrase, Setting, Signal
from cpn.rail.layout.failures import possible_failures
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.tables.derivation import with_controls
from cpn.spec.words import CIRCUIT_FAILURES, POSITIONS
from tests.rail.edged import edged_railway
from tests.rail.elaborate import elaborate_railway
from tests.rail.signalled import signalled_railway


def built_railway(random):
    while True:
        make = random.choice(
            [edged_railway, signalled_railway, signalled_railway, elaborate_railway]
        )
        layout, scenario = make(random)
        try:
            layout = _with_table(random, _with_equipment(random, layout))
            scenario = _scenario(random, TrackPlan(layout), scenario)
            compile_railway(layout, scenario)
        except InputError:
            continue
        return layout, scenario


def _with_equipment(random, layout):
    def maybe(chance, *items):
        return items[: random.random() < chance]

    plan, line = TrackPlan(layout), layout.lines[0]
    joint = random.choice(list(pairwise(line)))[:: random.choice([1, -1])]
    first, switch = random.randrange(len(line) - 1), random.choice([*plan.switches] or [None])
    by_hand = maybe(0.15, switch) if switch else ()
    devices = maybe(0.2, Device("level crossing", "LC", (random.choice(plan.sections),)))
    devices += maybe(0.2, Device("single line", "L", line[first : first + random.choice([2, 3])]))
    devices += maybe(0.2, Device("derailer", "D", joint))
    devices += tuple(Device("ground frame", "G", (name,)) for name in by_hand)
    setting = (
        Setting(switch, random.choice(POSITIONS)) if switch and random.random() < 0.6 else None
    )
    main = (random.choice([*plan.signals] or ["none"]),)
    circuits = {name: Circuit(name, parts) for name, parts in plan.circuits.items()}
    return replace(
        layout,
        devices=devices,
        foulings=maybe(0.12, Fouling(tuple(random.sample(plan.sections, 2)), setting)),
        distants=maybe(0.2, Signal("V", *joint, kind="distant", repeats=main)),
        signals=tuple(
            replace(s, repeats=maybe(0.5, *main)) if s.watches else s for s in layout.signals
        ),
        by_conflicts=random.random() < 0.15,
        circuits=tuple(
            replace(c, length=random.choice([100.0, 300.0, 500.0])) for c in circuits.values()
        ),
        routes=tuple(
            replace(
                route,
                switches=tuple(s for s in route.switches if s.switch not in by_hand),
                provided=tuple(e for e in route.provided if e.name not in by_hand),
            )
            for route in layout.routes
        ),
    )


def _with_table(random, layout):
    plan, routes = TrackPlan(layout), []
    shares = {"release": random.choice([0, 0, 0.7]), "locking": 0.3, "repeats": 0.6}
    for route in with_controls(plan, layout.routes, whole=True):
        kept = {p.control: random.random() < shares.get(p.control, 0.9) for p in route.controls}
        phrases = [p for p in route.controls if kept[p.control] and random.random() < 0.95]
        track, more = random.choice([*plan.circuits]), {}
        for name, _ in route.settings[:1]:
            berth = plan.circuit_of[plan.signal(route.entry).section]
            more["locking"] = random.choice([(name, "by", track), (name, "by", berth, "timed")])
            more["proves"] = track, "clear", "or", name, random.choice(POSITIONS)
        more["timer"] = random.choice(["30", "120"]), "s"
        if not route.passes:
            early = {"release": (track, random.choice(["occupied", "clear"]), "frees", track)}
            more |= early if kept.get("release") else {"stays": ("set",)}
        if "LC" in plan.devices:
            more["closes"] = ("LC",)
        phrases += [Phrase(*item) for item in more.items() if random.random() < 0.15]
        routes.append(replace(route, controls=tuple(phrases)))
    return replace(layout, routes=tuple(routes))


def _scenario(random, plan, scenario):
    of_circuits = [f for f in possible_failures(plan) if f.kind in CIRCUIT_FAILURES]
    every_signal, late = random.random() < 0.2, random.random() < 0.2
    metres = random.choice([None, 250.0]) if every_signal or scenario.overrun else None
    return replace(
        scenario,
        failures=scenario.failures or tuple(random.sample(of_circuits, random.choice([0, 0, 1]))),
        slow_switches=random.random() < 0.3,
        every_signal=every_signal,
        overrun=scenario.overrun or int(every_signal),
        overrun_metres=metres,
        late_braking=scenario.late_braking or late,
        stopping_time=random.choice([None, 60.0]),
        lengths=((random.choice(plan.layout.colours), random.choice([250.0, 600.0])),)[
            : random.random() < (0.6 if plan.yards else 0.3)
        ],
    )
