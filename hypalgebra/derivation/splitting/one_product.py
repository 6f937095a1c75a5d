"""Write a GIG part as one product over its rates, with one formula for the shapes.

The rates of a step come in runs, evenly spaced. Runs that lie on one grid are numbered alike, and
their shapes added, each within its own range. Terms of different weights have different grids, and
each grid gets a product.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import sympy
from sympy.logic.boolalg import Boolean

from ...hypotheses import ELL, SAMPLE, Range, Size, is_number, same, tidy
from ..symbolic import (
    Factor,
    Facts,
    Gig,
    J,
    as_one_extreme,
    factors_of,
    product_over,
    shortest_by_parity,
    sum_over,
    varies,
)

_MOST_TRIMMED = 4


class _Grid(NamedTuple):
    """The rates 1 − (j + shift)·gap, for whole j, and for each index in `ranges`."""

    gap: sympy.Expr
    shift: sympy.Expr
    ranges: tuple[Range, ...]

    @property
    def rate(self) -> sympy.Expr:
        return sympy.together(1 - (J + self.shift) * self.gap)


class _Shapes(NamedTuple):
    """The shape power·shape(j) for j from `first` to `last`, and that for each index in `ranges`."""

    shape: sympy.Expr
    power: sympy.Expr
    first: Size
    last: Size
    ranges: tuple[Range, ...]


def one_product(gig: sympy.Expr, facts: Facts) -> sympy.Expr:
    """The same function. A factor that has no run of evenly spaced rates stays as it is."""
    runs: dict[_Grid, list[_Shapes]] = {}
    others = []
    factors = [factor for factor in factors_of(gig) if factor.base != 1]
    for factor in sorted(factors, key=lambda factor: not factor.ranges):
        placed = _on_a_grid(factor, list(runs))
        if placed is None:
            others.append(product_over(factor.base**factor.power, factor.ranges))
            continue
        grid, run = placed
        runs.setdefault(grid, []).append(_simplified(run, facts.within(*grid.ranges, *run.ranges)))
    products = [product for grid in runs for product in _products(grid, runs[grid], facts)]
    return sympy.Mul(*others, *products)


def _on_a_grid(factor: Factor, known: list[_Grid]) -> tuple[_Grid, _Shapes] | None:
    if not isinstance(factor.base, Gig):
        return None
    shape, rate = factor.base.args
    moving = [span for span in factor.ranges if varies(rate, span[0])]
    outer = tuple(span for span in moving if span[0] in (SAMPLE, ELL))
    inner = tuple(span for span in factor.ranges if span not in moving)
    along = [span for span in moving if span not in outer]
    if len(along) > 1 or any(span[0] == J for span in inner):
        return None
    if along:
        return _run_along(along[0], factor._replace(ranges=inner), outer, known)
    for grid in known:  # A single rate may still lie on the grid of others.
        place = sympy.cancel((1 - rate) / grid.gap - grid.shift)
        if grid.ranges == outer and place.is_integer:
            return grid, _Shapes(shape, factor.power, place, place, inner)
    return None


def _run_along(
    span: Range, factor: Factor, outer: tuple[Range, ...], known: list[_Grid]
) -> tuple[_Grid, _Shapes] | None:
    """The factor's rates move along this range, and not along its own. None unless they are evenly spaced."""
    variable, low, high = span
    (shape, rate), inner = factor.base.args, factor.ranges
    gap = sympy.cancel(rate - rate.xreplace({variable: variable + 1}))
    ends = [sympy.sympify(end) for _, *both in inner for end in both]
    if gap.has(variable) or any(varies(part, variable) for part in (factor.power, *ends)):
        return None
    direction = -1 if gap.could_extract_minus_sign() else 1
    gap = sympy.factor(direction * gap)
    at_zero = sympy.expand(sympy.cancel((1 - rate.xreplace({variable: sympy.S.Zero})) / gap))
    constant, _ = at_zero.as_coeff_Add()
    grid = _Grid(gap, at_zero - sympy.floor(constant), outer)
    grid = next((other for other in known if _is_same_grid(other, grid)), grid)

    # j = direction·variable + lead
    lead = at_zero - grid.shift
    first, last = (tidy(direction * end + lead) for end in (low, high)[::direction])
    return grid, _Shapes(shape.xreplace({variable: direction * (J - lead)}), factor.power, first, last, inner)


def _is_same_grid(first: _Grid, second: _Grid) -> bool:
    is_in_step = sympy.expand(first.shift - second.shift).is_integer
    return bool(first.ranges == second.ranges and sympy.cancel(first.gap - second.gap) == 0 and is_in_step)


def _simplified(run: _Shapes, facts: Facts) -> _Shapes:
    """The shapes with a short formula, and without the first rates if their shapes are 0."""
    first = run.first
    for _ in range(_MOST_TRIMMED if is_number(first) else 0):
        if not _vanishes_at(run, first, facts):
            break
        first += 1
    shape = facts.within((J, first, run.last)).simplified(_with_short_arguments(run.shape))
    return run._replace(shape=shortest_by_parity(as_one_extreme(shape, J)), first=first)


def _with_short_arguments(shape: sympy.Expr) -> sympy.Expr:
    if not shape.args or isinstance(shape, sympy.Indexed | sympy.Tuple):
        return shape
    arguments = [_with_short_arguments(argument) for argument in shape.args]
    if isinstance(shape, sympy.Max | sympy.Min):
        return shape.func(*map(_shortest, arguments), evaluate=False)
    return shape.func(*arguments)


def _shortest(formula: sympy.Expr) -> sympy.Expr:
    return shortest_by_parity(min(formula, sympy.expand(formula), key=sympy.count_ops))


def _products(grid: _Grid, runs: list[_Shapes], facts: Facts) -> Iterator[sympy.Expr]:
    """One, unless some run's ends vary along a list and no other run is proved to cover it."""
    facts = facts.within(*grid.ranges)
    runs = [run for run in runs if not facts.at_least(run.first - 1, run.last)]
    if len(runs) == 1 and _skips_every_other(runs[0]):
        (run,) = runs
        rate = sympy.together(grid.rate.xreplace({J: run.last - 2 * (J - 1)}))
        span = (J, 1, sympy.floor(sympy.expand((run.last - run.first + 2) * sympy.S.Half)))
        yield product_over(Gig(run.power, rate), [*grid.ranges, *run.ranges, span])
        return
    fixed = [run for run in runs if not _has_moving_ends(run)]
    if fixed:
        first = facts.least(*(run.first for run in runs if not sympy.sympify(run.first).has(ELL)))
        last = facts.largest(*(run.last for run in fixed))
        joined = [run for run in runs if run in fixed or _lies_within(run, first, last, facts)]
        span = (J, first, last)
        shape = _joint_shape(joined, span, facts)
        yield product_over(Gig(shape, grid.rate), [*grid.ranges, span])
        runs = [run for run in runs if run not in joined]
    for run in runs:
        ranges = [*grid.ranges, *run.ranges, (J, run.first, run.last)]
        yield product_over(Gig(run.shape * run.power, grid.rate), ranges)


def _skips_every_other(run: _Shapes) -> bool:
    """Whether its shapes are 1, 0, 1, 0, … from the last rate back."""
    return same(run.shape, sympy.Mod(run.last - J + 1, 2))


def _has_moving_ends(run: _Shapes) -> bool:
    ends = sympy.Tuple(run.first, run.last)
    return any(varies(ends, variable) for variable, _, _ in run.ranges)


def _lies_within(run: _Shapes, first: Size, last: Size, facts: Facts) -> bool:
    return facts.at_least(run.first, first) and facts.at_least(last, run.last)


def _joint_shape(runs: list[_Shapes], span: Range, facts: Facts) -> sympy.Expr:
    """Each run's shape, and 0 outside its range. Like runs are added first."""
    powers: dict[tuple[Boolean, tuple[Range, ...], sympy.Expr], Size] = Counter()
    for run in runs:
        powers[_within_range(run, span, facts), run.ranges, run.shape] += run.power
    shapes: dict[tuple[Boolean, tuple[Range, ...], Size], Size] = Counter()
    for (condition, ranges, shape), power in powers.items():
        shapes[condition, ranges, tidy(power)] += shape

    total = sympy.S.Zero
    for (condition, ranges, power), shape in shapes.items():
        by_cases = sympy.Piecewise((as_one_extreme(shape, J), condition), (0, True))
        total += sum_over(power * by_cases, ranges)
    return total


def _within_range(run: _Shapes, span: Range, facts: Facts) -> Boolean:
    """What j must meet, beyond lying in the span, for the run's formula to give its shape."""
    _, first, last = span
    limits = []
    if not facts.at_least(first, run.first) and not _vanishes_before_its_range(run, first, facts):
        limits.append(sympy.Ge(J, run.first))
    if not facts.at_least(run.last, last):
        limits.append(sympy.Le(J, run.last))
    return sympy.And(*limits)


def _vanishes_before_its_range(run: _Shapes, first: Size, facts: Facts) -> bool:
    return is_number(first, run.first) and all(_vanishes_at(run, j, facts) for j in range(first, run.first))


def _vanishes_at(run: _Shapes, j: int, facts: Facts) -> bool:
    shape = run.shape.xreplace({J: sympy.Integer(j)})
    return same(facts.within((J, j, run.last)).simplified(shape), 0)
