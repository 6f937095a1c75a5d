"""The nodes of a formula that are not sympy's own: the derivation's, and four that are only shown."""

import sympy

from ...derivation import GammaP, Gig, Logbeta, Polygamma, Prod, det, h, tr

__all__ = ["IT", "Beta", "GammaP", "Gig", "Kron", "Logbeta", "Polygamma", "Prod", "Whole", "det", "h", "tr"]

# The product i·t in a characteristic function. As one symbol it is never pulled apart.
IT = sympy.Dummy("it")


class Kron(sympy.Function):
    """Kron(A, B) is the Kronecker product A ⊗ B."""


class Whole(sympy.Function):
    """Whole(x) is x, kept in one piece under an exponent: (N/2)^ν, and not N^ν/2^ν."""


class Beta(sympy.Function):
    """Beta(a, b) is a Beta variable, independent of all others in the formula."""
