"""Tell the user which columns make an estimate singular, or nearly so. `singularity` finds the directions."""

from collections.abc import Iterable
from itertools import compress

import numpy as np

from ...data import Data, Samples
from ...errors import HypalgebraError, argument, listing
from ...notices import Kind, Notice, notice
from ..fitting import Singularity

# A column is named if its part in a singular direction is at least this share of the largest part.
# A direction that is only nearly singular is less sharply defined.
_LEAST_SHARE = 1e-4
_LEAST_SHARE_IF_NEARLY = 1e-2

# A constant column has no spread by which to weigh its part. It is weighed by a multiple of its rounding
# error, and a column of zeros by a number whose square is still a double.
_SPREAD_PER_NOISE = 1e9
_LEAST_SPREAD = 1e-150

# A column is constant if its spread is at most so many times its rounding error.
NOISE_OF_A_CONSTANT = 64


def checked_estimates(
    singularities: Iterable[Singularity], data: Data, in_complete_rows: bool
) -> list[Notice]:
    """Raise if an estimate is singular. One that is nearly so gets a notice."""
    notices, contrasts = [], data.real_contrasts
    for sample, directions, is_near in singularities:
        if contrasts is not None:
            directions = contrasts @ directions
        # With dropouts, the fault lies in the rows that have all the columns involved.
        stages = compress(data.samples.stages, np.abs(directions).max(axis=1) > 0)
        samples = data.samples.at_stage(-1 if in_complete_rows else max(stages, default=0))
        fault = _fault(data, samples, sample, directions, is_near) + _circumstances(data, sample)
        if not is_near:
            raise HypalgebraError(
                f"the sample covariance matrix is singular: {fault}; leave a column out with "
                f"{argument('columns')}"
            )
        notices.append(notice(Kind.NEARLY_SINGULAR, fault=fault))
    return list(dict.fromkeys(notices))


def _fault(data: Data, samples: Samples, sample: int | None, directions: np.ndarray, nearly: bool) -> str:
    """What is wrong with which columns. `directions` is real columns × directions."""
    roots, noise = samples.roots, samples.noise
    assert noise is not None, "only simulated samples lack it"
    if sample is not None:
        roots, noise = roots[[sample]], noise[[sample]]
    spread = np.sqrt((roots**2).sum(axis=(0, 1)))
    noise = noise.sum(axis=0)

    weights = np.maximum(spread, _SPREAD_PER_NOISE * noise + _LEAST_SPREAD)
    parts = np.abs(directions) * weights[:, None]
    least_share = _LEAST_SHARE_IF_NEARLY if nearly else _LEAST_SHARE
    involved = (parts > least_share * parts.max(axis=0)).any(axis=1)
    names = _quoted_names(data, involved)

    is_constant = spread <= NOISE_OF_A_CONSTANT * noise
    if is_constant[involved].all():
        if len(names) == 1:
            return f"column {names[0]} is constant"
        return f"the columns {listing(names)} are constant"
    if nearly:
        return f"the columns {listing(names)} are nearly collinear"
    return f"the columns {listing(names)} are collinear"


def _quoted_names(data: Data, involved: np.ndarray) -> list[str]:
    """A complex column is named once, though its real and imaginary parts may both be involved."""
    names = [data.columns[place % len(data.columns)] for place in np.flatnonzero(involved)]
    return [repr(name) for name in dict.fromkeys(names)]


def _circumstances(data: Data, sample: int | None) -> str:
    """The group in which the fault lies, and the adjustment after which it shows."""
    words = ""
    if sample is not None:
        words += f" in group {data.groups[sample]!r}"
    if data.removed:
        words += f", once {' and '.join(data.removed)} is removed"
    return words
