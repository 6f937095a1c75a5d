"""The truth in the basis of the null hypothesis, cut into the groups of components that it links."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import networkx as nx
import numpy as np

from ..hypothesis import Hypothesis
from ..sampling import Design
from ..spaces.space import Family

ROUNDING = 1e-10  # A smaller correlation, or relative difference, is taken for none.


class TrueSample(NamedTuple):
    """The samples that have one true matrix. The weight and freedom are of one copy of a component."""

    weight: Fraction
    freedom: Fraction
    sigma: np.ndarray
    omega: np.ndarray  # the noncentrality of what the null denies of the means

    def transformed(self, basis: np.ndarray) -> "TrueSample":
        return self._replace(sigma=basis.T @ self.sigma @ basis, omega=basis.T @ self.omega @ basis)

    def only(self, places: np.ndarray) -> "TrueSample":
        return self._replace(
            sigma=self.sigma[np.ix_(places, places)], omega=self.omega[np.ix_(places, places)]
        )


def true_samples(run: Hypothesis, design: Design, sigmas: np.ndarray, omegas: np.ndarray) -> list[TrueSample]:
    """Those of a run that lists its samples. The arrays have a matrix for each sample of the design."""
    alike: dict[tuple[object, ...], list[int]] = {}
    for sample in run.scope or ():
        alike.setdefault(tuple(sigmas[sample].ravel().tolist()), []).append(sample)
    term, sampling = run.terms[0], design.sampling()
    copies = term.family.multiplicity
    found = []
    for own in alike.values():
        rows = term.in_samples(False, None if run.means.effect != 0 else tuple(own))
        weight, freedom = (
            Fraction(str(each)) / copies for each in (rows.weight(sampling), rows.freedom(sampling))
        )
        found.append(TrueSample(weight, freedom, sigmas[own[0]], omegas[own].sum(axis=0)))
    return found


class Entries(NamedTuple):
    """The entries that are not 0 in an orthogonal basis B_1, B_2, … of a structure, one B after another."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    owners: np.ndarray  # which B has each
    starts: np.ndarray  # where those of each B begin

    def traces(self, matrices: np.ndarray) -> np.ndarray:
        """tr(X·B_i), for a stack of symmetric X."""
        return np.add.reduceat(matrices[..., self.rows, self.columns] * self.values, self.starts, -1)

    @property
    def squares(self) -> np.ndarray:
        """tr(B_i²)."""
        return np.add.reduceat(self.values**2, self.starts)

    def member(self, coefficients: np.ndarray) -> np.ndarray:
        order = self.rows.max() + 1
        matrices = np.zeros((*coefficients.shape[:-1], order, order), coefficients.dtype)
        np.add.at(matrices.T, (self.columns, self.rows), (coefficients[..., self.owners] * self.values).T)
        return matrices


@dataclass(frozen=True, eq=False)
class Departure:
    """Some components, and the truth in their variables, with the copies of each dimension together."""

    components: Sequence[Family]
    samples: Sequence[TrueSample]
    known: bool  # Its matrix is known to be I.

    @property
    def weight(self) -> Fraction:
        return sum((sample.weight for sample in self.samples), Fraction(0))

    @property
    def freedom(self) -> Fraction:
        return sum((sample.freedom for sample in self.samples), Fraction(0))

    @cached_property
    def entries(self) -> Entries:
        members, start = [], 0
        for component in self.components:
            members += [
                (rows + start, columns + start, values) for rows, columns, values in _basis_of(component)
            ]
            start += component.size
        rows, columns, values = map(np.concatenate, zip(*members, strict=True))
        counts = [len(own) for _, _, own in members]
        return Entries(
            rows, columns, values, np.repeat(range(len(counts)), counts), np.cumsum([0, *counts[:-1]])
        )

    def projected(self, matrix: np.ndarray) -> np.ndarray:
        """The nearest member of the structure."""
        return self.entries.member(self.entries.traces(matrix) / self.entries.squares)


def _basis_of(component: Family) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    copies = component.multiplicity
    units = np.eye(copies)[None] if component.units is None else component.units.astype(float)
    for number, unit in enumerate(units):
        down, across = np.nonzero(np.abs(unit) > ROUNDING)
        for row, column in zip(*np.triu_indices(component.rank, min(number, 1)), strict=True):
            rows, columns, values = row * copies + down, column * copies + across, unit[down, across]
            if row == column:
                yield rows, columns, values
            else:
                yield np.append(rows, columns), np.append(columns, rows), np.tile(values, 2)


def departures_of(run: Hypothesis, samples: Sequence[TrueSample], basis: np.ndarray) -> list[Departure]:
    """`basis` has the columns of the run's families, to the precision that is wanted."""
    samples = [sample.transformed(basis) for sample in samples]
    if run.known:  # The known variance is 1 for a whole variable, and each real part has a share of it.
        parts = run.means.parts
        samples = [each._replace(sigma=each.sigma * parts, omega=each.omega * parts) for each in samples]
    components = [replace(one, vectors=None) for family in run.space.families for one in family.singles()]
    sizes = [component.size for component in components]
    owners = np.repeat(range(len(components)), sizes)
    are_linked = np.zeros((len(owners), len(owners)), bool)
    for sample in samples:
        sigma = sample.sigma.astype(float)
        deviations = np.sqrt(sigma.diagonal())
        are_linked |= np.abs(sigma) > ROUNDING * np.outer(deviations, deviations)
    starts = np.cumsum([0, *sizes[:-1]])
    links = np.logical_or.reduceat(np.logical_or.reduceat(are_linked, starts, 0), starts, 1)
    found = []
    for group in map(sorted, nx.connected_components(nx.from_numpy_array(links, edge_attr=None))):
        places = np.flatnonzero(np.isin(owners, group))
        found.append(
            Departure([components[at] for at in group], [each.only(places) for each in samples], run.known)
        )
    return found
