"""Compute to a promised number of digits, and hand the result over with those digits.

Parameters are fractions. They are evaluated in ball arithmetic, where each number is a midpoint
with a rigorous radius. The user gets a double, or an mpmath number if `digits` were asked for.
"""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias, TypeVar, overload

import flint
import mpmath
from flint import acb, arb, fmpq

from ..errors import PrecisionError

Exact: TypeAlias = Fraction | int

# A result as the user gets it: the first type without `digits`, and the second with them.
Delivered: TypeAlias = float | mpmath.mpf
DeliveredComplex: TypeAlias = complex | mpmath.mpc

_Balls = TypeVar("_Balls", bound=arb | acb | list[arb])

DOUBLE_BITS = 60  # A double's 53, and enough more for it to be rounded well.
MOST_BITS = 1 << 16  # About 20,000 digits. A computation that needs more is given up.

_SPARE_DIGITS = 2  # Computed beyond those asked for, so that the last of them is right.
_GUARD_BITS = 64  # What the first try at a computation may lose to rounding.
_STORED_SPARE_BITS = 8  # Storing a result must add nothing to its error.
_DOUBLE_EXPONENT = 1000  # A double holds 2^±1000 with all its bits.

# FLINT keeps one precision for the whole process, so threads take turns and put it back.
_turn = threading.RLock()


@contextmanager
def working(bits: int, series_length: int = 10) -> Iterator[None]:
    """Within this block balls have `bits` bits, and power series have `series_length` terms."""
    with _turn:
        before = flint.ctx.prec, flint.ctx.cap
        flint.ctx.prec, flint.ctx.cap = bits, series_length
        try:
            yield
        finally:
            flint.ctx.prec, flint.ctx.cap = before


def bits_for(digits: int | None) -> int:
    """The relative accuracy, in bits, that makes so many digits right. None stands for a double."""
    if digits is None:
        return DOUBLE_BITS
    return max(DOUBLE_BITS, math.ceil((digits + _SPARE_DIGITS) * math.log2(10)))


def certified(compute: Callable[[], _Balls], bits: int, series_length: int = 10) -> _Balls:
    """Repeat a computation at rising precision until its ball, or each in its list, has `bits` bits."""
    precision = bits + _GUARD_BITS
    while precision <= MOST_BITS:
        with working(precision, series_length):
            result = compute()
            if _is_accurate(result, bits):
                return result
        precision *= 2
    raise PrecisionError(f"cancellation leaves too few digits, even at {MOST_BITS:,} bits")


def _is_accurate(result: arb | acb | list[arb], bits: int) -> bool:
    if isinstance(result, list):
        return all(_is_accurate(value, bits) for value in result)
    return result.is_finite() and result.rel_accuracy_bits() >= bits


def rational(value: Exact) -> fmpq:
    """The same number as FLINT's kind of fraction."""
    return fmpq(value.numerator, value.denominator)


def ball(value: Exact) -> arb:
    """A ball that holds the number, at the precision in force."""
    return arb(rational(value))


def midpoint(value: arb) -> Fraction:
    """The centre of a ball, exactly."""
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def log_of(value: Exact) -> float:
    """log |value|, also where the value is beyond the range of a double."""
    if not value:
        return -math.inf
    exponent = value.numerator.bit_length() - value.denominator.bit_length()
    if abs(exponent) < _DOUBLE_EXPONENT:
        return math.log(abs(value))
    return math.log(abs(Fraction(value)) / Fraction(2) ** exponent) + exponent * math.log(2)


class Digits(mpmath.mpf):
    """An mpmath number that prints the digits it was computed to, whatever `mpmath.mp.dps` is."""

    __slots__ = ("digits",)

    def __str__(self) -> str:
        return str(mpmath.nstr(self, self.digits))

    def __repr__(self) -> str:
        return f"mpf('{self}')"

    def __format__(self, specification: str) -> str:
        return format(Decimal(str(self)), specification) if specification else str(self)

    def __reduce__(self) -> tuple[Callable[[tuple[int, ...], int], "Digits"], tuple[tuple[int, ...], int]]:
        return _digits, (tuple(map(int, self._mpf_)), self.digits)


def _digits(raw: tuple[int, ...], digits: int) -> Digits:
    """From mpmath's inner form. Its constructor is bypassed, since that rounds to the global precision."""
    sign, mantissa, exponent, bit_count = raw
    number = object.__new__(Digits)
    number._mpf_ = (sign, mpmath.libmp.MPZ(mantissa), exponent, bit_count)
    number.digits = digits
    return number


class ComplexDigits(mpmath.mpc):
    """The same for a complex number, and for each of its parts."""

    __slots__ = ("digits",)

    @property
    def real(self) -> Digits:
        return _digits(self._mpc_[0], self.digits)

    @property
    def imag(self) -> Digits:
        return _digits(self._mpc_[1], self.digits)

    def __str__(self) -> str:
        return str(mpmath.nstr(self, self.digits))

    def __repr__(self) -> str:
        return f"mpc(real='{self.real}', imag='{self.imag}')"

    def __format__(self, specification: str) -> str:
        if not specification:
            return str(self)
        imaginary = format(self.imag, specification).strip()
        return f"({self.real:{specification}}{'' if imaginary[0] in '+-' else '+'}{imaginary}j)"

    def __reduce__(self) -> tuple[Callable[[Digits, Digits], "ComplexDigits"], tuple[Digits, Digits]]:
        return complex_digits, (self.real, self.imag)


def complex_digits(real: Digits, imaginary: Digits) -> ComplexDigits:
    number = object.__new__(ComplexDigits)
    number._mpc_ = (real._mpf_, imaginary._mpf_)
    number.digits = real.digits
    return number


@overload
def deliver(value: arb | Exact | float, digits: int) -> Digits: ...
@overload
def deliver(value: arb | Exact | float, digits: int | None) -> Delivered: ...
def deliver(value: arb | Exact | float, digits: int | None) -> Delivered:
    """A real result as the user gets it: a double, or an mpmath number with `digits`."""
    if digits is None:
        return float(value)
    bits = bits_for(digits) + _STORED_SPARE_BITS
    nearest = mpmath.libmp.round_nearest
    if isinstance(value, float):
        raw = mpmath.libmp.from_float(value)
    elif isinstance(value, Fraction | int):
        raw = mpmath.libmp.from_rational(value.numerator, value.denominator, bits, nearest)
    else:
        mantissa, exponent = value.mid().man_exp()
        raw = mpmath.libmp.from_man_exp(int(mantissa), int(exponent), bits, nearest)
    return _digits(raw, digits)


def deliver_complex(value: acb, digits: int | None) -> DeliveredComplex:
    """A complex result as the user gets it: Python's kind, or mpmath's with `digits`."""
    if digits is None:
        return complex(float(value.real), float(value.imag))
    return complex_digits(deliver(value.real, digits), deliver(value.imag, digits))
