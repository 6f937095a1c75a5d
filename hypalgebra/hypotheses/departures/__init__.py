"""How a truth departs from a null hypothesis, and the ratio R(h) by which that multiplies E[Λ^h].

Let the null be a Jordan algebra, common to samples with the weights N_g, the degrees of freedom n_g, the true
matrices Σ_g and the noncentralities Ω_g. With K_g = (I + h·Σ_g·T)⁻¹, and T over its positive definite
members,

    R(h) = I(Σ_g, Ω_g) / I(identity, 0)
    I = ∫ ∏_g |Σ_g·T|^(N_g·h/2) · |K_g|^((n_g + N_g·h)/2) · exp(−h·tr(T·K_g·Ω_g)/2) dμ(T)

It is a product over the groups of components that the truth links, which `linked` finds. `closed_forms` has
those in ordinary functions, and `laplace` approximates the others.
"""

from .closed_forms import Eigensolver, closed_form
from .laplace import log_ratio
from .linked import Departure, TrueSample, departures_of, true_samples
