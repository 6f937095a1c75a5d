"""R(h) at real h, by Laplace's method on both of its integrals.

The truth is whitened by the T at which the integrand is stationary, so that T is I. With λ the eigenvalues of
each Σ_g, s = N/n, C_g = K_g·Σ_g and G(X, Y)_ij = tr(X·B_i·Y·B_j) for a basis B of the structure,

    P[ Σ (N_g − n_g·Σ_g)·K_g − K_g·Ω_g·K_g ] = 0
    J = Σ (n_g + N_g·h)·G(C_g, K_g) + G(K_g·Ω_g·K_g, I − 2h·C_g)
    2·log R ≈ Σ [ h·N_g·log(λ/s) + (n_g + N_g·h)·log((1 + h·s)/(1 + h·λ)) − h·tr(K_g·Ω_g) ]
              − log |(1 + h·s)·G(I, I)⁻¹·J/N|

Newton's steps multiply T by the exponential of a member, so it stays positive definite. Along those paths the
first sum is concave where there is no effect, and each step is halved until that sum improves.
"""

import numpy as np

from ...errors import PrecisionError
from .linked import Departure, Entries

_MOST_STEPS = 300
_MOST_HALVINGS = 40
_LONGEST_STEP = 2  # in the logarithm of an eigenvalue
_LAST_STEP = 1e-6  # The error after such a step is about its square.
_FIRST_ROOM = 0.9  # of the way to where K_g is singular
_ENTRIES_AT_ONCE = 1 << 22


class _Whitened:
    """The truth under one T for each h. The arrays are h × samples × variables (× variables)."""

    def __init__(
        self, departure: Departure, h: np.ndarray, sigma: np.ndarray, omega: np.ndarray | None
    ) -> None:
        self._departure, self._h, self._sigma, self._omega = departure, h, sigma, omega
        self._weights, self._freedoms = np.array([each[:2] for each in departure.samples], float).T[..., None]
        self._values, self._vectors = np.linalg.eigh(sigma)
        self._k = 1 / (1 + h[:, None, None] * self._values)

    def _matrices(self, values: np.ndarray) -> np.ndarray:
        return np.asarray((self._vectors * values[..., None, :]) @ self._vectors.swapaxes(-1, -2))

    def moved(self, step: np.ndarray) -> "_Whitened":
        """With T times exp(step)."""
        values, vectors = np.linalg.eigh(step)
        root = ((vectors * np.exp(values / 2)[:, None]) @ vectors.swapaxes(1, 2))[:, None]
        omega = None if self._omega is None else root @ self._omega @ root
        return _Whitened(self._departure, self._h, root @ self._sigma @ root, omega)

    def objective(self) -> np.ndarray:
        """The first sum, over h. It is NaN where a K_g is not positive definite."""
        h, s = self._h[:, None, None], float(self._departure.weight / self._departure.freedom)
        excess = (self._values - s) * np.where(self._k > 0, self._k, np.nan)
        is_near = np.abs(excess) < s / 2  # There log1p keeps the digits, and elsewhere it loses them.
        of_weight = np.where(is_near, np.log1p(excess / s), np.log(self._values * self._k * (1 / s + h)))
        total = (self._weights * of_weight + self._freedoms * np.log1p(-h * excess) / h).sum(axis=(1, 2))
        if self._omega is not None:
            total -= (self._matrices(self._k) * self._omega).sum(axis=(1, 2, 3))
        return np.asarray(total)

    def derivatives(self) -> tuple[np.ndarray, np.ndarray]:
        """The gradient of the objective, and J."""
        entries, h = self._departure.entries, self._h[:, None, None]
        k, c = self._matrices(self._k), self._matrices(self._k * self._values)
        slope = self._matrices((self._weights - self._freedoms * self._values) * self._k)
        bend = _gram(entries, (self._freedoms + self._weights * h)[..., None] * c, k)
        if self._omega is not None:
            of_effect = k @ self._omega @ k
            slope -= of_effect
            bend += _gram(entries, of_effect, k - h[..., None] * c)
        return entries.traces(slope.sum(axis=1)), bend


def _gram(entries: Entries, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Σ_g G(X_g, Y_g), for each h. Each B has few entries, so the traces are short sums."""
    rows, columns, values, owners, starts = entries
    total = np.zeros((len(x), len(starts), len(starts)))
    height = max(1, _ENTRIES_AT_ONCE // (len(values) * len(x) * x.shape[1]))
    for first in range(0, len(values), height):
        part = slice(first, first + height)
        products = (x[:, :, rows[part]][..., columns] * y[:, :, columns[part]][..., rows]).sum(axis=1)
        by_entry = np.add.reduceat(products * values, starts, -1) * values[part, None]
        own, own_starts = np.unique(owners[part], return_index=True)
        total[:, own] += np.add.reduceat(by_entry, own_starts, 1)
    return (total + total.swapaxes(1, 2)) / 2


@np.errstate(all="ignore")
def log_ratio(departure: Departure, h: np.ndarray) -> np.ndarray:
    """At each of these h, none of which is 0."""
    try:
        truth = _stationary(departure, h)
        weight, s = float(departure.weight), float(departure.weight / departure.freedom)
        diagonal = np.linalg.cholesky(truth.derivatives()[1]).diagonal(axis1=1, axis2=2)
    except np.linalg.LinAlgError:
        raise _failure() from None
    of_bend = np.log(diagonal**2 * (1 + h * s)[:, None] / weight / departure.entries.squares).sum(axis=1)
    return np.asarray(h * truth.objective() - of_bend) / 2


def _failure() -> PrecisionError:
    return PrecisionError("Newton's method does not settle for this truth; find the power by simulation")


def _start(departure: Departure, h: np.ndarray) -> _Whitened:
    """T for h = 0, made smaller where a negative h needs that."""
    sigma, omega = (
        np.array([getattr(each, name) for each in departure.samples]) for name in ("sigma", "omega")
    )
    total = np.sum([float(each.freedom) * each.sigma + each.omega for each in departure.samples], axis=0)
    member = departure.projected(total / float(departure.weight))
    scale = member.diagonal() ** -0.5
    values, vectors = np.linalg.eigh(member * np.outer(scale, scale))
    root = scale[:, None] * (vectors * values**-0.5) @ vectors.T
    sigma, omega = root.T @ sigma @ root, root.T @ omega @ root
    shrinking = 1 / np.maximum(-h * np.linalg.eigvalsh(sigma).max() / _FIRST_ROOM, 1)[:, None, None, None]
    return _Whitened(departure, h, shrinking * sigma, shrinking * omega if omega.any() else None)


def _stationary(departure: Departure, h: np.ndarray) -> _Whitened:
    entries, truth = departure.entries, _start(departure, h)
    height = truth.objective()
    for _ in range(_MOST_STEPS):
        slope, bend = truth.derivatives()
        direction = np.linalg.solve(bend, slope[..., None])[..., 0]
        is_uphill = (direction * slope).sum(axis=1, keepdims=True) >= 0
        step = entries.member(
            np.where(is_uphill, direction, slope / np.abs(slope).max(axis=1, keepdims=True))
        )
        lengths = np.abs(step).sum(axis=1).max(axis=1)
        if lengths.max() < _LAST_STEP:
            return truth.moved(step)
        shares = np.minimum(1, _LONGEST_STEP / lengths)
        for _ in range(_MOST_HALVINGS):
            moved = truth.moved(shares[:, None, None] * step)
            new_height = moved.objective()
            # The gain from a very short step is lost in rounding.
            is_good = (new_height >= height) | ((shares * lengths < 1e-3) & np.isfinite(new_height))
            if is_good.all():
                break
            shares = np.where(is_good, shares, shares / 2)
        truth, height = moved, new_height
    raise _failure()
