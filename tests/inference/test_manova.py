"""Linear models."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import EXAMPLES, close

import hypalgebra as ha

OUTCOMES = ["u", "v", "w"]


@pytest.fixture
def frame(random):
    frame = pd.DataFrame(random.standard_normal((25, 4)) + 1, columns=[*OUTCOMES, "x"])
    return frame.assign(a=[*"pqr" * 8, "p"], b=[*"yyyzzz" * 4, "z"])


def squares(frame, *columns):
    design = np.column_stack([np.ones(len(frame)), *columns]).astype(float)
    residuals = frame[OUTCOMES] - design @ np.linalg.lstsq(design, frame[OUTCOMES])[0]
    return residuals.to_numpy().T @ residuals.to_numpy()


def by_effect(*arguments, **options):
    return {row.effect: row for row in ha.manova(*arguments, **options)}


def test_a_covariate_beside_crossed_factors(frame):
    cells = pd.get_dummies(frame.a + frame.b)
    residual, without = squares(frame, cells, frame.x), squares(frame, cells)
    wilks = np.linalg.det(residual) / np.linalg.det(without)
    row = by_effect(frame, "a*b + x")["x"]
    assert row.wilks == row.wilks_lambda == close(wilks, rel=1e-10)
    assert row.pvalue == close(stats.f(3, 16).sf((1 / wilks - 1) * 16 / 3), rel=1e-10)


def test_structures(frame):
    residual, without = squares(frame, pd.get_dummies(frame.a)), squares(frame)
    added = without - residual
    spherical = by_effect(frame, "a", "spherical", columns=OUTCOMES)["a"]
    assert spherical.pvalue == close(
        stats.f(6, 66).sf(np.trace(added) / 6 / (np.trace(residual) / 66)), rel=1e-10
    )

    def determinant(matrix):
        return matrix.sum() * (np.trace(matrix) - matrix.sum() / 3) ** 2

    compound = by_effect(frame, "a", "compound", columns=OUTCOMES)["a"]
    assert compound.wilks == close(determinant(residual) / determinant(without), rel=1e-10)
    known = by_effect(frame, "a", "identity", columns=OUTCOMES)["a"]
    assert (known.chi2, known.wilks) == (close(np.trace(added)), None)
    assert known.pvalue == close(stats.chi2(6).sf(np.trace(added)))


@pytest.mark.parametrize(
    ("formula", "effect", "rank"),
    [("a/b", "a:b", 3), ("0 + a", "a", 3), ("a:x", "a:x", 3)],
)
def test_a_term_without_its_margins_takes_their_place(formula, effect, rank, frame):
    row = by_effect(frame, formula, columns=OUTCOMES)[effect]
    assert (row.df, row.notices) == (3 * rank, [])


def test_factors_of_numbers_and_names_with_spaces(frame):
    expected = by_effect(frame, "a", columns=OUTCOMES)["a"].wilks
    coded = frame.assign(**{"my dose": frame.a.map({"p": 1, "q": 2, "r": 10})})
    assert by_effect(coded, "factor(`my dose`)", columns=OUTCOMES)["my dose"].wilks == close(expected)
    assert "factor(my dose)" in by_effect(coded, "`my dose`", columns=OUTCOMES)["my dose"].notices[0]


def test_empty_cells_and_aliased_columns_are_named(frame):
    lacking = frame[(frame.a != "r") | (frame.b != "z")]
    row = by_effect(lacking, "a*b", columns=OUTCOMES)["a:b"]
    assert row.df == 3 and row.notices[0] == "a × b has no rows in the cell(s) r:z"
    with pytest.raises(ha.HypalgebraError, match=r"cell\(s\) r:z.*type=2"):
        ha.manova(lacking, "a*b", type=3)
    table = ha.manova(frame.assign(twice=2 * frame.x), "a + x + twice", columns=OUTCOMES)
    assert [row.effect for row in table] == ["intercept", "a"]
    assert "of twice are aliased" in table[0].notices[0]


@pytest.mark.parametrize(
    "formula",
    [
        "{open('ran', 'w')}",
        "a + open('ran', 'w')",
        "factor(open('ran', 'w'))",
        "`open`('ran', 'w')",
        "log(u) ~ a",
        "a +",
        "",
        "2:a",
        "(a+b+x)**999999",
        "a | b",
        None,
    ],
)
def test_a_formula_is_never_run(formula, frame, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ha.HypalgebraError, match="formula"):
        ha.manova(frame, formula)
    assert not list(tmp_path.iterdir())


def test_an_effect_that_cannot_be_tested_leaves_the_others():
    table = ha.manova(pd.read_csv(EXAMPLES / "obrien_kaiser.csv")[:8], "gender", within="phase=3,hour=5")
    assert len(table) == 6 and "no test on phase:hour: too few rows" in table[0].notices[-1]


def test_no_effect_is_the_test_of_equal_means():
    expected = (
        ha.derive("equal_means(common(compound(4), 3))", against="common(compound(4), 3)").exact(7).sf(5)
    )
    general = ha.derive("no_effect(compound(p), q)", against="compound(p)")
    assert general.subs(p=4, q=2).exact(21).sf(5) == close(expected, rel=1e-12)


def test_the_power_of_one_effect_is_that_of_noncentral_f():
    found = ha.power("no_effect(unstructured, 1)", np.eye(2), 20, means=[0.6, 0.3], seed=1, workers=1)
    expected = stats.ncf(2, 17, 20 * 0.45).sf(stats.f(2, 17).isf(0.05))
    assert found.power == close(expected, abs=4 * found.stderr)


def test_the_table_as_text_report_and_picture(command, tmp_path):
    page, picture = tmp_path / "table.html", tmp_path / "table.png"
    printed = command("manova", EXAMPLES / "iris.csv", "species", "-o", page, "--plot", picture).out
    assert "0.0234386" in printed and "0.0234386" in page.read_text(encoding="utf-8")  # Fisher's data
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "written"),
    [("class", "factor(class)"), ("1", "factor(`1`)"), ("x0", "C(x0)"), ("a.b", "factor(a.b)")],
)
def test_any_column_can_be_a_factor(name, written, random):
    outcomes = {"y": random.standard_normal(12), "z": random.standard_normal(12)}
    plain = ha.manova({"g": ["a", "b", "c"] * 4, **outcomes}, "g")
    found = ha.manova({name: [1, 2, 3] * 4, **outcomes}, written)
    assert [(row.effect, row.w) for row in found] == [
        ("intercept", close(plain[0].w)),
        (name, close(plain[1].w)),
    ]


@pytest.mark.parametrize(("name", "within"), [("intercept", None), ("t", "t=2"), ("y:z", None)])
def test_no_two_rows_have_one_name(name, within, random):
    frame = {
        name: ["a", "b", "c"] * 4,
        "u": random.standard_normal(12),
        "v": random.standard_normal(12),
        "y": random.standard_normal(12),
        "z": random.standard_normal(12),
    }
    with pytest.raises(ha.HypalgebraError, match="rename"):
        ha.manova(frame, f"`{name}` + y*z", within=within)
