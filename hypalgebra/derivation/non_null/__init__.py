"""W when the null hypothesis is false.

`truths` reads what a user says is true. `laws` gives the law of W and its limits at that truth, and
`formulas` gives R(h) for any truth. All are built on the terms: the steps of a path are not independent here.
"""

from .formulas import MatrixHyper, ratio_in_closed_form, ratio_in_symbols, without_formula
from .laws import NonNullLaw, non_null_law, noncentrality, normal_limit, without_law
from .truths import MATRIX, VECTOR, Arrays, Truth, given_arrays, truth_label, truth_of
