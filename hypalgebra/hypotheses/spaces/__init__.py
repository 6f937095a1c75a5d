"""Sets of covariance matrices in canonical form, and the ways to make them."""
