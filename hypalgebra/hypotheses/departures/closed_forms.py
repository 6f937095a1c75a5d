"""R(h) in ordinary functions: for a known matrix, and wherever the truth departs in one dimension only.

The arrays hold doubles or mpmath numbers. Which form applies is decided to `ROUNDING` in either case.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from ...distributions import Hypergeometric, OfKnown, Ratio, read_number
from .linked import ROUNDING, Departure

# The rising eigenvalues of a symmetric matrix, and its eigenvectors.
Eigensolver: TypeAlias = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def closed_form(departure: Departure, eigh: Eigensolver) -> list[Ratio] | None:
    """The factors of R(h), of which there are none at the null; or None if they have no such form."""
    if departure.known:
        return list(_of_known(departure, eigh))
    mean = departure.projected(np.mean([sample.sigma for sample in departure.samples], axis=0))
    whitener = _inverse_root(mean, eigh)
    samples = [sample.transformed(whitener) for sample in departure.samples]
    excesses = [sample.sigma - np.eye(len(mean)) for sample in samples]
    omega = sum((sample.omega for sample in samples), 0 * mean)
    is_null = all(map(_vanishes, excesses))
    if not _vanishes(omega / float(departure.weight), ROUNDING**2):
        return _of_effect(departure, omega, eigh) if is_null else None
    if is_null:
        return []
    if len(departure.components) == 1:
        return _of_unequal_parts(departure, excesses, eigh)
    if len(departure.components) == 2 and len(samples) == 1:
        return _of_correlation(departure, excesses[0], eigh)
    return None


def _exact(number: object) -> Fraction:
    return Fraction(read_number(number))


def _vanishes(array: np.ndarray, tolerance: float = ROUNDING) -> bool:
    return bool(np.abs(array).max(initial=0) <= tolerance)


def _inverse_root(member: np.ndarray, eigh: Eigensolver) -> np.ndarray:
    """W with Wᵀ·member·W = I, which maps the structure to itself. Scaling first keeps the small variances."""
    scale = member.diagonal() ** -0.5
    values, vectors = eigh(member * np.outer(scale, scale))
    return np.asarray(scale[:, None] * (vectors * values**-0.5) @ vectors.T)


def _only_dimension(departure: Departure, square: np.ndarray, eigh: Eigensolver) -> np.ndarray | None:
    """The μ columns of the one dimension of a component in which this matrix is not 0, if that is all."""
    copies = departure.components[0].multiplicity
    values, vectors = eigh(departure.projected(square))
    return vectors[:, -copies:] if _vanishes(values[:-copies] / values[-1], ROUNDING / 100) else None


def _of_known(departure: Departure, eigh: Eigensolver) -> Iterator[Ratio]:
    for weight, freedom, sigma, omega in departure.samples:
        values, vectors = eigh(sigma)
        effects = (vectors.T @ omega @ vectors).diagonal()
        starts = np.flatnonzero(np.append(True, np.diff(values) > ROUNDING / 100 * values[1:]))
        for equal in np.split(np.arange(len(values)), starts[1:]):
            value, effect = values[equal].sum() / len(equal), abs(effects[equal].sum())
            if abs(value - 1) > ROUNDING or effect > ROUNDING**2 * float(weight):
                yield OfKnown(freedom * len(equal), weight * len(equal), _exact(value), _exact(effect))


def _of_effect(departure: Departure, omega: np.ndarray, eigh: Eigensolver) -> list[Ratio] | None:
    """The true matrix is a member, so it links no components, and it is I by now."""
    if _only_dimension(departure, omega, eigh) is None:
        return None
    copies = departure.components[0].multiplicity
    return [Hypergeometric(copies * departure.freedom, copies * departure.weight, _exact(omega.trace()) / 2)]


def _of_unequal_parts(
    departure: Departure, excesses: list[np.ndarray], eigh: Eigensolver
) -> list[Ratio] | None:
    """In one dimension, some of the copies in some of the samples have a greater variance than the rest."""
    dimension = _only_dimension(departure, np.sum([excess @ excess for excess in excesses], axis=0), eigh)
    if dimension is None:
        return None
    within = [dimension.T @ excess @ dimension for excess in excesses]
    if not all(
        _vanishes(dimension @ own @ dimension.T - each) for own, each in zip(within, excesses, strict=True)
    ):
        return None
    variances = 1 + np.array([eigh(own)[0] for own in within])
    least, greatest = variances.min(), variances.max()
    is_greater = (variances > (least + greatest) / 2).astype(bool)
    if not _vanishes(variances / np.where(is_greater, greatest, least) - 1):
        return None
    counts = list(zip(is_greater.sum(axis=1).tolist(), departure.samples, strict=True))
    part_freedom = sum((count * sample.freedom for count, sample in counts), Fraction(0))
    part_weight = sum((count * sample.weight for count, sample in counts), Fraction(0))
    copies, argument = dimension.shape[1], 1 - _exact(least / greatest)
    return [
        Hypergeometric(
            copies * departure.freedom, copies * departure.weight, argument, (part_freedom, part_weight)
        )
    ]


def _of_correlation(departure: Departure, excess: np.ndarray, eigh: Eigensolver) -> list[Ratio] | None:
    """Two components have one canonical correlation, which is the same in all their copies."""
    first, second = departure.components
    copies, square = first.multiplicity, excess @ excess
    are_members = _vanishes(excess[: first.size, : first.size]) and _vanishes(
        excess[first.size :, first.size :]
    )
    if second.multiplicity != copies or not are_members:
        return None
    correlations = eigh(excess)[0]  # Each canonical correlation comes with both signs.
    if not (_vanishes(correlations[copies:-copies]) and _vanishes(departure.projected(square) - square)):
        return None
    freedom = copies * departure.freedom
    return [
        Hypergeometric(
            freedom, copies * departure.weight, _exact(correlations[-1] ** 2), (freedom, Fraction(0))
        )
    ]
