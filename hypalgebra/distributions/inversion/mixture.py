"""A mixture of Gamma distributions with one rate, and its transform as a sum that does not cancel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..precision import log_of


class LogTerms(NamedTuple):
    """A sum Σ signs[k]·exp(logs[k]), kept in logarithms because its terms may overflow."""

    logs: np.ndarray  # (terms, points)
    signs: np.ndarray  # (terms,)


@dataclass(frozen=True)
class Mixture:
    """Σ weight·(rate / (rate + h))^shape, with rising shapes. Weights add up to 1, and may be negative."""

    rate: Fraction
    shapes: tuple[Fraction, ...]
    weights: tuple[Fraction, ...]

    @staticmethod
    def single(rate: Fraction, shape: Fraction) -> "Mixture":
        """One Gamma distribution, with all the weight."""
        return Mixture(rate, (shape,), (Fraction(1),))

    @cached_property
    def steps(self) -> tuple[Fraction, ...]:
        """Each shape less the first."""
        return tuple(shape - self.shapes[0] for shape in self.shapes)

    @cached_property
    def consecutive(self) -> bool:
        """Whether the shapes are r, r + 1, r + 2, …"""
        return self.steps == tuple(range(len(self.steps)))

    def log_terms(self, h: np.ndarray, beyond: np.ndarray) -> list[LogTerms]:
        """Σ weight·x^step at x = rate/(rate + h), in each of its expansions.

        `beyond` is rate + h, which the caller knows more accurately than that sum would be. For real
        h only the size of each term is right, which is all that a bound needs.
        """
        steps = np.array(self.steps, float)[:, None]
        x = float(self.rate) / beyond
        x_less_1 = -h / beyond
        forms = []
        for coefficients, variable in zip(self._expansions, (x, x_less_1), strict=False):
            if not np.iscomplexobj(variable):
                variable = np.abs(variable)
            forms.append(LogTerms(coefficients.logs + steps * np.log(variable), coefficients.signs))
        return forms

    @cached_property
    def _expansions(self) -> list[LogTerms]:
        """The coefficients of the sum in x, and also in x − 1 if it is a polynomial.

        Large weights of both signs cancel near h = 0, where the second form does not.
        """
        expansions = [_in_logs(self.weights)]
        if self.consecutive:
            expansions.append(_in_logs([self._coefficient_about_1(n) for n in range(len(self.weights))]))
        return expansions

    def _coefficient_about_1(self, n: int) -> Fraction:
        """Of (x − 1)^n, by the binomial theorem."""
        return sum((math.comb(k, n) * weight for k, weight in enumerate(self.weights)), Fraction(0))


def _in_logs(coefficients: Sequence[Fraction]) -> LogTerms:
    logs = np.array([[log_of(coefficient)] for coefficient in coefficients])
    signs = np.where([coefficient > 0 for coefficient in coefficients], 1.0, -1.0)
    return LogTerms(logs, signs)
