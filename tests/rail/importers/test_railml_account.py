"""Nothing in a railML file is dropped in silence, and nothing unread counts as protection."""

from typing import NamedTuple

import pytest

from cpn.rail.stations.read import read_station
from tests.common import ROOT
from tests.stations import branch, railml2, railml3, signal, spot, switch, track

INPUTS = ROOT / "tests" / "inputs" / "railml"
PLAIN_2, PLAIN_3, SLIP = "v2_route_no_such_leg", "v3_overlap_approachroute", "slip_overlap"
STRAIGHT = ('switchPosition="right"', 'switchPosition="straight"')
AB = 'id="ab" positionOnA="1" positionOnB="0" navigability='
UNNEGATED = (' isNegated="true"', "")


class Converted(NamedTuple):
    notes: str
    layout: object
    lint: str

    @property
    def route(self):
        [route] = self.layout.routes
        return route

    @property
    def signals(self):
        return {signal.name for signal in self.layout.signals}


@pytest.fixture
def convert(cli, tmp_path):
    """Runs `cpn convert` and `cpn lint` on an input or a text, with these (old, new) changes."""

    def run(name, *changes):
        text = name if "<" in name else (INPUTS / f"{name}.railml").read_text()
        for old, new in changes:
            assert text.count(old) == 1, old
            text = text.replace(old, new)
        file, out = tmp_path / "s.railml", tmp_path / "s.rail"
        file.write_text(text)
        ran, linted = cli("convert", file, out), cli("lint", file)
        assert ran.code == 0 and linted.code in (0, 1), ran.err + linted.err
        return Converted(ran.out, read_station(out).layout, linted.out)

    return run


def before(old, more):
    return old, more + old


def after(old, more):
    return old, old + more


def state_of_b(state):
    return '<state disabled="true" status="disabled"/>', state


def states_3(inside, whole='value="operational"'):
    states = f"<infrastructureState {whole}>{inside}</infrastructureState>"
    return before("</infrastructure>", f"<infrastructureStates>{states}</infrastructureStates>")


def element_state(key, word):
    return states_3(f'<elementState refersToElement="{key}" value="{word}"/>')


@pytest.mark.parametrize(
    ("name", "change", "note"),
    [
        (PLAIN_2, after('id="a"', ' lever="7"'), 'lever="7" in <signal>: A'),
        (PLAIN_2, after('id="w"', ' n:remoteOperated="false"'), 'Operated="false" in <switch>: W'),
        (PLAIN_2, after('id="w"', ' normalPosition="up"'), 'normalPosition="up" in <switch>: W'),
        (PLAIN_2, before("</route>", "<holdsAllSwitches/>"), "<holdsAllSwitches> in <route>: AX"),
        (PLAIN_2, before("</route>", "not at night"), 'the text "not at night" in <route>: AX'),
        (PLAIN_2, after("</tracks>", '<gates><gate name="G"/></gates>'), "left out <gate>: G"),
        (PLAIN_2, before("</railml>", '<locking id="L"/>'), "left out <locking>: L"),
        (PLAIN_2, after('id="a"', ' controllerRef="box"'), "TO NOTHING: box (A, line 8)"),
        (PLAIN_2, after('id="r"', ' releaseTime="PT2S"'), "times and speeds: releaseTime"),
        (PLAIN_3, before("</routeExit>", '<hasDangerPoint ref="d5"/>'), "Point> in <route>: R1"),
        (PLAIN_3, after('id="Wl"', ' isKeyLocked="true"'), 'Locked="true" in <switchIL>: W'),
        (PLAIN_3, after('<switchIS id="W"', ' type="threeWaySwitch"'), 'Switch" in <switchIS>: W'),
        (PLAIN_3, ('"None"', '"None" open="1"'), 'open="1" in <netRelation>: bc'),
        (PLAIN_3, (AB + '"Both"', AB + '"?"'), "no known navigability can be run: ab"),
        (PLAIN_3, ('"c" pos="400"', '"c" pos="-400"'), "for what lies beyond it: d6"),
        (PLAIN_3, ('<activeForApproachRoute ref="R1"/>', ""), "overlaps of no route: ov"),
    ],
)
def test_what_is_not_read_is_named(convert, name, change, note):
    assert note not in convert(name).notes
    assert note in convert(name, change).notes


def test_what_has_no_bearing_on_signalling_is_passed_over(convert):
    more = """<trackElements><radiusChanges><radiusChange id="rc" pos="5" radius="900"/>
        </radiusChanges><platformEdges/></trackElements>"""
    apart = '<metadata><source>x</source></metadata><timetable><train ocpRef="far"/></timetable>'
    changes = STRAIGHT, after('name="Main">', more), before("</railml>", apart)
    assert "left out" not in convert(PLAIN_2, *changes, after('id="a"', ' sight="200"')).notes


@pytest.mark.parametrize(
    ("state", "word"),
    [
        ('<state disabled="true" status="disabled"/>', "disabled"),
        ('<state disabled="1"/>', "disabled"),
        ('<state disabled="false" status="planned"/>', "planned"),
        ('<state status="other:bagged"/>', "other:bagged"),
        ('<state status="closed" startTime="22:00:00"/>', "closed at times or in part"),
    ],
)
def test_a_signal_that_is_not_in_use_is_left_out(convert, state, word):
    converted = convert("v2_disabled_signal", state_of_b(state))
    assert converted.signals == {"A", "C", "X", "Y"}
    assert f"left out signals that are not in use: B ({word})" in converted.notes


def test_an_operational_signal_stays(convert):
    converted = convert("v2_disabled_signal", state_of_b('<state status="operational"/>'))
    assert "B" in converted.signals and "left out" not in converted.notes


def test_a_design_is_checked_as_if_built(convert):
    planned = '<state status="planned"/>'
    whole = after('<infrastructure id="i">', f"<states>{planned}</states>")
    converted = convert("v2_disabled_signal", state_of_b(planned), whole)
    assert "B" in converted.signals and "as a whole it is: planned" in converted.notes


@pytest.mark.parametrize(
    "change",
    [
        element_state("s3", "closed"),
        states_3('<elementState refersToElement="s3"/>', 'value="planned"'),
        states_3('<elementState refersToElement="s3" value="planned"/>', 'value="planned"'),
        after('<signalIS id="s3">', '<elementState value="disabled"/>'),
        after("</switchesIL>", '<signalIL disabled="true"><refersTo ref="s3"/></signalIL>'),
    ],
)
def test_the_states_of_railml_3_take_a_signal_out(convert, change):
    converted = convert(PLAIN_3, change)
    assert converted.signals == {"S1", "S2", "S4"} and "not in use: S3 (" in converted.notes


@pytest.mark.parametrize(
    ("name", "change", "gone"),
    [
        (PLAIN_2, after('name="Branch">', '<states><state status="closed"/></states>'), "CY"),
        (PLAIN_3, element_state("c", "planned"), ["S4"]),
    ],
)
def test_a_track_that_is_not_in_use_goes_with_its_signals_and_switch(convert, name, change, gone):
    converted = convert(name, change)
    assert converted.layout.switches == () and set(converted.layout.open) == {"West", "East"}
    assert f"signals on track that cannot be used: {', '.join(gone)}" in converted.notes
    assert converted.route.switches == ()


def test_a_track_that_is_closed_at_times_stays(convert):
    state = '<states><state disabled="true" startTime="22:00:00"/></states>'
    converted = convert(PLAIN_2, after('name="Branch">', state))
    assert len(converted.layout.switches) == 1
    assert "taken to be in use: Branch (disabled at times or in part)" in converted.notes


def test_sections_overlaps_and_routes_that_are_not_in_use_lock_nothing(convert):
    assert convert(PLAIN_3, element_state("TB", "disabled")).route.tracks == ("TW",)
    assert convert(PLAIN_3, element_state("ov", "planned")).route.tracks_for("overlap") == ()
    converted = convert(PLAIN_3, element_state("R1", "closed"))
    assert converted.layout.routes == () and "not in use: R1 (closed)" in converted.notes


@pytest.mark.parametrize(
    ("changes", "reached"),
    [
        ((), "East"),
        ([('passable="false"/>', 'passable="true"/><state disabled="true"/>')], "North"),
        ([('passable="false"/>', 'passable="true"/><state status="planned"/>')], "East"),
    ],
)
def test_a_padlocked_switch_leads_only_one_way(cli, convert, tmp_path, changes, reached):
    assert "cannot be taken through: W" in convert("v2_padlocked", *changes).notes
    assert cli("routes", tmp_path / "s.rail", "-o", tmp_path / "s.rail").code == 0
    for end in ("East", "North"):
        spec = f'use "s.rail"\ntrain train in West\ncheck possible train in {end}'
        (tmp_path / "s.spec").write_text(spec)
        assert cli("verify", tmp_path / "s.spec").code == (end != reached)


def test_a_route_over_a_barred_leg_is_left_out(convert):
    barred, left = (
        after('course="left"', ' passable="false"'),
        (STRAIGHT[0], 'switchPosition="left"'),
    )
    converted = convert(PLAIN_2, barred, left)
    assert converted.layout.routes == () and 'CANNOT BE TAKEN: W "left" in AX' in converted.notes
    assert convert(PLAIN_2, barred, STRAIGHT).route.exit == "X"


def test_a_barred_turn_makes_a_double_slip_a_single_one(convert):

    layout = convert(SLIP, after('id="k1"', ' passable="0"')).layout
    assert len(layout.crossings) == 1 and len(layout.switches) == 2


@pytest.mark.parametrize(
    "qualifier",
    ['isNegated="true"', 'mustOrShould="should"', 'proving="staffAcknowledged"', 'when="night"'],
)
def test_a_qualified_condition_is_no_lock(convert, qualifier):
    converted = convert("v3_negated_vacant", ('isNegated="true"', qualifier))
    assert converted.route.tracks_for("flank") == ()
    assert f"not plain locks: TC in R1 ({qualifier})" in converted.notes
    converted = convert("v3_negated_vacant", UNNEGATED, after('id="rr"', f" {qualifier}"))
    assert (
        converted.route.tracks_for("flank") == () and f"rr in R1 ({qualifier})" in converted.notes
    )
    converted = convert(PLAIN_3, after('inPosition="left"', f" {qualifier}"))
    assert converted.route.switches == () and f"W in R1 ({qualifier})" in converted.notes


def test_only_a_section_that_must_be_vacant_protects_the_flank(convert):
    firm = ('isNegated="true"', 'isNegated="false" mustOrShould="must" proving="continuously"')
    assert convert("v3_negated_vacant", firm).route.tracks_for("flank") == ("TC",)
    converted = convert("v3_negated_vacant", UNNEGATED, ('"vacant"', '"occupied"'))
    assert converted.route.tracks_for("flank") == () and 'inState="occupied"' in converted.notes


@pytest.mark.parametrize(
    "changes",
    [
        (),
        [('<activeForApproachRoute ref="R1"/>', '<relatedToTrackAsset ref="s2"/>')],
        [('<hasTvdSection ref="TO"/>', '<isLimitedBy ref="d4"/><isLimitedBy ref="d5"/>')],
    ],
)
def test_an_overlap_is_read_however_it_is_given(convert, changes):
    converted = convert(PLAIN_3, *changes)
    assert converted.route.tracks_for("overlap") == ("TO",) and "left out" not in converted.notes


@pytest.mark.parametrize(
    ("instead", "note"),
    [
        ("", "overlaps with no sections or limits: R1"),
        ('<isLimitedBy ref="d6"/>', "NOT AHEAD OF THE ROUTE: R1"),
    ],
)
def test_an_overlap_that_cannot_be_followed_is_named(convert, instead, note):
    converted = convert(PLAIN_3, ('<hasTvdSection ref="TO"/>', instead))
    assert converted.route.tracks_for("overlap") == () and note in converted.notes


def test_a_route_keeps_its_slip_and_the_overlap_up_to_its_end(convert):
    converted = convert(SLIP)
    assert converted.route.switches == (("Ka", "normal"), ("Kb", "normal"))
    assert converted.route.tracks_for("overlap") == ("Main_2",)
    assert "left out" not in converted.notes and "route A-X" not in converted.lint
    wrong = convert(SLIP, ('switchPosition="left"', 'switchPosition="right"'))
    assert "route A-X: its path needs Ka normal, but the table says reverse" in wrong.lint


@pytest.mark.parametrize(
    ("position", "limit", "settings", "tracks"),
    [
        ("straight", "od100", (("Ka", "reverse"), ("Kb", "reverse")), ("T_K", "o_1")),
        ("left", "md300", (("Ka", "reverse"), ("Kb", "normal")), ("T_K",)),
    ],
)
def test_a_slip_in_an_overlap_lies_for_the_train_that_overruns(
    convert, position, limit, settings, tracks
):
    arms = branch("i", "incoming", 'course="left"'), branch("o", "outgoing", 'course="left"')
    slip = switch("K", 250, *arms, tag="crossing", more='type="doubleSwitchCrossing"')
    signals = signal("A", 100, "up"), signal("B", 300, "up")
    route = f"""<routes><route id="r" entryRef="A" exitRef="B" overlapEndRef="{limit}">
        <overlapSwitchAndPosition switchRef="K" switchPosition="{position}"/></route></routes>"""
    text = railml2(
        track("m", 500, "open", "open", [slip], (), [200, 300]),
        track("i", 400, "open", "i", (), signals, [100, 300, 380]),
        track("o", 200, "o", "open", (), (), [20, 100]),
        more=route,
    )
    route = convert(text).route
    assert (route.switches_for("overlap"), route.tracks_for("overlap")) == (
        settings,
        ("i_3", *tracks),
    )


def test_routes_of_railml_2_have_sections_and_flank_protection(convert):
    def area(name, *limits):
        refs = "".join(f'<isLimitedBy ref="{limit}"/>' for limit in limits)
        return f'<area id="{name}" type="trackSection">{refs}</area>'

    areas = area("TW", "d1", "d2", "d4") + area("TM", "d2", "d3") + area("TB", "d4", "d5")
    group = """<releaseGroup><trackSectionRef ref="TW"/>
        <trackSectionRef ref="TB" flankProtection="true"/></releaseGroup>"""
    changes = STRAIGHT, before("</route>", group), after("</routes>", f"<areas>{areas}</areas>")
    converted = convert(PLAIN_2, *changes)
    assert (converted.route.tracks, converted.route.tracks_for("flank")) == (("T_W",), ("Branch",))
    assert "Main is on its path but not among its tracks" in converted.lint


@pytest.mark.parametrize("ends", ['entryRef="a" exitRef="x"', 'entryRef="b" exitRef="e1"'])
def test_a_position_that_names_no_leg_sets_nothing(convert, ends):
    converted = convert(PLAIN_2, ('entryRef="a" exitRef="x"', ends))
    assert converted.route.switches == ()
    assert 'NAME NO ONE LEG: W "right" in AX (line 17)' in converted.notes
    assert "route AX: its path needs W normal" in converted.lint


def test_a_three_way_switch_takes_its_position_from_the_route(convert):
    arms = branch("l", "outgoing", 'course="left"'), branch("r", "outgoing", 'course="right"')
    main = track("m", 500, "open", "open", [switch("W", 200, *arms)], [signal("A", 100, "up")])
    sides = (track(n, 200, n, "open", (), [signal(n.upper(), 100, "up")]) for n in "lr")
    route = """<routes><route id="x" entryRef="A" exitRef="R">
        <switchAndPosition switchRef="W" switchPosition="right"/></route></routes>"""
    converted = convert(railml2(main, *sides, more=route))
    assert converted.route.switches == (("Wa", "normal"), ("Wb", "reverse"))


@pytest.mark.parametrize(
    ("relations", "settings"),
    [
        ("a1-b0 c1-d0 a1-d0 c1-b0", (("Kb", "reverse"), ("Ka", "normal"))),
        ("a1-b0 c1-d0 a1-d0", (("Ka", "reverse"), ("Kb", "reverse"))),
    ],
)
def test_a_slip_of_railml_3_is_set_half_by_half(convert, relations, settings):
    things = """<switchIS id="K"><straightBranch netRelationRef="a1-b0"/></switchIS>
        <switchIS id="half" belongsToParent="K" type="switchCrossingPart">
        <leftBranch netRelationRef="a1-b0"/><rightBranch netRelationRef="a1-d0"/></switchIS>"""
    things += spot("signalIS", "A", "a", 400, "normal") + spot("signalIS", "B", "d", 300, "normal")
    route = """<routes><route id="R"><routeEntry><refersTo ref="A"/></routeEntry>
        <facingSwitchInPosition inPosition="right"><refersToSwitch ref="half"/>
        </facingSwitchInPosition><routeExit><refersTo ref="B"/></routeExit></route></routes>"""
    converted = convert(railml3(relations, things, route))
    assert set(converted.route.switches) == set(settings) and "left out" not in converted.notes


def test_a_shunting_route_is_not_taken_to_prove_its_tracks_clear(convert):
    kind = after("</overlaps>", '<hasRouteType id="k" genericRouteType="shunting"/>')
    route = convert(PLAIN_3, kind, after('<route id="R1">', '<handlesRouteType ref="k"/>')).route
    assert route.kind == "shunting"


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ((), "REFERENCES TO NOTHING: nowhere (AB, line 11)"),
        ([('"nowhere"', '"d1"')], "REFERENCES TO THE WRONG KIND OF THING: d1 (AB, line 11)"),
        (
            [('"nowhere"', '"T1"'), before("</tvdSections>", '<tvdSection id="T1"/>')],
            "REFERENCES TO SEVERAL THINGS: T1 (AB, line 11)",
        ),
    ],
)
def test_a_broken_reference_is_named_and_locks_nothing(convert, changes, note):
    converted = convert("dangling", *changes)
    assert note in converted.notes and converted.route.tracks == ()


def test_a_section_with_a_broken_limit_is_held_only_by_routes_that_list_it(convert):
    broken = ('ref="d4"/></tvdSection>', 'ref="d9"/></tvdSection>')
    assert len(convert(PLAIN_3, broken).route.tracks) == 2
    converted = convert(PLAIN_3, broken, ('<hasTvdSection ref="TB"/>', ""))
    assert converted.route.tracks == ("TW",) and "NOTHING: d9 (TB, line" in converted.notes


def test_routes_with_one_id_are_both_kept(convert):
    converted = convert(PLAIN_2, after("</route>", '<route id="r" entryRef="c" exitRef="e1"/>'))
    assert [route.entry for route in converted.layout.routes] == ["A", "C"]
    assert "the same id are different things: r" in converted.notes


def test_a_table_from_elsewhere_silences_the_notes_on_the_files_own(cli, tmp_path):
    (tmp_path / "t.csv").write_text('From,To,Tracks,Points\nA,X,"T_W, Main",W normal\n')
    ran = cli("lint", INPUTS / f"{PLAIN_2}.railml", "--table", tmp_path / "t.csv")
    assert "in 1 route" in ran.out and "AX" not in ran.out + ran.err
