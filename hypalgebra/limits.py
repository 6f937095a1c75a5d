"""The largest input that is accepted. Each is checked before memory is taken."""

from numbers import Integral, Real

from .errors import HypalgebraError, excerpt

# Data and hypotheses
VARIABLES = 4_000  # the order of a covariance matrix, which then takes 128 MB
GROUPS = 10_000  # samples in one test
LISTED_SAMPLES = 200  # with dropouts or in separate([…]), where each has terms and symbols of its own
ITERATED_VARIABLES = 30  # in a structure that is fitted by iteration
ITERATED_MEANS = 600  # coefficients of the means that are refitted with it, where values are missing
MODEL_ENTRIES = 4_000_000  # parameters times entries of Σ, in a structure with no closed form
STAGES = 200  # occasions at which subjects drop out
STAGE_WORK = 2 * 10**8  # groups times the cube of those occasions, in data; a test then takes 3 GB
SAMPLE_SIZE = 10**15  # below 2⁵³, so that a double holds it exactly
ITEMS = 10**9  # in a map whose results are held in memory, where they then take 25 GB
MATRIX_ENTRIES = 10**8  # in one array, which then takes 800 MB
UNPACKED_BYTES = 2**30  # of a packed file that is read whole; a small one can unpack to fill any memory
TABLE_BYTES = 10**12  # of the numbers of a file, which wait in a temporary one
LINE_BYTES = 2**26  # in one line of a text file

# Laws and simulation
DIGITS = 1_000  # significant digits that may be asked for
MOMENTS = 60  # matched by a near-exact law
FREE_MOMENTS = 12  # matched by a near-exact law whose shapes are solved for too
DECIMAL_EXPONENT = 1_000_000  # of a number that a law takes, either way from 0
NON_NULL_PARAMETERS = 500  # of a null hypothesis whose non-null law is found by formula
REPLICATIONS = 10**9  # for one scenario of a power study
TABLE_ENTRIES = 10**6  # critical values or distances in one table

# The text of a hypothesis or formula
EXPRESSION_LENGTH = 2_000_000  # characters; a large pattern is written entry by entry
EXPRESSION_DEPTH = 60  # levels of nesting, well within Python's limit on recursion


def whole(name: str, value: object, least: int, most: int) -> int:
    """The value as an int, if it is a whole number from `least` to `most`. 3.0 is one, and True is not.

    >>> whole("the sample size", 3.0, 2, SAMPLE_SIZE)
    3
    """
    number = _as_integer(value)
    if number is None or not least <= number <= most:
        raise HypalgebraError(
            f"{name} must be a whole number from {least:,} to {most:,}, not {excerpt(value)}"
        )
    return number


def positive(name: str, value: object, most: int) -> float:
    """The value, if it is a real number above 0 and up to `most`. A whole one comes as an int."""
    if isinstance(value, bool) or not isinstance(value, Real) or value <= 0 or not value <= most:
        raise HypalgebraError(f"{name} must be a number above 0 and up to {most:,}, not {excerpt(value)}")
    return _as_integer(float(value)) or float(value)


def _as_integer(value: object) -> int | None:
    if isinstance(value, bool):
        return None
    if isinstance(value, Integral) or (isinstance(value, float) and value.is_integer()):
        return int(value)
    return None
