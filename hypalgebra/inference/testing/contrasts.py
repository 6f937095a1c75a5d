"""The orthonormal contrasts of repeated measures, for each within-subject effect.

The columns are the cells of crossed factors, with the last factor changing fastest. The contrasts of an
effect are the Kronecker product, over the factors, of

    Helmert's contrasts of the levels    for a factor in the effect,
    the constant vector of length 1      for any other.

With several outcomes in each cell, the last part of that product is the identity.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations, product
from typing import NamedTuple, TypeAlias, TypeVar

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


class Layout(NamedTuple):
    """How the columns cross the within-subject factors and the outcomes."""

    levels: dict[str, int]  # the number of each factor, in the order that the cells follow
    outcomes: int  # in each cell
    places: list[int]  # of each column among the cells and, within those, the outcomes

    @staticmethod
    def of(within: Within, variables: int, data: Data) -> "Layout":
        levels = _checked_levels(within, data.levels)
        varying = {name: of_column for name, of_column in data.levels.items() if len(set(of_column)) > 1}
        outcomes, places = 1, list(range(variables))
        if len(varying) > 1:
            found = {name: len(set(of_column)) for name, of_column in varying.items()}
            places = _cells_of_columns(varying)
            _require_same_factors(levels, found)
            levels = found
        of_columns = list(zip(*data.levels.values(), strict=True))
        if math.prod(levels.values()) == len(set(of_columns)) < variables == len(of_columns):
            values = [
                name.removeprefix(":".join(cell)) for name, cell in zip(data.columns, of_columns, strict=True)
            ]
            places = _cells_of_columns({**varying, "": values})
            outcomes = len(set(values))
        cells = math.prod(levels.values())
        if cells * outcomes != variables:
            raise HypalgebraError(
                f"the within-subject factors make {cells} cells, but the data have {variables} columns"
            )
        return Layout(levels, outcomes, places)

    def effects(self) -> Iterator[Contrasts]:
        """The main effects, then the interactions of two factors, and so on."""
        for order in range(1, len(self.levels) + 1):
            for factors in combinations(self.levels, order):
                of_factors = {name: helmert(self.levels[name])[:, 1:] for name in factors}
                yield Contrasts(":".join(factors), self.matrix(of_factors))

    def matrix(self, of_factors: Mapping[str, np.ndarray]) -> np.ndarray:
        """M, from the contrasts of some factors. It averages over the others, but not over outcomes."""
        parts = [of_factors.get(name, helmert(count)[:, :1]) for name, count in self.levels.items()]
        return np.asarray(reduce(np.kron, [*parts, np.eye(self.outcomes)])[self.places])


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
    for effect in Layout.of(within, variables, data).effects():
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


def _checked_levels(within: object, long_levels: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """The number of levels of each factor. Long data have their own."""
    if isinstance(within, str):
        counts = {folded(name): len(set(of_column)) for name, of_column in long_levels.items()}
        read = _read_levels(within).items()
        within = {name: counts.get(folded(name), "") if count == "" else count for name, count in read}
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
