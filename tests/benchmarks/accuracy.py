"""Errors against the reference, and the true size of approximate tests.

Run: python tests/benchmarks/accuracy.py
"""

import csv
import warnings
from pathlib import Path

import mpmath
from scipy import optimize

import hypalgebra as ha


def worst_errors():
    worst = {}
    with (Path(__file__).parents[1] / "reference" / "tails.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        derivation = ha.derive(row["null"], row["against"] or None)
        for digits in (None, 30):
            law = derivation.exact(list(map(int, row["sizes"].split())), digits=digits)
            kind = (
                "digits=30"
                if digits
                else f"double precision, f {'>' if derivation.df > 10_000 else '≤'} 10,000"
            )
            for name in ("cdf", "sf", "pdf"):
                if digits or float(row[name]) > 1e-300:
                    found = getattr(law, name)(row["w"])
                    with mpmath.workdps(60):
                        worst[kind] = max(worst.get(kind, 0), abs(found / mpmath.mpf(row[name]) - 1))
    return worst


def true_size(exact, approximation):
    """How often a true null is rejected when the approximate p-value is below 5%."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ha.ApproximationWarning)
        critical = optimize.brentq(lambda w: approximation.sf(w) - 0.05, 1e-9, 10 * exact.mean())
    return exact.sf(critical)


def main():
    print("| precision | largest relative error |\n| --- | --: |")
    for kind, error in worst_errors().items():
        print(f"| {kind} | {float(error):.0e} |")
    print("\n| test | N | chi-square | Box | near-exact | exact |\n| --- |" + " --: |" * 5)
    for null, modified, size in [
        ("spherical(10)", False, 12),
        ("spherical(10)", False, 50),
        ("compound(5)", False, 8),
        ("common(unstructured(10), 3)", True, 12),
        ("hyper_block([5, 2], [2, 3])", False, 29),
    ]:
        derivation = ha.derive(null, modified=modified)
        exact = derivation.exact(size)
        laws = derivation.asymptotic(), derivation.box(size), derivation.near_exact(size), exact
        print(
            f"| `{null}`{', modified' * modified} | {size} |",
            *(f"{true_size(exact, law):.1%} |" for law in laws),
        )


if __name__ == "__main__":
    main()
