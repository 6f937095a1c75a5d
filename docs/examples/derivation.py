r"""Derive a test in symbols

The test of block sphericity, $\Sigma = I_k \otimes \Delta$, for any number and size of blocks. `derive` finds
a path of known tests from the unstructured matrix to the null hypothesis, and multiplies their formulas.
The picture has that path for four blocks of two variables, among the structures around it. The report
typesets the general formulas.
"""

import hypalgebra as ha

general = ha.derive("block_spherical(k, p)")
for step in general.steps:
    print(f"{step.name}: {step.hypothesis}")
print("degrees of freedom:", general.df)
ha.report(general, "derivation.html")

case = general.subs(k=4, p=2)
critical = case.exact(15).isf(0.05)
print(f"5% critical value of W for k = 4, p = 2 and N = 15: {critical:.6f}")
ha.plot(case.lattice, "derivation.png")
