"""The section "The non-null distribution": R(h), and the local power."""

from collections.abc import Iterator

import sympy

from ....derivation import Path, ratio_in_closed_form
from ....hypotheses import tidy
from ...document import Equation, Heading, Label, Node, Statement, display, prose
from ...math.spelled import tex
from .decomposition import MOMENT
from .draft import Draft

_RATIO = tex(r"\mathcal{R}(h)")
_XI = sympy.Symbol("Xi", positive=True)

# What the argument of a closed form is, by the name that the derivation gives it.
_ARGUMENTS = {
    "Theta": r"$\Xi$ is $\Sigma^{-1} \Omega$ in a component, or its trace if that has the order 1",
    "rho": r"$\Xi$ has the squared canonical correlations of the two blocks for its eigenvalues",
    "lambda": r"$\Xi$ is the true matrix of the first part times the inverse of that of the other",
}


def non_null_section(draft: Draft, path: Path) -> Iterator[Node]:
    null = path.problem.null
    has_means = not null.has_free_means
    yield Heading("The non-null distribution", label=Label("section"))
    yield Statement(Label("theorem"), list(_theorem(draft, path, has_means)))
    if not any(run.known for run in null.each_run):
        yield from draft.proof(
            "Multiplying the density of the data by the determinants under $H_1$ raises the degrees of "
            "freedom of each Wishart matrix by $w h$, and gives the same constant as under $H_0$. The "
            r"negative power of the determinants under $H_0$ is a gamma integral over $\Upsilon$, of "
            r"$\exp(-\mathrm{tr}(\Upsilon A))$ for the sample matrix $A$. What is left under that integral "
            "is the Laplace transform of a Wishart matrix."
        )
    closed = ratio_in_closed_form(path.problem)
    if closed is not None:
        yield from _closed_form(draft, closed)
    effect = r", plus $\mathrm{tr}(\Sigma^{-1} \Omega)$" * has_means
    yield prose(
        "Near $H_0$, $2 W$ is about noncentral chi-square with $f$ degrees of freedom. Its noncentrality is "
        "the value that $2 W$ has if the sample covariance matrices are the true ones"
        + " and the means meet $H_0$"
        * has_means
        + f"{effect}. That gives the local power. For given parameters, Laplace's method on the integral "
        "gives a saddlepoint approximation, as in #source.",
        source=draft.cite("butler-wood"),
    )


def _theorem(draft: Draft, path: Path, has_means: bool) -> Iterator[Node]:
    problem = path.problem
    null, is_whitened = problem.null, not problem.null.space.orthogonal
    is_one = problem.samples == 1 or (not null.runs and (null.means.shared or null.means.effect != 0))
    g = "" if is_one else "_g"
    setting = "Let the truth lie in $H_1$" + (
        r", with one $\Sigma$ in all samples" if is_one and problem.samples != 1 else ""
    )
    setting += r", and whiten the data so that $I$ lies in $H_0$" * is_whitened
    setting += "; take the data in their real form" * (problem.field != "real")
    yield prose(
        setting
        + r". Then $#moment$ is that of #theorem times $\mathcal{R}(h) = \mathcal{J}/\mathcal{J}_0$, where",
        moment=MOMENT,
        theorem=draft.of_moment,
    )
    inverse = rf"I + h \Sigma{g} \Upsilon"
    kernel = rf"\frac{{|\Sigma{g} \Upsilon|^{{w{g} h/2}}}}{{|{inverse}|^{{(\nu{g} + w{g} h)/2}}}}"
    kernel += (
        rf" \exp\left(-\frac{{h}}{{2}}\, \mathrm{{tr}}(\Upsilon ({inverse})^{{-1}} \Omega{g})\right)"
        * has_means
    )
    yield display(
        r"\mathcal{J} = \int "
        + r"\prod_g " * (not is_one)
        + kernel
        + r"\, \frac{\mathrm{d}\Upsilon}{\prod |\Upsilon_i|^{1 + d (#p - 1)/2}},",
        p=draft.order,
    )
    text = rf"and $\mathcal{{J}}_0$ is the same at $\Sigma{g} = I$" + rf" and $\Omega{g} = 0$" * has_means
    text += (
        r". The integral is over the positive definite members $\Upsilon$ of $H_0$, whose components are the "
        r"$\Upsilon_i$; where it diverges, $\mathcal{R}$ is continued in $h$."
    )
    if any(run.known for run in null.each_run):
        text += r" For a known matrix there is no integral, and $\Upsilon = I$."
    if null.runs or not null.common:
        text += (
            r" Each set of samples with one matrix under $H_0$ has such a ratio, and $\mathcal{R}$ is their "
            "product."
        )
    text += r" The degrees of freedom and the weight are those of one variable under $H_0$"
    values = {}
    if not null.runs:
        term = null.terms[0] if is_one or null.terms[0].rows.samples else null.terms[0].in_samples(True, None)
        own = {"freedom": term.freedom(problem.sampling), "weight": term.weight(problem.sampling)}
        values = {
            name: draft.short(tidy(sympy.cancel(size / term.family.multiplicity)))
            for name, size in own.items()
        }
        text += rf": $\nu{g} = #freedom$ and $w{g} = #weight$"
    text += "."
    if has_means:
        text += (
            rf" $\Omega{g}$ is the matrix of the sums of squares and products that the true means leave, "
            "when the means of $H_0$ are fitted to them row by row."
        )
    yield prose(text, **values)


def _closed_form(draft: Draft, closed: sympy.Expr) -> Iterator[Node]:
    names = {str(getattr(each, "base", each)): each for each in closed.atoms(sympy.Symbol, sympy.Indexed)}
    name = next(name for name in _ARGUMENTS if name in names)
    indexed = {
        each: sympy.IndexedBase("Xi")[each.indices]
        for each in closed.atoms(sympy.Indexed)
        if str(each.base) == name
    }
    shown = closed.xreplace(indexed or {sympy.Symbol(name): sympy.sqrt(_XI) if name == "rho" else _XI})
    yield prose(
        "For this test the integral is a hypergeometric function, of matrix argument over the field of its "
        f"component. Here {_ARGUMENTS[name]}:"
    )
    yield Equation(_RATIO, draft.short(shown))
