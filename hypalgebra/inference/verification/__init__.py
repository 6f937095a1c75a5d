"""Check a derivation: its identities exactly, and its law against simulated data.

`identities` checks the formulas. `null_draws` simulates W, and `agreement` compares that with the laws.
`verdict` runs them all.
"""

from .verdict import Verification, verify
