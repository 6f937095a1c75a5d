"""`from_moment` with symbolic sizes, products over them, and several sample sizes."""

import json

import numpy as np
import pytest
import sympy
from scipy import stats
from support import close, value
from sympy import Product, gamma

import hypalgebra as ha
from hypalgebra import N, h

EXPONENTIAL = "q**(q*N*h) * gamma(q*N) / gamma(q*N*(1 + h)) * (gamma(N*(1 + h)) / gamma(N))**q"
p, q, j, N_1, N_2 = sympy.symbols("p q j N_1 N_2")


def ratio(offset, slope):
    return gamma(offset + slope * h) / gamma(offset)


def test_exponential_samples_by_simulation():
    means = np.random.default_rng(1).exponential(3, (100_000, 4, 5)).mean(axis=2)
    w = 5 * (4 * np.log(means.mean(axis=1)) - np.log(means).sum(axis=1))
    family = ha.from_moment(EXPONENTIAL)
    assert str(family.df) == "q - 1" and not family.notices
    assert stats.kstest(w, family.subs(q=4).exact(5).cdf).pvalue > 0.01


def test_two_exponential_samples_of_unequal_sizes_have_an_f_test():
    total = N_1 + N_2
    test = ha.from_moment(
        total ** (total * h)
        / N_1 ** (N_1 * h)
        / N_2 ** (N_2 * h)
        * ratio(N_1, N_1)
        * ratio(N_2, N_2)
        / ratio(total, total)
    )
    share = stats.beta(3, 8).ppf((np.arange(200_000) + 0.5) / 200_000)
    w = -3 * np.log(share * 11 / 3) - 8 * np.log((1 - share) * 11 / 8)
    assert (test.samples, test.df) == (2, 1)
    assert test.exact([3, 8]).sf(1.5) == close((w > 1.5).mean(), abs=2e-5)
    assert [factor["shares"] for factor in json.loads(ha.export(test, "json"))["factors"]].count([1, 1]) == 1


@pytest.mark.parametrize(
    ("moment", "null", "values"),
    [
        (
            Product(ratio((N - q - j) / 2, N / 2) / ratio((N - j) / 2, N / 2), (j, 1, p)),
            "block_independent([5, 3])",
            {"p": 5, "q": 3},
        ),
        (
            Product(ratio((N - j - 1) / 2, N / 2) / ratio((N - 1) / 2 + j / p, N / 2), (j, 1, p - 1)),
            "spherical(6)",
            {"p": 6},
        ),
        ("antedependent(p, r)", "antedependent(6, 2)", {"p": 6, "r": 2}),
        pytest.param(
            "block_circular(k, p)", "block_circular(4, 3)", {"k": 4, "p": 3}, marks=pytest.mark.slow
        ),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
@pytest.mark.slow
def test_a_family_is_split_in_symbols(moment, null, values):
    family, known = (
        ha.from_moment(ha.derive(moment).moment if isinstance(moment, str) else moment),
        ha.derive(null),
    )
    assert value(family.df, **values) == close(known.df) and not family.notices
    assert family.subs(**values).exact(20).sf(9) == close(known.exact(20).sf(9), rel=1e-11)
    at = {"N": 20, "t": sympy.Rational(1, 3), **values}
    assert complex(value(family.cf.gig * family.cf.logbeta, **at)) == close(
        known.exact(20).cf(1 / 3), rel=1e-11
    )
    near = family.subs(**values).near_exact(20, split="symbolic")
    assert sum(near.gig_shapes) > 0 and float(value(family.cf.r, **values)) == near.r
    assert float(value(family.rho, N=20, **values)) == close(float(known.box(20).rho))
    assert "Logbeta" in str(family) and "Logbeta" in ha.report(family, to="tex")


def test_what_no_rule_splits_stays_whole_and_says_so():
    family = ha.from_moment(ha.derive("common(unstructured(p), 2)").moment)
    assert (
        family.cf.gig == 1
        and "stay whole" in family.notices[0]
        and "stay whole" in " ".join(str(family).split())
    )
    assert list(map(str, family.conditions)) == ["N_1 > p", "N_2 > p"]
    with pytest.raises(ha.HypalgebraError, match="N_2 > 3"):
        family.subs(p=3).exact([9, 3])


@pytest.mark.parametrize(
    ("moment", "cause"),
    [
        (EXPONENTIAL.replace("q**(q*N*h)", "4**(q*N*h)"), "at q = 5.*constant"),
        ("logbeta(N/2, 1, N_2/2)", "N_1, N_2"),
        ("prod(logbeta(N/2, 1, N/2) for j in upto(1, N))", "whole one"),
        (ratio(N, N) ** sympy.IndexedBase("k")[1], "no list"),
    ],
)
def test_refusals(moment, cause):
    with pytest.raises(ha.HypalgebraError, match=cause):
        ha.from_moment(moment)


def test_a_table_sets_its_sizes_and_leaves_a_failing_cell_blank(command):
    lines = command(
        "table", EXPONENTIAL, "--from-moment", "--set", "q=1,2,3", "-N", "5", "--format", "csv"
    ).out.split()
    assert [line.split(",")[:3] for line in lines[1:]] == [["2", "5", "1"], ["3", "5", "2"]]
    outcome = command("table", "spherical(p)", "--set", "p=3,30", "-N", "20", "--format", "csv")
    small, large = (line.split(",") for line in outcome.out.split()[1:])
    assert outcome.status == 0 and all(small) and not any(large[3:])
    assert "at p = 30" in outcome.err
