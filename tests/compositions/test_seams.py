"""Where two features meet. The expected values come from closed forms, or from a plain optimiser."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from derivation.reader import Reader
from scipy import linalg, optimize, stats
from support import close

import hypalgebra as ha

SIMULATED = {"simulate": True, "replications": 200, "seed": 1, "workers": 1}


def covariance(x):
    return np.cov(x, rowvar=False, bias=True)


def log_determinant(matrix):
    return np.linalg.slogdet(np.atleast_2d(matrix))[1]


def chain_w(x, cliques):
    """Against unstructured, for cliques of two in a row; any other variable is alone."""
    s = covariance(x)
    of_pairs = sum(np.log(1 - s[i, j] ** 2 / (s[i, i] * s[j, j])) for i, j in cliques)
    return len(x) / 2 * (np.log(s.diagonal()).sum() + of_pairs - log_determinant(s))


def ar1_log_determinant(s):
    """That of the estimate, with the variance profiled out."""

    def at(rho):
        correlations = linalg.toeplitz(rho ** np.arange(len(s)))
        return log_determinant(correlations * np.trace(np.linalg.solve(correlations, s)) / len(s))

    return optimize.minimize_scalar(at, bounds=(-0.99, 0.99), options={"xatol": 1e-10}).fun


# Graphs and the names of columns.


@pytest.mark.parametrize("form", ["graphical", "directed"])
@pytest.mark.parametrize("container", [np.asarray, pd.DataFrame])
def test_the_nodes_of_a_graph_are_the_same_columns_in_any_container(form, container, random):
    x = random.standard_normal((40, 4)).cumsum(axis=1)
    graph = nx.path_graph(3, nx.DiGraph if form == "directed" else nx.Graph)
    graph.add_node(3)
    assert ha.lr_test(container(x), getattr(ha, form)(graph)).w == close(chain_w(x, [(0, 1), (1, 2)]))


def test_a_comparison_takes_the_graph_that_a_test_takes(random):
    x = random.standard_normal((40, 5)).cumsum(axis=1)
    frame, null = pd.DataFrame(x).rename(columns=str), "graphical(5, '0-1 1-2')"
    expected = close(chain_w(x, [(0, 1), (1, 2)]))
    assert ha.compare(frame, null)[0].w == expected and ha.lr_test(frame, null).w == expected


def test_the_graphs_of_one_test_are_all_read_by_names_or_all_by_places(random):
    x = random.standard_normal((40, 4)).cumsum(axis=1)
    shuffled = pd.DataFrame(x[:, [3, 1, 0, 2]], columns=[3, 1, 0, 2])
    both = ha.graphical(nx.path_graph(4)) & ha.graphical(nx.Graph([(0, 1), (1, 2), (0, 3)]))
    assert ha.lr_test(shuffled, both).w == close(chain_w(x, [(0, 1), (1, 2)]))
    pair = "graphical(4, '2-3')", "graphical(4, '1-2 2-3 3-4')"
    assert ha.lr_test(pd.DataFrame(x), *pair).w == close(ha.lr_test(x, *pair).w)
    in_block = ha.lr_test(
        pd.DataFrame(x, columns=list("dabc")), "bdiag(spherical(1), graphical(3, 'a-b b-c'))"
    )
    assert in_block.w == close(chain_w(x, [(1, 2), (2, 3)]))
    with pytest.raises(ha.HypalgebraError, match="neither all names"):
        ha.lr_test(pd.DataFrame(x), "graphical(4, '0-1 2-4')")


# Structures with no closed form.


def test_a_structure_with_no_closed_form_is_shown_with_a_symbolic_size():
    assert "autoregress" in ha.Structure("ar1(p)")._repr_html_().lower()


def test_heterogeneous_is_not_dropped_around_samples(random):
    samples = random.random((2, 9, 3))
    rescaled = [samples[0], samples[1] * [1, 10, 100]]
    first, second = (
        ha.lr_test(list(x), "heterogeneous(common(unstructured, 2))", **SIMULATED)
        for x in (samples, rescaled)
    )
    assert (first.df, first.w) == (3, close(second.w))


@pytest.mark.parametrize(
    "text", ["ar1(4)", "toeplitz(4)", "banded(4)", "heterogeneous(compound(4))", "separable(2, 3)"]
)
def test_a_structure_with_no_closed_form_is_a_value(text):
    structure = ha.Structure(text)
    assert len({structure, ha.Structure(text), ha.separable(2, 2)}) == 2
    assert len(structure.matrix().free_symbols) == structure.parameters
    assert "no closed form" in structure._repr_html_()


def test_ar1_inside_bdiag(random):
    x = random.standard_normal((30, 5)).cumsum(axis=1)
    s, found = covariance(x), ha.lr_test(x, "bdiag(ar1(3), unstructured(2))", **SIMULATED)
    expected = 15 * (ar1_log_determinant(s[:3, :3]) + log_determinant(s[3:, 3:]) - log_determinant(s))
    assert (found.w, found.df) == (close(expected), 15 - 2 - 3)
    assert found.simulation.estimates[0]["rho"] == [close(found.fitted[0, 1] / found.fitted[0, 0])]


def test_ar1_inside_separate(random):
    samples = [random.standard_normal((size, 3)).cumsum(axis=1) for size in (12, 20)]
    of_each = [
        len(x) / 2 * (ar1_log_determinant(covariance(x)) - log_determinant(covariance(x))) for x in samples
    ]
    assert ha.lr_test(samples, "separate(ar1(3), 2)", **SIMULATED).w == close(sum(of_each))
    mixed = ha.lr_test(samples, "separate([ar1(3), unstructured(3)])", **SIMULATED)
    assert (mixed.w, mixed.df) == (close(of_each[0]), 4)


# Printing and legends.


@pytest.mark.parametrize(
    ("null", "against"),
    [
        ("separate(antedependent(4, 1), 2)", None),
        ("zero_mean(separate(unstructured(3), 2))", None),
        ("constant_mean(spherical(3))", "constant_mean(unstructured(3))"),
        ("growth(spherical(3), [1, 2, 4], 1)", "growth(unstructured(3), [1, 2, 4], 1)"),
    ],
)
def test_what_is_printed_can_be_computed(null, against, random):
    derivation = ha.derive(null, against)
    samples = [random.random((9 + g, derivation.null.dimension)) for g in range(derivation.samples)]
    assert "characteristic function of W" in str(derivation)
    found = ha.lr_test(samples if len(samples) > 1 else samples[0], null, against)
    assert Reader(derivation.legend, samples, {}).w(derivation.statistic) == close(found.w)


def test_the_legend_of_a_constant_mean_under_a_known_matrix(random):
    x, known = random.standard_normal((9, 2)) * [1, 10], "known([[1, 0], [0, 100]])"
    derivation = ha.derive(f"constant_mean({known})", known)
    expected = 9 / 2 * np.diff(x.mean(axis=0))[0] ** 2 / 101
    assert Reader(derivation.legend, [x], {}).w(derivation.statistic) == close(expected)


def test_the_legend_of_a_block_whose_variables_have_different_rows(random):
    x = random.standard_normal((20, 3))
    x[:5, 1:], x[:12, 2] = np.nan, np.nan
    derivation = ha.derive("bdiag(spherical(2), unstructured(1))", "diagonal(3)", dropouts=True)
    first, second = x[:, 0].var(), x[5:, 1].var()
    expected = (35 * np.log((20 * first + 15 * second) / 35) - 20 * np.log(first) - 15 * np.log(second)) / 2
    assert Reader(derivation.legend, [x], {}).w(derivation.statistic) == close(expected)


# Derivations.


def test_a_list_of_samples_composes_with_a_number_of_them():
    listed = "separate([spherical(3), diagonal(3)])"
    product = ha.derive(listed, "separate(diagonal(3), 2)") * ha.derive("separate(diagonal(3), 2)")
    apart = ha.derive("spherical(3)").exact(8).mean() + ha.derive("diagonal(3)").exact(11).mean()
    assert (product.df, product.exact([8, 11]).mean()) == (5 + 3, close(apart))


@pytest.mark.parametrize("groups", [1, 2])
def test_a_results_rows_fit_its_derivation_where_nobody_leaves_at_an_occasion(groups, random):
    x = random.standard_normal((groups, 20, 4))
    x[:, :5, 2:] = np.nan
    found = ha.lr_test(list(x) if groups > 1 else x[0], "diagonal", dropouts=True)
    assert found.derivation.exact(found.rows_at_occasions).sf(found.w) == close(found.pvalue)


def test_andersons_modified_statistic_for_equal_means_and_matrices(random):
    samples, null = (
        [random.standard_normal((size, 3)) for size in (6, 9, 14)],
        "equal_means(common(unstructured(3), 3))",
    )
    of_each = [(len(x) - 1) * log_determinant(np.cov(x, rowvar=False)) for x in samples]
    expected = (26 * log_determinant(covariance(np.vstack(samples)) * 29 / 26) - sum(of_each)) / 2
    found = ha.lr_test(samples, null, modified=True)
    assert found.w == close(expected)
    assert Reader(found.derivation.legend, samples, {}).w(found.derivation.statistic) == close(expected)
    assert ha.verify(null, [6, 9, 14], 5_000, seed=1, modified=True).passed


# Options.


@pytest.mark.parametrize("option", ["seed", "replications", "workers"])
def test_an_option_of_a_simulation_that_is_not_run_gets_a_notice(option, random):
    x, value = random.random((9, 3)), 10_000 if option == "replications" else 1
    assert any(option in notice for notice in ha.lr_test(x, "spherical", **{option: value}).notices)
    assert not any(option in notice for notice in ha.lr_test(x, "spherical").notices)


@pytest.mark.parametrize("null", ["directed(3, '1->3 2->3')", "identity(3)", "given(spherical(2), 1)"])
def test_a_robust_pvalue_is_near_the_exact_one_for_normal_rows(null, random):
    found = ha.lr_test(random.standard_normal((400, 3)), null, robust=True)
    assert found.pvalue_robust == close(found.pvalue, abs=0.06)


@pytest.mark.slow
@pytest.mark.parametrize("null", ["directed(3, '1->3 2->3')", "identity(3)", "given(spherical(2), 1)"])
def test_a_robust_test_keeps_its_size_for_heavy_tails(null, random):
    rows = random.standard_normal((600, 150, 3)) * np.sqrt(random.gamma(2, 1 / 2, (600, 150, 1)))
    found = [ha.lr_test(x, null, robust=True) for x in rows]
    robust, exact = np.mean([[each.pvalue_robust <= 0.05, each.pvalue <= 0.05] for each in found], axis=0)
    assert 0.02 < robust < 0.085 < exact


def test_a_comparison_with_a_matrix_for_each_group(random):
    samples = [random.standard_normal((size, 3)) for size in (12, 20)]
    (row,) = ha.compare(samples, "separate(diagonal, 2)")
    expected = sum(stats.norm.logpdf(x, x.mean(axis=0), x.std(axis=0)).sum() for x in samples)
    assert (row.loglik, row.parameters, row.df) == (close(expected), 12, 6)


def test_a_comparison_with_too_few_rows_gives_the_fits_that_exist(random):
    x = random.standard_normal((4, 5))
    diagonal, unstructured = ha.compare(x, ["unstructured", "diagonal"])
    assert diagonal.loglik == close(stats.norm.logpdf(x, x.mean(axis=0), x.std(axis=0)).sum())
    assert diagonal.pvalue is unstructured.loglik is None
    assert "too few rows" in unstructured.notices[0]


def test_complex_dropouts_keep_their_exact_law_beside_simulate(random):
    x = random.standard_normal((12, 3)) + 1j * random.standard_normal((12, 3))
    x[:3, 2] = np.nan
    found = ha.lr_test(x, "diagonal", dropouts=True, **SIMULATED)
    assert found.pvalue == ha.lr_test(x, "diagonal", dropouts=True).pvalue


def test_a_collinear_group_is_named_among_those_that_are_fitted_together(random):
    x = random.standard_normal((3, 12, 3))
    x[:, :3, 2], x[1, :, 1] = np.nan, 2 * x[1, :, 0]
    with pytest.raises(ha.HypalgebraError, match="collinear in group 'b'"):
        ha.lr_test(dict(zip("abc", x, strict=True)), "unstructured", dropouts=True)


def test_too_many_groups_by_occasions_are_refused(random):
    x = random.standard_normal((26, 200, 200))
    x[:, *np.triu_indices(200, 1)] = np.nan
    for data, groups in [(list(x), None), (x.reshape(-1, 200), np.arange(5_200) // 200)]:
        with pytest.raises(ha.HypalgebraError, match="groups times the cube"):
            ha.lr_test(data, "unstructured", groups=groups, dropouts=True)
