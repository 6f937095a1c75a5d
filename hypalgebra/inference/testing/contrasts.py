"""The orthonormal contrasts of repeated measures, for each within-subject effect.

The columns are the cells of crossed factors, with the last factor changing fastest. The contrasts of an
effect are the Kronecker product, over the factors, of

    Helmert's contrasts of the levels    for a factor in the effect,
    the constant vector of length 1      for any other.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations, product
from typing import TypeAlias, TypeVar

import numpy as np

from ... import limits
from ...data import Contrasts, Data, Samples, folded
from ...errors import HypalgebraError, NothingToTestError, argument_name, excerpt
from ...hypotheses import helmert
from ...notices import Kind, Notice, notice, unused
from ..procedures import NOISE_OF_A_CONSTANT, count_variables
from ..results import ALL_CONTRASTS, epsilons

# Each factor with its number of levels: {"phase": 3, "hour": 5}, or "phase=3,hour=5".
Within: TypeAlias = Mapping[str, int] | str

_LONGEST_COUNT = 8  # digits; Python refuses to read an integer of thousands of them


_Found = TypeVar("_Found")


def all_contrasts(variables: int) -> Contrasts:
    """The effect of a single factor whose levels are the columns."""
    if variables < 2:
        raise HypalgebraError("contrasts need at least two columns")
    return Contrasts(ALL_CONTRASTS, helmert(variables)[:, 1:])


def within_effects(
    within: Within, variables: int, long_levels: Mapping[str, Sequence[str]]
) -> Iterator[Contrasts]:
    """The main effects, then the interactions of two factors, and so on.

    For data that were long, `long_levels` has each column's level of each factor.
    """
    levels = _checked_levels(within)
    cell_of_column = list(range(variables))
    varying = {name: of_column for name, of_column in long_levels.items() if len(set(of_column)) > 1}
    if len(varying) > 1:
        cell_of_column = _cells_of_columns(varying)
        found = {name: len(set(of_column)) for name, of_column in varying.items()}
        _require_same_factors(levels, found)
        levels = found  # It is their order that the cells follow.
    cells = math.prod(levels.values())
    if cells != variables:
        raise HypalgebraError(
            f"the within-subject factors make {cells} cells, but the data have {variables} columns"
        )
    for order in range(1, len(levels) + 1):
        for factors in combinations(levels, order):
            yield Contrasts(":".join(factors), _contrasts_of(factors, levels)[cell_of_column])


def for_each_effect(
    test: Callable[[Data], _Found], data: Data, field: str, contrasts: bool, within: Within | None
) -> tuple[list[_Found], list[Notice]]:
    """Test the variables, their contrasts, or those of each within-subject effect.

    An effect that cannot be tested leaves a notice for the others. If none can, it is an error.
    """
    variables = count_variables(data, field)
    if within is None:
        return [test(replace(data, contrasts=all_contrasts(variables)) if contrasts else data)], []

    found, refusals = [], []
    notices = unused(f"since {argument_name('within')} has contrasts of its own", contrasts=contrasts)
    for effect in within_effects(within, variables, data.levels):
        own = replace(data, contrasts=effect)
        try:
            found.append(test(own))
        except HypalgebraError as error:
            refusals.append(error)
            notices.append(_notice_of_refusal(error, effect.name, own.tested, field))
    if not found:
        raise min(refusals, key=lambda error: isinstance(error, NothingToTestError))
    return found, notices


def _notice_of_refusal(error: HypalgebraError, effect: str, contrasts: Samples, field: str) -> Notice:
    """The ε exist even where the covariance matrix is singular, and an F test still needs them."""
    if isinstance(error, NothingToTestError):
        return notice(Kind.EFFECT_WITH_NOTHING_TO_TEST, effect=effect)
    refused = notice(Kind.EFFECT_REFUSED, effect=effect, refusal=str(error))
    assert contrasts.noise is not None, "only simulated samples lack it"
    is_constant = np.linalg.norm(contrasts.roots) <= NOISE_OF_A_CONSTANT * np.linalg.norm(contrasts.noise)
    if field != "real" or contrasts.later or is_constant:
        return refused
    epsilon, corrected = epsilons(contrasts)
    return notice(Kind.EFFECT_WITH_EPSILONS, refused=refused, epsilon=epsilon, corrected=corrected)


def _cells_of_columns(long_levels: Mapping[str, Sequence[str]]) -> list[int]:
    """The place of each column among the crossed levels, which keep the order in which they first come."""
    columns = list(zip(*long_levels.values(), strict=True))
    present = set(columns)
    places: dict[tuple[str, ...], int] = {}
    for cell in product(*map(dict.fromkeys, long_levels.values())):
        if cell not in present:
            raise HypalgebraError(
                f"within-subject factors must be fully crossed, but the columns lack {':'.join(cell)!r}"
            )
        places[cell] = len(places)
    return [places[cell] for cell in columns]


def _contrasts_of(factors: tuple[str, ...], levels: Mapping[str, int]) -> np.ndarray:
    parts = []
    for name, count in levels.items():
        basis = helmert(count)  # Its first column is constant.
        if name in factors:
            parts.append(basis[:, 1:])
        else:
            parts.append(basis[:, :1])
    return reduce(np.kron, parts)


def _checked_levels(within: object) -> dict[str, int]:
    """The number of levels of each factor."""
    if isinstance(within, str):
        within = _read_levels(within)
    if not isinstance(within, Mapping) or not within:
        raise HypalgebraError(
            f"{argument_name('within')} takes factors with their numbers of levels, such as phase=3,hour=5, "
            f"not {excerpt(within)}"
        )
    return {
        str(name): limits.whole(f"the levels of {name!r}, as in {name}=3,", count, 2, limits.VARIABLES)
        for name, count in within.items()
    }


def _read_levels(text: str) -> dict[str, int | str]:
    """A count that is not a number stays text, so that its refusal can quote it."""
    levels: dict[str, int | str] = {}
    for part in text.split(","):
        name, _, count = part.partition("=")
        if count.strip().isdecimal() and len(count) <= _LONGEST_COUNT:
            levels[name.strip()] = int(count)
        else:
            levels[name.strip()] = count
    return levels


def _require_same_factors(stated: Mapping[str, int], found: Mapping[str, int]) -> None:
    stated_levels = {folded(name): count for name, count in stated.items()}
    found_levels = {folded(name): count for name, count in found.items()}
    if stated_levels != found_levels:
        factors = ",".join(f"{name}={count}" for name, count in found.items())
        raise HypalgebraError(f"the long data have the within-subject factors {factors}")
