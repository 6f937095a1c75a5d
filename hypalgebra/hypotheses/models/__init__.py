"""Structures as functions of their parameters, for fitting by iteration where there is no closed form."""
