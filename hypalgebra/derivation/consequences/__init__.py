"""Formulas that follow from the gamma functions of E[Λ^h]: cumulants, Box's expansion and densities."""
