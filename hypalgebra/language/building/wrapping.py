"""The forms that go around a structure, and speak of the samples, the means or given variables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from ... import limits
from ...errors import HypalgebraError, NoExactTestError
from ...hypotheses import Condition, Directions, Hypothesis, Mean, Means, Size, divides, is_number, same
from ..text import Matrix
from ..vocabulary import GIVEN, GROWTH, KNOWN_MEAN, NO_EFFECT, Call, size_text


def wrapped(call: Call, inner: Hypothesis, conditions: list[Condition]) -> Hypothesis:
    """What the form adds to the hypothesis inside it. `conditions` gets those on symbolic sizes."""
    if inner.own_variances:
        raise HypalgebraError(f"{call.title} does not go around heterogeneous(common(…))")
    if call.name in ("common", "separate"):
        if inner.samples is not None:
            raise HypalgebraError("common and separate cannot be put one inside another")
        # Samples with one known matrix have it in common, however that is spelled.
        return replace(inner, samples=call.sizes[0], common=call.name == "common" or inner.known)
    if inner.runs:
        if call.name == "equal_means":
            raise behrens_fisher()
        return Hypothesis.of_runs([wrapped(call, run, conditions) for run in inner.runs])
    if call.name == GIVEN:
        return replace(inner, given=inner.given + call.sizes[0])
    return replace(inner, means=_means(call, inner, conditions))


def behrens_fisher() -> NoExactTestError:
    return NoExactTestError(
        "equal means with a separate covariance matrix in each sample is the Behrens–Fisher problem, "
        "which has no exact test, and is not simulated either; write equal_means(common(…))"
    )


def side_by_side(members: Sequence[Hypothesis]) -> Hypothesis:
    """separate([…]). A member that does not state its samples is about one."""
    runs: list[Hypothesis] = []
    samples = 0
    for member in members:
        if not is_number(member.samples or 1):
            raise HypalgebraError("in separate([…]) the numbers of samples must be numbers")
        if member.own_variances:
            raise HypalgebraError("heterogeneous(common(…)) cannot stand in separate([…])")
        if member.means.shared and not member.common:
            raise behrens_fisher()
        if not (
            same(member.space.dimension, members[0].space.dimension) and same(member.given, members[0].given)
        ):
            raise HypalgebraError("the hypotheses in separate([…]) must be about the same variables")
        first, samples = samples, samples + (member.samples or 1)
        limits.whole("the number of samples in separate([…])", samples, 1, limits.LISTED_SAMPLES)
        runs += member.listed(first=first).each_run
    return Hypothesis.of_runs(runs) if len(runs) > 1 else replace(runs[0], scope=None)


def _means(call: Call, inner: Hypothesis, conditions: list[Condition]) -> Means:
    means, dimension = inner.means, inner.space.dimension
    if means.effect != 0 or (call.name == NO_EFFECT and not means.free):
        raise HypalgebraError("no_effect cannot be combined with another hypothesis on the means")
    if call.name == NO_EFFECT:
        return replace(means, effect=call.sizes[0], effect_on=_contrasts_of(call, dimension))
    if call.name == "equal_means":
        return replace(means, shared=not means.zero)  # Means that are known are equal already.
    if means.model is not Mean.FREE:
        raise HypalgebraError("give one of zero_mean, known_mean, constant_mean, mean_in and growth, once")
    if call.name == "zero_mean":
        return Means(Mean.ZERO)
    if call.name == "constant_mean":
        return _constant(call, means, dimension, conditions)

    numbers = np.array(call.arguments[1], float)
    if len(numbers) != dimension:
        raise HypalgebraError(
            f"{call.title} is given {len(numbers)} rows of numbers, for {size_text(dimension)} variables"
            + ("" if inner.given == 0 else "; the given variables take none")
        )
    if call.name == KNOWN_MEAN:
        return Means(Mean.ZERO, centre=tuple(numbers.tolist()) if numbers.any() else ())
    if call.name == GROWTH:
        numbers = _polynomials(numbers, call.sizes[0])
    directions = Directions(tuple(map(tuple, numbers.tolist())))
    rank = directions.basis.shape[1]
    if rank == 0:
        return Means(Mean.ZERO)
    if rank == dimension:
        return means
    return replace(means, model=Mean.SPANNED, directions=directions)


def _contrasts_of(call: Call, dimension: Size) -> Directions | None:
    """Those of no_effect, unless they span all variables."""
    if len(call.arguments) < 3:
        return None
    contrasts = Directions(cast(Matrix, call.arguments[2]))
    rows, rank = contrasts.basis.shape
    if rows != dimension or rank == 0:
        raise HypalgebraError(
            f"the contrasts of no_effect need a row for each of {size_text(dimension)} variables, not all 0"
        )
    return None if rank == rows else contrasts


def _constant(call: Call, means: Means, dimension: Size, conditions: list[Condition]) -> Means:
    blocks = call.sizes[0] if call.sizes else dimension
    if is_number(blocks, dimension) and dimension % blocks:
        raise HypalgebraError(f"{dimension} variables do not fall into {blocks} blocks of one size")
    if blocks == 1:
        return means
    conditions += divides(blocks, dimension, "the blocks of the mean have one size")
    return replace(means, model=Mean.CONSTANT, blocks=blocks)


def _polynomials(times: np.ndarray, degree: Size) -> np.ndarray:
    """An orthonormal basis, degree by degree. Plain powers of years would be nearly collinear."""
    distinct = len(np.unique(times))
    limits.whole(f"growth: with {distinct} different times, the degree", degree, 0, distinct - 1)
    centred = times - times.mean()
    basis = np.full((len(times), 1), len(times) ** -0.5)
    for _ in range(degree):
        column = centred * basis[:, -1]
        for _ in range(2):  # The second pass removes what rounding left of the first.
            column -= basis @ (basis.T @ column)
        basis = np.column_stack([basis, column / np.linalg.norm(column)])
    return basis
