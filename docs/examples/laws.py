r"""The exact law against chi-square

In a small sample the chi-square approximation rejects a true null hypothesis far too often. Here is the test
of sphericity for 10 variables. With 15 rows, the law of $W = -\log \Lambda$ lies well to the right of its
limit. Box's expansion mends most of that, and the near-exact law cannot be told from the exact one.
"""

import matplotlib.pyplot as plt
import numpy as np

import hypalgebra as ha

test = ha.derive("spherical(10)")
exact = test.exact(15)
approximations = {
    "near-exact": test.near_exact(15),
    "Box": test.box(15),
    "chi-square": test.asymptotic(),
}

print("law         5% critical value  true size")
for name, law in {"exact": exact, **approximations}.items():
    critical = law.isf(0.05)
    print(f"{name:<10}  {critical:17.6f}  {exact.sf(critical):9.6f}")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
w = np.linspace(10, 75, 200)
left.fill_between(w, exact.pdf(w), color="0.85", label="exact")
for name, law in approximations.items():
    left.plot(w, law.pdf(w), label=name)
left.set(xlabel="w", ylabel="density", title="The law of W with 15 rows")
left.legend(frameon=False)

rows = [15, 17, 20, 25, 30, 40, 50, 60]
chi_square_critical = test.asymptotic().isf(0.05)
right.axhline(0.05, color="0.5", linestyle=":", label="exact")
right.plot(rows, [test.exact(n).sf(test.box(n).isf(0.05)) for n in rows], "C1.-", label="Box")
right.plot(rows, [test.exact(n).sf(chi_square_critical) for n in rows], "C2.-", label="chi-square")
right.set(xlabel="rows", ylabel="true size", ylim=(0, 1), title="A test at a nominal 5%")
right.legend(frameon=False)
figure.savefig("laws.png", dpi=130)
