"""From rows to samples. The rows may come in pieces, so that no more than one is in memory at a time.

With X and Y the covariates and the variables, each less the means of its cells, the squares are held as the
triangle R of [X Y] = QR. Q keeps lengths and angles, so Y can be regressed on X in the few rows of R.
The kurtosis needs that fit, and so a second look at the rows.
"""

from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple, TypeVar

import numpy as np

from .effects import CellMeans, Effects, span_of, units_of
from .kurtosis import KurtosisTally
from .samples import Sample, require_range, triangle

_FEWEST_ROWS_TO_SQUARE = 1_000  # For fewer, QR takes no time worth saving.
_WORST_CONDITION = 1e3  # of correlations that are found by squaring, which then costs less than two digits
_SAFE_SQUARES = (1e-200, 1e200)  # Sums within these have lost nothing to underflow or overflow.

_Key = TypeVar("_Key", bound=Hashable)


class RowChunk(NamedTuple):
    """Some rows of one sample, with no gaps. There is at least one."""

    rows: np.ndarray  # rows × variables
    effects: Effects

    def columns(self) -> np.ndarray:
        """[X Y]."""
        if not self.effects.covariates.shape[1]:
            return self.rows
        return np.hstack([self.effects.covariates, self.rows])


def samples_of(
    pieces: Callable[[], Iterable[tuple[_Key, RowChunk]]], epsilon: np.ndarray
) -> dict[_Key, Sample]:
    """A sample for each key. The effects are fitted within each on its own.

    `pieces` gives the same ones at each call. `epsilon` is the relative rounding error of each variable.
    """
    totals: dict[_Key, _Totals] = {}
    for key, piece in pieces():
        own = _Totals.of(piece)
        totals[key] = totals[key].joined(own) if key in totals else own
    fits = {key: _Fit(own) for key, own in totals.items()}
    for key, piece in pieces():
        fits[key].add_to_kurtosis(piece)
    return {key: fit.sample(epsilon) for key, fit in fits.items()}


class _Totals(NamedTuple):
    """Data that overflow here are refused later, once all of them have been seen."""

    size: int
    sums: np.ndarray  # of the variables
    largest: np.ndarray  # This and the rest are of the covariates and the variables.
    means: CellMeans
    root: np.ndarray

    @staticmethod
    @np.errstate(all="ignore")
    def of(piece: RowChunk) -> "_Totals":
        columns, cells = piece.columns(), piece.effects.cells
        means = CellMeans.of(columns, cells)
        root = triangle(_shortened(means.centred(columns, cells)))
        return _Totals(len(columns), piece.rows.sum(axis=0), np.abs(columns).max(axis=0), means, root)

    @np.errstate(all="ignore")
    def joined(self, later: "_Totals") -> "_Totals":
        """The squares of the whole are those within its two parts, and those between them."""
        return _Totals(
            self.size + later.size,
            self.sums + later.sums,
            np.maximum(self.largest, later.largest),
            self.means.joined(later.means),
            triangle(_shortened(np.vstack([self.root, later.root, self.means.between(later.means)]))),
        )


def _shortened(rows: np.ndarray) -> np.ndarray:
    """Fewer rows with the same squares, by Cholesky, where that is safe. It is ten times as quick as QR."""
    if len(rows) < max(_FEWEST_ROWS_TO_SQUARE, 4 * rows.shape[1]):
        return rows
    squares = rows.T @ rows
    least, most = _SAFE_SQUARES
    if not ((least < squares.diagonal()) & (squares.diagonal() < most)).all():
        return rows
    lengths = np.sqrt(squares.diagonal())
    eigenvalues = np.linalg.eigvalsh(squares / np.outer(lengths, lengths))
    if eigenvalues[-1] > _WORST_CONDITION * eigenvalues[0]:
        return rows
    return np.linalg.cholesky(squares).T


class _Fit:
    """Y regressed on X."""

    def __init__(self, totals: _Totals) -> None:
        self._totals = totals
        self._slopes = len(totals.largest) - len(totals.sums)
        require_range(totals.largest[self._slopes :], totals.root)
        self._root = totals.root
        self._rank = len(totals.means.cells)
        if self._slopes:
            covariates, variables = self._split(totals.root)
            self._span = span_of(covariates, totals.size)
            self._coefficients = self._span.basis.T @ variables
            self._root = triangle(variables - self._span.basis @ self._coefficients)
            self._rank += len(self._coefficients)
        self._kurtosis = KurtosisTally(self._root, totals.size - self._rank)

    def _split(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """X, with each covariate in units of its largest value, and Y."""
        covariates, variables = np.hsplit(columns, [self._slopes])
        return covariates / units_of(self._totals.largest[: self._slopes]), variables

    def add_to_kurtosis(self, piece: RowChunk) -> None:
        if not self._kurtosis.exists:
            return
        means, cells = self._totals.means, piece.effects.cells
        residuals = means.centred(piece.columns(), cells)
        leverages = means.leverages(len(residuals), cells)
        if self._slopes:
            covariates, variables = self._split(residuals)
            directions = covariates @ self._span.weights
            residuals = variables - directions @ self._coefficients
            leverages += (directions**2).sum(axis=1)
        self._kurtosis.add(residuals, leverages)

    def sample(self, epsilon: np.ndarray) -> Sample:
        size, mean = self._totals.size, self._totals.sums / self._totals.size
        noise = epsilon * self._totals.largest[self._slopes :] * np.sqrt(size)
        root = self._root[self._root.any(axis=1)]  # The variables that dropouts lack leave rows of zeros.
        return Sample(size, self._rank, root, mean, noise, self._kurtosis.total())
