"""The outcome of many tests: arrays in the shape of the stack's leading axes, and of its kind."""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NamedTuple, cast

import numpy as np

from ...arrays import is_lazy
from ...data import Stack
from ...derivation import Derivation, Step
from ...distributions import Law
from ...errors import HypalgebraError
from ...notices import Kind, Notice, notice, worded
from ..procedures import Procedure
from ..results import Backend, DataFrame, doubts_about, frame_of_columns
from .item_test import ItemTest, Status
from .running import Figures, figures_of

MAP_FORMAT = 1  # of `arrays_of`
_OF_EACH_PART = ("w", "pvalue", "log10_pvalue", "pvalue_fdr")

_WHY = {
    Status.MISSING: "have a value that is missing or infinite",
    Status.SINGULAR: "have constant or collinear variables",
    Status.INVALID: "are out of range, not symmetric, indefinite, or of a rank that so few rows cannot give",
}
_SAME_W = 1e-6  # Two passes over one item agree far better than this.


class MapJob(NamedTuple):
    """A test, and the stack that it is made on."""

    procedure: Procedure
    stack: Stack
    workers: int | None
    progress: bool

    def run(self, steps: Sequence[Step] = ()) -> Figures:
        """The figures of the whole test, and after them those of these steps."""
        procedure, stack = self.procedure, self.stack
        ratios = [procedure.ratio, *map(procedure.ratio_of, steps)]
        moments = [procedure.factors, *(step.general_moment(procedure.design) for step in steps)]
        test = ItemTest(stack.reader, stack.data.real_contrasts, ratios, moments)
        return figures_of(test, stack.arrays, self.workers, self.progress)


class _Pvalues:
    """The arrays that a whole test and a step both have."""

    def __init__(self, stack: Stack, w: np.ndarray, log10_pvalue: np.ndarray) -> None:
        self._stack = stack
        self._w, self._log10_pvalue = w, log10_pvalue

    def _labelled(self, values: np.ndarray, name: str) -> np.ndarray:
        """The values as an xarray with the stack's coordinates, if it had any. It is used as an array is."""
        labels = self._stack.labels
        if labels is None:
            return values
        return cast(np.ndarray, type(labels)(values, labels.coords, labels.dims, name))

    @property
    def w(self) -> np.ndarray:
        """The statistic −log Λ."""
        return self._labelled(self._w, "w")

    @property
    def log10_pvalue(self) -> np.ndarray:
        """The logarithm of the p-value to base 10. It is right also where the p-value underflows."""
        return self._labelled(self._log10_pvalue, "log10_pvalue")

    @cached_property
    def pvalue(self) -> np.ndarray:
        """P(W ≥ w) under the null hypothesis. Below 1e-308 use `log10_pvalue`."""
        return self._labelled(10.0**self._log10_pvalue, "pvalue")

    @cached_property
    def pvalue_fdr(self) -> np.ndarray:
        """Adjusted by Benjamini and Hochberg's rule, among the items that were tested.

        Rejecting where this is at most α keeps the false discovery rate at α or below, if the items are
        independent or positively dependent.
        """
        return self._labelled(_adjusted(10.0**self._log10_pvalue, "bh"), "pvalue_fdr")

    @cached_property
    def pvalue_fdr_by(self) -> np.ndarray:
        """The same by Benjamini and Yekutieli's rule, which holds under any dependence."""
        return self._labelled(_adjusted(10.0**self._log10_pvalue, "by"), "pvalue_fdr_by")


def _adjusted(pvalues: np.ndarray, rule: Literal["bh", "by"]) -> np.ndarray:
    """Each depends on the ranks of all, so for Dask they are brought into one block."""
    if is_lazy(pvalues):
        import dask.array

        blocks = dask.array.asarray(pvalues)
        return cast(
            np.ndarray, blocks.rechunk(-1).map_blocks(_adjusted, rule, dtype=float).rechunk(blocks.chunks)
        )
    from scipy.stats import false_discovery_control

    adjusted = np.array(pvalues)
    is_tested = ~np.isnan(adjusted)
    if is_tested.any():
        adjusted[is_tested] = false_discovery_control(adjusted[is_tested], method=rule)
    return adjusted


class StepMap(_Pvalues):
    """One step of the path, for each item. Under the null hypothesis the steps are independent.

    Attributes
    ----------
    name, hypothesis : str
        The catalog's name for the step, and what it assumes in words.
    df : int
        The number of parameters that it removes.
    basis_dependent : bool
        Whether its w depends on a choice of basis.
    w, pvalue, log10_pvalue, pvalue_fdr, pvalue_fdr_by : array
        As in a `ResultMap`. The adjustment is among the items, and not among the steps.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> found = ha.lr_map(np.random.default_rng(1).normal(size=(50, 20, 4)), "block_spherical(2, 2)")
    >>> [(step.name, step.df, step.pvalue.shape) for step in found.steps]
    [('independence', 4, (50,)), ('equality', 3, (50,))]
    """

    def __init__(self, step: Step, stack: Stack, w: np.ndarray, log10_pvalue: np.ndarray) -> None:
        super().__init__(stack, w, log10_pvalue)
        self.name, self.hypothesis = step.name, step.hypothesis
        self.df, self.basis_dependent = int(step.df), step.basis_dependent

    def __repr__(self) -> str:
        return f"<map of the step {self.name}: {self.hypothesis}>"


class ResultMap(_Pvalues):
    """What `lr_map` found. Each array has an entry for each item, and NaN where that was not tested.

    From a Dask array the arrays and the counts are lazy, and from an xarray the arrays have its coordinates.

    Attributes
    ----------
    w, pvalue, log10_pvalue : array
        The statistic −log Λ, its exact p-value, and the logarithm of that.
    pvalue_fdr, pvalue_fdr_by : array
        The p-values, adjusted for the false discovery rate.
    steps : list of StepMap
        The test in independent parts. They take a second pass through the stack, when first asked for.
    status : array of int
        0 where the item was tested, 1 where it is missing, 2 where singular, and 3 where invalid.
    tested, missing, singular, invalid : int
        How many items there are of each. One is missing if any of its values is, or is infinite. It is
        invalid if it is no covariance matrix, or lies beyond the range of double precision.
    shape : tuple of int
        That of the arrays.
    df : int
        The number of parameters that the null hypothesis removes.
    law : Law
        The exact law of W under the null hypothesis, which is the same for all items.
    derivation, null, alternative, modified, effect, columns, groups, sizes, notices
        As in a `Result`.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> stack = np.random.default_rng(1).normal(size=(2, 3, 20, 4))
    >>> stack[0, 0, 5] = np.nan
    >>> found = ha.lr_map(stack, "spherical")
    >>> found, found.status.tolist()
    (<2 × 3 tests of spherical(4): 1 missing>, [[1, 0, 0], [0, 0, 0]])
    """

    def __init__(self, job: MapJob, figures: Figures, of_effects: Sequence[Notice]) -> None:
        super().__init__(job.stack, figures.w[0, ...], figures.log10_pvalue[0, ...])
        self._job, self._figures, self._of_effects = job, figures, of_effects
        problem, data = job.procedure.problem, job.stack.data
        self.shape = job.stack.shape
        self.alternative, self.null = problem.structures
        self.modified, self.df = problem.modified, int(problem.df)
        self.effect = None if data.contrasts is None else data.contrasts.name
        self.columns, self.groups = list(data.columns), list(data.groups)
        self.sizes = list(data.samples.sizes)
        notices = data.notices + doubts_about(problem, data)
        if not is_lazy(self._w) and self.tested:
            # A code for a gap that is taken for data makes its item the most extreme.
            notices += job.stack.doubts_about(int(np.argmax(self._w == np.fmax.reduce(self._w, None))))
        elif not is_lazy(self._w) and self._w.size:
            reasons = [
                f"{self._count(status):,} {why}" for status, why in _WHY.items() if self._count(status)
            ]
            notices.append(notice(Kind.NOTHING_TESTED, reasons=reasons))
        self.notices = worded([*notices, *of_effects])

    def __repr__(self) -> str:
        shape = " × ".join(map(str, self.shape)) or "1"
        tests = f"{shape} {'test' if shape == '1' else 'tests'} of {self.null!r}"
        if is_lazy(self._w):
            return f"<{tests}: not computed yet>"
        counts = {status.name.lower(): self._count(status) for status in Status if status != Status.TESTED}
        untested = ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)
        return f"<{tests}: {untested or 'all made'}>"

    @property
    def law(self) -> Law:
        """The exact law of W under the null hypothesis."""
        return self._job.procedure.law

    @property
    def derivation(self) -> Derivation:
        """The test, with its formulas."""
        return self._job.procedure.derivation

    # What became of the items.

    @property
    def status(self) -> np.ndarray:
        """0 where the item was tested, 1 where it is missing, 2 where singular, and 3 where invalid."""
        return self._labelled(self._figures.status, "status")

    @property
    def tested(self) -> int:
        """The number of items that have a p-value."""
        return self._count(Status.TESTED)

    @property
    def missing(self) -> int:
        """The number of items with a value that is missing or infinite."""
        return self._count(Status.MISSING)

    @property
    def singular(self) -> int:
        """The number of items whose variables are constant or collinear, so that an estimate is singular."""
        return self._count(Status.SINGULAR)

    @property
    def invalid(self) -> int:
        """The number of items that are no covariance matrices, or are out of the range of doubles."""
        return self._count(Status.INVALID)

    def _count(self, status: Status) -> int:
        count = (self._figures.status == int(status)).sum()
        return cast(int, count) if is_lazy(count) else int(count)

    # The steps.

    @cached_property
    def steps(self) -> list[StepMap]:
        """Which part of the hypothesis fails. The steps' w add up to `w`."""
        steps = self.derivation.steps
        if len(steps) == 1:  # The only step is the whole test.
            return [StepMap(steps[0], self._stack, self._w, self._log10_pvalue)]
        figures = self._job.run(steps)
        if not is_lazy(self._w):
            figures = _computed(figures)
            if not np.allclose(figures.w[0], self._w, _SAME_W, _SAME_W, equal_nan=True):
                raise HypalgebraError("the stack has changed since it was tested, so its steps would not fit")
        return [
            StepMap(own, self._stack, figures.w[place, ...], figures.log10_pvalue[place, ...])
            for place, own in enumerate(steps, 1)
        ]

    def to_frame(self, backend: Backend = "pandas") -> DataFrame:
        """The map as a data frame, with a row for each item. A lazy one is computed.

        Parameters
        ----------
        backend : {"pandas", "polars"}

        Returns
        -------
        DataFrame
            With the item's place along each axis, from 0, in `axis_0`, `axis_1`, …; then `status`, `w`,
            `pvalue`, `log10_pvalue` and `pvalue_fdr`.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> ha.lr_map(np.random.default_rng(1).normal(size=(2, 3, 20, 4)), "spherical").to_frame().shape
        (6, 7)
        """
        found = self.compute() if is_lazy(self._w) else self
        places = {f"axis_{axis}": own.ravel() for axis, own in enumerate(np.indices(self.shape))}
        values = {name: np.ravel(np.asarray(getattr(found, name))) for name in ("status", *_OF_EACH_PART)}
        kinds = dict.fromkeys([*places, "status"], int) | dict.fromkeys(_OF_EACH_PART, float)
        return frame_of_columns(places | values, kinds, backend)

    def compute(self) -> "ResultMap":
        """Bring a lazy map into memory, in one pass for all its arrays.

        Returns
        -------
        ResultMap
            With arrays of NumPy, in xarray if the stack was. Its steps still wait to be asked for.

        Examples
        --------
        >>> import dask.array
        >>> import hypalgebra as ha
        >>> stack = dask.array.random.default_rng(1).normal(size=(60, 20, 4), chunks=(20, 20, 4))
        >>> ha.lr_map(stack, "spherical").compute().tested
        60
        """
        return ResultMap(self._job, _computed(self._figures), self._of_effects)


def _computed(figures: Figures) -> Figures:
    if not is_lazy(figures.w):
        return figures
    import dask

    return Figures(*map(np.asarray, dask.compute(*figures)))


def arrays_of(maps: Sequence[ResultMap], with_steps: bool, by_effect: bool) -> dict[str, np.ndarray]:
    """The maps as the entries of a .npz file. `by_effect` begins each name with the map's effect."""
    arrays = {"format": np.array(MAP_FORMAT)}
    for found in maps:
        own: dict[str, object] = {"null": str(found.null), "alternative": str(found.alternative)}
        own |= {name: getattr(found, name) for name in ("modified", "df", "sizes", "status", *_OF_EACH_PART)}
        if with_steps:
            for name in ("name", "hypothesis", "df", *_OF_EACH_PART):
                own[f"step_{name}"] = [getattr(step, name) for step in found.steps]
        prefix = f"{found.effect}." if by_effect else ""
        arrays |= {prefix + name: np.asarray(value) for name, value in own.items()}
    return arrays
