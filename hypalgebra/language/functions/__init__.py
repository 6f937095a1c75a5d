"""Each form of the structure language as a Python function.

A size is a whole number, a sympy expression, or the name of a symbol. A structure within another
may be given as text.
"""

from .forms import (
    antedependent,
    bdiag,
    common,
    constant_mean,
    equal_means,
    graphical,
    invariant,
    kron,
    pattern,
    proportional,
    separate,
    span,
    zero_mean,
)
from .iterated import ar1, banded, car1, heterogeneous, separable, toeplitz
from .named import (
    block_circular,
    block_compound,
    block_independent,
    block_scalar,
    block_spherical,
    circular,
    compound,
    diagonal,
    double_complete,
    doubly_exchangeable,
    hermitian,
    hyper_block,
    nested,
    quaternion,
    spherical,
    unstructured,
)
from .regressions import directed, given, growth, identity, known, known_mean, mean_in, no_effect
