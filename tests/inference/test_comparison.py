"""`compare`, against R's nlme and against single tests."""

import json
import subprocess

import numpy as np
import pytest
from support import EXAMPLES, close, program

import hypalgebra as ha

DENTAL = EXAMPLES / "dental_wide.csv"
VARIANCES = "weights = varIdent(form = ~ 1 | time)"
IN_NLME = {
    "spherical": "correlation = NULL",
    "diagonal": VARIANCES,
    "compound": "correlation = corCompSymm(form = ~ time | id)",
    "ar1": "correlation = corAR1(form = ~ time | id)",
    "toeplitz": "correlation = corARMA(form = ~ time | id, p = 3)",
    "heterogeneous(compound)": f"correlation = corCompSymm(form = ~ time | id), {VARIANCES}",
    "heterogeneous(ar1)": f"correlation = corAR1(form = ~ time | id), {VARIANCES}",
    "unstructured": f"correlation = corSymm(form = ~ time | id), {VARIANCES}",
}


@pytest.fixture(scope="module")
def table():
    return ha.compare(DENTAL, adjust="sex", seed=1, replications=200)


@pytest.mark.slow
@pytest.mark.parametrize(
    "left_out", [[], [3, 6, 7, 71], [0, 5, 11, 70]], ids=["complete", "dropouts", "gaps"]
)
def test_log_likelihoods_agree_with_nlme(left_out, tmp_path):
    header, *lines = (EXAMPLES / "dental_long.csv").read_text().splitlines()
    file = tmp_path / "long.csv"
    file.write_text("\n".join([header, *np.delete(lines, left_out)]))
    script = (
        'library(nlme); d <- read.csv("long.csv"); d$time <- d$age / 2 - 3; d$id <- d$subject\n'
        + "".join(
            f'l <- logLik(gls(distance ~ sex * factor(age), d, {text}, method = "ML"))\n'
            'cat(sprintf("%.9f", l), attr(l, "df"), "")\n'
            for text in IN_NLME.values()
        )
    )
    (tmp_path / "main.R").write_text(script)
    run = subprocess.run([program("Rscript"), "main.R"], cwd=tmp_path, check=True, capture_output=True)
    expected = np.array(run.stdout.split(), float).reshape(-1, 2)
    options = {"long": "subject,age,distance", "adjust": "sex", "dropouts": True, "replications": 200}
    found = [ha.compare(file, name, **options)[0] for name in IN_NLME]
    assert [row.loglik for row in found] == close(expected[:, 0].tolist(), abs=1e-5)
    assert [row.parameters for row in found] == expected[:, 1].tolist()


def test_the_table(table):
    assert (len(table), table[0].structure) == (13, "compound(4)")
    assert [row.bic for row in table] == sorted(row.bic for row in table)
    widest = next(row for row in table if row.structure == "unstructured(4)")
    assert widest.pvalue is None
    for row in table:
        assert row.aic == close(-2 * row.loglik + 2 * row.parameters)
        assert row.bic == close(-2 * row.loglik + np.log(27) * row.parameters)
        if row is not widest:
            assert (row.w, row.df) == (close(widest.loglik - row.loglik), 18 - row.parameters)
    assert table[0].pvalue == ha.lr_test(DENTAL, "compound", adjust="sex").pvalue
    assert "chosen beforehand" in " ".join(str(table).split())


def test_the_lattice_has_a_test_on_each_edge(table, tmp_path):
    loglik = {row.structure: row.loglik for row in table}
    assert set(table.lattice.predecessors("ar1(4)")) == {"toeplitz(4)", "heterogeneous(ar1(4))"}
    for wide, narrow, result in table.lattice.edges(data="result"):
        assert result.w == close(loglik[wide] - loglik[narrow])
    texts = [text.get_text() for text in ha.plot(table, tmp_path / "lattice.png").axes[0].texts]
    assert sum(text.startswith(("p = ", "p ≈ ", "p < ")) for text in texts) == len(table.lattice.edges)
    assert "<svg" in ha.report(table, to="html") or "<img" in ha.report(table, to="html")


def test_each_structure_comes_once(random):
    found = ha.compare(random.standard_normal((9, 2)))
    assert {row.structure for row in found} == {
        "unstructured(2)",
        "spherical(2)",
        "diagonal(2)",
        "compound(2)",
    }


def test_groups_share_one_matrix(table):
    (row,) = ha.compare(DENTAL, "compound", group="sex")
    assert (row.loglik, row.pvalue) == close((table[0].loglik, table[0].pvalue))


def test_a_structure_that_cannot_be_fitted_has_a_row(command):
    found = json.loads(command("compare", DENTAL, "block_compound(3, 2)", "compound", "--json").out)
    assert [row["loglik"] is None for row in found["rows"]] == [False, True]
    assert "has 6 variables, but the data have 4" in found["rows"][1]["notices"][0]
    assert "cannot be fitted" in command("compare", DENTAL, "block_compound(3, 2)").out


def test_on_contrasts_a_subject_is_cut_at_a_gap(random):
    x = random.standard_normal((12, 4))
    x[0, 2] = np.nan
    table = ha.compare(x, ["spherical", "spherical(3)"], contrasts=True, dropouts=True)
    cut = ha.lr_test(x, "spherical", contrasts=True, dropouts=True)
    assert [row.w for row in table] == [cut.w] and table.notices[0].startswith("cut 1 row")
    x[0, 3] = np.nan
    options = {"contrasts": True, "dropouts": True, "simulate": True, "replications": 200}
    assert ha.lr_test(x, "ar1", **options).w + ha.lr_test(x, "spherical", "ar1", **options).w == close(cut.w)
    with pytest.raises(ha.HypalgebraError, match="no structures to compare"):
        ha.compare(x[:, :1])
