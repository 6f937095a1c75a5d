"""The section "The decomposition": the steps, their independence, and the moment as instances of lemmas."""

from collections.abc import Iterator, Sequence

import sympy

from ....derivation import Argument, Path, collected, product_over
from ....hypotheses import tidy
from ....language import runs
from ...document import (
    Cell,
    Chain,
    Equation,
    Figure,
    Heading,
    Label,
    Math,
    Node,
    Statement,
    Table,
    display,
    phrase,
    prose,
    say,
)
from ...math.spelled import Spelled, joined_by, tex
from ...math.vocabulary import Applied, Run
from ..wording import joined
from .draft import MOST_ROWS, Draft, Row, without_idle_columns
from .sets import clauses_of, in_lines
from .statistic import printed_steps

MOMENT = tex(r"\mathrm{E}[\Lambda^h]")

_MOST_INSTANCES = 9  # in one formula
_MOST_MULTIGAMMAS = 4  # of a moment that is written out too
_MOST_DRAWN = 6
_WIDEST_NODE = 80  # in letters of plain text


def decomposition_section(draft: Draft, path: Path) -> Iterator[Node]:
    yield Heading("The decomposition", label=Label("section"))
    if len(path.steps) > 1:
        yield from _steps(draft, path)
    yield Statement(draft.of_moment, list(_theorem(draft, path)))
    if draft.has_proofs:
        yield from draft.proof(
            r"Under $H_0$, the statistic of a step is unchanged by $\Sigma \mapsto \Upsilon \Sigma \Upsilon$ "
            r"for each $\Upsilon$ in the null of that step, and by the shifts of the means which that null "
            "allows. These maps carry any of its parameters to any other, so the law of the statistic is "
            "free of them. The estimates under that null are complete and sufficient, so by the theorem of "
            r"#basu they are independent of the statistic, and all later steps depend on them alone. "
            r"The same holds for the whole test. Now $\Lambda$ times the determinants under $H_0$ is the "
            "product of those under $H_1$, and its two factors are independent. "
            "Each determinant is that of a Wishart matrix over its component's field, with the moment "
            "#moment up to a constant that cancels. Divide.",
            basu=draft.cite("basu"),
            moment=draft.component_moment,
        )
    elif not draft.brief:
        yield prose(
            "With regressions among the components, the steps are independent given the regressors, and "
            "their laws are free of those. For that, and for a known matrix, see #anderson.",
            anderson=draft.cite("anderson"),
        )
    yield _arguments(draft)


def _steps(draft: Draft, path: Path) -> Iterator[Node]:
    steps, printed, figure = path.steps, printed_steps(path.steps), Label("figure")
    is_drawn = not draft.brief and len(steps) <= _MOST_DRAWN
    yield prose(
        f"The null hypothesis is reached in {len(steps):,} steps, each of which is tested given those before "
        "it" + (", as #figure shows." if is_drawn else "."),
        figure=figure,
    )
    for number, step in enumerate(printed, 1):
        before = clauses_of(step.wide, draft.shorthand)
        new = [clause for clause in clauses_of(step.narrow, draft.shorthand) if clause not in before]
        where = f", in {step.place}" if step.place else ""
        yield say(f"Step {number} ({step.name}{where}) has the null and the statistic")
        name = tex("H_{0,#number}", number=number)
        yield Equation(
            None, joined_by(r"\,{:}\quad ", [name, in_lines(new or clauses_of(step.narrow, draft.shorthand))])
        )
        yield from draft.shorthand.product(tex(r"\Lambda_{#number}", number=number), step.ratio)
    if len(printed) < len(steps):
        yield prose(
            "#table has the other steps; the derivation's steps have their statistics.", table=draft.arguments
        )
    if any(step.basis_dependent for step in steps):
        numbers = runs([number for number, step in enumerate(steps, 1) if step.basis_dependent])
        yield say(
            f"The statistics of the steps {numbers} depend on a choice of basis. Their product does not."
        )
    if is_drawn:
        nodes = [_node("H_1", clauses_of(steps[0].wide, draft.shorthand))]
        nodes += [
            _node(f"H_{{0,{number}}}", clauses_of(step.narrow, draft.shorthand))
            for number, step in enumerate(steps, 1)
        ]
        arrows = [
            phrase(r"#name, $\Lambda_{#number}$", name=step.name, number=number)
            for number, step in enumerate(steps, 1)
        ]
        yield Figure(Chain(nodes, arrows), phrase("The path from $H_1$ to $H_0$."), figure)


def _node(name: str, clauses: list[Spelled]) -> Math:
    """A hypothesis that does not fit a line goes by its name."""
    whole = joined_by(r",\quad ", clauses)
    return Math(whole if len(whole.text) <= _WIDEST_NODE and "\n" not in whole.text else tex(name))


def _theorem(draft: Draft, path: Path) -> Iterator[Node]:
    independent = r"the statistics of the steps are independent, their product is $\Lambda$, and " * (
        len(path.steps) > 1
    )
    yield prose(f"Under $H_0$, {independent}the moments of $\\Lambda$ are")
    yield from product_of_instances(draft, MOMENT, "M", draft.rows)
    yield prose(
        "with a factor for each row of #arguments, whose lemma in the appendix defines its function. In "
        "terms of the components in #components,",
        arguments=draft.arguments,
        components=draft.components,
    )
    yield display(r"#moment = \prod_{H_1} M^{#n} \,/\, \prod_{H_0} M^{#n},", moment=MOMENT, n=draft.times)
    yield from component_moment(draft)
    if len(path.multigammas) <= _MOST_MULTIGAMMAS and not any(each.known for each in path.multigammas):
        yield say("Written out,")
        yield from draft.shorthand.product(
            MOMENT, collected(sympy.Mul(*(each.moment for each in path.multigammas)))
        )


def component_moment(draft: Draft) -> Iterator[Node]:
    """M, Γ_p, and where the moment holds."""
    multigammas = draft.source.multigammas
    gamma = r"\Gamma_{#p}" + "^{(d)}" * any(each.kind != 1 for each in multigammas)
    yield display(
        rf"M = \left(\frac{{2}}{{w}}\right)^{{#p w h/2}} \frac{{{gamma}((\nu + w h)/2)}}{{{gamma}(\nu/2)}}, "
        "\n"
        rf"{gamma}(x) = \pi^{{d #p (#p - 1)/4}} \prod_{{j=0}}^{{#p - 1}} \Gamma(x - d j/2).",
        draft.component_moment,
        p=draft.order,
    )
    known = r" A known matrix has $M = e^{-w h/2} (1 + h)^{(\nu + w h)/2}$, with $h > -1$." * any(
        each.known for each in multigammas
    )
    yield prose(r"This holds wherever $\nu + w h > d (#p - 1)$ in each row." + known, p=draft.order)


def product_of_instances(
    draft: Draft, left: Spelled, function: str, rows: Sequence[Row], others: Sequence[sympy.Expr] = ()
) -> Iterator[Node]:
    """One function of each row's lemma, at its arguments."""
    if len(rows) > _MOST_INSTANCES:
        name = function if function == "M" else "\\" + function
        rest = sympy.Mul(*others) if others else tex("")
        yield Equation(
            left,
            tex(
                rf"#rest \prod_{{\text{{rows}}}} "
                rf"{name}_{{\text{{lemma}}}}(\text{{arguments}})^{{\text{{times}}}}",
                rest=rest,
            ),
        )
        return
    factors = []
    for _, _, instance in rows:
        name = f"{function}_{draft.lemma_labels[instance.lemma].number}"
        applied = Applied(sympy.Symbol(name), *map(_argument, instance.arguments.values()))
        factors.append(product_over(applied**instance.times, instance.ranges))
    yield Equation(left, draft.short(sympy.Mul(*factors, *others)))


def _argument(value: Argument) -> sympy.Basic:
    if not isinstance(value, tuple):
        return sympy.sympify(tidy(value))
    runs = []
    for item in value:
        ends = [end for variable, _, last in item.ranges for end in (variable, last)]
        runs.append(Run(tidy(sympy.sympify(item.value)), item.times, *ends))
    return sympy.Tuple(*runs)


def _arguments(draft: Draft) -> Table:
    body: list[list[Cell]] = []
    for numbers, step, instance in draft.rows[:MOST_ROWS]:
        letters = {name: getattr(letter, "base", letter) for name, letter in instance.lemma.letters.items()}
        shown = {name: draft.short(_argument(value)) for name, value in instance.arguments.items()}
        in_columns = [name for name in "nN" if name in shown and not isinstance(shown[name], sympy.Tuple)]
        others = [
            phrase("$#letter = #value$", letter=sympy.Symbol(str(letters[name])), value=shown[name])
            for name in shown
            if name not in in_columns
        ]
        of_rows: list[Cell] = [Math(shown[name]) if name in in_columns else "" for name in "nN"]
        lemma = f"{draft.lemma_labels[instance.lemma].number}, {step.name}"
        times = [
            Math(draft.short(instance.times)),
            *([", ", *draft.for_each(instance.ranges)] if instance.ranges else []),
        ]
        body.append([runs(numbers), lemma, joined(others), *of_rows, times])
    caption = "The test as instances of the lemmas."
    if any(isinstance(value, tuple) for row in draft.rows for value in row.instance.arguments.values()):
        caption += (
            r" In a list, $x^{[j]}$ stands for $j$ entries $x$, and $x : i \le j$ for those at $i = 1, "
            r"\ldots, j$."
        )
    if len(draft.rows) > MOST_ROWS:
        caption += (
            f" These are the first {MOST_ROWS} of {len(draft.rows):,} rows; the derivation's steps have all."
        )
    header: list[Cell] = ["step", "lemma", "arguments", *phrase(r"$\nu$$w$"), "times"]
    header, body = without_idle_columns(header, body, {3: "", 4: ""})
    return Table(header, body, "llw".ljust(len(header), "l"), phrase(caption), draft.arguments)
