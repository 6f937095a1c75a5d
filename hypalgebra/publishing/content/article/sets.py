"""A hypothesis as formulas: what it says of the matrices, in canonical form, and of the means."""

from collections import Counter
from collections.abc import Iterator

import sympy

from ....hypotheses import Family, Hypothesis, Size, labels, quotient, tidy
from ...math.spelled import Spelled, joined_by, tex
from .shorthand import Shorthand

_WIDEST_LINE = 75  # in letters of plain text
_MOST_SUMMANDS = 12
_MOST_RUNS = 4


def copies_of(family: Family, parts: int) -> Size:
    """How often its matrix is repeated, over its own field or that of the data."""
    in_one = {1: parts, 2: 2, 4: 4}.get(family.kind, family.multiplicity)
    return quotient(family.multiplicity, in_one)


def clauses_of(hypothesis: Hypothesis, shorthand: Shorthand) -> list[Spelled]:
    """One for its matrices, and one for its means if it constrains them; and that for each run of samples."""
    runs = hypothesis.each_run
    clauses = [clause for run in runs[:_MOST_RUNS] for clause in _of_run(run, len(runs) > 1, shorthand)]
    return clauses + [tex(r"\text{and so on}")] * (len(runs) > _MOST_RUNS)


def in_lines(clauses: list[Spelled], sign: str = r",\quad ", carried: str = ",\n") -> Spelled:
    """As many to a line as fit."""
    lines = [clauses[0]]
    for clause in clauses[1:]:
        longer = joined_by(sign, [lines[-1], clause])
        lines[-1:] = [longer] if len(longer.text) <= _WIDEST_LINE else [lines[-1], clause]
    return joined_by(carried, lines)


def _of_run(run: Hypothesis, is_one_of_several: bool, shorthand: Shorthand) -> Iterator[Spelled]:
    samples = 1 if run.samples is None else run.samples
    first, last = (run.scope[0] + 1, run.scope[-1] + 1) if run.scope else (1, shorthand.short(samples))

    def subject(letter: str, are_equal: bool) -> Spelled:
        if samples == 1:
            return tex(letter + "_{#first}" * is_one_of_several, first=first)
        if are_equal:
            between = " = " if last - first == 1 else r" = \cdots = "
            return tex(f"{letter}_{{#first}}{between}{letter}_{{#last}}", first=first, last=last)
        return tex(letter + "_g")

    yield _of_matrix(run, subject(r"\Sigma", run.common), shorthand)
    means, mu = run.means, subject(r"\mu", run.means.shared or run.means.zero)
    if means.effect != 0:
        yield tex(
            r"\mathcal{C} \beta #m = 0,\quad \mathrm{rank}\,\mathcal{C} = #q",
            m=tex(r"\mathcal{M}" * bool(means.effect_on)),
            q=shorthand.short(means.effect),
        )
    elif means.zero:
        yield tex(r"#mu = \mu_0" if means.centre else "#mu = 0", mu=mu)
    elif means.directions is not None:
        yield tex(r"#mu \in \mathcal{M}", mu=mu)
    elif means.in_subspace:
        period = quotient(run.space.dimension, means.parts * means.blocks)
        spanned = r"1_{#k}" if period == 1 else r"1_{#k} \otimes I_{#p}"
        yield tex(
            rf"#mu \in \mathrm{{span}}({spanned})",
            mu=mu,
            k=shorthand.short(means.blocks),
            p=shorthand.short(period),
        )
    elif means.shared:
        yield mu


def _of_matrix(run: Hypothesis, sigma: Spelled, shorthand: Shorthand) -> Spelled:
    families = run.space.families
    if run.known:
        return tex("#sigma = I" if run.space.orthogonal else r"#sigma = \Sigma_0", sigma=sigma)
    if run.space.signed:
        label = families[0].label
        if isinstance(label, labels.Independences) and label.lags is not None and (run.samples or 1) == 1:
            return tex(
                r"(\Sigma^{-1})_{ij} = 0 \text{ for } |i - j| > #lags", lags=shorthand.short(label.lags)
            )
        return tex(r"#sigma \text{ is Markov to a graph}", sigma=sigma)
    is_plain = all(family.label is not None and labels.in_own_basis(family.label) for family in families)
    counts: Counter[tuple[Size, Size, int, Size | None]] = Counter()
    for family in families:
        kind = max(family.kind, run.means.parts) if family.rank != 1 else 1
        counts[family.rank, copies_of(family, run.means.parts), kind, family.length] += family.count
    summands = [
        _summand(*shape, tidy(count), shorthand) for shape, count in list(counts.items())[:_MOST_SUMMANDS]
    ]
    summands += [tex(r"\cdots")] * (len(counts) > _MOST_SUMMANDS)
    sign = r" \in " if is_plain and len(families) == 1 else r" \cong "
    return joined_by(sign, [sigma, in_lines(summands, r" \oplus ", "\n" r"\quad \oplus ")])


def _summand(
    order: Size, copies: Size, kind: int, length: Size | None, count: Size, shorthand: Shorthand
) -> Spelled:
    source = r"\mathcal{S}_{#order}" + ("" if kind == 1 else f"^{{({kind})}}")
    if copies != 1:
        source = rf"I_{{#copies}} \otimes {source}"
    if count != 1:
        source = rf"{source}^{{\oplus #count}}" if copies == 1 == kind else rf"({source})^{{\oplus #count}}"
        source = source.replace("#count", "(#count)") if isinstance(count, sympy.Add) else source
    elif copies != 1:
        source = f"({source})"
    if length is not None:
        source = rf"\bigoplus_{{\ell=1}}^{{#length}} {source}"
    sizes = {"order": order, "copies": copies, "count": count, "length": length or 1}
    return tex(source, **{name: shorthand.short(size) for name, size in sizes.items()})
