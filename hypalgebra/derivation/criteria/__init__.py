"""What every test has, given its moment: formulas and laws. The moment comes from a path, or from a user."""
