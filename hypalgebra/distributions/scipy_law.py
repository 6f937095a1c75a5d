"""A law dressed as a `scipy.stats` distribution."""

from typing import Protocol

import numpy as np
from scipy import stats
from scipy.stats.distributions import rv_frozen

from .precision import Delivered


class LawMethods(Protocol):
    """What SciPy is given of a law. It works out its other methods from these."""

    name: str

    def support(self) -> tuple[float, float]: ...
    def pdf(self, x: np.ndarray) -> np.ndarray: ...
    def cdf(self, x: np.ndarray) -> np.ndarray: ...
    def sf(self, x: np.ndarray) -> np.ndarray: ...
    def logpdf(self, x: np.ndarray) -> np.ndarray: ...
    def logcdf(self, x: np.ndarray) -> np.ndarray: ...
    def logsf(self, x: np.ndarray) -> np.ndarray: ...
    def ppf(self, probability: np.ndarray) -> np.ndarray: ...
    def isf(self, probability: np.ndarray) -> np.ndarray: ...
    def moment(self, order: int) -> Delivered: ...
    def mean(self) -> Delivered: ...
    def var(self) -> Delivered: ...


def frozen(law: LawMethods) -> rv_frozen:
    """The law as a SciPy distribution with no parameter left to give."""
    low, high = law.support()
    return _Wrapped(law, a=low, b=high, name=law.name)()


class _Wrapped(stats.rv_continuous):
    """Fills in SciPy's hooks. Each result is rounded to a double, since the law may have `digits`."""

    def __init__(self, law: LawMethods, **options: object) -> None:
        self.law = law
        super().__init__(**options)

    def _updated_ctor_param(self) -> dict[str, object]:
        # SciPy builds a second instance from these when it freezes one.
        return {**super()._updated_ctor_param(), "law": self.law}

    def _pdf(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(self.law.pdf(x), float)

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(self.law.cdf(x), float)

    def _sf(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(self.law.sf(x), float)

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(self.law.logpdf(x), float)

    def _logcdf(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(self.law.logcdf(x), float)

    def _logsf(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(self.law.logsf(x), float)

    def _ppf(self, probability: np.ndarray) -> np.ndarray:
        return np.asarray(self.law.ppf(probability), float)

    def _isf(self, probability: np.ndarray) -> np.ndarray:
        return np.asarray(self.law.isf(probability), float)

    def _munp(self, order: int) -> float:
        """A moment about 0."""
        return float(self.law.moment(int(order)))

    def _stats(self) -> tuple[float, float, None, None]:
        """Mean and variance. SciPy finds skewness and kurtosis from the moments."""
        return float(self.law.mean()), float(self.law.var()), None, None
