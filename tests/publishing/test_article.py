"""The article, as a referee reads it, and as a reader retypes it."""

import re

import numpy as np
import pytest
import sympy
from publishing.retyping import Page
from scipy import stats
from support import EXAMPLES, close

import hypalgebra as ha

RETYPED = [
    ("block_compound(k, p)", {}, {"k": 4, "p": 3}),
    ("circular(p)", {}, {"p": 6}),
    ("hyper_block(p, k)", {}, {"p": [3, 2], "k": [2, 3]}),
    ("common(block_scalar(p), q)", {}, {"p": [3, 1], "q": 3}),
    ("equal_means(common(block_circular(k, p), q))", {}, {"k": 5, "p": 1, "q": 2}),
    ("bdiag(compound(u), spherical(v))", {}, {"u": 4, "v": 3}),
    ("compound(p)", {"field": "complex"}, {"p": 4}),
    ("antedependent(p, 1)", {}, {"p": 5}),
    ("common(given(spherical(p), 2), q)", {}, {"p": 3, "q": 3}),
]


@pytest.mark.parametrize(("null", "options", "values"), RETYPED)
def test_the_lemmas_and_theorems_give_the_moment(null, options, values):
    general = ha.derive(null, **options)
    page, law = Page(general), general.subs(**values).exact(20)
    sizes = {"N": 20, "m": 2, "P": general.subs(**values).null.dimension, **values}
    for form in (0, 1):
        assert complex(page.value("E[Λ^h]", sizes, -0.1j, form)) == close(law.cf(0.1), rel=1e-9)
    if {"ϕ_1", "ϕ_2"} <= set(page.functions) and len(page.functions) % 3 == 0:
        parts = [page.value(part, sizes, -0.1j) for part in ("ϕ(h)", "ψ(h)")]
        assert complex(parts[0] * parts[1]) == close(law.cf(0.1), rel=1e-9)


@pytest.mark.slow
def test_the_page_gives_a_published_quantile():
    page = Page(ha.derive("hyper_block(p, k)"))
    found = page.pvalue({"N": 29, "m": 2, "p": [5, 2], "k": [2, 3]}, -np.log(5.914780554e-44))
    assert float(found) == close(0.05, rel=1e-6)


def test_the_general_theorem_has_a_size_for_each_sample():
    general = ha.derive("equal_means(common(spherical(p), m))", unequal_sizes=True)
    sizes = {"p": 3, "m": 3, "N_1": 6, "N_2": 9, "N_3": 14, "N_+": 29}
    law = ha.derive("equal_means(common(spherical(3), 3))").exact([6, 9, 14])
    assert complex(Page(general).value("E[Λ^h]", sizes, -0.2j)) == close(law.cf(0.2), rel=1e-9)
    assert general.subs(p=3, m=3).exact([6, 9, 14]).sf(20) == law.sf(20)
    of_means = ha.derive(
        "equal_means(common(spherical(p), m))", "common(spherical(p), m)", unequal_sizes=True
    )
    (total,) = of_means.moment.atoms(sympy.Sum)
    assert not of_means.moment.subs(total, 30).has(sympy.Indexed)


def test_parallel_profiles_are_a_test_on_contrasts():
    wide = "common(unstructured(p - 1), q)"
    general = ha.derive(f"equal_means({wide})", wide, contrasts=True)
    assert "columns 2 to p of H_p" in " ".join(general.legend.values())
    x, y = np.random.default_rng(1).standard_normal((2, 9, 4))
    dx, dy = np.diff(x), np.diff(y)
    shift, pooled = dx.mean(0) - dy.mean(0), (np.cov(dx.T) + np.cov(dy.T)) / 2
    hotelling = 4.5 * shift @ np.linalg.solve(pooled, shift)
    test, module = general.subs(p=4, q=2), {"__name__": "exported"}
    exec(ha.export(test, "python"), module)
    assert test.exact(9).sf(module["statistic"]([x, y])) == close(stats.f.sf(hotelling * 14 / 48, 3, 14))


def test_the_outline_is_that_of_a_paper():
    page = ha.report(ha.derive("equal_means(common(block_circular(k, p), q))"))
    assert page.startswith("# Testing equal means and block circularity in several samples\n")
    assert re.findall(r"^## (?:\d +)?(.*)", page, re.MULTILINE) == [
        "Hypotheses",
        "The statistic",
        "The decomposition",
        "The null distribution",
        "The non-null distribution",
        "Appendix: the lemmas",
        "References",
    ]
    assert re.findall(r"\*\*Lemma \d \((\w+)", page) == ["equality", "independence", "means"]
    for kind in ("Theorem", "Table", "Figure"):
        stated = re.findall(rf"^(?:\*\*)?{kind} (\d)\.", page, re.MULTILINE)
        assert stated == [str(number + 1) for number in range(len(stated))]
        assert set(re.findall(rf"{kind} (\d)", page)) == set(stated)


@pytest.mark.parametrize("null", ["circular(p)", "block_circular(k, p)", "block_compound(k, p)"])
def test_no_minus_sign_stands_before_a_remainder(null):
    derivation = ha.derive(null)
    for formula in (derivation.moment, derivation.statistic, derivation.df, derivation.cf.r):
        assert not re.search(r"(^|\{)- (\\left\([^()]*\\right\)|\w) \\bmod", sympy.latex(formula))


def test_the_study_takes_formulas_for_its_sizes(command):
    outcome = command("derive", "spherical(p)", "--set", "p=2,3", "-N", "p+2,P+10")
    assert outcome.status == 0, outcome.err
    critical = re.search(r"exact critical values of W.*?\n2 +4 +2 +(\S+)", outcome.out, re.DOTALL)
    assert float(critical[1]) == close(2 * np.log(10), abs=1e-5)  # W is exponential, with the rate (N − 2)/N.
    assert re.search(r"\n3 +13 +5 ", outcome.out) and "with the split of Theorem 3" in outcome.out


def test_the_study_has_the_power(command):
    scenarios = {"far": np.diag([1.0, 9.0])}
    page = ha.report(ha.derive("spherical(2)"), sizes=12, scenarios=scenarios, to="txt")
    study = ha.power("spherical(2)", scenarios["far"], 12, seed=1)
    assert float(re.search(r"far .*?(0\.\d{3,4})", page)[1]) == close(study.power, abs=0.02)


def test_a_table_of_lambda_names_its_split(command):
    outcome = command("table", "spherical(p)", "--set", "p=2", "-N", "p+2", "--alpha", "0.05", "--lambda")
    assert float(outcome.out.split()[-1]) == close(0.05**2, rel=1e-9)
    assert "split" in command("table", "spherical(3)", "-N", "9", "--delta").out


def test_a_result_leads_and_its_derivation_is_asked_for():
    result = ha.lr_test(EXAMPLES / "frets.csv", "compound")
    short, full = (ha.report(result, derivation=wanted) for wanted in (False, True))
    assert "Methods" in short and "Wilks" in short and "Lemma 1" not in short
    assert full.index("p-value") < full.index("Methods") < full.index("Lemma 1")
