"""A linear model for the means: its residuals, and the hypothesis L·B = 0 of each term.

A term's H is what it adds to the fit of other terms. In type 2 those are all that do not contain it, and for
the intercept none. In type 3 they are all others, with factors coded to sum to zero.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...errors import HypalgebraError, argument, excerpt, listing, suggestion
from ...notices import Kind, Notice, notice, why_few_rows, worded
from ..data import Data
from ..kurtosis import KurtosisTally
from ..observations import Observations, orthonormal
from ..reading.table import folded
from ..samples import Sample, Samples, triangle
from .choices import Choices
from .design import ModelDesign, Term, added, less, name_of
from .dropouts import require_few_stages, stages_of
from .formula import Formula
from .grouping import require_aligned
from .one_source import Observed, observed

_ROUNDING = 1e-8  # in a row of the design


class LinearHypothesis(NamedTuple):
    """L·B = 0: the means of the subjects are orthogonal to the `directions`."""

    directions: np.ndarray  # subjects × q, with orthonormal columns in the span of the design
    others: np.ndarray  # the same for what is taken out first, which saves digits


class FittedCells(NamedTuple):
    levels: dict[str, list[str]]  # of each cell, by factor
    weights: np.ndarray  # cells × rank: its mean, in the coefficients of the basis; NaN if nothing gives it


class Regression:
    """The rows that are used, regressed on an orthonormal `basis`. Its `data` have the residuals."""

    def __init__(self, found: Observed, basis: np.ndarray, removed: list[str]) -> None:
        window, parts = found.windows.whole, found.windows.parts
        self.basis, self._found = basis, found
        self.is_there = np.tile(window.is_kept[window.is_used], parts)
        self.rows = np.where(self.is_there, window.rows[window.is_used], 0)
        if parts > 1 and not self.is_there.all():
            raise HypalgebraError("a linear model with dropouts takes real data")
        for column, is_there in zip(found.variables, self.is_there.T, strict=False):
            if not is_there.all() and orthonormal(basis[is_there]).shape[1] < basis.shape[1]:
                raise HypalgebraError(
                    f"too few rows: the subjects who have {column.name!r} leave a cell empty, so not all "
                    f"means can be fitted there; choose other columns with {argument('columns')}"
                )
        stages = stages_of(np.array(sorted(found.losses.lengths)), found.windows.width)
        require_few_stages(int(stages[-1]) + 1, 1)
        by_stage = [[self._sample(width)] for width in np.bincount(stages).cumsum().tolist()]
        samples = Samples.in_stages(by_stage, stages.tolist() * parts)
        if not self.is_there.all():
            samples = replace(samples, rows=(Observations(self.rows / samples.unit, self.is_there, basis),))
        self.data = replace(found.data(samples), removed=removed, groups=[])

    def _sample(self, width: int) -> Sample:
        """Of the subjects who have so many first variables."""
        windows = self._found.windows
        reaches = self.is_there[:, :width].all(axis=1)
        if not reaches.any():
            raise HypalgebraError(
                f"too few rows: no subject is followed up to {self._found.variables[width - 1].name!r} "
                f"without a gap{why_few_rows(self._found.table.notices)}"
            )
        rows = self.rows[reaches] * (np.arange(self.rows.shape[1]) % windows.width < width)
        basis = self.basis if reaches.all() else orthonormal(self.basis[reaches])
        residuals = less(rows, basis)
        root, rank = triangle(residuals), basis.shape[1]
        kurtosis = KurtosisTally(root, len(rows) - rank)
        kurtosis.add(residuals, (basis**2).sum(axis=1))
        noise = windows.epsilon * np.abs(rows).max(axis=0) * np.sqrt(len(rows))
        return Sample(len(rows), rank, root, rows.mean(axis=0), noise, kurtosis.total())

    def data_for(self, hypothesis: LinearHypothesis) -> Data:
        """With the rows of H. Where values are missing, the directions are the last columns of the design."""
        directions, samples = hypothesis.directions, self.data.samples
        rows = tuple(
            own._replace(
                design=np.hstack([added(directions, [self.basis])[:, directions.shape[1] :], directions])
            )
            for own in samples.rows
        )
        effect = directions.T @ less(self.rows, hypothesis.others) / samples.unit
        return replace(self.data, samples=replace(samples, effect=effect, rows=rows))


class LinearModel(Regression):
    """That of a formula. `kind` is the type of the sums of squares, 2 or 3."""

    def __init__(self, source: object, choices: Choices, formula: Formula, kind: int) -> None:
        found = observed(source, replace(choices, adjust=formula.effects))
        is_used = found.windows.whole.is_used
        self._design = design = ModelDesign.of(formula, found.effects, is_used, found.table.notices)
        for name, count in Counter(map(name_of, {(), *design.terms})).items():
            if count > 1:
                raise HypalgebraError(f"two rows of the table would be called {name!r}; rename that column")
        self._columns = columns = design.columns(int(is_used.sum()))
        faults = design.faults(columns)
        if faults and kind == 3:
            raise HypalgebraError(
                f"{'; '.join(worded(faults))}. Type 3 tests are then not defined; use {argument('type', 2)}"
            )
        nothing = np.empty((int(is_used.sum()), 0))
        super().__init__(found, added(nothing, columns.values()), [f"the linear model {formula.text}"])

        self.data.notices.extend(faults)
        self.hypotheses: dict[str, LinearHypothesis] = {}
        for term, own in columns.items():
            others = added(nothing, (columns[other] for other in _adjusted_for(term, design.terms, kind)))
            directions = added(others, [own])[:, others.shape[1] :]
            if directions.shape[1]:
                self.hypotheses[name_of(term)] = LinearHypothesis(directions, others)
            else:
                self.data.notices.append(notice(Kind.REDUNDANT_TERM, term=name_of(term)))

    @cached_property
    def cells(self) -> FittedCells:
        places, wanted = self._design.of_cells(len(self.rows))
        in_basis = self.basis.T @ np.hstack(list(self._columns.values()))
        weights = np.linalg.lstsq(in_basis.T, wanted.T)[0].T
        weights[np.abs(weights @ in_basis - wanted).max(axis=1) > _ROUNDING] = np.nan
        factors = zip(self._design.factors.values(), places.T, strict=True)
        return FittedCells(
            {factor.name: [factor.levels[each] for each in own] for factor, own in factors}, weights
        )

    def plan(self, name: str, weights: Sequence[float]) -> None:
        """Add the hypothesis that this contrast of a factor's levels is 0, on average over the others."""
        factors = self._design.factors
        factor = next((each for each in factors.values() if folded(each.name) == folded(name)), None)
        if factor is None:
            raise HypalgebraError(
                f"a planned contrast needs a factor, not {excerpt(name)}. {suggestion(name, factors)}"
            )
        self.data.notices.append(planned_notice(factor.name, factor.levels, weights))
        of_level = dict(zip(factor.levels, weights, strict=True))
        of_cells = np.array([of_level[level] for level in self.cells.levels[factor.name]])
        direction = self.basis @ (of_cells[of_cells != 0] @ self.cells.weights[of_cells != 0])
        if not np.linalg.norm(direction) > _ROUNDING * np.abs(weights).max():
            raise HypalgebraError(
                f"this contrast of {factor.name!r} cannot be estimated: a cell is empty or aliased"
            )
        hypothesis = LinearHypothesis(direction[:, None] / np.linalg.norm(direction), self.basis[:, :0])
        self.hypotheses[planned_name(factor.name, weights)] = hypothesis


def planned_name(factor: str, weights: Sequence[float]) -> str:
    return f"{factor}[{','.join(f'{weight:g}' for weight in weights)}]"


def planned_notice(factor: str, levels: Sequence[str], weights: Sequence[float]) -> Notice:
    """Which level has which weight. It raises unless each has one."""
    if len(weights) != len(levels):
        raise HypalgebraError(
            f"a contrast of {factor!r} needs a weight for each of {listing(levels)}, in turn"
        )
    each = [f"{weight:g} for {level}" for level, weight in zip(levels, weights, strict=True)]
    return notice(Kind.PLANNED, factor=factor, weights=each)


def _adjusted_for(term: Term, terms: Sequence[Term], kind: int) -> list[Term]:
    if kind == 3:
        return [other for other in terms if other != term]
    return [other for other in terms if not set(term) <= set(other)]


def groups_as_term(source: object, choices: Choices) -> Data:
    """One sample, whose effect is that of the groups, given one set of the other effects."""
    require_aligned(source, choices.groups)
    found = observed(source, choices)
    window = found.windows.whole
    assert window.membership is not None
    others = window.effects.of(np.flatnonzero(window.is_used)).design()
    whole = with_groups(others, window.membership[window.is_used])
    regression = Regression(found, whole, [*found.removed, f"the mean of each of {listing(found.groups)}"])
    regression.data.notices.append(notice(Kind.ONE_SET_OF_SLOPES))
    return regression.data_for(LinearHypothesis(whole[:, others.shape[1] :], others))


def with_groups(design: np.ndarray, membership: np.ndarray) -> np.ndarray:
    """An orthonormal design, with further columns for what the groups add."""
    whole = added(design, [(membership[:, None] == np.unique(membership)).astype(float)])
    if whole.shape == design.shape:
        raise HypalgebraError(
            "the groups add nothing to the effects that are removed, so their means have no test"
        )
    return whole
