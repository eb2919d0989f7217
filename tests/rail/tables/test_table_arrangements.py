"""However a table is laid out, it is read as what it says, or refused with a cell."""

from collections import Counter
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cpn.errors import InputError
from cpn.model import load
from cpn.rail.stations.read import read_station
from cpn.verification.verify import verify
from tests.rail.tables.arrangements import PLAN, SOUND, arrangements, save, spoiled_tables

EFFORTS = [120, pytest.param(5000, marks=pytest.mark.slow)]


def plain(table):
    rows = (f"{r.start},{r.end},{' '.join(r.tracks)},{r.lies and 'J' + r.lies}\n" for r in table)
    return "From,To,Tracks,Points\n" + "".join(rows)


def locks(path):
    routes = read_station(PLAN, path).layout.routes
    return sorted(
        (r.entry, r.exit, sorted(r.tracks), r.settings, r.tracks_for("flank")) for r in routes
    )


@pytest.fixture
def trial(tmp_path):
    @cache
    def expected(text):
        (path := tmp_path / "plain.csv").write_text(text)
        return locks(path), verify(load(PLAN.with_name("safety.spec"), path)).strict_verdict

    def run(data, table):
        """What `verify --strict` says of the table as it is arranged."""
        suffix, pages = data.draw(arrangements(table))
        wanted, verdict = expected(plain(table))
        try:
            found = locks(save(tmp_path / f"table{suffix}", pages))
        except InputError as error:
            assert error.where.line and error.where.column, error
            return "refused"
        assert found == wanted
        return verdict

    return run


@pytest.mark.parametrize("examples", EFFORTS)
def test_a_table_with_one_entry_spoiled_never_verifies_clean(trial, examples):
    seen = Counter()

    @settings(max_examples=examples)
    @given(st.data(), spoiled_tables())
    def check(data, table):
        seen[verdict := trial(data, table)] += 1
        assert verdict in ("fails", "refused")

    check()
    assert seen["fails"] > examples / 3 and seen["refused"]


@pytest.mark.parametrize("examples", EFFORTS)
def test_a_sound_table_gives_the_plain_result_or_a_refusal_that_names_a_cell(trial, examples):
    seen = Counter()

    @settings(max_examples=examples)
    @given(st.data())
    def check(data):
        seen[verdict := trial(data, SOUND)] += 1
        assert verdict in ("holds", "refused")

    check()
    assert seen["holds"] > examples / 2
