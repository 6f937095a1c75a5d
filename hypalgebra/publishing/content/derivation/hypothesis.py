"""The section "Hypothesis": the null, the alternative, the data, f, and the conditions on the sizes."""

from collections.abc import Iterator

import sympy

from ....derivation import Derivation, Path, Problem, path_of, problem_in
from ....hypotheses import TOTAL_SIZE, N, Sampling, Size, Space, is_number, same_space, size_of
from ....language import FIELDS, shortened, size_symbol, size_text
from ...document import Equation, Heading, Inline, Math, Node, say
from ..structure import Example, alternative_basis, structure_nodes
from ..wording import joined
from .shorthand import Shorthand


def hypothesis_section(derivation: Derivation, shorthand: Shorthand) -> Iterator[Node]:
    path = path_of(derivation)
    problem = path.problem
    yield Heading("Hypothesis")
    kind = FIELDS[derivation.field]
    null, alternative = (_real_space(problem, end) for end in (-1, 0))
    yield from structure_nodes(derivation.null, null, _small_example(path), kind)
    yield from _notation(null.dimension, shorthand)
    data = _data(problem.sampling, derivation.field, shorthand)
    yield say(f"The alternative is {alternative_text(derivation)}.")
    if problem.against is not None and not same_space(alternative, null):
        yield from alternative_basis(derivation.alternative, alternative, kind)
    yield say(*data, " The number of degrees of freedom is")
    yield from shorthand.size(sympy.Symbol("f"), _degrees_of_freedom(path))
    yield from _conditions(path, shorthand)


def alternative_text(derivation: Derivation) -> str:
    """Its name. The default alternative is put in words where its order would be a formula."""
    problem = problem_in(derivation)
    if problem.against is not None or is_number(problem.null.space.dimension):
        return shortened(str(derivation.alternative))
    if derivation.samples == 1:
        return "unstructured"
    return "unstructured, and separate in each sample"


def _degrees_of_freedom(path: Path) -> Size:
    """Where it has roundings it reads best as it came about: one number of parameters less another."""
    problem = path.problem
    wide, narrow = problem.alternative, problem.null
    if not sympy.sympify(problem.df).has(sympy.floor) or not narrow.has_means_of(wide) or narrow.given != 0:
        return problem.df
    return sympy.factor(wide.covariance_parameters) - sympy.factor(narrow.covariance_parameters)


def _real_space(problem: Problem, end: int) -> Space:
    """That of the first or the last hypothesis, in the variables of the data and not in their real parts."""
    return problem.chain[end].spelling.hypothesis("real", problem.length).space


def _small_example(path: Path) -> Example | None:
    """The null hypothesis at small sizes that meet the conditions, if its own sizes are symbols."""
    if not path.trials:
        return None
    trial = path.trials[0]
    return Example(_real_space(trial.problem, -1), trial.values)


def _notation(dimension: Size, shorthand: Shorthand) -> Iterator[Node]:
    """The primed sizes and the named totals, which all later formulas use."""
    for name in shorthand.primed_sizes:
        yield say(
            f"In the formulas below, the size {name} is written ",
            Math(shorthand.primed(size_symbol(name))),
            ".",
        )
    if shorthand.totals:
        yield say("The number of variables is ", Math(shorthand.short(dimension)), ", with")
    for total, symbol in shorthand.totals.items():
        yield Equation(symbol, shorthand.primed(total))


def _data(sampling: Sampling, field: str, shorthand: Shorthand) -> list[Inline]:
    """The sentences on the samples, on their design and on the weights."""
    normal = "normal" if field == "real" else f"{field} normal"
    samples = size_text(shorthand.short(sampling.samples))
    parts: list[Inline]
    if sampling.cells is not None and sampling.size != N:
        parts = _listed_rows(sampling, normal)
    elif sampling.samples == 1:
        parts = ["The data are ", Math(N), f" independent {normal} observations."]
    else:
        parts = [f"The data are {samples} independent {normal} samples of size "]
        parts.append(Math(sampling.size))
        if sampling.size != N:
            parts += [", with ", Math(TOTAL_SIZE), " observations in all"]
        parts.append(".")
    if sampling.rank == 0:
        parts.append(" Their mean is zero, and their number is the degrees of freedom of a Wishart matrix.")
    elif sampling.rank != 1:
        parts += [" A design of rank ", Math(shorthand.short(sampling.rank)), " is fitted in each sample."]
    if sampling.modified:
        parts.append(" The statistic is the modified one, with degrees of freedom for weights.")
    return parts


def _listed_rows(sampling: Sampling, normal: str) -> list[Inline]:
    if sampling.stages == 1:
        return [
            f"The data are {sampling.samples} independent {normal} samples, and sample g has ",
            Math(size_of("g")),
            " rows.",
        ]
    if sampling.samples == 1:
        opening: list[Inline] = [
            f"The data are independent {normal} observations, of which ",
            Math(size_of("k")),
        ]
    else:
        opening = [
            f"The data are {sampling.samples} independent {normal} samples, and ",
            Math(size_of("g_k")),
            " rows of sample g",
        ]
    return [
        *opening,
        f" are followed up to occasion k, for k = 1, …, {sampling.stages}. "
        "Dropping out is unrelated to the values.",
    ]


def _conditions(path: Path, shorthand: Shorthand) -> Iterator[Node]:
    relations = [[Math(shorthand.short(relation))] for relation in path.relations]
    if relations:
        yield say("The formulas hold on these conditions: ", *joined(relations), ".")
    if any(step.assumed for step in path.steps):
        yield say(
            "No rule decides the nesting of these hypotheses while their sizes are symbols, "
            "so it is assumed. It is checked once the sizes are numbers."
        )
