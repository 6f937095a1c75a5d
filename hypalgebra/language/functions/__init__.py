"""Each form of the structure language as a Python function.

A size is a whole number, a sympy expression, or the name of a symbol. A structure within another
may be given as text.
"""
