"""The graph of hypotheses: its routes, its search and its views."""
