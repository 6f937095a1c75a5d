"""The section "The null distribution". Past the split, all tests have the same, but for their tables."""

from collections.abc import Iterator

import sympy

from ....derivation import box_expansion, common_slope
from ...document import Equation, Heading, Label, Node, display, prose, say
from .draft import Draft
from .shorthand import fits_a_line
from .split import beta_notation, split_theorem

_MOST_MULTIGAMMAS = 3  # for which ρ and ω may be short
_MOST_SLOPES = 12

_RHO, _OMEGA = sympy.symbols("rho omega")
_OVER_GIG = r"\sum_j \sum_{i=0}^{s_j - 1}"
_KERNEL = r"z^i e^{-\lambda_j z}"
_OVER_MIXTURE = r"\sum_{\kappa=0}^{#m} \varpi_\kappa"


def null_law_section(draft: Draft) -> Iterator[Node]:
    yield Heading("The null distribution", label=Label("section"))
    yield from beta_notation()
    if draft.rows and all(
        row.instance.lemma.has_betas and not sympy.sympify(row.instance.times).could_extract_minus_sign()
        for row in draft.rows
    ):
        yield prose(
            r"Each lemma writes its moment as a product of such factors. So by #theorem, $\Lambda$ is "
            "distributed as the product of independent variables $X^c$, one for each factor.",
            theorem=draft.of_moment,
        )
    yield from split_theorem(draft)
    if not draft.brief:
        yield from _near_exact(draft)
        yield from _exact(draft)
    yield from _box(draft)


def _near_exact(draft: Draft) -> Iterator[Node]:
    yield Heading("The near-exact distribution", 3)
    yield prose(
        "Keep the GIG part, and replace the Logbeta part by a mixture of Gamma distributions that has its "
        "first #m moments (#gnig):",
        m=draft.moments,
        gnig=draft.cite.aside("gnig"),
    )
    yield display(
        rf"\Phi^*(t) = \Phi_1(t) {_OVER_MIXTURE} \left(\frac{{\theta}}{{\theta - \mathrm{{i}} t}}\right)^{{r "
        rf"+ \kappa}}.",
        m=draft.moments,
    )
    yield say("The weights solve the linear equations")
    yield display(
        rf"{_OVER_MIXTURE} \prod_{{i=0}}^{{j-1}} \frac{{r + \kappa + i}}{{\theta}} = (-1)^j \psi^{{(j)}}(0), "
        r"\quad j = 0, \ldots, #m.",
        draft.weights,
        m=draft.moments,
    )
    of_one = (
        r"$-\psi^{(1)}(0)/(\psi^{(2)}(0) - \psi^{(1)}(0)^2)$, the mean of the Logbeta part over its variance"
    )
    if draft.keeps_the_largest:
        yield prose(rf"The rate $\theta$ is {of_one}.")
    else:
        yield prose(
            r"The rate $\theta$ is the one that two Gamma distributions share, if their mixture has the "
            "first four moments of the Logbeta part (#source). Where there is no such mixture it is "
            f"{of_one}.",
            source=draft.cite.aside("multi-sample"),
        )
    yield prose(
        r"Let the GIG part have the distinct rates $\lambda_j$, with the shapes $s_j$. On its own (#gig) it "
        "has the density and the upper tail",
        gig=draft.cite.aside("gig"),
    )
    yield display(
        rf"{_OVER_GIG} \gamma_{{ji}}\, {_KERNEL} \quad \text{{and}} \quad {_OVER_GIG} "
        rf"\frac{{\delta_{{ji}}}}{{i!}}\, {_KERNEL}, \quad \delta_{{ji}} = \sum_{{\alpha \ge i}} "
        rf"\gamma_{{j\alpha}}\, \alpha!\, \lambda_j^{{i - \alpha - 1}}"
    )
    yield prose("at $z > 0$, where, from the last coefficient back,")
    yield display(
        r"\gamma_{j,s_j - 1} = \frac{\lambda_j^{s_j}}{(s_j - 1)!} \prod_{\kappa \ne j} "
        r"\left(\frac{\lambda_\kappa}{\lambda_\kappa - \lambda_j}\right)^{s_\kappa},"
        "\n"
        r"\gamma_{ji} = \frac{1}{(s_j - 1 - i)\, i!} \sum_{\alpha=i+1}^{s_j - 1} \alpha!\, \gamma_{j\alpha} "
        r"\sum_{\kappa \ne j} \frac{s_\kappa}{(\lambda_j - \lambda_\kappa)^{\alpha - i}}."
    )
    yield prose(r"The near-exact distribution function of $W$ is then")
    yield display(
        rf"{_OVER_MIXTURE}\, (\theta z)^{{r + \kappa}}\, \frac{{{{}}_1\mathrm{{F}}_1(r + \kappa; r + \kappa "
        rf"+ 1; -\theta z)}}{{\Gamma(r + \kappa + 1)}}"
        "\n"
        rf"\quad - {_OVER_MIXTURE}\, (\theta z)^{{r + \kappa}} {_OVER_GIG} \delta_{{ji}}\, {_KERNEL}\, "
        rf"\frac{{{{}}_1\mathrm{{F}}_1(r + \kappa; r + \kappa + i + 1; (\lambda_j - \theta) z)}}{{\Gamma(r + "
        rf"\kappa + i + 1)}}.",
        m=draft.moments,
    )


def _exact(draft: Draft) -> Iterator[Node]:
    yield Heading("The exact distribution", 3)
    multigammas = draft.source.multigammas
    if any(multigamma.known for multigamma in multigammas):
        yield prose(
            "The moment has a branch point at $h = -1$, so the exact distribution comes from inverting "
            r"$\Phi$ numerically."
        )
        return
    slope = common_slope(multigammas) if len(multigammas) <= _MOST_SLOPES or not draft.path else sympy.S.Half
    yield prose(
        r"Where $\psi = 1$, $W$ has the GIG distribution above. In general let $c = #c$, so that each $w/(2 "
        r"c)$ in #table is whole. By Gauss's multiplication formula, each factor $M$ has the parameters $c\, "
        r"(\nu - d j + 2 \alpha)/w$ for $j = 0, \ldots, #p - 1$ and $\alpha = 0, \ldots, w/(2 c) - 1$. Let "
        r"$\xi_i$ be all those above the line of the moment, and $\zeta_i$ those below it; they are as many, "
        r"say $\ell$. The density of $W$ at $z$ is a Meijer function,",
        c=draft.short(slope),
        table=draft.components,
        p=draft.order,
    )
    yield display(
        r"\frac{1}{c}\, \mathrm{G}^{\ell,0}_{\ell,\ell}(e^{-z/c} \mid \zeta_1, \ldots, \zeta_\ell; \xi_1, "
        r"\ldots, \xi_\ell) \prod_{i=1}^{\ell} \frac{\Gamma(\zeta_i)}{\Gamma(\xi_i)}."
    )


def _box(draft: Draft) -> Iterator[Node]:
    source = draft.source
    yield Heading("Box's expansion", 3)
    yield prose(
        "In large samples $2 W$ is chi-square with $f$ degrees of freedom. The expansion of #box takes for "
        r"$W$ the mixture $(1 - \omega)\, \mathrm{Gamma}(f/2, \rho) + \omega\, \mathrm{Gamma}(f/2 + 2, "
        r"\rho)$, with",
        box=draft.cite("box"),
    )
    yield display(
        r"\rho = 1 - \frac{\eta_2}{f}, \quad \omega = -\frac{2 \eta_3 + 3 \eta_2^2/f}{12 \rho^2},"
        "\n"
        r"\eta_i = \sum_{\text{rows}} \pm #n \left(\frac{2}{w}\right)^{i - 1} \sum_{j=0}^{#p - 1} "
        r"\mathrm{B}_i\left(\frac{\nu - w - d j}{2}\right).",
        n=draft.times,
        p=draft.order,
    )
    sides = "with a plus under $H_1$ and a minus under $H_0$" if draft.path else "each with a plus"
    known = " A known matrix adds nothing." * any(each.known for each in source.multigammas)
    yield prose(
        rf"The $\mathrm{{B}}_i$ are Bernoulli's polynomials, and the rows are those of #table, "
        f"{sides}.{known}",
        table=draft.components,
    )
    is_plain = not sympy.Tuple(source.df, *(each.count for each in source.multigammas)).has(
        sympy.Sum, sympy.Mod, sympy.floor
    )
    if len(source.multigammas) <= _MOST_MULTIGAMMAS and is_plain:
        expansion = box_expansion(source.multigammas, source.df)
        closed = {_RHO: draft.short(expansion.rho), _OMEGA: draft.short(expansion.scaled_omega / _RHO**2)}
        shown = [
            Equation(symbol, formula)
            for symbol, formula in closed.items()
            if not formula.has(sympy.Sum) and fits_a_line(formula)
        ]
        if shown:
            yield say("Here")
            yield from shown
