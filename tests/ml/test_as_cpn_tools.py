"""CPN ML as the simulator of CPN Tools has it, through the command."""

import pytest

from tests.net_support import INPUTS, net_of, refusal, upper_bounds

DECLARATIONS = """
colset S = int with 0..2; colset L = list INT; colset PAIR = product INT * L;
colset U = union Held : L + Gone;
var x, y, z : S; var n : INT; var l, rest : L; var pair : PAIR;
place A : S = 2; place B : INT; place Wide : INT = 3; place Own : S = 0;
place Lists : L = 1`[] ++ 1`[1, 2] ++ 1`[7]; place Pairs : PAIR = 1`(4, []) ++ 1`(5, [6]);
place Tagged : U = 1`Gone ++ 1`Held [8, 9];
"""


@pytest.mark.parametrize(
    ("name", "nodes", "place", "tokens"),
    [
        ("as_pattern", 2, "B", "1`[1,2]"),
        ("flatten", 1, "P", "1`[1,2]"),
        ("guard_outside_set", 2, "B", "1`3"),
        ("list_minus_order", 3, "After", "1`[1,2,1]"),
        ("negative_int", 1, "N", "1`(~1)"),
        ("negative_int", 1, "S", '1`"(~1)"'),
        ("repeat_order", 1, "P", "1`[1,1,2,2]"),
        ("sort_ties", 1, "P", "1`[(1,1),(1,2)]"),
        ("subset_order", 1, "Ord", "1`0"),
        ("subset_order", 1, "Col", "1`3"),
    ],
)
def test_a_net_gets_the_report_of_cpn_tools(cli, name, nodes, place, tokens):
    report = cli("report", INPUTS / f"{name}.net", "--json").json
    assert (report["nodes"], report["dead_transitions"]) == (nodes, [])
    assert upper_bounds(report)[place] == tokens


@pytest.mark.parametrize(
    ("lines", "put"),
    [
        ("guard y = x + 1; to B : y;", "1`3"),
        ("guard [x + 1 = y, z = y + 1]; to B : z;", "1`4"),
        ("guard [(y, z) = (x + 1, ~x)]; to B : y + z;", "1`1"),
        ("guard [y = z + 1]; to B : y;", "1`1++1`2++1`3"),
        ("from Wide : n; guard [y = n]; to B : y;", "1`3"),
        ("from Wide : y; guard [y = x + 1]; to B : y;", "1`3"),
        ("guard [y = x + 1, S.legal y]; to B : y;", "empty"),
        ("guard x > 0 andalso y = x + 1; to B : y;", "empty"),
        ("guard [y - 1 = x]; to B : y;", "empty"),
        ("guard [false, y = x + 1];", "empty"),
        ("from Wide : y; to B : y;", "empty"),
        ("from Own : y; guard [y = x + 1]; to B : y;", "empty"),
        ("from Lists : l as n :: rest; to B : n + length l;", "1`3++1`8"),
        ("from Lists : l as y :: rest; to B : y;", "1`1"),
        ("from Lists : 1`[] ++ 1`(l : L as [n]); to B : n;", "1`7"),
        ("read Lists : n :: (l as y :: rest); to B : y;", "1`2"),
        ("from Pairs : pair as (n, l as [6]); to B : #1 pair;", "1`5"),
        ("from Tagged : Held (l as n :: rest); guard hd rest > n; to B : hd l;", "1`8"),
    ],
)
@pytest.mark.parametrize("suffix", [".net", ".pnml"])
def test_guards_and_layered_patterns_bind_variables(cli, tmp_path, lines, put, suffix):
    (path := tmp_path / "a.net").write_text(
        f"{DECLARATIONS} transition T {{ from A : x; {lines} }}"
    )
    report = cli("report", path, "--json").json
    assert upper_bounds(report)["B"] == put
    assert cli("convert", path, target := tmp_path / f"b{suffix}").code == 0
    assert cli("report", target, "--json").json["arcs"] == report["arcs"]


def test_a_computed_variable_may_not_leave_the_colour_set_of_a_place(cli, tmp_path):
    text = f"{DECLARATIONS} transition T {{ from A : x; guard [y = x + 1]; to A : y; }}"
    (tmp_path / "a.net").write_text(text)
    ran = cli("report", tmp_path / "a.net")
    assert ran.code == 2 and "puts 3 on A, outside the colour set S" in ran.err


@pytest.mark.parametrize("options", [["--engine", "sat"], ["--cross-check"]])
def test_every_engine_lets_a_guard_compute_outside_the_set(cli, tmp_path, options):
    (tmp_path / "a.net").write_text((INPUTS / "guard_outside_set.net").read_text())
    (tmp_path / "a.spec").write_text('use "a.net"\ncheck never count(B) >= 1\n')
    assert cli("verify", tmp_path / "a.spec", *options).code == 1


@pytest.mark.parametrize("suffix", [".net", ".cpn"])
def test_a_variable_of_pnml_stays_within_its_sort_when_converted(cli, tmp_path, suffix):
    y = '<subterm><variable refvariable="y"/></subterm>'
    (tmp_path / "a.pnml").write_text(f"""<pnml><net id="n" type="symmetricnet"><declaration>
    <structure><declarations><variabledecl id="y"><finiteintrange start="0" end="2"/>
    </variabledecl></declarations></structure></declaration><transition id="T"><condition>
    <structure><equality>{y}<subterm><numberconstant value="3"/></subterm></equality></structure>
    </condition></transition></net></pnml>""")
    assert cli("convert", tmp_path / "a.pnml", tmp_path / f"b{suffix}").code == 0
    assert cli("report", tmp_path / f"b{suffix}", "--json").json["dead_transitions"] == ["T"]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("to Lists : l as n :: rest;", "only in a pattern, or on an input arc"),
        ("from Lists : 1`l as n :: rest;", "only a variable can stand before as"),
        ("from Lists : if x = 0 then (l as [n]) else [];", "as cannot stand within if"),
    ],
)
def test_a_layered_pattern_is_refused_where_it_binds_nothing(lines, words):
    assert words in refusal(net_of, f"{DECLARATIONS} transition T {{ {lines} }}")


def test_a_model_may_use_the_names_of_the_library_as_its_own(cli, tmp_path):
    (tmp_path / "a.net").write_text("""colset Misc = with flatten | split; var pos : Misc;
    val cmp = split; open Misc; fun fmap tod = tod;
    place last : Misc = Misc.all (); place Q : Misc;
    transition T { from last : pos; reset last; reset last last; to Q : fmap cmp; }""")
    assert upper_bounds(cli("report", tmp_path / "a.net", "--json").json)["Q"] == "1`split"


@pytest.mark.parametrize(
    "rest", ["place P : INT; transition T { to P : e; }", "colset F = subset E with [0]; place P;"]
)
def test_the_failing_function_of_a_subset_is_named(cli, tmp_path, rest):
    text = "colset S = int with 0..2;\ncolset E = subset S by (fn x => 1 div x > 0); var e : E;"
    (tmp_path / "a.net").write_text(text + rest)
    ran = cli("report", tmp_path / "a.net")
    assert ran.code == 2 and "a.net:2:1: colset E: its function fails on 0: division" in ran.err
