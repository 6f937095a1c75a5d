"""Numbers to try for symbolic sizes. A trial can refute a problem or a formula, and never supplies one."""

import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, product
from typing import NamedTuple, TypeAlias

import sympy
from sympy.core.assumptions import check_assumptions

from ...errors import NoExactTestError
from ...hypotheses import Condition, Verdict, filled, same
from ...language import size_text
from .chain import NotNestedError
from .problem import Problem, unmet

Numbers: TypeAlias = dict[str, int | tuple[int, ...]]

SMALL_TRIALS = 8
_MOST_VARIABLES = 600
_DRAWS = 300  # for each bound on the sizes
_MOST_SAMPLES = 6
_LONGEST_LIST = 4


class Trial(NamedTuple):
    """A number for each symbol, the length of the lists included, and the problem with those numbers."""

    values: Numbers
    problem: Problem

    def __str__(self) -> str:
        shown = {
            name: list(value) if isinstance(value, tuple) else value for name, value in self.values.items()
        }
        return ", ".join(f"{name} = {size_text(value)}" for name, value in shown.items())


def require_derivable(problem: Problem) -> None:
    """Raise unless it has an exact test, at some sizes if those are symbols."""
    refusal = problem.refusal()
    if isinstance(refusal, NoExactTestError):
        raise refusal
    problem.require_sense()
    for condition in problem.size_conditions if problem.own_symbols else ():
        # What the caller's symbols assume, such as being odd, may rule out every size.
        if problem.published(condition.relation) is sympy.false:
            raise unmet(condition, "the assumptions of the symbols rule that out")
    if refusal or any(pair.nesting.verdict is Verdict.UNDECIDED for pair in problem.pairs):
        # The rules cannot tell. Where numbers would not help either, say so.
        for trial in small_trials(problem, problem.size_conditions):
            try:
                _ = trial.problem.pairs[-1].narrow.hypothesis.terms
            except (NotNestedError, NoExactTestError) as error:
                raise type(error)(f"at {trial}: {error}") from None
    if refusal:
        raise refusal
    if same(problem.df, 0):
        raise problem.nothing_to_test()


def small_trials(problem: Problem, conditions: Sequence[Condition]) -> list[Trial]:
    """A few sizes that meet the conditions: small ones, odd and even, where those will do."""
    if not problem.symbols:
        return []
    candidates = sizes_to_try(problem.symbols)
    return list(islice(_meeting(problem, conditions, candidates, _MOST_VARIABLES), SMALL_TRIALS))


def sizes_to_try(symbols: Mapping[str, str]) -> Iterator[Numbers]:
    draws = random.Random(0)
    larger = (_random_sizes(symbols, largest, draws) for largest in (12, 60, _MOST_VARIABLES))
    return chain(_small_sizes(symbols), *larger)


def random_trials(
    problem: Problem, conditions: Sequence[Condition], seed: int, largest: int, most_variables: int
) -> Iterator[Trial]:
    """Sizes up to `largest` that meet the conditions. There may be none."""
    candidates = _random_sizes(problem.symbols, largest, random.Random(seed))
    return _meeting(problem, conditions, candidates, most_variables)


def _meeting(
    problem: Problem, conditions: Sequence[Condition], candidates: Iterable[Numbers], most_variables: int
) -> Iterator[Trial]:
    dimension = problem.chain[-1].hypothesis.space.dimension
    seen = set()
    for sizes in candidates:
        if tuple(sizes.values()) in seen:
            continue
        seen.add(tuple(sizes.values()))
        values = dict(sizes)
        for value in sizes.values():
            if isinstance(value, tuple):
                values[problem.length.name] = len(value)
        if any(condition.fails_at(values) for condition in conditions):
            continue
        if not suits(problem.own_symbols, values):
            continue
        if filled(dimension, values) <= most_variables:
            yield Trial(values, problem.subs(sizes))


def suits(own_symbols: Mapping[str, sympy.Symbol], values: Numbers) -> bool:
    """A caller's symbol may be declared even, say, and sympy then simplifies the formulas with that."""
    for name, symbol in own_symbols.items():
        value = values.get(name)
        if isinstance(value, int) and check_assumptions(value, symbol) is False:
            return False
    return True


def _small_sizes(symbols: Mapping[str, str]) -> Iterator[Numbers]:
    """Every mix of odd and even, where the symbols are few; then sizes that lie further apart."""
    parities = list(islice(product((0, 1), repeat=len(symbols)), SMALL_TRIALS - 1))
    parities.append((1,) * len(symbols))
    least = 4 if len(symbols) < 4 else 2
    for gap, raised in ((0, 0), (2, 0), (2, 1), (6, 0), (6, 1)):
        for parity in parities:
            values: Numbers = {}
            for place, (name, kind) in enumerate(symbols.items()):
                size = least + parity[place]
                if place % 2 == raised:
                    size += gap
                if kind == "sizes":
                    values[name] = (size, size - 1, 3) if gap else (size, size - 1)
                elif kind == "samples":
                    values[name] = 2 + parity[place]
                elif kind in ("count", "effect"):
                    values[name] = 1 + parity[place]
                else:
                    values[name] = size
            yield values


def _random_sizes(symbols: Mapping[str, str], largest: int, draws: random.Random) -> Iterator[Numbers]:
    def size() -> int:
        # Half are small, so that products of several sizes can stay within bounds.
        return draws.randint(1, draws.choice([min(6, largest), largest]))

    for _ in range(_DRAWS):
        length = draws.randint(1, _LONGEST_LIST)
        values: Numbers = {}
        for name, kind in symbols.items():
            if kind == "sizes":
                values[name] = tuple(size() for _ in range(length))
            elif kind == "samples":
                values[name] = draws.randint(2, _MOST_SAMPLES)
            else:
                values[name] = size()
        yield values
