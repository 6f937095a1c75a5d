"""The truth in a power study: from a user's matrices and means to a test and its populations."""

from typing import Any, NamedTuple

import numpy as np

from ..data import numbers, real_form, square_root
from ..derivation import Derivation, derive, make_request, path_of
from ..errors import HypalgebraError
from ..hypotheses import is_number
from ..language import FIELDS, Structure
from .simulation import Population


class Scenario(NamedTuple):
    """A true Σ, or one for each sample, and likewise the true means, which are 0 if they are left out.

    >>> import hypalgebra as ha
    >>> shifted = Scenario(np.eye(2), means=[1, 0])
    >>> ha.power("zero_mean(unstructured(2))", shifted, 50, replications=1000, seed=1).power
    1.0
    """

    sigma: Any
    means: Any = None


def _each_sample(given: Any, what: str, dimensions: int) -> list[np.ndarray]:
    if (
        isinstance(given, list | tuple)
        and len({tuple(m.columns) for m in given if hasattr(m, "columns")}) > 1
    ):
        raise HypalgebraError(f"{what}: the matrices must have the same columns, in one order")
    try:
        several = np.ndim(given) == dimensions + 1
    except ValueError:
        raise HypalgebraError(
            f"{what} must be an array of numbers, or a list of arrays of one shape"
        ) from None
    return [numbers(part, what, dimensions) for part in (given if several else [given])]


def power_derivation(null: Any, scenario: Scenario, options: dict[str, Any]) -> Derivation:
    """Sizes that the hypothesis leaves out come from the matrices."""
    if isinstance(null, Derivation):
        if options:
            raise HypalgebraError(f"{next(iter(options))} cannot change a derivation; give it to derive")
        return null
    matrices = _each_sample(scenario.sigma, "sigma", 2)
    settings: dict[str, Any] = {
        "against": None,
        "via": (),
        "field": "complex" if np.iscomplexobj(matrices[0]) else "real",
        "catalog": None,
    }
    request = make_request(null, **{name: options.get(name, default) for name, default in settings.items()})
    variables, parts = len(matrices[0]), FIELDS[request.field]
    if not request.null.open_sizes and request.null.dimension * parts == variables:
        variables //= parts
    counts = [
        len(matrices),
        1 if scenario.means is None else len(_each_sample(scenario.means, "the means", 1)),
    ]
    counts += [call.sizes[0] for call in request.null.call.walk() if call.name in ("common", "separate")]
    request = request.fitted_to(variables, max(filter(is_number, counts)))
    others = {name: value for name, value in options.items() if name not in settings}
    against = None if request.against is None else Structure(request.against)
    via = [Structure(stop) for stop in request.via]
    return derive(Structure(request.null), against, via, field=request.field, **others)


def population_of(derivation: Derivation, scenario: Scenario, name: Any) -> Population:
    what = "sigma" if name is None else f"sigma of the scenario {name}"
    order, parts = path_of(derivation).problem.null.space.dimension, FIELDS[derivation.field]
    given_means = np.zeros(order) if scenario.means is None else scenario.means
    arrays = []
    for label, given, dimensions in ((what, scenario.sigma, 2), ("the means", given_means, 1)):
        found = _each_sample(given, label, dimensions)
        if len(found) not in (1, derivation.samples):
            raise HypalgebraError(
                f"{label}: {len(found)} are given, but the test has {derivation.samples} sample(s)"
            )
        if np.iscomplexobj(found[0]) and parts != 2:
            raise HypalgebraError(f"{label} is complex, but the test is for {derivation.field} data")
        if len(found[0]) * parts == order and parts > 1:
            found = [_in_real_variables(array, parts) for array in found]
        if len(found[0]) != order or np.iscomplexobj(found[0]):
            raise HypalgebraError(
                f"{label} is for {len(found[0])} variables, but the test is for {order // parts}"
            )
        arrays.append(found * (derivation.samples // len(found)))
    roots = [square_root(matrix, what) for matrix in arrays[0]]
    if any(len(root) < order for root in roots):
        raise HypalgebraError(f"{what} is singular")
    # Unlike eigenvectors, the triangle is the same on every machine.
    triangles = np.linalg.cholesky(np.array(arrays[0])).swapaxes(1, 2)
    unit = np.abs(triangles).max()
    return Population(triangles / unit, np.array(arrays[1]) / unit)


def _in_real_variables(array: np.ndarray, parts: int) -> np.ndarray:
    if parts == 2:
        return real_form(array.astype(complex))
    return np.kron(np.eye(parts), array) / parts if array.ndim == 2 else np.kron(np.eye(parts)[0], array)
