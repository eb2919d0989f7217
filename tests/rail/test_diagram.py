import math
from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise
from random import Random
from xml.etree import ElementTree

import pytest

from cpn.rail.diagram.drawing import draw
from cpn.rail.diagram.network import keys_along, way_key
from cpn.rail.diagram.shapes import Berth, Blades, Box, Joint, Label, Mast, Terminal
from cpn.rail.diagram.svg import svg
from cpn.rail.layout.elements import Hint
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.layout.read import parse_layout, read_layout
from cpn.rail.stations.read import read_station
from tests.common import DATA, ROOT, needs_data
from tests.plans import SHAPES, grown_station, ladder, tangle
from tests.railways import passing_loops, shipped

ONE_STRIP = math.inf


def plan_of(text):
    return TrackPlan(read_layout(shipped(text)) if text.endswith(".rail") else parse_layout(text))


def shapes(drawing, kind):
    return [shape for shape in drawing.shapes if isinstance(shape, kind)]


def centres(drawing):
    return {berth.heading.section: berth.at for berth in shapes(drawing, Berth)}


def segments(drawing):
    lines = (line for track in drawing.tracks for line in track.lines)
    return [step for line in lines for step in pairwise(line) if math.dist(*step) > 0.01]


def underpasses(drawing):
    return sum(len(track.lines) - 1 for track in drawing.tracks)


def side(a, b, p):
    return ((b.x - a.x) * (p.y - a.y) - (b.y - a.y) * (p.x - a.x)) / math.dist(a, b)


def runs_through(step, box):
    corners = [step[0]._replace(x=x, y=y) for x in box[::2] for y in box[1::2]]
    sides = [side(*step, corner) for corner in corners]
    return Box.of(step).grown(1.5, 1.5).meets(box) and min(sides) < 1.5 and max(sides) > -1.5


def touch(first, second):
    """They have more in common than an end of each."""
    if not Box.of(first).grown(1, 1).meets(Box.of(second)):
        return False
    across = [[side(*a, p) for p in b] for a, b in ((first, second), (second, first))]
    if all(abs(distance) < 0.1 for distance in across[0]):
        extent = max(math.dist(p, q) for p, q in combinations([*first, *second], 2))
        return extent < math.dist(*first) + math.dist(*second) - 0.1
    if any(math.dist(p, q) < 0.1 for p in first for q in second):
        return False
    return all(min(distances) < 0.1 and max(distances) > -0.1 for distances in across)


def assert_legible(plan, drawing):
    labels, steps = shapes(drawing, Label), segments(drawing)
    named = Counter((label.kind, label.name) for label in labels)
    for kind, names in (("section", plan.sections), ("switch", plan.switches)):
        assert all(named[kind, name] == 1 for name in names)
    assert all(named["signal", name] == 1 for name in plan.signals)
    assert all(named["station", station.name] for station in plan.layout.stations)
    symbols = [*labels, *shapes(drawing, Mast)]
    for first, second in combinations([*symbols, *shapes(drawing, Terminal)], 2):
        assert not first.box.meets(second.box), (first, second)
    for symbol in symbols:
        box = symbol.box
        near = (s for s in steps if s[0].x < box.right + 2 and s[1].x > box.left - 2)
        assert not any(runs_through(step, box) for step in near), symbol


def assert_faithful(plan, drawing):
    """Tracks meet where a train can pass from one to the other, and nowhere else."""
    steps = sorted(segments(drawing))
    for number, first in enumerate(steps):
        for second in steps[number + 1 :]:
            if second[0].x > first[1].x + 1:
                break
            assert not touch(first, second), (first, second)
    tips = {}
    for track in drawing.tracks:
        for point in (track.lines[0][0], track.lines[-1][-1]):
            tips.setdefault((round(point.x + 0.123), round(point.y + 0.123)), set()).add(track.key)
    drawn = {frozenset(pair) for keys in tips.values() for pair in combinations(keys, 2)}
    needed = {
        frozenset(pair)
        for end in plan.all_ends()
        for passage in plan.passages(end)
        for pair in pairwise([way_key(end), *keys_along(passage)])
    }
    assert needed <= drawn
    for first, second in drawn - needed:  # the legs of a switch, or the ways through a diamond
        assert first[0] == second[0]
    berths = {berth.heading: berth for berth in shapes(drawing, Berth)}
    assert set(berths) == set(plan.all_ends())
    for mast in shapes(drawing, Mast):
        end = plan.end_of(plan.signals[mast.name])
        if len(plan.ends(end.section)) == 2:
            berth = berths[end]
            assert math.cos(math.radians(berth.angle)) == pytest.approx(mast.facing)
            assert (mast.at.x - berth.at.x) * mast.facing > 0
            assert (mast.at.y - berth.at.y) * mast.facing > 0


def assert_sound(text):
    plan = plan_of(text)
    drawing = draw(plan, ONE_STRIP)
    assert_legible(plan, drawing)
    assert_faithful(plan, drawing)
    return drawing


SHIPPED = sorted(path.name for path in (ROOT / "layouts").glob("*.rail"))
KNOWN = {**SHAPES, "ladder": ladder(8), **{name: name for name in SHIPPED}}


@pytest.mark.parametrize("name", KNOWN)
def test_a_classic_shape_is_legible_and_true_to_its_plan(name):
    drawing = assert_sound(KNOWN[name])
    assert bool(underpasses(drawing)) == (name == "flyover")
    crowded = name == "whole_table.rail"
    assert crowded or not any(label.leader for label in shapes(drawing, Label))


SEEDS = [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 120))]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_station_that_needs_no_flyover_is_drawn_without_one(seed):
    assert not underpasses(assert_sound(grown_station(Random(seed), 5 + seed * 7 % 30)))


@pytest.mark.parametrize("seed", SEEDS)
def test_any_tangle_is_legible_and_true_to_its_plan(seed):
    assert_sound(tangle(Random(seed), 2 + seed * 5 % 14))


@needs_data
@pytest.mark.parametrize(
    "name",
    [
        "railml/eidsvoll.railml",
        "railml/arna.railml",
        "swtbahn/lite/config.bahn",
        pytest.param("railml/weert.railml", marks=pytest.mark.slow),
        pytest.param("swtbahn/full/config.bahn", marks=pytest.mark.slow),
    ],
)
def test_a_real_station_is_legible_and_has_no_flyover(name):
    plan = TrackPlan(read_station(DATA / name).layout)
    drawing = draw(plan, ONE_STRIP)
    assert_legible(plan, drawing)
    assert_faithful(plan, drawing)
    assert not underpasses(drawing)
    assert_legible(plan, draw(plan))


def test_a_crossover_to_a_siding_is_one_diagonal():
    text = "line a - b - c - d; line e - f - g; switch P in b: normal c, reverse f; "
    drawing = draw(plan_of(f"{text}switch Q in f: normal e, reverse b".replace("; ", "\n")))
    assert (
        len({point.y for step in segments(drawing) if step[0].y == step[1].y for point in step})
        == 2
    )


def test_sections_of_one_track_circuit_have_no_joint_between_them():
    assert len(shapes(draw(plan_of("line a - b - c")), Joint)) == 2
    assert len(shapes(draw(plan_of("line a - b - c\ncircuit T: sections a, b")), Joint)) == 1


def test_tehran_is_two_tracks_with_a_crossover_between_them():
    at = centres(draw(plan_of("tehran_line7.rail")))
    crossover = at.pop("T19")
    top, bottom = sorted({point.y for point in at.values()})
    assert (at["T13"].y, at["T14"].y) == (top, bottom)
    assert top < crossover.y < bottom
    assert at["T15"].x < at["T13"].x < at["T11"].x
    assert 10 <= sum(point.y == top for point in at.values()) <= 12


def test_the_ring_has_a_station_on_each_side_with_its_loop_outside():
    at = centres(draw(plan_of("two_stations.rail")))
    assert at["loop1"].y < at["s1"].y < at["s5"].y < at["loop2"].y


def test_a_double_slip_looks_like_a_crossing():
    first, second = shapes(draw(plan_of(SHAPES["double slip"])), Blades)
    assert first.towards[1].y * second.towards[1].y < 0


def test_a_long_line_is_cut_into_strips_whose_letters_pair_up():
    plan = plan_of(passing_loops(12))
    drawing = draw(plan, 1500)
    assert drawing.box.right < 1700
    letters = Counter(label.name for label in shapes(drawing, Label) if label.kind == "sheet")
    assert len(letters) >= 3 and set(letters.values()) == {2}
    assert_legible(plan, drawing)
    whole = sum(math.dist(*step) for step in segments(draw(plan, ONE_STRIP)))
    assert sum(math.dist(*step) for step in segments(drawing)) == pytest.approx(whole)


def hinted(name, **places):
    hints = tuple(Hint(section, *place) for section, place in places.items())
    plan = TrackPlan(replace(plan_of(name).layout, hints=hints))
    drawing = draw(plan, ONE_STRIP)
    assert_legible(plan, drawing)
    assert_faithful(plan, drawing)
    return centres(drawing)


def test_hints_turn_a_layout_round_and_over():
    plain = hinted("terminus.rail")
    assert plain["Approach"].x < plain["Platform1"].x
    assert plain["Platform1"].y < plain["Platform2"].y
    at = hinted("terminus.rail", Approach=(2, 1), Platform1=(0, 1), Platform2=(0, 0))
    assert at["Approach"].x > at["Platform1"].x
    assert at["Platform1"].y > at["Platform2"].y


def test_hints_say_where_a_ring_turns_and_what_lines_up():
    at = hinted("tehran_line7.rail", T7209=(0, 0), T7211=(0, 1), T7153=(9, 0), T7151=(9, 1))
    assert at["T7209"].y == at["T7153"].y < at["T7211"].y == at["T7151"].y
    at = hinted("junction.rail", D1=(1, 0), U0=(2, 1))
    assert at["D1"].x < at["U0"].x


@pytest.mark.parametrize("seed", range(6))
def test_hints_that_contradict_the_track_do_not_spoil_the_diagram(seed):
    random = Random(seed)
    text = tangle(random, 5)
    places = {s: (random.randrange(5), random.randrange(3)) for s in plan_of(text).sections}
    hinted(text, **places)


def test_names_stay_text():
    name = '<script>&"\x07'
    plan = TrackPlan(replace(parse_layout("line a - b"), lines=(("a", name),)))
    root = ElementTree.fromstring(svg(draw(plan), name))
    assert '<script>&"\\x07' in [element.text for element in root.iter()]
    assert not any(element.tag.endswith("script") for element in root.iter())


def test_the_picture_in_the_readme_is_what_cpn_draw_gives(cli, tmp_path):
    assert cli("draw", shipped("tehran_line7.rail"), "-o", tmp_path / "a.svg").code == 0
    stored = (ROOT / "docs" / "tehran_line7.svg").read_text(encoding="utf-8")
    remedy = "run: cpn draw layouts/tehran_line7.rail -o docs/tehran_line7.svg"
    assert (tmp_path / "a.svg").read_text(encoding="utf-8") == stored, remedy


def test_draw_takes_a_spec_and_refuses_a_net(cli):
    from_spec = cli("draw", shipped("junction.spec"))
    assert from_spec.out == cli("draw", shipped("junction.rail")).out
    assert from_spec.out.startswith("<svg")
    refused = cli("draw", ROOT / "nets" / "philosophers.net")
    assert refused.code == 2 and "no track" in refused.err


def test_a_plan_is_drawn_while_its_routes_are_still_wrong(cli, tmp_path):
    (tmp_path / "a.rail").write_text("line a - b - c\nsignal S: b -> c\nroute S -> a: tracks a")
    assert ">S</text>" in cli("draw", tmp_path / "a.rail").out


def test_draw_refuses_to_write_svg_under_another_name(cli, tmp_path):
    ran = cli("draw", shipped("junction.rail"), "-o", tmp_path / "plan.png")
    assert ran.code == 2 and ".svg" in ran.err and not list(tmp_path.iterdir())


@needs_data
def test_liverpool_street_is_drawn_as_its_panel_with_the_platforms_in_order():
    drawing = draw(TrackPlan(read_station(DATA / "ts2/liverpool-st.json").layout))
    platforms = [centres(drawing)[f"LIVST_{n}"] for n in range(1, 19)]
    assert all(b.y - a.y >= 50 and abs(b.x - a.x) < 200 for a, b in pairwise(platforms))
    assert drawing.box.right < 4500
    for first, second in combinations(shapes(drawing, Label), 2):
        assert not first.box.meets(second.box)


@pytest.mark.parametrize(
    ("last", "used"),
    [("(50, 10): b (30, 10); (70, 10)", True), ("(20, 10): b (30, 10); (15, 10)", False)],
)
def test_a_plans_own_drawing_is_used_unless_it_lays_track_over_track(last, used):
    plan = plan_of(f"""line a - b - c
drawn a (-20, 0): (-40, 0); b (0, 0)
drawn b (20, 10): a (10, 10) (0, 0); c (30, 10)
drawn c {last}""")
    at = centres(draw(plan))
    assert (at["b"].y > at["a"].y) == used
