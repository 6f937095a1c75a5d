"""The theorem on the split: E[Λ^h] = ϕ(h)·ψ(h), a GIG part times a Logbeta part."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy

from ....derivation import GammaP, Gig, Lowering, MomentSource, Path, factors_of, has_one_weight
from ....hypotheses import SAMPLE_RANK, Design, tidy
from ...document import (
    PAGE_ROOM,
    Cell,
    Equation,
    Label,
    Math,
    Node,
    Statement,
    Table,
    display,
    elided,
    phrase,
    prose,
    say,
)
from ...math.dialects import TEXT
from ...math.spelled import tex
from ...math.typesetting import Typesetter
from .decomposition import MOMENT, product_of_instances
from .draft import MOST_ROWS, Draft
from .shorthand import Shorthand

_GIG, _LOGBETA = tex(r"\phi(h)"), tex(r"\psi(h)")
_LARGE_SIZE = 10**6
_MOST_MERGED = 2  # rows, whose shapes may then fit two lines


class _Summand(NamedTuple):
    """A Gamma variable in the GIG part of W."""

    shape: sympy.Expr
    rate: sympy.Expr
    in_each_sample: bool


def beta_notation() -> Iterator[Node]:
    yield prose(r"If $X$ has the law $\mathrm{Beta}(a, b)$, then $\mathrm{E}[X^{c h}]$ is")
    yield display(
        r"\mathcal{B}(a, b, c) = \frac{\Gamma(a + c h)\, \Gamma(a + b)}{\Gamma(a + b + c h)\, \Gamma(a)}, "
        r"\quad \text{which is 1 at } b = 0."
    )


def split_theorem(draft: Draft) -> Iterator[Node]:
    body: list[Node] = [
        prose(
            r"The moment is $#moment = \phi(h)\, \psi(h)$, so the characteristic function of $W$ is",
            moment=MOMENT,
        ),
        display(
            r"\Phi(t) = \mathrm{E}[\Lambda^{-\mathrm{i} t}] = \Phi_1(t)\, \Phi_2(t), \quad \Phi_1(t) = "
            r"\phi(-\mathrm{i} t), \quad \Phi_2(t) = \psi(-\mathrm{i} t)."
        ),
        prose(
            r"The GIG part $\phi$ is a product of factors $(\lambda/(\lambda + h))^s$, each that of a Gamma "
            r"variable with a whole shape $s$ and the rate $\lambda$. The rest is the Logbeta part $\psi$. "
            "They are"
        ),
    ]
    tables: list[Node] = []
    if draft.splits_by_lemmas:
        assert draft.path is not None
        body += _by_lemmas(draft, draft.path)
    else:
        parts = list(written_split(draft.source, draft.shorthand))
        body, tables = (
            body + [each for each in parts if not isinstance(each, Table)],
            [each for each in parts if isinstance(each, Table)],
        )
    yield Statement(draft.of_split, body)
    if draft.keeps_the_largest:
        yield from draft.proof(
            "Count the poles less the zeros of the moment, from $h = 0$ to the left. Wherever the least "
            r"value that this count will ever have again rises, by $s$ at $h = -\lambda$, take out the "
            r"factor $(\lambda/(\lambda + h))^s$. The count of what is left is never negative, so that is "
            "the transform of a distribution."
        )
    elif draft.path is not None:
        yield from draft.proof(
            r"Multiply the parts that the lemmas give, over the rows of #table.", table=draft.arguments
        )
    yield from tables


def _by_lemmas(draft: Draft, path: Path) -> Iterator[Node]:
    """A step whose lemma has no split has parts of its own, which carry its number above."""
    splits = {row.numbers[0]: draft.lemmas.split_of(row.step) for row in draft.rows}
    rows = [row for row in draft.rows if splits[row.numbers[0]] is None]
    copies = {row.numbers[0]: len(row.numbers) for row in draft.rows}
    own = {number: split for number, split in splits.items() if split is not None and split.gig != 1}
    whole = [row for row in draft.rows if row not in rows and row.numbers[0] not in own]

    def of_steps(letter: str) -> list[sympy.Expr]:
        return [sympy.Symbol(f"{letter}_0,{number}") ** copies[number] for number in own]

    yield from product_of_instances(draft, _GIG, "phi", rows, of_steps("phi"))
    unsplit = [sympy.Symbol("M_0")] * bool(whole)
    yield from product_of_instances(draft, _LOGBETA, "psi", rows, of_steps("psi") + unsplit)
    if whole:
        yield say("No rule splits the following at all sizes, so it stays whole:")
        yield from product_of_instances(draft, tex("M_0"), "M", whole)
    for number, split in own.items():
        yield say(f"Step {number} is split on its own, into")
        yield from draft.shorthand.gig_part(tex(r"\phi_{0,#number}", number=number), split.gig)
        yield from draft.shorthand.product(tex(r"\psi_{0,#number}", number=number), split.logbeta)
    if len(draft.rows) <= _MOST_MERGED and all(row.instance.lemma.has_own_split for row in draft.rows):
        yield from _merged(draft, path)
    else:
        yield prose(
            r"The shape at a rate is the sum of those that the factors of $\phi$ have there. Let $r$ be "
            "$f/2$ less all the shapes."
        )


def _merged(draft: Draft, path: Path) -> Iterator[Node]:
    gig = path.gig_in_closed_form()
    shapes = [] if gig is None else [draft.short(factor.args[0]) for factor in gig.atoms(Gig)]
    cases = [value for shape in shapes for cased in shape.atoms(sympy.Piecewise) for value, _ in cased.args]
    plain = [shape.replace(sympy.Piecewise, lambda *_: sympy.Symbol("s")) for shape in shapes]
    if gig is not None and shapes and sum(map(Typesetter(TEXT).width, plain + cases)) <= 3 * PAGE_ROOM:
        yield say("With equal rates merged,")
        yield from draft.shorthand.gig_part(_GIG, gig)
    if all(step.offers("r") for step in path.steps):
        yield prose("The total shape $r$ of the Logbeta part, which is $f/2$ less all the shapes, is")
        yield from draft.shorthand.size(
            sympy.Symbol("r"), tidy(sum(step.formula("r") for step in path.steps))
        )
    else:
        yield prose("Let $r$ be $f/2$ less all the shapes.")


def written_split(source: MomentSource, shorthand: Shorthand) -> Iterator[Node]:
    """The two parts as `cf` has them, with a table where the rates can be listed."""
    split, summands = source.split, _listed_summands(source)
    if summands:
        table = Label("table")
        yield Equation(_GIG, tex(r"\prod_j \left(\frac{\lambda_j}{\lambda_j + h}\right)^{s_j}"))
        yield prose("with the rates and shapes in #table, and", table=table)
        yield _table_of_rates(summands, table)
    else:
        yield from shorthand.gig_part(_GIG, split.gig)
    if split.has_no_rest:
        yield Equation(_LOGBETA, 1)
    elif split.logbeta.has(GammaP):  # The moment is shown already.
        yield Equation(_LOGBETA, MOMENT if split.gig == 1 else tex(r"#moment/\phi(h)", moment=MOMENT))
    else:
        yield from shorthand.product(_LOGBETA, split.logbeta)
    yield prose("The total shape $r$ of the Logbeta part, which is $f/2$ less all the shapes, is")
    yield from shorthand.size(sympy.Symbol("r"), split.r)
    multigammas = [multigamma for multigamma in source.multigammas if not multigamma.known]
    if split.logbeta.has(GammaP) and (source.symbols or not has_one_weight(multigammas)):
        yield say(
            "No rule splits some gamma functions at all sizes, so they stay whole in the Logbeta part. At "
            "given sizes more can be taken out."
        )


def _listed_summands(source: MomentSource) -> list[_Summand]:
    """By falling rate. There are none if their number or their shapes depend on a symbol."""
    if set(source.symbols.values()) - {"rank"} or source.sampling.rank == SAMPLE_RANK:
        return []
    summands = [
        _Summand(factor.args[0] * power, factor.args[1], bool(ranges))
        for ranges, factor, power in factors_of(source.split.gig)
        if isinstance(factor, Gig)
    ]
    # The rates are formulas, so they are compared where the samples are large and of one size.
    samples = source.sampling.samples
    names = [symbol.name for symbol in source.split.gig.atoms(sympy.Symbol)]
    values = {name: _LARGE_SIZE if name.startswith("N_") else 1 for name in names}
    far_out = Lowering(Design((_LARGE_SIZE,) * samples, (1,) * samples), values).number
    return sorted(summands, key=lambda summand: float(1 - far_out(summand.rate)))


def _table_of_rates(summands: list[_Summand], label: Label) -> Table:
    rows: list[list[Cell]] = []
    for number, (shape, rate, in_each_sample) in enumerate(summands, 1):
        rows.append([str(number), Math(rate), f"{shape}{' in each sample' * in_each_sample}"])
    caption = "The GIG part." + f" The derivation's cf.shapes lists all {len(rows):,} rates." * (
        len(rows) > MOST_ROWS
    )
    return Table(phrase(r"$j$$\lambda_j$$s_j$"), elided(rows, MOST_ROWS), "rrr", [caption], label)
