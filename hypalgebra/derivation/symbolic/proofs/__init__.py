"""Shorten formulas in the sizes, by inequalities and by cases. What is not proved stays as it is."""
