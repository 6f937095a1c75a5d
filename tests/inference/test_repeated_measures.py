"""Each row of `manova` as the test of L·B·M = 0, and what stands around it in a published table."""

import csv
import io
import json
import shlex
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import EXAMPLES, ROOT, close, program

import hypalgebra as ha

QUICK = {"replications": 200, "seed": 1, "workers": 1}
DENTAL, OBRIEN = EXAMPLES / "dental_wide.csv", EXAMPLES / "obrien_kaiser.csv"
REFERENCE = list(
    csv.DictReader((ROOT / "tests/reference/repeated.csv").read_text(encoding="utf-8").splitlines())
)


def said(table):
    return " ".join(table[-1].notices)


LINES = [
    pytest.param(line, marks=[pytest.mark.slow] * ("chick" in line and "car1" not in line))
    for line in dict.fromkeys(row["command"] for row in REFERENCE)
]


@pytest.mark.parametrize("line", LINES)
def test_reference_rows(line, command, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    outcome = command(*shlex.split(line), "--replications", 200, "--workers", 1, "--json")
    assert outcome.status == 0, outcome.err
    found = json.loads(outcome.out)
    by_effect = {row["effect"] or "": row for row in (found if isinstance(found, list) else [found])}
    for row in (row for row in REFERENCE if row["command"] == line):
        own = by_effect[row["effect"]]
        assert (own["w"], own["df"]) == (close(float(row["w"]), abs=6e-5), int(row["df"]))


def test_compound_symmetry_gives_the_usual_f_in_any_order_of_the_columns():
    frame = pd.read_csv(DENTAL)
    ages = list(frame.select_dtypes("number").columns[-4:])
    for columns in (ages, ages[::-1], ages[1:] + ages[:1]):
        row = ha.manova(frame, "sex", "compound", within="age=4", columns=columns)["age:sex"]
        assert (row.f_df, row.simulation) == ((3, 75), None)
        assert row.pvalue == close(stats.f.sf(row.f, 3, 75)) == close(0.078, abs=5e-4)
        assert "describes the columns" in " ".join(row.notices)


def test_compound_symmetry_pools_the_error_of_two_factors():
    table = ha.manova(OBRIEN, "treatment", "compound", within="phase=3,hour=5")
    frame = pd.read_csv(OBRIEN)
    x = frame[table[0].columns].to_numpy(float)
    x -= x.mean(axis=1, keepdims=True)
    fitted = pd.DataFrame(x).groupby(frame["treatment"]).transform("mean").to_numpy()
    of_term = 5 * ((fitted - x.mean(axis=0)).reshape(16, 3, 5).mean(axis=2) ** 2).sum()
    f = of_term / 4 / (((x - fitted) ** 2).sum() / (13 * 14))
    row = table["treatment:phase"]
    assert (row.f, row.f_df, row.pvalue) == (close(f), (4, 182), close(stats.f.sf(f, 4, 182)))
    assert [step.df for step in row.steps] == [4] and "still fitted" in ha.report(row, derivation=True)


def test_a_row_that_is_no_longer_exact_is_simulated_and_says_so():
    table = ha.manova(DENTAL, "sex", "diagonal", within="age=4", **QUICK)
    assert table["sex:age"].simulation and "are simulated" in said(table) and "simulated" in str(table)
    stated = ha.manova(DENTAL, "sex", "diagonal(3)", within="age=4")["sex:age"]
    assert stated.simulation is None and "choice of contrasts" in " ".join(stated.notices)
    with pytest.raises(ha.NoExactTestError, match="simulate"):
        ha.manova(DENTAL, "sex", "ar1")


def test_complex_data_still_get_their_table(random):
    frame = pd.DataFrame(random.random((12, 3)) + 1j * random.random((12, 3)))
    assert "choice of contrasts" in said(ha.manova(frame, "1", "diagonal", within="time=3"))


def test_the_simulated_law_of_an_exact_row_is_the_exact_one(random):
    frame = pd.DataFrame(random.standard_normal((14, 3))).assign(arm=["a", "b"] * 7)
    exact = ha.manova(frame, "arm", within="time=3")["arm:time"]
    frame.loc[14] = [0.3, np.nan, np.nan, "a"]  # One value says nothing of the contrasts' law.
    found = ha.manova(frame, "arm", within="time=3", dropouts=True, replications=4000, seed=1)["arm:time"]
    assert found.law.isf(0.05) == close(exact.law.isf(0.05), rel=0.08)


def test_contrasts_get_their_notes():
    assert "choice of contrasts" in " ".join(
        ha.lr_test(DENTAL, "compound", contrasts=True, adjust="sex").notices
    )
    assert "choice" not in " ".join(ha.lr_test(DENTAL, "spherical", contrasts=True, adjust="sex").notices)
    table = ha.compare(DENTAL, ["diagonal", "spherical"], contrasts=True, adjust="sex", tests=False)
    assert {row.structure: bool(row.notices) for row in table} == {"diagonal(3)": True, "spherical(3)": False}
    assert all(row.pvalue is None for row in table) and "Each test" not in str(table)
    chicks = {"long": "chick,day,weight", "columns": "0,6,21", "contrasts": True, "dropouts": True}
    assert "manova" in " ".join(ha.lr_test(EXAMPLES / "chick_long.csv", "spherical", **chicks).notices)


def test_planned_contrasts_and_estimates_are_those_of_least_squares():
    frame = pd.read_csv(EXAMPLES / "iris.csv").sample(frac=1, random_state=1)
    name = frame.columns[0]
    table = ha.manova(frame, f"{name} ~ species", planned="species=0,1,-1", type="III")
    groups = frame.groupby("species")[name]
    error = np.sqrt(groups.var().mean() / 50)
    assert table["species[0,1,-1]"].f == close((groups.mean().diff().iloc[2] / error) ** 2 / 2)
    assert table.estimates["species"].tolist() == list(groups.groups)
    assert table.estimates["mean"].tolist() == close(groups.mean().tolist())
    assert table.estimates["stderr"].tolist() == close([error] * 3)
    assert list(ha.plot(table).axes[0].lines[0].get_ydata()) == close([groups.mean().iloc[0]])
    assert "species" in repr(table) and "species" in table._repr_html_()


def test_a_planned_contrast_of_occasions_is_a_paired_t_test():
    x = pd.read_csv(DENTAL).select_dtypes("number").iloc[:, -4:]
    row = ha.manova(x, "1", within="age=4", planned={"age": [0, 1, -1, 0]})["age[0,1,-1,0]"]
    assert row.pvalue == close(stats.ttest_rel(x.iloc[:, 1], x.iloc[:, 2]).pvalue)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"planned": "sex=1,1"}, "add up to 0"),
        ({"planned": "sex=1,-2,1"}, "a weight for each"),
        ({"planned": "six=1,-1"}, "needs a factor"),
        ({"planned": {"sex": "x"}}, "planned takes"),
        ({"type": "IV"}, "type"),
        ({"within": "age"}, "levels of 'age'"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(ha.HypalgebraError, match=cause):
        ha.manova(DENTAL, "sex", **options)


def test_equal_means_beside_a_covariate_is_the_analysis_of_covariance(random):
    y, age, arm = random.standard_normal(18), random.random(18), np.arange(18) % 3
    errors = [
        np.linalg.lstsq(np.column_stack([age, *columns]), y)[1][0]
        for columns in ([np.ones(18)], np.eye(3)[arm].T)
    ]
    expected = close(stats.f.sf((errors[0] / errors[1] - 1) * 14 / 2, 2, 14))
    frame = pd.DataFrame({"y": y, "age": age, "arm": arm})
    hypotheses = "equal_means(unstructured)", "common(unstructured)", "arm"
    assert ha.lr_test(frame, *hypotheses, adjust="age").pvalue == expected
    found = ha.lr_map(np.stack([y, 2 * y])[..., None], *hypotheses, subjects=frame, adjust="age")
    assert found.to_frame()["pvalue"].tolist() == [expected] * 2
    assert len(ha.plot(found).axes) == 2
    with pytest.raises(ha.HypalgebraError, match="about 2 samples"):
        ha.lr_test(frame, "equal_means(common(unstructured, 2))", *hypotheses[1:], adjust="age")


def test_a_column_comes_before_a_formula_of_its_name(random):
    frame = pd.DataFrame(random.random((12, 5)), columns=["u", "v", "a", "b", "a+b"])
    found = ha.lr_test(frame, "spherical", adjust="a+b", columns="u,v")
    assert found.means_removed == "the linear effect of a+b"
    assert ha.lr_test(frame, "spherical", adjust="b + a", columns="u,v").w == close(
        ha.lr_test(frame, "spherical", adjust="a,b", columns="u,v").w
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_car1_is_the_maximum_over_its_range(sign, random):
    times = np.array([0, 1, 2, 5.5])
    x = random.standard_normal((25, 4)) + 1.5 * random.standard_normal((25, 1)) * sign ** np.arange(4)
    scatter = np.cov(x.T, bias=True)

    def deviance(rho):
        correlations = rho ** np.abs(times[:, None] - times)
        return np.linalg.slogdet(correlations * np.trace(np.linalg.solve(correlations, scatter)) / 4)[1]

    least = min(optimize.minimize_scalar(deviance, bounds=(0, 0.999)).fun, deviance(0))
    found = ha.lr_test(
        pd.DataFrame(x, columns=[f"t{each}" for each in times]), "car1", simulate=True, **QUICK
    )
    assert found.w == close(12.5 * (least - np.linalg.slogdet(scatter)[1]), rel=1e-6)
    assert found.simulation.converged and not found.simulation.failed


def test_the_fit_across_gaps_is_the_one_that_newtons_method_finds(random, monkeypatch):
    x = random.standard_normal((40, 7)).cumsum(axis=1)
    x[:8, 2], x[5:12, 5:], x[14, 0] = np.nan, np.nan, np.nan
    by_em = ha.compare(x, "unstructured", dropouts=True)[0].loglik
    monkeypatch.setattr("hypalgebra.inference.fitting.iterated._LARGEST_BY_NEWTON", 7)
    assert by_em == close(ha.compare(x, "unstructured", dropouts=True)[0].loglik, abs=1e-6)


def in_r(rscript, code):
    done = subprocess.run([rscript, "-e", code], capture_output=True, text=True, cwd=EXAMPLES, check=True)
    return np.loadtxt(io.StringIO(done.stdout), ndmin=2)


@pytest.mark.slow
@pytest.mark.parametrize("formula", ["a*(b-1)", "a + z + x:z + a:x", "a + b %in% a", "0 + x + a:b"])
def test_formulas_span_what_they_do_in_r(formula, random, tmp_path):
    frame = pd.DataFrame(random.random((30, 3)), columns=["y", "x", "z"])
    frame.assign(a=list("pqr") * 10, b=list("st") * 15).to_csv(file := tmp_path / "x.csv", index=False)
    code = (
        f"m <- lm(y ~ {formula}, read.csv('{file}')); cat(df.residual(m), deviance(m), attr(terms(m), "
        "'intercept'))"
    )
    freedom, squares, intercept = in_r(program("Rscript"), code)[0]
    table = ha.manova(file, f"y ~ {formula}")
    assert (table[-1].f_df[1], 30 * table[-1].covariance[0, 0]) == (freedom, close(squares, rel=1e-6))
    assert (table[0].effect == "intercept") == intercept


@pytest.mark.slow
def test_the_estimates_with_dropouts_are_those_of_gls():
    code = """d <- subset(read.csv('chick_long.csv'), day %in% c(0, 6, 21))
    m <- nlme::gls(weight ~ 0 + factor(day):factor(diet), d, nlme::corCompSymm(form = ~ 1 | chick), method =
    'ML')
    write.table(summary(m)$tTable[, 1:2], row.names = FALSE, col.names = FALSE)"""
    options = {"long": "chick,day,weight", "columns": "0,6,21", "within": "day", "dropouts": True}
    table = ha.manova(EXAMPLES / "chick_long.csv", "factor(diet)", "compound", **options, **QUICK)
    assert table.estimates[["mean", "stderr"]].to_numpy() == close(in_r(program("Rscript"), code), rel=1e-5)


@pytest.mark.slow
def test_all_figures_agree_with_car():
    code = """d <- read.csv('obrien_kaiser.csv', stringsAsFactors = TRUE)
    y <- as.matrix(d[, tail(names(d), 15)])
    idata <- data.frame(phase = gl(3, 5), hour = gl(5, 1, 15))
    a <- car::Anova(lm(y ~ treatment * gender, d), idata = idata, idesign = ~ phase * hour)
    s <- suppressWarnings(summary(a, multivariate = FALSE))
    for (term in c('treatment:phase', 'treatment:hour', 'gender:phase:hour')) {
      roots <- Re(eigen(solve(a$SSPE[[term]], a$SSP[[term]]))$values)
      tests <- list(car:::Wilks, car:::Pillai, car:::HL, car:::Roy)
      each <- sapply(tests, function(test) test(roots, a$df[term], a$error.df))
      tails <- pf(each[2, ], each[3, ], each[4, ], lower.tail = FALSE)
      usual <- c(s$univariate.tests[term, 5], s$pval.adjustments[term, 2:4])
      usual[3] <- min(usual[3], 1)
      cat(format(c(each[, 1], each[1, -1], tails[-1], usual), digits = 12), fill = 1000)
    }"""
    expected = in_r(program(str(ROOT / ".venv-r/bin/Rscript")), code)
    tables = [
        ha.manova(OBRIEN, "treatment*gender", each, within="phase=3,hour=5")
        for each in ("unstructured", "spherical")
    ]
    for term, figures in zip(
        ["treatment:phase", "treatment:hour", "gender:phase:hour"], expected, strict=True
    ):
        row, usual = (table[term] for table in tables)
        found = [row.wilks, row.f, *row.f_df, row.pillai, row.hotelling_lawley, row.roy]
        found += [row.pvalue_pillai, row.pvalue_hotelling_lawley, row.pvalue_roy]
        found += [
            usual.f,
            usual.pvalue_greenhouse_geisser,
            usual.epsilon_huynh_feldt,
            usual.pvalue_huynh_feldt,
        ]
        assert found == close(list(figures), rel=1e-8)
