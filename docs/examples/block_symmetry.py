"""Test a structure on data

Are first and second sons exchangeable? Frets measured the length and breadth of their heads in 25 families.
If the order of birth does not matter, the covariance matrix has block compound symmetry: two equal blocks on
the diagonal, and a symmetric one off it. The fitted matrix is close to the sample's, and the observed $w$ is
an ordinary value under the null hypothesis.
"""

from pathlib import Path

import hypalgebra as ha

heads = Path(__file__).parent / "frets.csv"
result = ha.lr_test(heads, "block_compound(2, 2)")
print(result)
ha.plot(result, "block_symmetry.png")
