"""Kinds of fault that users of similar tools meet."""

import json
import shlex

import numpy as np
import pandas as pd
import polars as pl
import pytest
from support import EXAMPLES, close, reference

import hypalgebra as ha

IRIS = pd.read_csv(EXAMPLES / "iris.csv")
FLOWERS = IRIS.iloc[:, :4].to_numpy()
LONG = pd.read_csv(EXAMPLES / "dental_long.csv")
BOX_M = 74.828188374


def mauchly(data, **options):
    return ha.lr_test(data, "spherical", contrasts=True, **options)


@pytest.mark.parametrize("row", reference("results"), ids=lambda row: row["arguments"])
def test_reference_results(row, command):
    file, *arguments = shlex.split(row["arguments"])
    found = json.loads(command("test", EXAMPLES / file, *arguments, "--json").out)
    assert found["w"] == close(float(row["w"]), rel=1e-10)
    assert found["pvalue"] == close(float(row["pvalue"]), rel=1e-7)
    assert (found["df"], found["chi2"]) == (int(row["df"]), 2 * found["w"])


@pytest.mark.parametrize(
    ("data", "tolerance"),
    [
        (FLOWERS * 1e-45, 1e-10),
        (FLOWERS * 1e45, 1e-10),
        (FLOWERS * 1e200, 1e-10),
        (FLOWERS + 1e9, 1e-6),
        (FLOWERS * [1, 1e9, 1, 1e-9], 1e-10),
    ],
)
def test_units_do_not_matter(data, tolerance):
    assert ha.lr_test(data, "unstructured", groups=IRIS.species).w == close(BOX_M, rel=tolerance)


@pytest.mark.parametrize(
    "null", ["block_compound(2, 2)", "block_spherical(2, 2)", "hermitian(2)", "invariant(4, '(1 3)(2 4)')"]
)
def test_one_variable_in_other_units(null):
    clean, scaled = (ha.lr_test(FLOWERS * [unit, 1, unit, 1], null) for unit in (1, 1e9))
    assert clean.steps
    assert [step.w for step in scaled.steps] == close([step.w for step in clean.steps], rel=1e-9)


def test_other_units_in_a_complex_component(random):
    x, null = random.standard_normal((12, 8)), "invariant(8, '(1 3 5 7)(2 4 6 8)')"
    assert ha.lr_test(x * ([1, 1e9] * 4), null).w == close(ha.lr_test(x, null).w, rel=1e-10)


def test_too_few_rows_and_just_enough():
    x = pd.read_csv(EXAMPLES / "frets.csv").to_numpy()
    with pytest.raises(ha.HypalgebraError, match="at least 4"):
        mauchly(x[:3])
    differences = np.linalg.qr(np.diff(np.eye(4)))[0]
    covariance = np.cov(x[:4] @ differences, rowvar=False)
    assert mauchly(x[:4]).mauchly_w == close(np.linalg.det(covariance) / (np.trace(covariance) / 3) ** 3)


@pytest.mark.parametrize(
    "total", [IRIS.sepal_length + IRIS.petal_width, ((IRIS.sepal_length + IRIS.petal_width) / 3).round(9)]
)
def test_collinear_columns_are_named(total):
    with pytest.raises(ha.HypalgebraError, match="'sepal_length', 'petal_width', 'total' are collinear"):
        ha.lr_test(IRIS.assign(total=total), "diagonal")


def test_constant_within_a_group():
    frame = IRIS.assign(petal_width=IRIS.petal_width.where(IRIS.species != "setosa", 0.2))
    with pytest.raises(ha.HypalgebraError, match="column 'petal_width' is constant in group 'setosa'"):
        ha.lr_test(frame, "unstructured", groups="species")


def test_one_group_too_small():
    for rows in (101, 102, 104):
        with pytest.raises(ha.HypalgebraError, match=r"'virginica'.*at least 5"):
            ha.lr_test(IRIS[:rows], "unstructured", groups="species")
    assert ha.lr_test(IRIS[:105], "unstructured", groups="species").sizes == [50, 50, 5]


def test_nothing_to_test():
    for call in (lambda: mauchly(FLOWERS[:, :2]), lambda: ha.lr_test(FLOWERS, "unstructured")):
        with pytest.raises(ha.HypalgebraError, match="coincide"):
            call()


@pytest.mark.parametrize("mark", ["NA", "NaN", ".", "#N/A", ""])
def test_missing_cells(mark, tmp_path):
    frame = IRIS.astype(str)
    frame.iloc[0, 0] = frame.iloc[7, 3] = mark
    frame.to_csv(file := tmp_path / "gaps.csv", index=False)
    result = ha.lr_test(file, "compound", columns=list(IRIS.columns[:3]))
    assert (result.dropped, result.w) == (1, close(ha.lr_test(FLOWERS[1:, :3], "compound").w))


def test_long_data():
    names = "subject,age,distance"
    short = mauchly(LONG[1:], long=names)
    assert (short.sizes, short.mauchly_w) == ([26], close(0.730634, abs=1e-6))
    shuffled = mauchly(LONG.sample(frac=1, random_state=1), long=names)
    assert (shuffled.columns, shuffled.mauchly_w) == (
        ["8", "10", "12", "14"],
        close(0.758082, abs=1e-6),
    )
    named = LONG.assign(age="year" + LONG.age.astype(str)).sample(frac=1, random_state=1)
    assert mauchly(named, long=names).columns == ["year8", "year10", "year12", "year14"]
    with pytest.raises(ha.HypalgebraError, match="'M01' has age '8' twice"):
        mauchly(pd.concat([LONG, LONG[:1]]), long=names)


def test_long_data_without_any_subject():
    with pytest.raises(ha.HypalgebraError, match="no row is left: dropped 108 row"):
        mauchly(LONG.assign(subject=None), long="subject,age,distance")


def test_stray_numeric_columns(tmp_path):
    IRIS.sample(frac=1, random_state=1).to_csv(file := tmp_path / "indexed.csv")
    result = ha.lr_test(file, "unstructured", groups="species")
    assert result.w == close(BOX_M)
    assert result.notices == ["left out as row labels: 'column 1'"]


def test_column_order_is_the_users():
    order = ["petal_width", "sepal_length", "petal_length", "sepal_width"]
    result = ha.lr_test(IRIS, "circular", columns=[name.upper() for name in order])
    assert (result.columns, result.w) == (
        order,
        close(ha.lr_test(FLOWERS[:, [3, 0, 2, 1]], "circular").w),
    )


@pytest.mark.parametrize("row", [0, 1, 149])
@pytest.mark.parametrize("typo", ["7z", "1_0", "inf", "5,1", "1..2"])
def test_a_typo_is_named(row, typo, tmp_path):
    frame = IRIS.astype(str)
    frame.iloc[row, 1] = typo
    frame.to_csv(file := tmp_path / "typo.csv", index=False)
    with pytest.raises(ha.HypalgebraError, match=f"row {row + 1} .*'sepal_width'"):
        ha.lr_test(file, "compound")


def test_two_within_subject_factors(command):
    options = ["--within", "phase=3,hour=5", "--adjust", "treatment,gender", "--json"]
    found = json.loads(command("test", EXAMPLES / "obrien_kaiser.csv", "spherical", *options).out)
    assert [effect["effect"] for effect in found] == ["phase", "hour", "phase:hour"]
    assert [effect["mauchly_w"] for effect in found] == close(
        [0.749272638, 0.0660662716, 0.00477992135], rel=1e-8
    )


def test_epsilons_from_the_eigenvalues():
    x = pd.read_csv(EXAMPLES / "dental_wide.csv").iloc[:, 2:].to_numpy()
    values = np.linalg.eigvalsh(np.cov(x - x.mean(axis=1, keepdims=True), rowvar=False))[1:]
    epsilon, result = values.sum() ** 2 / (3 * (values**2).sum()), mauchly(x)
    assert result.epsilon_greenhouse_geisser == close(epsilon)
    assert result.epsilon_huynh_feldt == close((27 * 3 * epsilon - 2) / (3 * (26 - 3 * epsilon)))


def test_adjusting_is_regression(random):
    frame = IRIS.assign(dose=random.standard_normal(150), twice=lambda frame: 2 * frame.dose + 1)
    design = np.column_stack([pd.get_dummies(frame.species), frame.dose]).astype(float)
    residuals = FLOWERS - design @ np.linalg.lstsq(design, FLOWERS)[0]
    expected = ha.lr_test(ha.Covariance(residuals.T @ residuals, 147), "compound", modified=True)
    found = ha.lr_test(frame, "compound", adjust="species,dose,twice", modified=True)
    assert (found.w, found.log10_pvalue) == close((expected.w, expected.log10_pvalue))


def test_designs_of_different_rank_in_the_groups(random):
    frame = pd.DataFrame(random.standard_normal((22, 2)), columns=["x", "y"])
    frame = frame.assign(group=["a"] * 10 + ["b"] * 12, site=[*"pq" * 5, *"pqrs" * 3])
    residuals = frame[["x", "y"]] - frame.groupby(["group", "site"])[["x", "y"]].transform("mean")
    parts = [ha.Covariance(part.T @ part / 8, 9) for part in (residuals[:10], residuals[10:])]
    found = ha.lr_test(frame, "spherical", groups="group", adjust="site", modified=True)
    assert found.pvalue == close(ha.lr_test(parts, "spherical", modified=True).pvalue)
    assert "with a design of rank $q_{g}$" in ha.report(found, to="md", derivation=True)


def test_covariance_matrices_in_place_of_data(command, tmp_path):
    IRIS.groupby("species").cov().to_csv(file := tmp_path / "matrices.csv")
    outcome = command(
        "test", file, "unstructured", "--covariance", "-N", "50,50,50", "--group", "species", "--json"
    )
    assert json.loads(outcome.out)["w"] == close(BOX_M)
    for against in (None, "compound"):
        with pytest.raises(ha.HypalgebraError, match="at least 5 rows"):
            ha.lr_test(ha.Covariance(np.eye(4), 2), "spherical", against)


def test_the_output_says_which_sphericity_and_which_means():
    text = str(mauchly(IRIS, adjust="species"))
    assert "contrasts" in text and "each level of species" in text and "one variance" in text


def test_an_approximation_above_one_is_flagged():
    result = mauchly(np.vstack([np.diag(np.arange(1, 16)), np.zeros(15)]))
    assert result.pvalue == close(0.981, abs=1e-3)
    assert result.pvalue_box is None
    assert "leaves [0, 1]" in str(result)


def test_a_tail_that_underflows_is_never_shown_as_zero(command, tmp_path):
    (file := tmp_path / "matrix.csv").write_text("a,b\n1,0\n0,9\n")
    arguments = ["test", file, "spherical", "--covariance", "-N", 1802]
    found = json.loads(command(*arguments, "--json").out, parse_float=str)
    assert float(found["log10_pvalue"]) == close(900 * np.log10(0.36), rel=1e-11)
    assert found["pvalue"].endswith("e-400")
    assert found["pvalue"] in command(*arguments).out


@pytest.mark.parametrize(
    "arguments",
    [
        (IRIS, "species"),
        (pl.read_csv(EXAMPLES / "iris.csv"), "species"),
        (pl.scan_csv(EXAMPLES / "iris.csv").collect().cast({"species": pl.Categorical}), "species"),
        (FLOWERS.tolist(), list(IRIS.species)),
        (np.split(FLOWERS, 3), None),
        (dict(list(IRIS.groupby("species"))), None),
        (IRIS.to_dict("list"), "species"),
    ],
)
def test_data_as_python_objects(arguments):
    assert ha.lr_test(arguments[0], "unstructured", groups=arguments[1]).w == close(BOX_M)


@pytest.mark.parametrize(
    "levels",
    [
        ["day -7", "day 0", "day 3", "day 14"],
        ["week-1", "week-2", "week-10", "week-11"],
        pd.date_range("2020-01-30", periods=4),
        pd.Categorical(["start", "early", "late", "end"], ["start", "early", "late", "end"], ordered=True),
    ],
)
def test_levels_keep_their_own_order(levels):
    frame = LONG.assign(age=pd.Series(levels).iloc[(LONG.age - 8) // 2].reset_index(drop=True))
    result = ha.lr_test(
        frame.sample(frac=1, random_state=3), "antedependent(4, 1)", long="subject,age,distance"
    )
    assert result.w == close(9.1686650376)
    # Antedependence reads the same backwards, so w alone would pass the reverse order.
    assert result.columns == [str(level) for level in levels]


def test_within_factors_of_long_data_go_by_name():
    wide = pd.read_csv(EXAMPLES / "obrien_kaiser.csv")
    frame = wide.melt(["subject", "treatment", "gender"])
    frame = frame.assign(phase=frame.index // 80, hour=frame.index // 16 % 5)
    options = {"long": "subject,phase,hour,value", "adjust": "treatment,gender"}
    found = ha.lr_test(frame, "spherical", within="hour=5,phase=3", **options)
    assert {r.effect: r.mauchly_w for r in found}["hour"] == close(0.0660662716)
    with pytest.raises(ha.HypalgebraError, match="phase=3,hour=5"):
        ha.lr_test(frame, "spherical", within="hour=3,phase=5", **options)


def test_a_rounded_total_is_not_taken_in_silence():
    single = FLOWERS.astype("float32")
    with pytest.raises(ha.HypalgebraError, match="collinear"):
        ha.lr_test(np.column_stack([single, single.sum(axis=1)]), "diagonal")
    rounded = np.column_stack([FLOWERS / 7, FLOWERS.sum(axis=1) / 7]).round(6)
    assert "nearly collinear" in ha.lr_test(rounded, "diagonal").notices[0]


def test_groups_given_as_a_series():
    coded = IRIS.assign(species=pd.factorize(IRIS.species)[0])
    assert ha.lr_test(coded, "unstructured", groups=coded.species).w == close(BOX_M)
    with pytest.raises(ha.HypalgebraError, match="different indexes"):
        ha.lr_test(IRIS.sample(frac=1, random_state=0), "unstructured", groups=IRIS.species)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"contrasts": np.eye(4)}, "contrasts is True or False"),
        ({"modified": "no"}, "modified is True or False"),
        ({"columns": {1, 2, 3}}, "columns has an order"),
    ],
)
def test_options_of_the_wrong_kind(options, message):
    with pytest.raises(ha.HypalgebraError, match=message):
        ha.lr_test(FLOWERS, "circular", **options)
