"""Read a user's numbers, alone or in arrays, either exactly or as doubles."""

from collections.abc import Callable, Iterator
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Rational, Real
from typing import Protocol, TypeAlias, TypeVar

import numpy as np
from mpmath import libmp

from .. import limits
from ..errors import HypalgebraError, excerpt
from .precision import log_of


class MpmathNumber(Protocol):
    """A number that offers mpmath's inner form: sign, mantissa, exponent and count of bits."""

    @property
    def _mpf_(self) -> tuple[int, int, int, int]: ...


class UserArray(Protocol):
    """A list, tuple, array or series of a user's numbers, of any shape. A string is not one."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[object]: ...
    def __contains__(self, value: object, /) -> bool: ...


# One number as a user may write it. A string is a decimal, such as "1e-400", or a fraction, such as "1/3".
UserNumber: TypeAlias = int | float | str | Fraction | Decimal | np.integer | np.floating | MpmathNumber

# One number after reading. It is a float only if it is NaN or infinite.
ExtendedReal: TypeAlias = Fraction | float

_Result = TypeVar("_Result")

# Doubles reach from e^−744.4 to e^709.8.
_LEAST_LOG = -744
_GREATEST_LOG = 709

# Within this range a parameter, its square and its inverse are all safe in double precision.
_LARGEST_PARAMETER = 10**30

# A decimal digit is more than three bits, so this binary limit lies within the decimal one.
_BINARY_EXPONENT = 3 * limits.DECIMAL_EXPONENT


def read_number(value: object) -> ExtendedReal:
    """A user's number as a fraction; NaN and infinities stay floats. A float means its shortest decimal.

    >>> read_number(0.1), read_number("1/3"), read_number("-inf")
    (Fraction(1, 10), Fraction(1, 3), -inf)
    """
    number: ExtendedReal | None = None
    if isinstance(value, Rational):
        number = Fraction(int(value.numerator), int(value.denominator))
    elif hasattr(value, "_mpf_"):
        number = _from_mpmath(value._mpf_)
    elif isinstance(value, Real | Decimal | str):
        number = _from_text(value)
    if number is None:
        raise HypalgebraError(
            f"{excerpt(value)} is not a real number with an exponent within ±{limits.DECIMAL_EXPONENT:,}"
        )
    return number


def _from_mpmath(raw: tuple[int, int, int, int]) -> ExtendedReal | None:
    """±mantissa·2^exponent, or None if that is too long to write out."""
    sign, mantissa, exponent, _ = raw
    if not mantissa:  # So mpmath marks 0, NaN and the infinities.
        return libmp.to_float(raw) or Fraction(0)
    if abs(exponent) > _BINARY_EXPONENT:
        return None
    return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)


def _from_text(value: Real | Decimal | str) -> ExtendedReal | None:
    """The number that the value prints as, or None if there is none or it is too long to write out."""
    try:
        text = str(value)
        if "/" in text:
            return Fraction(text)
        decimal = Decimal(text)
        if not decimal.is_finite():
            return float(decimal)
    except (InvalidOperation, ValueError, ZeroDivisionError):
        return None
    if abs(decimal.adjusted()) > limits.DECIMAL_EXPONENT:
        return None
    return Fraction(decimal)


def read_positive(name: str, value: object) -> Fraction:
    """A parameter of a law, such as a shape or a rate. `name` is for the message."""
    number = read_number(value)
    if isinstance(number, float) or not Fraction(1, _LARGEST_PARAMETER) <= number <= _LARGEST_PARAMETER:
        raise HypalgebraError(f"{name} must be positive, from 1e-30 to 1e30, not {excerpt(value)}")
    return number


def each(
    function: Callable[[ExtendedReal], _Result], values: UserNumber | UserArray, dtype: type = object
) -> _Result | np.ndarray:
    """Apply a function of one exact number to a number, or to each entry of an array of any shape."""
    array = np.asarray(values, dtype=object)
    results = [function(read_number(value)) for value in array.ravel()]
    if not array.ndim:
        return results[0]
    return np.array(results, dtype=dtype).reshape(array.shape)


def read_doubles(values: UserNumber | UserArray) -> np.ndarray:
    """A user's numbers as doubles. One that a double cannot hold is refused, not rounded to 0 or ∞."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise HypalgebraError(f"{excerpt(values)} is not a number or an array of numbers") from None
    if array.dtype.kind in "fiub":  # floats, integers, unsigned integers and booleans
        return array.astype(float, copy=False)
    return np.asarray(each(_as_double, values, float))


def _as_double(number: ExtendedReal) -> float:
    if isinstance(number, Fraction) and number and not _LEAST_LOG < log_of(number) < _GREATEST_LOG:
        raise HypalgebraError("that number is beyond the range of double precision; give `digits`")
    return float(number)


def unwrap(array: np.ndarray) -> float | np.ndarray:
    """A plain float for an array of no dimensions, so that one number in gives one number out."""
    if array.ndim:
        return array
    return float(array)
