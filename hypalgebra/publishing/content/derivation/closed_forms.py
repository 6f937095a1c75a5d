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
    r"\sum_{\kappa=0}^{m^*} \pi_\kappa (\theta w)^{r+\kappa}",
    "∑_(κ=0)^(m^*) π_κ (θ w)^(r+κ)",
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
_LAST_COEFFICIENT = _typeset(
    latex=(
        r"\frac{\lambda_j^{s_j}}{(s_j - 1)!} "
        r"\prod_{i \ne j} \left(\frac{\lambda_i}{\lambda_i - \lambda_j}\right)^{s_i}"
    ),
    typst="frac(λ_j^(s_j), (s_j - 1)!) ∏_(i != j) (frac(λ_i, λ_i - λ_j))^(s_i)",
    text="λ_j^s_j/(s_j − 1)!·∏[i ≠ j] (λ_i/(λ_i − λ_j))^s_i",
)
_EARLIER_COEFFICIENT = _typeset(
    latex=(
        r"\frac{1}{(s_j - 1 - \alpha)\, \alpha!} \sum_{\beta=\alpha+1}^{s_j-1} \beta!\, c_{j\beta} "
        r"\sum_{i \ne j} \frac{s_i}{(\lambda_j - \lambda_i)^{\beta-\alpha}}"
    ),
    typst=(
        "frac(1, (s_j - 1 - α) thin α!) ∑_(β=α+1)^(s_j - 1) β! thin c_(j β) "
        "∑_(i != j) frac(s_i, (λ_j - λ_i)^(β-α))"
    ),
    text="Σ[β=α + 1..s_j − 1] β!·c_jβ·Σ[i ≠ j] s_i/((s_j − 1 − α)·α!·(λ_j − λ_i)^(β − α))",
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

COEFFICIENTS: tuple[Node, ...] = (
    say(
        "Here j runs over the distinct GIG rates λ, with shapes s, and ",
        Math(_TAIL_COEFFICIENTS),
        ". From the last back,",
    ),
    Equation(Spelled("c_{j,s_j − 1}", "c_{j,s_j-1}", r"c_(j\, s_j - 1)"), _LAST_COEFFICIENT),
    Equation(Spelled("c_jα", r"c_{j\alpha}", "c_(j α)"), _EARLIER_COEFFICIENT),
)

GIG_FORMS: tuple[Node, ...] = (Equation(DENSITY, _GIG_DENSITY), Equation(DISTRIBUTION, _GIG_DISTRIBUTION))

NEAR_EXACT_FORMS: tuple[Node, ...] = (
    Heading("Near-exact distribution"),
    say(
        "Keep the GIG part, and replace the Logbeta part by a mixture of Gamma(r + κ, θ) distributions, "
        "for κ = 0, …, m*, whose weights π match its first m* moments. The rate θ is that of the mixture "
        "of two Gammas that matches four moments; for the largest GIG part, or where there is none, "
        "it is the Logbeta part's mean over its variance. With an empty GIG part that is the law. "
        "Otherwise W is a mixture of GNIG distributions, with density and distribution function"
    ),
    Equation(DENSITY, _MIXTURE_DENSITY),
    Equation(DISTRIBUTION, _MIXTURE_DISTRIBUTION),
    *COEFFICIENTS,
)
