"""From the sizes that a user gives to a `Design`."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy

from ... import limits
from ...errors import HypalgebraError, excerpt
from ...hypotheses import Design, Size

_LARGEST_DENOMINATOR = 10**9  # of a fractional df; 4.4 is then 22/5, and 13/3 is itself


class Freedom(NamedTuple):
    """In place of sample sizes: the degrees of freedom of Wishart matrices, for all samples or for each."""

    df: float | Sequence[float]


# One size for all samples, or one for each. With dropouts, a sample has one for each occasion.
SampleSizes: TypeAlias = int | Sequence[int] | Sequence[Sequence[int]] | np.ndarray | Freedom | Design


class FewestRows(NamedTuple):
    """What a test needs. A bound that does not apply is 0."""

    in_each_sample: int
    in_all: int


def design_of(sizes: object, samples: int, stages: Sequence[int], rank: int, modified: bool) -> Design:
    """With dropouts, `stages` has that of each variable."""
    if isinstance(sizes, Freedom):
        numbers = _for_each_sample(sizes.df, samples)
        return Design(tuple(map(checked_freedom, numbers)), (0,) * samples, modified)
    by_stage = _by_stage(sizes, samples, stages) if stages else [_for_each_sample(sizes, samples)]
    designs = [
        Design(
            tuple(limits.whole("a sample size", size, 1, limits.SAMPLE_SIZE) for size in row),
            (rank,) * samples,
            modified,
        )
        for row in by_stage
    ]
    for earlier, later in pairwise(designs):
        if any(after > before for before, after in zip(earlier.sizes, later.sizes, strict=True)):
            raise HypalgebraError(
                f"with dropouts no occasion has more rows than the one before: {excerpt(sizes)}"
            )
    return Design(designs[0].sizes, designs[0].ranks, modified, tuple(designs[1:]))


def checked_freedom(df: object) -> Size:
    """As an exact fraction."""
    number = limits.positive("the degrees of freedom", df, limits.SAMPLE_SIZE)
    fraction = Fraction(number).limit_denominator(_LARGEST_DENOMINATOR)
    if float(fraction) != number:
        fraction = Fraction(repr(number))
    return int(fraction) if fraction.denominator == 1 else sympy.Rational(fraction)


def _entries(sizes: object) -> list[object]:
    given = sizes.tolist() if hasattr(sizes, "tolist") else sizes
    return list(given) if isinstance(given, list | tuple | range) else [given]


def _for_each_sample(sizes: object, samples: int) -> list[object]:
    entries = _entries(sizes)
    if len(entries) not in (1, samples):
        raise HypalgebraError(
            f"the hypothesis is about {samples} sample(s), "
            f"but {len(entries)} sizes are given: {excerpt(sizes)}"
        )
    return entries * (samples // len(entries))


def _by_stage(sizes: object, samples: int, stages: Sequence[int]) -> list[list[object]]:
    """Stages × samples, from the rows at each occasion: for all samples, or sample after sample."""
    flat = [size for entry in _entries(sizes) for size in _entries(entry)]
    occasions = max(stages) + 1
    if len(flat) == 1:
        flat *= occasions
    if len(flat) == occasions:
        flat *= samples
    lengths = {len(_entries(entry)) for entry in _entries(sizes)}
    if len(flat) != occasions * samples or not (lengths == {1} or lengths == {occasions}):
        raise HypalgebraError(
            f"with dropouts, give the number of rows at each of the {occasions} occasions, for all {samples} "
            f"sample(s) or for each in turn, not {excerpt(sizes)}"
        )
    return np.array(flat, object).reshape(samples, occasions).T.tolist()
