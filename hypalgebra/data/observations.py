"""The rows of a sample themselves, for the tests to which sums of squares are not enough."""

from typing import NamedTuple

import numpy as np


class Observations(NamedTuple):
    """One sample. In a simulation `values` has a further first axis, for the replications."""

    values: np.ndarray  # rows × variables, with 0 for a gap
    is_there: np.ndarray  # rows × variables
    design: np.ndarray  # rows × columns that span what is fitted to each variable

    @property
    def has_gaps(self) -> bool:
        """Whether a subject has a value after a gap."""
        return bool((self.is_there[:, 1:] > self.is_there[:, :-1]).any())

    def times(self, factor: float) -> "Observations":
        return self._replace(values=self.values * factor)

    def transformed(self, matrix: np.ndarray) -> "Observations":
        """Those of x·matrix. A new variable is there if all old ones in it are."""
        is_there = ~self.is_there @ (matrix != 0) == 0
        kept = is_there.any(axis=1)
        return Observations((self.values @ matrix * is_there)[kept], is_there[kept], self.design[kept])

    def residuals(self) -> np.ndarray:
        """Of least squares, variable by variable, with 0 for a gap."""
        if not self.design.shape[1]:
            return self.values
        residuals = np.zeros(self.values.shape)
        for variable, rows in enumerate(self.is_there.T):
            basis, values = orthonormal(self.design[rows]), self.values[..., rows, variable]
            residuals[..., rows, variable] = values - values @ basis @ basis.T
        return residuals


def orthonormal(design: np.ndarray) -> np.ndarray:
    """A basis of its columns, which are of about one length."""
    basis, singular_values, _ = np.linalg.svd(design, full_matrices=False)
    return np.asarray(basis[:, singular_values > 1e-9 * singular_values.max(initial=0)])
