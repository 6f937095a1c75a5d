"""A law dressed as a `scipy.stats` distribution."""

from typing import Any

import numpy as np
from scipy import stats

from .law import Distribution


def frozen(law: Distribution) -> Any:
    low, high = law.support()
    return _Wrapped(law, a=low, b=high, name=law.name)()


def _forward(method: str) -> Any:
    return lambda self, x: np.asarray(getattr(self.law, method)(x), float)


class _Wrapped(stats.rv_continuous):
    def __init__(self, law: Distribution, **options: Any) -> None:
        self.law = law
        super().__init__(**options)

    def _updated_ctor_param(self) -> dict[str, Any]:
        # SciPy builds a second instance from these when it freezes one.
        return {**super()._updated_ctor_param(), "law": self.law}

    _pdf, _cdf, _sf, _ppf, _isf = map(_forward, ("pdf", "cdf", "sf", "ppf", "isf"))
    _logpdf, _logcdf, _logsf = map(_forward, ("logpdf", "logcdf", "logsf"))

    def _munp(self, order: int) -> float:
        return float(self.law.moment(int(order)))

    def _stats(self) -> tuple[float, float, None, None]:
        return float(self.law.mean()), float(self.law.var()), None, None
