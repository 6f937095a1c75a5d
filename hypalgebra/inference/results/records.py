"""The plain records that a result holds: of each step, and of a simulation."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StepResult:
    """One step of the path on the data, with its own exact p-value.

    Under the null hypothesis the steps are independent, so their p-values show which part of it fails.

    Attributes
    ----------
    name, hypothesis : str
        The catalog's name for the step, and what it assumes in words.
    w : float
        Its part of the whole test's w.
    df : int
        The number of parameters that it removes.
    pvalue, log10_pvalue : float
        P(W ≥ w) under the step's own law, and the logarithm of that, which does not underflow.
    basis_dependent : bool
        Whether its w depends on a choice of basis. `Result.combined` adds up all such steps.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> r = ha.lr_test("docs/examples/frets.csv", "block_spherical(2, 2)")
    >>> [(step.name, step.df) for step in r.steps]
    [('independence', 4), ('equality', 3)]
    """

    name: str
    hypothesis: str
    w: float
    df: int
    pvalue: float
    log10_pvalue: float
    basis_dependent: bool


@dataclass(frozen=True)
class Simulation:
    """How the law of a result was simulated.

    Attributes
    ----------
    replications, seed : int
        With them the run can be repeated.
    failed : int
        The replications in which a fit did not converge. Each counts with the W at which it stopped.
    envelope : str or None
        The hypothesis down to which the test is exact. It is None if all of W is simulated.
    estimates : list of dict of str to list of float
        The variances and correlations of the null hypothesis, for each of its matrices.
    converged : bool
        Whether the fits to the data did.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> found = ha.lr_test("docs/examples/dental_wide.csv", "ar1", adjust="sex", simulate=True, seed=1)
    >>> found.simulation.envelope, round(found.simulation.estimates[0]["rho"][0], 4)
    ('antedependent(4, 1)', 0.6153)
    """

    replications: int
    seed: int
    failed: int
    envelope: str | None
    estimates: list[dict[str, list[float]]]
    converged: bool
