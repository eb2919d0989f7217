import pytest

from cpn.support.xml import read_xml
from tests.net_support import refusal


@pytest.fixture
def read(tmp_path):
    def call(data):
        (tmp_path / "a.xml").write_bytes(data if isinstance(data, bytes) else data.encode())
        return read_xml(tmp_path / "a.xml")

    return call


def test_elements_know_their_line_and_column_past_a_plain_doctype(read):
    root = read('  <?xml version="1.0"?>\n<!DOCTYPE a\n SYSTEM "a.dtd">\n<a>\n  <x:b/></a>')
    assert root.child("b").where[1:] == (5, 3)


@pytest.mark.parametrize("saved", ["iso-8859-1", "utf-8", "utf-8-sig", "utf-16"])
def test_the_bytes_beat_the_declared_encoding(read, saved):
    assert read('<?xml version="1.0" encoding="iso-8859-1"?><a>é</a>'.encode(saved)).text == "é"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', "entities"),
        ('<!DOCTYPE a [<!ENTITY e SYSTEM "other.txt">]><a>&e;</a>', "entities"),
        ('<!DOCTYPE a SYSTEM "a.dtd"><a b="&e;"/>', "undefined entity"),
        ("<a>\n<b></a>", "a.xml:2:6: broken XML"),
        ("<a>" * 1000, "nested deeper"),
        ("", "empty"),
    ],
    ids=lambda text: text[:20],
)
def test_tricks_and_broken_files_are_refused(read, text, words):
    assert words in refusal(read, text)
