"""`verify`, and what it returns."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Unpack

from ...derivation import (
    Degrees,
    Derivation,
    DeriveOptions,
    SampleSizes,
    derive,
    path_of,
    problem_in,
    sizes_or_df,
)
from ...display import Printed
from ...distributions import Law
from ...errors import HypalgebraError, NothingToTestError
from ...language import StructureLike
from ...notices import unused, worded
from ..procedures import Procedure
from ..simulation import Simulator
from .agreement import check_law, check_steps
from .check import Check
from .identities import check_identities
from .null_draws import draw_under_null

_REPLICATION_LIMITS = (500, 10**7)  # The checks take a mean to be normal, and every value is kept in memory.


@dataclass(frozen=True, repr=False)
class Verification(Printed):
    """What `verify` found. It is true if all checks `passed`, and `print` lays them out.

    Attributes
    ----------
    derivation : Derivation
        The test that was simulated. For a test in symbolic sizes it is one small case.
    sizes : list of int
        The size of each simulated sample.
    replications, seed : int
        With these the same result comes again.
    checks : tuple
        Each has a `name`, a verdict `passed`, and the figures behind it in `detail`.
    notices : list of str
        Which options were not used.

    Examples
    --------
    >>> [check.name for check in verify("spherical(3)", 8, replications=1000, seed=1).checks][:2]
    ['composed moment', 'factorisation']
    """

    derivation: Derivation
    sizes: list[int]
    replications: int
    seed: int
    checks: tuple[Check, ...]
    notices: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        """Whether every check held."""
        return all(check.passed for check in self.checks)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        verdict = "passed" if self.passed else "FAILED"
        return f"<verification of {self.derivation.null!r}: {verdict}>"


def verify(
    null: StructureLike | Derivation,
    sizes: SampleSizes | None = None,
    replications: int = 20_000,
    seed: int | None = None,
    *,
    df: Degrees | None = None,
    law: Law | None = None,
    elliptical: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Unpack[DeriveOptions],
) -> Verification:
    """Check the formulas of a test, then simulate data under the null and compare W with its law.

    Formulas in symbolic sizes are compared, at random sizes up to 60, with the derivations made from those
    numbers; one small case is then simulated. If a formula is wrong, nothing is simulated. A right law fails
    by chance about once in 2,000 runs.

    Parameters
    ----------
    null : Structure, str or Derivation
        The null hypothesis, or the whole test.
    sizes : int or list of int, optional
        The sample size, or one for each sample. By default a few more rows than there are variables.
    replications : int
        How many data sets are simulated, from 500 to 10,000,000.
    seed : int, optional
        One seed gives one result. By default a fresh one is drawn.
    df : float or list of float, optional
        In place of `sizes`: the degrees of freedom of each `Wishart` matrix.
    law : Law, optional
        A law of W to check in place of the exact one.
    elliptical : bool
        Draw jointly elliptical data in place of normal data. W has the same law for both.
    workers : int, optional
        How many cores are used; all by default.
    scheduler : str, optional
        The address of a Dask cluster to use in their place. The result is the same.
    progress : bool
        Show a progress bar in a terminal or a notebook.
    **options
        Those of `derive`, such as `against`. With a derivation they only get a notice.

    Returns
    -------
    Verification
        A check that fails is recorded there, and raises nothing.

    Raises
    ------
    HypalgebraError
        As `derive` does, and if the samples are too small for the test or too large to simulate.

    Examples
    --------
    >>> verify("compound(4)", 10, replications=2000, seed=1).passed
    True
    >>> verify("compound(4)", 10, replications=2000, seed=1, law=derive("compound(4)").asymptotic()).passed
    False
    """
    derivation = null if isinstance(null, Derivation) else derive(null, **options)
    simulator = Simulator.of(replications, seed, workers, scheduler, progress, _REPLICATION_LIMITS)
    idle = dict.fromkeys(options if isinstance(null, Derivation) else (), True)
    notices = worded(simulator.notices + unused("since it cannot change a derivation", **idle))
    if law is not None and not isinstance(law, Law):
        raise HypalgebraError("law must be a law of W, such as d.near_exact(N)")

    checks = check_identities(derivation, simulator.seed)
    if problem_in(derivation).symbols:
        derivation = _small_case(derivation)
    path = path_of(derivation)
    design = (
        path.problem.ample_design() if sizes is None and df is None else path.design(sizes_or_df(sizes, df))
    )
    if all(check.passed for check in checks):
        draws = draw_under_null(Procedure(path.problem, design), path.steps, elliptical, simulator)
        checks += check_law(draws.whole, law or derivation.exact(design))
        checks += check_steps(draws, path, design)
    return Verification(
        derivation, design.all_sizes, simulator.replications, simulator.seed, tuple(checks), notices
    )


def _small_case(derivation: Derivation) -> Derivation:
    """The test at the first small sizes at which there is something to test."""
    for trial in path_of(derivation).trials:
        with suppress(NothingToTestError):
            return derivation.subs(**trial.values)
    raise HypalgebraError("no small sizes meet the conditions of this test; give the sizes as numbers")
