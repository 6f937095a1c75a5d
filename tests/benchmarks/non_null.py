"""The error of power by formula, against simulation. Run: python tests/benchmarks/non_null.py [CASES]"""

import sys

import numpy as np

import hypalgebra as ha

REPLICATIONS = 200_000
LEVELS = [0.05, 0.01]
ONE_SAMPLE = [
    "spherical({p})",
    "diagonal({p})",
    "compound({p})",
    "circular({p})",
    "block_independent([2, {q}])",
]
NULLS = [
    *ONE_SAMPLE,
    "block_compound(2, {q})",
    "block_spherical({q}, 2)",
    "common(unstructured({q}), {m})",
    "common(spherical({q}), {m})",
    "common(compound({p}), 2)",
    "no_effect(unstructured({q}), {m})",
    "equal_means(common(unstructured({q}), 3))",
    "zero_mean(diagonal({q}))",
    "constant_variances",
]


def random_case(random):
    """A third have the fewest rows that the test allows, or one more. Some have eigenvalues e^18 apart."""
    sizes = {"p": random.integers(3, 9), "q": random.integers(2, 5), "m": random.integers(2, 5)}
    null, against = random.choice(NULLS).format(**sizes), None
    if null == "constant_variances":
        null, against = f"spherical({sizes['p']})", f"diagonal({sizes['p']})"
    elif "equal_means" in null:
        against = null.removeprefix("equal_means(")[:-1]
    field = "complex" if random.random() < 0.15 else "real"
    test = ha.derive(null, against, modified=bool(random.random() < 0.3), field=field)
    order, samples = test.null.dimension, test.samples
    spare = random.choice([0, 1, 2, 4, 8, 20, 100], samples if random.random() < 0.5 else 1)
    rows = (2 if against else order + 1 + sizes["m"] * ("no_effect" in null)) + np.broadcast_to(
        spare, samples
    )
    spread = min(random.choice([1, 2, 4, 12]) / np.sqrt(rows.min()), 9)

    def matrix():
        vectors = np.linalg.qr(random.standard_normal((order, order)))[0]
        if against:
            return np.diag(np.exp(spread * random.uniform(-1, 1, order)))
        return vectors * np.exp(spread * random.uniform(-1, 1, order)) @ vectors.T

    has_means = "mean" in null or "effect" in null
    sigma = [matrix() for _ in range(1 if has_means else samples)]
    vectors = sizes["m"] if "effect" in null else samples
    means = random.standard_normal((vectors, order)) * 1.5 / np.sqrt(rows.min()) if has_means else None
    return test, ha.Scenario(sigma, means), rows.tolist()


def errors(count):
    random = np.random.default_rng(24)
    for seed in range(count):
        test, truth, rows = random_case(random)
        try:
            found = ha.power(test, truth, rows, LEVELS, method="formula")
        except ha.HypalgebraError:
            print("refused:", repr(test), rows)
            continue
        simulated = ha.power(test, truth, rows, LEVELS, REPLICATIONS, seed)
        yield found, test, np.abs(found.power - simulated.power).max()


def main():
    kinds = {}
    for found, _, error in errors(int(sys.argv[1]) if sys.argv[1:] else 400):
        kinds.setdefault(found.method + (", with the note" if found.notices else ""), []).append(error)
    print("| method | cases | median | 95% | largest |\n| --- | --: | --: | --: | --: |")
    for kind, own in sorted(kinds.items()):
        print(
            f"| {kind} | {len(own)} | "
            + " | ".join(f"{each:.4f}" for each in np.quantile(own, [0.5, 0.95, 1]))
            + " |"
        )


if __name__ == "__main__":
    main()
