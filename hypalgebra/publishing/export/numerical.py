"""What the templates for Python, R, C, Octave and mpmath are filled with: the moment, as code."""

import sympy

from ...derivation import (
    Criterion,
    Derivation,
    Gig,
    MomentSource,
    MultiGamma,
    Path,
    factors_of,
    merged,
    multigammas_of,
    path_of,
    source_of,
)
from ...hypotheses import SAMPLE_SIZE, TOTAL_SIZE, N, Sampling
from .components import statistic_values
from .dialects import MPMATH, Dialect
from .program import Program, arguments_of


def numerical_values(test: Criterion, dialect: Dialect) -> dict[str, object]:
    """By the names that the templates use. The code takes samples of any sizes, whatever the formulas do."""
    source = source_of(test)
    sampling, multigammas = _at_any_sizes(source)
    body = Program(dialect, source.symbols, sampling, "inner_sum")
    # A known matrix has only the part of a gamma term that the templates take from f.
    for each in (multigamma for multigamma in multigammas if not multigamma.known):
        with body.over(each.ranges):
            body.append("terms", each.power, each.order, each.kind, each.offset, each.slope)
    values = _common_values(source, dialect, with_sample_sizes=False) | {"terms": body, "components": None}
    if dialect.helper and isinstance(test, Derivation):
        values |= statistic_values(path_of(test), dialect)
    return values


def _at_any_sizes(source: MomentSource) -> tuple[Sampling, list[MultiGamma]]:
    """Nothing cancels between the hypotheses, so the test exists if all gamma functions do."""
    if not isinstance(source, Path):
        return source.sampling, source.multigammas
    own = source.sampling
    stages = None if own.cells is None else own.stages
    sampling = Sampling.in_symbols(own.samples, own.samples == 1, source.problem.rank, own.modified, stages)
    above, below = (
        merged(multigammas_of(terms, sampling))
        for terms in (source.whole.wide_terms, source.whole.narrow_terms)
    )
    return sampling, above + [multigamma.inverse() for multigamma in below]


def _common_values(source: MomentSource, dialect: Dialect, with_sample_sizes: bool) -> dict[str, object]:
    """`checks` refuses sizes that break a condition, and then sets `df` and `count`, the length of N."""
    sampling, sizes = source.sampling, arguments_of(source.symbols)
    checks, of_rows = (Program(dialect, source.symbols, sampling) for _ in range(2))
    sample_sizes = [N, SAMPLE_SIZE, TOTAL_SIZE]
    sample_sizes += [size for stage in (sampling.cells.sizes if sampling.cells else ()) for size in stage]
    for relation in source.relations:
        if relation.free_symbols.isdisjoint(sample_sizes):
            checks.require(relation)
        elif with_sample_sizes:
            of_rows.require(relation, sampling.samples)
    checks.line(dialect.let, "df", checks.code(source.df))
    if source.symbols:
        checks.line(dialect.refuse, "df > 0", "there is nothing to test at these sizes")
    checks.line(dialect.let, "count", checks.code(sampling.samples * sampling.stages))
    has_bounds = not source.symbols and sampling.cells is None
    least_each, least_total = (max(least, 1) for least in (source.fewest_rows if has_bounds else (1, 1)))
    return {
        "sizes": sizes,
        "arguments": "".join(f", {name}" for name in sizes),
        "checks": checks,
        "checks_of_rows": of_rows,
        "samples": sampling.samples,
        "stages": sampling.stages,
        "least_each": least_each,
        "least_total": least_total,
    }


def module_values(source: MomentSource) -> dict[str, object]:
    """For mpmath. Its formulas are those that a report prints, with the split of those."""
    gammas, gig, logbeta = (Program(MPMATH, source.symbols, source.sampling) for _ in range(3))
    for each in source.multigammas:
        with gammas.over(each.ranges):
            gammas.append(
                "known" if each.known else "terms", each.power, each.order, each.kind, each.offset, each.slope
            )
    for ranges, factor, power in factors_of(source.split.gig):
        if isinstance(factor, Gig):
            with gig.over(ranges, power):
                gig.append("summands", power * factor.args[0], factor.args[1])
    for ranges, factor, power in factors_of(source.split.logbeta):
        if factor != 1:
            with logbeta.over(ranges, power):
                logbeta.line("value *= {0}", logbeta.code(sympy.Pow(factor, power, evaluate=power == 1)))
    is_largest = not source.symbols and source.default_split(source.ample_design()) == "largest"
    return _common_values(source, MPMATH, with_sample_sizes=True) | {
        "terms": gammas,
        "gig": gig,
        "logbeta": logbeta,
        "balanced": source.sampling.is_balanced and source.sampling.samples != 1,
        "rate_of_two": not is_largest,
    }
