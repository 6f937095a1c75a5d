"""Mixtures of Gamma distributions with one rate that match the moments of the Logbeta part."""

import math
from fractions import Fraction

import flint
from flint import arb, arb_series, fmpq, fmpq_mat, fmpq_poly

from ..errors import PrecisionError
from .factors import Factors, coefficients, log_series, raw_moments
from .inversion.transform import Mixture
from .precision import MOST_BITS, ball, certified, midpoint, rational, working


def mean_over_variance(rest: Factors, bits: int) -> Fraction:
    def ratio() -> arb:
        _, first, second = coefficients(log_series(rest, 3), 3)
        return -first / (2 * second)

    return midpoint(certified(ratio, bits))


def consecutive_mixture(rest: Factors, rate: Fraction, shape: Fraction, moments: int, bits: int) -> Mixture:
    """Shapes r, r + 1, …, r + m, with weights that match m moments.

    With y = θ/(θ + h) − 1 the mixture is (1 + y)^r times a polynomial of degree m in y. So the
    polynomial is the Taylor series of rest/(1 + y)^r, and no linear system has to be solved.
    """
    length = moments + 1

    def taylor() -> list[arb]:
        y = arb_series([0, 1], prec=length)
        logarithm = log_series(rest, length)(-ball(rate) * y / (1 + y)) - ball(shape) * (1 + y).log()
        terms = coefficients(logarithm.exp(), length)[1:]
        # A coefficient that is exactly 0 never gains relative accuracy.
        return [arb(0) if abs(term) < arb(2) ** (-16 * bits) else term for term in terms]

    central = [Fraction(1), *map(midpoint, certified(taylor, bits, length) if moments else [])]
    weights = [
        sum(((-1) ** (n - k) * math.comb(n, k) * central[n] for n in range(k, length)), Fraction(0))
        for k in range(length)
    ]
    return Mixture(rate, tuple(shape + k for k in range(length)), tuple(weights))


def free_mixture(rest: Factors, size: int, bits: int) -> Mixture | None:
    """`size` Gammas with free shapes and positive weights that match 2·size moments, if there are such."""
    # Where fewer Gammas already do, the equations have no isolated root.
    fewer = free_mixture(rest, size - 1, bits) if size > 1 else None
    if fewer and _has_moments(fewer, rest, 2 * size, bits - 24):
        return fewer
    precision, previous = bits + 64 * size, None
    for attempt in range(12):
        if precision > MOST_BITS // 4:
            break
        length = 2 * size + 1
        moments = certified(
            lambda length=length: raw_moments(log_series(rest, length).exp(), length),  # type: ignore[misc]
            precision,
            length,
        )
        with working(precision):
            found = _match([rational(midpoint(moment)) for moment in moments], size)
        if attempt and _agree(found, previous, bits) and (found or precision > 1000):
            return found
        precision, previous = precision * 3 // 2, found
    raise PrecisionError("the fit of a Gamma mixture does not settle")


def _has_moments(mixture: Mixture, rest: Factors, count: int, bits: int) -> bool:
    length = count + 1
    exact = certified(lambda: raw_moments(log_series(rest, length).exp(), length), bits + 8, length)
    for order, moment in enumerate(map(midpoint, exact)):
        parts = zip(mixture.shapes, mixture.weights, strict=True)
        rising = sum(weight * math.prod(shape + n for n in range(order)) for shape, weight in parts)
        if abs(rising / mixture.rate**order - moment) * 2**bits > abs(moment):
            return False
    return True


def _agree(first: Mixture | None, second: Mixture | None, bits: int) -> bool:
    if first is None or second is None:
        return first is second
    pairs = zip(
        (first.rate, *first.shapes, *first.weights),
        (second.rate, *second.shapes, *second.weights),
        strict=True,
    )
    return all(abs(one - other) * 2**bits <= one for one, other in pairs)


def _match(moments: list[fmpq], size: int) -> Mixture | None:
    """moment_j·θ^j is the j-th rising factorial moment of the shapes, so their Hankel determinant is 0."""
    powers = [
        fmpq_poly([(-1) ** (j - i) * flint.fmpz.stirling_s2(j, i) * moments[i] for i in range(j + 1)])
        for j in range(len(moments))
    ]
    determinant = _determinant([powers[row : row + size + 1] for row in range(size + 1)])
    for rate in _positive_roots(determinant):
        raw = [power(rate) for power in powers]
        hankel = fmpq_mat([raw[row : row + size] for row in range(size)])
        if not hankel.det():
            continue
        lower = hankel.solve(fmpq_mat(size, 1, [-value for value in raw[size : 2 * size]])).entries()
        shapes = _positive_roots(fmpq_poly([*lower, 1]))
        if len(shapes) == size:
            vandermonde = fmpq_mat([[shape**row for shape in shapes] for row in range(size)])
            weights = vandermonde.solve(fmpq_mat(size, 1, raw[:size])).entries()
            if min(weights) > 0:
                return Mixture(_fraction(rate), tuple(map(_fraction, shapes)), tuple(map(_fraction, weights)))
    return None


def _determinant(rows: list[list[fmpq_poly]]) -> fmpq_poly:
    """Bareiss' elimination, in which every division is exact."""
    divisor = fmpq_poly([1])
    while len(rows) > 1:
        (pivot, *top), *others = rows
        rows = [
            [(pivot * entry - row[0] * above) // divisor for entry, above in zip(row[1:], top, strict=True)]
            for row in others
        ]
        divisor = pivot
    return rows[0][0]


def _positive_roots(polynomial: fmpq_poly) -> list[fmpq]:
    roots = [+root.real for root, _ in polynomial.complex_roots() if root.imag == 0 and root.real > 0]
    return [rational(root) for root in sorted(map(midpoint, roots))]


def _fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))
