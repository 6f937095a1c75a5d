"""Newton's method for the parameters of a structure, with Fisher scoring where it is not safe."""

from typing import NamedTuple

import numpy as np

from ...hypotheses import Model, swept
from .likelihood import Likelihood, PatternFit
from .starts import plain_starts, varied_starts

_MOST_STEPS = 300
_MOST_HALVINGS = 30
_LONGEST_STEP = 1.0  # as a relative change of Σ, in the metric of the information
_OF_DATA, _OF_REPLICATIONS = 1e-11, 1e-3  # what a further step may still take from the deviance
_ROUNDING = 1e-6  # The same, where rounding lets no step lower it.
_STARTS_FOR_DATA, _STARTS_FOR_REPLICATIONS = 40, 2
_MOST_STARTS, _ENTRIES_OF_STARTS = 1_000, 1 << 19  # for data that may have several maxima
_DISTINCT = 1e-3  # Maxima whose deviances differ by more are not the same.
_FAR = 1.0  # Several maxima arise where the fit is far from the data: so much deviance for each row.


class Maximum(NamedTuple):
    """Where an iteration ended, for each item."""

    values: np.ndarray
    deviance: np.ndarray
    converged: np.ndarray
    has_rivals: np.ndarray  # whether another start led to another maximum


def best_maximum(model: Model, likelihood: Likelihood, guess: np.ndarray | None, is_data: bool) -> Maximum:
    """The best maximum from several starts. It beats `guess`: members, one for all items or for each."""
    covariances = likelihood.covariances()
    tolerance = _OF_DATA if is_data else _OF_REPLICATIONS
    found = _maximum(model, likelihood, model.near(covariances), tolerance)

    def try_again(items: np.ndarray, starts: np.ndarray) -> None:
        """`starts` has one matrix for each item, or several such lists in turn."""
        repeated = np.resize(items, len(starts))
        other = _maximum(model, likelihood.only(repeated), model.near(starts), tolerance)
        is_rival = other.converged & (np.abs(other.deviance - found.deviance[repeated]) > _DISTINCT)
        has_rivals = found.has_rivals[items] | is_rival.reshape(-1, len(items)).any(axis=0)
        best = other.deviance.reshape(-1, len(items)).argmin(axis=0) * len(items) + np.arange(len(items))
        better = other.deviance[best] < found.deviance[items] - _ROUNDING
        for own, theirs in zip(found, other, strict=True):
            own[items[better]] = theirs[best[better]]
        found.has_rivals[items] = has_rivals

    excess = (found.deviance - likelihood.at(covariances)[0]) / likelihood.rows
    far = np.flatnonzero((excess > _FAR) | ~found.converged)
    if is_data:
        try_again(np.arange(len(covariances)), varied_starts(covariances, _STARTS_FOR_DATA))
        count = _ENTRIES_OF_STARTS // (model.parameters * model.order**2 * len(likelihood.patterns))
        if count > _STARTS_FOR_DATA and (len(far) or found.has_rivals.any()):
            try_again(np.arange(len(covariances)), varied_starts(covariances, min(count, _MOST_STARTS)))
    elif len(far):
        try_again(far, plain_starts(covariances[far], _STARTS_FOR_REPLICATIONS))
    if guess is not None:
        guesses = np.broadcast_to(guess, covariances.shape)
        items = np.union1d(far, np.flatnonzero(likelihood.at(guesses)[0] < found.deviance))
        if len(items):
            try_again(items, model.matrices(member_values(model, guesses[items])))
    return found


def member_values(model: Model, members: np.ndarray) -> np.ndarray:
    """The parameters of matrices that lie in the structure."""
    return _maximum(model, Likelihood.of_matrices(members, 1), model.near(members), _OF_DATA).values


def _maximum(model: Model, likelihood: Likelihood, values: np.ndarray, tolerance: float) -> Maximum:
    """The one that each start leads to. An item leaves the stack when it is done."""
    deviance, parts = likelihood.at(model.matrices(values))
    found = Maximum(values.copy(), deviance, *np.zeros((2, len(values)), bool))
    active = np.arange(len(values))
    for _ in range(_MOST_STEPS):
        steps, gains = _newton_steps(model, found.values[active], parts, likelihood.rows)
        is_open = gains > tolerance
        found.converged[active] = gains <= max(tolerance, _ROUNDING)
        found.deviance[active] -= np.where(gains <= tolerance, gains, 0)  # The last step is only reckoned.
        active, steps = active[is_open], steps[is_open]
        if not len(active):
            break
        has_moved, parts = _descend(model, likelihood.only(active), found, active, steps)
        active = active[has_moved]
        if not len(active):
            break
    return found


def _newton_steps(
    model: Model, values: np.ndarray, parts: list[PatternFit], rows: float
) -> tuple[np.ndarray, np.ndarray]:
    """The steps, and what each would take from the deviance. With A_i = ∂_iΣ·K and G = Σ (n·K − K·E·K):

    gradient = tr(G·∂_iΣ),  information = Σ n·tr(A_i·A_j),
    Hessian = 2·Σ tr(A_i·A_j·E·K) − information + tr(G·∂_i∂_jΣ)
    """
    items, parameters = values.shape
    derivatives = model.derivatives(values).reshape(items, -1, model.order)
    weights = np.zeros((items, model.order, model.order))
    information, observed = np.zeros((2, items, parameters, parameters))
    for part in parts:
        middle = part.inverses @ part.squares @ part.inverses
        weights += part.rows * part.inverses - middle
        relative = (derivatives @ part.inverses).reshape(items, parameters, model.order, model.order)
        turned = np.ascontiguousarray(relative.transpose(0, 3, 2, 1)).reshape(items, -1, parameters)
        information += part.rows * (relative.reshape(items, parameters, -1) @ turned)
        observed += (derivatives @ middle).reshape(items, parameters, -1) @ turned
    scales = np.sqrt(rows / np.maximum(np.einsum("nii->ni", information), 1e-300))
    hessian = observed + observed.swapaxes(1, 2) - information + model.curvature(values, weights, scales)

    inverses, _, is_usable = swept(hessian)
    if not is_usable.all():
        scoring = swept(information[~is_usable])
        inverses[~is_usable] = np.where(scoring.is_definite[:, None, None], scoring.inverses, np.nan)
    gradient = model.gradient(values, weights)
    steps = -np.einsum("nij,nj->ni", inverses, gradient)
    lengths = np.sqrt(np.abs(np.einsum("ni,nij,nj->n", steps, information, steps)) / rows)
    gains = -np.einsum("ni,ni->n", steps, gradient) / 2
    return steps / np.maximum(lengths / _LONGEST_STEP, 1)[:, None], gains


def _descend(
    model: Model, likelihood: Likelihood, found: Maximum, items: np.ndarray, steps: np.ndarray
) -> tuple[np.ndarray, list[PatternFit]]:
    """Halve each step until it lowers the deviance, and take it. Which items moved, and their new parts."""
    deviance, parts = likelihood.at(model.matrices(found.values[items] + steps))
    for _ in range(_MOST_HALVINGS):
        worse = np.flatnonzero(~(deviance < found.deviance[items]))
        if not len(worse):
            break
        steps[worse] /= 2
        matrices = model.matrices(found.values[items[worse]] + steps[worse])
        deviance[worse], shorter = likelihood.only(worse).at(matrices)
        for part, new in zip(parts, shorter, strict=True):
            part.inverses[worse], part.squares[worse] = new.inverses, new.squares
    has_moved = deviance < found.deviance[items]
    found.values[items[has_moved]] += steps[has_moved]
    found.deviance[items[has_moved]] = deviance[has_moved]
    return has_moved, [
        PatternFit(part.rows, part.inverses[has_moved], part.squares[has_moved]) for part in parts
    ]
