"""Put numbers into the formulas of a symbolic derivation with sympy alone, as a user would.

The values are compared with those of the derivation that is made from the same numbers. That one
finds its components from bases, where the symbolic one has followed rules.
"""

from itertools import islice

import sympy

from .. import turns
from ..errors import HypalgebraError, NothingToTestError
from ..hypotheses import N
from .derivation import Derivation, derived, path_of, problem_in
from .problems import Numbers, Trial, random_trials
from .symbolic import Product, Sum, h

LARGEST_SIZE = 60
_MOST_VARIABLES = 150
_DIGITS = 40
_ORDER = sympy.Rational(3, 8)  # of the moment; no whole number, at which gammas could agree by chance


def substituted(formula: sympy.Expr, values: Numbers) -> sympy.Expr:
    """The formula with these values for its symbols, and its sums and products written out."""
    formula = sympy.sympify(formula)
    lists = {name: value for name, value in values.items() if isinstance(value, tuple)}
    symbols = [symbol for symbol in formula.free_symbols if symbol.is_Symbol and str(symbol) not in lists]
    numbers = {symbol: values[str(symbol)] for symbol in symbols if str(symbol) in values}
    return _written_out(formula.subs(numbers), lists)


def _written_out(formula: sympy.Expr, lists: dict[str, tuple[int, ...]]) -> sympy.Expr:
    """Outermost first, since an inner range may depend on an outer index."""
    if isinstance(formula, sympy.Indexed):
        return sympy.Integer(lists[str(formula.base)][formula.indices[0] - 1])
    if not formula.has(sympy.Sum, sympy.Product, sympy.Indexed):
        return formula
    if not isinstance(formula, sympy.Sum | sympy.Product):
        return formula.func(*(_written_out(argument, lists) for argument in formula.args))
    *inner, (variable, low, high) = formula.limits
    term = formula.func(formula.function, *inner) if inner else formula.function
    first, last = (int(_written_out(end, lists)) for end in (low, high))
    if last < first - 1 and not isinstance(formula, Sum | Product):
        # sympy's own classes take such a range backwards, which is not what the formula means.
        raise HypalgebraError(f"a range runs from {first} to {last}")
    places = map(sympy.Integer, range(first, last + 1))
    terms = [_written_out(term.xreplace({variable: place}), lists) for place in places]
    if isinstance(formula, sympy.Sum):
        return sympy.Add(*terms)
    return sympy.Mul(*terms)


def compare_at_random_sizes(derivation: Derivation, count: int, seed: int) -> list[Trial]:
    """Raise unless f and the moment are right at `count` random sizes that meet the conditions.

    It returns the cases. Where the conditions ask for more than random sizes give, small cases stand in.
    """
    path = path_of(derivation)
    drawn = random_trials(path.problem, path.conditions, seed, LARGEST_SIZE, _MOST_VARIABLES)
    trials = list(islice(drawn, count)) or path.trials
    for trial in trials:
        try:
            _compare(derivation, trial)
        except HypalgebraError as error:
            raise HypalgebraError(f"at {trial}: {error}") from None
    return trials


def _compare(general: Derivation, trial: Trial) -> None:
    problem = problem_in(general)
    design = problem.ample_design(trial.problem)
    try:
        concrete = derived(trial.problem)
    except NothingToTestError:
        expected_df, expected_moment = 0, sympy.S.One
    else:
        law = concrete.exact(design, digits=_DIGITS)
        expected_df, expected_moment = concrete.df, sympy.Float(law.of_lambda.moment(_ORDER), _DIGITS)

    df = substituted(general.df, trial.values)
    if df != expected_df:
        raise HypalgebraError(f"the formula gives f = {df}, but it is {expected_df}")
    samples = {N: design.sizes[0]} | design.cell_symbols
    # Floats keep sympy from expanding each gamma function exactly.
    numbers = {symbol: sympy.Float(value, 2 * _DIGITS) for symbol, value in (samples | {h: _ORDER}).items()}
    with turns.EVALUATING:
        moment = substituted(general.moment, trial.values).xreplace(numbers).evalf(_DIGITS)
    if not (moment.is_Number and moment.is_finite and abs(moment / expected_moment - 1) < 1e-30):
        raise HypalgebraError(
            f"the formula gives E[Λ^({_ORDER})] = {sympy.N(moment, 10)}, "
            f"but it is {sympy.N(expected_moment, 10)}"
        )
