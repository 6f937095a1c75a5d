"""Subspaces whose sizes may be symbols: a label for each, and rules that compare labels.

Every rule is a proof. Where none applies the answer is None, and never a guess.
"""
