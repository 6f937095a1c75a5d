"""Structures that are no linear space: autoregressions, correlations with free variances, and V ⊗ Σ."""

from collections.abc import Iterator
from itertools import chain, combinations_with_replacement

import numpy as np
import sympy

from ..spaces.model import Model, correlations_of, deviations_of
from .linear import Linear, free_entries

_ROUNDING = 1e-8  # the share of a direction that is left when it is projected on a span that holds it
_STARTING_CORRELATIONS = 0.05, 0.999  # At 0 and at 1 an iteration could not leave.


class Autoregressive(Model):
    """σ²·ρ^|i − j|, with θ = (σ², ρ)."""

    def __init__(self, order: int) -> None:
        super().__init__(order, 2)
        places = np.arange(order)
        self._lags = np.abs(places[:, None] - places)

    def _powers(self, values: np.ndarray) -> np.ndarray:
        return np.vander(values[:, 1], self.order, increasing=True)

    def matrices(self, values: np.ndarray) -> np.ndarray:
        return np.take(values[:, :1] * self._powers(values), self._lags, axis=1)

    def derivatives(self, values: np.ndarray) -> np.ndarray:
        by_lag = np.zeros((len(values), 2, self.order))
        by_lag[:, 0] = self._powers(values)
        by_lag[:, 1, 1:] = values[:, :1] * np.arange(1, self.order) * by_lag[:, 0, :-1]
        return np.take(by_lag, self._lags, axis=2)

    def near(self, matrices: np.ndarray) -> np.ndarray:
        variances = np.einsum("nii->ni", matrices)
        of_neighbours = (variances[:, 1:] + variances[:, :-1]).sum(axis=1) / 2
        return np.column_stack([variances.mean(axis=1), np.trace(matrices, 1, 1, 2) / of_neighbours])

    def in_symbols(self, letters: Iterator[sympy.Symbol]) -> sympy.Matrix:
        variance, correlation = next(letters), next(letters)
        return sympy.Matrix(self.order, self.order, lambda i, j: variance * correlation ** abs(i - j))

    def estimates(self, matrix: np.ndarray) -> dict[str, list[float]]:
        return {"variances": [float(matrix[0, 0])], "rho": [float(matrix[0, 1] / matrix[0, 0])]}


class InContinuousTime(Model):
    """σ²·ρ^|t_i − t_j| with ρ ≥ 0. θ = (σ², φ), where φ² is the correlation across the shortest gap.

    So ρ = 0, where data with negative correlations put it, is an ordinary maximum in φ.
    """

    def __init__(self, times: np.ndarray) -> None:
        super().__init__(len(times), 2)
        self._times, self._closest = times, int(np.diff(times).argmin())
        self._gap = float(np.diff(times).min())
        self._exponents = 2 * np.abs(times[:, None] - times) / self._gap

    def _powers(self, values: np.ndarray, exponents: np.ndarray) -> np.ndarray:
        """Beyond |φ| = 1 there is no member, and a power could overflow."""
        return np.asarray(np.minimum(np.abs(values[:, 1, None, None]), 1) ** exponents)

    def matrices(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(values[:, :1, None] * self._powers(values, self._exponents))

    def derivatives(self, values: np.ndarray) -> np.ndarray:
        slopes = self._exponents * self._powers(values, np.maximum(self._exponents - 1, 0))
        of_phi = (values[:, 0] * np.sign(values[:, 1]))[:, None, None] * slopes
        return np.stack([self._powers(values, self._exponents), of_phi], 1)

    def bounded(self, scales: np.ndarray) -> np.ndarray:
        return np.asarray(np.minimum(scales, [np.inf, 1]))

    def near(self, matrices: np.ndarray) -> np.ndarray:
        of_neighbours = np.clip(np.diagonal(correlations_of(matrices), 1, 1, 2), *_STARTING_CORRELATIONS)
        phi = np.exp(np.log(of_neighbours).sum(axis=1) / self._exponents[0, -1])
        return np.column_stack([np.einsum("nii->n", matrices) / self.order, phi])

    def values_of(self, member: np.ndarray) -> np.ndarray:
        correlation = member[self._closest, self._closest + 1] / member[0, 0]
        return np.array([[member[0, 0], np.sqrt(max(correlation, 0))]])

    def in_symbols(self, letters: Iterator[sympy.Symbol]) -> sympy.Matrix:
        variance, correlation = next(letters), next(letters)
        times = [sympy.Rational(str(time)) for time in self._times]
        return sympy.Matrix(
            [[variance * correlation ** abs(one - other) for one in times] for other in times]
        )

    def estimates(self, matrix: np.ndarray) -> dict[str, list[float]]:
        variance, phi = self.values_of(matrix)[0].tolist()
        return {"variances": [variance], "rho": [phi ** (2 / self._gap)]}


class Repeated(Model):
    """I ⊗ Σ: one member of the inner structure, in so many independent blocks."""

    def __init__(self, inner: Model, copies: int) -> None:
        super().__init__(inner.order * copies, inner.parameters)
        self._inner, self._identity = inner, np.eye(copies)

    def matrices(self, values: np.ndarray) -> np.ndarray:
        return _kronecker(self._identity, self._inner.matrices(values))

    def derivatives(self, values: np.ndarray) -> np.ndarray:
        return _kronecker(self._identity, self._inner.derivatives(values))

    def bounded(self, scales: np.ndarray) -> np.ndarray:
        return self._inner.bounded(scales)

    def near(self, matrices: np.ndarray) -> np.ndarray:
        shape = len(self._identity), self._inner.order
        return self._inner.near(np.einsum("naiaj->nij", matrices.reshape(-1, *shape, *shape)) / shape[0])

    def in_symbols(self, letters: Iterator[sympy.Symbol]) -> sympy.Matrix:
        return sympy.diag(*[self._inner.in_symbols(letters)] * len(self._identity))


class Heterogeneous(Model):
    """D·C·D, for C in the inner structure and D diagonal. θ is that of C, and then the logarithms in D.

    Where C can change a variance by itself, D leaves that variable as it is.
    """

    def __init__(self, inner: Model) -> None:
        self.inner, self.is_of_inverse = inner, inner.is_of_inverse
        self._scaled = _variables_to_scale(inner)
        super().__init__(inner.order, inner.parameters + len(self._scaled))

    def _scales(self, values: np.ndarray) -> np.ndarray:
        """d_i·d_j."""
        scales = np.ones((len(values), self.order))
        scales[:, self._scaled] = np.exp(values[:, self.inner.parameters :])
        return np.asarray(scales[:, None] * scales[:, :, None])

    def _own(self, values: np.ndarray) -> np.ndarray:
        return values[:, : self.inner.parameters]

    def matrices(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(self.inner.matrices(self._own(values)) * self._scales(values))

    def derivatives(self, values: np.ndarray) -> np.ndarray:
        of_inner = self.inner.derivatives(self._own(values)) * self._scales(values)[:, None]
        of_scales = _crosses(self.order)[self._scaled] * self.matrices(values)[:, None]
        return np.concatenate([of_inner, of_scales], 1)

    def gradient(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        of_inner = self.inner.gradient(self._own(values), weights * self._scales(values))
        of_scales = 2 * np.einsum("nij,nij->ni", weights, self.matrices(values))
        return np.hstack([of_inner, of_scales[:, self._scaled]])

    def bounded(self, scales: np.ndarray) -> np.ndarray:
        return np.hstack([self.inner.bounded(self._own(scales)), scales[:, self.inner.parameters :]])

    def near(self, matrices: np.ndarray) -> np.ndarray:
        """It is exact for a member only if the inner structure holds the correlations of its own members."""
        unscaled = np.setdiff1d(np.arange(self.order), self._scaled)
        deviations = deviations_of(matrices)
        wanted = deviations.copy()
        wanted[:, self._scaled] = deviations[:, unscaled[:1]] if len(unscaled) else 1
        own = self.inner.near(correlations_of(matrices) * wanted[:, None] * wanted[:, :, None])
        logs = np.log(deviations / deviations_of(self.inner.matrices(own)))
        return np.hstack([own, logs[:, self._scaled]])

    def values_of(self, member: np.ndarray) -> np.ndarray:
        """By least squares, since `near` may miss it."""
        from scipy.optimize import least_squares

        scales = np.outer(deviations_of(member), deviations_of(member))

        def errors(values: np.ndarray) -> np.ndarray:
            return np.ravel((self.matrices(values[None]) - member) / scales)

        def slopes(values: np.ndarray) -> np.ndarray:
            return np.reshape(self.derivatives(values[None]) / scales, (self.parameters, -1)).T

        start = self.near(member[None])[0]
        return np.asarray(least_squares(errors, start, slopes, x_scale="jac", gtol=1e-13, xtol=1e-13).x[None])

    def in_symbols(self, letters: Iterator[sympy.Symbol]) -> sympy.Matrix:
        inner = self.inner.in_symbols(letters)
        scales = [next(letters) if variable in self._scaled else 1 for variable in range(self.order)]
        return sympy.Matrix(self.order, self.order, lambda i, j: scales[i] * scales[j] * inner[i, j])

    def estimates(self, matrix: np.ndarray) -> dict[str, list[float]]:
        return self.inner.estimates(correlations_of(matrix)) | super().estimates(matrix)


def _crosses(order: int) -> np.ndarray:
    """For each variable, 1 in its row plus 1 in its column."""
    units = np.eye(order)
    return np.asarray(units[:, :, None] + units[:, None, :])


def _variables_to_scale(inner: Model) -> list[int]:
    """Those whose scaling leads out of the structure, and out of what scaling later ones reaches."""
    member = inner.fixed_member()
    reached, _ = np.linalg.qr(inner.derivatives(inner.values_of(member)).reshape(inner.parameters, -1).T)
    scaled = []
    for variable, cross in reversed(list(enumerate(_crosses(inner.order)))):
        direction = np.ravel(cross * member)
        rest = direction - reached @ (reached.T @ direction)
        if np.linalg.norm(rest) > _ROUNDING * np.linalg.norm(direction):
            reached = np.column_stack([reached, rest / np.linalg.norm(rest)])
            scaled.append(variable)
    return sorted(scaled)


class Separable(Model):
    """V ⊗ Σ with V[0, 0] = 1. θ has the other entries of V, and then those of Σ."""

    def __init__(self, blocks: int, order: int) -> None:
        self._between, self._within = _unstructured(blocks), _unstructured(order)
        super().__init__(blocks * order, self._between.parameters + self._within.parameters - 1)

    def _of_factors(self, values: np.ndarray) -> list[np.ndarray]:
        return np.split(np.insert(values, 0, 1, axis=1), [self._between.parameters], axis=1)

    def matrices(self, values: np.ndarray) -> np.ndarray:
        between, within = self._of_factors(values)
        return _kronecker(self._between.matrices(between), self._within.matrices(within))

    def derivatives(self, values: np.ndarray) -> np.ndarray:
        between, within = self._of_factors(values)
        of_between = _kronecker(self._between.derivatives(between), self._within.matrices(within)[:, None])
        of_within = _kronecker(self._between.matrices(between)[:, None], self._within.derivatives(within))
        return np.concatenate([of_between[:, 1:], of_within], 1)

    def gradient(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        between, within = self._of_factors(values)
        blocks = self._in_blocks(weights)
        on_between = np.einsum("naibj,nij->nab", blocks, self._within.matrices(within))
        on_within = np.einsum("naibj,nab->nij", blocks, self._between.matrices(between))
        return np.hstack(
            [self._between.gradient(between, on_between)[:, 1:], self._within.gradient(within, on_within)]
        )

    def near(self, matrices: np.ndarray) -> np.ndarray:
        """One turn of the flip-flop algorithm."""
        blocks = self._in_blocks(matrices)
        within = np.einsum("naiaj->nij", blocks)
        between = np.einsum("naibj,nij->nab", blocks, np.linalg.inv(within)) / self._within.order
        first = between[:, :1, :1]
        return np.hstack([self._between.near(between / first)[:, 1:], self._within.near(within * first)])

    def in_symbols(self, letters: Iterator[sympy.Symbol]) -> sympy.Matrix:
        between = self._between.in_symbols(chain([sympy.S.One], letters))
        return sympy.Matrix(sympy.kronecker_product(between, self._within.in_symbols(letters)))

    def _in_blocks(self, matrices: np.ndarray) -> np.ndarray:
        shape = (self._between.order, self._within.order)
        return matrices.reshape(-1, *shape, *shape)


def _unstructured(order: int) -> Linear:
    return free_entries(order, list(combinations_with_replacement(range(order), 2)))


def _kronecker(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    product = left[..., :, None, :, None] * right[..., None, :, None, :]
    order = left.shape[-1] * right.shape[-1]
    return np.asarray(product.reshape(*product.shape[:-4], order, order))
