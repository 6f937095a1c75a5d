"""The law of W under a truth that the null hypothesis denies, where R(h) has a closed form."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from .factors import Factors
from .inversion import Transform
from .law import Law
from .ratios import Ratio

if TYPE_CHECKING:
    import sympy


class NonNull(Law):
    """The exact law of W with E[Λ^h] = E₀[Λ^h]·R(h), as a derivation's `non_null` gives it.

    Attributes
    ----------
    method : str
        "exact".
    ratio : sympy.Expr
        R(h) at this truth, in `hypalgebra.h`.
    notices : list of str
        Empty, since nothing casts doubt on it.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.derive("diagonal(2)").non_null(11, [[2, 1], [1, 2]]).ratio
    243*hyper((5, 5), (11*h/2 + 5,), 1/4)/1024
    """

    method = "exact"

    def __init__(
        self, null: Factors, ratios: Sequence[Ratio], formula: "Callable[[], sympy.Expr]", digits: int | None
    ) -> None:
        super().__init__("exact non-null", digits)
        self._fixed, self._formula = Transform(null, ratios=ratios), formula
        self.notices: list[str] = []

    @cached_property
    def ratio(self) -> "sympy.Expr":
        """R(h) at this truth, in `hypalgebra.h`."""
        return self._formula()

    def _transform(self, bits: int) -> Transform:
        return self._fixed
