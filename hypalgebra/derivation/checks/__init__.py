"""Formulas tried at numbers. A trial may refute or check a formula, and never supplies one."""
