"""The checks of simulated values of W against their laws. Most are tests of significance at a tiny level."""

import math
from collections.abc import Sequence

import numpy as np

from ...derivation import Path, Step
from ...distributions import Law, exact_law, sf_in_doubles
from ...errors import listing
from ...hypotheses import Design
from .check import Check
from .null_draws import Draws

# A check fails at a p-value below this. A right law then fails one of them about once in 2,000 runs.
_SURPRISE = 1e-4

# Rounding keeps the sum of the steps' w from the whole test's. Its error grows with the number of rows.
_SUM_TOLERANCE = 1e-6
_ROWS_AT_THAT_TOLERANCE = 1e6


def check_law(w: np.ndarray, law: Law) -> list[Check]:
    """Whether these values have the law's mean, and their p-values under it are uniform."""
    mean = _mean(w, law)
    pvalues = sf_in_doubles(law, w)
    return [mean, _size(pvalues, 0.05), _size(pvalues, 0.01), _goodness_of_fit(pvalues)]


def _mean(w: np.ndarray, law: Law) -> Check:
    expected = float(law.mean())
    stderr = float(law.std()) / math.sqrt(len(w))
    chance = _normal_chance((w.mean() - expected) / stderr)
    return Check("mean", chance > _SURPRISE, f"simulated {w.mean():.6g} ± {stderr:.2g}, law {expected:.6g}")


def _size(pvalues: np.ndarray, level: float) -> Check:
    """The number of rejections is binomial. Too few fail the check, as too many do."""
    from scipy import special

    count = len(pvalues)
    rejections = int((pvalues < level).sum())
    as_few = special.bdtr(rejections, count, level)
    as_many = special.bdtrc(rejections - 1, count, level)
    chance = float(2 * min(as_few, as_many))
    stderr = math.sqrt(level * (1 - level) / count)
    return Check(
        f"size at {level:.0%}", chance > _SURPRISE, f"rejects {rejections / count:.4f} ± {stderr:.4f}"
    )


def _goodness_of_fit(pvalues: np.ndarray) -> Check:
    """The largest distance between the empirical distribution of the p-values and the uniform one."""
    from scipy import special

    count = len(pvalues)
    # It jumps by 1/count at each value, so the distance is half a jump more than to the jump's middle.
    middles = (np.arange(count) + 0.5) / count
    distance = float(np.abs(np.sort(pvalues) - middles).max() + 0.5 / count)
    chance = float(special.kolmogorov(distance * math.sqrt(count)))
    detail = f"Kolmogorov–Smirnov distance {distance:.4f}, p = {chance:.2g}"
    return Check("goodness of fit", chance > _SURPRISE, detail)


def check_steps(draws: Draws, path: Path, design: Design) -> list[Check]:
    """Whether the steps' W add up, have their own laws' means, and are independent."""
    drawn = path.steps[: len(draws.steps)]
    if not drawn:
        return []
    checks = []
    if len(drawn) == len(path.steps):
        checks.append(_sum_of_steps(draws, design))
    checks.append(_means_of_steps(draws.steps, drawn, design))
    checks.append(_independence(draws.steps))
    return checks


def _sum_of_steps(draws: Draws, design: Design) -> Check:
    difference = float(np.abs(draws.steps.sum(axis=0) - draws.whole).max())
    tolerance = _SUM_TOLERANCE * max(1, design.total_size / _ROWS_AT_THAT_TOLERANCE)
    return Check("steps add up", difference < tolerance, f"largest difference from w: {difference:.1g}")


def _means_of_steps(w: np.ndarray, steps: Sequence[Step], design: Design) -> Check:
    """`w` is steps × replications."""
    scores = []
    for step, values in zip(steps, w, strict=True):
        law = exact_law(step.factors(design))
        scores.append((values.mean() - law.mean()) / law.std() * math.sqrt(len(values)))
    chance = _normal_chance(max(map(abs, scores)), tries=len(scores))
    detail = f"in standard errors: {listing(f'{score:+.1f}' for score in scores)}"
    return Check("means of the steps", chance > _SURPRISE, detail)


def _independence(w: np.ndarray) -> Check:
    """Spearman's correlation of n independent pairs has variance 1/(n − 1). `w` is steps × replications."""
    steps, count = w.shape
    ranks = w.argsort(axis=1).argsort(axis=1)
    correlations = np.asarray(np.corrcoef(ranks))[np.triu_indices(steps, 1)]
    largest = float(np.abs(correlations).max())
    chance = _normal_chance(largest * math.sqrt(count - 1), tries=len(correlations))
    detail = f"largest rank correlation {largest:.4f} ± {count**-0.5:.4f}"
    return Check("independence of the steps", chance > _SURPRISE, detail)


def _normal_chance(score: float, tries: int = 1) -> float:
    """Bonferroni's bound on the chance of a standard normal value this far from 0, in so many tries."""
    return min(1.0, tries * math.erfc(abs(score) / math.sqrt(2)))
