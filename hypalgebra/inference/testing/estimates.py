"""The fitted means of a linear model, with their standard errors.

They are by generalised least squares at the fitted Σ. As in `nlme::gls`, that is first enlarged by the number
of values over that number less the coefficients.
"""

from typing import NamedTuple

import numpy as np

from ...data import LinearModel


class Estimates(NamedTuple):
    levels: dict[str, list[str]]  # of each cell, by factor
    columns: list[str]
    means: np.ndarray  # cells × columns
    errors: np.ndarray


def estimates_of(model: LinearModel, sigma: np.ndarray, is_known: bool) -> Estimates:
    """`sigma` is in the unit of the samples."""
    basis, is_there, unit = model.basis, model.is_there, model.data.samples.unit
    levels, weights = model.cells
    order, rank = len(sigma), basis.shape[1]
    if is_there.all():
        coefficients = basis.T @ model.rows
        variances = np.outer((weights**2).sum(axis=1), sigma.diagonal())
    else:
        information, right = np.zeros((order * rank, order * rank)), np.zeros((order, rank))
        for mask in np.unique(is_there, axis=0):
            own, inverse = (is_there == mask).all(axis=1), np.zeros_like(sigma)
            inverse[np.ix_(mask, mask)] = np.linalg.inv(sigma[np.ix_(mask, mask)])
            information += np.kron(inverse, basis[own].T @ basis[own])
            right += inverse @ model.rows[own].T @ basis[own]
        covariances = np.linalg.inv(information)
        coefficients = (covariances @ right.ravel()).reshape(order, rank).T
        variances = np.einsum(
            "ca,jajb,cb->cj", weights, covariances.reshape(order, rank, order, rank), weights
        )
    if not is_known:
        variances *= is_there.sum() / (is_there.sum() - order * rank)
    columns = model.data.columns
    if model.data.is_complex:
        columns = [f"{name}, {part}" for part in ("real", "imaginary") for name in columns]
    return Estimates(levels, columns, weights @ coefficients, np.sqrt(variances) * unit)
