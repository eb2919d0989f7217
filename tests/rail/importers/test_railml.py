import random

import pytest

from cpn.errors import InputError
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.layout.read import parse_layout
from cpn.rail.layout.table import RouteTable
from cpn.rail.layout.write import show_layout
from cpn.rail.stations.read import read_station
from cpn.rail.tables.completion import slips
from cpn.rail.tables.derivation import derive
from cpn.rail.tables.lint import lint
from tests.common import DATA, needs_data
from tests.stations import (
    branch,
    railml2,
    railml3,
    random_railml2,
    real,
    signal,
    spot,
    switch,
    track,
)


@pytest.fixture
def read(tmp_path):
    def reading(text):
        (tmp_path / "s.railml").write_text(text)
        return read_station(tmp_path / "s.railml")

    return reading


def ways_through(layout):
    """The pairs of loose ends between which a train can run, with the positions that it needs."""
    plan = TrackPlan(layout)
    found = {}
    waiting = [(e.section, e.opposite, ()) for e in plan.all_ends() if not plan.neighbours(e)]
    for start, end, needs in waiting:
        if not plan.neighbours(end) and start < end.section:
            found[f"{start}-{end.section}"] = " ".join(sorted(s + p[0].upper() for s, p in needs))
        waiting += [(start, p.finish, needs + p.settings) for p in plan.passages(end)]
    return found


def remarks(reading):
    return "\n".join(reading.notes.lines())


@needs_data
@pytest.mark.parametrize(
    ("name", "switches", "routes"),
    [
        ("eidsvoll.railml", 11, 0),
        ("twotrack.railml", 2, 0),
        ("arna.railml", 18, 0),
        ("weert.railml", 33, 0),
        ("osrd_tiny.xml", 1, 9),
        ("gicsafe_1.railml", 5, 14),
        ("gicsafe_3.railml", 17, 33),
    ],
)
def test_real_stations_convert_with_their_switches_and_routes(
    cli, tmp_path, name, switches, routes
):
    ran = cli("convert", DATA / "railml" / name, tmp_path / "out.rail")
    assert ran.code == 0 and f" {switches} switch" in ran.out
    layout = read_station(tmp_path / "out.rail").layout
    assert layout == real(name).layout
    assert len(layout.switches) - len(slips(TrackPlan(layout))) == switches
    assert len(layout.routes) == routes
    assert len(layout.crossings) == (name == "gicsafe_3.railml")


@needs_data
@pytest.mark.parametrize(
    ("name", "trains"),
    [
        ("eidsvoll", ("gardermobanen", "dovrebanen")),
        pytest.param("arna", ("ARNENIPA", "bergen2"), marks=pytest.mark.slow),
    ],
)
def test_three_commands_take_a_real_station_to_a_verdict(cli, tmp_path, name, trains):
    layout, spec = tmp_path / "s.rail", tmp_path / "s.spec"
    lines = ['use "s.rail"', "operator ahead of trains", *(f"train train in {t}" for t in trains)]
    lines += [f"check no {hazard}" for hazard in ("collision", "derailment", "misrouting")]
    spec.write_text("\n".join([*lines, f"check possible train in {trains[0]} and P is reverse"]))
    assert cli("convert", DATA / "railml" / f"{name}.railml", layout).code == 0
    spec.write_text(
        spec.read_text().replace(" P ", f" {read_station(layout).layout.switches[0].name} ")
    )
    assert cli("routes", layout, "-o", layout).code == 0
    assert cli("lint", layout).code == 0
    assert cli("verify", spec).code == 0


@needs_data
def test_lint_finds_the_switch_that_a_real_file_has_the_wrong_way():
    wrong = [f for f in lint(real("osrd_tiny.xml").layout).findings if f.kind == "wrong position"]
    assert [(f.route, f.item) for f in wrong] == [("rt.C6-buffer_stop_b", "Switch Foo")]


@needs_data
def test_real_routes_over_a_double_slip_and_with_overlaps_agree_with_their_plan():
    layout = real("simple_rtc.xml").layout
    assert (
        len(layout.routes) == 11 and sum(bool(r.tracks_for("overlap")) for r in layout.routes) == 2
    )
    assert [finding for finding in lint(layout).findings if finding.route] == []


@needs_data
@pytest.mark.parametrize("name", ["gicsafe_1", "gicsafe_3"])
def test_a_real_spreadsheet_names_the_same_paths_as_its_railml(name):
    own = real(f"{name}.railml").layout
    sheet = read_station(DATA / "railml" / f"{name}.railml", DATA / "railml" / f"{name}.csv").layout
    assert len(sheet.routes) == len(own.routes)
    for ours, theirs in zip(sheet.routes, own.routes, strict=True):
        assert (ours.entry, ours.exit) == (theirs.entry, theirs.exit)
        assert set(ours.switches) <= set(theirs.switches)
        assert set(ours.tracks) <= set(theirs.tracks)


def test_track_is_cut_at_detectors_and_signals_take_the_joint_just_ahead(read):
    signals = signal("A", 180, "up"), signal("B", 620, "down"), signal("C", 800, "up")
    reading = read(railml2(track("t", 1000, "open", "buffer", (), signals, (0, 200, 600, 1000))))
    layout = reading.layout
    assert layout.lines == (("t_1", "t_2", "t_3", "t_4"),) and layout.open == ("t_1",)
    placed = {s.name: (s.section, s.towards) for s in layout.signals}
    assert placed == {"A": ("t_1", "t_2"), "B": ("t_3", "t_2"), "C": ("t_3", "t_4")}
    assert "no detector near: C" in remarks(reading)


def test_signals_that_stop_no_train_are_named_as_left_out(read):
    signals = signal("D", 100, "up", "distant"), signal("U", 200, "unknown"), signal("M", 300, "up")
    signals += (signal("Sh", 300, "up", "shunting"), signal("Both", 400, "both"))
    reading = read(railml2(track("t", 500, "open", "open", (), signals)))
    names = {(s.name, s.alias) for s in reading.layout.signals}
    assert names == {("M", "Sh"), ("Both_up", None), ("Both_down", None)}
    assert "stop no train: D" in remarks(reading) and "NO DIRECTION: U" in remarks(reading)


def test_switches_between_the_same_detectors_share_a_circuit(read):
    forks = switch("P", 200, branch("p", "outgoing")), switch("Q", 240, branch("q", "outgoing"))
    sidings = [track(name, 300, name, "buffer", detectors=[90]) for name in "pq"]
    layout = read(railml2(track("m", 500, "open", "open", forks, (), (150, 300)), *sidings)).layout
    shared = [(c.name, set(c.sections), c.length) for c in layout.circuits if c.sections]
    assert shared == [("TC_P", {"T_P", "T_Q"}, 50 + 90)]  # the shortest way through
    assert ways_through(layout) == {"m_1-m_2": "PN QN", "m_1-p": "PR", "m_1-q": "PN QR"}


@pytest.mark.parametrize(
    ("kind", "barred", "ways"),
    [
        ("simpleCrossing", "", {"m_1-m_2", "i-o"}),
        ("doubleSwitchCrossing", "", {"m_1-m_2", "i-o", "m_1-o", "i-m_2"}),
        ("simpleSwitchCrossing", 'passable="false"', {"m_1-m_2", "i-o", "m_1-o"}),
    ],
)
def test_crossings_and_slips_of_railml_2_allow_just_their_ways(read, kind, barred, ways):
    arms = branch("i", "incoming", barred), branch("o", "outgoing")
    crossing = switch("X", 250, *arms, tag="crossing", more=f'type="{kind}"')
    others = track("i", 200, "open", "i"), track("o", 200, "o", "open")
    layout = read(railml2(track("m", 500, "open", "open", [crossing]), *others)).layout
    assert set(ways_through(layout)) == ways


def test_a_three_way_switch_and_a_stated_normal_position_are_read(read):
    three = switch("W", 100, branch("l", "outgoing"), branch("r", "outgoing"))
    turned = switch(
        "P", 300, branch("s", "outgoing", 'course="left"'), more='normalPosition="left"'
    )
    others = (track(name, 200, name, "buffer") for name in "lrs")
    layout = read(railml2(track("m", 500, "open", "open", [three, turned]), *others)).layout
    assert ways_through(layout) == {
        "l-m_1": "WaR",
        "m_1-r": "WaN WbR",
        "m_1-s": "PN WaN WbN",
        "m_1-m_3": "PR WaN WbN",
    }


def test_routes_of_railml_2_are_read(read):
    fork = switch("P", 300, branch("s", "outgoing", 'course="left"'))
    main = track("m", 600, "open", "open", [fork], [signal("A", 200, "up")], [200, 400])
    loop = track("s", 400, "s", "open", (), [signal("B", 300, "up")], [100, 300])
    route = """<routes><route id="r" name="A/B" entryRef="A" exitRef="B">
        <switchAndPosition switchRef="P" switchPosition="left"/></route></routes>"""
    [route] = read(railml2(main, loop, more=route)).layout.routes
    assert (route.name, route.tracks, route.switches) == (
        "A/B",
        ("T_P", "s_1"),
        (("P", "reverse"),),
    )


@pytest.mark.parametrize(
    ("relations", "ways"),
    [
        ("a1-b0 a1-c1 b0/c1", {"a-b", "a-c"}),
        ("a1-b0 a1-c0 a1-d0", {"a-b", "a-c", "a-d"}),
        ("a1-b0 c1-d0 a1/c1", {"a-b", "c-d"}),
        ("a1-b0 c1-d0 a1-d0", {"a-b", "c-d", "a-d"}),
        ("a1-b0 c1-d0 a1-d0 c1-b0", {"a-b", "c-d", "a-d", "b-c"}),
    ],
)
def test_the_relations_of_railml_3_allow_just_their_ways(read, relations, ways):
    layout = read(railml3(relations)).layout
    assert set(ways_through(layout)) == ways
    assert bool(layout.crossings) == (relations in ("a1-b0 c1-d0 a1/c1", "a1-b0 c1-d0 a1-d0"))


def test_crossings_may_lie_midway_along_net_elements(read):
    def crossing(name, **places):
        spots = (f'<spotLocation netElementRef="{e}" pos="{pos}"/>' for e, pos in places.items())
        return f'<crossing id="{name}">{"".join(spots)}</crossing>'

    things = f"<crossings>{crossing('X', a=100, c=250)}{crossing('Y', a=300, e=250)}</crossings>"
    layout = read(
        railml3("a1-b0 c1-d0 e1-f0", things + spot("signalIS", "S", "a", 200, "normal"))
    ).layout
    assert len(layout.crossings) == 2 and len(ways_through(layout)) == 3
    assert [(signal.section, signal.towards) for signal in layout.signals] == [("a_2", "T_Y")]


def _crossover(route):
    def fork(name, toe, left, right):
        legs = f'<leftBranch netRelationRef="{toe}-{left}"/>'
        legs += f'<rightBranch netRelationRef="{toe}-{right}"/>'
        return f'<switchIS id="{name}" continueCourse="left">{legs}</switchIS>'

    things = fork("P", "a1", "b0", "x0") + fork("Q", "d0", "c1", "x1")
    things += spot("signalIS", "A", "a", 400, "normal") + spot("signalIS", "B", "b", 300, "normal")
    joints = {"a": [400], "b": [100, 300], "x": [250], "c": [400], "d": [100]}
    for element, places in joints.items():
        things += "".join(
            spot("trainDetectionElement", f"{element}{p}", element, p) for p in places
        )
    things += spot("border", "west", "a", 0, more='isOpenEnd="true"') + spot(
        "bufferStop", "z", "b", 500
    )

    def section(name, *limits):
        refs = "".join(f'<hasDemarcatingTraindetector ref="{limit}"/>' for limit in limits)
        return f'<tvdSection id="{name}">{refs}</tvdSection>'

    logic = section("TP", "a400", "b100", "x250") + section("TB", "b100", "b300")
    logic += section("TZ", "b300", "z") + '<switchIL id="iP"><refersTo ref="P"/></switchIL>'
    logic += f"""<routes><route id="R">{route}<routeEntry><refersTo ref="A"/></routeEntry>
        <routeExit><refersTo ref="B"/><hasOverlap ref="o"/></routeExit></route></routes>
        <overlap id="o"><hasTvdSection ref="TZ"/></overlap>
        <routeRelation id="f"><requiredSwitchPosition><relatedSwitchAndPosition inPosition="left">
        <refersToSwitch ref="Q"/></relatedSwitchAndPosition></requiredSwitchPosition>
        </routeRelation>"""
    return railml3("a1-b0 a1-x0 d0-c1 d0-x1", things, logic)


def test_a_route_of_railml_3_keeps_its_sections_flank_and_overlap(read):
    layout = read(
        _crossover("""<hasTvdSection ref="TP"/><hasTvdSection ref="TB"/>
        <additionalRelation ref="f"/>
        <facingSwitchInPosition inPosition="left"><refersToSwitch ref="iP"/>
        </facingSwitchInPosition>""")
    ).layout
    [route] = layout.routes
    assert (route.tracks, route.tracks_for("overlap")) == (("TP", "TB"), ("TZ",))
    assert (route.switches, route.switches_for("flank")) == ((("P", "normal"),), (("Q", "normal"),))
    assert [f for f in lint(layout).findings if f.route] == []


def test_what_a_route_of_railml_3_leaves_out_is_not_made_up(read):
    findings = lint(read(_crossover('<hasTvdSection ref="TB"/>')).layout).findings
    assert [(f.kind, f.item) for f in findings if f.route] == [
        ("missing track", "TP"),
        ("missing switch", "P"),
    ]


def test_a_ring_with_no_detectors_gets_enough_sections(read):
    ring = track("t", 500, "c", "").replace(
        "</trackEnd>", '<connection id="c" ref="c\'"/></trackEnd>'
    )
    [line] = read(railml2(ring)).layout.lines
    assert len(line) == 4 and line[0] == line[-1]


def test_any_tangle_of_tracks_becomes_a_layout_with_all_its_parts(read):
    for seed in range(300):
        text, switches, crossings, signals = random_railml2(random.Random(seed))
        layout = read(text).layout
        assert (len(layout.switches), len(layout.crossings)) == (switches, crossings), seed
        assert len(layout.signals) == signals, seed
        assert parse_layout(show_layout(layout)) == layout, seed
        derive(TrackPlan(layout))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("<railml><timetable/></railml>", "no railML infrastructure"),
        (railml2(), "no track in this file"),
        (railml3(""), "no track in this file"),
        (railml2(track("t", "far", "open", "open")), 'pos="far"'),
        (railml2(track("t", 100, "open", "lost")), "leads to lost, which is no other connection"),
        (railml2(track("t", 100, "open", "open", [switch("P", 50)])), "P has 0 connections"),
        (railml3("a1-b0 a1-c0 b0-c0"), "no switch, slip or crossing"),
    ],
)
def test_a_file_that_holds_no_usable_station_is_refused(read, text, words):
    with pytest.raises(InputError, match=words) as raised:
        read(text)
    assert raised.value.where.file.endswith("s.railml")


def test_damaged_files_give_a_layout_or_a_message(read):
    seeded = random.Random(1)
    sound = [
        _crossover('<hasTvdSection ref="TB"/>'),
        *(random_railml2(seeded)[0] for _ in range(5)),
    ]
    for _ in range(300):
        parts = seeded.choice([sound[0], seeded.choice(sound)]).split('"')
        for _ in range(seeded.randint(1, 3)):
            value = seeded.choice([*parts[1::2], "", "-5", "1e99", "nan", "a\tb"])
            parts[seeded.randrange(1, len(parts), 2)] = value
        try:
            show_layout(read('"'.join(parts)).layout)
        except InputError as error:
            assert error.message


def test_devices_timers_and_sequences_come_with_the_routes_that_require_them(read):
    def required(tag, state, reference):
        inner = f'<related {state}><refersToIt ref="{reference}"/></related>'
        return f'<{tag} mustOrShould="must" proving="continuously">{inner}</{tag}>'

    track_ = "".join(
        [
            spot("signalIS", "S", "a", 100, "normal", inside="<isTrainMovementSignal/>"),
            spot("signalIS", "X", "b", 400, "normal", inside="<isTrainMovementSignal/>"),
            spot("levelCrossingIS", "LC", "b", 200),
            spot("levelCrossingIS", "Farm", "b", 300),
            spot("derailerIS", "D", "c", 100),
        ]
    )
    logic = f"""<levelCrossingIL id="lc"><refersTo ref="LC"/></levelCrossingIL>
        <derailerIL id="d"><refersTo ref="D"/></derailerIL>
        <routes><route id="R" approachReleaseDelay="PT1M30S">
        <routeEntry><refersTo ref="S"/></routeEntry>
        <routeExit><refersTo ref="X"/></routeExit><additionalRelation ref="rel"/></route></routes>
        <routeRelation id="rel">{required("requiredLevelCrossingState", 'inState="closed"', "lc")}
        {required("requiredDerailerPosition", 'inPosition="derailingPosition"', "d")}
        </routeRelation>
        <aspectRelation><masterAspect><refersToSignal ref="X"/></masterAspect>
        <appliesToRoute ref="R"/></aspectRelation>"""
    reading = read(railml3("a1-b0 a1-c0 b0/c0", track_, logic))
    [route], (crossing, derailer) = reading.layout.routes, reading.layout.devices
    phrases = [f"{phrase.control} {phrase}" for phrase in route.controls]
    assert phrases == ["closes LC", "derailers D on", "repeats X", "timer 90 s"]
    assert crossing.parts[0] in RouteTable(TrackPlan(reading.layout)).named("R").sections
    assert derailer.parts[0] in reading.layout.sidings
    assert reading.notes.left_out["level crossings"] == ["Farm"]
