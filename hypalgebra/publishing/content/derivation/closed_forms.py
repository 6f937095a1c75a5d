"""The density f and the distribution function F of GIG and near-exact laws. They are the same for all tests.

The GIG part has the rates λ_j, with the shapes s_j. On its own it has

    f(w) = Σ_j Σ_{α<s_j} c_jα·w^α·e^(−λ_j·w)
    F(w) = 1 − Σ_j Σ_{α<s_j} C_jα/α!·w^α·e^(−λ_j·w)

A near-exact law adds an independent mixture of Gamma(r + κ, θ) variables, which brings in Kummer's ₁F₁.
The indices are letters that no size can have.
"""

from ...document import Equation, Heading, Math, Node, Spelled, say
from ...math.dialects import TYPST


def _typeset(latex: str, typst: str, text: str = "") -> Spelled:
    """Some have no plain text, since a report in plain text leaves the near-exact law out."""
    return Spelled(text, latex, typst)


# The pieces that the formulas share.

_OVER_GIG = _typeset(r"\sum_{j} \sum_{\alpha=0}^{s_j-1}", "∑_j ∑_(α=0)^(s_j - 1)")
_OVER_MIXTURE = _typeset(
    r"\sum_{\kappa=0}^{M} \pi_\kappa (\theta w)^{r+\kappa}",
    "∑_(κ=0)^M π_κ (θ w)^(r+κ)",
)
_KERNEL = _typeset(r"w^\alpha e^{-\lambda_j w}", "w^α e^(-λ_j w)")
_KUMMER = _typeset(
    r"\frac{{}_1F_1(r+\kappa;\ r+\kappa+\alpha+1;\ (\lambda_j-\theta)w)}{\Gamma(r+\kappa+\alpha+1)}",
    r"frac(attach(F, bl: 1, br: 1) (r+κ\; r+κ+α+1\; (λ_j - θ) w), Γ(r+κ+α+1))",
)
_KUMMER_AT_RATE_0 = _typeset(
    r"\frac{{}_1F_1(r+\kappa;\ r+\kappa+1;\ -\theta w)}{\Gamma(r+\kappa+1)}",
    r"frac(attach(F, bl: 1, br: 1) (r+κ\; r+κ+1\; -θ w), Γ(r+κ+1))",
)

# The formulas. A newline breaks one over two lines.

DENSITY = Spelled("f(w)", "f(w)", "f(w)")
DISTRIBUTION = Spelled("F(w)", "F(w)", "F(w)")
_GIG_DENSITY = _typeset(
    latex=rf"{_OVER_GIG.latex} c_{{j\alpha}}\, {_KERNEL.latex}",
    typst=f"{_OVER_GIG.typst} c_(j α) thin {_KERNEL.typst}",
    text="Σ_j Σ[α=0..s_j − 1] c_jα·w^α·e^(−λ_j·w)",
)
_GIG_DISTRIBUTION = _typeset(
    latex=rf"1 - {_OVER_GIG.latex} \frac{{C_{{j\alpha}}}}{{\alpha!}}\, {_KERNEL.latex}",
    typst=f"1 - {_OVER_GIG.typst} frac(C_(j α), α!) {_KERNEL.typst}",
    text="1 − Σ_j Σ[α=0..s_j − 1] C_jα/α!·w^α·e^(−λ_j·w)",
)
_TAIL_COEFFICIENTS = _typeset(
    latex=r"C_{j\alpha} = \sum_{i \ge \alpha} c_{ji}\, i!\, \lambda_j^{\alpha-i-1}",
    typst="C_(j α) = ∑_(i >= α) c_(j i) thin i! thin λ_j^(α-i-1)",
    text="C_jα = Σ[i ≥ α] c_ji·i!·λ_j^(α − i − 1)",
)
_PARTIAL_FRACTIONS = _typeset(
    latex=(
        rf"\Phi_1(t) = {_OVER_GIG.latex} c_{{j\alpha}}\, \alpha!\, "
        r"(\lambda_j - \mathrm{i}t)^{-\alpha-1}"
    ),
    typst=f"Φ_1 (t) = {_OVER_GIG.typst} c_(j α) thin α! thin (λ_j - upright(i) t)^(-α-1)",
    text="Φ_1(t) = Σ_j Σ_α c_jα·α!·(λ_j − it)^(−α − 1)",
)
_MIXTURE_DENSITY = _typeset(
    latex=(
        rf"{_OVER_MIXTURE.latex} {_OVER_GIG.latex} c_{{j\alpha}}\, \alpha!\, {_KERNEL.latex}"
        "\n"
        rf"\times {_KUMMER.latex}"
    ),
    typst=(
        f"{_OVER_MIXTURE.typst} {_OVER_GIG.typst} c_(j α) thin α! thin {_KERNEL.typst}\ntimes {_KUMMER.typst}"
    ),
)
_MIXTURE_DISTRIBUTION = _typeset(
    latex=(
        rf"{_OVER_MIXTURE.latex} \biggl[ {_KUMMER_AT_RATE_0.latex}"
        "\n"
        rf"{{}}- {_OVER_GIG.latex} C_{{j\alpha}}\, {_KERNEL.latex}\, {_KUMMER.latex} \biggr]"
    ),
    typst=(
        f"{_OVER_MIXTURE.typst} {TYPST.open_brace()} {_KUMMER_AT_RATE_0.typst}\n"
        f"- {_OVER_GIG.typst} C_(j α) thin {_KERNEL.typst} {_KUMMER.typst} {TYPST.close_brace()}"
    ),
)

# Without and with a Logbeta part.

_COEFFICIENTS = say(
    "Here j runs over the distinct GIG rates λ, with shapes s. "
    "The coefficients are those of the partial fractions ",
    Math(_PARTIAL_FRACTIONS),
    ", and ",
    Math(_TAIL_COEFFICIENTS),
    ".",
)

GIG_FORMS: tuple[Node, ...] = (
    Equation(DENSITY, _GIG_DENSITY),
    Equation(DISTRIBUTION, _GIG_DISTRIBUTION),
    _COEFFICIENTS,
)

NEAR_EXACT_FORMS: tuple[Node, ...] = (
    Heading("Near-exact distribution"),
    say(
        "Keep the GIG part, and replace the Logbeta part by a mixture of Gamma(r + κ, θ) distributions, "
        "for κ = 0, …, M, whose weights π match its first M moments. With an empty GIG part that is the law. "
        "Otherwise W is a mixture of GNIG distributions, with density and distribution function"
    ),
    Equation(DENSITY, _MIXTURE_DENSITY),
    Equation(DISTRIBUTION, _MIXTURE_DISTRIBUTION),
    _COEFFICIENTS,
)
