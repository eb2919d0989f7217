import pytest

from tests.common import ROOT

NET = ROOT / "nets" / "point_machine.net"
FLOWCHART = ROOT / "examples" / "equipment" / "point_machine.flow"
PUBLISHED = [
    (["SP_f", "Z_f"], ["SP_t", "Z_f"]),
    (["PU_f"], ["PU_f", "MU_f"]),
    (["PPS_D_f"], ["PU_t", "PPS_D_f"]),
    (["PPS_ok_f"], ["OK_MK_off", "PPS_ok_f"]),
    (["NPS_D_f"], ["NPS_disc", "NPS_D_f"]),
    (["R_ok_f"], ["NPS_D_t", "R_ok_f"]),
    (["ED_ok_f"], ["R_D_sw", "ED_ok_f"]),
    (["APR_f"], ["ED_on_P", "APR_f"]),
    (["OK_f"], ["NPS_off", "OK_f"]),
    (["PK_f"], ["OK_P_on", "PK_f"]),
]


def test_the_point_machine_gives_the_ten_published_rows(cli):
    ran = cli("diagnose", NET, "--goal", "Plus_Contr", "--json")
    assert [(s["causes"], s["run"][-2:]) for s in ran.json["symptoms"]] == PUBLISHED
    run = ran.json["nominal_run"]
    assert (ran.code, ran.json["nominal"]) == (0, "unique")
    assert (run[:2], run[-2:], "NPS_on" in run) == (["SP_t", "Z_t"], ["PK_t", "PK_on"], True)


def test_its_flowchart_gives_the_same_causes(cli):
    ran = cli("diagnose", FLOWCHART, "--goal", "Plus_Contr", "--json")
    assert [s["causes"] for s in ran.json["symptoms"]] == [causes for causes, _ in PUBLISHED]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["--goal", "Plus_Contr"], 0, "cause:   SP_f or Z_f"),
        (["--goal", "Running_To_Minus"], 1, "no nominal run"),
        (["--goal", "Throw_Barred"], 0, "not unique"),
        (["--goal", "Plus_Contr", "--max-states", "9"], 3, "Undecided"),
        (["--goal", "plus_control"], 2, "Did you mean Plus_Contr?"),
    ],
)
def test_it_says_what_it_found(cli, arguments, code, words):
    ran = cli("diagnose", NET, *arguments)
    assert ran.code == code
    assert words in ran.out + ran.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("action a: then dne\nend done", ":1: there is no step named dne\nDid you mean done?"),
        ("action a: then b\naction a: then b\nend b", ":2: there are two steps named a"),
        ("action a: then e\naction b: then e\nend e", ":2: no arrow leads from the start to b"),
        ("decision a: yes e, yes e\nend e", "is not a step of a flowchart"),
        ("end e", "no action or decision"),
        ("# nothing", "the file is empty"),
    ],
)
def test_a_bad_flowchart_is_explained(cli, tmp_path, text, words):
    (path := tmp_path / "x.flow").write_text(text)
    ran = cli("diagnose", path, "--goal", "e")
    assert ran.code == 2
    assert words in ran.err
