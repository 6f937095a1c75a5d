"""Whole tables of rows, which need not be normal, and a rival's statistic on them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias, cast

import numpy as np
import numpy.typing as npt

from ...data import Samples
from ...derivation import Problem, Truth
from ...errors import HypalgebraError, argument_name, excerpt
from ...hypotheses import Design, Means
from ..fitting import Fit

Shape: TypeAlias = tuple[int, ...]

# Draws an array of this shape, whose rows, along the last axis, have the mean 0 and the covariance matrix I.
RowLaw: TypeAlias = Callable[[np.random.Generator, Shape], npt.ArrayLike]

# Takes rows … × N × p, or a list of those for several samples. It is large where it rejects.
Rival: TypeAlias = Callable[[np.ndarray], npt.ArrayLike] | Callable[[list[np.ndarray]], npt.ArrayLike]

_STUDENT = re.compile(r"t(\d{1,6}(\.\d{1,6})?)")


def _normal(random: np.random.Generator, shape: Shape) -> np.ndarray:
    return random.standard_normal(shape)


def _exponential(random: np.random.Generator, shape: Shape) -> np.ndarray:
    return random.standard_exponential(shape) - 1


def _uniform(random: np.random.Generator, shape: Shape) -> np.ndarray:
    return random.uniform(-(3**0.5), 3**0.5, shape)


def _student(freedom: float, random: np.random.Generator, shape: Shape) -> np.ndarray:
    """A row has one radius for all its variables."""
    return np.asarray(
        random.standard_normal(shape) * np.sqrt((freedom - 2) / random.chisquare(freedom, (*shape[:-1], 1)))
    )


_NAMED: dict[str, RowLaw] = {"normal": _normal, "exponential": _exponential, "uniform": _uniform}


def row_law(given: RowLaw | str | None) -> RowLaw:
    if callable(given):
        return given
    name = "normal" if given is None else str(given)
    if (student := _STUDENT.fullmatch(name)) and float(student[1]) > 2:
        return partial(_student, float(student[1]))
    if name not in _NAMED:
        raise HypalgebraError(
            f"{argument_name('rows')} takes {', '.join(_NAMED)}, or t with more than 2 degrees of freedom, "
            f"as in t5; not {excerpt(given)}"
        )
    return _NAMED[name]


def _checked(option: str, shape: Shape, call: Callable[[], npt.ArrayLike]) -> np.ndarray:
    """What a user's function returns, which must be real numbers in this shape."""
    try:
        values = np.asarray(call())
    except Exception as error:  # It is the user's code, and may raise anything.
        raise HypalgebraError(
            f"the function given as {option} raised {type(error).__name__}: {error}"
        ) from error
    if values.shape != shape or values.dtype.kind not in "fiub":
        raise HypalgebraError(
            f"the function given as {option} must return real numbers in the shape {shape}, with the data "
            f"sets along the first axis, but gave {values.dtype} in the shape {values.shape}"
        )
    if np.isnan(values).any() or (option == "rows" and np.isinf(values).any()):
        raise HypalgebraError(f"the function given as {option} returned NaN or an infinity")
    return values.astype(float, copy=False)


@dataclass(frozen=True, eq=False)
class RowSource:
    """Rows μ + z·Σ^½ for each sample. The symmetric root treats all variables alike."""

    law: RowLaw
    design: Design
    means: np.ndarray  # samples × tested variables
    roots: np.ndarray  # samples × columns × tested variables

    @staticmethod
    def of(law: RowLaw, problem: Problem, design: Design, truth: Truth) -> "RowSource":
        values, vectors = np.linalg.eigh(truth.sigmas)
        roots = vectors * np.sqrt(np.maximum(values, 0))[:, None] @ vectors.swapaxes(1, 2)
        tested = problem.tested_columns() if problem.contrasts else np.eye(problem.null.order)
        return RowSource(law, design, truth.means @ tested, roots @ tested)

    @property
    def entries(self) -> int:
        return int(self.design.total_size * self.roots.shape[1] * (1 + len(self.design.later)))

    def tables(self, count: int, random: np.random.Generator) -> list[np.ndarray]:
        shapes = [(count, size, self.roots.shape[1]) for size in self.design.sizes]
        draws = [_checked("rows", shape, partial(self.law, random, shape)) for shape in shapes]
        return [mean + z @ root for mean, z, root in zip(self.means, draws, self.roots, strict=True)]


def rival_values(
    rival: Rival, source: RowSource, is_complex: bool, count: int, random: np.random.Generator
) -> np.ndarray:
    tables = source.tables(count, random)
    if is_complex:
        tables = [real + 1j * imaginary for real, imaginary in (np.split(each, 2, -1) for each in tables)]
    call = cast(Callable[[object], npt.ArrayLike], rival)
    return _checked("statistic", (count,), partial(call, tables if len(tables) > 1 else tables[0]))


def nearest_null(problem: Problem, design: Design, truth: Truth) -> Truth:
    """The null's fit to the true moments. With contrasts, each subject's mean is left as it is."""
    tested, sizes = truth.tested_by(problem), np.array(design.sizes, float)
    roots = np.linalg.cholesky(tested.sigmas, upper=True) * np.sqrt(sizes)[:, None, None]
    fit = Fit(problem.null, Samples(design.sizes, design.ranks, roots, tested.means))
    sigmas = np.broadcast_to(fit.estimate(), tested.sigmas.shape)
    means = np.vstack(
        [
            _null_means(run.means, list(run.scope or ()), tested.means, sigmas, sizes)
            for run in problem.null.listed().each_run
        ]
    )
    if not problem.contrasts:
        return Truth(sigmas, means, None)
    basis = problem.tested_columns()
    rest = np.eye(len(basis)) - basis @ basis.T
    return Truth(
        basis @ sigmas @ basis.T + rest @ truth.sigmas @ rest, means @ basis.T + truth.means @ rest, None
    )


def _null_means(
    model: Means, own: list[int], means: np.ndarray, sigmas: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    """Those of some samples with one matrix, by generalised least squares."""
    order, fitted = means.shape[1], means[own]
    if model.shared:
        fitted = np.tile(np.average(fitted, 0, sizes[own]), (len(own), 1))
    basis, centre = model.basis(order), model.known_vector(order)
    weighted = np.linalg.solve(sigmas[own[0]], basis)
    return np.asarray(centre + (fitted - centre) @ weighted @ np.linalg.solve(basis.T @ weighted, basis.T))
