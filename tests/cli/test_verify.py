import subprocess
import sys
from xml.etree import ElementTree

import pytest

from tests.railways import shipped

RING, TERMINUS = shipped("two_stations.spec"), shipped("terminus.spec")
NET = """<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">
<net id="n" type="http://www.pnml.org/version-2009/grammar/ptnet"><page id="g">
<place id="stock"><initialMarking><text>2</text></initialMarking></place><place id="sold"/>
<transition id="sell"/>
<arc id="a" source="stock" target="sell"/><arc id="b" source="sell" target="sold"/>
</page></net></pnml>"""


@pytest.fixture
def net_spec(tmp_path):
    def write(text):
        (tmp_path / "shop.pnml").write_text(NET)
        (tmp_path / "shop.spec").write_text(f'use "shop.pnml"\n{text}')
        return tmp_path / "shop.spec"

    return write


def test_the_exit_code_tells_holds_from_fails_from_undecided(cli):
    assert cli("verify", RING).code == 0
    assert cli("verify", RING, TERMINUS).code == 1
    assert cli("verify", RING, "--max-states", 10).code == 3


def test_output_in_a_pipe_is_plain_with_one_line_for_each_check(cli):
    ran = cli("verify", TERMINUS)
    rows = [line.split() for line in ran.out.splitlines()]
    assert ["holds", "no", "collision"] in rows
    assert "1. operator sets Home -> Platform1" in ran.out
    assert "local in Platform2 is stuck" in ran.out
    assert ran.out.isascii() and "\x1b" not in ran.out


def test_a_witness_is_shown_on_request(cli):
    spec = shipped("tehran_one_subroute.spec")
    assert "into T17" not in cli("verify", spec).out
    assert "4. metro runs from T7207 into T17" in cli("verify", spec, "--witness").out


def test_json_is_one_object_and_warnings_go_beside_it(cli):
    ran = cli("verify", shipped("tehran_printed_rescue.spec"), "--json")
    assert [(c["name"], c["verdict"], len(c["trace"])) for c in ran.json["checks"]] == [
        ("no collision", "holds", 0),
        ("no derailment", "holds", 0),
        ("no misrouting", "fails", 3),
    ]
    assert ran.json["cut_short_by"] == ["misrouting"]
    assert len(ran.json["warnings"]) == ran.err.count("warning:") == 5


def test_one_bad_spec_among_several_is_reported_and_the_rest_still_run(cli, tmp_path):
    ran = cli("verify", tmp_path / "none.spec", RING, "--json")
    assert (ran.code, ran.json["verdict"]) == (2, "unknown")
    assert [spec.get("states") for spec in ran.json["specs"]] == [None, 572]


def test_junit_has_a_case_for_each_check_and_passes_nothing_undecided(cli, tmp_path):
    report = tmp_path / "junit.xml"
    cli("verify", TERMINUS, RING, tmp_path / "none.spec", "--junit", report, "--max-states", 100)
    terminus, ring, missing = ElementTree.parse(report).getroot()
    assert (terminus.get("tests"), terminus.get("failures")) == ("4", "1")
    assert "is stuck" in terminus.find("testcase[@name='no deadlock']/failure").text
    assert ring.find("testcase[@name='home']/error") is not None
    assert "no such file" in missing.find("testcase/error").get("message")


def test_names_stay_text_on_the_terminal(cli, tmp_path):
    (tmp_path / "a.rail").write_text('line "[/red]" - ":smile:"')
    (tmp_path / "a.spec").write_text(
        'use a.rail\ntrain in "[/red]"\ncheck never train in ":smile:"'
    )
    assert "train runs from [/red] into :smile:" in cli("verify", tmp_path / "a.spec").out


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f'use "{shipped("terminus.rail")}"', "a.spec:1:1: the spec has no checks"),
        ('\nuse "missing.rail"\ncheck home', "a.spec:2:5"),
        ('use "a.spec"\ncheck home', ".rail"),
        ('use "."\ncheck home', "a.spec:1:5"),
        ("check home", "which model"),
    ],
)
def test_a_spec_without_a_model_or_checks_is_bad_input(cli, tmp_path, text, words):
    (tmp_path / "a.spec").write_text(text)
    ran = cli("verify", tmp_path / "a.spec", "--json")
    assert ran.code == 2 and words in ran.err and words in ran.json["error"]


def test_a_layout_alone_has_nothing_to_check(cli):
    ran = cli("verify", shipped("terminus.rail"))
    assert (ran.code, "Write a spec" in ran.err) == (2, True)


def test_a_spec_can_use_a_net(cli, net_spec):
    claims = {
        "always count(stock, sold) = 2": "holds",
        "never no token in stock": "fails",
        "ctl AG (token in stock -> enabled(sell))": "holds",
        "ctl AF tokens(sold) > tokens(stock) + 1": "holds",
        "no dead marking": "fails",
        "no deadlock": "fails",
        "live sell": "fails",
        "bound sold <= 2": "holds",
        "home": "holds",
    }
    spec = net_spec("".join(f"check {claim}\n" for claim in claims))
    checks = cli("verify", spec, "--json").json["checks"]
    assert {check["name"]: check["verdict"] for check in checks} == claims
    assert checks[1]["trace"] == ["sell", "sell"]
    assert "sold: 2`()" in cli("verify", spec).out


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("check no collision", "needs a railway"),
        ("protection signals\ncheck home", "needs a railway"),
        ("check never P is normal", "need a railway"),
        ("check never token in stok", "Did you mean stock?"),
        ("check never red in stock", "red is not a colour of stock"),
    ],
)
def test_what_a_net_does_not_have_is_refused(cli, net_spec, text, words):
    ran = cli("verify", net_spec(text))
    assert (ran.code, "shop.spec:2:" in ran.err, words in ran.err) == (2, True, True)


def test_a_formula_file_gives_one_check_for_each_formula(cli, net_spec, tmp_path):
    formulas = tmp_path / "formulas.xml"
    formulas.write_text(
        '<property-set xmlns="http://mcc.lip6.fr/"><property><id>most</id><formula>'
        "<place-bound><place>sold</place></place-bound></formula></property></property-set>"
    )
    ran = cli("verify", net_spec("").with_suffix(".pnml"), "--formulas", formulas, "--json")
    assert [(check["name"], check["value"]) for check in ran.json["checks"]] == [("most", 2)]


def test_the_ring_needs_neither_numba_nor_networkx():
    script = (
        f"import sys; from cpn.cli.main import run; code = run(['verify', {str(RING)!r}]);"
        "sys.exit(code or 'numba' in sys.modules or 'networkx' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
