"""Exact numbers in, ball arithmetic between, mpmath numbers out."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, TypeVar

import flint
import mpmath
from flint import acb, arb, fmpq

from .. import limits
from ..errors import HypalgebraError, PrecisionError, excerpt

Ball = TypeVar("Ball")
Exact = Fraction | int

DOUBLE_BITS = 60
MOST_BITS = 1 << 16

# FLINT keeps one precision for the whole process, so threads take turns and put it back.
_turn = threading.RLock()


@contextmanager
def working(bits: int, series_length: int = 10) -> Iterator[None]:
    """Ball arithmetic at this precision."""
    with _turn:
        before = flint.ctx.prec, flint.ctx.cap
        flint.ctx.prec, flint.ctx.cap = bits, series_length
        try:
            yield
        finally:
            flint.ctx.prec, flint.ctx.cap = before


def bits_for(digits: int | None) -> int:
    return DOUBLE_BITS if digits is None else max(DOUBLE_BITS, math.ceil((digits + 2) * math.log2(10)))


def certified(compute: Callable[[], Ball], bits: int, series_length: int = 10) -> Ball:
    """Repeat a computation at rising precision until its ball, or each in its list, has `bits` bits."""
    precision = bits + 64
    while precision <= MOST_BITS:
        with working(precision, series_length):
            result = compute()
            balls: list[Any] = result if isinstance(result, list) else [result]
            if all(value.is_finite() and value.rel_accuracy_bits() >= bits for value in balls):
                return result
        precision *= 2
    raise PrecisionError(f"cancellation leaves too few digits, even at {MOST_BITS:,} bits")


def rational(value: Exact) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def ball(value: Exact) -> arb:
    return arb(rational(value))


def midpoint(value: arb) -> Fraction:
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def log_of(value: Exact) -> float:
    """log |value|, also where the value is beyond the range of a double."""
    if not value:
        return -math.inf
    shift = value.numerator.bit_length() - value.denominator.bit_length()
    if abs(shift) < 1000:
        return math.log(abs(value))
    return math.log(abs(Fraction(value)) / Fraction(2) ** shift) + shift * math.log(2)


def read_number(value: Any) -> Fraction | float:
    """A user's number as a fraction; NaN and infinities stay floats. A float means its shortest decimal."""
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        if not mantissa:
            return float(value) or Fraction(0)
        if abs(exponent) <= 3 * limits.DECIMAL_EXPONENT:
            return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    elif isinstance(value, Real | Decimal | str):
        try:
            if "/" in str(value):
                return Fraction(str(value))
            decimal = Decimal(str(value))
            if not decimal.is_finite():
                return float(decimal)
        except (InvalidOperation, ValueError, ZeroDivisionError):
            pass
        else:
            if abs(decimal.adjusted()) <= limits.DECIMAL_EXPONENT:
                return Fraction(decimal)
    raise HypalgebraError(
        f"{excerpt(value)} is not a real number with an exponent within ±{limits.DECIMAL_EXPONENT:,}"
    )


def read_positive(name: str, value: Any) -> Fraction:
    number = read_number(value)
    if isinstance(number, float) or not Fraction(1, 10**30) <= number <= 10**30:
        raise HypalgebraError(f"{name} must be positive, from 1e-30 to 1e30, not {excerpt(value)}")
    return number


class Digits(mpmath.mpf):
    """An mpmath number that prints the digits it was computed to, whatever `mpmath.mp.dps` is."""

    __slots__ = ("digits",)

    def __str__(self) -> str:
        return str(mpmath.nstr(self, self.digits))

    def __repr__(self) -> str:
        return f"mpf('{self}')"

    def __reduce__(self) -> tuple[Any, ...]:
        return _digits, (tuple(map(int, self._mpf_)), self.digits)


def _digits(raw: tuple[int, ...], digits: int) -> Digits:
    number = object.__new__(Digits)
    number._mpf_, number.digits = (raw[0], mpmath.libmp.MPZ(raw[1]), *raw[2:]), digits
    return number


def deliver(value: arb | acb | Exact | float, digits: int | None) -> Any:
    """A result as the user gets it: a double, or an mpmath number with `digits`."""
    if isinstance(value, acb):
        real, imaginary = deliver(value.real, digits), deliver(value.imag, digits)
        if digits is None:
            return complex(real, imaginary)
        return mpmath.mp.make_mpc((real._mpf_, imaginary._mpf_))
    if digits is None:
        return float(value)
    bits = bits_for(digits) + 8
    if isinstance(value, float):
        raw = mpmath.libmp.from_float(value)
    elif isinstance(value, Fraction | int):
        raw = mpmath.libmp.from_rational(value.numerator, value.denominator, bits, "n")
    else:
        raw = mpmath.libmp.from_man_exp(*map(int, value.mid().man_exp()), bits, "n")
    return _digits(raw, digits)
