import random
from collections import Counter

import pytest

from cpn.errors import InputError
from cpn.rail.stations.read import read_station
from cpn.rail.tables.lint import lint
from tests.common import DATA, needs_data
from tests.stations import real

PLAN = """module Halt
    boards master 0x01 features 0x03:0x14 end end
    segments master
        s1 0x00 length 10cm  s2 0x01 length 50cm  s3 0x02 length 9cm
        s4 0x03 length 50cm  s5 0x04 length 50cm
    end
    signals master  entry in 0x00  halt stop 0x01  exit out 0x02  end
    points master  p 0x00 segment s3 normal 0x01 reverse 0x00 initial reverse  end
    blocks  line overlap s1 main s2 trains cargo end  end
    platforms  one main s4  two main s5  end
    layout
        line.up -- p.stem   one.down -- p.straight   p.side -- two.down  # the siding
        in -- line.up   stop -- one.up   out -- one.down
    end
end
"""
TABLE = """interlocking-table:
  - id: 0 #route0
    source: in
    destination: stop
    path:
      - id: s3
      - id: s4
    points:
      - id: p
        position: normal
    conflicts:
      - id: 1
  - {id: 1, source: out, destination: far, path: [{id: s3}, {id: s2}, {id: s1}], conflicts: }
"""


@pytest.fixture
def read(tmp_path):
    def reading(plan=PLAN, table=TABLE):
        (tmp_path / "config.bahn").write_text(plan)
        (tmp_path / "table.yml").write_text(table)
        return read_station(tmp_path / "config.bahn", tmp_path / "table.yml").layout

    return reading


def test_segments_become_sections_and_blocks_groups(read):
    layout = read()
    assert layout.lines == (("s1", "s2", "s3", "s4"),)
    [point] = layout.switches
    assert (point.section, point.normal, point.reverse, point.starts) == (
        "s3",
        "s4",
        "s5",
        "reverse",
    )
    assert {group.name: group.sections for group in layout.stations}["line"] == ("s1", "s2")
    assert [(r.name, r.entry, r.exit) for r in layout.routes] == [
        ("0", "in", "s4"),
        ("1", "out", "s1"),
    ]
    found = {(f.kind, f.route, f.item) for f in lint(layout).findings}
    assert found == {("missing switch", "1", "p"), ("one-sided conflict", "1", "0")}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("p.stem", "p.stam", "config.bahn:12:20: there is no end of a block"),
        ("main s4", "main s9", "there is no segment named s9"),
        ("main s5", "main s4", "s4 is in two blocks"),
        ("two.down", "one.down", "joined already"),
        ("module", "modul", "not an SWTbahn plan"),
        ("position: normal", "position: left", "table.yml:10:19: there is no position named left"),
        ("      - id: s4", "      - id: s7", "there is no section named s7"),
        ("    source: in\n", "", "needs a name for `source`"),
        ("    source", "\tsource", "broken YAML"),
        ("conflicts: }", "conflicts: " + "[" * 30, "nested deeper"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_are_named(read, old, new, words):
    with pytest.raises(InputError) as raised:
        read(PLAN.replace(old, new), TABLE.replace(old, new))
    assert words in str(raised.value)


def test_damaged_files_give_a_layout_or_a_message(read):
    seeded = random.Random(2)
    for _ in range(250):
        texts = [PLAN.split(" "), TABLE.split(" ")]
        words = seeded.choice(texts)
        filled = [index for index, word in enumerate(words) if word]
        for _ in range(seeded.randint(1, 2)):
            words[seeded.choice(filled)] = seeded.choice(["", "*a", words[seeded.choice(filled)]])
        try:
            lint(read(*map(" ".join, texts)))
        except InputError as error:
            assert error.message


@needs_data
def test_the_small_railway_is_clean():
    layout = real("lite").layout
    assert (len(layout.switches), len(layout.routes)) == (7, 75)
    assert lint(layout).findings == ()


@needs_data
def test_lint_finds_the_fourteen_unlisted_conflicts_of_the_large_railway(cli, tmp_path):
    folder, layout = DATA / "swtbahn" / "full", tmp_path / "full.rail"
    cli("convert", folder / "config.bahn", layout, "--table", folder / "interlocking_table.yml")
    ran = cli("lint", layout, "--json")
    assert (ran.code, ran.json["routes"]) == (1, 162)
    findings = ran.json["findings"]
    pairs = {(int(f["item"]), int(f["route"])) for f in findings if f["kind"] == "missing conflict"}
    assert pairs == {
        *((160, other) for other in (2, 14, 21, 71, 78, 100, 121, 127, 156)),
        *((161, other) for other in (24, 53, 73, 88, 99)),
    }
    # Those two routes were added to the table without telling the others.
    rest = Counter((f["kind"], f["item"]) for f in findings if f["kind"] != "missing conflict")
    assert set(rest) == {("one-sided conflict", "160"), ("one-sided conflict", "161")}
    assert len(cli("lint", layout).out.splitlines()) < 40
