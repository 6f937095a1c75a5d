"""The function that is inverted: E[e^(−hW)], a product of factors times an optional Gamma mixture."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb_series

from ..factors import BallFactors, Factors, Summand
from ..precision import ball, log_of
from .doubles import DoubleFactors


@dataclass(frozen=True)
class Mixture:
    """Σ weight·(rate / (rate + h))^shape, with rising shapes. Weights may be negative."""

    rate: Fraction
    shapes: tuple[Fraction, ...]
    weights: tuple[Fraction, ...]

    @cached_property
    def steps(self) -> tuple[Fraction, ...]:
        return tuple(shape - self.shapes[0] for shape in self.shapes)

    @cached_property
    def consecutive(self) -> bool:
        return self.steps == tuple(range(len(self.steps)))

    @cached_property
    def _expansions(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Logs and signs of the coefficients in x = rate/(rate + h), and in x − 1 if that is a polynomial.

        Large weights of both signs cancel near h = 0, where the second form does not.
        """
        forms = [list(self.weights)]
        if self.consecutive:
            weights = list(enumerate(self.weights))
            forms.append([sum((math.comb(k, n) * w for k, w in weights), Fraction(0)) for n, _ in weights])
        return [
            (np.array([[log_of(c)] for c in form]), np.array([1.0 if c > 0 else -1.0 for c in form]))
            for form in forms
        ]

    def log_terms(self, h: np.ndarray, beyond: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each expansion, the logs and signs of its terms. `beyond` is rate + h."""
        steps = np.array(self.steps, float)[:, None]
        variables = [float(self.rate) / beyond, -h / beyond]
        return [
            (logs + steps * np.log(variable if np.iscomplexobj(variable) else np.abs(variable)), signs)
            for (logs, signs), variable in zip(self._expansions, variables, strict=False)
        ]


class Transform:
    """E[e^(−hW)] = factors × mixture."""

    def __init__(self, factors: Factors, mixture: Mixture | None = None) -> None:
        if mixture:
            factors = factors * Factors.of(summands=[(mixture.rate, mixture.shapes[0])])
        self.factors = factors
        self.mixture = mixture if mixture and len(mixture.weights) > 1 else None
        self.pole, self.order = factors.first_pole
        if self.mixture and self.mixture.rate <= self.pole:
            shared = self.order if self.mixture.rate == self.pole else 0
            self.pole, self.order = Summand(self.mixture.rate, shared + self.mixture.steps[-1])
        self.decay = float(factors.decay)
        self.signed = bool(self.mixture and min(self.mixture.weights) < 0)

    @cached_property
    def tolerance(self) -> float:
        """The largest estimated relative error that is accepted in double precision."""
        return 4e-12 if self.decay <= 5_000 else 4e-11

    @cached_property
    def doubles(self) -> DoubleFactors:
        return DoubleFactors(self.factors, self.pole)

    @cached_property
    def _cleared(self) -> Factors:
        return self.factors.reduced.cleared(self.pole, 1)

    def log_bound(self, u: np.ndarray, h: np.ndarray) -> np.ndarray:
        """The log of a smooth bound on the transform at real h = u − pole."""
        total = self.doubles.log_real(u)
        if self.mixture:
            forms = self.mixture.log_terms(h, float(self.mixture.rate - self.pole) + u)
            total = total + np.min([np.logaddexp.reduce(logs) for logs, _ in forms], axis=0)
        return total

    def along(self, u: float, h: float, offsets: np.ndarray) -> tuple[float, np.ndarray, Any, Any, float]:
        """On a contour: (scale, logs, mix, size, error), for the values exp(scale + logs)·mix.

        `size` bounds |mix| term by term, and `error` is the likely rounding error of the logs.
        """
        scale, logs, error = self.doubles.log_along(u, offsets)
        if not self.mixture:
            return scale, logs, 1.0, 1.0, error
        forms = self.mixture.log_terms(h + offsets, float(self.mixture.rate - self.pole) + u + offsets)
        terms, signs = min(forms, key=lambda form: np.logaddexp.reduce(form[0][:, 0].real))
        top = float(terms[:, 0].real.max())
        values = np.exp(terms - top)
        return scale + top, logs, signs @ values, np.abs(values).sum(axis=0), error

    def balls(self) -> Callable[[Any], Any]:
        """The transform in ball arithmetic at the precision in force: of a real, a complex or a series."""
        factors, mixture = BallFactors(self._cleared), self.mixture
        if not mixture:
            return lambda h: factors.log(h).exp()
        rate, weights = ball(mixture.rate), [ball(weight) for weight in mixture.weights]
        steps = [ball(step) for step in mixture.steps]

        def value(h: Any) -> Any:
            x = rate / (h + rate)
            if mixture.consecutive:
                mix = weights[-1]
                for weight in reversed(weights[:-1]):
                    mix = x * mix + weight
            else:
                log_x = x.log()
                mix = sum((log_x * step).exp() * weight for step, weight in zip(steps, weights, strict=True))
            return factors.log(h).exp() * mix

        return value

    def series(self, length: int) -> arb_series:
        return self.balls()(arb_series([0, 1], prec=length))
