"""Mixtures of Gamma distributions with one rate θ that match the moments of the Logbeta part.

Throughout, `rest` is the transform of that part, and parameters come back as fractions that are
right to `bits` bits.
"""

import math
from fractions import Fraction

from flint import arb, arb_series, fmpq, fmpq_mat, fmpq_poly, fmpz

from ...errors import PrecisionError
from ..factors import Factors, coefficients, log_series, raw_moments
from ..inversion import Mixture
from ..precision import MOST_BITS, ball, certified, midpoint, rational, working

# A coefficient that is exactly 0 never gains relative accuracy. One below 2^(−this·bits) is taken as 0.
_ZERO_DEPTH = 16

# Free shapes are badly conditioned, so they are fitted at rising precisions until two fits agree.
_BITS_PER_GAMMA = 64  # what the first fit allows for
_MOST_FITS = 12
_MOST_FIT_BITS = MOST_BITS // 4  # The moments need room above it for their own cancellation.
_BITS_TO_RULE_OUT = 1000  # At a lower precision, finding no mixture may be due to rounding.
_MOMENT_SLACK_BITS = 24  # A moment is less accurate than the parameters that it comes from.
_MOMENT_SPARE_BITS = 8


def mean_over_variance(rest: Factors, bits: int) -> Fraction:
    """The rate of the one Gamma distribution that has the same mean and variance."""

    def ratio() -> arb:
        _, minus_mean, half_variance = coefficients(log_series(rest, 3), 3)
        return -minus_mean / (2 * half_variance)

    return midpoint(certified(ratio, bits))


def consecutive_mixture(rest: Factors, rate: Fraction, shape: Fraction, moments: int, bits: int) -> Mixture:
    """Shapes r, r + 1, …, r + m, with weights that match m moments.

    With y = θ/(θ + h) − 1 the mixture is (1 + y)^r times a polynomial of degree m in y. So the
    polynomial is the Taylor series of rest/(1 + y)^r, and no linear system has to be solved.
    The weights are its coefficients in 1 + y.
    """
    length = moments + 1

    def taylor() -> list[arb]:
        y = arb_series([0, 1], prec=length)
        h = -ball(rate) * y / (1 + y)
        logarithm = log_series(rest, length)(h) - ball(shape) * (1 + y).log()
        terms = coefficients(logarithm.exp(), length)[1:]
        zero_below = arb(2) ** (-_ZERO_DEPTH * bits)
        return [arb(0) if abs(term) < zero_below else term for term in terms]

    polynomial = [Fraction(1)]
    if moments:
        polynomial += map(midpoint, certified(taylor, bits, length))

    weights = []
    for k in range(length):
        parts = ((-1) ** (n - k) * math.comb(n, k) * polynomial[n] for n in range(k, length))
        weights.append(sum(parts, Fraction(0)))
    return Mixture(rate, tuple(shape + k for k in range(length)), tuple(weights))


def free_mixture(rest: Factors, size: int, bits: int) -> Mixture | None:
    """`size` Gammas with free shapes and positive weights that match 2·size moments, if there are such."""
    count = 2 * size
    if size > 1:
        # Where fewer Gammas already do, the equations have no isolated root.
        fewer = free_mixture(rest, size - 1, bits)
        if fewer is not None and _has_moments(fewer, rest, count, bits - _MOMENT_SLACK_BITS):
            return fewer

    precision = bits + _BITS_PER_GAMMA * size
    previous = None
    for attempt in range(_MOST_FITS):
        if precision > _MOST_FIT_BITS:
            break
        moments = [rational(moment) for moment in _moments(rest, count, precision)]
        with working(precision):
            found = _match(moments, size)
        is_conclusive = found is not None or precision > _BITS_TO_RULE_OUT
        if attempt > 0 and is_conclusive and _agree(found, previous, bits):
            return found
        previous = found
        precision = precision * 3 // 2
    raise PrecisionError("the fit of a Gamma mixture does not settle")


def _moments(rest: Factors, count: int, bits: int) -> list[Fraction]:
    """The moments about 0 of orders 0 to `count`."""
    length = count + 1
    balls = certified(lambda: raw_moments(log_series(rest, length).exp(), length), bits, length)
    return [midpoint(moment) for moment in balls]


def _has_moments(mixture: Mixture, rest: Factors, count: int, bits: int) -> bool:
    """Whether the mixture has the first `count` moments of the rest, to `bits` bits."""
    for order, moment in enumerate(_moments(rest, count, bits + _MOMENT_SPARE_BITS)):
        if abs(_mixture_moment(mixture, order) - moment) * 2**bits > abs(moment):
            return False
    return True


def _mixture_moment(mixture: Mixture, order: int) -> Fraction:
    """Σ weight·shape·(shape + 1)⋯(shape + order − 1) / θ^order."""
    total = Fraction(0)
    for shape, weight in zip(mixture.shapes, mixture.weights, strict=True):
        total += weight * math.prod(shape + n for n in range(order))
    return total / mixture.rate**order


def _agree(first: Mixture | None, second: Mixture | None, bits: int) -> bool:
    """Whether two fits have the same parameters to `bits` bits, or both found nothing."""
    if first is None or second is None:
        return first is second
    pairs = zip(
        (first.rate, *first.shapes, *first.weights),
        (second.rate, *second.shapes, *second.weights),
        strict=True,
    )
    return all(abs(one - other) * 2**bits <= one for one, other in pairs)


def _match(moments: list[fmpq], size: int) -> Mixture | None:
    """Solve for θ, the shapes and the weights, with no starting values.

    The shapes and their weights are a distribution on `size` points. So the Hankel determinant of
    order size + 1 of its moments is 0, and that determinant is a polynomial in θ.
    """
    shape_moments = [_moment_of_shapes(moments, order) for order in range(len(moments))]
    determinant = _determinant([shape_moments[row : row + size + 1] for row in range(size + 1)])
    for rate in _positive_roots(determinant):
        mixture = _mixture_at_rate(rate, [moment(rate) for moment in shape_moments], size)
        if mixture is not None:
            return mixture
    return None


def _moment_of_shapes(moments: list[fmpq], order: int) -> fmpq_poly:
    """Σ weight·shape^order as a polynomial in θ.

    moments[i]·θ^i is the i-th rising factorial moment of the shapes, and Stirling's numbers of the
    second kind turn rising factorials into powers.
    """
    return fmpq_poly(
        [(-1) ** (order - i) * fmpz.stirling_s2(order, i) * moments[i] for i in range(order + 1)]
    )


def _mixture_at_rate(rate: fmpq, shape_moments: list[fmpq], size: int) -> Mixture | None:
    """The positive shapes and weights that have these moments, if there are such.

    As in Gaussian quadrature, the shapes are the roots of the orthogonal polynomial of degree `size`.
    """
    hankel = fmpq_mat([shape_moments[row : row + size] for row in range(size)])
    if not hankel.det():
        return None
    right_side = fmpq_mat(size, 1, [-moment for moment in shape_moments[size : 2 * size]])
    orthogonal = fmpq_poly([*hankel.solve(right_side).entries(), 1])
    shapes = _positive_roots(orthogonal)
    if len(shapes) != size:
        return None
    vandermonde = fmpq_mat([[shape**row for shape in shapes] for row in range(size)])
    weights = vandermonde.solve(fmpq_mat(size, 1, shape_moments[:size])).entries()
    if min(weights) <= 0:
        return None
    return Mixture(_fraction(rate), tuple(map(_fraction, shapes)), tuple(map(_fraction, weights)))


def _determinant(rows: list[list[fmpq_poly]]) -> fmpq_poly:
    """Bareiss' elimination, in which every division is exact."""
    divisor = fmpq_poly([1])
    while len(rows) > 1:
        pivot, *top = rows[0]
        smaller = []
        for first, *entries in rows[1:]:
            pairs = zip(entries, top, strict=True)
            smaller.append([(pivot * entry - first * above) // divisor for entry, above in pairs])
        rows = smaller
        divisor = pivot
    return rows[0][0]


def _positive_roots(polynomial: fmpq_poly) -> list[fmpq]:
    """The distinct positive roots, rising. The unary plus rounds each to the precision in force."""
    roots = [+root.real for root, _ in polynomial.complex_roots() if root.imag == 0 and root.real > 0]
    return [rational(root) for root in sorted(map(midpoint, roots))]


def _fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))
