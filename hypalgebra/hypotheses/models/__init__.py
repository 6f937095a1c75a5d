"""Structures as functions of their parameters, for fitting by iteration where there is no closed form."""

from .curved import Autoregressive, Heterogeneous, Separable
from .linear import InverseLinear, Linear, graph_model, model_of_space
from .model import Model, correlations_of, deviations_of
from .sweeping import swept

__all__ = [
    "Autoregressive",
    "Heterogeneous",
    "InverseLinear",
    "Linear",
    "Model",
    "Separable",
    "correlations_of",
    "deviations_of",
    "graph_model",
    "model_of_space",
    "swept",
]
