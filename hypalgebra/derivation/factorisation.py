"""The characteristic function of W as a GIG part times a Logbeta part."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any

import mpmath
import sympy

from .. import limits
from ..distributions import deliver, largest_gig, read_number
from ..errors import HypalgebraError, choice
from ..hypotheses.sizes import tidy
from . import identities
from .edges import Edge
from .path import Path
from .sampling import Design, general_moment
from .symbolic.lowering import Lowering
from .symbolic.rewriting import collected, factors_of, in_gammas, plain, written_out
from .symbolic.symbols import (
    SAMPLE,
    SAMPLE_SIZE,
    TOTAL_SIZE,
    Gig,
    Logbeta,
    N,
    h,
    product_over,
    size_of,
    sum_over,
    t,
)


class CharacteristicFunction:
    """Φ(t) = E[Λ^(−it)] = `gig` × `logbeta`, in sympy.

    An edge with no known Logbeta part stays whole in `logbeta` while its sizes are symbols; with
    numbers it gives up its largest GIG part.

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
    def gig(self) -> sympy.Expr:
        """The c.f. of a sum of independent Gamma variables with whole shapes."""
        return plain(self._gig, self._path.sampling, -sympy.I * t)

    @cached_property
    def logbeta(self) -> sympy.Expr:
        """The rest, which a near-exact law replaces by a mixture of Gammas."""
        return plain(self._logbeta, self._path.sampling, -sympy.I * t)

    @cached_property
    def shapes(self) -> dict[sympy.Expr, Any]:
        """The shape at each rate of the GIG part. Where sizes are symbols, read them from `gig`."""
        shapes: Counter[Any] = Counter()
        gig = written_out(self._gig, lambda product: product.args[1] == SAMPLE)
        for ranges, factor, power in factors_of(gig):
            if ranges:
                # Each formula for a shape holds over its own range, so they cannot be added.
                raise HypalgebraError("a list of shapes needs the sizes as numbers; use subs, or see cf.gig")
            if isinstance(factor, Gig):
                shapes[plain(factor.args[1], self._path.sampling)] += factor.args[0] * power
        return {rate: tidy(shape) for rate, shape in shapes.items()}

    @cached_property
    def r(self) -> sympy.Expr:
        """f/2 less the GIG shapes: the first shape of the mixture in a near-exact law."""
        path = self._path
        if not path.probes:
            design = path.ample()
            return sympy.Rational(Lowering(design).take(self._logbeta).factors().decay)
        return sympy.sympify(tidy(sympy.Add(*map(self._symbolic_r, path.edges))))

    def lambdify(self, sizes: Any, *, digits: int = 15, part: str = "whole") -> Callable[[Any], Any]:
        """Φ, or its part "gig" or "logbeta", at these sample sizes, as an mpmath function of t.

        >>> import hypalgebra as ha
        >>> phi = ha.derive("spherical(2)").cf.lambdify(3, digits=20)  # W is exponential with rate 1/3
        >>> complex(phi("1/3"))
        (0.5+0.5j)
        """
        digits = limits.whole("digits", digits, 1, limits.DIGITS)
        parts = {"whole": self._gig * self._logbeta, "gig": self._gig, "logbeta": self._logbeta}
        design = self._path.design(sizes)
        if self._path.sampling.equal and len(design.kinds) > 1:
            raise HypalgebraError("this derivation is for samples of one size")
        numbers = {N: design.sizes[0], TOTAL_SIZE: sum(design.sizes)}
        numbers |= {size_of(number): size for number, size in enumerate(design.sizes, 1)}
        formula = written_out(parts[choice("part", part, parts)], lambda _: True)
        formula = in_gammas(formula).xreplace(
            {symbol: sympy.Integer(number) for symbol, number in numbers.items()}
        )
        # A private context: the global precision is neither read nor changed.
        context = mpmath.mp.clone()
        context.dps = digits + 30 + 2 * len(str(sum(design.sizes)))
        namespace = {name: getattr(context, name) for name in ("mpf", "sqrt")} | _functions(context)
        factors = sympy.lambdify(
            [h], list(sympy.Mul.make_args(formula)), [namespace, "mpmath"], docstring_limit=0
        )

        def phi(place: Any) -> Any:
            number = read_number(place)
            if isinstance(number, float) or abs(number) > 1e15:
                raise HypalgebraError("t must be a number within ±1e15")
            value = context.mpc(context.fprod(factors(-context.j * number.numerator / number.denominator)))
            real, imaginary = (deliver(read_number(x), digits)._mpf_ for x in (value.real, value.imag))
            return mpmath.mp.make_mpc((real, imaginary))

        return phi

    @property
    def _gig(self) -> sympy.Expr:
        return self._parts[0]

    @property
    def _logbeta(self) -> sympy.Expr:
        return self._parts[1]

    @cached_property
    def _parts(self) -> tuple[sympy.Expr, sympy.Expr]:
        gigs, rests = zip(*map(self._split, self._path.edges), strict=True)
        gig, rest = collected(sympy.Mul(*gigs)), collected(sympy.Mul(*rests))
        if not self._path.probes:
            shapes: Counter[Any] = Counter()
            for ranges, factor, power in factors_of(gig):
                if isinstance(factor, Gig):
                    shapes[ranges, factor.args[1]] += factor.args[0] * power
            gig = collected(
                sympy.Mul(*(product_over(Gig(s, rate), ranges) for (ranges, rate), s in shapes.items()))
            )
        self._path.require_general(gig * rest)
        return gig, rest

    def _split(self, edge: Edge) -> tuple[sympy.Expr, sympy.Expr]:
        sampling = self._path.sampling
        known = edge.offers("logbeta", sampling)
        gig = sympy.S.One if self._path.probes else self._counted_gig(edge, known)
        if known and gig == 1 and edge.offers("gig", sampling):
            gig = edge.formula("gig", sampling) if self._path.probes or self._path.rank is None else gig
        elif known and gig == 1:
            known = False
        return gig, edge.formula("logbeta", sampling) if known else edge.formula("moment", sampling) / gig

    def _counted_gig(self, edge: Edge, known: bool) -> sympy.Expr:
        """Where all weights are multiples of one w, each pole is at 1 − x/w, whatever the sample size is."""
        path, blocks = self._path, edge.wide + edge.narrow
        unit = sympy.sympify(blocks[0].weight(path.sampling))
        weights = {block.weight(path.sampling) for block in blocks}
        if path.rank is None or not all(sympy.cancel(weight / unit).is_number for weight in weights):
            return sympy.S.One
        design, ranges = path.ample(), []
        if unit.has(SAMPLE_SIZE):
            ranges = [(SAMPLE, 1, len(design.sizes))]
            design = Design(design.sizes[:1] * len(design.sizes), design.ranks, design.modified)
        if known:
            gig = identities.known_gig(edge, path.sampling, design)
        else:
            gig = largest_gig(general_moment(edge.wide, edge.narrow, design))
        at = blocks[0].weight(design.sampling(design.sizes[0], design.ranks[0]))
        content, base = unit.as_content_primitive()
        samples = len(design.sizes) if ranges else 1
        summands = (
            Gig(shape // samples, 1 - sympy.Rational((1 - rate) * at) / content / base)
            for rate, shape in gig.summands
        )
        return product_over(sympy.Mul(*summands), ranges)

    def _symbolic_r(self, edge: Edge) -> sympy.Expr:
        sampling = self._path.sampling
        if not (edge.offers("logbeta", sampling) and edge.offers("gig", sampling)):
            return sympy.sympify(edge.df) / 2
        if edge.offers("r", sampling):
            return edge.formula("r", sampling)
        factors = factors_of(edge.formula("logbeta", sampling))
        return sympy.Add(
            *(sum_over(f.args[1] * power, ranges) for ranges, f, power in factors if isinstance(f, Logbeta))
        )


def _functions(context: Any) -> dict[str, Any]:
    def gamma_p(order: int, kind: int, argument: Any) -> Any:
        return context.exp(
            context.fsum(context.loggamma(argument - context.mpf(kind * j) / 2) for j in range(order))
        )

    return {"GammaP": gamma_p}
