"""Tables of critical values, and of the distances Δ between laws.

`grids` fills a table over given sizes, and `case_files` one over the cases in a user's file. Both
name their laws by a `law_choice`. `writing` gives any table as text, CSV or LaTeX.
"""
