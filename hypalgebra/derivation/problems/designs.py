"""From the sizes that a user gives to a `Design`, and whether it has rows enough."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy

from ... import limits
from ...errors import HypalgebraError, excerpt
from ...hypotheses import Design, Hypothesis, Size
from ...language import Spelling

_LARGEST_DENOMINATOR = 10**9  # of a fractional df; 4.4 is then 22/5, and 13/3 is itself


class Freedom(NamedTuple):
    """The degrees of freedom of Wishart matrices, for all samples or for each, in place of sizes."""

    df: float | Sequence[float]


# One size for all samples, or one for each. With dropouts, a sample has one for each occasion.
SampleSizes: TypeAlias = int | Sequence[int] | Sequence[Sequence[int]] | np.ndarray | Freedom | Design


class FewestRows(NamedTuple):
    """What a test needs. A bound that does not apply is 0."""

    in_each_sample: int
    in_all: int


def design_of(
    sizes: object, ranks: Sequence[Sequence[int]], occasions: Sequence[int], modified: bool
) -> Design:
    """`ranks` are by stage and then by sample. With dropouts, `occasions` has the stage of each."""
    samples = len(ranks[0])
    if isinstance(sizes, Freedom):
        numbers = _for_each_sample(sizes.df, samples)
        return Design(tuple(map(checked_freedom, numbers)), (0,) * samples, modified)
    by_stage = _by_stage(sizes, samples, occasions) if occasions else [_for_each_sample(sizes, samples)]
    designs = [
        Design(tuple(map(_checked_size, row)), tuple(own_ranks), modified)
        for row, own_ranks in zip(by_stage, ranks, strict=True)
    ]
    for earlier, later in pairwise(designs):
        if any(after > before for before, after in zip(earlier.sizes, later.sizes, strict=True)):
            raise HypalgebraError(
                f"with dropouts no occasion has more rows than the one before: {excerpt(sizes)}"
            )
    return replace(designs[0], later=tuple(designs[1:]))


def _checked_size(size: object) -> int:
    return limits.whole("a sample size", size, 1, limits.SAMPLE_SIZE)


def checked_freedom(df: object) -> Size:
    """The degrees of freedom as an exact fraction."""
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


def _by_stage(sizes: object, samples: int, occasions: Sequence[int]) -> list[list[object]]:
    """Stages × samples, from the rows at each occasion or stage: for all samples, or sample after sample."""
    entries, stages = _entries(sizes), range(max(occasions) + 1)
    flat = [size for entry in entries for size in _entries(entry)]
    lengths = {len(_entries(entry)) for entry in entries}
    if len(flat) == 1:
        flat *= len(stages)
    for places in (stages, occasions):
        if len(flat) in (len(places), len(places) * samples) and lengths in ({1}, {len(places)}):
            break
    else:
        or_later = " (or, since the test is on contrasts, at all but the first)" if occasions[0] < 0 else ""
        raise HypalgebraError(
            f"with dropouts, give the number of rows at each of the {len(occasions)} occasions{or_later}, "
            f"for all {samples} sample(s) or for each in turn, not {excerpt(sizes)}"
        )

    by_stage: dict[int, list[object]] = {}
    for place, stage in enumerate(places):
        of_samples = _for_each_sample(flat[place :: len(places)], samples)
        if by_stage.setdefault(stage, of_samples) != of_samples and stage in stages:
            raise HypalgebraError(
                f"this test is for data in which nobody leaves before occasion {place + 1} who was at "
                "the one before; derive it with dropouts for other sizes"
            )
    return [by_stage[stage] for stage in stages]


def too_few_rows(
    hypothesis: Hypothesis, design: Design, groups: Sequence[str] = (), against: Spelling | None = None
) -> HypalgebraError | None:
    """The refusal of a design at which a hypothesis with terms has no estimate, or None if it has one.

    `against` is its spelling if it is the alternative of a test.
    """
    lacking = (
        (term, sampling)
        for term in hypothesis.terms
        for sampling, _ in design.samplings(term.rows.separate)
        if term.spare_freedom(sampling) <= 0 and not term.known
    )
    found = next(lacking, None)
    if found is None:
        return None

    term, sampling = found
    too_few = max(other.too_few_rows(sampling) for other in hypothesis.terms if other.rows == term.rows)
    has, needs, hint = term.observations(sampling), "its estimate is sure to exist only with", ""
    if against is not None:
        needs, hint = f"the test against {against!r} needs", "; a narrower alternative needs fewer"
    if not any(design.ranks):
        return HypalgebraError(
            f"too few degrees of freedom: there are {float(has):g}, and {needs} more than {too_few}{hint}"
        )
    needs += f" at least {math.floor(too_few) + 1}"
    if hypothesis.stages:
        needs += f" at occasion {hypothesis.stages.index(min(term.rows.stages)) + 1}"
    samples = term.rows.samples or ()
    if term.rows.separate:
        samples = (next(each for each in range(len(design.sizes)) if design.sampling(each) == sampling),)
    if len(samples) != 1 or len(design.sizes) == 1:
        return HypalgebraError(f"too few rows: there are {has}, and {needs}{hint}")
    name = f"group {groups[samples[0]]!r}" if groups else f"sample {samples[0] + 1}"
    return HypalgebraError(f"too few rows: {name} has {has}, and {needs} in it{hint}")
