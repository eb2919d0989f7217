import pytest

from cpn.errors import InputError
from cpn.support.files import read_text, replacing, write_text

TEXT = "# ایستگاه مرکزی خط هفت\nline a - b\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_and_line_end_reads_the_same(tmp_path, encoding, newline):
    (tmp_path / "f").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(tmp_path / "f") == TEXT


def test_a_stray_byte_in_utf8_is_reported_and_does_not_garble_the_rest(tmp_path):
    (tmp_path / "f").write_bytes("line Gävle - b\n# ".encode() + b"\xe9\n")
    with pytest.raises(InputError, match="f:2: the text is not valid utf-8"):
        read_text(tmp_path / "f")


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "station.rail").touch()
    with pytest.raises(InputError, match=r"no such file\nDid you mean station\.rail"):
        read_text(tmp_path / "staton.rail")


def test_a_file_past_the_limit_is_refused(tmp_path):
    (tmp_path / "f").write_bytes(b"x" * (2**20 + 1))
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_text(tmp_path / "f", 2**20)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    write_text(tmp_path / "out", "old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "out") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_folder_that_is_not_there_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        write_text(tmp_path / "absent" / "out", "text")
