"""The characteristic function of W, as users get it: in sympy, and lambdified into mpmath."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

import mpmath
import sympy

from .. import limits
from ..distributions import deliver, read_number
from ..errors import HypalgebraError, choice
from ..hypotheses import TOTAL_SIZE, Design, N, Size, size_of, tidy
from .path import Path
from .problem import SampleSizes
from .splitting import Split, first_shape, split_of
from .symbolic.rewriting import factors_of, in_gammas, runs_over_samples, written_out
from .symbolic.symbols import Gig, h, t

_LARGEST_T = 1e15
_GUARD_DIGITS = 30


class CharacteristicFunction:
    """Φ(t) = E[Λ^(−it)] = `gig` × `logbeta`, in sympy.

    A step with no known Logbeta part stays whole in `logbeta` while its sizes are symbols. With
    numbers for them it gives up its largest GIG part.

    Attributes
    ----------
    gig, logbeta : sympy.Expr
        The two parts, in `hypalgebra.t`.
    shapes : dict
        The GIG shape at each rate. It needs numbers for the sizes.
    r : sympy.Expr
        f/2 less the GIG shapes.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> cf = ha.derive("spherical(3)").cf
    >>> cf.shapes, cf.r
    ({1 - 3/N: 1, 1 - 2/N: 1}, 1/2)
    """

    def __init__(self, path: Path) -> None:
        self._path = path

    def __repr__(self) -> str:
        return "<characteristic function: see .gig, .logbeta, .shapes, .r and .lambdify>"

    @cached_property
    def _split(self) -> Split:
        return split_of(self._path)

    @cached_property
    def gig(self) -> sympy.Expr:
        """The c.f. of a sum of independent Gamma variables with whole shapes."""
        return self._path.problem.published(self._split.gig, -sympy.I * t)

    @cached_property
    def logbeta(self) -> sympy.Expr:
        """The rest, which a near-exact law replaces by a mixture of Gammas."""
        return self._path.problem.published(self._split.logbeta, -sympy.I * t)

    @cached_property
    def shapes(self) -> dict[sympy.Expr, Size]:
        """The shape at each rate of the GIG part. Where sizes are symbols, read them from `gig`."""
        problem = self._path.problem
        shapes: dict[sympy.Expr, Size] = Counter()
        for ranges, factor, power in factors_of(written_out(self._split.gig, runs_over_samples)):
            if ranges:
                # Each formula for a shape holds over its own range, so they cannot be added.
                raise HypalgebraError("a list of shapes needs the sizes as numbers; use subs, or see cf.gig")
            if isinstance(factor, Gig):
                shape, rate = factor.args
                shapes[problem.published(rate)] += shape * power
        return {rate: problem.published(tidy(shape)) for rate, shape in shapes.items()}

    @cached_property
    def r(self) -> sympy.Expr:
        """f/2 less the GIG shapes: the first shape of the mixture in a near-exact law."""
        return self._path.problem.published(first_shape(self._path, self._split))

    def lambdify(
        self, sizes: SampleSizes, *, digits: int = 15, part: str = "whole"
    ) -> Callable[[float | Fraction | str], mpmath.mpc]:
        """Φ at these sample sizes, as an mpmath function of t.

        Parameters
        ----------
        sizes : int or list of int
            The sample size, or one for each sample.
        digits : int
            Significant digits of the values. mpmath's global precision is neither read nor changed.
        part : {"whole", "gig", "logbeta"}

        Returns
        -------
        callable
            From a real t, which may be given exactly as text or a fraction, to a complex mpmath number.

        Raises
        ------
        HypalgebraError
            If a size is still a symbol, or the samples are too small.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> phi = ha.derive("spherical(2)").cf.lambdify(3, digits=20)  # W is exponential with rate 1/3
        >>> complex(phi("1/3"))
        (0.5+0.5j)
        """
        digits = limits.whole("digits", digits, 1, limits.DIGITS)
        gig, logbeta = self._split
        parts = {"whole": gig * logbeta, "gig": gig, "logbeta": logbeta}
        design = self._path.design(sizes)
        if self._path.problem.sampling.is_balanced and len(design.kinds) > 1:
            raise HypalgebraError("this derivation is for samples of one size")
        return _in_mpmath(parts[choice("part", part, parts)], design, digits)


def split_in(cf: CharacteristicFunction) -> Split:
    """Its two parts in h, in the inert functions that reports and exports read."""
    return cf._split


def _in_mpmath(
    formula: sympy.Expr, design: Design, digits: int
) -> Callable[[float | Fraction | str], mpmath.mpc]:
    sizes = {N: design.sizes[0], TOTAL_SIZE: design.total_size}
    sizes |= {size_of(sample): size for sample, size in enumerate(design.sizes, 1)}
    formula = in_gammas(written_out(formula, lambda _: True))
    formula = formula.xreplace({symbol: sympy.Integer(size) for symbol, size in sizes.items()})

    # The logarithms that cancel grow with the sample size, and so do the digits that they cost.
    context = mpmath.mp.clone()
    context.dps = digits + _GUARD_DIGITS + 2 * len(str(design.total_size))

    def gamma_p(order: int, kind: int, argument: mpmath.mpc) -> mpmath.mpc:
        logs = (context.loggamma(argument - context.mpf(kind * j) / 2) for j in range(order))
        return context.exp(context.fsum(logs))

    namespace = {"mpf": context.mpf, "sqrt": context.sqrt, "GammaP": gamma_p}
    # As a list, since Python cannot compile one product of thousands of factors.
    factors = sympy.lambdify(
        [h], list(sympy.Mul.make_args(formula)), [namespace, "mpmath"], docstring_limit=0
    )

    def phi(place: float | Fraction | str) -> mpmath.mpc:
        number = read_number(place)
        if isinstance(number, float) or abs(number) > _LARGEST_T:
            raise HypalgebraError("t must be a number within ±1e15")
        value = context.mpc(context.fprod(factors(-context.j * number.numerator / number.denominator)))
        real, imaginary = (deliver(read_number(part), digits) for part in (value.real, value.imag))
        return mpmath.mp.make_mpc((real._mpf_, imaginary._mpf_))

    return phi
