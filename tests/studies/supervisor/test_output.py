from cpn.rail.stations.read import read_station

LAYOUT = """\
# ایستگاه
line a - b - c
open a, c
signal S: a -> b
table "routes.csv"  # the table
"""


def station(folder):
    (folder / "x.rail").write_bytes(LAYOUT.replace("\n", "\r\n").encode("utf-16"))
    (folder / "routes.csv").write_text("from,to,tracks\nS,c,b\n")
    (folder / "x.spec").write_text('use "x.rail"\narrivals train at a')
    return folder / "x.spec"


def test_a_table_beside_the_layout_is_found_from_another_folder(cli, tmp_path):
    output = tmp_path / "new" / "y.rail"
    output.parent.mkdir()
    assert cli("supervise", station(tmp_path), "-o", output).code == 0
    assert output.read_text().startswith(LAYOUT.replace("routes.csv", "../routes.csv"))
    assert read_station(output).layout.rules


def test_another_table_is_written_into_the_layout(cli, tmp_path):
    spec, table, output = station(tmp_path), tmp_path / "other.csv", tmp_path / "y.rail"
    table.write_text('from,to,tracks\nS,c,"b, c"\n')
    assert cli("supervise", spec, "--table", table, "-o", output).code == 0
    assert "route S -> c: tracks b, c" in output.read_text()


def test_the_layout_that_is_read_is_not_overwritten(cli, tmp_path):
    assert cli("supervise", station(tmp_path), "-o", tmp_path / "x.rail").code == 2
