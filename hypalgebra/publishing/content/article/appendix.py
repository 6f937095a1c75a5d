"""The appendix: each lemma that the test uses, once, in its own letters."""

from collections.abc import Iterator
from functools import partial

import sympy

from ....derivation import Lemma
from ....language import fill
from ...document import Equation, Heading, Inline, Node, Statement, display, phrase, prose, say
from ...math.spelled import Spelled, tex
from ...math.vocabulary import Applied
from .draft import Draft
from .shorthand import Shorthand

_FIELDS = {1: "real", 2: "complex", 4: "quaternion"}


def appendix(draft: Draft) -> Iterator[Node]:
    yield Heading("Appendix: the lemmas")
    yield prose("Each function depends on $h$ besides its arguments. A product over an empty range is 1.")
    lemmas = list(dict.fromkeys(row.instance.lemma for row in draft.rows))
    for lemma in lemmas:
        source = draft.cite.aside(lemma.entry.origin, lemma.entry.source)
        yield Statement(
            draft.lemma_labels[lemma],
            list(_statement(draft, lemma)),
            "; ".join(filter(None, [lemma.entry.name, source])),
        )
    if draft.splits_by_lemmas and any(lemma.has_betas and lemma.split is None for lemma in lemmas):
        yield prose(
            r"Where a lemma gives no parts, its $\phi$ is the product of all the first factors below, over "
            r"its Beta factors, and its $\psi$ that of the last ones:"
        )
        yield display(
            r"\mathcal{B}(a, b, c) = \left(\prod_{i=0}^{\lfloor b \rfloor - 1} \frac{(a + i)/c}{(a + i)/c + "
            r"h}\right) \mathcal{B}(a + \lfloor b \rfloor, b - \lfloor b \rfloor, c)."
        )
    proof = r"Each moment is that of #theorem, for the components that the step changes."
    if any(lemma.has_betas for lemma in lemmas):
        proof += (
            " Gauss's multiplication formula brings its gamma functions to one scale, and they then pair "
            r"off into Beta factors. The recurrence $\Gamma(x + 1) = x\, \Gamma(x)$ takes the whole part of "
            "each $b$ out as exponential variables; two factors with $b = 1/2$ may first be joined into one "
            "with $b = 1$."
        )
    yield from draft.proof(proof, theorem=draft.of_moment)


def _statement(draft: Draft, lemma: Lemma) -> Iterator[Node]:
    number = draft.lemma_labels[lemma].number
    arguments = [sympy.Symbol(str(getattr(letter, "base", letter))) for letter in lemma.letters.values()]

    def function(name: str) -> sympy.Expr:
        return Applied(sympy.Symbol(f"{name}_{number}"), *arguments)

    yield say(*_setting(draft, lemma))
    yield Equation(function("M"), lemma.moment)
    if lemma.betas is not None and lemma.betas != lemma.moment:
        yield Equation(function("M"), lemma.betas)
    if draft.splits_by_lemmas and lemma.split is not None:
        yield say("Its Logbeta and GIG parts are")
        gig, logbeta = lemma.split
        yield Equation(function("psi"), logbeta)
        yield from Shorthand({}).gig_part(function("phi"), gig)  # Its names hold in this lemma alone.


def _setting(draft: Draft, lemma: Lemma) -> list[Inline]:
    field = _FIELDS.get(lemma.kind, f"d = {lemma.kind}")
    if lemma.is_of_one_term:
        return phrase(
            "A step may take any components to others that they hold. Each that it takes away multiplies "
            r"its moment, and each that it adds divides it. A #field one of order #p, with $\nu$ degrees of "
            "freedom and the weight $w$, does so by",
            field=field,
            p=lemma.letters["p"],
        )
    values: dict[str, object] = {
        **lemma.values,
        "field": field,
        "narrow_field": _FIELDS.get(lemma.narrow_kind, ""),
    }
    lists = {name: letter for name, letter in lemma.letters.items() if letter.is_Indexed}
    values |= {
        name: _listed(letter, lemma.length)
        for name, letter in lists.items()
        if name != "p" or lemma.entry.action != "cut"
    }
    if lemma.entry.action == "cut":
        values["blocks"] = (
            _listed(lists["p"], lemma.length)
            if lists
            else tex(r"#p \text{, of which there are } #k", p=lemma.letters["p"], k=lemma.length)
        )
    rows = (
        r"Matrix $\kappa$ has $\nu_\kappa$ degrees of freedom and the weight $w_\kappa$"
        if "n" in lists
        else r"Before the step, a component has $\nu$ degrees of freedom and the weight $w$"
    )
    if lemma.entry.action == "pool" and "q" in lemma.letters:
        rows += ". Their slopes become one set, which frees #freed degrees of freedom"
    hypothesis = draft.worded(partial(fill, lemma.entry.hypothesis, values))
    return phrase(
        f"The step tests that #hypothesis. {rows}"
        + ("" if lemma.kind == 1 else ", and is #field")
        + ". The moment of its statistic is",
        hypothesis=hypothesis,
        freed=lemma.letters.get("q", ""),
        field=field,
    )


def _listed(entry: sympy.Indexed, length: sympy.Symbol) -> Spelled:
    return tex(r"#first, \ldots, #last", first=entry.base[1], last=entry.base[length])
