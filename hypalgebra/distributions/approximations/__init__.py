"""Laws that stand in for the exact law of W, and the distance that says how well they do."""
