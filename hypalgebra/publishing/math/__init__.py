"""Formulas as a statistician writes them."""
