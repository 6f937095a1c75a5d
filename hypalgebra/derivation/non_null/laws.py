"""The law of W at a given truth, and its limits in large samples."""

from collections.abc import Iterator
from functools import partial
from typing import TypeAlias

import mpmath
import numpy as np
import sympy

from ... import limits
from ...distributions import NonNull, Ratio, Saddlepoint
from ...errors import HypalgebraError, PrecisionError, argument
from ...hypotheses import (
    Departure,
    Design,
    Eigensolver,
    Hypothesis,
    TrueSample,
    closed_form,
    departures_of,
    general_moment,
    holds,
    log_ratio,
    nearest_member,
    true_samples,
    unit_member,
)
from ...language import KNOWN
from ...notices import Kind, notice
from ..problems import Problem
from .formulas import no_formula, ratio_in_numbers, without_formula
from .truths import Truth

NonNullLaw: TypeAlias = NonNull | Saddlepoint

_DIGITS_IN_DOUBLES = 9  # of a law whose parameters were found in double precision
_SPARE_DIGITS = 25
_FEW_TO_SPARE = 5  # rows, beyond those with which the test does not exist
_MOST_PRECISE_ORDER = 100
_SAME = 1e-8  # of a deviation, between two means or entries that a hypothesis holds equal


def non_null_law(problem: Problem, design: Design, truth: Truth, digits: int | None = None) -> NonNullLaw:
    """Exact where R(h) is a product of ordinary functions, and else by the saddlepoint."""
    if what := without_law(problem, truth):
        raise no_formula(what)
    null = general_moment(problem.alternative.terms, problem.null.terms, design)
    closed: list[Ratio] = []
    others: list[Departure] = []
    for departure, found in _closed_forms(problem, design, truth, None):
        closed += found or ()
        others += [departure] if found is None else []
    if others and digits is not None:
        raise HypalgebraError(
            f"at this truth the law is a saddlepoint approximation, which takes no {argument('digits')}"
        )
    if others:
        doubts = [str(notice(Kind.ROUGH_SADDLEPOINT))] if _may_be_rough(problem, design) else []
        return Saddlepoint(null, closed, [partial(log_ratio, each) for each in others], doubts)
    if digits is not None and limits.whole("digits", digits, 1, limits.DIGITS) > _DIGITS_IN_DOUBLES:
        closed = [
            ratio for _, found in _closed_forms(problem, design, truth, digits) for ratio in found or ()
        ]
    return NonNull(null, closed, partial(ratio_in_numbers, closed, digits), digits)


def _may_be_rough(problem: Problem, design: Design) -> bool:
    """Whether its error can pass 0.01. In the benchmark of its accuracy that takes very few rows."""
    return any(
        term.spare_freedom(sampling) <= _FEW_TO_SPARE * term.family.kind
        for term in problem.alternative.terms
        for sampling, _ in design.samplings(term.rows.separate)
    )


def _closed_forms(
    problem: Problem, design: Design, truth: Truth, digits: int | None
) -> Iterator[tuple[Departure, list[Ratio] | None]]:
    """Each group of linked components, with its closed form if it has one."""
    runs = problem.null.listed().each_run
    eigh: Eigensolver = np.linalg.eigh
    if digits is None:
        truth, bases = truth.tested_by(problem), [_columns(run) for run in runs]
    else:
        precise = _Precise(digits)
        (truth, bases), eigh = precise.truth_and_bases(problem, truth), precise.eigh
    for (run, samples), basis in zip(_runs_with_samples(problem, design, truth), bases, strict=True):
        for departure in departures_of(run, samples, basis):
            yield departure, closed_form(departure, eigh)


def _columns(run: Hypothesis) -> np.ndarray:
    return np.hstack([family.columns for family in run.space.families])


class _Precise:
    """Arrays of mpmath numbers, in a context of their own. A double stands for its shortest decimal."""

    def __init__(self, digits: int) -> None:
        self._context = mpmath.mp.clone()
        self._context.dps = digits + _SPARE_DIGITS

    def _array(self, values: np.ndarray) -> np.ndarray:
        def number(value: object) -> mpmath.mpf:
            exact = value.evalf(self._context.dps) if isinstance(value, sympy.Expr) else value
            return self._context.mpf(str(exact))

        return np.asarray(np.frompyfunc(number, 1, 1)(values))

    def eigh(self, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, vectors = self._context.eigsy(self._context.matrix(matrix.tolist()))
        return np.array(values.tolist())[:, 0], np.array(vectors.tolist())

    def truth_and_bases(self, problem: Problem, truth: Truth) -> tuple[Truth, list[np.ndarray]]:
        limits.whole("with digits, the number of variables", problem.null.order, 1, _MOST_PRECISE_ORDER)
        effect = None if truth.effect is None else self._array(truth.effect)
        truth = Truth(self._array(truth.sigmas), self._array(truth.means), effect)
        if problem.contrasts:
            truth = truth.transformed(self._array(problem.tested_columns(exact=True)))
        spelling = problem.chain[-1].spelling
        runs = spelling.in_exact_bases(problem.field).listed().each_run
        cores = [spelling.call.cores[(run.scope or (0,))[0]] for run in runs]
        bases = []
        for run, core in zip(runs, cores, strict=True):
            basis = self._array(_columns(run))
            metric = np.eye(len(basis))
            if not run.space.orthogonal and core.name in (KNOWN, "proportional"):
                metric = self._array(np.kron(np.eye(run.means.parts), np.array(core.arguments[0])))
                values, vectors = self.eigh(metric)
                basis = vectors * values**-0.5
            error = np.abs(basis.T @ metric @ basis - np.eye(len(basis))).max()
            if error > self._context.mpf(10) ** (_SPARE_DIGITS // 2 - self._context.dps):
                raise PrecisionError(
                    f"the basis of {spelling!r} was found in double precision, "
                    f"so its non-null law has at most {_DIGITS_IN_DOUBLES} digits"
                )
            bases.append(basis)
        return truth, bases


def _runs_with_samples(
    problem: Problem, design: Design, truth: Truth
) -> Iterator[tuple[Hypothesis, list[TrueSample]]]:
    """The runs of the null, each with its truth in the tested variables."""
    sizes = np.array([float(size) for size in design.sizes])
    for run in problem.null.listed().each_run:
        own = list(run.scope or ())
        shifts = 0 * truth.means  # what the null denies of each mean
        if run.means.zero:
            centre = run.means.known_vector(run.order).tolist()
            shifts = truth.means - [type(truth.means.flat[0])(repr(entry)) for entry in centre]
        elif run.means.shared:
            shifts = truth.means - truth.means[own[0]]
            shifts = shifts - sizes[own] @ shifts[own] / sizes[own].sum()
        omegas = sizes[:, None, None] * shifts[:, :, None] * shifts[:, None, :]
        if truth.effect is not None:
            omegas[0] = sizes.sum() * truth.effect.T @ truth.effect
        yield run, true_samples(run, design, truth.sigmas, omegas)


# Where there is a formula.


def without_law(problem: Problem, truth: Truth) -> str | None:
    """What keeps the law at this truth from being found by formula, if anything does."""
    if what := _without_limits(problem, truth):
        return what
    is_large = problem.null.covariance_parameters > limits.NON_NULL_PARAMETERS
    return f"a null with more than {limits.NON_NULL_PARAMETERS} parameters" if is_large else None


def _without_limits(problem: Problem, truth: Truth) -> str | None:
    if what := without_formula(problem):
        return what
    truth = truth.tested_by(problem)
    for run in problem.null.listed().each_run:
        pools_means = run.means.shared or run.means.effect != 0
        if pools_means and len(np.unique(truth.sigmas[list(run.scope or ())], axis=0)) > 1:
            return "a test of equal means where the true matrices differ"
    if not all(_holds(run, truth) for run in problem.chain[0].hypothesis.listed().each_run):
        return f"a truth that lies outside the alternative, {problem.structures[0]!r}"
    return None


def _holds(run: Hypothesis, truth: Truth) -> bool:
    sigmas, means = truth.sigmas[list(run.scope or ())], truth.means[list(run.scope or ())]
    deviations = np.sqrt(sigmas[0].diagonal())
    member = unit_member(run.space) / run.means.parts if run.known else sigmas[0]
    if np.abs((sigmas - member) / np.outer(deviations, deviations)).max() > _SAME:
        return False
    if run.means.effect != 0 and truth.effect is not None and truth.effect.any():
        return False
    centre = run.means.known_vector(run.order) if run.means.zero else means[0]
    if (run.means.zero or run.means.shared) and np.abs((means - centre) / deviations).max() > _SAME:
        return False
    return 2 * run.space.parameters == run.order * (run.order + 1) or holds(run.space, sigmas[0])


# Large samples.


def noncentrality(problem: Problem, design: Design, truth: Truth) -> float:
    """Twice the value of W at the true matrices, and tr(Σ⁻¹Ω)."""
    if what := _without_limits(problem, truth):
        raise no_formula(what)
    total = 0.0
    for run, samples in _runs_with_samples(problem, design, truth.tested_by(problem)):
        without_effect = [sample._replace(omega=0 * sample.omega) for sample in samples]
        total += 2 * _far_limit(run, without_effect)[0]
        total += sum(np.linalg.solve(sample.sigma, sample.omega).trace() for sample in samples)
    return float(total)


def normal_limit(problem: Problem, design: Design, truth: Truth) -> tuple[float, float]:
    if what := _without_limits(problem, truth):
        raise no_formula(what)
    runs = _runs_with_samples(problem, design, truth.tested_by(problem))
    mean, variance = np.sum([_far_limit(run, samples) for run, samples in runs], axis=0).tolist()
    return mean, variance


def _far_limit(run: Hypothesis, samples: list[TrueSample]) -> tuple[float, float]:
    """W at the true moments, and its variance about that. Σ* is the null's fit to them."""
    if run.known:
        fitted = unit_member(run.space) / run.means.parts
    else:
        squares = sum(float(sample.weight) * sample.sigma + sample.omega for sample in samples)
        moments = squares / float(sum(sample.weight for sample in samples))
        fitted = nearest_member(run.space, np.linalg.cholesky(moments).T)
    whitener = np.linalg.inv(np.linalg.cholesky(fitted)).T
    mean = variance = 0.0
    for weight, _, sigma, omega in (sample.transformed(whitener) for sample in samples):
        values = np.linalg.eigvalsh(sigma)
        mean += float(weight) / 2 * (values - 1 - np.log(values)).sum() + omega.trace() / 2
        variance += float(weight) / 2 * ((values - 1) ** 2).sum() + (sigma * omega).sum()
    return mean, variance
