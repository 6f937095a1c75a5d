"""The nodes of a formula that are not sympy's own: the derivation's, and three that are only shown."""

import sympy

from ...derivation import GammaP, Gig, Logbeta, MatrixHyper, Prod, det, h, tr

__all__ = ["Applied", "GammaP", "Gig", "Kron", "Logbeta", "MatrixHyper", "Prod", "Run", "det", "h", "tr"]


class Kron(sympy.Function):
    """Kron(A, B) is the Kronecker product A ⊗ B."""


class Applied(sympy.Function):
    """Applied(f, x, y, …) is f(x, y, …), for the symbol f of a lemma's function. A tuple lists runs."""


class Run(sympy.Function):
    """Run(x, k) is k entries of a list that equal x. With an index and its last value, it is so for each."""
