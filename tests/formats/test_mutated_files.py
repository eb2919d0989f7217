"""A damaged file of any kind gives a result or a message, and never a fault of our own."""

import io
import re
import shutil
import zipfile
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cpn.api import save
from tests.common import INPUTS, ROOT
from tests.formats.test_formulas import UNTIL
from tests.net_support import EVERYTHING, net_of
from tests.rail.importers.test_swtbahn import PLAN, TABLE
from tests.rail.tables import arrangements
from tests.random_nets import plain_net

FEW = "--max-states 30"
# Each file, and a command that reads it.
COMMANDS = {
    "junction.rail": f"verify safety.spec {FEW}",
    "depot.rail": "draw depot.rail -o out.svg",
    "rich.spec": f"verify rich.spec {FEW}",
    "all.net": f"report all.net {FEW}",
    "all.cpn": f"report all.cpn {FEW}",
    "philosophers.pnml": f"report philosophers.pnml {FEW}",
    "formulas.xml": f"verify plain.pnml --formulas formulas.xml {FEW}",
    "point_machine.flow": f"report point_machine.flow {FEW}",
    "detection.tree": "reliability detection.tree",
    "ti21m.toml": "circuit monitor two_blocks.csv --profile ti21m.toml",
    "run.json": "simulate safety.spec --replay run.json",
    "loop.railml": "lint loop.railml",
    "slip_overlap.railml": "lint slip_overlap.railml",
    "config.bahn": "lint config.bahn --table table.yml",
    "table.yml": "lint config.bahn --table table.yml",
    "two_tables.csv": "lint junction.rail --table two_tables.csv",
    "hdr3.xlsx": "lint junction.rail --table hdr3.xlsx",
    "table.ods": "lint junction.rail --table table.ods",
    "table.xls": "lint junction.rail --table table.xls",
    "two_blocks.csv": "circuit monitor two_blocks.csv",
}
SPEC = """use "junction.rail"
arrivals train at D0
operator sets A -> D3
drivers overrun 2 sections
failures any sticks
failures at most 1
rate any: 1e-9 per hour; repair 4 hours
check named: never count(train in D2, D3) > 1 and J is reverse
check ctl AG (A shows proceed -> EF route A -> D3 is free)
check no deadlock
"""
WORDS = [
    *(b"", b" ", b"\n", b"-1", b"0", b"9" * 30, b"1e999", b"nan", b"(", b"[", b"{", b'"', b"'"),
    *(b",", b";", b":", b"#", b"<", b"&", b"\\", b"\0", b"\xff", b"null", b"fn", b"(*", b"_"),
    *map(str.encode, "é²۳"),
]


def mutated(data, dice):
    if data.startswith(b"PK") and dice.random() < 0.9:
        return mutated_within(data, dice)
    if data.startswith((b"PK", b"\xd0\xcf")):
        changed = bytearray(data)
        for spot in dice.sample([n for n, byte in enumerate(data) if 0 < byte < 255], 3):
            changed[spot] = dice.randrange(256)
        return bytes(changed)
    # In XML, mostly what leaves it well formed: values, text and whole elements.
    gentle = data.lstrip().startswith(b"<") and dice.random() < 0.9
    joints = rb'((?<==")[^"<>]*|(?<=>)[^<\s][^<]*|<\w[^<>]*/>)' if gentle else rb"(\w+|[^\w ])"
    pieces = re.split(joints, data)
    spots = range(1, len(pieces), 2)
    for spot in dice.sample(spots, min(len(spots), dice.randint(1, 2))):
        alike = [n for n in spots if pieces[n].startswith(b"<") == pieces[spot].startswith(b"<")]
        pieces[spot] = dice.choice([pieces[dice.choice(alike)], dice.choice(WORDS)])
    lines = b"".join(pieces).split(b"\n")
    if dice.random() < 0.2:
        lines.insert(dice.randrange(len(lines)), dice.choice(lines))
    return b"\n".join(lines)[: dice.randrange(len(data)) if dice.random() < 0.05 else None]


def mutated_within(data, dice):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(new := io.BytesIO(), "w") as out:
        read = [name for name in old.namelist() if re.search("content|xl/[ws_]|^styles", name)]
        chosen = dice.choice(read)
        for name in old.namelist():
            out.writestr(name, mutated(old.read(name), dice) if name == chosen else old.read(name))
    return new.getvalue()


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    for source in (ROOT / "layouts", ROOT / "examples", ROOT / "cpn/equipment", INPUTS):
        for path in source.rglob("*.*"):
            if path.name in (*COMMANDS, "safety.spec"):
                shutil.copy(path, folder)
    formulas = f"<property><id>f</id><formula>{UNTIL}</formula></property>"
    texts = {"rich.spec": SPEC, "config.bahn": PLAN, "table.yml": TABLE, "all.net": EVERYTHING}
    for name, text in {**texts, "formulas.xml": f"<property-set>{formulas}</property-set>"}.items():
        (folder / name).write_text(text, "utf-8")
    save(net_of(EVERYTHING), drawn := folder / "all.cpn")
    drawn.write_text(re.sub(r"\s*<(pos|fill|line|text|arrow)attr.*", "", drawn.read_text()))
    save(ROOT / "nets/philosophers.net", folder / "philosophers.pnml")
    save(plain_net({"a": 1, "b": 0}, t=({"a": 1}, {"b": 1})), folder / "plain.pnml")
    rows = ["From,To,Tracks,Points", "A,D3,DJ D2 D3,JN", ",B2,DJ UX B1 B2,JR", "C,U3,UX U2 U3,"]
    cells = {(r, c): text for r, row in enumerate(rows) for c, text in enumerate(row.split(","))}
    cells[3, 2] = [(cells[3, 2], False), (" D2", True)]
    for name in ("table.ods", "table.xls"):
        arrangements.save(folder / name, [arrangements.Page(cells, [(1, 0, 2, 0)], {7}, {7})])
    return folder


@pytest.mark.parametrize("examples", [20, pytest.param(1500, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", COMMANDS)
def test_a_mutated_file_gives_no_traceback(cli, samples, tmp_path, monkeypatch, name, examples):
    monkeypatch.chdir(shutil.copytree(samples, tmp_path / "copy"))
    if name == "run.json":
        cli("simulate", "safety.spec", "--random", 9, "--seed", 1, "-o", name)
    path, command, codes = tmp_path / "copy" / name, COMMANDS[name].split(), Counter()
    sound = path.read_bytes()
    assert cli(*command).code != 2

    @settings(max_examples=examples)
    @given(st.randoms(use_true_random=True))
    def check(dice):
        path.write_bytes(mutated(sound, dice))
        codes[code := cli(*command).code] += 1
        assert code != 4

    check()
    assert codes[2]
