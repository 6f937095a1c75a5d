"""The true size of the test of arm by time, with dropouts. Run: python tests/benchmarks/dropouts.py"""

import numpy as np
from scipy import linalg, stats

from hypalgebra.data import Choices, LinearModel, read_formula
from hypalgebra.derivation import problem_of
from hypalgebra.errors import HypalgebraError
from hypalgebra.inference.fitting import statistic
from hypalgebra.inference.procedures import Procedure
from hypalgebra.inference.simulation import Simulator

RANDOM = np.random.default_rng(1)
DATA_SETS = 2_000
ROOT = linalg.cholesky(linalg.toeplitz(0.6 ** np.arange(4)))
PROBLEM = problem_of(f"no_effect(unstructured(4), 1, {np.diff(np.eye(4)).tolist()})", "unstructured(4)")
CHOICES = Choices(dropouts=True, returns=True, with_rows=True)


def trial(size, follows_values):
    x = RANDOM.standard_normal((2 * size, 4)) @ ROOT
    leaves = RANDOM.random((2 * size, 3)) < 0.1
    if follows_values:
        leaves = (x[:, :3] < -0.5) & (np.arange(2 * size) < size)[:, None]
    x[:, 1:][leaves.cumsum(axis=1) > 0] = np.nan
    return {"arm": np.repeat(["a", "b"], size), **dict(zip("stuv", x.T, strict=True))}


def rejections(table):
    """By the simulated law and by chi-square. Where the latter is far from rejecting, so is the former."""
    model = LinearModel(table, CHOICES, read_formula("arm"), 2)
    data = model.data_for(model.hypotheses["arm"])
    procedure = Procedure.for_data(PROBLEM, data, may_simulate=True)
    wide, narrow = procedure.ratio.fits(data.tested, quick=True)
    w = float(statistic(wide, narrow))
    asymptotic = stats.chi2.sf(2 * w, 3)
    if asymptotic > 0.12:
        return False, False
    simulator = Simulator(300, int(RANDOM.integers(2**32)), workers=1)
    law = (
        procedure.law
        if procedure.problem.is_exact
        else procedure.simulated_step(narrow, w, simulator).whole_law
    )
    return law.sf(w) < 0.05, asymptotic < 0.05


def main():
    print(
        "| dropping out | in each arm | simulated | chi-square | refused |\n| --- | --: | --: | --: | --: |"
    )
    for follows_values, title in ((False, "at random"), (True, "after a low value")):
        for size in (10, 60):
            found = []
            for _ in range(DATA_SETS):
                try:
                    found.append(rejections(trial(size, follows_values)))
                except HypalgebraError:
                    continue
            ours, theirs = np.mean(found, axis=0)
            print(f"| {title} | {size} | {ours:.1%} | {theirs:.1%} | {DATA_SETS - len(found)} |", flush=True)


if __name__ == "__main__":
    main()
