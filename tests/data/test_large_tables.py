"""A large table is read by the quick reader, and held and reduced in pieces. That must change nothing.

Every size is made tiny here, so that a few hundred rows take all the ways that millions would.
"""

import gzip
import tempfile
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from support import close

import hypalgebra as ha
from hypalgebra.data.reading.layout.filling import Filler

ROWS = 520
TINY_SIZES = {
    "reading.sources.LARGE_BYTES": 0,
    "reading.delimited.passages.SHORTEST_BYTES": 500,
    "reading.delimited.passages.LONGEST_BYTES": 2_000,
    "reading.columns.vectors.PIECE_ROWS": 70,
    "reading.columns.vectors.MEMORY_BYTES": 3_000,
    "reading.binary.BATCH_CELLS": 1,
    "reading.binary._FEWEST_BATCH_ROWS": 90,
    "selection.windows.WINDOW_CELLS": 1,
    "reduction._FEWEST_ROWS_TO_SQUARE": 1,
}


@contextmanager
def in_pieces():
    with pytest.MonkeyPatch.context() as patch:
        for name, size in TINY_SIZES.items():
            patch.setattr(f"hypalgebra.data.{name}", size)
        yield


def outcome(source, null="compound", **options):
    try:
        return ha.lr_test(source, null, **options).to_dict()
    except ha.HypalgebraError as error:
        return str(error)


def with_tolerance(value):
    if isinstance(value, dict):
        return {key: with_tolerance(each) for key, each in value.items()}
    if isinstance(value, list) and np.ndim(value) == 2 and isinstance(value[0][0], float):
        return [close(row, abs=1e-10 * np.abs(value).max()) for row in value]
    if isinstance(value, list):
        return [with_tolerance(each) for each in value]
    if isinstance(value, float):
        return close(value, rel=1e-8, abs=1e-10)
    return value


def require_the_same(source, **options):
    whole = outcome(source, **options)
    with in_pieces():
        assert outcome(source, **options) == with_tolerance(whole)
    return whole


# The quick reader against the careful one.

ODD_CELLS = [
    *["", " ", "NA", "na", "Na", ".", "nan", "-nan", "null", "None", "#N/A", "#DIV/0!", "?", "-99", "-99.0"],
    *["inf", "-Infinity", "1e999", "1e-999", "1_0", "0x10", "1e", "1.5e+1", "1d2", "+.5", "5.", "007", "1 2"],
    *[
        "True",
        "FALSE",
        "12%",
        "1+2i",
        "−1.5",
        "١٢",
        "1\u00a0234.5",
        "1.5 ",
        "\t2",
        "2\v",
        "é",
        "\0",
        "\ufeff1",
    ],
    *[
        '"1.5"',
        '" 2 "',
        '""',
        '"',
        '"a\nb"',
        '"1"2',
        '1"',
        "'3'",
        "1,234.5",
        "1.234,5",
        "Mean",
        "# x",
        "9" * 25,
    ],
]
ODD_LINES = [
    "",
    "   ",
    "# a comment",
    "#1|2|3",
    "Source: a survey",
    "|||||",
    "1|2",
    "1|2|3|4|5|6|7|8",
    "\x1a",
]
NOTATIONS = [(",", "."), (",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (" ", "."), ("|", ".")]


def untidy_file(path, random):
    """A table with a few faults beyond its first rows, and options that suit it."""

    def one_of(choices):
        return choices[random.integers(len(choices))]

    separator, mark = one_of(NOTATIONS)
    style = one_of(["{:.2f}", "{:.17g}", "{:.3e}", "{:.0f}"])
    values = 10 * random.standard_normal((ROWS, 3)) + 40
    quote = one_of(["", "", '"'])
    rows = [
        [str(row + 1), quote + one_of(["ash", "elm", "oak"]) + quote]
        + [style.format(value).replace(".", mark) for value in own]
        for row, own in enumerate(values)
    ]
    for _ in range(one_of([0, 1, 1, 2, 6])):
        one_of(rows[150:])[random.integers(5)] = one_of(ODD_CELLS)
    if random.random() < 0.2:
        means = [f"{mean:.2f}".replace(".", mark) for mean in values.mean(axis=0)]
        rows.append([one_of(["Mean", "NA"]), "NA", *means])
    first = one_of([0, 0, 1, 2])  # It may lack the number of the row, and the label too.
    lines = [separator.join(cells[first:]) for cells in [["id", "tree", "a", "b", "c"], *rows]]
    for _ in range(one_of([0, 0, 1, 2])):
        lines.insert(random.integers(150, len(lines) + 1), one_of(ODD_LINES).replace("|", separator))
    ending = one_of(["\n", "\n", "\r\n", "\r"])
    text = ending.join(lines) + one_of([ending, ""])
    path.write_bytes(text.encode(one_of(["utf-8", "utf-8", "utf-8-sig", "utf-16", "cp1252"]), "replace"))
    options = one_of([{}, {}, {"missing": "-99,?"}, {"dropouts": True}, {"columns": "c,a"}])
    if first < 2:
        options |= one_of([{}, {"groups": "tree"}, {"adjust": "tree"}])
    return ha.DataFile(path, lines=one_of([None] * 5 + ["5-400"])), options


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(n, marks=pytest.mark.slow) for n in range(6, 60))]
)
def test_untidy_files_give_the_same_results_notices_and_errors(seed, tmp_path):
    random = np.random.default_rng(seed)
    for _ in range(12):
        file, options = untidy_file(tmp_path / "data.txt", random)
        require_the_same(file, **options)


@pytest.fixture
def trees(random):
    frame = pd.DataFrame(random.standard_normal((ROWS, 4)) + 1e3, columns=list("abcd"))
    return frame.assign(
        tree=random.choice(["ash", "elm", "oak"], ROWS),
        soil=random.choice(["clay", "sand"], ROWS),
        age=random.uniform(5, 80, ROWS),
    )


def test_the_quick_reader_takes_most_rows_and_reads_them_exactly(trees, tmp_path, monkeypatch):
    taken, take = [], Filler.take
    monkeypatch.setattr(Filler, "take", lambda *given: take(*given) and not taken.append(given[1]))
    trees.to_csv(file := tmp_path / "trees.csv", index=False)
    with in_pieces():
        ha.lr_test(file, "compound", columns="a,b,c,d", groups="tree")
    read = np.concatenate([block.numbers[0] for block in taken])
    assert len(read) > ROWS / 2
    assert set(read) <= set(trees.a)


@pytest.mark.parametrize("cell", ODD_CELLS)
def test_each_odd_cell(cell, trees, tmp_path):
    lines = trees[list("abc")].round(2).to_csv(index=False).splitlines()
    lines[400] = f"1000.5,{cell},999.5"
    (file := tmp_path / "trees.csv").write_text("\n".join(lines), encoding="utf-8")
    require_the_same(file)


def test_digits_of_another_script_are_numbers_beside_a_gap_too(tmp_path):
    (file := tmp_path / "data.csv").write_text("a,b\n1,١٢\n2,NA\n4,３\n3,7\n9,1\n", encoding="utf-8")
    assert ha.lr_test(file, "compound").w == close(
        ha.lr_test([[1, 12], [4, 3], [3, 7], [9, 1]], "compound").w
    )


def test_quotes_after_a_space(trees, tmp_path):
    rows = [f'{row.a}, {row.b}, "{row.tree}"' for row in trees.itertuples()]
    (file := tmp_path / "trees.csv").write_text("\n".join(["a, b, tree", *rows]), encoding="utf-8")
    assert sorted(require_the_same(file, groups="tree")["groups"]) == ["ash", "elm", "oak"]


def test_a_fault_far_down_is_placed(trees, tmp_path):
    trees.astype({"b": object}).replace({trees.b[450]: "1O"}).to_csv(file := tmp_path / "t.csv", index=False)
    with in_pieces():
        assert outcome(file).startswith("row 451 (line 452 of the file), column 'b': '1O' is not a number")


# Pieces against the whole.


@pytest.mark.parametrize("spread", [1, 1e-5], ids=["well conditioned", "nearly collinear"])
def test_pieces_give_the_statistic_of_least_squares(spread, trees):
    y = trees[list("abcd")].to_numpy() - 1e3
    y = y[:, :1] + spread * y
    design = np.column_stack([pd.get_dummies(trees.tree + trees.soil), trees.age]).astype(float)
    squares = np.linalg.svd(y - design @ np.linalg.lstsq(design, y)[0], compute_uv=False) ** 2
    trees[list("abcd")] = y
    with in_pieces():
        result = ha.lr_test(trees.assign(twice=2 * trees.age), "spherical", adjust="tree,soil,age,twice")
    assert result.w == close(ROWS / 2 * (4 * np.log(squares.mean()) - np.log(squares).sum()), rel=1e-10)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"groups": "tree,soil"},
        {"groups": "tree", "adjust": "soil,age"},
        {"groups": "soil", "dropouts": True},
    ],
    ids=str,
)
@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_gaps_groups_and_heavy_tails_in_pieces(options, scale, trees, random):
    values = random.standard_t(4, (ROWS, 4)) * scale
    values[random.random(values.shape) < 0.03] = np.nan
    trees[list("abcd")] = values
    trees.loc[[7, 300], ["tree", "age"]] = None
    found = require_the_same(trees, null="antedependent(4, 1)", columns="a,b,c,d", **options)
    assert any("kurtosis" in notice for notice in found["notices"])


def test_doubts_about_columns_need_all_the_pieces(trees):
    frame = trees[list("abc")].round(2)
    frame.loc[500, "a"] = -99
    frame = frame.assign(total=frame.sum(axis=1).round(1))
    frame.insert(0, "serial", np.arange(ROWS))
    said = " ".join(require_the_same(frame)["notices"])
    assert "'serial'" in said and "took -99 in 'a'" in said and "the sum of the others" in said

    frame.loc[510, "total"] += 50
    assert "sum of" not in " ".join(require_the_same(frame)["notices"])
    frame.loc[490:, "serial"] -= 1  # at the border of two pieces
    assert "serial" in require_the_same(frame)["columns"]


# Containers, and room.


@pytest.mark.parametrize("options", [{"groups": "tree"}, {"adjust": "soil,age"}], ids=str)
def test_parquet_in_batches(options, trees, tmp_path):
    trees.loc[400, "b"] = np.nan
    trees.loc[:200, "tree"] = "oak"
    trees.astype({"soil": "category"}).to_parquet(file := tmp_path / "trees.parquet", row_group_size=130)
    assert require_the_same(file, **options)["w"] == close(
        ha.lr_test(trees, "compound", **options).w, rel=1e-12
    )


def test_a_fault_far_down_in_parquet_is_placed(trees, tmp_path):
    trees = trees.astype({"b": str})
    trees.loc[450, "b"] = "1O"
    trees.to_parquet(file := tmp_path / "trees.parquet")
    assert require_the_same(file).startswith("row 451, column 'b': '1O' is not a number")


def test_packed_text_is_not_held_whole(trees, tmp_path, monkeypatch):
    monkeypatch.setattr("hypalgebra.limits.UNPACKED_BYTES", 100)
    (file := tmp_path / "trees.gz").write_bytes(gzip.compress(trees.to_csv(index=False).encode()))
    assert require_the_same(file)["w"] == close(ha.lr_test(trees, "compound").w, rel=1e-12)


def test_no_room_for_the_temporary_file(trees, tmp_path, monkeypatch):
    trees.to_csv(file := tmp_path / "trees.csv", index=False)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with in_pieces():
        assert "needs room for a temporary file" in outcome(file)


@pytest.mark.parametrize(
    ("limit", "message"), [("TABLE_BYTES", "may take 100 bytes"), ("LINE_BYTES", "longer than 100 bytes")]
)
def test_limits(limit, message, trees, tmp_path, monkeypatch):
    trees.to_csv(file := tmp_path / "trees.csv", index=False)
    monkeypatch.setattr(f"hypalgebra.limits.{limit}", 100)
    with in_pieces():
        assert message in outcome(file)
