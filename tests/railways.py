"""Railways for tests: from text, of any length, and at random."""

from dataclasses import replace
from itertools import pairwise

from cpn.model import build
from cpn.net.firing import FiringRule
from cpn.rail.actions import HAZARDS
from cpn.rail.layout.elements import NeverEnters, OnlyIf, Route, Setting, other
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.layout.read import parse_layout
from cpn.spec.conditions import Comparison, Counted, Lies, Present, Shows
from cpn.spec.read import parse_spec
from cpn.spec.scenario import Arrivals, Placement, Scenario
from cpn.spec.words import POSITIONS, RouteName
from cpn.verification.verify import verify
from tests.common import ROOT


def shipped(name):
    """The shipped layout or spec with this file name."""
    [path] = (ROOT / ("specs" if name.endswith(".spec") else "layouts")).rglob(name)
    return path


def model_of(layout, spec=""):
    """`layout` is text or the name of a shipped file; `spec` is text without its `use`."""
    text = shipped(layout).read_text() if layout.endswith(".rail") else layout
    return build(parse_layout(text, "a.rail"), parse_spec(f'{spec}\nuse "a.rail"', "a.spec"))


def after(railway, *actions):
    """The marking to which these actions lead."""
    marking = railway.net.initial
    for action in actions:
        [step] = FiringRule(railway.net).steps(marking, railway.transitions[action])
        marking = step.marking
    return marking


def faults(layout, spec):
    """The hazards that can happen, and any deadlock, each with what is said about it."""
    checks = "".join(f"\ncheck no {what}" for what in (*HAZARDS, "deadlock"))
    found = {}
    for result in verify(model_of(layout, spec + checks)).results:
        what = result.check.claim.what
        assert result.verdict != "unknown"
        if result.verdict == "fails" and what == "deadlock":
            found[what] = "; ".join(wait for train in result.deadlock.stuck for wait in train.waits)
        elif result.verdict == "fails":
            found[what] = next(s for s in result.incidents if s.lower().startswith(what))
    return found


def one_way_line(stations, trap=None):
    """From L0, through stations with two platforms each. The loop of one may have no route out."""
    lines = [f"open L0, L{stations}"]
    for n in range(stations):
        lines += [f"line L{n} - W{n} - M{n} - E{n} - L{n + 1}", f"loop P{n}"]
        lines += [f"switch {t}p{n} in {t}{n}: normal M{n}, reverse P{n}" for t in "WE"]
        lines.append(f"signal H{n}: L{n} -> W{n}")
        end = f"H{n + 1}" if n + 1 < stations else f"L{stations}"
        for track, position in ((f"M{n}", "normal"), (f"P{n}", "reverse")):
            lines.append(f"signal X{track}: {track} -> E{n}")
            lines.append(f"route H{n} -> X{track}: tracks W{n}, {track}; switches Wp{n} {position}")
            if track != f"P{trap}":
                tracks = f"tracks E{n}, L{n + 1}; switches Ep{n} {position}"
                lines.append(f"route X{track} -> {end}: {tracks}")
    return "\n".join(lines)


def passing_loops(count):
    """A single line with so many passing loops and eight routes for each, open at both ends."""
    lines = ["colours local", f"open L0, L{count}"]
    for n in range(count):
        lines += [f"line L{n} - W{n} - M{n} - E{n} - L{n + 1}", f"loop P{n}"]
        for throat, near, far, beyond in (("W", n, "E", n + 1), ("E", n + 1, "W", n)):
            lines.append(f"switch {throat}p{n} in {throat}{n}: normal M{n}, reverse P{n}")
            lines.append(f"signal H{throat}{n} home: L{near} -> {throat}{n}")
            onward = beyond if far == "E" else beyond - 1
            end = f"H{throat}{onward}" if 0 <= onward < count else f"L{beyond}"
            for track, position in ((f"M{n}", "normal"), (f"P{n}", "reverse")):
                out = f"X{far}{track}"
                lines += [
                    f"signal {out} exit: {track} -> {far}{n}",
                    f"route H{throat}{n} -> {out}: tracks {throat}{n}, {track};",
                    f"  switches {throat}p{n} {position}",
                    f"route {out} -> {end}: tracks {far}{n}, L{beyond};",
                    f"  switches {far}p{n} {position}",
                ]
    return "\n".join(lines)


_PLANS = [
    # A passing loop; a crossover; a balloon loop; a diamond; a double slip; a ring with a yard.
    "line a - b - c - d - e; block f; switch P b c f; switch Q d c f",
    "line a - b - c; line d - e - f; switch P b c e; switch Q e d b",
    "line a - b - c - d - e; switch P b c e",
    "line a - b - c; line e - f; block g; crossing d: b - e, c - g; switch P b c d",
    "line a - b - c - f; block d, e; switch P b a d; switch Q b c e",
    "line a - b - c - d - e - a; yard y; switch P b a y",
]


def random_railway(random):
    """A small layout with a table that is sometimes spoiled, and a scenario for it."""
    lines = ["colours red, blue"]
    for statement in random.choice(_PLANS).split("; "):
        if statement.startswith("switch"):
            _, name, section, normal, reverse = statement.split()
            statement = f"switch {name} {random.choice(['in', 'at'])} {section}: "
            statement += f"normal {normal}, reverse {reverse}, starts {random.choice(POSITIONS)}"
            statement += ", on demand" * (random.random() < 0.25)
        lines.append(statement)
    plan = TrackPlan(parse_layout("\n".join(lines)))
    for number, end in enumerate(plan.all_ends()):
        beyond = plan.neighbours(end)
        if not beyond and end.section not in plan.yards and random.random() < 0.5:
            lines.append(f"open {end.section}")
        elif beyond and random.random() < 0.5:
            watched = ", ".join({beyond[0]: 0, random.choice(plan.sections): 0})
            watches = f"; watches {watched}" * (random.random() < 0.2)
            lines.append(f"signal S{number}: {end.section} -> {beyond[0]}{watches}")
    plan = TrackPlan(parse_layout("\n".join(lines)))
    layout = replace(
        plan.layout, routes=random_routes(random, plan), rules=random_rules(random, plan)
    )
    return layout, _scenario(random, plan, layout)


def random_routes(random, plan, twice=False):
    routes = {}
    for signal in plan.signals.values():
        paths = [] if signal.watches else [[p] for p in plan.passages(plan.end_of(signal))]
        while paths:
            path = paths.pop()
            end, tracks = path[-1].finish, [passage.target for passage in path]
            if len({*path} if twice else {*tracks} - {signal.section}) < len(path):
                continue
            if plan.neighbours(end) and end not in plan.signal_at:
                paths += [[*path, passage] for passage in plan.passages(end)]
                continue
            settings = dict(setting for passage in path for setting in passage.settings)
            name = random.choice(list(plan.switches) or [None])
            match random.randrange(14):
                case 0:
                    tracks = [signal.section, *random.sample(tracks, len(tracks) - 1)]
                case 1:
                    tracks.append(random.choice(plan.sections))
                case 2:
                    settings.pop(name, None)
                case 3 | 4 if name:
                    settings[name] = other(settings.get(name, random.choice(POSITIONS)))
            worked = [Setting(*s) for s in settings.items() if not plan.switches[s[0]].on_demand]
            last = plan.signal_at[end].name if end in plan.signal_at else end.section
            conflicts = tuple(name for name in routes if random.random() < 0.1)
            route = Route(signal.name, last, tuple(tracks), tuple(worked), conflicts)
            routes[RouteName(signal.name, last)] = route
    return tuple(routes.values())


def random_rules(random, plan):
    rules = []
    if random.random() < 0.3:
        rules.append(NeverEnters("ban", "blue", (random.choice(plan.sections),)))
    for source, target in pairwise(plan.layout.lines[0]):
        some = tuple(random.sample(plan.sections, 3))
        conditions = [
            Present(Counted("red", some), wanted=False),
            Comparison((Counted("train", some),), "<=", (1,)),
            Lies("P", "normal"),
            *(Shows(signal, "stop") for signal in list(plan.signals)[:1]),
        ]
        if random.random() < 0.2:
            rules.append(OnlyIf(f"r{source}", source, target, random.choice(conditions)))
    return tuple(rules)


def _scenario(random, plan, layout):
    trains = []
    for section in random.sample(plan.sections, random.choice([1, 2, 2])):
        heading = random.choice([n for end in plan.ends(section) for n in plan.neighbours(end)])
        trains.append(Placement(random.choice(layout.colours), section, heading))
    trains += [Placement("red", yard, None, random.choice([1, 2])) for yard in layout.yards]
    arrivals = [Arrivals("red", (section,)) for section in layout.open[:1] if random.random() < 0.2]
    script = None
    if layout.routes and random.random() < 0.2:
        script = tuple(RouteName(r.entry, r.exit) for r in random.choices(layout.routes, k=3))
    atp, careless = random.random() < 0.4, random.random() < 0.2
    return Scenario(tuple(trains), tuple(arrivals), atp, careless, script)
