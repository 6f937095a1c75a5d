"""The density and distribution function of a near-exact law, as a report states them."""

from ..document import Equation, Heading, Math, Node, Spelled, say
from ..math.dialects import TYPST


def _spelled(latex: str, typst: str) -> Spelled:
    """These formulas are left out of plain text."""
    return Spelled("", latex, typst)


# The indices are letters that no size can have.
_SUMS = r"\sum_{j} \sum_{\alpha=0}^{s_j-1}", "∑_j ∑_(α=0)^(s_j - 1)"
_MIXED = r"\sum_{\kappa=0}^{M} \pi_\kappa (\theta w)^{r+\kappa}", "∑_(κ=0)^M π_κ (θ w)^(r+κ)"
_POWER = r"w^\alpha e^{-\lambda_j w}", "w^α e^(-λ_j w)"
_KUMMER = (
    r"\frac{{}_1F_1(r+\kappa;\ r+\kappa+\alpha+1;\ (\lambda_j-\theta)w)}{\Gamma(r+\kappa+\alpha+1)}",
    r"frac(attach(F, bl: 1, br: 1) (r+κ\; r+κ+α+1\; (λ_j - θ) w), Γ(r+κ+α+1))",
)
_FIRST = (
    r"\frac{{}_1F_1(r+\kappa;\ r+\kappa+1;\ -\theta w)}{\Gamma(r+\kappa+1)}",
    r"frac(attach(F, bl: 1, br: 1) (r+κ\; r+κ+1\; -θ w), Γ(r+κ+1))",
)
_DENSITY, _DISTRIBUTION = Spelled(*["f(w)"] * 3), Spelled(*["F(w)"] * 3)
_GIG_DENSITY = _spelled(rf"{_SUMS[0]} c_{{j\alpha}}\, {_POWER[0]}", f"{_SUMS[1]} c_(j α) thin {_POWER[1]}")
_COEFFICIENTS = say(
    "Here j runs over the distinct GIG rates λ, with shapes s. The GIG density is ",
    Math(_GIG_DENSITY),
    ", with coefficients from the partial fractions of the GIG part, and ",
    Math(
        _spelled(
            r"C_{j\alpha} = \sum_{i \ge \alpha} c_{ji}\, i!\, \lambda_j^{\alpha-i-1}",
            "C_(j α) = ∑_(i >= α) c_(j i) thin i! thin λ_j^(α-i-1)",
        )
    ),
    ".",
)

GIG_FORMS: list[Node] = [
    Heading("Exact distribution"),
    say("Nothing is left to approximate. The density and the distribution function of W are"),
    Equation(_DENSITY, _GIG_DENSITY),
    Equation(
        _DISTRIBUTION,
        _spelled(
            rf"1 - {_SUMS[0]} \frac{{C_{{j\alpha}}}}{{\alpha!}}\, {_POWER[0]}",
            f"1 - {_SUMS[1]} frac(C_(j α), α!) {_POWER[1]}",
        ),
    ),
    _COEFFICIENTS,
]

NEAR_EXACT_FORMS: list[Node] = [
    Heading("Near-exact distribution"),
    say(
        "Keep the GIG part, and replace the Logbeta part by a mixture of Gamma(r + κ, θ) distributions, "
        "for κ = 0, …, M, whose weights π match its first M moments. With an empty GIG part that is the law. "
        "Otherwise W is a mixture of GNIG distributions, with density and distribution function"
    ),
    Equation(
        _DENSITY,
        _spelled(
            rf"{_MIXED[0]} {_SUMS[0]} c_{{j\alpha}}\, \alpha!\, {_POWER[0]}" + "\n" + rf"\times {_KUMMER[0]}",
            f"{_MIXED[1]} {_SUMS[1]} c_(j α) thin α! thin {_POWER[1]}\ntimes {_KUMMER[1]}",
        ),
    ),
    Equation(
        _DISTRIBUTION,
        _spelled(
            rf"{_MIXED[0]} \biggl[ {_FIRST[0]}"
            + "\n"
            + rf"{{}}- {_SUMS[0]} C_{{j\alpha}}\, {_POWER[0]}\, {_KUMMER[0]} \biggr]",
            f"{_MIXED[1]} {TYPST.open_brace()} {_FIRST[1]}\n"
            f"- {_SUMS[1]} C_(j α) thin {_POWER[1]} {_KUMMER[1]} {TYPST.close_brace()}",
        ),
    ),
    _COEFFICIENTS,
]
