"""The checks of a derivation's formulas against each other. They need no simulation."""

from collections.abc import Callable

from ...derivation import Derivation, compare_at_random_sizes, path_of
from ...errors import HypalgebraError
from .check import Check

_RANDOM_SIZES = 6  # how many choices of sizes a symbolic formula is tried at


def check_identities(derivation: Derivation, seed: int) -> list[Check]:
    """The moment, its split and the degrees of freedom. Formulas in symbols are tried at numbers."""
    path = path_of(derivation)
    where = f" at {len(path.trials)} small sizes" if path.problem.symbols else ""
    of_moment = f"the product of the steps' moments is the general moment{where}"
    checks = [
        _attempted("composed moment", lambda: path.moment, of_moment),
        _attempted("factorisation", lambda: path.split, f"GIG part × Logbeta part is the c.f.{where}"),
    ]
    if path.problem.symbols:
        checks.append(_at_random_sizes(derivation, seed))
    else:
        checks.append(_degrees_of_freedom(derivation))
    return checks


def _attempted(name: str, compose: Callable[[], object], claim: str) -> Check:
    """The engine checks each formula as it composes it, so the claim holds if that raises nothing."""
    try:
        compose()
    except HypalgebraError as error:
        return Check(name, False, str(error))
    return Check(name, True, claim)


def _degrees_of_freedom(derivation: Derivation) -> Check:
    """f in three ways: from the two ends, from the steps, and from E[Λ^h], which decays as h^(−f/2)."""
    path = path_of(derivation)
    of_steps = sum(step.df for step in derivation.steps)
    of_moment = 2 * path.whole.general_moment(path.problem.ample_design()).decay
    detail = f"f = {derivation.df}; the steps give {of_steps}, and the decay of the moment {of_moment}"
    return Check("degrees of freedom", bool(derivation.df == of_steps == of_moment), detail)


def _at_random_sizes(derivation: Derivation, seed: int) -> Check:
    """Numbers put into the formulas must give what is derived from those numbers."""
    name = "formulas at random sizes"
    try:
        trials = compare_at_random_sizes(derivation, _RANDOM_SIZES, seed)
    except HypalgebraError as error:
        return Check(name, False, str(error))
    sizes = "; ".join(map(str, trials))
    return Check(name, True, f"f and the moment are those derived from numbers, at {sizes}")
