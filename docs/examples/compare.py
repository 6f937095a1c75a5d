"""Choose among structures

Which covariance structure suits a jaw distance, measured in 27 children at four ages? `compare` fits each
candidate, ranks them by BIC and tests each against the unstructured matrix. AR(1) and Toeplitz have no closed
form, so a part of their laws is simulated. Each edge of the picture tests a structure against a wider one.
"""

from pathlib import Path

import hypalgebra as ha

dental = Path(__file__).parent / "dental_wide.csv"
candidates = ["spherical", "compound", "ar1", "toeplitz", "antedependent(4, 1)", "unstructured"]
table = ha.compare(dental, candidates, adjust="sex", seed=1)
print(table)
ha.plot(table, "compare.png")
