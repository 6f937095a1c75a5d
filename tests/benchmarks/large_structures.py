"""Large structures from a cold start, beside the imports. Run: python tests/benchmarks/large_structures.py

Words after the file's name pick the rows whose titles have one of them.
"""

import compileall
import subprocess
import sys
from pathlib import Path

from timing import best, fresh

import hypalgebra as ha

IMPORTS = fresh("-c", "import sympy, networkx, scipy.special")

BAND = "antedependent(2500, 3)"
EQUAL = [2] * 500
UNEQUAL = [1 + number % 5 for number in range(500)]
SYMBOLIC = [
    "hyper_block(p, k)",
    "equal_means(common(block_circular(k, p), q))",
    "kron(circular(a), circular(b), circular(c))",
]


def python(code):
    return fresh("-c", f"import hypalgebra as ha, numpy as np; {code}")


def command(*arguments):
    return fresh("-m", "hypalgebra", *arguments)


def bdiag(name, orders):
    return "bdiag(" + ", ".join(f"{name}({order})" for order in orders) + ")"


def derivation(null):
    return python(f"print(ha.derive({null!r}))")


def article(null):
    return python(f"ha.report(ha.derive({null!r}), to='tex')")


def on_data(null, variables):
    data = f"np.random.default_rng(1).standard_normal(({variables + 100}, {variables}))"
    return python(f"print(ha.lr_test({data}, {null!r}))")


def with_dropouts(groups, occasions):
    """In every group someone leaves at every occasion."""
    size = 2 * occasions + 5
    return python(
        f"x = np.random.default_rng(1).standard_normal(({groups}, {size}, {occasions})); "
        f"x[:, *np.triu_indices({occasions}, 1)] = np.nan; "
        "print(ha.lr_test(list(x), 'unstructured', dropouts=True))"
    )


def refused(*arguments):
    """A table that must be turned down for its size, and for no other reason."""

    def job():
        try:
            command("table", *arguments)()
        except subprocess.CalledProcessError as refusal:
            assert b"1,000,000" in refusal.stderr, refusal.stderr
        else:
            raise AssertionError("the table was not refused")

    return job


def rows():
    of_equal, of_unequal = f"block_independent({EQUAL})", f"block_independent({UNEQUAL})"
    unstructured = bdiag("unstructured", [1 + number % 3 for number in range(500)])
    compound = bdiag("compound", [2 + number % 3 for number in range(500)])
    return [
        (f"hypalgebra derive '{BAND}'", command("derive", BAND), 3),
        (f"printing the derivation of {BAND}", derivation(BAND), 3),
        (f"displaying the structure {BAND}", python(f"ha.{BAND}._repr_html_()"), 3),
        ("derivation of 500 blocks of order 2", derivation(of_equal), 3),
        ("derivation of 500 blocks of orders 1 to 5", derivation(of_unequal), 3),
        ("derivation of bdiag of 500 unstructured blocks", derivation(unstructured), 3),
        ("derivation of bdiag of 500 compound blocks", derivation(compound), 3),
        ("lr_test of 500 blocks of order 2, on 1,100 rows of data", on_data(of_equal, 1000), 3),
        ("lr_test with dropouts, 100 groups by 30 occasions", with_dropouts(100, 30), 3),
        ("the same at the limit, 200 by 100", with_dropouts(200, 100), 60),
        ("the same at the limit, 25 by 200", with_dropouts(25, 200), 60),
        ("the moment for 1,000 samples", python("ha.derive('common(unstructured(3), 1000)').moment"), 3),
        *((f"the article on {null}", article(null), 3) for null in SYMBOLIC),
        ("hypalgebra lattice 240", command("lattice", "240"), 10),
        ("refusing --set times -N", refused("spherical(p)", "--set", "p=2:1000", "-N", "1001:9000"), 3),
        ("refusing a repeated -N", refused("spherical(3)", *["-N", "10:10000"] * 500), 3),
        (
            "refusing -N times --alpha",
            refused("spherical(3)", "-N", "10:10000", "--alpha", "0.5," * 500),
            3,
        ),
    ]


def main():
    compileall.compile_dir(Path(ha.__file__).parent, quiet=1)
    print("| work | time | reference | ratio | at most |\n| --- | --: | --: | --: | --: |")
    for title, job, most in rows():
        if not sys.argv[1:] or any(word in title for word in sys.argv[1:]):
            ours, theirs = best(job, IMPORTS, rounds=3)
            print(f"| {title} | {ours:.2f} s | {theirs:.2f} s | {ours / theirs:.1f} | {most} |", flush=True)


if __name__ == "__main__":
    main()
