"""Speed, as ratios within one run. Run: python tests/benchmarks/speed.py"""

import compileall
import subprocess
import sys
import tempfile
from itertools import cycle
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pingouin
from scipy import stats
from timing import best, fresh

import hypalgebra as ha

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
LARGE = "hyper_block([8, 10, 11, 9, 10], [8, 7, 8, 9, 9])"
RANDOM = np.random.default_rng(1)


def mauchly():
    frame = pd.DataFrame(RANDOM.standard_normal((12, 10)))
    return lambda: pingouin.sphericity(frame)


def one_pvalue():
    """The slowest of several laws, each at points from both tails."""
    found = []
    for null, size in [
        ("spherical(10)", 12),
        ("compound(5)", 8),
        ("spherical(100)", 110),
        ("block_circular(10, 10)", 102),
        ("common(unstructured(20), 3)", [22, 50, 200]),
    ]:
        law = ha.derive(null).exact(size)
        points = cycle(law.isf([0.99, 0.5, 0.05, 1e-6, 1e-30]).tolist())
        found.append(best(lambda law=law, points=points: law.sf(next(points)), mauchly(), calls=100))
    return max(found, key=lambda times: times[0] / times[1])


def new_data():
    tables = cycle(RANDOM.standard_normal((1000, 12, 10)))
    return best(lambda: ha.lr_test(next(tables), "spherical").pvalue, mauchly(), calls=200)


def million_pvalues():
    w = ha.derive("spherical(10)").exact(12).rvs(10**6, random_state=1)
    # Each is asked about its own typical values.
    chi2 = RANDOM.chisquare(54, 10**6)
    return best(lambda: ha.derive("spherical(10)").exact(12).sf(w), lambda: stats.chi2.sf(chi2, 54))


def fifty_digits():
    context, p, size, w = mpmath.mp.clone(), 30, 35, 450
    context.dps = 80

    def moment(h):
        above = context.fsum(context.loggamma((size - 1 - j + size * h) / 2) for j in range(p))
        return above + p * size * h / 2 * context.log(p) - context.loggamma(p * (size - 1 + size * h) / 2)

    at_zero = moment(context.mpf(0))
    return best(
        lambda: ha.derive("spherical(30)").exact(size, digits=50).cdf(w),
        lambda: context.invertlaplace(lambda h: context.exp(moment(h) - at_zero) / h, w, method="talbot"),
        rounds=3,
    )


IMPORTS = fresh("-c", "import sympy, networkx, scipy.special")


def cold_start():
    return best(fresh("-m", "hypalgebra", "test", EXAMPLES / "frets.csv", "block_compound(2, 2)"), IMPORTS)


def large_test():
    code = f"import hypalgebra as ha; ha.derive('{LARGE}').near_exact(395, moments=10).isf(0.05)"
    return best(fresh("-c", code), IMPORTS, rounds=3)


def power():
    sigma = ha.read_scenarios(EXAMPLES / "hyper_block_power.toml")["equality", "1 2", "1 1 2"]

    def draw():
        for _ in range(100):
            RANDOM.standard_normal((10**4, 29, 16))

    return best(
        lambda: ha.power("hyper_block([5, 2], [2, 3])", sigma, 29, replications=10**6), draw, rounds=1
    )


def by_both_methods(null, scenarios, size):
    def job(method):
        return lambda: ha.power_table(null, scenarios, [size], [0.05, 0.01], method=method)

    return best(job("formula"), rounds=3)[0], best(job("simulation"), rounds=1)[0]


def study_by_formula():
    scenarios = ha.read_scenarios(EXAMPLES / "hyper_block_power.toml")
    return by_both_methods("hyper_block([5, 2], [2, 3])", scenarios, 29)


def large_power_by_formula():
    lags = np.abs(np.subtract.outer(range(40), range(40)))
    return by_both_methods("compound(40)", {"AR(1)": 0.2**lags}, 60)


def many_tests():
    """The law is built anew each time. NumPy's way has Bartlett's factor, and no check of any item."""
    stack = RANDOM.standard_normal((300_000, 20, 4))

    def with_numpy():
        centred = stack - stack.mean(axis=1, keepdims=True)
        squares = centred.swapaxes(1, 2) @ centred
        log_ratio = np.linalg.slogdet(squares)[1] - 4 * np.log(np.trace(squares, axis1=1, axis2=2) / 4)
        return stats.chi2.sf(-(19 - 38 / 24) * log_ratio, 9)

    return best(lambda: ha.lr_map(stack, "spherical").pvalue, with_numpy)


def large_file():
    """The worse of short and long numbers. It needs both cores at once, so a busy host takes many rounds."""
    found = []
    with tempfile.TemporaryDirectory() as folder:
        path, header = Path(folder, "data.csv"), ",".join(f"x{n}" for n in range(20))
        for style in ("%.4f", "%.17g"):
            np.savetxt(path, RANDOM.standard_normal((400_000, 20)), style, ",", header=header, comments="")
            jobs = lambda: ha.lr_test(path, "compound").pvalue, lambda: pd.read_csv(path)
            found.append(best(*jobs, rounds=20))
    return max(found, key=lambda times: times[0] / times[1])


def against_nlme(structure, correlation):
    """One whole test with its standard error, and one fit by R, which times itself."""
    script = f"""
        d <- read.csv("{EXAMPLES / "dental_long.csv"}")
        fit <- function() nlme::gls(
            distance ~ sex * factor(age), d, nlme::{correlation}form = ~ 1 | subject), method = "ML")
        cat(min(replicate(5, system.time(for (i in 1:10) fit())[["elapsed"]])) / 10)
    """
    file = EXAMPLES / "dental_wide.csv"
    (ours,) = best(lambda: ha.lr_test(file, structure, adjust="sex", simulate=True).pvalue_stderr)
    return ours, float(subprocess.run(["Rscript", "-e", script], check=True, capture_output=True).stdout)


def simulated_ar1():
    return against_nlme("ar1", "corAR1(")


def simulated_toeplitz():
    return against_nlme("toeplitz", "corARMA(p = 3, ")


def on_milk(structures, **options):
    """R's Milk data: 79 cows by 19 weeks, with gaps. The reference is one fit of AR(1) for each structure."""
    with tempfile.TemporaryDirectory() as folder:
        script = f"""
            write.csv(nlme::Milk, "{folder}/milk.csv", row.names = FALSE)
            fit <- function() nlme::gls(
                protein ~ Diet * factor(Time), nlme::Milk, nlme::corAR1(form = ~ Time | Cow), method = "ML")
            cat(min(replicate(3, system.time(fit())[["elapsed"]])))
        """
        theirs = float(subprocess.run(["Rscript", "-e", script], check=True, capture_output=True).stdout)
        options |= {"long": "Cow,Time,protein", "adjust": "Diet", "dropouts": True, "seed": 1}
        (ours,) = best(lambda: ha.compare(f"{folder}/milk.csv", structures, **options), rounds=1)
    return ours, theirs * len(structures)


def milk_test():
    return on_milk(["ar1"], replications=1_000)


def milk_fits():
    return on_milk(["ar1", "compound", "unstructured"], tests=False)


def main():
    compileall.compile_dir(Path(ha.__file__).parent, quiet=1)
    print("| work | time | reference | ratio | at most |\n| --- | --: | --: | --: | --: |")
    for title, measure, most in [
        ("one exact p-value, p ≤ 100", one_pvalue, 1),
        ("lr_test on new 12 × 10 data", new_data, 2),
        ("a million p-values", million_pvalues, 2),
        ("50 digits for spherical(30)", fifty_digits, 0.1),
        ("hypalgebra test from a cold start", cold_start, 2),
        ("393 variables from a cold start", large_test, 5),
        ("power from a million samples", power, 2),
        ("the hyper-block power study by formula", study_by_formula, 0.05),
        ("the power of compound(40) by formula", large_power_by_formula, 0.05),
        ("300,000 tests of 20 × 4 data", many_tests, 1.5),
        ("lr_test on a CSV file of 400,000 × 20", large_file, 2.5),
        ("a simulated test of AR(1)", simulated_ar1, 30),
        ("a simulated test of Toeplitz", simulated_toeplitz, 30),
        ("AR(1) for the Milk data, with 1,000 replications", milk_test, 300),
        ("the fits alone of three structures", milk_fits, 10),
    ]:
        if not sys.argv[1:] or measure.__name__ in sys.argv:
            ours, theirs = measure()
            print(
                f"| {title} | {ours * 1e3:.4g} ms | {theirs * 1e3:.4g} ms | {ours / theirs:.2g} | {most} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
