"""Check a derivation: its identities exactly, and its law against simulated data."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..derivation import Derivation, Path, compare_at_random_sizes, derive, path_of, split_in
from ..display import Printed, progress_bar
from ..distributions import FixedLaw, Law
from ..errors import HypalgebraError, NothingToTestError, listing
from ..hypotheses import Design, generic_member
from .fit import Fit, statistic
from .power_study import checked_seed
from .simulation import Population, batch_sizes, draw_rows, draw_wishart, wishart_entries

# A right law fails one of the simulated checks about once in 2,000 runs.
_SURPRISE = 1e-4
_MOST_ROW_ENTRIES = 20_000
_MOST_STEPS = 40
_RANDOM_SIZES = 6


class Check(NamedTuple):
    name: str
    passed: bool
    detail: str


@dataclass(frozen=True, repr=False)
class Verification(Printed):
    """The `checks`, each with a name, a verdict and the figures behind it. It is true if all `passed`.

    >>> [check.name for check in verify("spherical(3)", 8, replications=1000, seed=1).checks][:2]
    ['composed moment', 'factorisation']
    """

    derivation: Derivation
    sizes: list[int]
    replications: int
    seed: int
    checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        """The verdict."""
        return all(check.passed for check in self.checks)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"<verification of {self.derivation.null!r}: {'passed' if self.passed else 'FAILED'}>"


def verify(
    null: Any,
    sizes: Any = None,
    replications: int = 20_000,
    seed: int | None = None,
    *,
    law: Law | None = None,
    elliptical: bool = False,
    progress: bool = False,
    **options: Any,
) -> Verification:
    """Check the formulas of a test, then simulate data under the null and compare W with its law.

    `null` is a derivation, or a structure with the options of `derive`. `law` takes the place of the
    exact law. `elliptical` draws jointly elliptical data. Formulas in symbolic sizes are compared, at random
    sizes up to 60, with the derivations made from those numbers; one small case is then simulated.

    >>> verify("compound(4)", 10, replications=2000, seed=1).passed
    True
    >>> verify("compound(4)", 10, replications=2000, seed=1, law=derive("compound(4)").asymptotic()).passed
    False
    """
    derivation = null if isinstance(null, Derivation) else derive(null, **options)
    replications, seed = limits.whole("replications", replications, 500, 10**7), checked_seed(seed)
    if law is not None and not isinstance(law, Law):
        raise HypalgebraError("law must be a law of W, such as d.near_exact(N)")
    checks = list(_identities(derivation))
    if path_of(derivation).problem.is_symbolic:
        checks.append(_with_numbers_put_in(derivation, seed))
        derivation = _small_case(derivation)
    path = path_of(derivation)
    design = path.problem.ample_design() if sizes is None else path.design(sizes)
    if all(check.passed for check in checks):
        whole, steps = _simulated(path, design, replications, seed, elliptical, progress)
        checks += _against_law(whole, law or derivation.exact(design.sizes))
        checks += _of_steps(path, design, whole, steps)
    return Verification(derivation, list(design.sizes), replications, seed, tuple(checks))


def _with_numbers_put_in(derivation: Derivation, seed: int) -> Check:
    name = "formulas at random sizes"
    try:
        trials = compare_at_random_sizes(derivation, _RANDOM_SIZES, seed)
    except HypalgebraError as error:
        return Check(name, False, str(error))
    return Check(
        name, True, f"f and the moment are those derived from numbers, at {'; '.join(map(str, trials))}"
    )


def _small_case(derivation: Derivation) -> Derivation:
    """The first small sizes at which there is something to test."""
    for trial in path_of(derivation).trials:
        with suppress(NothingToTestError):
            return derivation.subs(**trial.values)
    raise HypalgebraError("no small sizes meet the conditions of this test; give the sizes as numbers")


def _identities(derivation: Derivation) -> Iterator[Check]:
    path = path_of(derivation)
    where = f" at {len(path.trials)} small sizes" if path.problem.is_symbolic else ""
    claims = {
        "composed moment": (
            lambda: path.moment,
            f"the product of the steps' moments is the general moment{where}",
        ),
        "factorisation": (lambda: split_in(derivation.cf), f"GIG part × Logbeta part is the c.f.{where}"),
    }
    for name, (establish, claim) in claims.items():
        try:
            establish()
        except HypalgebraError as error:
            yield Check(name, False, str(error))
        else:
            yield Check(name, True, claim)
    if not path.problem.is_symbolic:
        half = path.whole.general_moment(path.problem.ample_design()).decay
        total = sum(step.df for step in derivation.steps)
        detail = f"f = {derivation.df}; the steps give {total}, and the decay of the moment {2 * half}"
        yield Check("degrees of freedom", derivation.df == total == 2 * half, detail)


def _null_population(path: Path, random: np.random.Generator) -> Population:
    null, samples = path.problem.null, path.problem.request.samples
    roots = np.array(
        [
            np.linalg.cholesky(generic_member(null.space, random)).T
            for _ in range(1 if null.common else samples)
        ]
    )
    order = null.space.dimension
    basis = null.means.basis(order)
    means = random.standard_normal((1 if null.means.shared else samples, basis.shape[1])) @ basis.T
    means *= np.sqrt(np.einsum("ij,ij->j", roots[0], roots[0]).min())
    return Population(
        np.broadcast_to(roots, (samples, order, order)), np.broadcast_to(means, (samples, order))
    )


def _simulated(
    path: Path, design: Design, replications: int, seed: int, elliptical: bool, progress: bool
) -> tuple[np.ndarray, np.ndarray]:
    """w, and each step's w."""
    random = np.random.default_rng(seed)
    population = _null_population(path, random)
    order = population.means.shape[1]
    as_rows = elliptical or sum(design.sizes) * order <= _MOST_ROW_ENTRIES
    entries = sum(design.sizes) * order if as_rows else wishart_entries(design, order)
    limits.whole("the number of entries in a simulated data set", entries, 1, limits.MATRIX_ENTRIES // 4)
    edges = [path.whole, *(path.steps[:_MOST_STEPS] if len(path.steps) > 1 else [])]
    batches = []
    with progress_bar("simulating", replications, progress) as advance:
        for size in batch_sizes(replications, entries):
            samples = (
                draw_rows(population, design, size, random, elliptical)
                if as_rows
                else draw_wishart(population, design, size, random)
            )
            batch = []
            for edge in edges:
                wide = Fit(edge.wide, samples, design.modified, edge.wide_terms, quick=True)
                narrow = Fit(edge.narrow, samples, design.modified, edge.narrow_terms, quick=True)
                batch.append(statistic(wide, narrow))
            batches.append(batch)
            advance(size)
    values = np.hstack(batches)
    return values[0], values[1:]


def _chance(score: float, tries: int = 1) -> float:
    """Of a standard normal value as far out as this, in any of so many tries."""
    return min(1.0, tries * math.erfc(abs(score) / math.sqrt(2)))


def _against_law(w: np.ndarray, law: Law) -> Iterator[Check]:
    from scipy import special

    count, mean, spread = len(w), float(law.mean()), float(law.std())
    error = spread / math.sqrt(count)
    detail = f"simulated {w.mean():.6g} ± {error:.2g}, law {mean:.6g}"
    yield Check("mean", _chance((w.mean() - mean) / error) > _SURPRISE, detail)
    tails = law._double_value("sf", w, False)
    for level in (0.05, 0.01):
        hits = int((tails < level).sum())
        chance = 2 * min(special.bdtr(hits, count, level), special.bdtrc(hits - 1, count, level))
        detail = f"rejects {hits / count:.4f} ± {math.sqrt(level * (1 - level) / count):.4f}"
        yield Check(f"size at {level:.0%}", bool(chance > _SURPRISE), detail)
    gap = float(np.abs(np.sort(tails) - (np.arange(count) + 0.5) / count).max() + 0.5 / count)
    chance = float(special.kolmogorov(gap * math.sqrt(count)))
    yield Check(
        "goodness of fit", chance > _SURPRISE, f"Kolmogorov–Smirnov distance {gap:.4f}, p = {chance:.2g}"
    )


def _of_steps(path: Path, design: Design, whole: np.ndarray, steps: np.ndarray) -> Iterator[Check]:
    if not len(steps):
        return
    count = len(whole)
    if len(steps) == len(path.steps):
        gap = float(np.abs(steps.sum(axis=0) - whole).max())
        yield Check(
            "steps add up",
            gap < 1e-6 * max(1, sum(design.sizes) / 1e6),
            f"largest difference from w: {gap:.1g}",
        )
    laws = [FixedLaw("exact", edge.factors(design), None, None) for edge in path.steps[: len(steps)]]
    scores = [
        (w.mean() - law.mean()) / law.std() * math.sqrt(count) for w, law in zip(steps, laws, strict=True)
    ]
    detail = f"in standard errors: {listing(f'{score:+.1f}' for score in scores)}"
    yield Check("means of the steps", _chance(max(map(abs, scores)), len(scores)) > _SURPRISE, detail)
    correlations = np.asarray(np.corrcoef(steps.argsort(axis=1).argsort(axis=1)))[
        np.triu_indices(len(steps), 1)
    ]
    largest = float(np.abs(correlations).max())
    passed = _chance(largest * math.sqrt(count - 1), len(correlations)) > _SURPRISE
    yield Check(
        "independence of the steps", passed, f"largest rank correlation {largest:.4f} ± {count**-0.5:.4f}"
    )
