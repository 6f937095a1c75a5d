"""Formulas in sympy: their vocabulary, their algebra, and their lowering to numbers."""
