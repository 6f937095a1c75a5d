"""The largest input that is accepted. Each is checked before memory is taken."""

from numbers import Integral

from .errors import HypalgebraError, excerpt

VARIABLES = 4_000
GROUPS = 10_000
SAMPLE_SIZE = 10**15
DIGITS = 1_000
MOMENTS = 60
FREE_MOMENTS = 12
EXPRESSION_LENGTH = 2_000_000
EXPRESSION_DEPTH = 60
DECIMAL_EXPONENT = 1_000_000
REPLICATIONS = 10**9
MATRIX_ENTRIES = 10**8


def whole(name: str, value: object, least: int, most: int) -> int:
    """A whole number within its limits."""
    number = int(value) if isinstance(value, float) and value.is_integer() else value
    if isinstance(number, bool) or not isinstance(number, Integral) or not least <= int(number) <= most:
        raise HypalgebraError(
            f"{name} must be a whole number from {least:,} to {most:,}, not {excerpt(value)}"
        )
    return int(number)
