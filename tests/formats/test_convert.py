import re

import pytest

from cpn.export import write_net
from cpn.model import load
from cpn.net.model import Net
from tests.common import DATA, ROOT, needs_data
from tests.net_support import EVERYTHING, counts, net_of, read_net

SUFFIXES = [".net", ".cpn", ".pnml"]


def same_after_converting(cli, source, target):
    assert cli("convert", source, target).code == 0
    return counts(read_net(target)) == counts(load(source).net)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "name",
    [
        *(f"nets/{name}.net" for name in ("philosophers", "readers_writers", "alternating_bit")),
        *(f"specs/{name}.spec" for name in ("two_stations", "terminus_one_train")),
    ],
)
def test_a_shipped_model_keeps_its_state_space(cli, tmp_path, name, suffix):
    assert same_after_converting(cli, ROOT / name, tmp_path / f"out{suffix}")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_feature_survives_two_conversions(cli, tmp_path, suffix):
    (tmp_path / "a.net").write_text(EVERYTHING)
    assert same_after_converting(cli, tmp_path / "a.net", tmp_path / f"b{suffix}")
    assert same_after_converting(cli, tmp_path / f"b{suffix}", tmp_path / "c.net")


@needs_data
@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "name",
    [
        *(f"cpntools/{name}.cpn" for name in ("gyro-g1", "sample-distdb", "sample-resalloc")),
        *(f"mcc/{name}.pnml" for name in ("DatabaseWithMutex-COL-02", "CircularTrains-PT-012")),
    ],
)
def test_other_peoples_models_keep_their_state_space(cli, tmp_path, name, suffix):
    assert same_after_converting(cli, DATA / name, tmp_path / f"out{suffix}")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_names_in_any_script_and_words_of_ml_survive(cli, tmp_path, suffix):
    text = (ROOT / "layouts" / "terminus.rail").read_text()
    railway = load(ROOT / "layouts" / "terminus.rail").railway
    names = [*railway.plan.sections, *railway.plan.signals]
    for old, new in zip(names, ["سکو۱", "end", '"a b;"', "1st", "nil", "START"], strict=False):
        text = re.sub(rf"\b{old}\b", new, text)
    (tmp_path / "a.rail").write_text(text)
    assert same_after_converting(cli, tmp_path / "a.rail", tmp_path / f"b{suffix}")


def test_start_and_final_on_the_operators_page_choose_the_route(cli, tmp_path):
    cli("convert", ROOT / "layouts" / "tehran_line7.rail", tmp_path / "a.net")
    text = (tmp_path / "a.net").read_text()
    text = re.sub(r"(place START : \w+ =).*;", r"\1 S1;", text)
    net = net_of(re.sub(r"(place FINAL : \w+ =).*;", r"\1 F2;", text))
    assert net.place("START").labels == ("Operator'START 1",)
    assert counts(net) == (2, 2)  # that one route is set, and cancelled


def test_a_drawing_has_a_cluster_for_each_page_and_keeps_text_as_text(cli, tmp_path):
    (tmp_path / "a.net").write_text(EVERYTHING)
    assert cli("convert", tmp_path / "a.net", tmp_path / "a.dot").code == 0
    drawing = (tmp_path / "a.dot").read_text()
    assert drawing.count("subgraph cluster_") == 2
    assert r'label="if a then \"ok\" else w"' in drawing


def test_nothing_is_written_for_an_unknown_format_the_model_itself_or_an_endless_net(cli, tmp_path):
    text = "var n : INT; place P : INT = 0; transition T { from P : n; to P : n + 1; }"
    (source := tmp_path / "a.net").write_text(text)
    for name, words in (("b.txt", ".pnml"), ("a.net", "overwritten"), ("b.pnml", "finished")):
        ran = cli("convert", source, tmp_path / name, "--max-states", 100)
        assert ran.code == 2 and words in ran.err
    assert list(tmp_path.iterdir()) == [source] and source.read_text() == text


def test_multisets_of_lists_are_not_read_back_as_tokens(tmp_path):
    net = net_of("""colset L = list INT; colset LL = list L; var l : L;
    place P : LL = 1`([] : LL); place Q : L = [1];
    transition T { from P : []; from Q : l; to Q : empty : L ms; }""")
    write_net(Net(net.name, net.places, net.transitions), tmp_path / "a.net")
    again = read_net(tmp_path / "a.net")
    assert again.initial == net.initial
    assert counts(again) == (2, 1)
