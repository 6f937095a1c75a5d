"""Write a probability from its logarithm, so that a tiny one is never shown as 0."""

import math

# Doubles lose digits below 1e-308.
_LOG10_OF_SMALLEST_DOUBLE = -300
# The logarithm is trusted to so many digits. Those that the exponent takes are lost to the mantissa.
_DIGITS_OF_LOGARITHM = 11
_LOG10_WITHOUT_MANTISSA = -1e10


def probability_text(log10: float, digits: int = 8) -> str:
    """The probability 10^log10, to at most so many significant digits.

    >>> probability_text(-2), probability_text(-400.5, 3), probability_text(-2e10)
    ('0.01', '3.16e-401', '10^-2e+10')
    """
    if is_tiny(log10):
        return _mantissa_and_exponent(log10, digits)
    if log10 < _LOG10_WITHOUT_MANTISSA:
        return f"10^{log10:.{digits}g}"
    return f"{10**log10:.{digits}g}"


def is_tiny(log10: float) -> bool:
    """Whether the probability is too small for a double, but can still be written as in 3.16e-401."""
    return _LOG10_WITHOUT_MANTISSA <= log10 <= _LOG10_OF_SMALLEST_DOUBLE


def _mantissa_and_exponent(log10: float, digits: int) -> str:
    exponent = math.floor(log10)
    known_digits = _DIGITS_OF_LOGARITHM - len(str(-exponent))
    shown_digits = max(1, min(digits, known_digits))
    mantissa = f"{10 ** (log10 - exponent):.{shown_digits}g}"
    if float(mantissa) == 10:  # It was rounded up.
        return f"1e{exponent + 1}"
    return f"{mantissa}e{exponent}"
