"""The section "Hypotheses": the model, H₀ and H₁, their components, f, and the conditions on the sizes."""

from collections import Counter
from collections.abc import Iterator, Sequence

import sympy
from sympy.core.relational import Relational

from ....derivation import MultiGamma, Path, Problem, multigammas_of
from ....hypotheses import TOTAL_SIZE, Hypothesis, N, Size, Space, tidy
from ....language import FIELDS, size_symbol
from ...document import Cell, Equation, Heading, Inline, Label, Math, Node, Table, phrase, prose, say
from ...math.spelled import joined_by, tex
from ..structure import has_unknowns_to_show, is_one_block, known_matrix_nodes, matrix_of_unknowns
from ..wording import joined
from .draft import MOST_ROWS, Draft, without_idle_columns
from .references import sources_of
from .sets import clauses_of, copies_of, in_lines
from .statistic import printed_steps

_LARGEST_EXAMPLE = 40


def hypotheses_section(draft: Draft, path: Path) -> Iterator[Node]:
    problem = path.problem
    yield Heading("Hypotheses", label=Label("section"))
    yield from primes_and_totals(draft)
    yield say(*_model(draft, problem))
    wide, narrow = problem.chain[0].spelling, problem.chain[-1].spelling
    yield say(
        "The null hypothesis is, in words: ", *draft.worded(narrow.described), ".", *_against(draft, problem)
    )
    shown = [in_lines(clauses_of(each, draft.shorthand)) for each in (problem.null, problem.alternative)]
    for name, formula in zip(("H_0", "H_1"), shown, strict=True):
        yield Equation(None, joined_by(r"\,{:}\quad ", [tex(name), formula]))
    of_steps = [
        each for step in printed_steps(path.steps) for each in clauses_of(step.narrow, draft.shorthand)
    ]
    yield say(*_notation(problem, " ".join(formula.latex for formula in (*shown, *of_steps))))
    yield from known_matrix_nodes(problem.structures[1], _real_space(problem), sympy.Symbol("Sigma_0"))
    yield from _known_vectors(problem.null)
    if has_unknowns_to_show(narrow) and problem.field == "real":
        yield from _example(draft, path)
    if not draft.brief and (
        earlier := draft.cite(*sources_of(narrow), *(sources_of(wide) if problem.against else ()))
    ):
        yield say(f"For earlier work on these structures see {earlier}.")
    yield _components(draft, path)
    yield from freedom_and_conditions(draft, _degrees_of_freedom(problem))
    if any(step.assumed for step in path.steps):
        yield say("That these hypotheses are nested is assumed, since no rule decides it for all sizes.")


def primes_and_totals(draft: Draft) -> Iterator[Node]:
    shorthand = draft.shorthand
    if shorthand.primed_sizes:
        primed = [[Math(shorthand.primed(size_symbol(name)))] for name in shorthand.primed_sizes]
        yield say("A size carries a prime where its letter has another use below: ", *joined(primed), ".")
    for total, symbol in shorthand.totals.items():
        yield prose("Let $#name = #total$.", name=symbol, total=shorthand.primed(total))


def _model(draft: Draft, problem: Problem) -> list[Inline]:
    sampling, short = problem.sampling, draft.short
    values = {
        "normal": "normal" if problem.field == "real" else f"{problem.field} normal",
        "order": short(
            problem.columns_of_contrasts or tidy(problem.null.order / sympy.Integer(FIELDS[problem.field]))
        ),
        "samples": short(sampling.samples),
        "rank": short(sampling.rank),
        "given": short(problem.null.given),
        "stages": sampling.stages,
        "total": TOTAL_SIZE,
    }
    if sampling.samples == 1:
        text = (
            "The data are "
            + ("" if sampling.stages > 1 else "$N$ ")
            + r"independent #normal vectors of #order variables, with the mean $\mu$ and the "
            r"covariance matrix $\Sigma$."
        )
    else:
        text = (
            "The data are #samples independent samples of #normal vectors of #order variables. Sample $g$ "
            "has "
        )
        text += "" if sampling.stages > 1 else f"${'N' if sampling.size == N else 'N_g'}$ vectors, "
        text += r"the mean $\mu_g$ and the covariance matrix $\Sigma_g$."
        text += " In all there are #total vectors." * (sampling.size != N and sampling.cells is None)
    if sampling.stages > 1:
        rows = "$N_j$ subjects" if sampling.samples == 1 else "$N_{g,j}$ subjects of sample $g$"
        text += (
            rf" Of these, {rows} are followed up to occasion $j = 1, \ldots, #stages$, and dropping out is "
            "unrelated to the values."
        )
    if sampling.rank == 0:
        text += " The means are zero, so a sample's size is the degrees of freedom of its Wishart matrix."
    elif sampling.rank != 1:
        text += (
            " In each sample the means follow a linear model with a design of rank #rank and coefficients "
            r"$\beta$."
        )
    if problem.contrasts:
        text += (
            r" The hypotheses are about the Helmert contrasts of the variables, so from here on $\mu$ and "
            r"$\Sigma$ are those of the contrasts."
        )
    if problem.null.given != 0:
        text += (
            r" The last #given variables are given: $\mu$ and $\Sigma$ are the intercept and the residual "
            "matrix of the others."
        )
    return phrase(text, **values)


def _against(draft: Draft, problem: Problem) -> list[Inline]:
    if problem.against is None:
        return [" The alternative puts no constraint on the means or the covariances."]
    return [" The alternative is: ", *draft.worded(problem.chain[0].spelling.described), "."]


def _notation(problem: Problem, formulas: str) -> list[Inline]:
    """What the formulas of the hypotheses and of the steps use."""
    text = r"Here $\mathcal{S}_j$ is the set of positive definite matrices of order $j$"
    if problem.field != "real" or "^{(" in formulas:
        text += r", and $\mathcal{S}_j^{(d)}$ that of Hermitian ones with $d$ real parts in an entry"
    text += "."
    if r"\oplus" in formulas:
        text += (
            r" The sign $\oplus$ puts blocks along the diagonal, each with its own parameters, and as an "
            "exponent it counts them."
        )
    if r"\cong" in formulas:
        text += (
            r" The sign $\cong$ says that a matrix has this form in a basis that is free of the parameters."
        )
    text += r" $\mathcal{C}$ is a given matrix." * (r"\mathcal{C}" in formulas)
    text += " The cliques and separators of a graph are its components." * ("Markov" in formulas)
    return phrase(text)


def _known_vectors(null: Hypothesis) -> Iterator[Node]:
    means = null.each_run[0].means
    if 0 < len(means.centre) <= _LARGEST_EXAMPLE:
        yield prose(r"The given mean $\mu_0$ is (#mean).", mean=_listed(means.centre))
    directions = means.directions or means.effect_on
    if directions is not None and len(directions.matrix) <= _LARGEST_EXAMPLE:
        columns = ", ".join(f"({_listed(column)})" for column in zip(*directions.matrix, strict=True))
        if means.effect_on:
            yield prose(r"The matrix $\mathcal{M}$ has the columns #columns.", columns=columns)
        else:
            yield prose(r"The space $\mathcal{M}$ is spanned by #columns.", columns=columns)


def _listed(numbers: Sequence[float]) -> str:
    return ", ".join(f"{number:.10g}".replace("-", "−") for number in numbers)


def _real_space(problem: Problem) -> Space:
    """That of the null, in the variables of the data and not in their real parts."""
    return problem.chain[-1].spelling.hypothesis("real", problem.length).space


def _example(draft: Draft, path: Path) -> Iterator[Node]:
    """The null's matrix, at small sizes if its own are symbols."""
    space, settings = _real_space(path.problem), []
    if not space.concrete and path.trials:
        space = _real_space(path.trials[0].problem)
        for name, value in path.trials[0].values.items():
            if path.symbols.get(name) not in ("samples", "rank", "effect"):
                settings.append(tex(f"#name = {value}", name=draft.short(size_symbol(name))))
    if not space.concrete or space.dimension > _LARGEST_EXAMPLE or is_one_block(space):
        return
    for order, equation in matrix_of_unknowns(space, "Psi", "sigma"):
        opening = (
            phrase("For example, at #sizes", sizes=joined_by(r",\, ", settings)) if settings else ["In full"]
        )
        yield say(*opening, ", with unknown symmetric blocks:" if order > 1 else ", with unknown entries:")
        yield equation


def _components(draft: Draft, path: Path) -> Table:
    rows: list[tuple[Cell, Size, MultiGamma]] = []
    for name, hypothesis in (("H_1", path.problem.alternative), ("H_0", path.problem.null)):
        counts: Counter[tuple[Size, MultiGamma]] = Counter()
        for term, each in zip(hypothesis.terms, multigammas_of(hypothesis.terms, path.sampling), strict=True):
            counts[copies_of(term.family, hypothesis.means.parts), each._replace(count=1, sign=1)] += (
                each.power
            )
        rows += [
            (Math(tex(name)), copies, each._replace(count=tidy(power)))
            for (copies, each), power in counts.items()
            if power != 0
        ]
    caption = (
        "The components of each hypothesis: so many unknown matrices of this order, each repeated in "
        r"$\Sigma$ as its copies say. Its estimate has $\nu$ degrees of freedom, and the weight $w$ in the "
        "likelihood."
    )
    if any(sympy.sympify(each.count).could_extract_minus_sign() for *_, each in rows):
        caption += " A negative number marks regressors, which divide the likelihood."
    return components_table(draft, rows, caption)


def components_table(draft: Draft, rows: Sequence[tuple[Cell, Size, MultiGamma]], caption: str) -> Table:
    """Each row is given by its side, its copies and its multigamma."""
    body: list[Sequence[Cell]] = []
    for side, copies, each in rows[:MOST_ROWS]:
        sizes = each.order, copies, each.kind, each.power, tidy(2 * each.offset), tidy(2 * each.slope)
        body.append(
            [
                side,
                *(Math(draft.short(size)) for size in sizes),
                draft.for_each(each.ranges),
                "known" * each.known,
            ]
        )
    header: list[Cell] = [
        "",
        phrase("order #p", p=draft.order),
        "copies",
        *phrase("$d$"),
        phrase("number #n", n=draft.times),
    ]
    header += [*phrase(r"$\nu$$w$"), "for each", ""]
    header, kept = without_idle_columns(
        header, body, {0: "", 2: Math(sympy.S.One), 3: Math(sympy.S.One), 7: [], 8: ""}
    )
    if all(each.kind == 1 for *_, each in rows):
        caption += " All have $d = 1$ real part in an entry."
    else:
        caption += " An entry has $d$ real parts."
    if len(rows) > MOST_ROWS:
        caption += (
            f" These are the first {MOST_ROWS} of {len(rows):,} rows; the export to JSON has the factors of "
            "all."
        )
    return Table(header, kept, "l" * len(header), phrase(caption), draft.components)


def _degrees_of_freedom(problem: Problem) -> Size:
    """Where it has roundings it reads best as it came about: one number of parameters less another."""
    wide, narrow = problem.alternative, problem.null
    if not sympy.sympify(problem.df).has(sympy.floor) or not narrow.has_means_of(wide) or narrow.given != 0:
        return problem.df
    return sympy.factor(wide.covariance_parameters) - sympy.factor(narrow.covariance_parameters)


def freedom_and_conditions(draft: Draft, df: Size) -> Iterator[Node]:
    yield say("The number of degrees of freedom of the test is")
    yield from draft.shorthand.size(sympy.Symbol("f"), df)
    relations = [[Math(draft.short(_cancelled(relation)))] for relation in draft.source.relations]
    if relations:
        others = len(relations) - MOST_ROWS
        ending = f"; and {others:,} more, which the derivation's conditions list." if others > 0 else "."
        yield say("All that follows holds for ", *joined(relations[:MOST_ROWS]), ending)


def _cancelled(relation: Relational) -> Relational:
    """N·q > q as N > 1."""
    common = sympy.gcd(relation.lhs, relation.rhs) if relation.lhs.is_Mul else sympy.S.One
    if isinstance(relation, sympy.Eq) or not common.is_positive:
        return relation
    return relation.func(
        sympy.cancel(relation.lhs / common), sympy.cancel(relation.rhs / common), evaluate=False
    )
