"""The true size of simulated and of robust tests. Run: python tests/benchmarks/sizes.py [simulated|robust]"""

import sys

import numpy as np
from scipy import linalg, stats

import hypalgebra as ha
from hypalgebra.data import Samples
from hypalgebra.derivation import problem_of
from hypalgebra.derivation.problems.problem import Shape
from hypalgebra.hypotheses import Design
from hypalgebra.inference.procedures.procedure import Procedure
from hypalgebra.inference.procedures.robustness import _reference, scaled_statistics
from hypalgebra.inference.simulation.draws import Population, draw_wishart

RANDOM = np.random.default_rng(1)
DATA_SETS, TESTED = 200_000, 30


def ar1(order, rho):
    return linalg.toeplitz(rho ** np.arange(order))


def procedure_of(null, order, sizes):
    return Procedure(problem_of(null).bound_to(Shape(order, len(sizes))), Design(sizes, (1,) * len(sizes)))


def ranked_covariances(null, sigma, size):
    """Sample covariance matrices under the null by falling W, and the share that chi-square rejects at 5%."""
    order = len(sigma)
    population = Population(linalg.cholesky(sigma)[None], np.zeros((1, order)))
    procedure = procedure_of(null, order, (size,))
    w, roots = [], []
    for _ in range(DATA_SETS // 2_000):
        drawn = draw_wishart(population, procedure.design, 2_000, RANDOM)
        w.append(procedure.ratio.w(drawn, quick=True))
        roots.append(drawn.roots[:, 0])
    w, roots = np.concatenate(w), np.concatenate(roots)
    df = procedure.problem.df
    roots = roots[np.argsort(-w)[: DATA_SETS // 10]]
    return roots.swapaxes(1, 2) @ roots / (size - 1), (2 * w > stats.chi2.isf(0.05, df)).mean()


def true_size(null, ranked, size, level):
    """The whole test runs on data sets that are evenly spaced by rank, in a band about the level.

    All above the band count as rejected and none below it, which its ends must bear out.
    """
    low, high = (0.7, 1.3) if level > 0.01 else (0.2, 2)
    ranks = (low + (high - low) * (np.arange(TESTED) + 0.5) / TESTED) * level * DATA_SETS
    rejected = [
        ha.lr_test(
            ha.Covariance(ranked[int(rank)], size), null, simulate=True, replications=4_000, seed=seed
        ).pvalue
        <= level
        for seed, rank in enumerate(ranks)
    ]
    flag = "" if all(rejected[:2]) and not any(rejected[-2:]) else " (the band is too narrow)"
    return f"{100 * level * (low + (high - low) * np.mean(rejected)):.2g}%{flag}"


def simulated():
    print(
        "| null | true Σ | rows | at 5% | at 0.1% | chi-square at 5% |\n| --- | --- | --: | --: | --: | --: |"
    )
    for null, truth, sigma in [
        ("ar1(4)", "ρ = 0.5", ar1(4, 0.5)),
        ("ar1(10)", "ρ = 0.9", ar1(10, 0.9)),
        ("toeplitz(4)", "ρ = 0.5 at each lag", (np.eye(4) + 1) / 2),
        ("separable(2, 2)", "I", np.eye(4)),
        ("toeplitz(6)", "AR(1), ρ = 0.8", ar1(6, 0.8)),
        ("separable(2, 3)", "I", np.eye(6)),
    ]:
        size = len(sigma) + 4
        ranked, of_chi_square = ranked_covariances(null, sigma, size)
        found = " | ".join(true_size(null, ranked, size, level) for level in (0.05, 0.001))
        print(f"| {null} | {truth} | {size} | {found} | {of_chi_square:.0%} |", flush=True)


def student_rows(shape):
    return RANDOM.standard_normal(shape) / np.sqrt(RANDOM.chisquare(5, (*shape[:-1], 1)) / 3)


def uniform_rows(shape):
    return RANDOM.random(shape) * np.sqrt(12)


def robust_sizes(null, root, sizes, draw):
    """Of the robust test and of the exact one, on 20,000 data sets."""
    procedure, ranks = procedure_of(null, len(root), sizes), (1,) * len(sizes)
    critical = np.quantile(_reference(procedure, False), 0.95), ha.derive(null).exact(list(sizes)).isf(0.05)
    statistics = []
    for _ in range(20):
        stacks = [draw((1_000, size, len(root))) @ root for size in sizes]
        residuals = [rows - rows.mean(axis=1, keepdims=True) for rows in stacks]
        samples = Samples.of_residuals(residuals, [0 * rows[:, 0] for rows in residuals], sizes, ranks)
        scaled = scaled_statistics(procedure.ratio, residuals, ranks, unit=1, quick=True)
        statistics.append(np.column_stack([scaled, procedure.ratio.w(samples, quick=True)]))
    return (np.concatenate(statistics) > critical).mean(axis=0)


def robust():
    print("| null | rows | normal | t, 5 df | exponential | uniform |\n| --- | --: | --: | --: | --: | --: |")
    draws = RANDOM.standard_normal, student_rows, RANDOM.standard_exponential, uniform_rows
    for null, sigma, sizes in [
        ("spherical(3)", np.eye(3), (12,)),
        ("compound(5)", (np.eye(5) + 1) / 2, (30,)),
        ("diagonal(8)", np.eye(8), (100,)),
        ("common(unstructured(4), 2)", ar1(4, 0.5), (12, 60)),
        ("directed(3, '1->3 2->3')", np.eye(3), (30,)),
        ("given(spherical(2), 1)", np.eye(3), (30,)),
        ("identity(4)", np.eye(4), (60,)),
    ]:
        found = [robust_sizes(null, linalg.cholesky(sigma), sizes, draw) for draw in draws]
        cells = " | ".join("{:.1%} ({:.0%})".format(*pair) for pair in found)
        print(f"| {null} | {', '.join(map(str, sizes))} | {cells} |", flush=True)


if __name__ == "__main__":
    for table in (simulated, robust):
        if not sys.argv[1:] or table.__name__ in sys.argv:
            table()
