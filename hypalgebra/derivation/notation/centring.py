"""Which covariance matrix a term uses: about which mean, and of which rows. Each has its letter."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ...hypotheses import Hypothesis, MeanSpan, Size, Term, same
from .columns import Phrase

_ROUNDING = 1e-9  # relative to the length of a vector


class Centring(NamedTuple):
    """The mean that a covariance matrix is about. In its `words`, MEAN stands for the sample mean."""

    pooled: str  # the letter of the matrix of all samples
    separate: str  # the letter of that of one sample
    words: Phrase
    columns: np.ndarray | None = None  # a matrix whose name ends the words

    def letter(self, term: Term) -> str:
        return self.separate if term.rows.separate else self.pooled


MEAN = "the sample mean"

_OWN_MEAN = Centring("A", "S", ("about ", MEAN))
_SHARED_MEAN = Centring("T", "T", ("about the mean of all samples",))
_ZERO = Centring("Z", "Y", ("about zero",))
_KNOWN_MEAN = Centring("K", "L", ("about the known mean",))


class Centrings:
    """The centrings along one path. No two that differ share a letter.

    `hypotheses` are those of the path, each with the words for it. The rows are multiplied by `whitener`
    before they are centred, and have `parts` real columns for each variable.
    """

    def __init__(
        self, hypotheses: Sequence[tuple[Hypothesis, str]], whitener: np.ndarray | None, parts: int
    ) -> None:
        self._hypotheses, self._whitener, self._parts = hypotheses, whitener, parts
        self._of_span: dict[MeanSpan, Centring] = {}
        self._projections: dict[Hashable, Centring] = {}
        self._without_effect: dict[tuple[Size, MeanSpan | None], Centring] = {}

    def of(self, term: Term) -> Centring:
        regressors = term.regressors
        if regressors.effect != 0:
            key = regressors.effect, regressors.span
            return self._without_effect.setdefault(key, self._next_without(*key))
        if regressors.fitted == 0:
            return _KNOWN_MEAN if regressors.centre else _ZERO
        if regressors.span is None or same(regressors.fitted, term.family.multiplicity):
            return _SHARED_MEAN if regressors.shared else _OWN_MEAN
        if regressors.span not in self._of_span:
            self._of_span[regressors.span] = self._projected(regressors.span, regressors.shared)
        return self._of_span[regressors.span]

    def _next_without(self, effect: Size, kept: MeanSpan | None) -> Centring:
        letter = "T" + "′" * len(self._without_effect)
        words = "of the residuals from the design less the effect of rank ", effect
        if kept is None or kept.columns is None:
            return Centring(letter, letter, words)
        but = ", whose projection is still fitted on the columns of "
        return Centring(letter, letter, (*words, but), self._basis(kept.columns))

    def _projected(self, span: MeanSpan, is_shared: bool) -> Centring:
        mean, columns = "the mean of all samples" if is_shared else MEAN, None
        is_plain = self._whitener is None and self._hypotheses[0][0].space.orthogonal
        words: Phrase
        if span.blocks is not None and is_plain and not span.is_wider:
            words = "about ", mean, ", averaged over its ", span.blocks, " blocks"
        elif span.columns is not None:
            words, columns = (
                ("about the projection of ", mean, " on the columns of "),
                self._basis(span.columns),
            )
        else:
            name = next(
                name for whole, name in self._hypotheses for run in whole.each_run if run.space is span.space
            )
            words = "about the projection of ", mean, f" on the span of all Σ·x, for Σ in {name} and x with "
            words += span.blocks, " equal blocks"

        primes = "′" * len(self._projections)
        pooled, separate = ("E", "E") if is_shared else ("C", "D")
        key = words, None if columns is None else (columns.round(9) + 0.0).tobytes()
        return self._projections.setdefault(key, Centring(pooled + primes, separate + primes, words, columns))

    def _basis(self, columns: np.ndarray) -> np.ndarray:
        """The first of these that are independent, once whitened. Their real parts span all."""
        if self._whitener is not None:
            columns = self._whitener.T @ columns
        lengths = np.linalg.norm(columns, axis=0)
        kept, orthonormal = [], np.zeros((len(columns) // self._parts, 0))
        for column, length in zip(columns[: len(orthonormal)].T, lengths, strict=True):
            rest = column - orthonormal @ (orthonormal.T @ column)
            rest -= orthonormal @ (orthonormal.T @ rest)  # A second pass removes the rounding of the first.
            if np.linalg.norm(rest) > _ROUNDING * length:
                kept.append(column)
                orthonormal = np.column_stack([orthonormal, rest / np.linalg.norm(rest)])
        return np.column_stack(kept)
