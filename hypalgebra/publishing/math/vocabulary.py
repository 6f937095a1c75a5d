"""The nodes of a formula that are not sympy's own: the derivation's, and three that are only shown."""

import sympy

from ...derivation import GammaP, Gig, Logbeta, Prod, det, h, tr

__all__ = ["IT", "Beta", "GammaP", "Gig", "Kron", "Logbeta", "Prod", "det", "h", "tr"]

# The product i·t in a characteristic function. As one symbol it is never pulled apart.
IT = sympy.Dummy("it")


class Kron(sympy.Function):
    """Kron(A, B) is the Kronecker product A ⊗ B."""


class Beta(sympy.Function):
    """Beta(a, b) is a Beta variable, independent of all others in the formula."""
