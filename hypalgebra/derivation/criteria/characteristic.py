"""The characteristic function of W, as users get it: in sympy, and lambdified into mpmath."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

import mpmath
import sympy

from ... import limits
from ...display import Displayed
from ...distributions import NearExact, complex_digits, deliver, parts_of, read_number
from ...errors import HypalgebraError, choice
from ...hypotheses import TOTAL_SIZE, Design, N, Size, size_of, tidy
from ..problems import SampleSizes
from ..symbolic import Gig, Logbeta, factors_of, h, in_gammas, t, written_out
from .moment_source import MomentSource

_LARGEST_T = 1e15
_GUARD_DIGITS = 30


class CharacteristicFunction(Displayed):
    """Φ(t) = E[Λ^(−it)] = `gig` × `logbeta`, in sympy.

    While an order is a symbol, each step is split by rule; `near_exact(split="symbolic")` has that
    split. With numbers for the orders it is the split of the default near-exact law. For samples of
    unequal sizes it is the part that holds at all sizes, and a law may take more.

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

    def __init__(self, source: MomentSource) -> None:
        self._source = source

    def __repr__(self) -> str:
        return "<characteristic function: see .gig, .logbeta, .shapes, .r and .lambdify>"

    @cached_property
    def gig(self) -> sympy.Expr:
        """The c.f. of a sum of independent Gamma variables with whole shapes."""
        return self._source.published(self._source.split.gig, -sympy.I * t)

    @cached_property
    def logbeta(self) -> sympy.Expr:
        """The rest, which a near-exact law replaces by a mixture of Gammas."""
        return self._source.published(self._source.split.logbeta, -sympy.I * t)

    @cached_property
    def shapes(self) -> dict[sympy.Expr, Size]:
        """The shape at each rate of the GIG part. Where sizes are symbols, read them from `gig`."""
        published = self._source.published
        forms: dict[sympy.Expr, sympy.Expr] = {}  # Two runs may write one rate in two ways.
        shapes: dict[sympy.Expr, Size] = Counter()
        for ranges, factor, power in factors_of(written_out(self._source.split.gig, lambda _: True)):
            if ranges:
                raise HypalgebraError("a list of shapes needs the sizes as numbers; use subs, or see cf.gig")
            if isinstance(factor, Gig):
                shape, rate = factor.args
                shapes[forms.setdefault(sympy.expand(rate), rate)] += shape * power
        return {published(rate): published(tidy(shape)) for rate, shape in shapes.items()}

    @cached_property
    def r(self) -> sympy.Expr:
        """f/2 less the GIG shapes: the first shape of the mixture in a near-exact law."""
        return self._source.published(self._source.split.r)

    def lambdify(
        self,
        sizes: SampleSizes,
        *,
        digits: int = 15,
        part: str = "whole",
        law: str = "exact",
        moments: int = 4,
        split: str = "auto",
        shapes: str = "consecutive",
    ) -> Callable[[float | Fraction | str], mpmath.mpc]:
        """Φ at these sample sizes, as an mpmath function of t.

        Parameters
        ----------
        sizes : int or list of int
            The sample size, or one for each sample.
        digits : int
            Significant digits of the values. mpmath's global precision is neither read nor changed.
        part : {"whole", "gig", "logbeta"}
        law : {"exact", "near-exact"}
            Whose c.f. it is. In a near-exact law a mixture of Gammas stands for the Logbeta part.
        moments, split, shapes
            Those of the near-exact law, as for `Derivation.near_exact`.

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
        >>> d = ha.derive("spherical(4)")
        >>> near = d.cf.lambdify(9, law="near-exact", moments=2)
        >>> f"{float(abs(near(1) - d.cf.lambdify(9)(1))):.0e}"
        '3e-07'
        """
        digits = limits.whole("digits", digits, 1, limits.DIGITS)
        design = self._source.design(sizes)
        if choice("law", law, ("exact", "near-exact")) == "near-exact":
            gig, logbeta = _of_near_exact(self._source.near_exact(design, moments, split, shapes), digits)
        elif self._source.sampling.is_balanced and len(design.kinds) > 1:
            raise HypalgebraError("this derivation is for samples of one size")
        else:
            gig, logbeta, _ = self._source.split
        parts = {"whole": gig * logbeta, "gig": gig, "logbeta": logbeta}
        return _in_mpmath(parts[choice("part", part, parts)], design, digits)


def _of_near_exact(law: NearExact, digits: int) -> tuple[sympy.Expr, sympy.Expr]:
    """The near-exact law's moment: its GIG part times its mixture Σ π·(θ/(θ + h))^shape."""
    gig, mixture = parts_of(law, digits + _GUARD_DIGITS)
    product = sympy.Mul(*(Gig(sympy.Rational(shape), sympy.Rational(rate)) for rate, shape in gig.summands))
    if mixture is None:
        return product, sympy.S.One
    gammas = [Gig(sympy.Rational(shape), sympy.Rational(mixture.rate)) for shape in mixture.shapes]
    return product, sympy.Add(
        *(sympy.Rational(weight) * gamma for weight, gamma in zip(mixture.weights, gammas, strict=True))
    )


def _in_mpmath(
    formula: sympy.Expr, design: Design, digits: int
) -> Callable[[float | Fraction | str], mpmath.mpc]:
    sizes = {N: design.sizes[0], TOTAL_SIZE: design.total_size}
    sizes |= {size_of(sample): size for sample, size in enumerate(design.sizes, 1)}
    if design.later or any(symbol.name.startswith("q_") for symbol in formula.free_symbols):
        sizes |= design.cell_symbols
    formula = written_out(formula, lambda _: True).replace(Logbeta, lambda *given: in_gammas(Logbeta(*given)))
    formula = formula.xreplace({symbol: sympy.sympify(size) for symbol, size in sizes.items()})

    # The logarithms that cancel grow with the sample size, and so do the digits that they cost.
    # A mixture's weights may cancel too.
    largest = max((abs(number) for number in formula.atoms(sympy.Rational)), default=1)
    context = mpmath.mp.clone()
    context.dps = digits + _GUARD_DIGITS + 2 * len(str(design.total_size)) + len(str(int(largest)))

    def gamma_p(order: int, kind: int, argument: mpmath.mpc) -> mpmath.mpc:
        logs = (context.loggamma(argument - context.mpf(kind * j) / 2) for j in range(order))
        return context.exp(context.fsum(logs))

    namespace = {
        "mpf": context.mpf,
        "sqrt": context.sqrt,
        "exp": context.exp,
        "GammaP": gamma_p,
        "Gig": lambda shape, rate, at: context.power(rate / (rate + at), shape),
    }
    formula = formula.replace(Gig, lambda shape, rate: sympy.Function("Gig")(shape, rate, h))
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
        return complex_digits(real, imaginary)

    return phi
