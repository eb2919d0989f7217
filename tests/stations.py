"""Stations for tests: the real ones, and railML written briefly or at random."""

from typing import NamedTuple

from cpn.rail.stations.read import read_station
from tests.common import DATA


class Real(NamedTuple):
    plan: str
    fewest: int | None  # trains that can deadlock
    hazards: tuple[str, ...] = ()

    @property
    def files(self):
        plan = DATA / self.plan
        return plan, plan.with_name("interlocking_table.yml") if plan.suffix == ".bahn" else None


REAL = {
    "arna": Real("railml/arna.railml", 2),
    "eidsvoll": Real("railml/eidsvoll.railml", 2),
    "gicsafe_1": Real("railml/gicsafe_1.railml", None),
    "gicsafe_3": Real("railml/gicsafe_3.railml", 2),
    "gicsafe_4": Real("railml/gicsafe_4.railml", 2),
    "gicsafe_8": Real("railml/gicsafe_8.railml", 2),
    "kr": Real("railml/kr.railml", 3),
    "osrd_tiny": Real("railml/osrd_tiny.xml", 2, ("collision", "misrouting")),
    "simple_rtc": Real("railml/simple_rtc.xml", None),
    "twotrack": Real("railml/twotrack.railml", None),
    "drain": Real("ts2/drain.json", 6),
    "liverpool": Real("ts2/liverpool-st.json", None),
    "small_infra": Real("osrd/small_infra.json", 2),
    "tiny_infra": Real("osrd/tiny_infra.json", 3),
    "lite": Real("swtbahn/lite/config.bahn", 3),
    "full": Real("swtbahn/full/config.bahn", 3),
    "standard": Real("swtbahn/standard/config.bahn", 5),
}


def real(name):
    """A station of the public data, with its own table."""
    return read_station(*REAL[name].files) if name in REAL else read_station(DATA / "railml" / name)


def end(kind):
    """`open`, `buffer`, or the name of a connection, which pairs with the same name primed."""
    if kind in ("open", "buffer"):
        return {"open": "<openEnd/>", "buffer": "<bufferStop/>"}[kind]
    return f'<connection id="{kind}\'" ref="{kind}"/>' if kind else ""


def branch(name, orientation, more=""):
    return f'<connection id="{name}" ref="{name}\'" orientation="{orientation}" {more}/>'


def switch(name, pos, *branches, tag="switch", more=""):
    return f'<{tag} id="{name}" pos="{pos}" {more}>{"".join(branches)}</{tag}>'


def signal(name, pos, direction, kind="main"):
    return f'<signal id="{name}" pos="{pos}" dir="{direction}" type="{kind}"/>'


def track(name, length, begin, finish, forks=(), signals=(), detectors=()):
    joints = "".join(f'<trainDetector id="{name}d{p}" pos="{p}"/>' for p in detectors)
    return f"""<track id="{name}"><trackTopology>
        <trackBegin pos="0">{end(begin)}</trackBegin>
        <trackEnd pos="{length}">{end(finish)}</trackEnd>
        <connections>{"".join(forks)}</connections></trackTopology>
        <ocsElements><signals>{"".join(signals)}</signals>
        <trainDetectionElements>{joints}</trainDetectionElements></ocsElements></track>"""


def railml2(*tracks, more=""):
    content = f"<tracks>{''.join(tracks)}</tracks>{more}"
    return f"<railml><infrastructure>{content}</infrastructure></railml>"


def railml3(relations, functional="", interlocking=""):
    """Relations like "a1-b0 b0/c0": ends that trains run between, and ends that just touch."""
    pairs = [(r, *r.replace("/", "-").split("-")) for r in relations.split()]
    elements = dict.fromkeys(tip[:-1] for _, *tips in pairs for tip in tips)
    listed = "".join(f'<netElement id="{name}" length="500"/>' for name in elements)
    related = "".join(
        f"""<netRelation id="{key}" positionOnA="{a[-1]}" positionOnB="{b[-1]}"
            navigability="{"None" if "/" in key else "Both"}">
            <elementA ref="{a[:-1]}"/><elementB ref="{b[:-1]}"/></netRelation>"""
        for key, a, b in pairs
    )
    return f"""<railML version="3.2"><infrastructure><topology><netElements>{listed}</netElements>
        <netRelations>{related}</netRelations></topology>
        <functionalInfrastructure>{functional}</functionalInfrastructure></infrastructure>
        <interlocking>{interlocking}</interlocking></railML>"""


def spot(tag, name, element, pos, direction="both", more="", inside=""):
    return f"""<{tag} id="{name}" {more}>{inside}<spotLocation netElementRef="{element}" pos="{pos}"
        applicationDirection="{direction}"/></{tag}>"""


def random_railml2(random):
    """Tracks tied together anyhow, with things on awkward spots; and its numbers of parts."""
    count = random.randint(1, 6)
    ends = [(number, side) for number in range(count) for side in (0, 1)]
    random.shuffle(ends)
    spots = [0, 1, 100, 130, 300, 499, 500]
    ties, forks = {}, [[] for _ in range(count)]
    switches = crossings = 0
    while ends:
        name, host, pos = f"j{len(ends)}", random.choice(forks), random.choice(spots)
        match random.randrange(6):
            case 0:
                ties[ends.pop()] = random.choice(["open", "buffer"])
            case 1 if ends[1:]:
                kind = random.choice(["simpleCrossing", "doubleSwitchCrossing"])
                arms = branch(f"{name}i", "incoming"), branch(f"{name}o", "outgoing")
                host.append(switch(name, pos, *arms, tag="crossing", more=f'type="{kind}"'))
                ties[ends.pop()], ties[ends.pop()] = f"{name}i", f"{name}o"
                crossings += kind == "simpleCrossing"
                switches += 2 * (kind != "simpleCrossing")
            case _:
                host.append(
                    switch(name, pos, branch(name, random.choice(["incoming", "outgoing"])))
                )
                ties[ends.pop()] = name
                switches += 1
    tracks = []
    for number in range(count):
        signals = [
            signal(f"s{number}_{pos}", pos, random.choice(["up", "down"]))
            for pos in random.sample([50, 100, 290, 300, 400], random.randrange(4))
        ]
        detectors = random.sample(spots, random.randrange(5))
        tips = ties[number, 0], ties[number, 1]
        tracks.append(track(f"t{number}", 500, *tips, forks[number], signals, detectors))
    text = railml2(*tracks)
    return text, switches, crossings, text.count("<signal ")
