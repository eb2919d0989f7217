"""A reset comes before the output arcs in .net and PNML files, and after them in CPN Tools."""

import pytest

from tests.net_support import INPUTS, read_net, upper_bounds

# In the first instance of Sub its two ports are one place.
NET = """
colset S = int with 0..2; colset L = list S; var x, y : S; var tokens : L;
place Fuel = 3; place P : S = 2`0 ++ 1`1; place Q : S; place Lists : L = [1]; place Plain = 2;
subpage One : Sub { Fuel; Emptied = P; Filled = P; }
subpage Two : Sub { Fuel; Emptied = P; Filled = Q; }
transition Swap { from Fuel; from P : 2`x; reset P LAST; to P : 1`x ++ 1`2; }
transition Keep { from Fuel; read Lists : tokens; reset Lists LAST; to Lists : []; }
transition Count { from Fuel; from Plain : 2; reset Plain LAST; to Plain : 3; to P : 1; }
page Sub {
    port Fuel; port Emptied : S; port Filled : S;
    transition Refill { from Fuel; reset Emptied LAST; to Filled : y; }
}
"""


def converted(cli, path, *suffixes):
    for number, suffix in enumerate(suffixes):
        source, path = path, path.with_name(f"step{number}{suffix}")
        assert cli("convert", source, path).code == 0
    return path


def test_cpn_tools_resets_last(cli):
    report = cli("report", INPUTS / "reset_and_put.cpn", "--json").json
    assert (report["nodes"], report["dead_transitions"]) == (2, ["After"])


def test_a_cpn_file_that_meant_its_resets_to_come_first_keeps_that_meaning(cli, tmp_path):
    (path := tmp_path / "a.cpn").write_text((INPUTS / "resets_first.cpn").read_text())
    for model in (path, converted(cli, path, ".cpn")):
        assert cli("report", model, "--json").json["bounds"]["B"]["lower"] == 1
    path.write_text(path.read_text().replace('"1.2"', '"1.200000"'))  # as CPN Tools saves it
    assert cli("report", path, "--json").json["bounds"]["B"]["lower"] == 0


@pytest.mark.parametrize(("last", "most"), [("", "3`()"), ("last", "2`()")])
@pytest.mark.parametrize("way", [".cpn .net", ".cpn .cpn", ".pnml .cpn", ".net .pnml"])
def test_either_order_survives_conversion(cli, tmp_path, last, most, way):
    (path := tmp_path / "a.net").write_text(NET.replace("LAST", last))
    before = cli("report", path, "--json").json
    after = cli("report", converted(cli, path, *way.split()), "--json").json
    assert upper_bounds(before)["Plain"] == most
    for key in ("nodes", "arcs", "scc_nodes", "dead_markings"):
        assert after[key] == before[key]
    for place in ("P", "Q", "Plain"):
        assert after["bounds"][place] == before["bounds"][place]


def test_a_written_cpn_file_never_needs_a_reset_to_come_first(cli, tmp_path):
    (path := tmp_path / "a.net").write_text(NET.replace("LAST", ""))
    (page,) = read_net(converted(cli, path, ".cpn")).source.pages
    resets = [(t, arc) for t in page.transitions for arc in t.arcs if arc.kind == "reset"]
    assert [(t.name, arc.place, arc.last) for t, arc in resets] == [("Sub.Refill.2", "P", False)]


def test_a_layered_pattern_on_a_refilled_place_is_not_written(cli, tmp_path):
    text = NET.replace("LAST", "").replace("Lists : tokens", "Lists : tokens as [x]")
    (tmp_path / "a.net").write_text(text)
    ran = cli("convert", tmp_path / "a.net", tmp_path / "a.cpn")
    assert ran.code == 2 and "transition Keep: a pattern with as" in ran.err


@pytest.mark.parametrize("options", [["--engine", "sat"], ["--cross-check"]])
@pytest.mark.parametrize(("name", "code"), [("reset_and_put", 1), ("resets_first", 0)])
def test_every_engine_keeps_the_order(cli, tmp_path, name, code, options):
    (tmp_path / "a.cpn").write_text((INPUTS / f"{name}.cpn").read_text())
    (tmp_path / "a.spec").write_text('use "a.cpn"\ncheck always count(B) >= 1\n')
    assert cli("verify", tmp_path / "a.spec", *options).code == code
