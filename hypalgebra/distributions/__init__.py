"""Laws of W = −log Λ, given plain gamma factors. Nothing here knows of sympy or of hypotheses."""
