"""Matrices as papers and programs print them."""

import json

import numpy as np
import pandas as pd
import pytest
from support import EXAMPLES, close

import hypalgebra as ha

IRIS = pd.read_csv(EXAMPLES / "iris.csv").set_axis(["N", "E", "S", "W", "species"], axis=1)
SAMPLES = [sample.iloc[:, :4] for _, sample in IRIS.groupby("species")]


def triangle(matrix, lower, separator, labels):
    lines = [separator.join(["", *matrix])] * labels
    for place, (name, row) in enumerate(matrix.iterrows()):
        entries = row[: place + 1] if lower else row[place:]
        lines.append(separator.join([name] * labels + list(map(str, entries))))
    return "\n".join(lines) + "\n"


def starred(correlations):
    cells = correlations.map("{}**".format).where(np.tri(4, dtype=bool), "").mask(np.eye(4, dtype=bool), "—")
    return cells.set_axis([1, 2, 3, 4], axis=1)


LAYOUTS = {
    "with a header": lambda x: x.cov().to_csv(),
    "with a header alone": lambda x: x.cov().to_csv(index=False),
    "with row names alone": lambda x: x.cov().to_csv(header=False),
    "under a title": lambda x: "One of the species\n" + x.cov().to_csv() + "\n",
    "as R prints it": lambda x: "Group 1\n" + x.cov().to_string(float_format="%.12f") + "\n",
    "lower": lambda x: triangle(x.cov(), True, " ", False),
    "lower, with commas": lambda x: triangle(x.cov(), True, ",", False),
    "lower, with names": lambda x: triangle(x.cov(), True, "\t", True),
    "upper": lambda x: triangle(x.cov(), False, " ", False),
    "upper, with names": lambda x: triangle(x.cov(), False, ",", True),
    "dashes": lambda x: x.cov().where(np.tri(4, dtype=bool)).to_csv(na_rep="—"),
    "as APA prints it": lambda x: pd.concat(
        [x.mean().rename("M"), x.std().rename("SD"), starred(x.corr())], axis=1
    ).to_csv(index_label="Variable"),
    "SD below": lambda x: pd.concat([x.corr(), x.agg(["mean", "std"])]).to_csv(),
    "SD above": lambda x: pd.concat([x.agg(["std"]), x.corr()]).to_csv(),
    "variances": lambda x: pd.concat([x.corr(), x.agg(["var"])]).to_csv(),
    "SD beside": lambda x: pd.concat([x.mean().rename("M"), x.std().rename("SD"), x.corr()], axis=1).to_csv(),
    "SD below a triangle": lambda x: (
        triangle(x.corr(), True, " ", True) + f"SD {' '.join(map(str, x.std()))}\n"
    ),
}


@pytest.fixture
def run(command, tmp_path):
    def run(text, null, sizes):
        (file := tmp_path / "matrix.txt").write_text(text, encoding="utf-8")
        outcome = command("test", file, null, "--covariance", "-N", sizes, "--json")
        return outcome.err or json.loads(outcome.out)

    return run


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_one_matrix_and_several(layout, run):
    one = run(layout(SAMPLES[0]), "compound", 50)
    assert one["w"] == close(ha.lr_test(SAMPLES[0], "compound").w)
    assert not any("is a correlation matrix" in notice for notice in one["notices"])
    several = run("".join(map(layout, SAMPLES)), "compound", "50,50,50")
    assert several["w"] == close(ha.lr_test(SAMPLES, "compound").w)


def test_the_means_beside_a_matrix_are_used(run):
    found = run(LAYOUTS["SD below"](SAMPLES[0]), "zero_mean(unstructured)", 50)
    assert found["w"] == close(ha.lr_test(SAMPLES[0], "zero_mean(unstructured)").w)


def test_a_hermitian_triangle(run):
    expected = ha.lr_test(ha.Covariance([[2, 1 - 0.5j], [1 + 0.5j, 3]], 9), "spherical").pvalue
    assert run("2\n1+0.5i 3\n", "spherical", 9)["pvalue"] == close(expected)


@pytest.mark.parametrize(
    ("text", "sizes", "message"),
    [
        (",a,b\na,1,.5\nb,.5,1\nStreuung,2,3\n", 9, "Call a further row or column SD"),
        (",a,b\na,4,1\nb,1,9\nSD,2,2\n", 9, "neither ones nor the squares"),
        (",a,b\na,1,.5\nb,.5,1\nSD,2,0\n", 9, "is not positive"),
        ("a,b\n4,1\n1,9\nb,a\n9,1\n1,4\n", "9,9", "'b' is not a number"),
        ("4\n1 9\n2 1\n", 9, "each matrix needs 2 rows"),
    ],
)
def test_what_is_no_matrix_is_refused(text, sizes, message, run):
    assert message in run(text, "spherical", sizes)


@pytest.mark.parametrize(
    "title", ["Pattern", "My own pattern", "Model 2; as in the paper\nsecond draft", "Model;;"]
)
@pytest.mark.parametrize("separator", [" ", ",", ";"])
def test_a_title_above_a_pattern(title, separator, tmp_path):
    (file := tmp_path / "pattern.txt").write_text(
        title + "\n" + "a b b\nb a b\nb b a\n".replace(" ", separator)
    )
    assert ha.derive(ha.pattern(file)).df == 4


def test_a_damaged_row_of_a_pattern_is_no_title():
    with pytest.raises(ha.HypalgebraError, match="row 2 of the pattern"):
        ha.derive(ha.pattern("a b c\na b\nb a"))
