"""From E[Λ^h] to tails, densities and quantiles, by contour integration."""
