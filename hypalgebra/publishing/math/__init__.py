"""Formulas as a statistician writes them: products over indices, Γ_p, |A| and tr.

A sympy formula passes through these modules:

    typesetting   the entry point, which also breaks a long formula into lines
    handlers      a rule for each kind of node
    arrangement   the order of terms and factors, and what goes over what
    pieces        how parts that are already set are put together, and how wide the result is
    dialects      the spelling in plain text, LaTeX and Typst

`vocabulary` lists the nodes that are not sympy's own. `spelled` reads the fixed formulas of a report.
"""
