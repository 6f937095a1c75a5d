"""The graph of hypotheses, paths through it, and their formulas."""
