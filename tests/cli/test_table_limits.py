"""A grid is counted before it is built."""

import pytest

from hypalgebra import limits


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["spherical(p)", "--set", "p=2:1000", "-N", "1001:9000", "--alpha", "0.05"], "999 × 8,000 × 1"),
        (["spherical(3)", "-N", "1:10000", "--alpha", "0.5," * 101], "not 1,010,000"),
        (["spherical(3)", *["-N", "1:10000"] * 101], "at most 1,000,000 cases"),
    ],
)
def test_a_grid_of_millions_is_refused(command, arguments, message):
    outcome = command("table", *arguments)
    assert outcome.status == 2 and message in outcome.err


@pytest.mark.parametrize("columns", [["--alpha", "0.1,0.05,0.01"], ["--delta", "--moments", "2"]])
@pytest.mark.parametrize(("most", "status"), [(12, 0), (11, 2)])
def test_a_table_may_have_just_as_many_entries_as_the_limit(command, monkeypatch, columns, most, status):
    monkeypatch.setattr(limits, "TABLE_ENTRIES", most)
    assert command("table", "spherical(p)", "--set", "p=3,4", "-N", "10,11", *columns).status == status
